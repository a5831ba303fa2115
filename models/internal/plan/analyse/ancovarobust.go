package analyse

import (
	"context"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// linearRegression is the ANCOVA with any columns.
func linearRegression(sandwich bool) *Regression {
	newFit := func(layout *completed.Layout, design *linalg.Design) func(Dataset) (Fitted, error) {
		model, sound := glm.NewLeastSquares(design)
		fitted := Fitted{Beta: model.Beta, Variance: model.Variance, DF: model.DF, Without: model.Without}
		if sandwich {
			fitted.Variance = model.RobustVariance
		}
		y := make([]float64, design.Rows)
		return func(data Dataset) (Fitted, error) {
			if !sound {
				return Fitted{}, &models.NoEstimateError{Reason: ancovaSingular}
			}
			for i := range y {
				y[i] = data.Outcome(i) - layout.Repeated.Origin
			}
			model.Fit(y)
			return fitted, nil
		}
	}
	return &Regression{New: newFit}
}

// ancovaRobust is the fast path of an ANCOVA with sandwich errors. Those need every residual, so sums will not do,
// and only the design is worked out once.
type ancovaRobust struct {
	layout   *completed.Layout
	datasets datasets
	design   *linalg.Design // a 1, the treated arms, and the centred covariates

	// An arm's mean is called quantity, and has shift added.
	quantity string
	shift    float64
}

func newANCOVARobust(layout *completed.Layout, adjusted bool) *ancovaRobust {
	a := &ancovaRobust{layout: layout, datasets: withoutCovariates(layout)}
	a.quantity, a.shift = layout.Repeated.Level(adjusted)
	rows := adjustedFor(layout, adjusted).After(len(layout.Trial.Arms), func(i int, first []float64) {
		first[0], first[layout.Trial.Subjects[i].Arm] = 1, 1
	})
	a.design = linalg.NewDesign(rows, 1)
	return a
}

func (a *ancovaRobust) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	results := make([]Result, data.Datasets())
	err := a.datasets.each(ctx, data, ask.Time, func() datasetWork {
		const sandwich = true
		fit := linearRegression(sandwich).New(a.layout, a.design)
		return func(index int, dataset Dataset) {
			fitted, err := fit(dataset)
			if err != nil {
				results[index].Err = err
				return
			}
			results[index].Estimates = a.estimates(fitted, ask)
		}
	})
	if err != nil {
		return nil, err
	}
	all, err := Gather(results)
	for j := range all {
		if all[j].Role == completed.Primary {
			all[j].Size = a.design.Rows
			all[j].Coefficients = a.design.Width
		} else {
			all[j].Shift = a.shift
		}
	}
	return all, err
}

// estimates returns the least-squares means and the differences that are asked for.
func (a *ancovaRobust) estimates(fitted Fitted, ask Ask) (all []Estimate) {
	add := func(quantity string, arm int, role completed.Role, contrast []float64) {
		e := Estimate{Quantity: quantity, Arm: arm, Role: role, DF: fitted.DF}
		e.Value = linalg.Dot(contrast, fitted.Beta)
		e.Variance = fitted.Variance(contrast)
		all = append(all, e)
	}
	for arm := range a.layout.Trial.Arms {
		contrast := make([]float64, a.design.Width)
		contrast[arm] = 1
		if arm != models.Control && ask.wants(arm) {
			add(models.Difference, arm, completed.Primary, contrast)
		}
		contrast[0] = 1
		if ask.everything() {
			add(a.quantity, arm, completed.Level, contrast)
		}
	}
	return all
}
