package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/natural"
)

var (
	// offSchedule labels belong to no one time. closing ones may, in a trial whose subjects all reach them together.
	offSchedule = lazy.Regexp(`(?i)unsch|unplan|\buns\b|early|premature|discontinu|withdraw|retriev|` +
		`\bET\b|\bLOCF\b|post.?baseline`)
	closing = lazy.Regexp(`(?i)\bend\b|endpoint|\bEO[TS]\b|termination|\bfinal\b|\blast\b|\bexit\b|overall`)
	// placeholder numbers are those that sponsors give to visits outside the schedule.
	placeholder = lazy.Regexp(`^(9\d|88|77|66|9\d\d+|[5-8]{3,}|[1-8]0[0-9]+)(\.\d+)?$`)
)

// signsOffSchedule says why a visit, which follows others, does not look like one of the schedule.
func signsOffSchedule(v Visit, earlier []Visit) (signs []string) {
	if offSchedule().MatchString(v.Label) || closing().MatchString(v.Label) {
		signs = append(signs, "its label")
	}
	if len(earlier) == 0 || hasTime(v.Label) {
		return signs
	}
	number := numberOf(v)
	before := numberOf(earlier[len(earlier)-1])
	text := config.FormatNumber(number)
	leaps := number > 2*before && before > 0
	allNines := strings.Trim(text, "9") == "" && before < 90
	isPlaceholder := placeholder().MatchString(text) && (leaps || allNines)
	// As 4.1 is an extra visit after visit 4.
	isExtra := number != math.Trunc(number) && math.Trunc(number) == before && !math.IsNaN(v.Number)
	if isPlaceholder || isExtra {
		signs = append(signs, "its number, "+text)
	}
	return signs
}

// numberOf returns a visit's number, or else the one in its label, or else NaN.
func numberOf(v Visit) float64 {
	if _, number, ok := natural.Split(v.Label); math.IsNaN(v.Number) && ok {
		return number
	}
	return v.Number
}

// Scheduled returns those of some ordered visits that show no sign of being outside the schedule.
func Scheduled(visits []Visit) []Visit {
	var scheduled []Visit
	for _, v := range visits {
		if signsOffSchedule(v, scheduled) == nil {
			scheduled = append(scheduled, v)
		}
	}
	return scheduled
}

// replacesVisit reports whether those seen at a visit are, nearly all, those who missed the one before.
func replacesVisit(at, before *visitFacts) bool {
	both := 0
	for _, subject := range at.measured {
		if _, found := slices.BinarySearch(before.measured, subject); found {
			both++
		}
	}
	return 5*both < min(len(at.measured), len(before.measured))
}

// questionVisits keeps a visit outside the schedule from becoming the primary one in silence. It stops
// the run if the signs are strong and visits does not list it, and warns otherwise.
func (p planner) questionVisits(plan *schedule) error {
	s := p.settings
	facts := plan.facts
	visits := numbered(plan.labels[1:], facts)
	var scheduled []Visit
	for k, v := range visits {
		signs := signsOffSchedule(v, scheduled)
		last := k == len(visits)-1
		if last && len(scheduled) > 0 {
			previous := scheduled[len(scheduled)-1].Label
			if replacesVisit(facts[v.Label], facts[previous]) {
				signs = append(signs, "who has it: those who missed "+exhibit.VisitName(previous))
			}
		}
		name := exhibit.VisitName(v.Label)
		why := strings.Join(signs, " and ")
		switch {
		case signs == nil:
			scheduled = append(scheduled, v)
		case s.visits == nil && len(visits) > 1 && (len(signs) > 1 || offSchedule().MatchString(v.Label)):
			others := slices.DeleteFunc(Scheduled(visits), func(other Visit) bool { return other.Label == v.Label })
			if !s.baseline.set() && !s.noBaseline {
				others = slices.Insert(others, 0, Visit{Label: plan.labels[0]})
			}
			return fault.Cause("%s visit: %q is no scheduled visit, going by %s", s.visit.place, v.Label, why).
				Remedy("list the scheduled ones, as in visits = [%s]", fault.Quoted(Labels(others), MaxVisits))
		case last:
			p.log.warn("The last visit, %s, may be outside the schedule, going by %s. "+
				"By default the conclusion is drawn there.",
				name, why).
				remedy("If that is wrong, list only the scheduled visits in visits.")
		case s.visits == nil:
			p.log.warn("%s may be outside the schedule, going by %s.", name, why).
				remedy("If it is, list only the scheduled visits in visits.")
		}
	}
	return nil
}
