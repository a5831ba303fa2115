package stages

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/tipping"
	"github.com/lacuna/lacuna/models"
)

// path is some arms that move at once, and what becomes of every claim as they do.
type path struct {
	claims  []claim
	tested  *results.Testing
	motions []motion
	bounds  tipping.Search
	known   *parallel.Memo[float64, []float64] // the nominal p-values, by distance
}

func newPath(claims []claim, tested *results.Testing, motions []motion) *path {
	p := &path{claims: claims, tested: tested, motions: motions, known: parallel.NewMemo[float64, []float64](0, 0)}
	p.bounds = tipping.Search{Step: math.Inf(1), Directions: []float64{1}, Alpha: tested.Alpha, Passable: isNoEstimate}
	for _, m := range motions {
		p.bounds.Step = min(p.bounds.Step, m.step/math.Abs(m.pace))
		p.bounds.Reach = max(p.bounds.Reach, m.reach())
		// A p that is a share of draws moves in steps too.
		sampled, is := m.fit.analysis.(models.Sampled)
		if m.parameter.Steps || is && sampled.Draws() > 0 {
			p.bounds.Grain = tipping.Stepped
		}
	}
	if len(motions) == 1 && motions[0].parameter.Most != nil && math.Abs(motions[0].pace) == 1 {
		p.bounds.Grain = tipping.Whole
	}
	return p
}

// scenarioAt returns a fit's scenario at a distance, and its posterior; or nil if the fit does not move.
func (p *path) scenarioAt(f *fitStage, distance float64) (scenario models.Scenario, posterior models.Posterior) {
	for _, m := range p.motions {
		if m.fit != f {
			continue
		}
		if posterior == nil {
			scenario, posterior = f.space().start(), m.posterior
		}
		scenario = m.applied(scenario, distance)
	}
	return scenario, posterior
}

// nominalAt returns every claim's p at a distance. Each arm of a fit that moves is worked out afresh, since the arms
// share a variance.
func (p *path) nominalAt(ctx context.Context, distance float64) ([]float64, error) {
	return p.known.Get(distance, func() ([]float64, error) {
		nominal := p.tested.Nominal()
		for i, c := range p.claims {
			scenario, posterior := p.scenarioAt(c.fit, distance)
			if posterior == nil || p.tested.Claims[i].Lacking {
				continue
			}
			effect, err := posterior.Effect(ctx, scenario, c.arm)
			if err != nil {
				return nil, err
			}
			var verdict models.Verdict
			nominal[i], _, verdict = c.test.PValue(effect.Tails(c.test.Margin))
			if math.IsNaN(nominal[i]) || math.IsNaN(effect.Mean()) {
				return nil, &models.NoEstimateError{Reason: "the effect is too large to compute"}
			}
			if c.isHarmful(effect.Mean(), verdict) {
				nominal[i] = 1
			}
		}
		return nominal, nil
	})
}

// search finds the nearest distance at which a claim no longer holds.
func (p *path) search(ctx context.Context, i int) (results.ClaimPoint, error) {
	probe := func(distance float64) (tipping.Reading, error) {
		nominal, err := p.nominalAt(ctx, distance)
		if err != nil {
			return tipping.Reading{}, err
		}
		reading := tipping.Reading{P: p.tested.Adjust(nominal)[i]}
		if p.tested.Passes(reading.P) {
			reading.Side = tipping.Below
		}
		return reading, nil
	}
	start, err := probe(0)
	if isNoEstimate(err) {
		return results.ClaimPoint{Outcome: results.Unsound, Note: err.Error(), Moves: p.describe(0)}, nil
	}
	if err != nil {
		return results.ClaimPoint{}, err
	}
	if start.Side == tipping.Neither {
		return results.ClaimPoint{Outcome: results.FallsAtStart, AdjustedP: start.P, Moves: p.describe(0)}, nil
	}
	outcome, err := p.bounds.Run(probe)
	if err != nil {
		return results.ClaimPoint{}, err
	}
	if outcome.Point != nil {
		return p.explain(ctx, i, outcome.Point.Distance)
	}
	reached := outcome.Reached[0]
	point := results.ClaimPoint{Outcome: results.Withstands, Distance: reached, Moves: p.describe(reached)}
	if outcome.Obstacle != nil {
		point.Note = outcome.Obstacle.Error()
	}
	return point, nil
}

// describe says where each arm is at a distance.
func (p *path) describe(distance float64) (moves []results.ClaimMove) {
	for _, m := range p.motions {
		moves = append(moves, results.ClaimMove{
			Fit:       m.fit.ID,
			Parameter: m.parameter.Name,
			From:      m.from,
			Pace:      m.pace,
			Move:      results.Move{Arm: m.arm, Value: m.valueAt(distance), Who: m.who},
		})
	}
	return moves
}

// precision is how closely a point is found.
func (p *path) precision(distance float64) float64 {
	if p.bounds.Grain != tipping.Smooth {
		return 0 // it is past the step already
	}
	return 2e-4*p.bounds.Step + 1e-4*distance
}

// explain says why a claim falls at a distance, and how sure that distance is.
func (p *path) explain(ctx context.Context, i int, distance float64) (results.ClaimPoint, error) {
	point := results.ClaimPoint{Outcome: results.Falls, Distance: distance, Moves: p.describe(distance)}
	start, err := p.nominalAt(ctx, 0)
	if err != nil {
		return point, err
	}
	before, err := p.beside(ctx, i, distance, -1)
	if err != nil {
		return point, err
	}
	beyond, err := p.beside(ctx, i, distance, 1)
	if err != nil {
		return point, err
	}
	point.NominalP = beyond[i]
	point.ByOthers, point.Causes = p.tested.WhyFalls(i, before, beyond)
	if !point.ByOthers {
		point.Earlier = p.tested.FellEarlier(i, start, before, beyond)
	}
	decisive := i
	if point.Causes != nil {
		decisive = point.Causes[0]
	}
	point.MCSE, err = p.monteCarloError(ctx, p.claims[decisive], beyond[decisive], distance)
	return point, err
}

// beside returns the nominal p-values just before a claim's tipping point (side −1), or just past it (side 1).
func (p *path) beside(ctx context.Context, i int, distance, side float64) ([]float64, error) {
	gap := p.precision(distance)
	switch {
	case p.bounds.Grain != tipping.Smooth && side < 0:
		gap = 2e-3 * max(p.bounds.Step/10, distance)
	case p.bounds.Grain != tipping.Smooth:
		return p.nominalAt(ctx, distance)
	}
	for ; ; gap *= 2 {
		nominal, err := p.nominalAt(ctx, max(0, distance+side*gap))
		if err != nil || gap >= distance || p.tested.Passes(p.tested.Adjust(nominal)[i]) == (side < 0) {
			return nominal, err
		}
	}
}

// monteCarloError is that of the distance at which a claim's nominal p has the value that decides the matter.
func (p *path) monteCarloError(ctx context.Context, c claim, nominal, distance float64) (float64, error) {
	if _, posterior := p.scenarioAt(c.fit, 0); posterior == nil || !(nominal > 0 && nominal < 1) {
		return 0, nil
	}
	test := c.test
	test.Alpha = nominal
	tail := test.Tail()
	if c.fit.better == models.Lower {
		tail = 1 - tail
	}
	spread, err := errorOfDistance(distance, p.bounds.Step, tail, func(distance float64) (models.Effect, error) {
		scenario, posterior := p.scenarioAt(c.fit, distance)
		return testedEffect(posterior.Effect(ctx, scenario, c.arm))
	})
	if isNoEstimate(err) {
		return math.NaN(), nil
	}
	return min(spread, p.bounds.Reach), err
}

// joinTies gives claims that fall for the same cause the same point, where their searches differ by rounding.
func (p *path) joinTies(points []results.ClaimPoint) {
	for i := range points {
		point := &points[i]
		at := slices.IndexFunc(points[:i], func(other results.ClaimPoint) bool {
			near := math.Abs(other.Distance-point.Distance) <= p.precision(point.Distance)
			return near && other.Outcome == results.Falls
		})
		if point.Outcome == results.Falls && at >= 0 {
			point.Distance = points[at].Distance
			point.Moves = points[at].Moves
		}
	}
}
