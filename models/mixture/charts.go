package mixture

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// simulate draws a subject from a component of the working model, and returns the values seen.
func (c *component) simulate(y []float64, stream *random.Stream) []float64 {
	for j, r := range c.visits {
		y[j] = r.Mean(y, j) + r.SD*stream.NormFloat64()
		if j < len(c.hazards) && stream.Uniform()*(1+odds(c.hazards[j].logit(y, j), true)) < 1 {
			return y[:j+1]
		}
	}
	return y
}

// observedLaw returns, by visit and for some of the draws, the share who have left and the mean
// among the rest.
func (p *posterior) observedLaw(ctx context.Context, arm int) (left, means [][]float64, err error) {
	visits := len(p.trial.Visits)
	draws := min(p.sampling.Draws, 400)
	population := min(20*len(p.arms[arm]), 100_000)
	left = stats.Matrix(visits, draws)
	means = stats.Matrix(visits, draws)
	return left, means, parallel.For(ctx, draws, func(_ context.Context, draw int) error {
		stream := p.key.For("observed law").For(p.trial.Arms[arm]).At(draw).Stream()
		components := decode(p.Arms[arm].draws[draw*p.sampling.Draws/draws], visits, nil)
		weights := make([]float64, len(components))
		y := make([]float64, visits)
		seen := make([]float64, visits)
		for k := range weights {
			weights[k] = components[k].weight
		}
		for range population {
			for j, value := range components[stream.Pick(weights, 1)].simulate(y, stream) {
				seen[j]++
				means[j][draw] += value
			}
		}
		for j, count := range seen {
			left[j][draw] = 100 * (1 - count/float64(population))
			means[j][draw] = p.centre + p.spread*means[j][draw]/max(count, 1)
		}
		return nil
	})
}

// wilson returns Wilson's interval for a proportion of n, which stays within 0 and 1. z is the normal quantile.
func wilson(proportion, n, z float64) (lower, upper float64) {
	centre := (proportion + z*z/(2*n)) / (1 + z*z/n)
	half := z * math.Sqrt(proportion*(1-proportion)/n+z*z/(4*n*n)) / (1 + z*z/n)
	return centre - half, centre + half
}

// fitChart is Figure 5.1: the model against the data, for dropout and for the observed means.
func (p *posterior) fitChart(ctx context.Context, test models.Test) (exhibit.Chart, error) {
	chart := exhibit.Chart{Name: "fit", Columns: 2}
	z := distuv.UnitNormal.Quantile(1 - test.Tail())
	for arm, name := range p.trial.Arms {
		left, means, err := p.observedLaw(ctx, arm)
		if err != nil {
			return chart, err
		}
		subjects := p.trial.Arm(arm)
		n := float64(len(subjects))
		add := func(label string, modelled [][]float64, empirical func(j int) (value, lower, upper float64)) {
			data := exhibit.Series{Name: "Data, with confidence interval", Style: 1}
			model := exhibit.Series{Name: "Model, with credible interval", Shape: exhibit.Points}
			for j, draws := range modelled {
				value, lower, upper := empirical(j)
				data.AddInterval(float64(j)-0.1, value, lower, upper)
				e := test.Summarise(models.Draws{Values: draws})
				model.AddInterval(float64(j)+0.1, e.Value, e.Lower, e.Upper)
			}
			chart.Panels = append(chart.Panels, exhibit.Panel{
				Title:  exhibit.ArmName(name),
				Arm:    name,
				Series: []exhibit.Series{data, model},
				X:      exhibit.Axis{Label: "Visit", Categories: p.trial.Visits},
				Y:      exhibit.Axis{Label: label},
			})
		}
		add("Dropped out (%)", left, func(j int) (value, lower, upper float64) {
			if j == 0 {
				return 0, 0, 0
			}
			staying := 0
			for _, s := range p.arms[arm] {
				if len(s.y) > j {
					staying++
				}
			}
			dropout := 1 - float64(staying)/n
			lower, upper = wilson(dropout, n, z)
			return 100 * dropout, 100 * lower, 100 * upper
		})
		add("Observed mean", means, func(j int) (value, lower, upper float64) {
			values := models.Observed(subjects, j)
			mean, sd := stats.MeanSD(values)
			e := test.Summarise(models.Wald{
				Estimate: mean,
				SE:       sd / math.Sqrt(float64(len(values))),
				DF:       float64(len(values) - 1),
			})
			return mean, e.Lower, e.Upper
		})
	}
	return chart, nil
}

// centralPartition returns the partition that disagrees least with the others about which pairs
// of subjects share a class (Dahl 2006).
func centralPartition(partitions [][]byte) []byte {
	together := func(a, b []byte) (pairs float64) {
		counts := map[[2]byte]float64{}
		for i := range a {
			pairs += counts[[2]byte{a[i], b[i]}]
			counts[[2]byte{a[i], b[i]}]++
		}
		return pairs
	}
	best := 0
	least := math.Inf(1)
	for i, a := range partitions {
		loss := float64(len(partitions)) * together(a, a)
		for _, b := range partitions {
			loss -= 2 * together(a, b)
		}
		if loss < least {
			best = i
			least = loss
		}
	}
	return partitions[best]
}

// classesChart is Figure 1.1: the two largest latent classes of the control arm.
func (p *posterior) classesChart() exhibit.Chart {
	const trajectories = 16
	chart := exhibit.Chart{Name: "classes", Columns: 2}
	if p.components == 1 {
		return chart
	}
	classes := make([][]models.Subject, p.components)
	for i, k := range centralPartition(p.Arms[models.Control].Partitions) {
		classes[k] = append(classes[k], p.trial.Arm(models.Control)[i])
	}
	slices.SortStableFunc(classes, func(a, b []models.Subject) int { return len(b) - len(a) })
	for rank, members := range classes[:2] {
		if members == nil {
			chart.Notes = []string{"The central partition puts every subject in one class."}
			continue
		}
		panel := exhibit.Panel{
			Title: fmt.Sprintf("Class %d (n = %d)", rank+1, len(members)),
			X:     exhibit.Axis{Label: "Visit", Categories: p.trial.Visits},
			Y:     exhibit.Axis{Label: repeated.ValueName(p.trial), Shared: true},
		}
		shown := min(len(members), trajectories)
		for i := range shown {
			trace := exhibit.Series{Name: "A subject", Shape: exhibit.Trace}
			for j, y := range members[i*len(members)/shown].Y {
				trace.Add(float64(j), y)
			}
			panel.Series = append(panel.Series, trace)
		}
		mean := exhibit.Series{Name: "Observed mean of the class", Bold: true}
		for j := range p.trial.Visits {
			if values := models.Observed(members, j); values != nil {
				average, _ := stats.MeanSD(values)
				mean.Add(float64(j), average)
			}
		}
		panel.Series = append(panel.Series, mean)
		chart.Panels = append(chart.Panels, panel)
	}
	return chart
}
