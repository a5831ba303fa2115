package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Moved counts the subjects of one arm on whom a parameter acts, where the conclusion is drawn.
type Moved struct {
	Dropouts int
	Gaps     int // those who missed that visit and came back
}

// Total returns how many they are.
func (m Moved) Total() int { return m.Dropouts + m.Gaps }

// IdleShift is a parameter that one of a sweep's cases sets in some arms, and that moves nobody there.
type IdleShift struct {
	Case      int
	Parameter string
	Arms      []int
}

// Who names those who move in an arm: "the 13 dropouts in Drug", or "4 of the 13 dropouts in Drug".
func (f *Fit) Who(arm int, moved Moved) string {
	return f.HowMany(arm, moved) + " in " + f.Arm(arm)
}

// HowMany is Who without the arm.
func (f *Fit) HowMany(arm int, moved Moved) string {
	all := f.Primary.Dropouts[arm].All
	dropouts := the(all, "dropout")
	if moved.Dropouts < all {
		dropouts = fmt.Sprintf("%d of %s", moved.Dropouts, dropouts)
	}
	gaps := fault.Count(moved.Gaps, "subject") + " with a gap"
	switch {
	case moved.Gaps == 0:
		return dropouts
	case all == 0:
		return gaps
	}
	return dropouts + " and " + gaps
}

// movesAllDropouts reports whether those who move in an arm are just its dropouts.
func (f *Fit) movesAllDropouts(m Move) bool {
	return m.Who == Moved{Dropouts: f.Primary.Dropouts[m.Arm].All}
}

// whoMovesIn names those whom a search moves, in each arm where there are any.
func (f *Fit) whoMovesIn(s *Search) string {
	var parts []string
	for _, m := range s.Moves {
		if m.Who.Total() > 0 {
			parts = append(parts, f.Who(m.Arm, m.Who))
		}
	}
	return fault.And(parts)
}

// HasDropouts reports whether any arm has one where the conclusion is drawn.
func (f *Fit) HasDropouts() bool {
	return slices.ContainsFunc(f.Primary.Dropouts, func(d models.Dropouts) bool { return d.All > 0 })
}

// MovesNobody reports whether a search has no subject to act on.
func (s *Search) MovesNobody() bool {
	return !slices.ContainsFunc(s.Moves, func(m Move) bool { return m.Who.Total() > 0 })
}

func (s *Search) arms() (arms []int) {
	for _, m := range s.Moves {
		arms = append(arms, m.Arm)
	}
	return arms
}

// nobodyIn says that a parameter moves nobody in some arms, to follow its name.
func (f *Fit) nobodyIn(arms []int) string {
	var names, counts []string
	for _, arm := range arms {
		names = append(names, f.Arm(arm))
		if f.Primary.Dropouts[arm].All > 0 {
			counts = append(counts, f.Who(arm, Moved{}))
		}
	}
	if counts == nil {
		return "moves nobody, since there is no dropout in " + strings.Join(names, " or ")
	}
	if f.AtVisit { // it may yet move somebody at another
		return "moves nobody at " + exhibit.VisitName(f.Primary.Time) + ": " + fault.And(counts)
	}
	return "moves nobody: " + fault.And(counts)
}

// idleShiftWarnings has one for each stage, parameter and set of arms. A trial without dropouts says so once,
// elsewhere.
func (f *Fit) idleShiftWarnings(spell Speller) []Warning {
	if !f.HasDropouts() {
		return nil
	}
	var warnings []Warning
	said := map[string]bool{}
	add := func(stage, where, parameter string, arms []int) {
		identity := fmt.Sprint(stage, parameter, arms)
		if said[identity] {
			return
		}
		said[identity] = true
		cause := fmt.Sprintf("%s, the %s %s.", where, f.Parameter(parameter).Words.Title, f.nobodyIn(arms))
		const remedy = "Check to which arms, reasons and events it applies, " +
			"and that the strategy leaves it a value to move."
		warnings = append(warnings, Warning{Stage: stage, Name: f.Name, Text: cause + " " + remedy, Cause: cause})
	}
	for _, sweep := range f.Sweeps {
		for _, idle := range sweep.Idle {
			c := sweep.Cases[idle.Case]
			add(sweep.Stage, "Under “"+cmp.Or(c.Title, f.Departures(c.Scenario, spell))+"”", idle.Parameter, idle.Arms)
		}
	}
	for _, t := range f.Tippings {
		for i := range t.Searches {
			if s := &t.Searches[i]; s.MovesNobody() {
				where := "In the search for a tipping point"
				if held := f.Held(t, s, spell); held != "" {
					where += " with " + held
				}
				add(t.Stage, where, t.Parameter, s.arms())
			}
		}
	}
	return warnings
}

// ScenarioInWords says what some datasets assume, and on whom each part of that acts.
func (f *Fit) ScenarioInWords(scenario models.Scenario, who func(p models.Parameter, arm int) Moved) string {
	if f.IsMAR(scenario) && f.Primary.Single {
		return "This dataset has the observed cases, and nothing is filled in."
	}
	if f.IsMAR(scenario) {
		origin := cmp.Or(f.Primary.Origin, "the data missing at random (MAR)")
		return exhibit.Join(" ", "These datasets are completed with "+origin+".", f.whoIsInformative())
	}
	sentences := []string{"These datasets assume: " + f.Departures(scenario, Phrase) + "."}
	for _, p := range f.Parameters {
		var moved []string
		values := scenario.Values[p.Name]
		for arm := range values {
			if !p.Modifier && p.Departs(values[arm:arm+1]) {
				moved = append(moved, f.Who(arm, who(p, arm)))
			}
		}
		if moved != nil {
			sentences = append(sentences, "The "+cmp.Or(p.Words.Title, p.Name)+" acts on "+fault.And(moved)+".")
		}
	}
	return exhibit.Join(" ", append(sentences, f.whoIsInformative())...)
}

func (f *Fit) whoIsInformative() string {
	if f.Cause == "" {
		return ""
	}
	var counts []string
	for arm, dropouts := range f.Primary.Dropouts {
		counts = append(counts, f.Who(arm, Moved{Dropouts: dropouts.Informative}))
	}
	return "A dropout is informative if its " + f.Cause + ", which holds for " + fault.And(counts) + "."
}

// the writes "the 13 dropouts", or "the one dropout".
func the(count int, noun string) string {
	if count == 1 {
		return "the one " + noun
	}
	return "the " + fault.Count(count, noun)
}
