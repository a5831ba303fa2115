package refbased

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	d := repeated.Describe(p.trial, p.visit+1)
	when := "at " + exhibit.VisitName(d.Primary.Time)
	d.Primary.Interval, d.Primary.Units, d.Facts = "confidence", map[string]float64{"delta": d.Primary.SD / 2}, p.facts(when)
	switch {
	case p.kind != ancova:
		d.Primary.Name = "difference in the share of responders " + when
		d.Primary.Percent = true
	case p.adjusted:
		d.Primary.Name = "difference in adjusted " + repeated.MeanName(p.trial) + " " + when
	default:
		d.Primary.Name = "difference in mean " + repeated.ValueName(p.trial) + " " + when
	}
	d.Title = p.title()
	if p.trial.PolicyEvent() != nil && !p.keep {
		d.Primary.Assumption = "with missing values imputed as if still on treatment (missing at random, MAR)"
	}
	var beside []models.Estimate
	var structure, warning string
	if err := parallel.For(ctx, 2, func(ctx context.Context, job int) (err error) {
		if job == 1 {
			d.Estimates, err = p.Evaluate(ctx, models.NewMAR(p.parameters, len(p.trial.Arms)), test)
			err = cmp.Or(err, p.diagnose(ctx, &d))
		} else if p.mmrm {
			beside, structure, warning, err = p.mmrmRows(test)
		}
		return err
	}); err != nil {
		return d, err
	}
	if p.kind != ancova {
		d.Charts = append(d.Charts, p.responseChart(d.Estimates))
	}
	d.Estimates = append(d.Estimates, beside...)
	d.Facts["mmrm_structure"] = structure
	if warning != "" {
		d.Warnings = append(d.Warnings, warning)
	}
	p.spec.NoteFallback(&d, "The imputation model's", p.structure, p.failures)
	repeated.NoteMaxima(&d, "The imputation model's", p.reml)
	p.NoteSparse(&d, "Where it needs a level's effect that is unknown, the imputation takes the average of the others.")
	d.Warnings = slices.Concat(d.Warnings, p.roundingWarnings(), p.UnusedWarnings(p.strata), p.idleKeyWarnings())
	return d, nil
}

// idleKeyWarnings names the keys that are set and have nothing to act on.
func (p *posterior) idleKeyWarnings() []string {
	switch {
	case p.eventKeys != nil && p.trial.PolicyEvent() == nil:
		return []string{fmt.Sprintf("No intercurrent event is handled by treatment policy, so there are no values "+
			"after one for %s to act on. List such an event under intercurrent, or remove what is not needed.",
			strings.Join(p.eventKeys, " and "))}
	case slices.Contains(p.eventKeys, "least_retrieved") && p.leastRetrieved < p.leastDonors():
		return []string{fmt.Sprintf("least_retrieved = %d has no effect, since the regression among the retrieved "+
			"needs %d subjects. Set it to at least that, or remove it.", p.leastRetrieved, p.leastDonors())}
	}
	return nil
}

func (p *posterior) diagnose(ctx context.Context, d *models.Description) error {
	if p.jackknife {
		return nil
	}
	var convergence mcmc.Convergence
	size := p.drawSize()
	means := p.Coefficients()
	err := cmp.Or(
		convergence.AddWorst(ctx, "Worst coefficient of the means",
			p.sampling, means, func(j, draw int) float64 { return p.draws[draw*size+j] }),
		convergence.AddWorst(ctx, "Worst parameter of the covariance",
			p.sampling, size-means, func(j, draw int) float64 { return p.draws[draw*size+means+j] }),
	)
	convergence.Report(d)
	return err
}

// mmrmRows fits the MMRM to the values that the analysis has, those after an event included.
func (p *posterior) mmrmRows(test models.Test) (rows []models.Estimate, structure, warning string, err error) {
	spec := p.spec
	spec.ByArm = p.mmrmByArm
	data, err := repeated.New(p.trial, spec)
	if err != nil {
		return nil, "", "", err
	}
	m := data.Fit(mixed.Satterthwaite)
	if m.Inference == nil {
		warning = "The MMRM is not reported: " + repeated.FailureText(m.Failures) + ". List simpler ones in structure, or leave sparse visits out of visits."
	} else if structure = m.Inference.Structure.Title(); m.Inference.Structure != p.structure {
		warning = "The MMRM's covariance is " + structure + ", and the imputation model's is " + p.structure.Title() + "."
	}
	return m.Rows(m.EachVisit(), p.visit, repeated.BySubject, test), structure, warning, nil
}

func (a *analysis) title() string {
	switch {
	case a.kind == mantelHaenszel:
		return "Responders by the Mantel–Haenszel method"
	case a.kind == logistic:
		return "Responders by logistic regression"
	case a.jackknife:
		return "Conditional-mean imputation"
	}
	return "Multiple imputation"
}

func (p *posterior) facts(when string) map[string]string {
	facts := map[string]string{
		"draws":           strconv.Itoa(p.imputations),
		"chains":          strconv.Itoa(p.sampling.Chains),
		"when":            when,
		"variable":        repeated.ValueName(p.trial) + " " + when,
		"by_arm":          exhibit.Flag(p.spec.ByArm),
		"adjusted":        exhibit.Flag(p.adjusted),
		"mmrm":            exhibit.Flag(p.mmrm),
		"mmrm_by_arm":     exhibit.Flag(p.mmrmByArm),
		"terms":           p.Spec.Words(),
		"structure":       p.structure.Title(),
		"gibbs":           exhibit.Flag(p.reml == nil),
		"jackknife":       exhibit.Flag(p.jackknife),
		"events":          exhibit.Flag(p.trial.Events != nil),
		"policy":          exhibit.Flag(p.trial.PolicyEvent() != nil),
		"kept":            exhibit.Flag(p.keep),
		"fallback":        strings.TrimPrefix(p.fallback, noFallback),
		"least_retrieved": strconv.Itoa(max(p.leastRetrieved, p.leastDonors())),
		"responder":       "",
		"logistic":        exhibit.Flag(p.kind == logistic),
		"strata":          fault.List(p.strata, 9),
		"bounds":          "",
		"round":           "",
		"adjusters":       p.AdjusterWords(),
	}
	quantity, _ := p.Level(p.adjusted)
	facts["arm_mean"] = strings.TrimSuffix("mean "+strings.ReplaceAll(quantity, "_", " "), " mean")
	if p.kind != ancova {
		facts["responder"] = p.trial.Responder.Words()
		facts["variable"] = "Response in " + p.trial.Outcome + " " + when + ": " + facts["responder"]
	}
	if p.step > 0 {
		facts["round"] = config.FormatNumber(p.step)
	}
	if p.bounds != nil {
		facts["bounds"] = config.FormatNumber(p.bounds[0]) + " to " + config.FormatNumber(p.bounds[1])
	}
	return facts
}

// responseChart shows each arm's share of responders over the visits.
func (p *posterior) responseChart(estimates []models.Estimate) exhibit.Chart {
	panel := exhibit.Panel{
		X: exhibit.Axis{Label: "Visit", Categories: p.Times},
		Y: exhibit.Axis{Label: "Responders (%)", FromZero: true},
	}
	for arm, name := range p.trial.Arms {
		series := exhibit.Series{Name: exhibit.ArmName(name), Style: arm}
		for _, e := range estimates {
			if e.Quantity == analyse.Risk && e.Arm == name && !math.IsNaN(e.Value) {
				apart := 0.15 * (float64(arm)/float64(len(p.trial.Arms)-1) - 0.5)
				series.AddInterval(float64(slices.Index(p.Times, e.Time))+apart, 100*e.Value, 100*e.Lower, 100*e.Upper)
			}
		}
		panel.Series = append(panel.Series, series)
	}
	return exhibit.Chart{Name: "response", Panels: []exhibit.Panel{panel}}
}
