package ingest

import (
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/models"
)

// The values of DTYPE that say how a row was worked out from that visit's own measurements. Any
// other fills in a value that was not measured.
var (
	averages = []string{"AVERAGE", "AVG", "MEAN", "MEDIAN", "GEOMEAN", "SUM", "TOTAL", "HALFLLOQ", "LLOQ", "LLOD", "ULOQ", "ULOD"}
	// An extreme may also be a worst or best case that stands in for a missing value.
	extremes    = []string{"MINIMUM", "MIN", "MAXIMUM", "MAX", "WORST", "BEST"}
	imputations = lazy.Regexp(`(?i)OC[FB]|^(WC|BC|WOC|BOC|WOV|LOV|MOV|MOTH|ML|MI|NRI|LVPD|COPY|PHANTOM|INTERP|EXTRAP)$|IMPUT|MCMC|CASE`)
)

// IsImputed reports whether a row with this DTYPE holds a value that nobody measured.
func IsImputed(derivation string) bool {
	return derivation != "" && !listed(averages, derivation) && !listed(extremes, derivation)
}

// keepsDerived deals with a row that the sponsor has already filled in, as by LOCF.
func (g *gatherer) keepsDerived(id string, line int, row tabular.Row) bool {
	if g.derivation < 0 || g.imputed == keep {
		return true
	}
	method := row.Cell(g.derivation).Label()
	if !IsImputed(method) {
		return true
	}
	if g.imputed == stop {
		g.problems.add("some rows are already imputed (DTYPE), which would hide the dropouts",
			`set imputed = "drop" to analyse the observed rows, or imputed = "keep" to treat these as observed`,
			"%s: subject %s, DTYPE = %s", g.at(line), id, method)
	}
	reason := excludedAs(method)
	if !imputations().MatchString(method) && !slices.ContainsFunc(g.account.Rows.Excluded, func(e Entry) bool { return e.Reason == reason }) {
		g.account.warn("Rows with DTYPE = %s are taken to be imputed, and are left out. If they were measured, list the values to keep under DTYPE in where.", method)
	}
	g.account.Rows.exclude(reason, 1)
	return false
}

func excludedAs(method string) string { return "Already imputed or derived (DTYPE = " + method + ")" }

// noteMeasured records the visit of a row that is neither imputed nor derived.
func (g *gatherer) noteMeasured(p *person, row tabular.Row) {
	if g.derivation < 0 || row.Cell(g.derivation).Kind != tabular.Missing {
		return
	}
	if visit := g.visitOfRow(row, p.joined); !slices.Contains(p.measuredAt, visit) {
		p.measuredAt = append(p.measuredAt, strings.Clone(visit))
	}
}

func (g *gatherer) visitOfRow(row tabular.Row, joined *joinedRow) string {
	if !g.visit.set() {
		return ""
	}
	return g.cell(g.visit, row, joined).Label()
}

// occasion names the visit or time of a record, in a file that has them.
func (g *gatherer) occasion(rec record) string {
	switch {
	case g.visit.set():
		return g.value(rec, g.visit).Label()
	case g.endpoint == models.Slope:
		return g.value(rec, g.time).Label()
	}
	return ""
}

// settleDerived counts the derived rows that are analysed as observed. Under imputed = "drop", one
// gives way to a single measurement beside it, and a summary over the visits is left out.
func (g *gatherer) settleDerived(people []*person) {
	if g.derivation < 0 || g.imputed == keep {
		return
	}
	measured := map[string]bool{}
	for _, p := range people {
		for _, rec := range p.records {
			measured[g.occasion(rec)] = measured[g.occasion(rec)] || rec.derivation == ""
		}
	}
	counts, alone := map[string]int{}, 0
	for _, p := range people {
		var kept []record
		for _, rec := range p.records {
			at := g.occasion(rec)
			summary := g.visit.set() && g.visits == nil && !measured[at] && !hasTime(at) && !namesBaseline().MatchString(at)
			if rec.derivation != "" && !rec.isBaseline && g.imputed == drop && (summary || g.measurementsAt(p, at) == 1) {
				g.account.Rows.exclude(excludedAs(rec.derivation), 1)
				continue
			}
			if kept = append(kept, rec); rec.derivation != "" {
				counts[rec.derivation]++
			}
			if listed(extremes, rec.derivation) && !slices.Contains(p.measuredAt, at) {
				alone++
			}
		}
		p.records = kept
	}
	for _, method := range slices.Sorted(maps.Keys(counts)) {
		g.account.remark("Taken as observed, being derived from measurements: %s with DTYPE = %s.", fault.Count(counts[method], "row"), method)
	}
	if alone > 0 {
		g.account.warn("No measured row stands behind %s with a DTYPE such as WORST or MAXIMUM, which are taken as observed. "+
			"If they fill in missing values, list the values to keep under DTYPE in where.", fault.Count(alone, "row"))
	}
}

func (g *gatherer) measurementsAt(p *person, at string) (count int) {
	for _, rec := range p.records {
		if rec.derivation == "" && g.occasion(rec) == at {
			count++
		}
	}
	return count
}
