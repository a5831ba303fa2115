package tabular

import (
	"fmt"
	"math"
	"regexp"
	"slices"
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
	Kind   Kind
	Number float64
	text   string // as written, where the file has text
}

func numberCell(x float64) Cell {
	if math.IsNaN(x) {
		return Cell{}
	}
	return Cell{Kind: Number, Number: x}
}

func textCell(text string) Cell {
	if text = clean(text); text == "" {
		return Cell{}
	}
	return Cell{Kind: Text, text: text}
}

// clean trims spaces of every sort, and gives an accented letter one spelling.
func clean(text string) string {
	text = strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == 0 || r == 0x1a })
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
	return spelling{}.parse(c.text)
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

// cells is a row that has been read whole.
type cells []Cell

func (c cells) Cell(column int) Cell {
	if column < len(c) {
		return c[column]
	}
	return Cell{}
}

// spelling is how a text file writes numbers and missing values.
type spelling struct {
	decimal byte // '.' or ',', or 0 if 1.234 and 1,234 could be either
	missing []string
}

var usuallyMissing = []string{"NA", "N/A", "NaN", "NULL", "#N/A", "#NULL!", "<NA>", "#NV"}

func (s spelling) isMissing(text string) bool {
	switch {
	case s.missing != nil:
		return slices.Contains(s.missing, text)
	case text[0] == '.': // SAS: . and ._ and .A to .Z
		return len(text) == 1 || len(text) == 2 && (text[1] == '_' || unicode.IsLetter(rune(text[1])))
	}
	return len(text) <= 6 && slices.ContainsFunc(usuallyMissing, func(m string) bool { return strings.EqualFold(m, text) })
}

func (s spelling) parse(text string) Cell {
	cell := textCell(text)
	if cell.Kind == Missing {
		return cell
	}
	if s.isMissing(cell.text) {
		cell.Kind = Missing
	} else if x, ok := s.number(cell.text); ok {
		cell.Kind, cell.Number = Number, x
	}
	return cell
}

var (
	// twoWays matches a number whose one mark could separate decimals or thousands.
	twoWays = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([, '\x{202f}]\d{3})+(\.\d*)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. '\x{202f}]\d{3})+(,\d*)?$`),
	}
)

func (s spelling) number(text string) (float64, bool) {
	if rest, found := strings.CutPrefix(text, "−"); found {
		text = "-" + rest
	}
	if text == "" || !strings.ContainsRune("0123456789+-.,", rune(text[0])) || strings.ContainsAny(text, "xXnN_") {
		return 0, false
	}
	if s.decimal == '.' || !strings.ContainsAny(text, ".,") {
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return x, true
		}
	}
	if !twoWays.MatchString(text) {
		x, mark := readEitherWay(text)
		return x, mark != 0
	}
	if s.decimal == 0 {
		return 0, false
	}
	return readWith(text, s.decimal)
}

// readEitherWay returns a number and the decimal mark that makes it one, or 0 if none does.
func readEitherWay(text string) (float64, byte) {
	for _, mark := range []byte{'.', ','} {
		if x, ok := readWith(text, mark); ok {
			return x, mark
		}
	}
	return 0, 0
}

func readWith(text string, mark byte) (float64, bool) {
	if grouped[mark].MatchString(text) {
		text = strings.Map(func(r rune) rune {
			if r == rune(mark) || r == '-' || unicode.IsDigit(r) {
				return r
			}
			return -1
		}, text)
	} else if mark == ',' && strings.Contains(text, ".") {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(text, string(mark), ".", 1), 64)
	return x, err == nil && !math.IsInf(x, 0) && !math.IsNaN(x)
}

// Ambiguous reports whether the cell was left as text because its mark could be read two ways.
func (c Cell) Ambiguous() bool { return c.Kind == Text && twoWays.MatchString(c.text) }

// sasEpoch is 1960-01-01 in seconds since 1970.
const sasEpoch = -315619200

const secondsPerDay = 86400

// momentCell writes seconds since 1970, or since midnight, in ISO 8601.
func momentCell(seconds float64, t Type) Cell {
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

// sasCell returns a SAS number as its column's type says.
func sasCell(x float64, t Type) Cell {
	seconds := x
	if t == DateType {
		seconds *= secondsPerDay
	}
	if t == NumberType || !(math.Abs(seconds) < 1e12) {
		return numberCell(x)
	}
	if t != TimeType {
		seconds += sasEpoch
	}
	return momentCell(seconds, t)
}

var sasFormats = []struct {
	names *regexp.Regexp
	holds Type
}{
	{regexp.MustCompile(`^(DATETIME|DATEAMPM|MDYAMPM|DTDATE|DTMONYY|DTWKDATX|DTYEAR|NLDATM.*|(E|B|IS)8601(DT|DN|DZ|DX|LX))$`), DateTimeType},
	{regexp.MustCompile(`^(TIME|TIMEAMPM|TOD|HHMM|MMSS|NLTIME|(E|B|IS)8601(TM|TZ|LZ))$`), TimeType},
	{regexp.MustCompile(`^(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|MONYY|YYMON|WEEKDATE|WEEKDATX|WORDDATE|WORDDATX|JULIAN|NLDATE.*|(E|B|IS)8601DA)$`), DateType},
}

// sasType tells dates and times from other numbers by their display format.
func sasType(format string) Type {
	name := strings.TrimRight(strings.ToUpper(strings.TrimSpace(format)), "0123456789.")
	for _, f := range sasFormats {
		if f.names.MatchString(name) {
			return f.holds
		}
	}
	return NumberType
}
