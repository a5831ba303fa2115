package mmrm

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

var methodWords = map[mixed.Method]string{
	mixed.Satterthwaite: "Standard errors are model-based, with Satterthwaite's degrees of freedom",
	mixed.KenwardRoger: "Standard errors and degrees of freedom are Kenward and Roger's, " +
		"with the covariance in the parameters of SAS",
	mixed.KenwardRogerLinear: "Standard errors and degrees of freedom are Kenward and Roger's, " +
		"without the second derivatives of the covariance",
	mixed.Sandwich: "Standard errors are from the sandwich estimator, without a small-sample correction, " +
		"and take between-within degrees of freedom",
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
	d.Primary.Name = repeated.DifferenceName(p.Trial, repeated.AdjustedMeans, when)
	d.Estimates = append(p.Rows(p.times, p.primary, p.weighting, test), p.trend(test)...)
	if p.scores != nil {
		d.Primary.Trend = &models.Scored{Scores: p.scores, Name: d.Primary.Name}
	}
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
		d.Warn(fault.Warning{
			Cause:  "The MMRM has no estimate: " + d.Facts["failures"] + ".",
			Remedy: "List simpler ones in structure, or leave sparse visits out of visits.",
		})
		return d, nil
	}
	d.Facts["structure"] = p.Inference.Structure.Title()
	values := fault.Count(p.Inference.Observations(), "value")
	subjects := fault.Count(p.Inference.Subjects(), "subject")
	d.Facts["subjects"] = values + " of " + subjects
	if unseen := len(p.Subjects) - p.Inference.Subjects(); unseen > 0 {
		d.Remarks = append(d.Remarks, fmt.Sprintf("The model rests on %s; %d with no value after baseline add "+
			"nothing to it.",
			d.Facts["subjects"], unseen))
	}
	p.spec.NoteFallback(&d, "The", p.Inference.Structure, p.Failures)
	repeated.NoteMaxima(&d, "The", p.Inference)
	for arm := 1; arm < len(p.Trial.Arms); arm++ {
		if !p.Estimable(p.Difference(arm, p.weighting), time.Visits) {
			d.Warn(fault.Warning{
				Cause: "The MMRM has no estimate for " + exhibit.ArmName(p.Trial.Arms[arm]) + ": " +
					repeated.NotEstimable + ".",
				Remedy: "Pool the rare levels, or take their interaction with arm out of terms.",
			})
		}
	}
	d.Warn(repeated.UnusedWarnings(p.Trial, p.AdjustedFor())...)
	p.addCriteria(&d)
	p.addCovariances(&d)
	d.Tables = append(d.Tables, p.covarianceTable())
	d.Charts = append(d.Charts, p.residualChart())
	return d, nil
}

// addPoint adds a number of the fit that has no interval.
func addPoint(d *models.Description, value float64, quantity, arm, time string) {
	e := models.Point(value).Of(quantity, arm, time)
	e.Scenario = repeated.Scenario
	d.Estimates = append(d.Estimates, e)
}

func (p *posterior) addCriteria(d *models.Description) {
	deviance, aic, bic := p.Inference.Criteria()
	table := exhibit.NewTable("criteria", "Covariance", "Parameters", "−2 restricted log likelihood", "AIC", "BIC")
	table.Add(p.Inference.Structure.Title(),
		exhibit.Count(len(p.Inference.Theta)),
		exhibit.Numbers("#", 1, deviance),
		exhibit.Numbers("#", 1, aic),
		exhibit.Numbers("#", 1, bic))
	d.Tables = append(d.Tables, table)
	addPoint(d, deviance, "minus_2_log_likelihood", "", "")
	addPoint(d, aic, "aic", "", "")
	addPoint(d, bic, "bic", "", "")
}

// addCovariances adds the lower triangle of each Σ to the estimates.
func (p *posterior) addCovariances(d *models.Description) {
	visits := p.Trial.Visits[1:]
	for group := range p.Groups {
		arm := ""
		sigma := p.Inference.Sigma(group)
		if p.spec.ByArm {
			arm = p.Trial.Arms[group]
		}
		for j, later := range visits {
			for k, earlier := range visits[:j+1] {
				addPoint(d, sigma[j*len(visits)+k], "covariance", arm, earlier+" and "+later)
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
				covariance := sigma[j*n+k]
				if k > j {
					correlation := covariance / math.Sqrt(sigma[j*n+j]*sigma[k*n+k])
					cells[k] = exhibit.Numbers("(#)", 2, correlation)
				} else {
					cells[k] = exhibit.Numbers("#", exhibit.DecimalsFor(sigma[0]/20), covariance)
				}
			}
			table.Add(visit, cells...)
		}
	}
	return table
}
