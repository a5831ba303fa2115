// Package sas has what SAS's formats share: rows of fixed fields, and dates held as numbers.
package sas

import (
	"bytes"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Field is where a column lies in a row.
type Field struct {
	Offset, Length int
	Holds          tabular.Type
}

// Row decodes only the fields that are asked for.
type Row struct {
	Text   *tabular.TextDecoder
	Fields []Field
	Number func([]byte) float64
	Data   []byte
}

var _ tabular.Row = (*Row)(nil)

// Cell implements tabular.Row.
func (r *Row) Cell(column int) tabular.Cell {
	field := r.Fields[column]
	raw := r.Data[field.Offset : field.Offset+field.Length]
	if field.Holds == tabular.TextType {
		return tabular.TextCell(r.Text.Decode(string(bytes.TrimRight(raw, " \x00"))))
	}
	return NumberAs(r.Number(raw), field.Holds)
}

// epoch is 1960-01-01 in seconds since 1970.
const epoch = -315619200

// NumberAs returns a SAS number as its column's type says.
func NumberAs(x float64, t tabular.Type) tabular.Cell {
	seconds := x
	if t == tabular.DateType {
		seconds *= tabular.SecondsPerDay
	}
	if t == tabular.NumberType || !(math.Abs(seconds) < 1e12) {
		return tabular.NumberCell(x)
	}
	if t != tabular.TimeType {
		seconds += epoch
	}
	return tabular.MomentCell(seconds, t)
}

// The names of SAS's display formats, without their widths.
var (
	dateTimeFormat = lazy.Regexp(`^(DATETIME|DATEAMPM|MDYAMPM|DTDATE|DTMONYY|DTWKDATX|DTYEAR|NLDATM.*|` +
		`(E|B|IS)8601(DT|DN|DZ|DX|LX))$`)
	timeFormat = lazy.Regexp(`^(TIME|TIMEAMPM|TOD|HHMM|MMSS|NLTIME|(E|B|IS)8601(TM|TZ|LZ))$`)
	dateFormat = lazy.Regexp(`^(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|MONYY|YYMON|` +
		`WEEKDATE|WEEKDATX|WORDDATE|WORDDATX|JULIAN|NLDATE.*|(E|B|IS)8601DA)$`)
)

// TypeOf tells dates and times from other numbers by their display format.
func TypeOf(format string) tabular.Type {
	name := strings.TrimRight(strings.ToUpper(strings.TrimSpace(format)), "0123456789.")
	switch {
	case dateTimeFormat().MatchString(name):
		return tabular.DateTimeType
	case timeFormat().MatchString(name):
		return tabular.TimeType
	case dateFormat().MatchString(name):
		return tabular.DateType
	}
	return tabular.NumberType
}
