package match

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Why a value is no date.
var (
	ErrNotDate   = errors.New("is not a date")
	ErrPartial   = errors.New("is a partial date")
	ErrAmbiguous = errors.New("is an ambiguous date, whose day and month could be either way round")
	ErrOrder     = errors.New("is no date in the order that dates states")
	ErrMixed     = errors.New("mixes spellings of a date that cannot all be right")
)

// written is a date as a file has it.
type written struct {
	year, month, day int
	// eitherWay says that day and month are the first two numbers, in an order that the column must settle.
	eitherWay bool
	shortYear bool
	clock     clock
}

var months = []string{
	"january", "february", "march", "april", "may", "june",
	"july", "august", "september", "october", "november", "december",
}

// monthNamed returns 1 to 12 for a month's name or its first three letters or more, and otherwise 0.
func monthNamed(word string) int {
	if len(word) < 3 {
		return 0
	}
	word = strings.ToLower(word)
	return 1 + slices.IndexFunc(months, func(month string) bool { return strings.HasPrefix(month, word) })
}

func isDigit(b byte) bool  { return '0' <= b && b <= '9' }
func isLetter(b byte) bool { return 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' }

// cutField returns the run of digits, or of letters, that follows any separators.
func cutField(text string) (field, rest string) {
	text = strings.TrimLeft(text, "-/., ")
	alike := isDigit
	if text != "" && isLetter(text[0]) {
		alike = isLetter
	}
	end := 0
	for end < len(text) && alike(text[end]) {
		end++
	}
	return text[:end], text[end:]
}

// cutFields returns a date's three fields, of which the last may be blank, and what follows them.
func cutFields(text string) (fields [3]string, rest string) {
	fields[0], rest = cutField(text)
	if compact := fields[0]; len(compact) == len("20231227") && isDigit(compact[0]) {
		return [3]string{compact[:4], compact[4:6], compact[6:]}, rest
	}
	fields[1], rest = cutField(rest)
	fields[2], rest = cutField(rest)
	return fields, rest
}

// parseDate reads 2023-12-27, 20231227, 27DEC2023, Dec 27, 2023 and 27/12/2023, each with or without a time.
func parseDate(text string) (written, error) {
	fields, rest := cutFields(text)
	var date written
	var year, month, day string
	switch {
	case isYear(fields[0]):
		year = fields[0]
		month = fields[1]
		day = fields[2]
	case monthNamed(fields[0]) > 0:
		month = fields[0]
		day = fields[1]
		year = fields[2]
	default:
		day = fields[0]
		month = fields[1]
		year = fields[2]
		date.eitherWay = isDigits(month)
	}
	date.day = smallNumber(day)
	date.month = max(smallNumber(month), monthNamed(month))
	date.year = smallNumber(year)
	date.shortYear = len(year) == 2 && isDigits(year)
	switch {
	case isYear(year):
		date.year, _ = strconv.Atoi(year)
	case date.shortYear && date.year >= 69: // as POSIX reads two digits
		date.year += 1900
	case date.shortYear:
		date.year += 2000
	}
	if date.day == 0 || date.month == 0 || !isYear(year) && !date.shortYear {
		return date, whyIncomplete(text, fields)
	}
	var ok bool
	date.clock, ok = parseClock(rest)
	if !ok || min(date.day, date.month) > 12 {
		return date, ErrNotDate
	}
	return date, nil
}

func isYear(field string) bool {
	const openEnded = "9999"
	if field == openEnded {
		return true
	}
	return len(field) == 4 && isDigits(field) && field >= "1800" && field < "2200"
}

// smallNumber returns the value of one or two digits, and 0 for anything else.
func smallNumber(field string) int {
	if len(field) > 2 || !isDigits(field) {
		return 0
	}
	number, _ := strconv.Atoi(field)
	return number
}

// unknownParts are how case report forms write a day or a month that nobody knows.
var unknownParts = []string{"", "UN", "UK", "NK", "XX", "UNK", "XXX", "UNKN"}

// whyIncomplete tells a partial date, such as 2023-12 or UNDEC2023, from text that is no date at all.
func whyIncomplete(text string, fields [3]string) error {
	if !slices.ContainsFunc(fields[:], isYear) || strings.Contains(text, ":") {
		return ErrNotDate
	}
	for _, field := range fields {
		field = strings.ToUpper(field)
		unknownDay := len(field) > 2 && slices.Contains(unknownParts, field[:2])
		if !isDigits(field) && monthNamed(field) == 0 && !slices.Contains(unknownParts, field) && !unknownDay {
			return ErrNotDate
		}
	}
	return ErrPartial
}

// moment fails for a day that the month does not have.
func (w written) moment() (Moment, error) {
	midnight := time.Date(w.year, time.Month(w.month), w.day, 0, 0, 0, 0, time.UTC)
	if int(midnight.Month()) != w.month || midnight.Day() != w.day {
		return Moment{}, ErrNotDate
	}
	return Moment{
		Days:   (float64(midnight.Unix()) + w.clock.seconds) / secondsPerDay,
		Timed:  w.clock.given,
		zone:   w.clock.zone / secondsPerDay,
		isZone: w.clock.hasZone,
	}, nil
}

// ParseDate reads a date that needs no column to settle it, as the pipeline file's must not.
func ParseDate(text string) (Moment, error) {
	var alone Dates
	alone.NoteText(text)
	return alone.ReadText(text)
}
