package plan

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// tiesInWords says where the order of the intercurrent events decides what is assumed at a time, or returns "".
func (p *posterior) tiesInWords(scenario models.Scenario, time int) string {
	trial := p.layout.Trial
	if len(trial.Events) < 2 {
		return ""
	}
	tied := 0
	var first, second string
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		if !math.IsNaN(s.Y[time+1]) || trial.FirstEvent(s, models.Composite) <= time+1 {
			continue
		}
		for _, parameter := range p.plan.parameters {
			if a, b := p.tie(s, scenario.Values[parameter.Name][s.Arm], time); a != "" {
				first, second = a, b
				tied++
				break
			}
		}
	}
	if tied == 0 {
		return ""
	}
	return fmt.Sprintf("for %s two events are at one visit, such as “%s” and “%s”, and the assumption is that after "+
		"whichever is listed first under intercurrent",
		fault.Count(tied, "subject"), first, second)
}

// tie returns two events that are a subject's earliest so far, and for which a parameter has different values.
// Under an imputation model, a strategy for the whole course does not compete with one for single visits.
func (p *posterior) tie(s *models.Subject, stated models.Value, time int) (first, second string) {
	events := p.layout.Trial.Events
	for e, visit := range s.Events {
		value, named := stated.Events[events[e].Name]
		if !named || visit == 0 || visit > time+1 {
			continue
		}
		competes := func(other models.Value) bool {
			return p.plan.single || strategies.ByVisit(other.Choice) == strategies.ByVisit(value.Choice)
		}
		chosen, from, _ := strategies.EarliestEvent(p.layout.Trial, s, stated, competes)
		if from == visit-1 && chosen.Exact() != value.Exact() {
			isChosen := func(other models.Event) bool {
				given, named := stated.Events[other.Name]
				return named && given.Exact() == chosen.Exact() && s.Events[slices.Index(events, other)] == visit
			}
			return events[slices.IndexFunc(events, isChosen)].Name, events[e].Name
		}
	}
	return "", ""
}
