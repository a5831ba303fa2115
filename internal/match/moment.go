package match

import (
	"cmp"
	"math"
	"time"
)

const secondsPerDay = 86400

// Moment is a date, with or without a time of day.
type Moment struct {
	Days  float64 // since 1970, by the clock on the wall
	Timed bool

	zone   float64 // days ahead of UTC
	isZone bool
}

// Day returns the moment without its time of day.
func (m Moment) Day() Moment { return Moment{Days: math.Floor(m.Days)} }

// Compare goes by the time of day if both moments have one, and otherwise by the day.
func (m Moment) Compare(other Moment) int {
	if !m.Timed || !other.Timed {
		return cmp.Compare(m.Day().Days, other.Day().Days)
	}
	apart := m.Days - other.Days
	if m.isZone && other.isZone {
		apart -= m.zone - other.zone
	}
	// A spreadsheet's fraction of a day is good to about a second.
	return cmp.Compare(math.Round(apart*secondsPerDay), 0)
}

// String writes the day in ISO 8601.
func (m Moment) String() string {
	return time.Unix(int64(m.Day().Days)*secondsPerDay, 0).UTC().Format(time.DateOnly)
}

// numbering is a way to hold a date as a number. Each is known by its range, from 1980 to 2040 or later.
type numbering struct {
	name       string
	from, to   float64
	perDay     float64
	daysTo1970 float64 // from its origin; NaN if the number is the date's digits
}

var numberings = []numbering{
	{name: "SAS dates", from: 7305, to: 29221, perDay: 1, daysTo1970: 3653},
	{name: "Excel dates", from: 29221, to: 54789, perDay: 1, daysTo1970: 25569},
	{name: "dates such as 20231227", from: 19800101, to: 20500101, daysTo1970: math.NaN()},
	{
		name:       "SAS datetimes",
		from:       7305 * secondsPerDay,
		to:         29221 * secondsPerDay,
		perDay:     secondsPerDay,
		daysTo1970: 3653,
	},
}

// numberingOf returns the numbering in whose range a number lies, or nil.
func numberingOf(x float64) *numbering {
	for i := range numberings {
		if n := &numberings[i]; n.from <= x && x < n.to {
			return n
		}
	}
	return nil
}

func (n *numbering) moment(x float64) (Moment, error) {
	if math.IsNaN(n.daysTo1970) {
		digits := int(x)
		date := written{year: digits / 10000, month: digits / 100 % 100, day: digits % 100}
		if date.month == 0 || date.day == 0 {
			return Moment{}, ErrPartial
		}
		return date.moment()
	}
	days := x/n.perDay - n.daysTo1970
	return Moment{Days: days, Timed: n.perDay > 1 || days != math.Floor(days)}, nil
}
