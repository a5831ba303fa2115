package ingest

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
)

// usualCode matches the numbers that often stand for a missing value, such as −9, 99, −98 and 8888.
var usualCode = lazy.Regexp(`^(-?(9+[5-9]|88+|77+|999\.9+)|-[1789])$`)

// codeWatch reads a column of numbers, and holds its missing codes against its other values.
type codeWatch struct {
	role     role
	byColumn bool // the settings give this column codes of its own
	values   []float64
	declared map[float64]int // cells that are missing by a code
}

func newCodeWatch(s *Settings, r role) *codeWatch {
	hasCodes := func(file File) bool {
		columns := slices.Collect(maps.Keys(file.options.MissingIn))
		return listed(columns, r.column)
	}
	return &codeWatch{
		role:     r,
		byColumn: hasCodes(s.file) || hasCodes(s.joined),
		declared: map[float64]int{},
	}
}

// number returns a cell's number, or NaN if it is missing.
func (w *codeWatch) number(cell placed, log *logbook) float64 {
	return w.see(cell, log.number(cell, w.role))
}

// duration is number for a time.
func (w *codeWatch) duration(cell placed, log *logbook) float64 {
	return w.see(cell, log.duration(cell, w.role))
}

func (w *codeWatch) see(cell placed, x float64) float64 {
	if code, is := cell.Code(); is {
		w.declared[code]++
	}
	if !math.IsNaN(x) {
		w.values = append(w.values, x)
	}
	return x
}

// question warns of a code that may be a real value, and of values that may be codes.
func (w *codeWatch) question(log *logbook) {
	if len(w.values) == 0 {
		return
	}
	slices.Sort(w.values)
	w.questionDeclared(log)
	w.questionStrays(log)
}

// questionDeclared says how often each code was met, and warns of one that lies among the sorted values.
func (w *codeWatch) questionDeclared(log *logbook) {
	column := w.role.column
	lowest := w.values[0]
	highest := w.values[len(w.values)-1]
	for _, code := range slices.Sorted(maps.Keys(w.declared)) {
		written := exhibit.Short(code, 9)
		count := w.declared[code]
		if lowest < code && code < highest && !w.byColumn {
			log.warn("%s is the missing code %s in %s, though its other values run from %s.",
				column, written, fault.Count(count, "row"), span(w.values)).
				remedy("If those are real, give missing by column.")
		} else {
			log.note(fmt.Sprintf("The code %s is read as missing in %s of %s.",
				written, fault.Count(count, "value"), column))
		}
	}
}

// questionStrays warns of those at either end of the sorted values that seem to be no measurements.
func (w *codeWatch) questionStrays(log *logbook) {
	column := w.role.column
	low, rest, high := splitOffStrays(w.values)
	for _, strays := range [][]float64{low, high} {
		if len(strays) == 0 {
			continue
		}
		remedy := "Check that they do not come from a missing code, or from another unit."
		if isCode(strays[0]) && isCode(strays[len(strays)-1]) {
			remedy = fmt.Sprintf("If that means no value, set missing = { %s = [%s] } for its file.",
				config.Key(column), listNumbers(strays))
		}
		log.warn("%s has %s of %s, analysed as measured, though the others run from %s.",
			column, fault.Count(len(strays), "value"), span(strays), span(rest)).
			remedy("%s", remedy)
	}
}

func isCode(x float64) bool { return usualCode().MatchString(config.FormatNumber(x)) }

// splitOffStrays returns the values at each end of a sorted list that seem to be no measurements: usual codes
// beyond a gap as wide as the range of the others, a negative code among values that are never negative,
// or any values beyond a gap of twenty times that range.
func splitOffStrays(sorted []float64) (low, rest, high []float64) {
	const enough = 15 // values to know their range
	const farGap = 20 // times that range
	distinct := slices.Compact(slices.Clone(sorted))
	// distinct[from:to] are taken for measurements. At first they lack every usual code at either end.
	from := 0
	to := len(distinct)
	for from < to && distinct[from] < 0 && isCode(distinct[from]) {
		from++
	}
	for to > from && distinct[to-1] > 0 && isCode(distinct[to-1]) {
		to--
	}
	if len(sorted) < enough || to-from < 2 {
		return nil, sorted, nil
	}
	lowest := distinct[from]
	highest := distinct[to-1]
	width := highest - lowest
	// Codes that lie close to the other values are taken back.
	for from > 0 {
		below := distinct[from-1]
		isClose := distinct[from]-below <= width
		mayBeMeasured := distinct[from] < 0 || below == -1 && lowest < width/4
		if !isClose || !mayBeMeasured {
			break
		}
		from--
	}
	for to < len(distinct) && distinct[to]-distinct[to-1] <= width {
		to++
	}
	// Whatever lies beyond a far gap is split off, code or not.
	for k := from + enough; k < to; k++ {
		if distinct[k]-distinct[k-1] > farGap*(distinct[k-1]-distinct[from]) {
			to = k
		}
	}
	for k := to - enough; k > from; k-- {
		if distinct[k]-distinct[k-1] > farGap*(distinct[to-1]-distinct[k]) {
			from = k
		}
	}
	first, _ := slices.BinarySearch(sorted, distinct[from])
	last, _ := slices.BinarySearch(sorted, math.Nextafter(distinct[to-1], math.Inf(1)))
	return sorted[:first], sorted[first:last], sorted[last:]
}

// span writes the range of some sorted values.
func span(sorted []float64) string {
	lowest := exhibit.Short(sorted[0], 4)
	highest := exhibit.Short(sorted[len(sorted)-1], 4)
	if lowest == highest {
		return lowest
	}
	return lowest + " to " + highest
}

func listNumbers(sorted []float64) string {
	var texts []string
	for _, x := range slices.Compact(slices.Clone(sorted)) {
		texts = append(texts, config.FormatNumber(x))
	}
	return fault.List(texts, 6)
}
