package longitudinal

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

// departure is one arm's sensitivity parameters (section 3).
type departure struct{ l, d, a, c float64 }

func departureOf(scenario models.Scenario, arm int) departure {
	return departure{
		l: scenario.Number("l", arm),
		d: scenario.Number("d", arm),
		a: scenario.Number("a", arm),
		c: scenario.Number("c", arm),
	}
}

// perturbation is the draw of section 4.1 for one pattern and visit: λ, √ψ, and δ by lag.
type perturbation struct {
	shift, scale float64
	delta        []float64
}

// perturb draws λ = l(1 + cz) and δ = d(1 + cz), and a log-normal ψ with mean a and coefficient of variation c.
func (d departure) perturb(lags int, stream *random.Stream) perturbation {
	change := perturbation{
		shift: d.l * (1 + d.c*stream.NormFloat64()),
		scale: math.Sqrt(d.a * random.NewUnitLogNormal(d.c).At(stream.NormFloat64())),
		delta: make([]float64, lags),
	}
	for m := range change.delta {
		change.delta[m] = d.d * (1 + d.c*stream.NormFloat64())
	}
	return change
}

func (p *posterior) Imputations() int { return p.sampling.Draws }

// Complete imputes subject by subject, as section 4.3 does.
func (p *posterior) Complete(scenario models.Scenario, index, count int) *models.Trial {
	completed := p.trial.Clone()
	draw := index * p.sampling.Draws / count
	for i, a := range p.arms {
		theta := make([]float64, a.thetaSize)
		p.Theta[i].get(draw, theta)
		rows := a.completeRows(theta, departureOf(scenario, i), p.key.For("completion").For(a.name).At(index))
		subjects := completed.Arm(i)
		for j := range a.subjects {
			subject := subjects[a.subjects[j].index]
			for k, y := range subject.Y {
				if math.IsNaN(y) {
					subject.Y[k] = rows[j][a.fixed+k] + a.offset[k]
				}
			}
		}
	}
	return completed
}

// completeRows fills in the gaps under MAR, and then the values after dropout by equation 4:
// y = MAR mean + λ + Σ βδ(earlier y − ȳ) + σ√ψ z.
func (a *arm) completeRows(theta []float64, informative departure, key random.Key) [][]float64 {
	stream := key.Stream()
	rows := stats.Matrix(len(a.subjects), a.fixed+a.visits)
	var gaps sequential.Gaps
	for i := range a.subjects {
		copy(rows[i], a.subjects[i].row)
		if a.subjects[i].gaps != nil {
			a.fillGaps(&gaps, theta, &a.subjects[i], rows[i], stream)
		}
	}
	for _, pattern := range a.patterns {
		assumed := departure{a: 1}
		if pattern.informative {
			assumed = informative
		}
		for k := pattern.last + 1; k < a.visits; k++ {
			change := assumed.perturb(min(a.lags, k), stream)
			for _, row := range rows[pattern.members.from:pattern.members.to] {
				r := a.regression(theta, row, k)
				y := row[a.fixed:]
				mean := r.Mean(y, k) + change.shift
				for m, beta := range r.Slopes {
					j := k - len(r.Slopes) + m
					mean += beta * change.delta[m] * (y[j] - a.centre[k][j])
				}
				y[k] = mean + r.SD*change.scale*stream.NormFloat64()
			}
		}
	}
	return rows
}

// Review implements models.Reviewable.
func (p *posterior) Review(ctx context.Context, scenario models.Scenario, count int) (*models.Review, error) {
	recipe := models.Recipe{
		Trial:      p.trial,
		Visit:      min(p.visit, p.trial.LastVisit()),
		OfChange:   p.contrast == change,
		Imputation: "the pattern-mixture model of Kaciroti and Little (2021)",
		Adjusted:   p.contrast == adjusted,
		Baseline:   p.contrast == adjusted,
	}
	if recipe.Baseline {
		recipe.Covariates = p.trial.CovariateNames()
	}
	return plan.ReviewDraws(ctx, p, scenario, count, recipe, analyse.ANCOVA(recipe.Adjusted))
}
