package slopes

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/growth"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

func (p *piecewiseFit) Describe(_ context.Context, test models.Test) (models.Description, error) {
	over := p.line.conclusion()
	d := describeFollowUp(p.trial, p.intervals, p.settings.common)
	d.Estimates = slices.Concat(p.Estimates(test), p.likelihoodRatios(), p.powers(test))
	d.Primary.Time = over.label
	d.Primary.Name = exhibit.Join(" ", "difference in the", over.slopeName(), "of", p.trial.Outcome, p.during(over))
	d.Primary.Units = map[string]float64{alphaSlope: p.stepOfAlpha()}

	d.Facts["piecewise"] = exhibit.Flag(true)
	d.Facts["variable"] = exhibit.Join(" ", "The rate of change in", p.trial.Outcome, p.during(over))
	d.Facts["knots"] = fault.And(shortNumbers(p.line.knots))
	d.Facts["slope"] = over.slopeName()
	d.Facts["covariates"] = fault.And(p.trial.CovariateNames())
	d.Facts["narrowed"] = exhibit.Flag(p.isNarrowed())

	d.Tables = append(d.Tables, p.slopesTable(d.Estimates), p.probitTable(d.Estimates), p.variancesTable())
	d.Tables = append(d.Tables, powerTable(p.trial, p.settings.common, test, d.Estimates, glse, over.label))
	d.Charts = append(d.Charts, p.linesChart())
	p.addRemarks(&d)
	p.addWarnings(&d)
	p.testThresholds(&d)
	return d, nil
}

// during says when a span is, as in "from 0 to 36 months", or nothing if the line is straight.
func (d *piecewiseData) during(over span) string {
	if over.name == "" {
		return ""
	}
	from, to := exhibit.Short(over.from, 6), exhibit.Short(over.to, 6)
	if d.trial.TimeUnit == "" {
		return "from time " + from + " to " + to
	}
	return "from " + from + " to " + d.trial.TimeUnit.Length(to)
}

// stepOfAlpha moves the probit by about a half, for a subject one SD from the mean slope.
func (p *piecewiseFit) stepOfAlpha() float64 {
	variance := 0.01
	if p.fits.GLSE.Failure == "" {
		last := p.line.last()
		variance = max(variance, p.model.Between(p.fits.GLSE)[last][last])
	}
	return 0.5 / (math.Sqrt(variance) * p.slopeUnit(p.line.conclusion()))
}

func (p *piecewiseFit) isNarrowed() bool {
	return p.fits.PMLE.Failure == "" && len(p.fits.Free) < p.line.terms()
}

func (p *piecewiseFit) likelihoodRatios() []models.Estimate {
	f := &p.fits
	summary := func(f growth.Fit) *fit { return &fit{LogLikelihood: f.LogLikelihood, Failure: f.Failure} }
	return slices.Concat(
		likelihoodRatio("lr_intercept", summary(f.GLSE), summary(f.InterceptOnly), 1),
		likelihoodRatio("lr_slope", summary(f.InterceptOnly), summary(f.PMLE), len(f.Free)-1),
	)
}

// methods returns the GLSE and the PMLE, each with its place in methodNames.
func (p *piecewiseFit) methods() ([]int, []growth.Fit) {
	return []int{glse, pmle}, []growth.Fit{p.fits.GLSE, p.fits.PMLE}
}

// powers is the paper's formula 3.4, for the slope of the conclusion.
func (p *piecewiseFit) powers(test models.Test) (all []models.Estimate) {
	methods, fits := p.methods()
	for k, f := range fits {
		r := &rows{fit: &fit{Failure: f.Failure}, scenario: methodNames[methods[k]]}
		for arm := 1; arm < len(p.trial.Arms); arm++ {
			se := func() float64 { return p.difference(f, arm, p.line.conclusion()).SE }
			p.settings.common.addPower(r, p.trial, arm, se, test)
		}
		all = append(all, r.estimates...)
	}
	return all
}

// addRemarks gives the GLSE of the conclusion, the PMLE of the other slopes, and the tests of the probit.
func (p *piecewiseFit) addRemarks(d *models.Description) {
	arms := p.trial.Arms
	conclusion := p.line.conclusion()
	for _, arm := range arms[1:] {
		for _, over := range p.line.reported() {
			e := findAt(d.Estimates, pmle, models.Difference, arm, over.label)
			if over != conclusion && e.Note == "" {
				decimals := exhibit.DecimalsFor(e.SE)
				difference := exhibit.Numbers("#", decimals, e.Value)
				evidence := e.PInWords()
				if math.IsNaN(e.P) { // the margin is of the other slope
					evidence = fmt.Sprintf("%s confidence interval %s to %s", results.Percent(e.Level),
						exhibit.Numbers("#", decimals, e.Lower), exhibit.Numbers("#", decimals, e.Upper))
				}
				d.Remarks = append(d.Remarks, fmt.Sprintf("For the %s, %s, %s minus %s is %s by the PMLE (%s).",
					over.slopeName(), p.during(over), arm, arms[0], difference, evidence))
			}
		}
	}
	remarkOnMethods(d, arms, conclusion, len(p.fits.Free) > 2)

	isEarly := func(s models.Subject) bool { return len(s.Times) > 0 && s.Times[0] < 0 }
	if len(p.line.knots) > 0 && slices.ContainsFunc(p.trial.Subjects, isEarly) {
		d.Remarks = append(d.Remarks, "A measurement from before time 0 counts as one of the initial value.")
	}
}

// testThresholds compares shared thresholds with each arm's own, as for the paper's model.
func (p *piecewiseFit) testThresholds(d *models.Description) {
	shared := p.fits.PMLE
	if p.intervals.ownThresholds || shared.Failure != "" {
		return
	}
	apart := p.withThresholds(true)
	start := p.model.WithThresholds(p.fits.GLSE, apart.thresholds)
	freed := apart.model.Maximise(start, growth.Hypothesis{Free: p.fits.Free})
	if freed.Failure != "" { // this is nested in the one that failed, so the ratio is understated
		freed = apart.model.Maximise(start, growth.Hypothesis{})
	}
	if freed.Failure != "" {
		return
	}
	arms := p.trial.Arms
	over := p.line.conclusion()
	ratio := chiSquared(2*(freed.LogLikelihood-shared.LogLikelihood), (len(arms)-1)*p.model.Thresholds)
	judgeThresholds(d, ratio, arms, func(arm int) (before, after models.Wald) {
		return p.difference(shared, arm, over), apart.difference(freed, arm, over)
	})
}
