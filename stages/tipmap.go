package stages

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// mapPlan is the grid of a two-way map. An axis without a range is fitted to the tipping point.
type mapPlan struct {
	points           int
	control, treated []float64
}

const maxMapPoints = 201

func readMapPlan(t *config.Table, p models.Parameter) *mapPlan {
	plan := &mapPlan{points: 41}
	if p.Costly {
		plan.points = 17
	}
	if v := t.Peek("map"); v == nil || v.Kind != config.KindTable {
		if !t.Bool("map", p.Most == nil) { // a fit over whole numbers draws every one of them itself
			return nil
		}
		return plan
	}
	table := t.Sub("map")
	t.Record("map", "true")
	plan.points = table.Int("points", plan.points, 3, maxMapPoints)
	allowed := config.Range{
		Min:  max(p.Range.Min, config.Finite.Min),
		Max:  min(p.Range.Max, config.Finite.Max),
		Open: p.Ratio,
	}
	for key, limits := range map[string]*[]float64{"control": &plan.control, "treated": &plan.treated} {
		*limits = table.Floats(key, allowed)
		if table.Has(key) && (len(*limits) != 2 || (*limits)[0] >= (*limits)[1]) {
			t.Errorf(table.Peek(key), "map.%s is %s", key, table.Peek(key)).
				Remedy("give the lowest and the highest value, as in [-5, 5]")
		}
	}
	if p.Most != nil {
		for _, key := range []string{"control", "treated"} {
			table.Unused(key, "a map of "+p.Name+" goes from none of the dropouts to all")
		}
	}
	return plan
}

// mapAxis returns equally spaced values, on the log scale for a ratio. Without limits it goes
// well past the tipping point, and falls on round numbers.
func (t *tippingSection) mapAxis(limits []float64, distance float64, arm int) []float64 {
	if most := t.parameter.Most; most != nil {
		values := make([]float64, min(t.plan.points, max(most[arm], 1)+1))
		for i := range values {
			values[i] = math.Round(float64(i*max(most[arm], 1)) / float64(len(values)-1))
		}
		return values
	}
	half := max(1.5*math.Abs(distance), 2*t.step)
	if distance == 0 {
		half = 4 * t.step
	}
	centre := t.centreOfMap(arm)
	if limits == nil && t.parameter.Ratio {
		half = math.Ln2 * 2 * math.Ceil(half/math.Ln2/2-1e-9)
		limits = []float64{t.valueAt(centre, -half), t.valueAt(centre, half)}
	} else if limits == nil {
		power := math.Pow(10, math.Floor(math.Log10(half)))
		factors := []float64{1, 2, 4, 6, 8, 10}
		half = power * factors[slices.IndexFunc(factors, func(f float64) bool { return f*power >= half*(1-1e-9) })]
		limits = []float64{t.valueAt(centre, -half), t.valueAt(centre, half)}
	}
	values := make([]float64, t.plan.points)
	for i := range values {
		share := float64(i) / float64(len(values)-1)
		value := limits[0] + share*(limits[1]-limits[0])
		if t.parameter.Ratio {
			value = limits[0] * math.Pow(limits[1]/limits[0], share)
		} else if math.Abs(value) < 1e-9*(limits[1]-limits[0]) {
			value = 0
		}
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64)
	}
	return values
}

// centreOfMap is the value that the fit assumes in an arm, if the first search keeps it, and otherwise that of MAR.
func (t *tippingSection) centreOfMap(arm int) float64 {
	value := t.backgrounds[0].Scenario.Values[t.parameter.Name][arm]
	if t.isInherited(value, arm) && canStartFrom(t.parameter, value) {
		return value.Number
	}
	return t.parameter.MAR
}

// A map is computed in squares within squares, of these sides. A model remembers a limited number of
// evaluations of each arm, fewer in a large trial, and a square needs only twice its side.
const mapTile, smallTile = 41, 7

func (t *tippingSection) drawMap(ctx context.Context, search *results.Search, distance float64) (results.Map, error) {
	m := results.Map{
		Background: search.Background,
		Centre:     [2]float64{t.centreOfMap(models.Control), t.centreOfMap(search.Treated)},
		Treated:    search.Treated,
		X:          t.mapAxis(t.plan.control, distance, models.Control),
		Y:          t.mapAxis(t.plan.treated, distance, search.Treated),
	}
	n := len(m.X)
	var order [][2]int
	for j := range m.Y {
		m.Cells = append(m.Cells, make([]results.Cell, n))
		for i := range n {
			order = append(order, [2]int{i, j})
		}
	}
	// Within a square the diagonal comes first, so that workers start on different values of both arms.
	rank := func(at [2]int) []int {
		x := at[0] % mapTile
		y := at[1] % mapTile
		diagonal := (x%smallTile - y%smallTile + smallTile) % smallTile
		return []int{at[1] / mapTile, at[0] / mapTile, y / smallTile, x / smallTile, diagonal}
	}
	slices.SortStableFunc(order, func(a, b [2]int) int { return slices.Compare(rank(a), rank(b)) })
	tests := make([]string, len(order))
	err := parallel.For(ctx, len(order), func(ctx context.Context, k int) error {
		i, j := order[k][0], order[k][1]
		scenario := m.Background.With(t.parameter.Name, models.Control, models.Value{Number: m.X[i]}).
			With(t.parameter.Name, m.Treated, models.Value{Number: m.Y[j]})
		effect, err := t.posterior.Effect(ctx, scenario, m.Treated)
		if err != nil && !isNoEstimate(err) {
			return err
		}
		cell := results.Cell{Mean: math.NaN(), Lower: math.NaN(), Upper: math.NaN(), P: math.NaN()}
		if err == nil {
			if mean := effect.Mean(); !math.IsNaN(mean) && !math.IsInf(mean, 0) {
				cell.Mean = mean
				cell.Tails = effect.Tails(t.test.Margin)
				cell.Lower, cell.Upper = effect.Quantile(t.test.Tail()), effect.Quantile(1-t.test.Tail())
				if t.ratio {
					cell.Mean, cell.Lower, cell.Upper = math.Exp(mean), math.Exp(cell.Lower), math.Exp(cell.Upper)
				}
				cell.P, cell.PBound, cell.Verdict = t.test.PValue(cell.Tails)
				if named, is := effect.(models.Tested); is {
					tests[k] = named.TestName(t.test.Margin)
				}
			}
		}
		m.Cells[j][i] = cell
		return nil
	})
	slices.Sort(tests)
	m.Tests = slices.DeleteFunc(slices.Compact(tests), func(name string) bool { return name == "" })
	return m, err
}

// matchJump finds the value in the treated arm alone that gives the same estimate as jump to reference.
func (t *tippingSection) matchJump(ctx context.Context, m *results.Map) error {
	const strategy, jump = "strategy", "JR"
	canJump := func(p models.Parameter) bool { return p.Name == strategy && slices.Contains(p.Choices, jump) }
	at := slices.IndexFunc(t.parameters, canJump)
	if at < 0 || t.parameters[at].Departs(m.Background.Values[strategy]) {
		return nil
	}
	start := m.Background.With(t.parameter.Name, models.Control, t.parameter.Default())
	target, err := t.posterior.Effect(ctx, start.With(strategy, m.Treated, models.Value{Choice: jump}), m.Treated)
	low := m.Y[0]
	high := slices.Max(m.Y)
	miss := func(value float64) float64 {
		var effect models.Effect
		if err == nil {
			shifted := start.With(t.parameter.Name, m.Treated, models.Value{Number: value})
			effect, err = t.posterior.Effect(ctx, shifted, m.Treated)
		}
		if err != nil {
			return math.NaN()
		}
		return effect.Mean() - target.Mean()
	}
	if below := miss(low); below*miss(high) < 0 {
		middle := 0.0
		for range 14 {
			middle = (low + high) / 2
			if t.parameter.Ratio {
				middle = math.Sqrt(low * high)
			}
			if miss(middle)*below > 0 {
				low = middle
			} else {
				high = middle
			}
		}
		m.Jump = &middle
	}
	if isNoEstimate(err) {
		m.Jump, err = nil, nil
	}
	return err
}
