package match

import (
	"errors"
	"math"
	"strings"
)

// Order says how a date such as 03/04/2023 is read.
type Order string

// The orders. If none is stated, the column must settle it.
const (
	DayFirst   Order = "day-first"
	MonthFirst Order = "month-first"
)

// Dates reads a column of dates. It is shown the values first, since the meaning of one can depend on the others.
type Dates struct {
	Stated Order

	// What the values have shown.
	dayFirst, monthFirst bool // some date can be read only that way
	eitherWay, spelt     bool // some date has its year last and its month as a number; some other has not
	timed                bool // some time of day is not midnight
	shortYears           []int
	numbering            *numbering
	otherNumbers         bool // some number is outside that numbering's range
}

// NoteText learns from a value that is text.
func (d *Dates) NoteText(text string) {
	date, err := parseDate(text)
	if errors.Is(err, ErrNotDate) {
		return
	}
	if err != nil || !date.eitherWay {
		d.spelt = true
	} else {
		d.noteEitherWay(date)
	}
	d.timed = d.timed || date.clock.seconds > 0
}

func (d *Dates) noteEitherWay(date written) {
	d.eitherWay = true
	d.dayFirst = d.dayFirst || date.day > 12 && date.month <= 12
	d.monthFirst = d.monthFirst || date.month > 12 && date.day <= 12
	if !date.shortYear {
		return
	}
	if d.shortYears == nil {
		d.shortYears = []int{date.year, date.year}
	}
	d.shortYears[0] = min(d.shortYears[0], date.year)
	d.shortYears[1] = max(d.shortYears[1], date.year)
}

// NoteNumber learns from a value that is a number.
func (d *Dates) NoteNumber(x float64) {
	kind := numberingOf(x)
	if kind == nil || d.numbering != nil && d.numbering != kind {
		d.otherNumbers = true
		return
	}
	d.numbering = kind
	if moment, err := kind.moment(x); err == nil && moment.Days != math.Floor(moment.Days) {
		d.timed = true
	}
}

// Found reports whether the column holds dates, and not plain numbers such as study days.
func (d *Dates) Found() bool { return d.spelt || d.eitherWay || d.Numbering() != "" }

// Settled reports whether the values so far are dates that can each be read in only one way.
func (d *Dates) Settled() bool {
	return d.Found() && (!d.eitherWay || d.dayFirst || d.monthFirst || d.Stated != "")
}

// Timed reports whether the column has times of day. One that is midnight throughout has none.
func (d *Dates) Timed() bool { return d.timed }

// Numbering names the kind of number that stands for a date throughout the column, or returns "".
func (d *Dates) Numbering() string {
	if d.numbering == nil || d.otherNumbers {
		return ""
	}
	return d.numbering.name
}

// ReadNumber returns the date that a number stands for.
func (d *Dates) ReadNumber(x float64) (Moment, error) {
	kind := numberingOf(x)
	switch {
	case kind == nil && x == math.Trunc(x) && 1900 <= x && x < 2100:
		return Moment{}, ErrPartial // a year alone
	case kind == nil:
		return Moment{}, ErrNotDate
	case kind != d.numbering && d.numbering != nil:
		return Moment{}, ErrMixed
	}
	return kind.moment(x)
}

// ReadText returns the date that a text spells.
func (d *Dates) ReadText(text string) (Moment, error) {
	date, err := parseDate(text)
	if err != nil {
		return Moment{}, err
	}
	if !date.eitherWay {
		return date.moment()
	}
	order, err := d.order(date, text)
	if err != nil {
		return Moment{}, err
	}
	if order == MonthFirst {
		date.day, date.month = date.month, date.day
	}
	if date.month > 12 {
		return Moment{}, ErrOrder
	}
	return date.moment()
}

// longestTrial is a span of years that no trial's dates have. Two digits that vary more are days, and not years.
const longestTrial = 20

// order decides how to read a date whose year comes last.
func (d *Dates) order(date written, text string) (Order, error) {
	// A spreadsheet that expects the other order converts just the dates that it can, and swaps their day and month.
	partlyConverted := d.spelt || d.numbering != nil
	contradicted := d.dayFirst && d.monthFirst || d.dayFirst && date.month > 12 || d.monthFirst && date.day > 12
	// 23-12-27 is as likely to start with its year.
	hasDashes := strings.Count(text, "-") > 1
	yearsSpread := d.shortYears != nil && d.shortYears[1]-d.shortYears[0] > longestTrial
	yearUnclear := date.shortYear && (hasDashes || yearsSpread)
	switch {
	case d.Stated != "":
		return d.Stated, nil
	case contradicted, partlyConverted:
		return "", ErrMixed
	case yearUnclear:
		return "", ErrAmbiguous
	case d.monthFirst:
		return MonthFirst, nil
	case d.dayFirst, date.day == date.month:
		return DayFirst, nil
	}
	return "", ErrAmbiguous
}

// Remedy says what to do about an error from ReadText or ReadNumber.
func Remedy(err error) string {
	switch {
	case errors.Is(err, ErrPartial):
		return "complete it as the analysis plan says"
	case errors.Is(err, ErrAmbiguous):
		return `set dates to "day-first" or "month-first", or write it as 2026-03-31`
	case errors.Is(err, ErrOrder):
		return "set dates to the other order, or remove it"
	case errors.Is(err, ErrMixed):
		return "check the column against its source, and write every date as 2026-03-31"
	}
	return "write it as 2026-03-31, or list it under missing if it means that there is none"
}
