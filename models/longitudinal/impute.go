package longitudinal

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/sequential"
	"github.com/lacuna/lacuna/internal/stats"
	"github.com/lacuna/lacuna/models"
)

// departure is one arm's sensitivity parameters (section 3).
type departure struct{ l, d, a, c float64 }

func departureOf(scenario models.Scenario, arm int) departure {
	return departure{scenario.Number("l", arm), scenario.Number("d", arm), scenario.Number("a", arm), scenario.Number("c", arm)}
}

// perturbation is the draw of section 4.1 for one pattern and visit, without l and a:
// λ = l·shift, √ψ = √a·scale, and δ by lag.
type perturbation struct {
	shift, scale float64
	delta        []float64
}

// perturber draws perturbations. δ has a stream of its own, so that a scenario which needs no δ
// still sees the same random numbers as the others.
type perturber struct {
	d, c          float64
	logNormal     random.UnitLogNormal
	level, slopes *random.Stream
	delta         []float64
}

func newPerturber(d, c float64, lags int, key random.Key) perturber {
	return perturber{d, c, random.NewUnitLogNormal(c), key.For("level").Stream(), key.For("slopes").Stream(), make([]float64, lags)}
}

func (p *perturber) draw(informative bool, lags int) perturbation {
	delta := p.delta[:lags]
	if !informative {
		clear(delta)
		return perturbation{scale: 1, delta: delta}
	}
	for m := range delta {
		if delta[m] = p.d; p.d != 0 && p.c != 0 {
			delta[m] *= 1 + p.c*p.slopes.NormFloat64()
		}
	}
	if p.c == 0 {
		return perturbation{1, 1, delta}
	}
	return perturbation{1 + p.c*p.level.NormFloat64(), stats.Exp(p.logNormal.Log(p.level.NormFloat64()) / 2), delta}
}

// response is an arm's weighted sums after imputation, for given d and c. They are linear in l and
// √a: base + l·perShift + √a·perScale. Each is indexed [weighting·visits + visit][draw].
type response struct{ base, perShift, perScale [][]float64 }

// respond runs equation 4 on each dropout pattern's weighted sum. The sum obeys the same
// recursion as one subject, with noise σ√(ψ Σw²).
func (p *posterior) respond(ctx context.Context, index int, d, c float64) (*response, error) {
	a, draws, weightings := p.arms[index], p.sampling.Draws, p.weightings()
	r := &response{stats.Matrix(weightings*a.visits, draws), stats.Matrix(weightings*a.visits, draws), stats.Matrix(weightings*a.visits, draws)}
	return r, parallel.Blocks(ctx, draws, func(block, from, to int) {
		key := p.key.For("imputation").For(a.name).At(block)
		stream, perturber := key.Stream(), newPerturber(d, c, a.lags, key)
		paths, totals := make([]triple, weightings*a.visits), make([]triple, weightings*a.visits)
		sums := make([][]float64, weightings)
		for draw := from; draw < to; draw++ {
			for w := range sums {
				sums[w] = p.sums(index, draw, w)
				for k := range a.visits {
					totals[w*a.visits+k] = triple{base: sums[w][k]}
				}
			}
			for _, pattern := range a.patterns {
				if pattern.last < a.visits-1 {
					a.imputePattern(pattern, p.theta(index, draw), sums, &perturber, stream, paths, totals)
				}
			}
			for j, total := range totals {
				r.base[j][draw], r.perShift[j][draw], r.perScale[j][draw] = total.base, total.perShift, total.perScale
			}
		}
	})
}

type triple struct{ base, perShift, perScale float64 }

// imputePattern adds one pattern's imputed sums to totals. paths is scratch space.
func (a *arm) imputePattern(pattern pattern, theta []float64, sums [][]float64, perturber *perturber, stream *random.Stream, paths, totals []triple) {
	known := min(a.lags, pattern.last+1)
	for w := range sums {
		for j, sum := range sums[w][pattern.start+1+a.fixed:][:known] {
			paths[w*a.visits+pattern.last+1-known+j] = triple{base: sum}
		}
	}
	for k := pattern.last + 1; k < a.visits; k++ {
		change := perturber.draw(pattern.informative, min(a.lags, k))
		// The weightings share one normal draw: each has its exact law, and none is combined with another.
		z := change.scale * stream.NormFloat64()
		law, terms := theta[a.thetaStart[k]:], a.terms(k)
		fixed, slopes, sd := law[:a.fixed], law[a.fixed:terms], law[terms]
		for w := range sums {
			part, path := sums[w][pattern.start:], paths[w*a.visits:]
			weight := part[1]
			next, noise := triple{base: linalg.Dot(fixed, part[1:]), perShift: weight * change.shift}, sd*z
			if pattern.informative {
				next.perScale = noise * part[0]
			} else {
				next.base += noise * part[0]
			}
			first := k - len(slopes)
			pasts, centres, deltas := path[first:k], a.centre[k][first:k], change.delta[:len(slopes)]
			for m, beta := range slopes {
				past, extra := &pasts[m], beta*deltas[m]
				next.base += (beta+extra)*past.base - extra*weight*centres[m]
				next.perShift += (beta + extra) * past.perShift
				next.perScale += (beta + extra) * past.perScale
			}
			path[k] = next
			total := &totals[w*a.visits+k]
			total.base, total.perShift, total.perScale = total.base+next.base, total.perShift+next.perShift, total.perScale+next.perScale
		}
	}
}

func (p *posterior) Imputations() int { return p.sampling.Draws }

// Complete imputes subject by subject, as section 4.3 does.
func (p *posterior) Complete(scenario models.Scenario, index, count int) *models.Trial {
	completed := p.trial.Clone()
	draw := index * p.sampling.Draws / count
	for i, a := range p.arms {
		rows := a.completeRows(p.theta(i, draw), departureOf(scenario, i), p.key.For("completion").For(a.name).At(index))
		for j, subject := range completed.Arm(i) {
			for k, y := range subject.Y {
				if math.IsNaN(y) {
					subject.Y[k] = rows[j][a.fixed+k] + a.offset[k]
				}
			}
		}
	}
	return completed
}

func (a *arm) completeRows(theta []float64, departure departure, key random.Key) [][]float64 {
	stream, rows := key.Stream(), stats.Matrix(len(a.subjects), a.fixed+a.visits)
	var gaps sequential.Gaps
	for i := range a.subjects {
		if copy(rows[i], a.subjects[i].row); a.subjects[i].gaps != nil {
			a.fillGaps(&gaps, theta, &a.subjects[i], rows[i], stream)
		}
	}
	perturber := newPerturber(departure.d, departure.c, a.lags, key)
	for g, pattern := range a.patterns {
		for k := pattern.last + 1; k < a.visits; k++ {
			change := perturber.draw(pattern.informative, min(a.lags, k))
			if pattern.informative {
				change.scale *= math.Sqrt(departure.a)
			}
			for i, row := range rows {
				if a.subjects[i].pattern != g {
					continue
				}
				r, y := a.regression(theta, row, k), row[a.fixed:]
				mean := r.Mean(y, k) + departure.l*change.shift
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
