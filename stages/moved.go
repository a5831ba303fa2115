package stages

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// moving is the subjects of one arm on whom a parameter acts, where the conclusion is drawn.
type moving struct {
	count results.Moved
	// subjects lists them, if the model does. Otherwise they are the informative dropouts.
	subjects []int
	listed   bool
}

// whoMoves takes a scenario in which the parameter departs from MAR in that arm.
func (sp space) whoMoves(
	fit *results.Fit, posterior models.Posterior, scenario models.Scenario, parameter models.Parameter, arm int,
) moving {
	mover, lists := posterior.(models.Mover)
	if !lists {
		dropouts := fit.Primary.Dropouts[arm]
		if parameter.Most != nil { // a count is of them all
			return moving{count: results.Moved{Dropouts: dropouts.All}}
		}
		return moving{count: results.Moved{Dropouts: dropouts.Informative}}
	}
	m := moving{subjects: mover.ActsOn(scenario, parameter, arm), listed: true}
	visit := visitOfConclusion(sp.trial, fit)
	for _, i := range m.subjects {
		if sp.trial.DroppedOut(&sp.trial.Subjects[i], visit) {
			m.count.Dropouts++
		} else {
			m.count.Gaps++
		}
	}
	return m
}

// visitOfConclusion returns an index into each subject's Y.
func visitOfConclusion(trial *models.Trial, fit *results.Fit) int {
	if fit.Primary.Time == models.Overall {
		return trial.LastVisit()
	}
	return max(0, slices.Index(trial.Visits, fit.Primary.Time))
}

// idleShifts finds the scenarios in which a parameter is set and moves nobody. It asks the model a limited number
// of times, and only once for scenarios that differ by no more than the size of the shift.
func (sp space) idleShifts(fit *results.Fit, posterior models.Posterior, cases []results.Case) []results.IdleShift {
	const mostAsked = 40
	known := map[string]bool{}
	movesSomebody := func(scenario models.Scenario, parameter models.Parameter, arm int) bool {
		shape := sp.shapeOf(scenario, parameter, arm)
		if _, asked := known[shape]; !asked && len(known) < mostAsked {
			known[shape] = sp.whoMoves(fit, posterior, scenario, parameter, arm).count.Total() > 0
		}
		moves, asked := known[shape]
		return moves || !asked
	}

	var idle []results.IdleShift
	for index, c := range cases {
		for _, parameter := range sp.parameters {
			if parameter.Reach == 0 {
				continue // it is no shift
			}
			arms := departingArms(c.Scenario, parameter)
			moves := func(arm int) bool { return movesSomebody(c.Scenario, parameter, arm) }
			if arms != nil && !slices.ContainsFunc(arms, moves) {
				idle = append(idle, results.IdleShift{Case: index, Parameter: parameter.Name, Arms: arms})
			}
		}
	}
	return idle
}

func departingArms(scenario models.Scenario, parameter models.Parameter) (arms []int) {
	values := scenario.Values[parameter.Name]
	for arm := range values {
		if parameter.Departs(values[arm : arm+1]) {
			arms = append(arms, arm)
		}
	}
	return arms
}

// shapeOf spells out what decides whom a parameter moves in an arm: every choice there, and its own exceptions.
func (sp space) shapeOf(scenario models.Scenario, moved models.Parameter, arm int) string {
	parts := []string{moved.Name, strconv.Itoa(arm)}
	for _, parameter := range sp.parameters {
		value := scenario.Values[parameter.Name][arm]
		if parameter.Choices != nil || parameter.Name == moved.Name && !value.Plain() {
			parts = append(parts, value.Exact())
		}
	}
	return strings.Join(parts, "\x00")
}
