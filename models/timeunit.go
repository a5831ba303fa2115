package models

import (
	"cmp"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// TimeUnit is what follow-up is measured in. It is empty if that is not known.
type TimeUnit string

// The units.
const (
	Hours  TimeUnit = "hours"
	Days   TimeUnit = "days"
	Weeks  TimeUnit = "weeks"
	Months TimeUnit = "months"
	Years  TimeUnit = "years"
)

// InYears returns the length of one unit, or 0 if it is not known. A year has 365.25 days.
func (u TimeUnit) InYears() float64 {
	const day = 1 / 365.25
	return map[TimeUnit]float64{Hours: day / 24, Days: day, Weeks: 7 * day, Months: 1.0 / 12, Years: 1}[u]
}

// One names a single unit, as in "day".
func (u TimeUnit) One() string {
	names := map[TimeUnit]string{Hours: "hour", Days: "day", Weeks: "week", Months: "month", Years: "year"}
	return cmp.Or(names[u], "unit of time")
}

// Length writes a span of time, as in "365 days", or "365 units of time".
func (u TimeUnit) Length(number string) string {
	if number == "1" {
		return "1 " + u.One()
	}
	return number + " " + cmp.Or(string(u), "units of time")
}

// Point writes a moment of follow-up, to follow "by" or "at": "365 days", or "time 365".
func (u TimeUnit) Point(number string) string {
	if u == "" {
		return "time " + number
	}
	return u.Length(number)
}

// Axis labels one of time.
func (u TimeUnit) Axis() string { return "Time" + exhibit.Aside(string(u)) }
