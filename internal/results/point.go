package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// SearchInWords states what a search found, and puts it in context.
func (f *Fit) SearchInWords(t *Tipping, s *Search) string {
	if !s.Found {
		return f.noPointInWords(t, s, Phrase)
	}
	var conditions []string
	for _, m := range s.Moves {
		conditions = append(conditions, f.moveInWords(t, s, m))
	}
	clauses := append(f.searchContext(t, s, Phrase), s.Change()+" if "+strings.Join(conditions, ", and "))
	text := exhibit.Capital(strings.Join(clauses, ", ")) + "."
	main := f.Effect(f.Main(), s.Treated)
	if t.OfTrend {
		main, _ = f.TrendIn(f.Main())
	}
	if s.Start != main.Verdict {
		text += " Before that point " + f.claim(s.Start, t, s.Treated) + ", unlike in the main result."
	}
	if s.Beyond != models.NotSignificant {
		text += " From there on, " + f.claim(s.Beyond, t, s.Treated) + "."
	}
	return text + f.consequences(t, s)
}

// moveInWords says what one arm's value of a parameter claims about its dropouts.
func (f *Fit) moveInWords(t *Tipping, s *Search, m Move) string {
	p := f.Parameter(t.Parameter)
	blanks := strings.NewReplacer(
		"{arm}", f.Arm(m.Arm),
		"{value}", exhibit.Short(m.Value, 3),
		"{shift}", f.shiftInWords(m.Value),
		"{dropouts}", fault.Count(f.Primary.Dropouts[m.Arm].All, "dropout"),
	)
	claim := blanks.Replace(p.Words.Claim)
	if p.InOutcome && f.carries(s) {
		claim += " at each missed visit"
	}
	return claim
}

func (f *Fit) shiftInWords(shift float64) string {
	direction := "higher"
	if shift < 0 {
		direction = "lower"
	}
	return exhibit.Short(math.Abs(shift), 3) + " " + f.Unit() + " " + direction
}

// carries reports whether a search's shift is made at each missed visit, and reaches the later ones.
func (f *Fit) carries(s *Search) bool {
	return slices.ContainsFunc(f.Parameters, func(p models.Parameter) bool {
		return p.Carries && Departs(p, s.Background)
	})
}

// consequences says who moves at a tipping point, what their outcome then is, and how large the move is.
func (f *Fit) consequences(t *Tipping, s *Search) string {
	outcome := f.dropoutsBesideOthers(s)
	counted := outcome != "" && !slices.ContainsFunc(s.Moves, func(m Move) bool { return !f.movesAllDropouts(m) })
	if !counted {
		outcome = " That moves " + f.whoMovesIn(s) + "." + outcome
	}
	return f.beyondTheStart(t, s) + outcome + f.sizeOfShift(t, s) + f.impliedEvents(s)
}

// beyondTheStart says how far a point is from the shift that its search starts with, since the point is the whole
// shift.
func (f *Fit) beyondTheStart(t *Tipping, s *Search) (text string) {
	p := f.Parameter(t.Parameter)
	for _, m := range s.Moves {
		if start := s.Background.Values[p.Name][m.Arm]; p.InOutcome && start.Plain() && start.Number != p.MAR {
			text += " In " + f.Arm(m.Arm) + " that is " + f.shiftInWords(m.Value-start.Number) +
				" than where the search starts."
		}
	}
	return text
}

// Cell shows one of a context's figures.
func (c *Context) Cell(x float64) exhibit.Cell {
	if c.Percent {
		return exhibit.Numbers("#%", 0, x).Percent()
	}
	return exhibit.Numbers("#", c.Decimals, x)
}

// dropoutsBesideOthers compares the dropouts' outcome at a tipping point with that of the other subjects.
func (f *Fit) dropoutsBesideOthers(s *Search) string {
	c := s.Context
	if c == nil {
		return ""
	}
	var dropouts, others []string
	for _, m := range s.Moves {
		if count := c.Counts[m.Arm]; count > 0 && m.Who.Total() > 0 {
			outcome := c.Cell(c.Dropouts[m.Arm]).String() + c.Unit
			link := " among "
			if count == 1 {
				link = " for "
			}
			dropouts = append(dropouts, outcome+link+f.whoseOutcome(m, count))
		}
	}
	for _, arm := range s.Described() {
		if !math.IsNaN(c.Others[arm]) {
			others = append(others, c.Cell(c.Others[arm]).String()+" in "+f.Arm(arm))
		}
	}
	if dropouts == nil {
		return ""
	}
	text := " The " + c.Measure + " would then be " + exhibit.Join(", ", strings.Join(dropouts, " and "), c.When)
	if others != nil {
		text += "; " + c.Peers + " it is " + fault.And(others)
	}
	return text + "."
}

// Described returns the arms that put a search in context: the two that it compares, and any other that it moves.
func (s *Search) Described() []int {
	arms := []int{s.Treated}
	for _, m := range s.Moves {
		if !slices.Contains(arms, m.Arm) && m.Arm != models.Control {
			arms = append(arms, m.Arm)
		}
	}
	slices.Sort(arms)
	return append(arms, models.Control)
}

// whoseOutcome names the subjects whom a context's figure is of. A model that completes no dataset can give it only
// for all the dropouts, though fewer may move.
func (f *Fit) whoseOutcome(m Move, count int) string {
	switch {
	case f.movesAllDropouts(m):
		return the(count, "dropout") + " of " + f.Arm(m.Arm)
	case count != m.Who.Total():
		return "all " + fault.Count(count, "dropout") + " of " + f.Arm(m.Arm)
	}
	return the(count, "subject") + " so moved in " + f.Arm(m.Arm)
}

// Shift returns how far a tipping point moves the scores where the conclusion is drawn, on average. That is the
// parameter's own value, unless earlier shifts are carried forward or bounds hold it back.
func (s *Search) Shift(m Move) float64 {
	const noticeable = 0.02
	if s.Context == nil || s.Context.Shifts == nil {
		return m.Value
	}
	if shift := s.Context.Shifts[m.Arm]; math.Abs(shift-m.Value) > noticeable*math.Abs(m.Value) {
		return shift
	}
	return m.Value
}

// EffectMultiple returns a shift as a multiple of the treatment effect, or NaN if the two are not on one scale.
func (f *Fit) EffectMultiple(t *Tipping, s *Search, m Move) float64 {
	effect := f.Effect(f.Main(), s.Treated).Value
	if f.Logged {
		effect = math.Log(effect)
	}
	onOtherScale := f.Primary.Percent || f.Primary.Ratio && !f.Logged
	if !s.Found || t.OfTrend || !f.Parameter(t.Parameter).InOutcome || onOtherScale || effect == 0 {
		return math.NaN()
	}
	return math.Abs(s.Shift(m) / effect)
}

// sizeOfShift measures a shift in one arm against the outcome's SD and the treatment effect.
func (f *Fit) sizeOfShift(t *Tipping, s *Search) string {
	if len(s.Moves) != 1 || !f.InSDs(f.Parameter(t.Parameter)) {
		return ""
	}
	m := s.Moves[0]
	shift := s.Shift(m)
	text := " The shift is "
	switch {
	case shift != m.Value:
		whose := "their values"
		if s.Context.Counts[m.Arm] != m.Who.Total() {
			whose = "the values of those who move"
		}
		text = fmt.Sprintf(" At %s %s are then %s on average. That is ",
			exhibit.VisitName(f.Primary.Time), whose, f.shiftInWords(shift))
	case f.carries(s):
		text = " The shift at each visit is "
	}
	text += exhibit.Short(math.Abs(shift)/f.Primary.SD, 2) + " SD of the outcome"
	if multiple := f.EffectMultiple(t, s, m); !math.IsNaN(multiple) {
		text += ", and " + exhibit.Short(multiple, 2) + " times the treatment effect"
	}
	return text + "."
}

// InSDs reports whether a parameter's values can be given in standard deviations of the outcome.
func (f *Fit) InSDs(p models.Parameter) bool { return p.InOutcome && f.Primary.SD > 0 }

// ImpliedInWords says what one arm's value of a parameter claims about its dropouts, and what their outcome then is.
func (f *Fit) ImpliedInWords(p models.Parameter, s *Search) string {
	m := s.Moves[0]
	if m.Who.Total() == 0 {
		return "At " + exhibit.Short(m.Value, 3) + " in " + f.Arm(m.Arm) + ", nobody moves."
	}
	claim := f.moveInWords(&Tipping{Parameter: p.Name}, s, m)
	if p.InOutcome && m.Value == 0 {
		claim = "the dropouts of " + f.Arm(m.Arm) + " are not shifted"
	}
	return exhibit.Capital(claim) + "." + f.dropoutsBesideOthers(s)
}

// Rounded returns a scenario with the search's tipping point in it, to the three digits that a label shows.
func (s *Search) Rounded(scenario models.Scenario, parameter string) models.Scenario {
	for _, move := range s.Moves {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(move.Value, 'g', 3, 64), 64)
		scenario = scenario.With(parameter, move.Arm, models.Value{Number: rounded})
	}
	return scenario
}
