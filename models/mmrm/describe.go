package mmrm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

var methodWords = map[mixed.Method]string{
	mixed.Satterthwaite:      "Standard errors are model-based, with Satterthwaite's degrees of freedom",
	mixed.KenwardRoger:       "Standard errors and degrees of freedom are Kenward and Roger's, with the covariance in the parameters of SAS",
	mixed.KenwardRogerLinear: "Standard errors and degrees of freedom are Kenward and Roger's, without the second derivatives of the covariance",
	mixed.Sandwich:           "Standard errors are from the sandwich estimator, without a small-sample correction, and take between-within degrees of freedom",
}

var weightingWords = map[repeated.Weighting]string{
	repeated.BySubject: "are averaged over the covariates of all subjects",
	repeated.Equal:     "weigh categories equally, with numbers at their mean over the observed values",
	repeated.Observed:  "are averaged over the covariates of the observed values",
}

func (p *posterior) Describe(_ context.Context, test models.Test) (models.Description, error) {
	time := p.times[p.primary]
	d := repeated.Describe(p.Trial, 1+slices.Max(time.Visits))
	var averaged []string
	for _, k := range p.average {
		averaged = append(averaged, exhibit.VisitName(p.Trial.Visits[k+1]))
	}
	when := "at " + exhibit.VisitName(time.Label)
	if time.Label == models.Overall {
		when = "averaged over " + strings.Join(averaged, ", ")
	}
	d.Primary.Scenario = repeated.Scenario
	d.Primary.Time = time.Label
	d.Primary.Interval = "confidence"
	d.Primary.Name = "difference in adjusted " + repeated.MeanName(p.Trial) + " " + when
	d.Estimates = p.Rows(p.times, p.primary, p.weighting, test)
	d.Facts = map[string]string{
		"terms":     p.Spec.Words(),
		"by_arm":    exhibit.Flag(p.spec.ByArm),
		"errors":    methodWords[p.method],
		"weighting": weightingWords[p.weighting],
		"when":      when,
		"averaged":  strings.Join(averaged, ", "),
		"failures":  repeated.FailureText(p.Failures),
		"structure": "",
		"subjects":  "",
		"variable":  repeated.ValueName(p.Trial) + " " + when,
	}
	p.NoteSparse(&d, "Least-squares means leave out any level that has no values.")
	if p.Inference == nil {
		d.Warnings = append(d.Warnings, "The MMRM has no estimate: "+d.Facts["failures"]+". List simpler ones in structure, or leave sparse visits out of visits.")
		return d, nil
	}
	d.Facts["structure"] = p.Inference.Structure.Title()
	d.Facts["subjects"] = fmt.Sprintf("%s of %s", fault.Count(p.Inference.Observations(), "value"), fault.Count(p.Inference.Subjects(), "subject"))
	if unseen := len(p.Subjects) - p.Inference.Subjects(); unseen > 0 {
		d.Remarks = append(d.Remarks, fmt.Sprintf("The model rests on %s; %d with no value after baseline add "+
			"nothing to it.",
			d.Facts["subjects"], unseen))
	}
	p.spec.NoteFallback(&d, "The", p.Inference.Structure, p.Failures)
	repeated.NoteMaxima(&d, "The", p.Inference)
	for arm := 1; arm < len(p.Trial.Arms); arm++ {
		if !p.Estimable(p.Difference(arm, p.weighting), time.Visits) {
			d.Warnings = append(d.Warnings, "The MMRM has no estimate for "+exhibit.ArmName(p.Trial.Arms[arm])+": "+
				repeated.NotEstimable+". Pool the rare levels, or take their interaction with arm out of terms.")
		}
	}
	d.Warnings = append(d.Warnings, p.UnusedWarnings(nil)...)
	p.addCriteria(&d)
	d.Tables = append(d.Tables, p.covarianceTable())
	d.Charts = append(d.Charts, p.residualChart())
	return d, nil
}

func (p *posterior) addCriteria(d *models.Description) {
	deviance, aic, bic := p.Inference.Criteria()
	table := exhibit.NewTable("criteria", "Covariance", "Parameters", "−2 restricted log likelihood", "AIC", "BIC")
	cells := []exhibit.Cell{exhibit.Count(len(p.Inference.Theta))}
	add := func(value float64, quantity, arm, time string) {
		e := models.Point(value).Of(quantity, arm, time)
		e.Scenario = repeated.Scenario
		d.Estimates = append(d.Estimates, e)
	}
	for i, value := range []float64{deviance, aic, bic} {
		cells = append(cells, exhibit.Numbers("#", 1, value))
		add(value, []string{"minus_2_log_likelihood", "aic", "bic"}[i], "", "")
	}
	table.Add(p.Inference.Structure.Title(), cells...)
	d.Tables = append(d.Tables, table)
	visits := p.Trial.Visits[1:]
	for group := range p.Groups {
		arm := ""
		sigma := p.Inference.Sigma(group)
		if p.spec.ByArm {
			arm = p.Trial.Arms[group]
		}
		for j, later := range visits {
			for k, earlier := range visits[:j+1] {
				add(sigma[j*len(visits)+k], "covariance", arm, earlier+" and "+later)
			}
		}
	}
}

func (p *posterior) covarianceTable() exhibit.Table {
	visits := p.Trial.Visits[1:]
	table := exhibit.NewTable("covariance", append([]string{"Visit"}, visits...)...)
	for group := range p.Groups {
		if p.spec.ByArm {
			table.AddGroup(exhibit.ArmName(p.Trial.Arms[group]))
		}
		sigma := p.Inference.Sigma(group)
		n := len(visits)
		for j, visit := range visits {
			cells := make([]exhibit.Cell, n)
			for k := range cells {
				cells[k] = exhibit.Numbers("#", exhibit.DecimalsFor(sigma[0]/20), sigma[j*n+k])
				if k > j {
					cells[k] = exhibit.Numbers("(#)", 2, sigma[j*n+k]/math.Sqrt(sigma[j*n+j]*sigma[k*n+k]))
				}
			}
			table.Add(visit, cells...)
		}
	}
	return table
}

// residualChart shows the residuals scaled by the Cholesky factor of each subject's covariance, which
// are independent and standard normal if the model holds.
func (p *posterior) residualChart() exhibit.Chart {
	type point struct{ fitted, residual float64 }
	points := make([]point, 0, p.Inference.Observations())
	means := make([]float64, p.Visits)
	n := p.Visits
	sigmas := make([][]float64, p.Groups)
	factor := make([]float64, n*n)
	residuals := make([]float64, n)
	for group := range sigmas {
		sigmas[group] = p.Inference.Sigma(group)
	}
	for i := range p.Subjects {
		s := p.Mixed(&p.Subjects[i])
		p.Means(p.Inference.Beta, s.Row, s.Level, means)
		size := len(s.Seen)
		factor := factor[:size*size]
		residuals := residuals[:size]
		for a, j := range s.Seen {
			residuals[a] = s.Row[p.Terms+j] - means[j]
			for b, k := range s.Seen {
				factor[a*size+b] = sigmas[s.Group][j*n+k]
			}
		}
		linalg.Cholesky(factor, size) // Σ is positive definite
		linalg.Forward(factor, size, residuals)
		for a, j := range s.Seen {
			points = append(points, point{means[j] + p.Subjects[i].Offset, residuals[a]})
		}
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.residual, b.residual) })
	// A large trial is thinned in the middle, and keeps its extremes.
	const shown, extremes = 400, 25
	scatter := exhibit.Series{Shape: exhibit.Dots}
	quantiles := exhibit.Series{Shape: exhibit.Dots}
	for i, at := range points {
		if i < extremes || i >= len(points)-extremes || i%(1+len(points)/shown) == 0 {
			scatter.Add(at.fitted, at.residual)
			quantiles.Add(distuv.UnitNormal.Quantile((float64(i)+0.5)/float64(len(points))), at.residual)
		}
	}
	ends := []float64{quantiles.X[0], -quantiles.X[0]}
	chart := exhibit.Chart{Name: "residuals", Columns: 2, Panels: []exhibit.Panel{
		{
			X:      exhibit.Axis{Label: "Fitted value"},
			Y:      exhibit.Axis{Label: "Scaled residual", Shared: true, References: []float64{0}},
			Series: []exhibit.Series{scatter},
		},
		{
			X:      exhibit.Axis{Label: "Normal quantile"},
			Y:      exhibit.Axis{Label: "Scaled residual", Shared: true},
			Series: []exhibit.Series{{Shape: exhibit.Trace, X: ends, Y: ends}, quantiles},
		},
	}}
	if len(scatter.X) < len(points) {
		chart.Notes = []string{fmt.Sprintf("Of %d residuals, the %d largest each way and an even selection of the "+
			"rest are shown.",
			len(points), extremes)}
	}
	return chart
}
