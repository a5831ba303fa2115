package ingest

import (
	"maps"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

// The values of DTYPE that say how a row was worked out from that visit's own measurements. Any
// other fills in a value that was not measured.
var (
	averages = []string{
		"AVERAGE", "AVG", "MEAN", "MEDIAN", "GEOMEAN", "SUM", "TOTAL", "HALFLLOQ", "LLOQ", "LLOD", "ULOQ", "ULOD",
	}
	// An extreme may also be a worst or best case that stands in for a missing value.
	extremes    = []string{"MINIMUM", "MIN", "MAXIMUM", "MAX", "WORST", "BEST"}
	imputations = lazy.Regexp(`(?i)OC[FB]|` +
		`^(WC|BC|WOC|BOC|WOV|LOV|MOV|MOTH|ML|MI|NRI|LVPD|COPY|PHANTOM|INTERP|EXTRAP)$|` +
		`IMPUT|MCMC|CASE`)
)

// IsImputed reports whether a row with this DTYPE holds a value that nobody measured.
func IsImputed(derivation string) bool {
	return derivation != "" && !listed(averages, derivation) && !listed(extremes, derivation)
}

// judgesDerived reports whether rows have a DTYPE, and the settings do not say to take them as they are.
func (sc *scanner) judgesDerived() bool {
	return sc.traits.derivation.found() && !sc.traits.chosen && sc.settings.imputed != keep
}

// removeImputed deals with a row that the sponsor has already filled in, as by LOCF.
func (sc *scanner) removeImputed(id string, line int, method string) {
	if sc.settings.imputed == stop {
		whose := ""
		if id != "" {
			whose = "subject " + id + ", "
		}
		sc.log.problems.add("some rows are already imputed (DTYPE), which would hide the dropouts",
			`set imputed = "drop" to analyse the observed rows, or imputed = "keep" to treat these as observed`,
			"%s: %sDTYPE = %s", sc.log.at(line), whose, method)
	}
	reason := excludedAs(method)
	isNew := !slices.ContainsFunc(sc.imputed.Excluded, func(e Entry) bool { return e.Reason == reason })
	if isNew && !imputations().MatchString(method) {
		sc.log.warn("Rows with DTYPE = %s are taken to be imputed, and are left out.", method).
			remedy("If they were measured, list the values to keep under DTYPE in where.")
	}
	sc.imputed.exclude(reason, 1)
}

func excludedAs(method string) string { return "Already imputed or derived (DTYPE = " + method + ")" }

// occasion names the visit or time of a record, in a file that has them.
func (s *Settings) occasion(rec *record) string {
	if s.endpoint == models.Slope {
		return rec.value(s.time).Label()
	}
	return rec.traits.visit
}

// settleDerived counts the derived rows that are analysed as observed. Under imputed = "drop", one
// gives way to a single measurement beside it, and a summary over the visits is left out.
func settleDerived(s *Settings, subjects []*subject, log *logbook) {
	measured := s.measuredOccasions(subjects)
	isSummary := func(at string) bool { return s.visit.set() && s.visits == nil && !measured[at] && !hasTime(at) }
	counts := map[string]int{}
	alone := 0
	for _, subject := range subjects {
		if !slices.ContainsFunc(subject.records, func(rec record) bool { return rec.traits.derivation != "" }) {
			continue
		}
		var kept []record
		for _, rec := range subject.records {
			method := rec.traits.derivation
			at := s.occasion(&rec)
			if method == "" {
				kept = append(kept, rec)
				continue
			}
			beside := s.measurementsAt(subject, at)
			if s.imputed == drop && !rec.traits.isBaseline && (isSummary(at) || beside == 1) {
				log.account.Rows.exclude(excludedAs(method), 1)
				continue
			}
			kept = append(kept, rec)
			counts[method]++
			if listed(extremes, method) && beside == 0 && !match.Among(at, subject.unusedAt) {
				alone++
			}
		}
		subject.records = kept
	}
	tellDerived(counts, alone, log)
}

// measuredOccasions returns the visits or times at which some subject has a row that is not derived.
func (s *Settings) measuredOccasions(subjects []*subject) map[string]bool {
	measured := map[string]bool{}
	for _, subject := range subjects {
		for i := range subject.records {
			if rec := &subject.records[i]; rec.traits.derivation == "" {
				measured[s.occasion(rec)] = true
			}
		}
	}
	return measured
}

// tellDerived reports the derived rows that are kept, by method, and the extremes that stand alone.
func tellDerived(counts map[string]int, alone int, log *logbook) {
	for _, method := range slices.Sorted(maps.Keys(counts)) {
		log.remark("The observed values include %s with DTYPE = %s, derived from measurements.",
			fault.Count(counts[method], "row"), method)
	}
	if alone > 0 {
		log.warn("No measured row stands behind %s with a DTYPE such as WORST or MAXIMUM, "+
			"which are taken as observed.",
			fault.Count(alone, "row")).
			remedy("If they fill in missing values, list the values to keep under DTYPE in where.")
	}
}

func (s *Settings) measurementsAt(subject *subject, at string) (count int) {
	for i := range subject.records {
		if rec := &subject.records[i]; rec.traits.derivation == "" && s.occasion(rec) == at {
			count++
		}
	}
	return count
}
