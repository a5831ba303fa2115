package stages

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/tipping"
	"github.com/lacuna/lacuna/models"
)

// searcher follows one search of a tipping section.
type searcher struct {
	section *tippingSection
	result  *results.Search
}

// verdicts holds the one that each side stands for.
var verdicts = []models.Verdict{
	tipping.Neither: models.NotSignificant,
	tipping.Below:   models.Lower,
	tipping.Above:   models.Higher,
}

// search fills in a result, and returns the distance to its tipping point, or 0 if there is none.
func (t *tippingSection) search(ctx context.Context, result *results.Search) (float64, error) {
	s := searcher{section: t, result: result}
	outcome, err := s.bounds().Run(func(distance float64) (tipping.Reading, error) { return s.read(ctx, distance) })
	if isNoEstimate(err) {
		result.Note = "at the start " + err.Error()
		s.noteSpan([]float64{0})
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	result.Start = verdicts[outcome.Start]
	if outcome.Point != nil {
		return outcome.Point.Distance, s.record(ctx, *outcome.Point)
	}
	if outcome.Obstacle != nil {
		result.Note = "further out " + outcome.Obstacle.Error()
	}
	s.noteSpan(outcome.Reached)
	return 0, s.tryExtremes(ctx, outcome.Start)
}

// bounds says where to look.
func (s searcher) bounds() tipping.Search {
	t, parameter := s.section, s.section.parameter
	search := tipping.Search{
		Step:       t.step,
		Reach:      cmp.Or(t.limit, t.step*parameter.Reach),
		Directions: t.directions,
		Alpha:      t.test.Alpha,
		Passable:   isNoEstimate,
	}
	if parameter.Steps {
		search.Grain = tipping.Stepped
	}
	if parameter.Most != nil {
		search.Grain = tipping.Whole
	}
	if parameter.Most != nil && t.limit == 0 {
		for _, arm := range s.moving() {
			search.Reach = max(search.Reach, math.Ceil(float64(parameter.Most[arm])/math.Abs(t.along[arm])))
		}
	}
	return search
}

// moving returns the arms that move. Any of them can bear on the comparison, through what the arms share.
func (s searcher) moving() []int {
	var arms []int
	for arm, pace := range s.section.along {
		if pace != 0 && (!s.section.alone || arm == s.result.Treated) {
			arms = append(arms, arm)
		}
	}
	return arms
}

// valueIn returns an arm's value at a distance along the search.
func (s searcher) valueIn(arm int, distance float64) float64 {
	value := s.section.valueAt(s.section.startOf(s.result, arm), s.section.along[arm]*distance)
	if most := s.section.parameter.Most; most != nil {
		return min(math.Floor(value+1e-9), float64(most[arm]))
	}
	return value
}

func (s searcher) scenarioAt(distance float64) models.Scenario {
	scenario := s.result.Background
	for _, arm := range s.moving() {
		scenario = scenario.With(s.section.parameter.Name, arm, models.Value{Number: s.valueIn(arm, distance)})
	}
	return scenario
}

// effectAt returns what the verdict is read from at a distance.
func (s searcher) effectAt(ctx context.Context, distance float64) (models.Effect, error) {
	return testedEffect(s.section.effect(ctx, s.scenarioAt(distance), s.result.Treated))
}

// testedEffect returns the effect whose interval goes with the test.
func testedEffect(effect models.Effect, err error) (models.Effect, error) {
	if err != nil {
		return nil, err
	}
	if mean := effect.Mean(); math.IsNaN(mean) || math.IsInf(mean, 0) {
		return nil, &models.NoEstimateError{Reason: "the effect is too large to compute"}
	}
	if apart, is := effect.(models.TestedApart); is {
		return apart.Statistic(), nil // a search follows p, wherever the interval is
	}
	return effect, nil
}

// read gives the conclusion at a distance.
func (s searcher) read(ctx context.Context, distance float64) (tipping.Reading, error) {
	effect, err := s.effectAt(ctx, distance)
	if err != nil {
		return tipping.Reading{}, err
	}
	test := s.section.test
	if s.section.parameter.Most != nil { // its test need not be the one that its interval implies
		p, _, verdict := test.PValue(effect.Tails(test.Margin))
		return tipping.Reading{Side: tipping.Side(slices.Index(verdicts, verdict)), P: p}, nil
	}
	reading := tipping.Reading{Interval: &tipping.Interval{
		Lower: effect.Quantile(test.Tail()) - test.Margin,
		Upper: effect.Quantile(1-test.Tail()) - test.Margin,
	}}
	switch {
	case reading.Interval.Upper < 0 && test.Alternative != models.Greater:
		reading.Side = tipping.Below
	case reading.Interval.Lower > 0 && test.Alternative != models.Less:
		reading.Side = tipping.Above
	}
	return reading, nil
}

// noteSpan says, of a search that found nothing, which values each arm went through.
func (s searcher) noteSpan(reached []float64) {
	backward, forward := min(0, slices.Min(reached)), max(0, slices.Max(reached))
	for _, arm := range s.moving() {
		a, b := s.valueIn(arm, backward), s.valueIn(arm, forward)
		s.result.Moves = append(s.result.Moves, results.Move{Arm: arm, Low: min(a, b), High: max(a, b)})
	}
}

// tryExtremes notes whether the conclusion holds even at the ends of a parameter that has them.
func (s searcher) tryExtremes(ctx context.Context, start tipping.Side) error {
	t := s.section
	if t.parameter.Extremes == nil || t.limit != 0 || s.result.Note != "" || len(t.directions) < 2 {
		return nil
	}
	for _, direction := range t.directions {
		end, err := s.read(ctx, direction*math.Inf(1))
		unsound := isNoEstimate(err)
		if err != nil && !unsound {
			return err
		}
		if unsound {
			s.result.Note = "there is no sound estimate at the limit"
			return nil
		}
		if end.Side != start {
			s.result.Note = "it changes only further out, near the limit"
			s.nameLimit(direction)
			return nil
		}
	}
	s.result.Exhausted = true
	return nil
}

// nameLimit says which end of the parameter lies in a direction, if only one arm moves.
func (s searcher) nameLimit(direction float64) {
	arms := s.moving()
	if len(arms) != 1 {
		return
	}
	low, high := s.section.parameter.Extremes[0], s.section.parameter.Extremes[1]
	s.result.Limit = low
	if direction*s.section.along[arms[0]] > 0 {
		s.result.Limit = high
	}
}

// record notes the tipping point, and evaluates everything there.
func (s searcher) record(ctx context.Context, point tipping.Point) error {
	t, result := s.section, s.result
	spread, err := s.monteCarloError(ctx, point)
	if err != nil {
		return err
	}
	result.Found = true
	result.Beyond = verdicts[point.Beyond]
	for _, arm := range s.moving() {
		move := results.Move{Arm: arm, Value: s.valueIn(arm, point.Distance), MCSE: spread * math.Abs(t.along[arm])}
		if t.parameter.Ratio {
			move.MCSE *= move.Value
		}
		result.Moves = append(result.Moves, move)
	}
	result.At.Scenario = s.scenarioAt(point.Distance)
	result.At.Scenario.Name = t.parameter.Name + " = " + exhibit.Short(result.Moves[0].Value, 3)
	return evaluate(ctx, t.posterior, &result.At, t.test)
}

// monteCarloError returns that of a tipping point's distance.
func (s searcher) monteCarloError(ctx context.Context, point tipping.Point) (float64, error) {
	t := s.section
	tail := t.test.Tail()
	if point.UpperEnd {
		tail = 1 - tail
	}
	effectAt := func(distance float64) (models.Effect, error) { return s.effectAt(ctx, distance) }
	spread, err := errorOfDistance(point.Distance, t.step, tail, effectAt)
	// Where the end is flat, the point could be anywhere in the range.
	return min(spread, t.step*t.parameter.Reach), err
}

// errorOfDistance is the Monte Carlo error of an interval's end, divided by how fast the end moves with the distance.
func errorOfDistance(distance, step, tail float64, effectAt func(float64) (models.Effect, error)) (float64, error) {
	there, err := effectAt(distance)
	if err != nil {
		return 0, err
	}
	ofEnd := there.QuantileError(tail)
	if !(ofEnd > 0) {
		return ofEnd, nil
	}
	h := max(step, math.Abs(distance)) / 8
	before, err := effectAt(distance - h)
	if err != nil {
		return 0, err
	}
	after, err := effectAt(distance + h)
	if err != nil {
		return 0, err
	}
	rise := after.Quantile(tail) - before.Quantile(tail)
	return ofEnd * 2 * h / math.Abs(rise), nil
}
