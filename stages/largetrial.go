package stages

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// No generator knows the truth of a contrast of order, such as the win odds. It is what the method's own analysis
// gives in very large trials where nobody is missing.

// orderedTruths returns a method's under one of the scenarios, or under its null hypothesis.
func (sim *simulation) orderedTruths(m *method, index int, null bool) []models.Estimate {
	t := sim.truths[index]
	truths, _ := m.large.Get(largeKey{scenario: index, null: null}, func() ([]models.Estimate, error) {
		if !null {
			return m.largeTruths(t.generator, t.Scenario), nil
		}
		if sim.summary.Test.Margin != 0 {
			return m.largeTruths(t.null().generator, t.null().scenario), nil
		}
		var even []models.Estimate
		for _, arm := range sim.design.Arms[1:] {
			for _, visit := range sim.design.Visits[1:] {
				even = append(even, models.Point(1).Of(m.contrast.Quantity, arm, visit))
			}
		}
		return even, nil
	})
	return truths
}

type largeKey struct {
	scenario int
	null     bool
}

// largeTruths averages the logarithm of a method's contrast over ten large trials, each made of many that are
// generated.
func (m *method) largeTruths(generator models.Generator, scenario models.Scenario) (truths []models.Estimate) {
	const trials, subjects = 10, 25_000
	analyser := m.analysis.(models.CompleteAnalyser)
	var counts []float64
	for index := range trials {
		large := largeTrial(generator, scenario, subjects, random.Seed(0).For("large trial").At(index))
		// One that cannot be analysed leaves no truth, and the simulation then says that the method gave no result.
		estimates, _ := analyser.OfComplete(parallel.WithProgress(context.Background(), nil), large)
		for _, e := range estimates {
			at := slices.IndexFunc(truths, func(t models.Estimate) bool { return t.Arm == e.Arm && t.Time == e.Time })
			if at < 0 {
				truths = append(truths, e)
				counts = append(counts, 1)
				continue
			}
			truths[at].Value += e.Value
			counts[at]++
		}
	}
	for j := range truths {
		truths[j].Value = math.Exp(truths[j].Value / counts[j])
	}
	return truths
}

func largeTrial(generator models.Generator, scenario models.Scenario, subjects int, key random.Key) *models.Trial {
	large := generator.Design()
	for index := 0; len(large.Subjects) < subjects; index++ {
		large.Subjects = append(large.Subjects, generator.Generate(scenario, key.At(index)).Full.Subjects...)
	}
	slices.SortStableFunc(large.Subjects, func(a, b models.Subject) int { return a.Arm - b.Arm })
	return large
}
