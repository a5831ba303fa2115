package tabular

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Spelling is how a text file writes numbers and missing values.
type Spelling struct {
	Decimal byte // '.' or ',', or 0 if 1.234 and 1,234 could be either
	Missing []string
}

var usuallyMissing = []string{"NA", "N/A", "NaN", "NULL", "#N/A", "#NULL!", "<NA>", "#NV"}

func (s Spelling) isMissing(text string) bool {
	switch {
	case s.Missing != nil:
		return slices.Contains(s.Missing, text)
	case text[0] == '.': // SAS: . and ._ and .A to .Z
		return len(text) == 1 || len(text) == 2 && (text[1] == '_' || unicode.IsLetter(rune(text[1])))
	}
	const longest = len("#NULL!")
	if len(text) > longest {
		return false
	}
	return slices.ContainsFunc(usuallyMissing, func(m string) bool { return strings.EqualFold(m, text) })
}

// Parse reads text as a missing value, a number or else text.
func (s Spelling) Parse(text string) Cell {
	cell := TextCell(text)
	if cell.Kind == Missing {
		return cell
	}
	if s.isMissing(cell.text) {
		cell.Kind = Missing
	} else if x, ok := s.number(cell.text); ok {
		cell.Kind = Number
		cell.Number = x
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

func (s Spelling) number(text string) (float64, bool) {
	if rest, found := strings.CutPrefix(text, "−"); found {
		text = "-" + rest
	}
	if !mayBeNumber(text) {
		return 0, false
	}
	if s.Decimal == '.' || !strings.ContainsAny(text, ".,") {
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return x, true
		}
	}
	if !twoWays.MatchString(text) {
		x, mark := readEitherWay(text)
		return x, mark != 0
	}
	if s.Decimal == 0 {
		return 0, false
	}
	return readWith(text, s.Decimal)
}

// mayBeNumber quickly turns away words, dates and times, and what only Go takes for a number, such as 0x1F.
func mayBeNumber(text string) bool {
	if text == "" || strings.IndexByte("0123456789+-.,", text[0]) < 0 {
		return false
	}
	for i := 1; i < len(text); i++ {
		switch b := text[i]; {
		case '0' <= b && b <= '9', b == '.', b == ',', b == 'e', b == 'E':
		case b == ' ', b == '\'', b >= utf8.RuneSelf: // between thousands
		case (b == '-' || b == '+') && (text[i-1] == 'e' || text[i-1] == 'E'):
		default:
			return false
		}
	}
	return true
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

// FindDecimal returns the decimal mark of delimited text, or 0, going by the numbers that can be read only one way.
func FindDecimal(rows [][]string, delimiter rune) byte {
	seen := map[byte]bool{}
	for _, row := range rows {
		for _, field := range row {
			field = strings.TrimSpace(field)
			if strings.ContainsAny(field, ".,") && !twoWays.MatchString(field) {
				_, mark := readEitherWay(field)
				seen[mark] = true
			}
		}
		if seen['.'] && delimiter == ',' {
			return '.'
		}
	}
	switch {
	case seen['.'] && !seen[',']:
		return '.'
	case seen[','] && !seen['.']:
		return ','
	case !seen[','] && delimiter != ';' && !slices.ContainsFunc(rows, hasTwoWayComma):
		return '.'
	}
	return 0
}

func hasTwoWayComma(row []string) bool {
	for _, field := range row {
		if strings.Contains(field, ",") && twoWays.MatchString(field) {
			return true
		}
	}
	return false
}
