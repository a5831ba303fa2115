package madeup

import (
	"math"
	"strings"
	"time"
)

// DateSpelling turns a column of dates into text or numbers.
type DateSpelling struct {
	Name   string
	layout string  // for text
	origin float64 // for numbers: their value on 1 January 1970
	perDay float64
}

// DateSpellings lists those that sponsors' files have, ISO first.
var DateSpellings = []DateSpelling{
	{Name: "ISO", layout: time.DateOnly},
	{Name: "ISO at midnight", layout: "2006-01-02T15:04:05"},
	{Name: "DATE9", layout: "02Jan2006"},
	{Name: "day first", layout: "02/01/2006"},
	{Name: "month first", layout: "1/2/2006"},
	{Name: "dotted", layout: "02.01.2006"},
	{Name: "SAS numbers", origin: 3653, perDay: 1},
	{Name: "SAS datetimes", origin: 3653 * 86400, perDay: 86400},
	{Name: "Excel numbers", origin: 25569, perDay: 1},
}

// Spell moves a table's dates by some days, and then spells them.
func (s DateSpelling) Spell(t *Table, later float64) {
	for _, c := range t.Columns {
		if c.Kind != Date {
			continue
		}
		for i, days := range c.Numbers {
			c.Numbers[i] = s.origin + s.perDay*(days+later)
			text := ""
			if !math.IsNaN(days) {
				text = strings.ToUpper(time.Unix(int64(days+later)*86400, 0).UTC().Format(s.layout))
			}
			c.Texts = append(c.Texts, text)
		}
		if s.layout == "" {
			c.Kind = Number
			c.Texts = nil
		} else {
			c.Kind = ID
			c.Numbers = nil
		}
	}
}
