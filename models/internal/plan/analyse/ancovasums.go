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

// ancovaSums is the ANCOVA's fast path. It needs only each arm's Z'y and y'y, where Z has a 1 and the covariates.
//
// Each comparison is solved as a trial of two arms, whose terms X are control, treated and the covariates.
// Any other arm enters through its within-arm sums alone, which stay the same over a search or a map.
// With X'X = LL', each arm's X'y is kept as L⁻¹X'y, so that a cell of a map only adds them.
type ancovaSums struct {
	trial   *models.Trial
	z       *linalg.Rows
	offsets []float64 // are taken off each subject's outcomes
	terms   int       // the columns of X
	// An arm's mean is called quantity, and has shift added.
	quantity string
	shift    float64

	means    [][]float64 // of Z, by arm
	factors  [][]float64 // L of each treated arm's comparison
	observed *parallel.Memo[observedKey, []float64]
	imputed  *parallel.Memo[armKey, []float64]
	parts    *parallel.Memo[partKey, []float64]

	// For a jackknife: each subject's L⁻¹x in a comparison, and its value in the dataset that leaves it out.
	rows    *parallel.Memo[int, []float64]
	omitted *parallel.Memo[armKey, []float64]
}

// observedKey names the observed values of a treated arm at a time, with or without control's.
type observedKey struct {
	treated, time int
	withControl   bool
}

// partKey names what some arms add to a comparison.
type partKey struct {
	of      armKey
	treated int
}

func newANCOVASums(layout *completed.Layout, adjusted bool) *ancovaSums {
	trial, data := layout.Trial, layout.Repeated
	a := &ancovaSums{trial: trial}
	a.quantity, a.shift = data.Level(adjusted)
	a.z = adjustedFor(layout, adjusted).WithConstant()
	a.terms = a.z.Width + 1
	arms := len(trial.Arms)
	a.means = stats.Matrix(arms, a.z.Width)
	for i, s := range trial.Subjects {
		a.offsets = append(a.offsets, data.Offset(i))
		a.z.AddTo(a.means[s.Arm], 1/float64(len(trial.Arm(s.Arm))), i)
	}
	a.factors = make([][]float64, arms)
	for treated := 1; treated < arms; treated++ {
		a.factors[treated] = a.products(treated)
		linalg.Cholesky(a.factors[treated], a.terms)
	}

	const number = 8 // bytes
	datasets := layout.Datasets
	a.observed = parallel.NewMemo[observedKey, []float64](number*a.terms, 16<<20)
	a.imputed = parallel.NewMemo[armKey, []float64](number*datasets*a.terms, 16<<20).AtLeast(arms + 4)
	a.parts = parallel.NewMemo[partKey, []float64](number*datasets*(a.terms+1), 48<<20).AtLeast(6)
	a.rows = parallel.NewMemo[int, []float64](number*a.z.Count*a.terms, 16<<20).AtLeast(2)
	a.omitted = parallel.NewMemo[armKey, []float64](number*datasets, 16<<20).AtLeast(arms + 4)
	return a
}

// products returns X'X of a comparison. Another arm's rows are centred, which takes n·z̄z̄' off their products.
func (a *ancovaSums) products(treated int) []float64 {
	uncentred := linalg.MakeRows(a.z.Count, a.terms, func(i int, row []float64) { a.fillUncentred(row, i, treated) })
	products := uncentred.Products()
	for arm, means := range a.means {
		if arm != models.Control && arm != treated {
			n := float64(len(a.trial.Arm(arm)))
			linalg.AddOuter(products, a.terms, -n, append([]float64{0, 0}, means[1:]...))
		}
	}
	return products
}

// fillRow makes a subject's row of X in a comparison. In another arm, the covariates are centred within that arm.
func (a *ancovaSums) fillRow(row []float64, subject, treated int) {
	a.fillUncentred(row, subject, treated)
	if arm := a.trial.Subjects[subject].Arm; arm != models.Control && arm != treated {
		linalg.AddScaled(row[2:], -1, a.means[arm][1:])
	}
}

func (a *ancovaSums) fillUncentred(row []float64, subject, treated int) {
	arm := a.trial.Subjects[subject].Arm
	a.z.CopyTo(row[1:], subject)
	row[0] = float64(stats.Indicator(arm == models.Control))
	row[1] = float64(stats.Indicator(arm == treated))
}

// observedSums returns X'y and y'y over some observed values.
func (a *ancovaSums) observedSums(of observedKey) []float64 {
	sums, _ := a.observed.Get(of, func() ([]float64, error) {
		row := make([]float64, a.terms)
		sums := make([]float64, a.terms+1)
		for i := range a.trial.Subjects {
			s := &a.trial.Subjects[i]
			y := s.Y[of.time+1] - a.offsets[i]
			wanted := s.Arm == of.treated || s.Arm == models.Control && of.withControl
			if wanted && !math.IsNaN(y) {
				a.fillRow(row, i, of.treated)
				linalg.AddScaled(sums, y, row)
				sums[a.terms] += y * y
			}
		}
		return sums, nil
	})
	return sums
}

// observedIn returns Z'y and y'y over one treated arm's observed values.
func (a *ancovaSums) observedIn(arm, time int) []float64 {
	return a.observedSums(observedKey{treated: arm, time: time})[1:]
}

// imputedSums returns, for each dataset, Z'y and y'y over an arm's imputed values.
func (a *ancovaSums) imputedSums(ctx context.Context, data completed.Completion, arm, time int) ([]float64, error) {
	return a.imputed.Get(keyOf(data, arm, time), func() ([]float64, error) {
		if linear, is := data.(completed.Linear); is {
			if sums, err := linear.Sums(ctx, arm, time, a.z); sums != nil || err != nil {
				return sums, err
			}
		}
		values, err := data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
		sums := make([]float64, data.Datasets()*a.terms)
		for dataset := range data.Datasets() {
			to := sums[dataset*a.terms:]
			for j, i := range values.Subjects {
				y := values.In(dataset)[j] - a.offsets[i]
				a.z.AddTo(to, y, i)
				to[a.terms-1] += y * y
			}
		}
		return sums, nil
	})
}

// part returns, for each dataset, what control or the treated arm adds to their comparison's L⁻¹X'y and y'y.
// The observed values of both go with control.
func (a *ancovaSums) part(ctx context.Context, data completed.Completion, arm, treated, time int) ([]float64, error) {
	return a.parts.Get(partKey{of: keyOf(data, arm, time), treated: treated}, func() ([]float64, error) {
		imputed, err := a.imputedSums(ctx, data, arm, time)
		if err != nil {
			return nil, err
		}
		p := a.terms
		observed := a.observedSums(observedKey{treated: treated, time: time, withControl: true})
		parts := make([]float64, data.Datasets()*(p+1))
		for dataset := range data.Datasets() {
			to := parts[dataset*(p+1):][:p+1]
			copy(to[1:], imputed[dataset*p:])
			if arm == models.Control {
				to[0], to[1] = to[1], 0
				linalg.AddScaled(to, 1, observed)
			}
			linalg.Forward(a.factors[treated], p, to[:p])
		}
		return parts, nil
	})
}

// otherArms is part for the arms outside a comparison, or nil if there is none. Each adds its sums about its own means:
// Z'y − z̄·Σy, and y'y − (Σy)²/n.
func (a *ancovaSums) otherArms(ctx context.Context, data completed.Completion, treated, time int) ([]float64, error) {
	var others []int
	var keys strings.Builder
	for arm := 1; arm < len(a.trial.Arms); arm++ {
		if arm != treated {
			others = append(others, arm)
			keys.WriteString(data.Key(arm) + "\n")
		}
	}
	if others == nil {
		return nil, nil
	}
	const several = -1
	key := partKey{of: armKey{values: keys.String(), arm: several, time: time}, treated: treated}
	return a.parts.Get(key, func() ([]float64, error) {
		p := a.terms
		within := make([]float64, data.Datasets()*(p+1))
		for _, arm := range others {
			imputed, err := a.imputedSums(ctx, data, arm, time)
			if err != nil {
				return nil, err
			}
			observed := a.observedIn(arm, time)
			n := float64(len(a.trial.Arm(arm)))
			for dataset := range data.Datasets() {
				to := within[dataset*(p+1)+1:][:p]
				total := observed[0] + imputed[dataset*p]
				linalg.AddScaled(to, 1, observed)
				linalg.AddScaled(to, 1, imputed[dataset*p:][:p])
				linalg.AddScaled(to, -total, a.means[arm])
				to[0] = 0
				to[p-1] -= total * total / n
			}
		}
		for part := range slices.Chunk(within, p+1) {
			linalg.Forward(a.factors[treated], p, part[:p])
		}
		return within, nil
	})
}

func (a *ancovaSums) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	var all []completed.Series
	for treated := 1; treated < len(a.trial.Arms); treated++ {
		if !ask.wants(treated) {
			continue
		}
		series, err := a.compare(ctx, data, treated, ask.Time)
		if err != nil {
			return nil, err
		}
		if all != nil {
			series = series[1:] // control's mean is the same in every comparison
		}
		all = append(all, series...)
	}
	return all, nil
}

// compare returns the least-squares means of control and a treated arm, and their difference. With u = L⁻¹X'y,
// coefficient j is (L⁻¹eⱼ)'u, and SSE = y'y − u'u.
func (a *ancovaSums) compare(
	ctx context.Context, data completed.Completion, treated, time int,
) ([]completed.Series, error) {
	ofControl, controlErr := a.part(ctx, data, models.Control, treated, time)
	ofTreated, treatedErr := a.part(ctx, data, treated, treated, time)
	ofOthers, othersErr := a.otherArms(ctx, data, treated, time)
	omit, omitErr := a.omitter(ctx, data, treated, time)
	if err := cmp.Or(controlErr, treatedErr, othersErr, omitErr); err != nil {
		return nil, err
	}
	p := a.terms
	covariates := p - 2
	df := float64(len(a.trial.Subjects) - len(a.trial.Arms) - covariates)
	picksControl, picksTreated := a.picks(0, treated), a.picks(1, treated)

	room := stats.Matrix(4, data.Datasets())
	controlMeans, treatedMeans, differences, meanSquares := room[0], room[1], room[2], room[3]
	total := make([]float64, p+1) // u, and then y'y
	for dataset := range differences {
		at := dataset * (p + 1)
		for j := range total {
			total[j] = ofControl[at+j] + ofTreated[at+j]
		}
		if ofOthers != nil {
			linalg.AddScaled(total, 1, ofOthers[at:][:p+1])
		}
		if omit != nil && dataset > 0 {
			omit(dataset, total[:p])
		}
		var controlMean, treatedMean, explained float64
		for j, u := range total[:p] {
			controlMean += u * picksControl[j]
			treatedMean += u * picksTreated[j]
			explained += u * u
		}
		controlMeans[dataset] = controlMean
		treatedMeans[dataset] = treatedMean
		differences[dataset] = treatedMean - controlMean
		meanSquares[dataset] = unexplained(total[p]-explained, total[p]) / df
	}

	mean := completed.Series{Quantity: a.quantity, Variances: meanSquares, DF: df, Shift: a.shift}
	control, own := mean, mean
	control.Estimates = controlMeans
	control.Scale = linalg.Dot(picksControl, picksControl)
	own.Arm = treated
	own.Estimates = treatedMeans
	own.Scale = linalg.Dot(picksTreated, picksTreated)
	difference := completed.Series{
		Quantity:  models.Difference,
		Arm:       treated,
		Role:      completed.Primary,
		Estimates: differences,
		Variances: meanSquares,
		Scale:     control.Scale + own.Scale - 2*linalg.Dot(picksControl, picksTreated),
		DF:        df,
	}
	return []completed.Series{control, own, difference}, nil
}

// picks returns L⁻¹eⱼ for a term of a comparison.
func (a *ancovaSums) picks(term, treated int) []float64 {
	unit := make([]float64, a.terms)
	unit[term] = 1
	linalg.Forward(a.factors[treated], a.terms, unit)
	return unit
}

// unexplained returns a residual sum of squares, or 0 if that is only the rounding of the total.
func unexplained(residual, total float64) float64 {
	if residual < 1e-13*total {
		return 0
	}
	return residual
}
