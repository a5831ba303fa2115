package chained

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
)

// ordinal is the proportional-odds model, which for two values is the logistic regression:
//
//	logit P(Y ≤ scale[k]) = θₖ − x'β − shift
//
// Its parameters come from their normal approximation. A draw is β by column, and then θ.
type ordinal struct{ scale []float64 }

func (o ordinal) name() string {
	if len(o.scale) == 2 {
		return "Logistic regression"
	}
	return "Ordinal logistic regression"
}

func (o ordinal) size(width int) int { return width + len(o.scale) - 1 }

func (o ordinal) fit(s sample) fitted {
	columns := leastSquares(s).kept[1:] // the cuts stand for the constant
	data, categories := o.categories(s, columns)
	fit, perfect := fitOrAugment(data)
	if perfect > 1 {
		perfect = 1 + columns[perfect-2]
	}
	draw := func(stream *random.Stream, into []float64) {
		estimate := make([]float64, len(fit.Estimate))
		if stream != nil {
			stream.FillNormal(estimate)
			linalg.Backward(fit.Factor, len(estimate), estimate)
		}
		floats.Add(estimate, fit.Estimate)

		width := len(into) - (len(o.scale) - 1)
		spread(into[:width], columns, estimate)
		cuts := estimate[len(columns):]
		slices.Sort(cuts) // a draw can have two close ones the wrong way round
		cuts = slices.Concat([]float64{math.Inf(-1)}, cuts, []float64{math.Inf(1)})
		for k := range into[width:] {
			into[width+k] = cuts[sort.SearchInts(categories, k+1)]
		}
	}
	return fitted{draw: draw, perfect: perfect}
}

// categories returns a sample as the model takes it, and the places on the scale of its categories. Those are the
// ones that some subject has. If that is only one, its neighbours on the scale are added.
func (o ordinal) categories(s sample, columns []int) (glm.Categories, []int) {
	places := make([]int, len(s.y))
	for i, y := range s.y {
		places[i] = slices.IndexFunc(o.scale, func(score float64) bool { return sameScore(score, y) })
	}
	categories := slices.Compact(slices.Sorted(slices.Values(places)))
	if only := categories[0]; len(categories) == 1 {
		categories = slices.Compact([]int{max(only-1, 0), only, min(only+1, len(o.scale)-1)})
	}
	data := glm.Categories{
		Rows:    stats.Matrix(len(s.y), len(columns)),
		Weights: slices.Repeat([]float64{1}, len(s.y)),
		Count:   len(categories),
	}
	for i, row := range s.rows {
		for place, column := range columns {
			data.Rows[i][place] = row[column]
		}
		data.Y = append(data.Y, sort.SearchInts(categories, places[i]))
	}
	return data, categories
}

// fitOrAugment augments the data if some estimate is infinite. It then returns 1 if all the subjects are of one
// category, and otherwise 2 more than the predictor that is most to blame.
func fitOrAugment(data glm.Categories) (fit glm.Ordinal, perfect int) {
	const unbounded = 1e4 // the variance of a log odds ratio for one SD, that the data do not pin down
	if slices.Min(data.Y) == slices.Max(data.Y) {
		return augmented(data).Fit(), 1
	}
	fit = data.Fit()
	predictors := len(data.Rows[0])
	if predictors == 0 {
		return fit, 0
	}
	doubts := make([]float64, predictors)
	for j := range doubts {
		doubts[j] = math.Abs(fit.Estimate[j])
	}
	if fit.Converged {
		doubts = fit.Variances()[:predictors]
	}
	if fit.Converged && slices.Max(doubts) < unbounded {
		return fit, 0
	}
	return augmented(data).Fit(), 2 + floats.MaxIdx(doubts)
}

// augmented adds the made-up subjects of White, Daniel and Royston (2010). For each of p predictors and each category
// there are two, one SD above and below its mean, with the other predictors at their means. Together they weigh p + 1.
func augmented(data glm.Categories) glm.Categories {
	p := len(data.Rows[0])
	means, sds := make([]float64, p), make([]float64, p)
	column := make([]float64, len(data.Rows))
	for j := range p {
		for i, row := range data.Rows {
			column[i] = row[j]
		}
		means[j], sds[j] = stats.MeanSD(column)
	}
	var points [][]float64
	for j := range p {
		for _, side := range []float64{-1, 1} {
			point := slices.Clone(means)
			point[j] += side * sds[j]
			points = append(points, point)
		}
	}
	if p == 0 {
		points = append(points, means)
	}
	weight := float64(p+1) / float64(len(points)*data.Count)
	for _, point := range points {
		for category := range data.Count {
			data.Rows = append(data.Rows, point)
			data.Y = append(data.Y, category)
			data.Weights = append(data.Weights, weight)
		}
	}
	return data
}

// imputer counts the cuts below a latent score x'β + shift + e, where e is logistic.
func (o ordinal) imputer(draw []float64, _ func([]float64) *donors) imputing {
	cuts := draw[len(draw)-(len(o.scale)-1):]
	return func(x []float64, z, shift float64) float64 {
		u := max(uniform(z), 1e-15)
		latent := linalg.Dot(x, draw) + shift + math.Log(u/(1-u))
		return o.scale[sort.SearchFloat64s(cuts, latent)]
	}
}

// nominal imputes a level that has no order, by a logistic regression for each: whether a subject has that level,
// among those who have it or a later one. A draw has each regression's in turn.
type nominal struct{ levels int }

// laterLevel is 0 for a subject who has the level in hand, and 1 for one who has a later.
var laterLevel = ordinal{scale: []float64{0, 1}}

func (n nominal) name() string {
	if n.levels <= 2 {
		return laterLevel.name()
	}
	return "Nested logistic regressions"
}

func (n nominal) size(width int) int { return (n.levels - 1) * laterLevel.size(width) }

func (n nominal) fit(s sample) (whole fitted) {
	var each []fitted
	for level := range n.levels - 1 {
		among := sample{hidden: s.hidden}
		for i, y := range s.y {
			if y >= float64(level) {
				among.add(s.rows[i], float64(stats.Indicator(y > float64(level))))
			}
		}
		one := certain(slices.Contains(among.y, 1))
		if slices.Contains(among.y, 0) && slices.Contains(among.y, 1) {
			one = laterLevel.fit(among)
		}
		whole.perfect = max(whole.perfect, one.perfect)
		each = append(each, one)
	}
	whole.draw = func(stream *random.Stream, into []float64) {
		for level, one := range each {
			size := len(into) / len(each)
			one.draw(stream, into[level*size:][:size])
		}
	}
	return whole
}

// certain stands for the regression of a level that nobody has, or after which nobody has any.
func certain(later bool) fitted {
	return fitted{draw: func(_ *random.Stream, into []float64) {
		clear(into)
		into[len(into)-1] = math.Inf(1 - 2*stats.Indicator(later))
	}}
}

func (n nominal) imputer(draw []float64, _ func([]float64) *donors) imputing {
	return func(x []float64, z, _ float64) float64 {
		u := uniform(z)
		later := 1.0 // the chance of a later level than the one in hand
		for level := range n.levels - 1 {
			own := draw[level*(len(x)+1):][:len(x)+1]
			later *= stats.Logistic(linalg.Dot(x, own) - own[len(x)])
			if u >= later {
				return float64(level)
			}
		}
		return float64(n.levels - 1)
	}
}
