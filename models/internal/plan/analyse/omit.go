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
// β becomes β − (Z'Z)⁻¹z·e/(1 − h), where e is the subject's residual and h its leverage.
func (a *ANCOVA) omitter(
	ctx context.Context, data completed.Completion, treated, time int,
) (omit func(dataset int, fitted []float64), err error) {
	if jackknife, ok := data.(completed.Omitter); !ok || !jackknife.Omits() {
		return omit, nil
	}
	sums := make([][]float64, len(a.trial.Arms))
	omitted := make([][]float64, len(a.trial.Arms))
	for arm := 0; err == nil && arm < len(sums); arm++ {
		omitted[arm], err = a.omittedValues(ctx, data, arm, time)
		if err == nil && arm != models.Control && arm != treated {
			sums[arm], err = a.imputedSums(ctx, data, arm, time)
		}
	}
	n := len(a.z.Rows[0]) + 1
	rows, _ := a.rows.Get(treated, func() ([]float64, error) {
		rows := make([]float64, len(a.z.Rows)*n)
		for i := range a.z.Rows {
			a.terms(rows[i*n:][:n], i, treated)
			linalg.Forward(a.factors[treated], n, rows[i*n:][:n])
		}
		return rows, nil
	})
	return func(dataset int, fitted []float64) {
		i := dataset - 1
		arm := a.trial.Subjects[i].Arm
		row := rows[i*n:][:n]
		residual := omitted[arm][i] - a.z.Offsets[i] - linalg.Dot(row, fitted)
		leverage := linalg.Dot(row, row)
		if sums[arm] != nil {
			count := float64(len(a.trial.Arm(arm)))
			residual -= (a.observedSums(-arm, time)[1] + sums[arm][dataset*n]) / count
			leverage += 1 / count
		}
		if 1-leverage < alone {
			return // only its own level's coefficient rests on it
		}
		linalg.AddScaled(fitted, -residual/(1-leverage), row)
	}, err
}

// omittedValues returns, for each of an arm's subjects, its value in the dataset that is to leave it out.
func (a *ANCOVA) omittedValues(ctx context.Context, data completed.Completion, arm, time int) ([]float64, error) {
	return a.omitted.Get(armKey{data.Key(arm), arm, time}, func() ([]float64, error) {
		values, err := data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
		own := make([]float64, len(a.trial.Subjects))
		for i := range own {
			own[i] = a.trial.Subjects[i].Y[time+1]
		}
		for j, i := range values.Subjects {
			own[i] = values.In(i + 1)[j]
		}
		return own, nil
	})
}
