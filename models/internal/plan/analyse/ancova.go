package analyse

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// ANCOVA regresses each visit on arm and covariates, over all arms.
//
// Each comparison is solved as a trial of two arms, whose terms are control, treated and the covariates.
// Any other arm enters through its within-arm sums alone, which stay the same over a search or a map.
// With Z'Z = LL', each arm's Z'y is kept as L⁻¹Z'y, so that a cell of a map only adds them.
type ANCOVA struct {
	trial *models.Trial
	z     completed.Regressors
	// An arm's mean is called quantity, and has shift added.
	quantity string
	shift    float64

	means    [][]float64                    // of Z, by arm
	factors  [][]float64                    // L of each treated arm's comparison
	rows     *parallel.Memo[int, []float64] // each subject's L⁻¹z in a comparison
	observed *parallel.Memo[[2]int, []float64]
	sums     *parallel.Memo[armKey, []float64]
	omitted  *parallel.Memo[armKey, []float64]
	parts    *parallel.Memo[partKey, []float64]
}

// partKey names what some arms add to a comparison.
type partKey struct {
	armKey
	treated int
}

// NewANCOVA prepares the analysis. The covariates are centred, and of full rank with the arms.
func NewANCOVA(trial *models.Trial, z completed.Regressors, datasets int, quantity string, shift float64) *ANCOVA {
	q := len(z.Rows[0])
	arms := len(trial.Arms)
	a := &ANCOVA{
		trial:    trial,
		z:        z,
		quantity: quantity,
		shift:    shift,
		means:    stats.Matrix(arms, q),
		factors:  make([][]float64, arms),
		observed: parallel.NewMemo[[2]int, []float64](8*q, 16<<20),
		sums:     parallel.NewMemo[armKey, []float64](8*datasets*(q+1), 16<<20).AtLeast(arms + 4),
		omitted:  parallel.NewMemo[armKey, []float64](8*datasets, 16<<20).AtLeast(arms + 4),
		parts:    parallel.NewMemo[partKey, []float64](8*datasets*(q+2), 48<<20).AtLeast(6),
		rows:     parallel.NewMemo[int, []float64](8*len(z.Rows)*(q+1), 16<<20).AtLeast(2),
	}
	for i, s := range trial.Subjects {
		linalg.AddScaled(a.means[s.Arm], 1/float64(len(trial.Arm(s.Arm))), z.Rows[i])
	}
	rows := stats.Matrix(len(z.Rows), q+1)
	for treated := 1; treated < arms; treated++ {
		for i, row := range rows {
			a.terms(row, i, treated)
		}
		a.factors[treated] = linalg.NewDesign(rows, 0).Products()
		linalg.Cholesky(a.factors[treated], q+1)
	}
	return a
}

// terms fills in a subject's row in a comparison.
func (a *ANCOVA) terms(row []float64, subject, treated int) {
	arm := a.trial.Subjects[subject].Arm
	copy(row[1:], a.z.Rows[subject])
	row[0] = float64(stats.Indicator(arm == models.Control))
	row[1] = float64(stats.Indicator(arm == treated))
	if arm != models.Control && arm != treated {
		linalg.AddScaled(row[2:], -1, a.means[arm][1:])
	}
}

// observedSums returns Z'y and y'y over the observed values of a comparison's two arms; or, if treated is
// negative, of the arm −treated alone, laid out as a treated one.
func (a *ANCOVA) observedSums(treated, time int) []float64 {
	sums, _ := a.observed.Get([2]int{treated, time}, func() ([]float64, error) {
		row := make([]float64, len(a.z.Rows[0])+1)
		arm := max(treated, -treated)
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
func (a *ANCOVA) imputedSums(ctx context.Context, data completed.Completion, arm, time int) ([]float64, error) {
	return a.sums.Get(armKey{data.Key(arm), arm, time}, func() ([]float64, error) {
		if summer, ok := data.(completed.Summer); ok {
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

// part returns, for each dataset, what control or the treated arm adds to their comparison's L⁻¹Z'y and y'y.
// The observed values of both go with control.
func (a *ANCOVA) part(ctx context.Context, data completed.Completion, arm, treated, time int) ([]float64, error) {
	return a.parts.Get(partKey{armKey{data.Key(arm), arm, time}, treated}, func() ([]float64, error) {
		imputed, err := a.imputedSums(ctx, data, arm, time)
		if err != nil {
			return nil, err
		}
		n := len(a.z.Rows[0]) + 1
		observed := a.observedSums(treated, time)
		parts := make([]float64, data.Datasets()*(n+1))
		for dataset := range data.Datasets() {
			to := parts[dataset*(n+1):][:n+1]
			copy(to[1:], imputed[dataset*n:])
			if arm == models.Control {
				to[0], to[1] = to[1], 0
				linalg.AddScaled(to, 1, observed)
			}
			linalg.Forward(a.factors[treated], n, to[:n])
		}
		return parts, nil
	})
}

// otherArms is part for the within-arm sums of the arms outside a comparison. It returns nil if there is none.
func (a *ANCOVA) otherArms(
	ctx context.Context, data completed.Completion, treated, time int,
) (sums []float64, err error) {
	if len(a.trial.Arms) == 2 {
		return nil, nil
	}
	var keys strings.Builder
	for arm := 1; arm < len(a.trial.Arms); arm++ {
		if arm != treated {
			keys.WriteString(data.Key(arm) + "\n")
		}
	}
	return a.parts.Get(partKey{armKey{keys.String(), -1, time}, treated}, func() ([]float64, error) {
		n := len(a.z.Rows[0]) + 1
		within := make([]float64, data.Datasets()*(n+1))
		for arm := 1; arm < len(a.trial.Arms); arm++ {
			if arm == treated {
				continue
			}
			imputed, err := a.imputedSums(ctx, data, arm, time)
			if err != nil {
				return nil, err
			}
			observed := a.observedSums(-arm, time)[1:]
			count := float64(len(a.trial.Arm(arm)))
			for dataset := range data.Datasets() {
				to := within[dataset*(n+1)+1:][:n]
				total := observed[0] + imputed[dataset*n]
				linalg.AddScaled(to, 1, observed)
				linalg.AddScaled(to, 1, imputed[dataset*n:][:n])
				linalg.AddScaled(to, -total, a.means[arm])
				to[0], to[n-1] = 0, to[n-1]-total*total/count
			}
		}
		for part := range slices.Chunk(within, n+1) {
			linalg.Forward(a.factors[treated], n, part[:n])
		}
		return within, nil
	})
}

// Analyse implements Analysis.
func (a *ANCOVA) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]Series, error) {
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
func (a *ANCOVA) compare(ctx context.Context, data completed.Completion, treated, time int) ([]Series, error) {
	control, err := a.part(ctx, data, models.Control, treated, time)
	own, ownErr := a.part(ctx, data, treated, treated, time)
	others, othersErr := a.otherArms(ctx, data, treated, time)
	omit, omitErr := a.omitter(ctx, data, treated, time)
	if err := cmp.Or(err, ownErr, othersErr, omitErr); err != nil {
		return nil, err
	}
	n := len(a.z.Rows[0]) + 1
	datasets := data.Datasets()
	df := float64(len(a.trial.Subjects) - len(a.trial.Arms) - (n - 2))
	columns := stats.Matrix(4, datasets)
	total := make([]float64, n+1)
	picks := stats.Matrix(2, n)
	for j, pick := range picks { // its product with L⁻¹Z'y is an arm's coefficient
		pick[j] = 1
		linalg.Forward(a.factors[treated], n, pick)
	}
	for dataset := range datasets {
		at := dataset * (n + 1)
		for j := range total {
			total[j] = control[at+j] + own[at+j]
		}
		if others != nil {
			linalg.AddScaled(total, 1, others[at:][:n+1])
		}
		if omit != nil && dataset > 0 {
			omit(dataset, total[:n])
		}
		var first, second, explained float64
		for j, x := range total[:n] {
			first = first + x*picks[0][j]
			second = second + x*picks[1][j]
			explained = explained + x*x
		}
		columns[0][dataset] = first
		columns[1][dataset] = second
		columns[2][dataset] = second - first
		columns[3][dataset] = (total[n] - explained) / df
	}
	scales := [...]float64{linalg.Dot(picks[0], picks[0]), linalg.Dot(picks[1], picks[1]), linalg.Dot(picks[0], picks[1])}
	return []Series{
		{
			Quantity:  a.quantity,
			Arm:       models.Control,
			Estimates: columns[0],
			Variances: columns[3],
			Scale:     scales[0],
			DF:        df,
			Shift:     a.shift,
		},
		{
			Quantity:  a.quantity,
			Arm:       treated,
			Estimates: columns[1],
			Variances: columns[3],
			Scale:     scales[1],
			DF:        df,
			Shift:     a.shift,
		},
		{
			Quantity:  models.Difference,
			Arm:       treated,
			Role:      Primary,
			Estimates: columns[2],
			Variances: columns[3],
			Scale:     scales[0] + scales[1] - 2*scales[2],
			DF:        df,
		},
	}, nil
}
