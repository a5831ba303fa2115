package mixture

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
)

func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log(1+stats.Exp(b-a))
}

// logLikelihoods fills in log p(y_obs, s) for each subject, in standard units. Gaps are integrated
// out of the outcomes exactly, and enter the hazards at their conditional mean.
func logLikelihoods(components []component, subjects []subject, into []float64) {
	var gaps sequential.Gaps
	scales := make([]float64, len(components[0].visits))
	// A subject's sum is relative to its greatest exponent.
	tops := slices.Repeat([]float64{-math.MaxFloat64}, len(into))
	clear(into)
	for k := range components {
		c := &components[k]
		c.scales(scales)
		for i, s := range subjects {
			exponent := 0.0
			if s.gaps != nil {
				gaps.Condition(s.y, s.gaps, len(s.y)-1, c.regression)
				exponent = gaps.Integrate(s.y)
			}
			exponent -= c.squares(s.y) / 2
			if exponent > tops[i] {
				into[i] *= stats.Exp(max(tops[i]-exponent, -600))
				tops[i] = exponent
			}
			if density := scales[len(s.y)-1] * stats.Exp(exponent-tops[i]); density > 1e-13*into[i] {
				into[i] += density / c.surprise(s.y)
			}
		}
	}
	for i, s := range subjects {
		into[i] = tops[i] + math.Log(max(into[i], 1e-300)) - float64(len(s.y))*math.Log(2*math.Pi)/2
	}
}

// lpml returns an arm's log pseudo-marginal likelihood (section 5.1): each subject's predictive
// ordinate is the harmonic mean of its likelihood. The Monte Carlo error is from the half chains.
func (p *posterior) lpml(ctx context.Context, draws []codec.Floats, arm int) (models.Estimate, error) {
	segments := 2 * p.sampling.Chains
	n := len(p.arms[arm])
	length := len(draws) / segments
	logLength := math.Log(float64(length))
	inverses := stats.Matrix(segments, n) // log of the mean inverse likelihood
	err := parallel.For(ctx, segments, func(_ context.Context, segment int) error {
		subjects := cloneGapped(p.arms[arm])
		logs := make([]float64, n)
		var components []component
		copy(inverses[segment], slices.Repeat([]float64{math.Inf(-1)}, n))
		for _, draw := range draws[segment*length:][:length] {
			components = decode(draw, len(p.trial.Visits), components)
			logLikelihoods(components, subjects, logs)
			for i, l := range logs {
				inverses[segment][i] = logAdd(inverses[segment][i], -l-logLength)
			}
		}
		return nil
	})
	e := models.Point(0)
	parts := make([]float64, segments)
	for i, s := range p.arms[arm] {
		pooled := math.Inf(-1)
		for segment := range parts {
			parts[segment] -= inverses[segment][i]
			pooled = logAdd(pooled, inverses[segment][i]-math.Log(float64(segments)))
		}
		e.Value -= pooled + float64(len(s.y)-len(s.gaps))*math.Log(p.spread)
	}
	_, sd := stats.MeanSD(parts)
	e.MCSE = sd / math.Sqrt(float64(segments))
	return e, err
}

// lpmlRows returns each arm's LPML, and last their sum.
func (p *posterior) lpmlRows(ctx context.Context, arms []armDraws) ([]models.Estimate, error) {
	var rows []models.Estimate
	total := models.Point(0)
	for arm, name := range p.trial.Arms {
		e, err := p.lpml(ctx, arms[arm].draws, arm)
		if err != nil {
			return nil, err
		}
		rows = append(rows, e.Of("lpml", name, ""))
		total.Value += e.Value
		total.MCSE = math.Hypot(total.MCSE, e.MCSE)
	}
	return append(rows, total.Of("lpml", "", "")), nil
}
