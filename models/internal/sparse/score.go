// Package sparse holds what keeps an analysis honest when events, subjects or a factor's levels are few:
// a test that needs no events, checks on the tests that do, and the columns that the data cannot determine.
package sparse

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
)

// Score is a difference in risk with the score test of Farrington and Manning (1990), and the interval of the
// differences that it does not reject. Its variance is that under each null hypothesis, so it needs no events.
type Score struct {
	Wald   models.Wald      // the estimate, and what is reported of its errors
	Strata []twobytwo.Table // of imputed data, the mean counts
	// Between is the variance that imputation adds.
	Between float64
	// Corrected gives even a single stratum the factor n/(n − 1) of Miettinen and Nurminen (1985).
	Corrected bool
}

var _ models.Effect = Score{}

// Mean implements models.Effect.
func (s Score) Mean() float64 { return s.Wald.Estimate }

// Summary implements models.Effect.
func (s Score) Summary(tail float64) models.Estimate {
	e := s.Wald.Summary(tail)
	e.Lower = s.Quantile(tail)
	e.Upper = s.Quantile(1 - tail)
	return e
}

// Tails implements models.Effect.
func (s Score) Tails(null float64) models.Tails {
	const least = 1e-20 // so that no variance and no difference give a statistic of 0
	atNull := s.Wald
	within := twobytwo.ScoreVariance(s.Strata, null)
	if s.Corrected && len(s.Strata) == 1 {
		n := s.Strata[0].N + s.Strata[0].N0
		within *= n / (n - 1)
	}
	atNull.SE = math.Sqrt(max(within+s.Between, least))
	return atNull.Tails(null)
}

// Quantile implements models.Effect.
func (s Score) Quantile(p float64) float64 {
	const halvings = 40
	low, high := -1.0, 1.0
	for range halvings {
		middle := (low + high) / 2
		if s.Tails(middle).Below < p {
			low = middle
		} else {
			high = middle
		}
	}
	// An estimate of −1 or 1 is an end of its own interval.
	if p < 0.5 {
		return low
	}
	return high
}

// QuantileError implements models.Effect.
func (s Score) QuantileError(p float64) float64 { return s.Wald.QuantileError(p) }

// NoVariance reports whether the variance of a difference in risk is 0, but for rounding.
func NoVariance(variance float64) bool { return variance < 1e-15 }

// Tally is a comparison's counts in imputed datasets.
type Tally struct {
	Sizes []twobytwo.Table // each stratum's N and N0
	Keys  []string         // that tell the strata apart, if there may be several
	// Treated and Control count those with the outcome, by dataset and stratum.
	Treated, Control [][]float64
	// Degenerate says, by dataset, that Wald's test has no variance that can be trusted.
	Degenerate []bool
	// Planned says that the plan asks for Miettinen and Nurminen's interval, whether or not any is.
	Planned bool
}

// Thinned returns the tally of count evenly spaced datasets.
func (t *Tally) Thinned(count int) *Tally {
	some := &Tally{Sizes: t.Sizes, Planned: t.Planned}
	for index := range count {
		dataset := index * len(t.Degenerate) / count
		some.Add(t.Treated[dataset], t.Control[dataset], t.Degenerate[dataset])
	}
	return some
}

// JoinTallies returns the tally of some that are each of one dataset, or nil if there are none. If a stratifying
// covariate is imputed, the datasets' strata differ in size, and the tally has their means.
func JoinTallies(each []*Tally) *Tally {
	if each == nil {
		return nil
	}
	whole := &Tally{Planned: each[0].Planned}
	for _, one := range each {
		for j := range one.Sizes {
			if !slices.Contains(whole.Keys, one.key(j)) {
				whole.Keys = append(whole.Keys, one.key(j))
			}
		}
	}
	whole.Sizes = make([]twobytwo.Table, len(whole.Keys))
	for _, one := range each {
		treated, control := make([]float64, len(whole.Keys)), make([]float64, len(whole.Keys))
		for j, size := range one.Sizes {
			at := slices.Index(whole.Keys, one.key(j))
			treated[at] = one.Treated[0][j]
			control[at] = one.Control[0][j]
			whole.Sizes[at].N += size.N
			whole.Sizes[at].N0 += size.N0
		}
		whole.Add(treated, control, one.Degenerate[0])
	}
	for j := range whole.Sizes {
		whole.Sizes[j].N /= float64(len(each))
		whole.Sizes[j].N0 /= float64(len(each))
	}
	return whole
}

func (t *Tally) key(stratum int) string {
	if t.Keys == nil {
		return strconv.Itoa(stratum)
	}
	return t.Keys[stratum]
}

// Add takes in a dataset.
func (t *Tally) Add(treated, control []float64, degenerate bool) {
	t.Treated = append(t.Treated, treated)
	t.Control = append(t.Control, control)
	t.Degenerate = append(t.Degenerate, degenerate)
}

// AddTables takes in a dataset's strata.
func (t *Tally) AddTables(strata []twobytwo.Table, degenerate bool) {
	var treated, control []float64
	for _, table := range strata {
		treated = append(treated, table.X)
		control = append(control, table.X0)
	}
	t.Add(treated, control, degenerate)
}

// NeedsScore reports whether that is planned, or any dataset is degenerate. For a nil Tally it is neither.
func (t *Tally) NeedsScore() bool {
	return t != nil && (t.Planned || slices.Contains(t.Degenerate, true))
}

// Score returns the score test of a pooled difference: Rubin's rules, with the variance within datasets
// taken under the null hypothesis, at the mean counts.
func (t *Tally) Score(pooled models.Wald, between float64) Score {
	s := Score{Wald: pooled, Between: between, Corrected: t.Planned}
	m := float64(len(t.Degenerate))
	for j, size := range t.Sizes {
		var x, x0 float64
		for dataset := range t.Degenerate {
			x += t.Treated[dataset][j]
			x0 += t.Control[dataset][j]
		}
		s.Strata = append(s.Strata, twobytwo.Table{X: x / m, N: size.N, X0: x0 / m, N0: size.N0})
	}
	return s
}

// Risk summarises one arm's risk. If none of its n subjects has the outcome, or all do, there is no standard
// error, and the interval is Wilson's (1927), of width z²/(n + z²).
func Risk(test models.Test, risk models.Wald, n float64) models.Estimate {
	e := test.Summarise(risk)
	if NoVariance(risk.SE * risk.SE) {
		z := distuv.UnitNormal.Quantile(test.Tail())
		width := z * z / (n + z*z)
		e.SE = math.NaN()
		e.Lower = e.Value - width
		e.Upper = e.Value + width
	}
	e.Lower = max(e.Lower, 0)
	e.Upper = min(e.Upper, 1)
	return e
}

var _ models.Tested = Score{}

// TestName implements models.Tested.
func (s Score) TestName(float64) string {
	if s.Corrected {
		return "Miettinen and Nurminen's score test"
	}
	return "Farrington and Manning's score test"
}
