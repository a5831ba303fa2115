package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// extent is a range of values, empty until one is added.
type extent struct {
	low, high float64
	filled    bool
}

func (e *extent) add(log bool, lists ...[]float64) {
	for _, x := range slices.Concat(lists...) {
		if math.IsNaN(x) || math.IsInf(x, 0) || log && x <= 0 {
			continue
		}
		if !e.filled {
			*e = extent{low: x, high: x, filled: true}
		}
		e.low = min(e.low, x)
		e.high = max(e.high, x)
	}
}

// extents returns the ranges that a panel's axes must show.
func extents(p *exhibit.Panel) (x, y extent) {
	if p.Surface != nil {
		x.add(p.X.Log, p.Surface.X)
		y.add(p.Y.Log, p.Surface.Y)
		return x, y
	}
	x.add(p.X.Log, p.X.References, p.X.Ticks)
	y.add(p.Y.Log, p.Y.References)
	for _, s := range p.Series {
		x.add(p.X.Log, s.X)
		y.add(p.Y.Log, s.Y)
		if p.Y.Categories != nil {
			x.add(p.X.Log, s.Lower, s.Upper)
		} else {
			y.add(p.Y.Log, s.Lower, s.Upper)
		}
	}
	return x, y
}

func (l lettering) prepareAxis(axis *plot.Axis, label string, length vg.Length) {
	axis.Label.TextStyle.Font = l.style(false).Font
	axis.Label.TextStyle.Handler = l
	axis.Tick.Label.Font = l.style(false).Font
	axis.Tick.Label.Handler = l
	if label != "" {
		axis.Label.Text = l.wrap(label, false, length)
	}
	axis.Padding = 0
	axis.Label.Padding = 4
	axis.Tick.Length = 3
	axis.LineStyle = thinLine
	axis.Tick.LineStyle = thinLine
}

// setNumeric scales an axis to an extent, with a margin unless it is tight.
func setNumeric(axis *plot.Axis, spec exhibit.Axis, e extent, tight bool, ticks int) {
	if !e.filled {
		e = extent{low: 1, high: 1, filled: true}
	}
	if spec.Log {
		setLogarithmic(axis, e, tight, ticks)
		return
	}
	if spec.FromZero {
		e.low = min(e.low, 0)
	}
	margin := 0.05 * (e.high - e.low)
	if !(margin > 1e-9*math.Abs(e.high)) {
		margin = max(1, 0.05*math.Abs(e.high))
	} else if tight {
		margin = 0
	}
	axis.Min = e.low - margin
	axis.Max = e.high + margin
	if spec.FromZero && e.low == 0 {
		axis.Min = 0
	}
	axis.Tick.Marker = labelled(roundNumbers(axis.Min, axis.Max, ticks))
	if spec.Ticks != nil {
		axis.Tick.Marker = labelled(spec.Ticks)
	}
}

// setLogarithmic gives the axis logarithms. With a log scale, the library would make room for its label far
// off centre.
func setLogarithmic(axis *plot.Axis, e extent, tight bool, ticks int) {
	margin := math.Pow(max(e.high/e.low, 1.5), 0.04)
	if tight {
		margin = 1
	}
	low := e.low / margin
	high := e.high * margin
	marks := labelled(logTicks(low, high, ticks))
	for i := range marks {
		marks[i].Value = math.Log(marks[i].Value)
	}
	axis.Min = math.Log(low)
	axis.Max = math.Log(high)
	axis.Tick.Marker = marks
}

// roundNumbers returns about count of them, and never fewer than the three that show a scale.
func roundNumbers(low, high float64, count int) []float64 {
	const fewest, enough = 3, 8 // asking for 8 gives at least 8 / 2.5 steps
	numbers := multiplesOfStep(low, high, count)
	for len(numbers) < fewest && count < enough {
		count++
		numbers = multiplesOfStep(low, high, count)
	}
	return numbers
}

// multiplesOfStep returns at most about count multiples of 1, 2 or 5 times a power of ten.
func multiplesOfStep(low, high float64, count int) []float64 {
	rough := (high - low) / float64(count)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	var numbers []float64
	for i := math.Ceil(low/step - 1e-9); i <= high/step+1e-9 && len(numbers) <= 2*count; i++ {
		numbers = append(numbers, min(max(i*step, low), high))
	}
	return numbers
}

// logTicks tries 1, 2 and 5 times each power of ten, then the powers alone, and then ever fewer of those.
func logTicks(low, high float64, count int) []float64 {
	if high/low < 6 {
		return roundNumbers(low, high, count)
	}
	ticks := timesPowersOfTen([]float64{1, 2, 5}, 1, low, high)
	for stride := 1; len(ticks) > count+2; stride++ {
		ticks = timesPowersOfTen([]float64{1}, stride, low, high)
	}
	return ticks
}

// timesPowersOfTen returns the multiples, from low to high, of every stride-th power of ten.
func timesPowersOfTen(multiples []float64, stride int, low, high float64) []float64 {
	var ticks []float64
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		if power%stride != 0 {
			continue
		}
		for _, multiple := range multiples {
			x := multiple * math.Pow10(power)
			if x >= low*(1-1e-9) && x <= high*(1+1e-9) {
				ticks = append(ticks, min(max(x, low), high))
			}
		}
	}
	return ticks
}

func labelled(values []float64) plot.ConstantTicks {
	ticks := make(plot.ConstantTicks, len(values))
	for i, x := range values {
		ticks[i] = plot.Tick{Value: x, Label: exhibit.Short(x, 9)}
	}
	return ticks
}

// setCategoriesAcross labels as many categories as fit along a horizontal axis.
func (l lettering) setCategoriesAcross(axis *plot.Axis, categories []string, length vg.Length) {
	slot := length / vg.Length(len(categories))
	style := l.style(false)
	labels := make([]string, len(categories))
	widest := vg.Length(0)
	for i, category := range categories {
		labels[i] = l.wrap(category, false, max(slot-4, 42))
	}
	for i := 1; i < len(labels); i++ {
		widest = max(widest, (style.Width(labels[i-1])+style.Width(labels[i]))/2)
	}
	stride := max(1, int(math.Ceil(float64((widest+2)/slot))))
	var ticks plot.ConstantTicks
	for i, label := range labels {
		if (len(labels)-1-i)%stride != 0 {
			label = ""
		}
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
	}
	axis.Min = -0.5
	axis.Max = float64(len(categories)) - 0.5
	axis.Tick.Marker = ticks
}

// categoriesDown wraps the labels of a vertical axis, and returns the height that each needs.
func (l lettering) categoriesDown(panel *exhibit.Panel, width vg.Length) (ticks plot.ConstantTicks, row vg.Length) {
	for i, category := range panel.Y.Categories {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: l.wrap(category, false, labelShare(panel)*width)})
		row = max(row, l.style(false).Height(ticks[i].Label)+4)
	}
	return ticks, row
}
