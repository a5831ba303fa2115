package analyse

import (
	"cmp"
	"context"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/impute"
)

// ANCOVA regresses each visit on arm and covariates, over all arms.
//
// Each comparison is solved as a trial of two arms, whose terms are control, treated and the covariates.
// Any other arm enters through its within-arm sums alone, which stay the same over a search or a map.
type ANCOVA struct {
	trial *models.Trial
	z     impute.Regressors
	// An arm's mean is called quantity, and has shift added.
	quantity string
	shift    float64

	means    [][]float64 // of Z, by arm
	inverses [][]float64 // (Z'Z)⁻¹ of each treated arm's comparison
	observed *parallel.Memo[[2]int, []float64]
	sums     *parallel.Memo[armKey, []float64]
	omitted  *parallel.Memo[armKey, []float64]
	others   *parallel.Memo[armKey, []float64]
}

// NewANCOVA prepares the analysis. The covariates are centred, and of full rank with the arms.
func NewANCOVA(trial *models.Trial, z impute.Regressors, datasets int, quantity string, shift float64) *ANCOVA {
	q, arms := len(z.Rows[0]), len(trial.Arms)
	a := &ANCOVA{
		trial: trial, z: z, quantity: quantity, shift: shift, means: stats.Matrix(arms, q), inverses: make([][]float64, arms),
		observed: parallel.NewMemo[[2]int, []float64](8*q, 16<<20),
		sums:     parallel.NewMemo[armKey, []float64](8*datasets*(q+1), 48<<20).AtLeast(arms + 4),
		omitted:  parallel.NewMemo[armKey, []float64](8*datasets, 16<<20).AtLeast(arms + 4),
		others:   parallel.NewMemo[armKey, []float64](8*datasets*(q+1), 16<<20),
	}
	for i, s := range trial.Subjects {
		linalg.AddScaled(a.means[s.Arm], 1/float64(len(trial.Arm(s.Arm))), z.Rows[i])
	}
	row := make([]float64, q+1)
	for treated := 1; treated < arms; treated++ {
		products := make([]float64, len(row)*len(row))
		for i := range trial.Subjects {
			a.terms(row, i, treated)
			linalg.AddOuter(products, len(row), 1, row)
		}
		linalg.Cholesky(products, len(row))
		a.inverses[treated] = linalg.Inverse(products, len(row))
	}
	return a
}

// terms fills in a subject's row in a comparison.
func (a *ANCOVA) terms(row []float64, subject, treated int) {
	arm := a.trial.Subjects[subject].Arm
	copy(row[1:], a.z.Rows[subject])
	row[0], row[1] = float64(stats.Indicator(arm == models.Control)), float64(stats.Indicator(arm == treated))
	if arm != models.Control && arm != treated {
		linalg.AddScaled(row[2:], -1, a.means[arm][1:])
	}
}

// observedSums returns Z'y and y'y over the observed values of a comparison's two arms; or, if treated is
// negative, of the arm −treated alone, laid out as a treated one.
func (a *ANCOVA) observedSums(treated, time int) []float64 {
	sums, _ := a.observed.Get([2]int{treated, time}, func() ([]float64, error) {
		row, arm := make([]float64, len(a.z.Rows[0])+1), max(treated, -treated)
		sums := make([]float64, len(row)+1)
		for i := range a.trial.Subjects {
			s := &a.trial.Subjects[i]
			if y := s.Y[time+1] - a.z.Offsets[i]; !math.IsNaN(y) && (s.Arm == arm || s.Arm == models.Control && treated > 0) {
				a.terms(row, i, arm)
				linalg.AddScaled(sums, y, row)
				sums[len(row)] += y * y
			}
		}
		return sums, nil
	})
	return sums
}

// imputedSums returns, for each dataset, Z'y and y'y over an arm's imputed values.
func (a *ANCOVA) imputedSums(ctx context.Context, data impute.Completion, arm, time int) ([]float64, error) {
	return a.sums.Get(armKey{data.Key(arm), arm, time}, func() ([]float64, error) {
		if summer, ok := data.(impute.Summer); ok {
			if sums, err := summer.Sums(ctx, arm, time); sums != nil || err != nil {
				return sums, err
			}
		}
		values, err := data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
		q := len(a.z.Rows[0])
		sums := make([]float64, data.Datasets()*(q+1))
		for dataset := range data.Datasets() {
			to := sums[dataset*(q+1):]
			for j, i := range values.Subjects {
				y := values.In(dataset)[j] - a.z.Offsets[i]
				linalg.AddScaled(to, y, a.z.Rows[i])
				to[q] += y * y
			}
		}
		return sums, nil
	})
}

// otherArms returns, for each dataset, the within-arm sums of the arms outside a comparison, or nil if there is none.
func (a *ANCOVA) otherArms(ctx context.Context, data impute.Completion, treated, time int) (sums []float64, err error) {
	if len(a.trial.Arms) == 2 {
		return nil, nil
	}
	var keys strings.Builder
	for arm := 1; arm < len(a.trial.Arms); arm++ {
		if arm != treated {
			keys.WriteString(data.Key(arm) + "\n")
		}
	}
	return a.others.Get(armKey{keys.String(), treated, time}, func() ([]float64, error) {
		size := len(a.z.Rows[0]) + 1
		within := make([]float64, data.Datasets()*size)
		for arm := 1; arm < len(a.trial.Arms); arm++ {
			if arm == treated {
				continue
			}
			imputed, err := a.imputedSums(ctx, data, arm, time)
			if err != nil {
				return nil, err
			}
			observed, count := a.observedSums(-arm, time)[1:], float64(len(a.trial.Arm(arm)))
			for at := 0; at < len(within); at += size {
				to, total := within[at:][:size], observed[0]+imputed[at]
				linalg.AddScaled(to, 1, observed)
				linalg.AddScaled(to, 1, imputed[at:][:size])
				linalg.AddScaled(to, -total, a.means[arm])
				to[size-1] -= total * total / count
			}
		}
		return within, nil
	})
}

// Analyse implements Analysis.
func (a *ANCOVA) Analyse(ctx context.Context, data impute.Completion, ask Ask) ([]Series, error) {
	var all []Series
	for treated := 1; treated < len(a.trial.Arms); treated++ {
		if !ask.wants(treated) {
			continue
		}
		series, err := a.compare(ctx, data, treated, ask.Time)
		if err != nil {
			return nil, err
		}
		all = append(all, series[stats.Indicator(all != nil):]...) // control's mean is the same in every comparison
	}
	return all, nil
}

// compare returns the least-squares means of control and a treated arm, and their difference.
func (a *ANCOVA) compare(ctx context.Context, data impute.Completion, treated, time int) ([]Series, error) {
	control, err := a.imputedSums(ctx, data, models.Control, time)
	own, ownErr := a.imputedSums(ctx, data, treated, time)
	others, othersErr := a.otherArms(ctx, data, treated, time)
	omit, omitErr := a.omitter(ctx, data, treated, time)
	if err := cmp.Or(err, ownErr, othersErr, omitErr); err != nil {
		return nil, err
	}
	n, inverse, datasets := len(a.z.Rows[0])+1, a.inverses[treated], data.Datasets()
	df := float64(len(a.trial.Subjects) - len(a.trial.Arms) - (n - 2))
	columns, observed := stats.Matrix(4, datasets), a.observedSums(treated, time)
	total, beta := make([]float64, n+1), make([]float64, n)
	for dataset := range datasets {
		copy(total, observed)
		total[0] += control[dataset*n]
		total[1] += own[dataset*n]
		linalg.AddScaled(total[2:], 1, control[dataset*n+1:][:n-1])
		linalg.AddScaled(total[2:], 1, own[dataset*n+1:][:n-1])
		if others != nil {
			linalg.AddScaled(total[2:], 1, others[dataset*n+1:][:n-1])
		}
		residual := total[n]
		for j := range beta {
			beta[j] = linalg.Dot(total[:n], inverse[j*n:])
			residual -= beta[j] * total[j]
		}
		if omit != nil && dataset > 0 {
			omit(dataset, beta)
		}
		columns[0][dataset], columns[1][dataset], columns[2][dataset], columns[3][dataset] = beta[0], beta[1], beta[1]-beta[0], residual/df
	}
	return []Series{
		{Quantity: a.quantity, Arm: models.Control, Estimates: columns[0], Variances: columns[3], Scale: inverse[0], DF: df, Shift: a.shift},
		{Quantity: a.quantity, Arm: treated, Estimates: columns[1], Variances: columns[3], Scale: inverse[n+1], DF: df, Shift: a.shift},
		{Quantity: models.Difference, Arm: treated, Role: Primary, Estimates: columns[2], Variances: columns[3], Scale: inverse[n+1] + inverse[0] - 2*inverse[1], DF: df},
	}, nil
}

// omitter returns, for a jackknife, the function that takes a dataset's own subject out of its coefficients:
// β − (Z'Z)⁻¹z·e/(1 − h), where e is the subject's residual and h its leverage.
func (a *ANCOVA) omitter(ctx context.Context, data impute.Completion, treated, time int) (omit func(dataset int, beta []float64), err error) {
	if jackknife, ok := data.(impute.Omitter); !ok || !jackknife.Omits() {
		return omit, nil
	}
	sums, omitted := make([][]float64, len(a.trial.Arms)), make([][]float64, len(a.trial.Arms))
	for arm := 0; err == nil && arm < len(sums); arm++ {
		if sums[arm], err = a.imputedSums(ctx, data, arm, time); err == nil {
			omitted[arm], err = a.omittedValues(ctx, data, arm, time)
		}
	}
	row, lever := make([]float64, len(a.z.Rows[0])+1), make([]float64, len(a.z.Rows[0])+1)
	return func(dataset int, beta []float64) {
		i := dataset - 1
		arm := a.trial.Subjects[i].Arm
		a.terms(row, i, treated)
		for j := range lever {
			lever[j] = linalg.Dot(row, a.inverses[treated][j*len(row):])
		}
		residual, leverage := omitted[arm][i]-a.z.Offsets[i]-linalg.Dot(row, beta), linalg.Dot(row, lever)
		if arm != models.Control && arm != treated {
			count := float64(len(a.trial.Arm(arm)))
			residual -= (a.observedSums(-arm, time)[1] + sums[arm][dataset*len(row)]) / count
			leverage += 1 / count
		}
		linalg.AddScaled(beta, -residual/(1-leverage), lever)
	}, err
}

// omittedValues returns, for each of an arm's subjects, its value in the dataset that is to leave it out.
func (a *ANCOVA) omittedValues(ctx context.Context, data impute.Completion, arm, time int) ([]float64, error) {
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
