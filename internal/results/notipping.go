package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// Corner is the result with the compared arm at one limit of a parameter, and control at the other.
type Corner struct {
	TreatedHigh bool
	Estimate    models.Estimate // of which only the test is shown
}

// noPointInWords says who was moved and how far, and what moving the other arm, or both, would do.
func (f *Fit) noPointInWords(t *Tipping, s *Search, spell Speller) string {
	title := f.Parameter(t.Parameter).Words.Title
	clauses := f.searchContext(t, s, spell)
	switch {
	case s.MovesNobody() && !f.HasDropouts():
		clauses = append(clauses, "there is no tipping point, as there is no dropout to move")
	case s.Start == "":
		clauses = append(clauses, "the search for a tipping point could not begin, since "+s.Note)
	case s.MovesNobody():
		clauses = append(clauses, "nothing can be said of a tipping point, as the "+title+" "+f.nobodyIn(s.arms()))
	case s.Limit != "":
		clauses = append(clauses, fmt.Sprintf("on moving %s, the conclusion changes only near the limit: %s "+
			"with the %s anywhere %s, but not if %s",
			f.whoMovesIn(s), f.claim(s.Start, t, s.Treated),
			title, f.span(f.Parameter(t.Parameter), s.Moves[0]), s.Limit))
	default:
		only := "only "
		if slices.Contains(s.arms(), models.Control) && len(s.Moves) > 1 {
			only = ""
		}
		clauses = append(clauses, fmt.Sprintf("no tipping point is reached by moving %s%s: %s %s",
			only, f.whoMovesIn(s), f.claim(s.Start, t, s.Treated), f.howFar(t, s)))
	}
	opening := exhibit.Capital(strings.Join(clauses, ", ")) + "."
	return exhibit.Join(" ", opening, f.controlInWords(t, s), f.cornersInWords(t, s))
}

// howFar says over what values a search found one verdict.
func (f *Fit) howFar(t *Tipping, s *Search) string {
	p := f.Parameter(t.Parameter)
	if s.Exhausted && len(s.Moves) == 1 {
		return "both if " + p.Extremes[0] + " and if " + p.Extremes[1]
	}
	var spans []string
	for _, m := range s.Moves {
		span := f.span(p, m)
		if len(s.Moves) > 1 {
			span += " in " + f.Arm(m.Arm)
		}
		spans = append(spans, span)
	}
	text := "with the " + p.Words.Title + " anywhere " + strings.Join(spans, " and ")
	if len(s.Moves) > 1 {
		text += ", moved together"
	}
	return exhibit.Join("; ", text, s.Note)
}

func (f *Fit) controlInWords(t *Tipping, s *Search) string {
	control := s.Control
	switch {
	case control == nil || control.Start == "" || control.MovesNobody():
		return ""
	case control.Found:
		moved := f.moveInWords(t, control, control.Moves[0])
		return "But " + control.Change() + " if instead " + moved + "." + f.consequences(t, control)
	case control.Limit != "":
		return "On moving " + f.whoMovesIn(control) + " instead, the conclusion changes near the limit, where " +
			control.Limit + "."
	case s.MovesNobody() || s.Limit != "":
		return fmt.Sprintf("No tipping point is reached by moving %s instead: the conclusion is the same %s.",
			f.whoMovesIn(control), f.howFar(t, control))
	case s.holdsAtEveryLimit():
		return "" // the next sentence says more
	case control.Exhausted:
		return "Nor is one reached by moving " + f.whoMovesIn(control) + " instead, as far as they can go."
	}
	return fmt.Sprintf("Nor is one reached by moving %s instead: the conclusion is the same %s.",
		f.whoMovesIn(control), f.howFar(t, control))
}

// changedCorner returns the first at which the verdict is not the search's, or nil.
func (s *Search) changedCorner() *Corner {
	for i := range s.Corners {
		if s.Corners[i].Estimate.Verdict != s.Start {
			return &s.Corners[i]
		}
	}
	return nil
}

func (s *Search) holdsAtEveryLimit() bool {
	tipsInControl := s.Control != nil && (s.Control.Found || s.Control.Limit != "")
	return s.Corners != nil && s.changedCorner() == nil && !tipsInControl
}

// hasWorstCase reports whether a search starts from a benefit, so that the corner which undoes it is the worst case.
// The corner that undoes a harm is the best case. By default lower is better, as in the named scenarios.
func (f *Fit) hasWorstCase(s *Search) bool { return s.Start == cmp.Or(f.Better, models.Lower) }

func (f *Fit) cornersInWords(t *Tipping, s *Search) string {
	corner := s.changedCorner()
	nobody := s.MovesNobody() && (s.Control == nil || s.Control.MovesNobody())
	switch {
	case nobody:
		return ""
	case s.holdsAtEveryLimit() && s.SomeStayMAR:
		return "The conclusion holds with the informative dropouts of the two arms at opposite limits. " +
			"The other dropouts stay MAR, so this says nothing of their extremes."
	case s.holdsAtEveryLimit() && f.hasWorstCase(s):
		return "The conclusion holds even in the worst case for both arms."
	case s.holdsAtEveryLimit():
		return "The conclusion holds even with the two arms at opposite limits."
	case corner == nil:
		return ""
	}
	opening := "With the two arms at opposite limits"
	switch {
	case s.SomeStayMAR:
		opening = "With the informative dropouts of the two arms at opposite limits"
	case f.hasWorstCase(s):
		opening = "In the worst case for both arms"
	}
	p := f.Parameter(t.Parameter)
	return fmt.Sprintf("%s, where %s and %s, %s (%s).", opening,
		f.atLimit(p, s.Treated, corner.TreatedHigh), f.atLimit(p, models.Control, !corner.TreatedHigh),
		f.claim(corner.Estimate.Verdict, t, s.Treated), corner.Estimate.PInWords())
}

func (f *Fit) atLimit(p models.Parameter, arm int, high bool) string {
	extremes := p.Extremes
	if extremes == nil {
		extremes = models.OddsRatio.Extremes
	}
	if high {
		return "in " + f.Arm(arm) + " " + extremes[1]
	}
	return "in " + f.Arm(arm) + " " + extremes[0]
}

// Elsewhere says briefly, of a search that found no point, what else would change the conclusion. It may be empty.
func (f *Fit) Elsewhere(t *Tipping, s *Search) string {
	switch {
	case s.Control != nil && s.Control.Found:
		value := exhibit.Short(s.Control.Moves[0].Value, 3)
		return s.Control.Change() + " at " + value + " in " + f.Arm(models.Control) + " instead"
	case s.changedCorner() != nil:
		return f.Conclusion(s.changedCorner().Estimate.Verdict, t.Test) + " with the two arms at opposite limits"
	case s.holdsAtEveryLimit() && !s.MovesNobody() && !s.SomeStayMAR:
		return "the same with the two arms at opposite limits"
	}
	return ""
}

// Searched says briefly how far a search went that found no point.
func (f *Fit) Searched(t *Tipping, s *Search, m Move) string {
	switch {
	case s.Start == "":
		return s.Note
	case s.MovesNobody():
		return "nobody moves"
	case s.Exhausted:
		return "searched to both limits"
	}
	return exhibit.Join("; ", "searched "+f.span(f.Parameter(t.Parameter), m), s.Note)
}

// span writes the range that a search covered.
func (f *Fit) span(p models.Parameter, m Move) string {
	readable := func(x float64) string {
		if p.Ratio && x > 0 && x < 0.01 {
			return "1/" + exhibit.Grouped(1/x, 3)
		}
		return exhibit.Grouped(x, 3)
	}
	text := "from " + readable(m.Low) + " to " + readable(m.High)
	if f.InSDs(p) {
		furthest := max(-m.Low, m.High) / f.Primary.SD
		text += fmt.Sprintf(" %s (up to %s SD)", f.Unit(), exhibit.Short(furthest, 2))
	}
	return text
}
