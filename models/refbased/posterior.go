package refbased

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

type posterior struct {
	*analysis
	*data
	trial   *models.Trial
	key     random.Key
	streams []random.Key // by arm
	draws   codec.Bulk

	// The analysis of each dataset regresses a visit on the first analysed terms.
	analysed int
	inverse  []float64   // (Z'Z)⁻¹
	observed [][]float64 // by visit: Z'y and y'y over the observed values

	imputed *parallel.Memo[string, *imputed]
	shifted *parallel.Memo[string, []float64]
}

func (p *posterior) prepareAnalysis() {
	if p.analysed = p.arms; p.adjusted {
		p.analysed = p.terms
	}
	n := p.analysed
	products := make([]float64, n*n)
	p.observed = stats.Matrix(p.visits, n+1)
	for _, s := range p.subjects {
		linalg.AddOuter(products, n, 1, s.row[:n])
		for k, y := range s.row[p.terms:] {
			linalg.AddScaled(p.observed[k], y, s.row[:n])
			p.observed[k][n] += y * y
		}
	}
	linalg.Cholesky(products, n) // of full rank, as newData checked on fewer subjects
	p.inverse = linalg.Inverse(products, n)
	for _, name := range p.trial.Arms {
		p.streams = append(p.streams, p.key.For("imputation").For(name))
	}
	p.imputed = parallel.NewMemo[string, *imputed](8*p.imputations*p.visits*(n+p.visits), 48<<20).AtLeast(len(p.trial.Arms) + 4)
	p.shifted = parallel.NewMemo[string, []float64](8*p.imputations*(n+1), 48<<20).AtLeast(len(p.trial.Arms) + 4)
}

func (p *posterior) State() any { return p.draws }

// draw returns the parameters of one imputation.
func (p *posterior) draw(imputation int) []float64 {
	return p.draws[imputation*p.sampling.Draws/p.imputations*p.drawSize():][:p.drawSize()]
}

// armSums returns Z'y and y'y over an arm's imputed values at a visit, δ included, for each imputation.
func (p *posterior) armSums(ctx context.Context, scenario models.Scenario, arm, visit int) ([]float64, error) {
	r, a := p.ruleOf(scenario, arm), p.adjustmentOf(scenario, arm)
	key := fmt.Sprint(arm, r.reference, results.Exact(r.strategy))
	return p.shifted.Get(fmt.Sprint(key, a, visit), func() ([]float64, error) {
		m, err := p.imputed.Get(key, func() (*imputed, error) { return p.imputeArm(ctx, r) })
		if err != nil {
			return nil, err
		}
		n := p.analysed
		sums, shifts := make([]float64, p.imputations*(n+1)), make([]float64, visit+1)
		shifted := slices.ContainsFunc(a.delta, func(delta float64) bool { return delta != 0 })
		for imputation := range p.imputations {
			from, to := m.at(imputation, visit), sums[imputation*(n+1):][:n+1]
			copy(to, from)
			for slot := 0; shifted && slot < len(m.totals[visit]); slot++ {
				p.shifts(p.draw(imputation), m.plan, slot, a, shifts)
				shift, total := shifts[visit], m.totals[visit][slot]
				linalg.AddScaled(to, shift, total)
				to[n] += shift * (2*from[n+1+slot] + shift*total[arm])
			}
		}
		return sums, nil
	})
}

// analyses is the regression of one visit in every imputed dataset.
type analyses struct {
	means    [][]float64 // least-squares, by arm and imputation
	variance float64     // of the residuals, averaged over the imputations
	df       float64
}

func (p *posterior) analyse(ctx context.Context, scenario models.Scenario, visit int) (*analyses, error) {
	arms := make([][]float64, p.arms)
	for arm := range arms {
		var err error
		if arms[arm], err = p.armSums(ctx, scenario, arm, visit); err != nil {
			return nil, err
		}
	}
	n := p.analysed
	result := &analyses{means: stats.Matrix(p.arms, p.imputations), df: float64(len(p.subjects) - n)}
	total := make([]float64, n+1)
	for imputation := range p.imputations {
		copy(total, p.observed[visit])
		for _, sums := range arms {
			linalg.AddScaled(total, 1, sums[imputation*(n+1):][:n+1])
		}
		residual := total[n]
		for a := range n {
			coefficient := linalg.Dot(total[:n], p.inverse[a*n:])
			if residual -= coefficient * total[a]; a < p.arms {
				result.means[a][imputation] = coefficient
			}
		}
		result.variance += residual / result.df / float64(p.imputations)
	}
	return result, nil
}

// pooled is an estimate by Rubin's rules.
type pooled struct {
	models.Wald
	missing               float64 // the fraction of missing information
	missingError, dfError float64
}

// rubin pools estimates whose average complete-data variance is within, with the degrees of
// freedom of Barnard and Rubin (1999).
func rubin(estimates []float64, within, completeDF float64) pooled {
	mean, sd := stats.MeanSD(estimates)
	m := float64(len(estimates))
	at := func(between float64) (se, df, missing float64) {
		total := within + (1+1/m)*between
		share := (1 + 1/m) * between / total
		df = 1 / (share*share/(m-1) + (completeDF+3)/((completeDF+1)*completeDF*(1-share)))
		return math.Sqrt(total), df, share + 2*(1-share)/(df+3)
	}
	se, df, missing := at(sd * sd)
	// The variance between imputations is itself uncertain, by a factor of √(2/(m − 1)).
	otherSE, otherDF, otherMissing := at(sd * sd * (1 + math.Sqrt(2/(m-1))))
	return pooled{models.Wald{Estimate: mean, SE: se, DF: df, MCSE: sd / math.Sqrt(m), SEError: otherSE - se}, missing, math.Abs(otherMissing - missing), math.Abs(otherDF - df)}
}

func (p *posterior) pool(a *analyses, estimates []float64, factor float64) pooled {
	result := rubin(estimates, a.variance*factor, a.df)
	// Imputations from neighbouring sweeps may be correlated.
	if p.imputations == p.sampling.Draws && result.MCSE > 0 {
		_, _, result.MCSE = stats.ChainMoments(estimates, p.sampling.Chains)
	}
	return result
}

func (p *posterior) contrast(a *analyses, arm int) pooled {
	n := p.analysed
	differences := models.Draws{Values: a.means[arm]}.Minus(models.Draws{Values: a.means[models.Control]})
	return p.pool(a, differences.Values, p.inverse[arm*n+arm]+p.inverse[0]-2*p.inverse[arm])
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	a, err := p.analyse(ctx, scenario, p.visit)
	if err != nil {
		return nil, err
	}
	return p.contrast(a, arm).Wald, nil
}

func (p *posterior) Evaluate(ctx context.Context, scenario models.Scenario, test models.Test) ([]models.Estimate, error) {
	levels, contrasts := make([][]models.Estimate, p.arms), make([][]models.Estimate, p.arms)
	var extras []models.Estimate
	for visit, label := range p.trial.Visits[1:] {
		a, err := p.analyse(ctx, scenario, visit)
		if err != nil {
			return nil, err
		}
		for arm, name := range p.trial.Arms {
			level, quantity := p.pool(a, a.means[arm], p.inverse[arm*p.analysed+arm]), p.trial.ChangeQuantity()
			if level.Estimate += p.levelOffset(); !p.adjusted && p.trial.Scale != models.PercentChange {
				level.Estimate, quantity = level.Estimate+p.origin, "mean"
			}
			if levels[arm] = append(levels[arm], test.Summarise(level).Of(quantity, name, label)); arm == models.Control {
				continue
			}
			difference := p.contrast(a, arm)
			if contrasts[arm] = append(contrasts[arm], test.Judge(difference).Of(models.Difference, name, label)); visit == p.visit {
				missing, df := models.Point(difference.missing), models.Point(difference.DF)
				missing.MCSE, df.MCSE = difference.missingError, difference.dfError
				extras = append(extras, missing.Of("missing_information", name, label), df.Of(degreesOfFreedom, name, label))
			}
		}
	}
	return slices.Concat(slices.Concat(levels...), slices.Concat(contrasts...), extras), nil
}

// levelOffset turns an arm's coefficient into its mean change. A percentage is a change already, so
// the origin that was taken off it goes back on.
func (p *posterior) levelOffset() float64 {
	if p.trial.Scale == models.PercentChange {
		return p.origin
	}
	return 0
}

const degreesOfFreedom = "degrees_of_freedom"
