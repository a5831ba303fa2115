package plan

import (
	"cmp"
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/adjust"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

var _ models.Mover = (*posterior)(nil)

// ActsOn compares a dataset that has the parameter with one that lacks it, so it holds for any imputation.
// Rounding and bounds are left off, since they could hide a move.
func (p *posterior) ActsOn(scenario models.Scenario, parameter models.Parameter, arm int) []int {
	if p.layout.Repeated == nil {
		imputation := p.imputer.Layout()
		return slices.DeleteFunc(imputation.FollowUp.ActsOn(scenario, parameter, arm), func(i int) bool {
			if imputation.Hazards != nil {
				return !imputation.Hazards.CanHaveEvent(i)
			}
			return imputation.Rates.Remaining(i) == 0
		})
	}
	complete := func(scenario models.Scenario, adjustments adjust.Set) *models.Trial {
		data := p.imputer.Under(scenario, p.plan.parameters, adjustments.Under(scenario))
		if coarse, is := data.(completed.Coarse); is {
			data = coarse.Smoothed()
		}
		return data.Dataset(0)
	}
	with := complete(scenario, p.plan.adjustments.SetBy(parameter.Name))
	without := complete(scenario.With(parameter.Name, arm, parameter.Default()), nil)
	var subjects []int
	for i := range with.Subjects {
		s := &with.Subjects[i]
		other := &without.Subjects[i]
		visit := p.recipe.Visit
		if s.Arm == arm && (cmp.Compare(s.Y[visit], other.Y[visit]) != 0 || s.Rule(visit) != other.Rule(visit)) {
			subjects = append(subjects, i)
		}
	}
	return subjects
}
