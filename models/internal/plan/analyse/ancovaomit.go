package analyse

import (
	"context"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// alone is how near to 1 the leverage is of a subject who has a level of a covariate to itself.
const alone = 1e-8

// omitter returns, for a jackknife, the function that takes a dataset's own subject out of its L'β:
// β becomes β − (X'X)⁻¹x·e/(1 − h), where e is the subject's residual and h its leverage. Otherwise it returns nil.
func (a *ancovaSums) omitter(
	ctx context.Context, data completed.Completion, treated, time int,
) (omit func(dataset int, fitted []float64), err error) {
	if !data.LeavesOut() {
		return omit, nil
	}
	arms := len(a.trial.Arms)
	values := make([][]float64, arms)
	outside := make([][]float64, arms) // the imputed sums of each arm outside the comparison
	for arm := range arms {
		values[arm], err = a.omittedValues(ctx, data, arm, time)
		if err == nil && arm != models.Control && arm != treated {
			outside[arm], err = a.imputedSums(ctx, data, arm, time)
		}
		if err != nil {
			return nil, err
		}
	}
	p := a.terms
	rows := a.solvedRows(treated)

	return func(dataset int, fitted []float64) {
		subject := dataset - 1
		arm := a.trial.Subjects[subject].Arm
		row := rows[subject*p:][:p]
		residual := values[arm][subject] - a.offsets[subject] - linalg.Dot(row, fitted)
		leverage := linalg.Dot(row, row)
		if outside[arm] != nil { // its arm's own mean is part of its fit
			n := float64(len(a.trial.Arm(arm)))
			residual -= (a.observedIn(arm, time)[0] + outside[arm][dataset*p]) / n
			leverage += 1 / n
		}
		if 1-leverage < alone {
			return // only its own level's coefficient rests on it
		}
		linalg.AddScaled(fitted, -residual/(1-leverage), row)
	}, nil
}

// solvedRows returns each subject's L⁻¹x in a comparison.
func (a *ancovaSums) solvedRows(treated int) []float64 {
	rows, _ := a.rows.Get(treated, func() ([]float64, error) {
		rows := make([]float64, a.z.Count*a.terms)
		for subject := range a.z.Count {
			row := rows[subject*a.terms:][:a.terms]
			a.fillRow(row, subject, treated)
			linalg.Forward(a.factors[treated], a.terms, row)
		}
		return rows, nil
	})
	return rows
}

// omittedValues returns, for each of an arm's subjects, its value in the dataset that is to leave it out.
func (a *ancovaSums) omittedValues(ctx context.Context, data completed.Completion, arm, time int) ([]float64, error) {
	return a.omitted.Get(keyOf(data, arm, time), func() ([]float64, error) {
		imputed, err := data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
		values := make([]float64, len(a.trial.Subjects))
		for subject := range values {
			values[subject] = a.trial.Subjects[subject].Y[time+1]
		}
		for j, subject := range imputed.Subjects {
			values[subject] = imputed.In(subject + 1)[j]
		}
		return values, nil
	})
}
