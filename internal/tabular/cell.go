package tabular

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Kind is what a cell holds.
type Kind int

// The kinds. Dates and times are Text, in ISO 8601.
const (
	Missing Kind = iota
	Number
	Text
)

// Cell is one value.
type Cell struct {
	Kind     Kind
	Number   float64
	text     string    // as written, where the file has text
	spelling *Spelling // of a number that is held as text; nil for the usual one
}

// NumberCell returns a cell with a number, or a missing one for NaN.
func NumberCell(x float64) Cell {
	if math.IsNaN(x) {
		return Cell{}
	}
	return Cell{Kind: Number, Number: x}
}

// CodeCell returns a whole number that is shown with leading zeros.
func CodeCell(x float64, width int) Cell {
	return Cell{Kind: Number, Number: x, text: fmt.Sprintf("%0*.0f", width, x)}
}

// TextCell returns a cell with text, or a missing one for blanks.
func TextCell(text string) Cell {
	text = Clean(text)
	if text == "" {
		return Cell{}
	}
	return Cell{Kind: Text, text: text}
}

// isSpace is also true of the zero-width space, the byte-order mark, a zero byte and DOS's end of file.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == 0 || r == 0x1a
}

// Clean trims spaces of every sort, and gives an accented letter one spelling.
func Clean(text string) string {
	text = strings.TrimFunc(text, isSpace)
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return norm.NFC.String(strings.ReplaceAll(text, "\u00a0", " "))
		}
	}
	return text
}

// Written returns the cell as the file spells it, so that 007 is not 7 and NA is not blank.
func (c Cell) Written() string {
	if c.Kind == Number && c.text == "" {
		return formatNumber(c.Number)
	}
	return c.text
}

// Label returns the cell as a name: blank if missing, and 7 for 7.0, but 007 as it is.
func (c Cell) Label() string {
	switch {
	case c.Kind == Missing:
		return ""
	case c.Kind == Number && !c.Padded() && math.Abs(c.Number) < 1e15 && !strings.ContainsAny(c.text, "eE"):
		return formatNumber(c.Number)
	}
	return c.Written()
}

// Padded reports whether the cell is a number written with leading zeros, as codes are.
func (c Cell) Padded() bool {
	return c.Kind == Number && len(c.text) > 1 && c.text[0] == '0' && c.text[1] >= '0' && c.text[1] <= '9'
}

// Parsed returns a text cell as a number or a missing value, if it spells one.
func (c Cell) Parsed() Cell {
	if c.Kind != Text {
		return c
	}
	if c.spelling == nil {
		return Spelling{}.Parse(c.text)
	}
	return c.spelling.Parse(c.text)
}

func formatNumber(x float64) string {
	if x == 0 {
		return "0"
	}
	if size := math.Abs(x); size < 1e-6 || size >= 1e21 {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// Ambiguous reports whether the cell was left as text because its mark could be read two ways.
func (c Cell) Ambiguous() bool { return c.Parsed().Kind == Text && twoWays.MatchString(c.text) }

// SecondsPerDay turns days into what MomentCell takes.
const SecondsPerDay = 86400

// MomentCell writes seconds since 1970, or since midnight, in ISO 8601.
func MomentCell(seconds float64, t Type) Cell {
	if t == TimeType {
		micro := int64(math.Round(math.Abs(seconds) * 1e6))
		text := fmt.Sprintf("%02d:%02d:%02d", micro/3600e6, micro/60e6%60, micro/1e6%60) +
			strings.TrimRight(fmt.Sprintf(".%06d", micro%1e6), "0")
		if seconds < 0 {
			text = "-" + text
		}
		return Cell{Kind: Text, text: strings.TrimSuffix(text, ".")}
	}
	layout := "2006-01-02 15:04:05.999999"
	if t == DateType {
		layout = time.DateOnly
	}
	return Cell{Kind: Text, text: time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC().Format(layout)}
}
