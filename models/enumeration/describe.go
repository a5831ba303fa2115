package enumeration

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/app/missing"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
)

// origin names the scenario that the others depart from.
const origin = "no events among the dropouts"

var methods = map[string]models.Method{
	chiSquare:      models.ChiSquare,
	fisher:         models.Fisher,
	mantelHaenszel: models.CMH,
}

// landmark is a count of events in each arm that has a name.
type landmark struct {
	name, legend string
	counts       []int
}

func (p *posterior) landmarks() []landmark {
	none := landmark{name: origin, legend: "No dropout has the event"}
	all := landmark{name: "events in all dropouts", legend: "Every dropout has it"}
	usual := landmark{name: "observed rates", legend: "Each arm's observed rate"}
	worst := landmark{name: "worst case", legend: "Worst case"}
	switch p.better {
	case "higher":
		none.legend += " (non-responder imputation)"
	case "lower":
		all.legend += " (non-responder imputation)"
	default:
		none.legend += " (non-responder imputation, if the event is a response)"
	}
	// The worst case is against benefit, or else against the first comparison's observed direction.
	lower := p.better == "lower" || p.better == "" && p.observedRisk(1) < p.observedRisk(models.Control)
	for arm, dropouts := range p.turns {
		none.counts = append(none.counts, 0)
		all.counts = append(all.counts, len(dropouts))
		expected := p.observedRisk(arm) * float64(len(dropouts))
		usual.counts = append(usual.counts, int(math.Round(expected)))
		treated := arm != models.Control
		if lower && treated || !lower && !treated {
			worst.counts = append(worst.counts, len(dropouts))
		} else {
			worst.counts = append(worst.counts, 0)
		}
	}
	return []landmark{none, usual, all, worst}
}

func (p *posterior) Describe(_ context.Context, test models.Test) (models.Description, error) {
	d := models.Description{
		Primary: models.Primary{
			Scenario:   origin,
			Origin:     origin,
			Assumption: "with " + origin,
			Name:       "difference in the risk of " + p.trial.Outcome,
			Interval:   "confidence",
			Percent:    true,
		},
		Facts: map[string]string{"method": string(methods[p.test]), "strata": fault.List(p.strata, 9)},
	}
	outcomes := exhibit.NewTable("outcomes", "Arm", "Subjects, n", "With the event, n (% of known)", "Dropouts, n (%)")
	d.Primary.Fates, d.Primary.Dropouts = p.trial.CountAt(0)
	for arm, dropouts := range d.Primary.Dropouts {
		n := len(p.trial.Arm(arm))
		withEvent := exhibit.Share(int(floats.Sum(p.seen[arm])), n-dropouts.All)
		outcomes.AddFor(p.arms[arm], exhibit.ArmName(p.arms[arm]),
			exhibit.Count(n), withEvent, exhibit.Share(dropouts.All, n))
		d.Primary.Dropouts[arm].Informative = dropouts.All // every dropout is enumerated
	}
	outcomes.Notes = missing.StandIns(p.trial)
	d.Tables = []exhibit.Table{outcomes}
	for _, l := range p.landmarks() {
		for _, e := range p.rows(l.counts, test) {
			e.Scenario = l.name
			d.Estimates = append(d.Estimates, e)
		}
	}
	lacksAnArm := func(t twobytwo.Table) bool { return !t.Informs() && t.N+t.N0 > 0 }
	for arm := 1; arm < len(p.arms); arm++ {
		if len(p.turns[arm])+len(p.turns[models.Control]) > 0 {
			p.addGrid(&d, arm, test)
		}
		if slices.ContainsFunc(p.tables(arm, 0, 0), lacksAnArm) {
			d.Warn(fault.Warning{
				Cause: "Some strata lack " + p.arms[arm] + " or " + p.arms[models.Control] +
					", and their subjects have no weight in that comparison.",
				Remedy: "Pool the strata.",
			})
		}
	}
	d.Warn(p.unusedKeys(test)...)
	return d, nil
}

// unusedKeys warns of what the pipeline file says, and this analysis cannot honour.
func (p *posterior) unusedKeys(test models.Test) (warnings []fault.Warning) {
	if p.trial.ByCause {
		warnings = append(warnings, fault.Warning{
			Cause: "The key informative has no effect here: every dropout is enumerated, " +
				"whatever the reason for leaving.",
			Remedy: `Remove it, or use model = "binary" to move only some dropouts.`,
		})
	}
	if slices.ContainsFunc(p.trial.Subjects, func(s models.Subject) bool { return s.Centre != "" }) {
		warnings = append(warnings, fault.Warning{
			Cause:  "The key centre has no effect here: the test takes no account of centres but as strata.",
			Remedy: "List the column under covariates and strata, or remove centre.",
		})
	}
	if unused := p.trial.CovariateNames(p.strata...); unused != nil {
		warnings = append(warnings, fault.Warning{
			Cause: fmt.Sprintf("The test is not adjusted for %s: "+
				"covariates that are not strata have no effect here.",
				fault.List(unused, 6)),
			Remedy: "List categorical ones under strata, or remove them from covariates.",
		})
	}
	if len(p.trial.Characteristics) > 0 {
		warnings = append(warnings, fault.Warning{
			Cause:  "The key characteristics has no effect here: only the binary model tabulates them.",
			Remedy: "Remove it, unless another fit uses these data.",
		})
	}
	if test.Margin != 0 && p.test != chiSquare && p.strata == nil {
		warnings = append(warnings, fault.Warning{
			Cause: fmt.Sprintf("The key test has no effect against a margin, where the test is Wald's and not %s.",
				methods[p.test]),
			Remedy: "Remove test, or margin.",
		})
	}
	return warnings
}
