package ingest

import (
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
)

// usualCodes are the numbers that often stand for a missing value.
var usualCodes = []float64{-9999, -999, -99, -9, 99, 999, 9999, 99999, -888, -88, 888, 8888}

// codeWatch reads a column of numbers, and holds its missing codes against its other values.
type codeWatch struct {
	role            role
	byColumn        bool // the settings give this column codes of its own
	values          int
	lowest, highest float64         // of the values that are no usual code
	declared        map[float64]int // cells that are missing by a code
	suspect         map[float64]int // cells with a usual code that is not declared
}

func newCodeWatch(s *Settings, r role) *codeWatch {
	own := slices.Concat(slices.Collect(maps.Keys(s.file.options.MissingIn)), slices.Collect(maps.Keys(s.joined.options.MissingIn)))
	return &codeWatch{
		role:     r,
		byColumn: listed(own, r.column),
		lowest:   math.Inf(1),
		highest:  math.Inf(-1),
		declared: map[float64]int{},
		suspect:  map[float64]int{},
	}
}

// number returns a cell's number, or NaN if it is missing.
func (w *codeWatch) number(cell placed, log *logbook) float64 {
	if code, is := cell.Code(); is {
		w.declared[code]++
	}
	x := log.number(cell, w.role)
	if slices.Contains(usualCodes, x) {
		w.suspect[x]++
	} else if !math.IsNaN(x) {
		w.values++
		w.lowest, w.highest = min(w.lowest, x), max(w.highest, x)
	}
	return x
}

// question warns of a code that may be a real value, and of a value that may be a code.
func (w *codeWatch) question(log *logbook) {
	const enough = 20 // values, to know their range
	if w.values == 0 {
		return
	}
	column := w.role.column
	span := exhibit.Short(w.lowest, 4) + " to " + exhibit.Short(w.highest, 4)
	for _, code := range slices.Sorted(maps.Keys(w.declared)) {
		cells := fault.Count(w.declared[code], "value")
		if w.lowest < code && code < w.highest && !w.byColumn {
			log.warn("%s is the missing code %s in %s, though its other values run from %s. If those are real, give missing by column.",
				column, exhibit.Short(code, 9), fault.Count(w.declared[code], "row"), span)
		} else {
			log.note("Read as missing, being the code " + exhibit.Short(code, 9) + ": " + cells + " of " + column + ".")
		}
	}
	for _, code := range slices.Sorted(maps.Keys(w.suspect)) {
		distance := max(code-w.highest, w.lowest-code)
		if w.values >= enough && distance > w.highest-w.lowest {
			log.warn("%s has %s of %s, which is analysed as measured, though the others run from %s. "+
				"If it means no value, set missing = { %s = %s } for its file.",
				column, fault.Count(w.suspect[code], "value"), exhibit.Short(code, 9), span, config.Key(column), config.FormatNumber(code))
		}
	}
}
