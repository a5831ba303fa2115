package stages

import (
	"context"
	"errors"
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// probe is the effect's interval at a signed distance from MAR, less the margin.
//
// p crosses alpha exactly where an end of the interval crosses the margin. The ends are smooth in
// the parameter while p moves in steps, so the root finder works on them.
type probe struct {
	distance     float64
	effect       models.Effect
	lower, upper float64
	verdict      models.Verdict
}

// searcher follows one search.
type searcher struct {
	*tipping
	*results.Search
}

func (s searcher) scenarioAt(distance float64) models.Scenario {
	scenario := s.Background
	for _, arm := range s.moving() {
		scenario = scenario.With(s.parameter.Name, arm, models.Value{Number: s.valueIn(arm, distance)})
	}
	return scenario
}

// valueIn returns an arm's value at a distance along the search.
func (s searcher) valueIn(arm int, distance float64) float64 {
	value := s.valueAt(s.along[arm] * distance)
	if most := s.parameter.Most; most != nil {
		return min(math.Floor(value+1e-9), float64(most[arm]))
	}
	return value
}

func (s searcher) probe(ctx context.Context, distance float64) (probe, error) {
	effect, err := s.posterior.Effect(ctx, s.scenarioAt(distance), s.Treated)
	if err != nil {
		return probe{}, err
	}
	if mean := effect.Mean(); math.IsNaN(mean) || math.IsInf(mean, 0) {
		return probe{}, &models.NoEstimateError{Reason: "the effect is too large to compute"}
	}
	p := probe{distance, effect, effect.Quantile(s.test.Tail()) - s.test.Margin, effect.Quantile(1-s.test.Tail()) - s.test.Margin, models.NotSignificant}
	switch {
	case s.parameter.Most != nil: // its test need not be the one that its interval implies
		_, _, p.verdict = s.test.PValue(effect.Tails(s.test.Margin))
	case p.upper < 0 && s.test.Alternative != models.Greater:
		p.verdict = models.Lower
	case p.lower > 0 && s.test.Alternative != models.Less:
		p.verdict = models.Higher
	}
	return p, nil
}

// search walks out from MAR each way in growing strides, and refines the nearest change of
// verdict. It returns the distance to the tipping point, or 0 if there is none.
func (t *tipping) search(ctx context.Context, result *results.Search) (float64, error) {
	s := searcher{t, result}
	start, err := s.probe(ctx, 0)
	if err != nil {
		return 0, s.giveUp(err, nil)
	}
	s.Start = start.verdict
	reach := t.limit
	if reach == 0 {
		reach = t.step * t.parameter.Reach
	}
	if t.parameter.Most != nil && t.limit == 0 {
		for _, arm := range s.moving() {
			reach = max(reach, math.Ceil(float64(t.parameter.Most[arm])/math.Abs(t.along[arm])))
		}
	}
	fronts := []probe{start, start}
	stopped := make([]bool, 2)
	var nearest *root
	for distance := 0.0; distance < reach && nearest == nil; {
		distance = min(reach, distance+t.stride(distance))
		for i, direction := range t.directions {
			if stopped[i] {
				continue
			}
			next, err := s.probe(ctx, direction*distance)
			if err == nil && next.verdict != start.verdict {
				var found root
				found, err = s.refine(ctx, fronts[i], next)
				if err == nil && (nearest == nil || math.Abs(found.distance) < math.Abs(nearest.distance)) {
					nearest = &found
				}
			}
			if err == nil {
				fronts[i] = next
			} else if stopped[i] = true; isNoEstimate(err) {
				s.Note = "further out " + err.Error()
			} else {
				return 0, err
			}
		}
	}
	if nearest == nil {
		return 0, errors.Join(s.giveUp(nil, fronts), s.tryExtremes(ctx))
	}
	return nearest.distance, s.record(ctx, *nearest)
}

// stride returns the next step out. Whole numbers are tried one by one.
func (t *tipping) stride(distance float64) float64 {
	if t.parameter.Most != nil {
		return 1
	}
	return max(t.step/2, distance/3)
}

// moving returns the arms that move. Any of them can bear on the comparison, through what the arms share.
func (s searcher) moving() []int {
	var arms []int
	for arm, pace := range s.along {
		if pace != 0 && (!s.alone || arm == s.Treated) {
			arms = append(arms, arm)
		}
	}
	return arms
}

func (s searcher) giveUp(cause error, fronts []probe) error {
	if cause != nil && !isNoEstimate(cause) {
		return cause
	} else if cause != nil {
		s.Note = "at the start " + cause.Error()
		fronts = make([]probe, 2)
	}
	for _, arm := range s.moving() {
		a := s.valueIn(arm, fronts[0].distance)
		b := s.valueIn(arm, fronts[1].distance)
		s.Moves = append(s.Moves, results.Move{Arm: arm, Low: min(a, b), High: max(a, b)})
	}
	return nil
}

// tryExtremes notes whether the conclusion holds even at the ends of a parameter that has them.
func (s searcher) tryExtremes(ctx context.Context) error {
	if s.parameter.Extremes == nil || s.limit != 0 || s.Note != "" || len(s.directions) < 2 {
		return nil
	}
	for _, direction := range s.directions {
		end, err := s.probe(ctx, direction*math.Inf(1))
		if err != nil && !isNoEstimate(err) {
			return err
		}
		if end.verdict != s.Start {
			s.Note = "it changes only further out, near the worst case"
			return nil
		}
	}
	s.Exhausted = true
	return nil
}

// root is where an end of the interval meets the margin.
type root struct {
	probe
	upperEnd bool
	beyond   models.Verdict
}

func (p probe) end(upper bool) float64 {
	if upper {
		return p.upper
	}
	return p.lower
}

// refine finds the first change of verdict between two probes, by the Illinois form of regula falsi.
func (s searcher) refine(ctx context.Context, inside, outside probe) (root, error) {
	found := root{upperEnd: inside.verdict == models.Lower, beyond: models.NotSignificant}
	if inside.verdict == models.NotSignificant {
		found.upperEnd = outside.verdict == models.Lower
		found.beyond = outside.verdict
	}
	if s.parameter.Steps {
		return s.bisect(ctx, found, inside, outside)
	}
	// The aim is a hair on the side that is not significant, where a p from draws is alpha itself.
	tolerance := 5e-6 * (inside.upper - inside.lower)
	aim := -tolerance
	if found.upperEnd {
		aim = tolerance
	}
	a, b := inside, outside
	fa := a.end(found.upperEnd) - aim
	fb := b.end(found.upperEnd) - aim
	for range 60 {
		next, err := s.probe(ctx, b.distance-fb*(b.distance-a.distance)/(fb-fa))
		if err != nil {
			return found, err
		}
		value := next.end(found.upperEnd) - aim
		if value*fb < 0 {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = next, value
		if math.Abs(value) <= tolerance || math.Abs(b.distance-a.distance) <= 1e-4*s.step {
			break
		}
	}
	found.probe = b
	return found, nil
}

// bisect is refine for results that move in steps. It ends on the near edge of the first step with another verdict.
func (s searcher) bisect(ctx context.Context, found root, inside, outside probe) (root, error) {
	for s.parameter.Most == nil && math.Abs(outside.distance-inside.distance) > 2e-3*max(s.step/10, math.Abs(outside.distance)) {
		middle, err := s.probe(ctx, (inside.distance+outside.distance)/2)
		if err != nil {
			return found, err
		}
		if middle.verdict == inside.verdict {
			inside = middle
		} else {
			outside = middle
		}
	}
	found.probe = outside
	found.beyond = outside.verdict
	return found, nil
}

// record notes the tipping point. Its Monte Carlo error is that of the interval's end, divided by
// how fast the end moves with the parameter.
func (s searcher) record(ctx context.Context, found root) error {
	tail := s.test.Tail()
	if found.upperEnd {
		tail = 1 - tail
	}
	spread := found.effect.QuantileError(tail)
	if spread > 0 {
		h := max(s.step, math.Abs(found.distance)) / 8
		before, err := s.probe(ctx, found.distance-h)
		if err != nil {
			return err
		}
		after, err := s.probe(ctx, found.distance+h)
		if err != nil {
			return err
		}
		// Where the end is flat, the point could be anywhere in the range.
		spread = min(spread*2*h/math.Abs(after.end(found.upperEnd)-before.end(found.upperEnd)), s.step*s.parameter.Reach)
	}
	s.Found = true
	s.Beyond = found.beyond
	s.Note = ""
	for _, arm := range s.moving() {
		move := results.Move{Arm: arm, Value: s.valueIn(arm, found.distance), MCSE: spread * math.Abs(s.along[arm])}
		if s.parameter.Ratio {
			move.MCSE *= move.Value
		}
		s.Moves = append(s.Moves, move)
	}
	s.At.Scenario = s.scenarioAt(found.distance)
	s.At.Scenario.Name = s.parameter.Name + " = " + exhibit.Short(s.Moves[0].Value, 3)
	return evaluate(ctx, s.posterior, &s.At, s.test)
}
