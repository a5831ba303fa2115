package generate

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Class is the law of the observed data in an arm, or in one latent class of it. Each visit is a
// normal regression on earlier deviations from Mean, and the hazard of dropout is logistic in them.
type Class struct {
	Weight float64   `toml:"weight,omitzero"`
	Mean   []float64 `toml:"mean"` // by visit, the baseline first
	SD     []float64 `toml:"sd"`   // given the earlier visits
	// Lags holds, for each visit after baseline, the coefficients of the visit before and so on back.
	Lags [][]float64 `toml:"lags"`
	// Dropout is, for each visit after baseline, the chance of leaving before it for a subject at the means.
	Dropout     []float64   `toml:"dropout"`
	DropoutLags [][]float64 `toml:"dropout_lags"`
	// DropoutSteps adds a log odds ratio when the last value seen is above a threshold: pairs of the two.
	DropoutSteps [][]float64 `toml:"dropout_steps,omitempty"`
}

// ReadVisits reads a generator's `visits`.
func ReadVisits(t *config.Table) []string {
	t.Require("visits", "the visits' labels, the baseline first")
	visits := t.Texts("visits")
	if len(visits) < 2 || len(visits) > 200 {
		if t.Has("visits") {
			t.Errorf(t.Peek("visits"), "visits has %d labels", len(visits)).
				Remedy("give 2 to 200, the baseline first")
		}
		return []string{"0", "1"}
	}
	return visits
}

// ReadClass reads the keys of a Class.
func ReadClass(t *config.Table, visits int) Class {
	c := Class{
		Mean: ReadSeries(t, "mean", visits, config.Finite, "the mean at each visit"),
		SD:   ReadSeries(t, "sd", visits, config.Positive, "the SD at each visit, given the earlier ones"),
		Dropout: ReadSeries(t, "dropout", visits-1, config.Range{Max: 0.99},
			"the chance of leaving before each visit after baseline"),
		Lags: readLags(t, "lags", visits, config.Range{Min: -100, Max: 100}),
		// These are per unit of the outcome, and so have no natural bounds.
		DropoutLags: readLags(t, "dropout_lags", visits, config.Finite),
	}
	if v := t.Value("dropout_steps"); v != nil {
		for _, item := range v.List() {
			if step := t.NumbersOf("dropout_steps", item, config.Finite); len(step) == 2 {
				c.DropoutSteps = append(c.DropoutSteps, step)
			} else {
				t.Errorf(item, "dropout_steps has %s", item).
					Remedy("give pairs of a threshold and a log odds ratio, as in [[0, 1.5]]")
			}
		}
	}
	return c
}

// readLags reads one list of coefficients for all visits, or a list for each.
func readLags(t *config.Table, key string, visits int, allowed config.Range) [][]float64 {
	lags := slices.Repeat([][]float64{{}}, visits-1)
	v := t.Value(key)
	if v == nil {
		return lags
	}
	lists := slices.Repeat([]*config.Value{v}, visits-1)
	if len(v.Items) > 0 && v.Items[0].Kind == config.KindList {
		lists = v.Items
		if len(lists) != visits-1 {
			t.Errorf(v, "%s has %d lists", key, len(lists)).
				Remedy("give one for each of the %d visits after baseline, or one list for all", visits-1)
			return lags
		}
	}
	for k, list := range lists {
		numbers := t.NumbersOf(key, list, allowed)
		lags[k] = append(lags[k], numbers[:min(len(numbers), k+1)]...)
	}
	return lags
}

// lagged returns the sum of coefficients times the deviations of y from mean before visit k.
func lagged(coefficients, y, mean []float64, k int) float64 {
	sum := 0.0
	for m, coefficient := range coefficients {
		sum += coefficient * (y[k-1-m] - mean[k-1-m])
	}
	return sum
}

// About returns the conditional mean at visit k for a subject whose means are given.
func (c *Class) About(mean, y []float64, k int) float64 {
	if k == 0 {
		return mean[0]
	}
	return mean[k] + lagged(c.Lags[k-1], y, mean, k)
}

// Centre returns the conditional mean at visit k.
func (c *Class) Centre(y []float64, k int) float64 { return c.About(c.Mean, y, k) }

// Hazard returns the chance of leaving before visit k, given the values until then.
func (c *Class) Hazard(y []float64, k int) float64 {
	logit := lagged(c.DropoutLags[k-1], y, c.Mean, k)
	for _, step := range c.DropoutSteps {
		if y[k-1] > step[0] {
			logit += step[1]
		}
	}
	odds := c.Dropout[k-1] / (1 - c.Dropout[k-1]) * math.Exp(min(logit, 200))
	return odds / (1 + odds)
}

// MarginalSD returns the SD at each visit if nobody left.
func (c *Class) MarginalSD() []float64 {
	n := len(c.Mean)
	loadings := stats.Matrix(n, n)
	sd := make([]float64, n)
	for k, row := range loadings {
		if k > 0 {
			for m, coefficient := range c.Lags[k-1] {
				linalg.AddScaled(row, coefficient, loadings[k-1-m])
			}
		}
		row[k] = c.SD[k]
		sd[k] = math.Sqrt(linalg.Dot(row, row))
	}
	return sd
}

// Rounded returns the class with each number cut to the digits that a report shows. sd is, by visit, what
// a mean must be exact beside.
func (c Class) Rounded(sd []float64) Class {
	for k, mean := range c.Mean {
		c.Mean[k] = RoundMean(mean, sd[k])
	}
	for _, list := range slices.Concat([][]float64{c.SD, c.Dropout}, c.Lags, c.DropoutLags) {
		for i, x := range list {
			list[i] = Round(x)
		}
	}
	for _, lists := range [][][]float64{c.Lags, c.DropoutLags} {
		for k, list := range lists {
			lists[k] = append([]float64{}, list...) // TOML has no way to write nil
		}
	}
	c.Weight = Round(c.Weight)
	return c
}

// Moved returns the class with every mean after baseline shifted. Its subjects leave as they did.
func (c Class) Moved(shift float64) Class {
	c.Mean = slices.Clone(c.Mean)
	for k := 1; k < len(c.Mean); k++ {
		c.Mean[k] += shift
	}
	return c
}

// Truths labels each arm's true means, and the changes and differences that follow from them.
func Truths(design *models.Trial, means [][]float64) []models.Estimate {
	var truths []models.Estimate
	times := append(slices.Clone(design.Visits), models.Overall)
	changes := stats.Matrix(len(means), len(times))
	for arm, name := range design.Arms {
		overall, _ := stats.MeanSD(means[arm][1:])
		for k, mean := range append(slices.Clone(means[arm]), overall) {
			changes[arm][k] = mean - design.Scale.Unchanged(means[arm][0])
			truths = append(truths, models.Point(mean).Of("mean", name, times[k]))
			if k == 0 {
				continue
			}
			truths = append(truths, models.Point(changes[arm][k]).Of("change", name, times[k]))
			if arm != models.Control {
				difference := changes[arm][k] - changes[models.Control][k]
				truths = append(truths, models.Point(difference).Of(models.Difference, name, times[k]))
			}
		}
	}
	return truths
}

// AddSubject adds a subject's whole course to a replicate, and the part up to its last visit.
func AddSubject(r *models.Replicate, arm int, y []float64, last int, informative bool) {
	s := NewSubject(arm, len(r.Full.Subjects))
	s.Informative = informative
	s.Y = slices.Clone(y)
	r.Full.Subjects = append(r.Full.Subjects, s)
	if last < len(y)-1 {
		s.Y = slices.Clone(y)
		for k := last + 1; k < len(y); k++ {
			s.Y[k] = math.NaN()
		}
	}
	r.Observed.Subjects = append(r.Observed.Subjects, s)
}
