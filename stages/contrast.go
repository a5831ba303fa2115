package stages

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

func contrastOf(analysis models.Analysis, endpoint models.Endpoint) models.Contrast {
	if stated, ok := analysis.(models.Contraster); ok {
		return stated.Contrast()
	}
	return models.Contrast{
		Quantity: models.Difference,
		Percent:  endpoint == models.Binary || endpoint == models.TimeToEvent,
	}
}

// readTest reads alpha, alternative and margin. A ratio's margin is written as a ratio.
func readTest(t *config.Table, inherited models.Test, contrast models.Contrast) models.Test {
	choices := []string{string(inherited.Alternative)}
	for _, alternative := range []models.Alternative{models.TwoSided, models.Less, models.Greater} {
		if alternative != inherited.Alternative {
			choices = append(choices, string(alternative))
		}
	}
	test := models.Test{
		Alpha:       t.Float("alpha", inherited.Alpha, config.Range{Min: 0, Max: 0.5, Open: true}),
		Alternative: models.Alternative(t.Choice("alternative", choices...)),
		Margin:      inherited.Margin,
	}
	return readMargin(t, test, contrast)
}

// readMargin returns a test with any margin that the table sets in place of its own.
func readMargin(t *config.Table, inherited models.Test, contrast models.Contrast) models.Test {
	test := inherited
	if !contrast.Ratio {
		test.Margin = t.Float("margin", inherited.Margin, config.Finite)
	} else if ratio := t.Float("margin", math.Exp(inherited.Margin), config.Positive); t.Has("margin") {
		test.Margin = math.Log(ratio)
	}
	if contrast.Percent && math.Abs(test.Margin) >= 1 {
		t.Errorf(t.Peek("margin"), "margin is %g, and a difference in risk lies between -1 and 1", test.Margin).
			Remedy("write 10 percentage points as 0.1")
	}
	return test
}

// checkTest refuses a test that an analysis cannot make, or that its draws are too few to decide.
func checkTest(t *config.Table, analysis models.Analysis, test models.Test) {
	if tester, is := analysis.(models.OwnTester); is && test.Margin != 0 {
		if name, remedy := tester.OwnTest(); name != "" {
			t.Errorf(t.Peek("margin"), "there is a margin, and %s tests only for no difference", name).
				Remedy("%s", remedy)
		}
	}
	const tailDraws = 2
	if sampled, ok := analysis.(models.Sampled); ok && float64(sampled.Draws())*test.Tail() < tailDraws {
		t.Errorf(t.Peek("alpha"), "%d draws are too few to test at alpha = %g", sampled.Draws(), test.Alpha).
			Remedy("use at least %.0f draws", math.Ceil(tailDraws/test.Tail()))
	}
}

// unlogged reports a fit to an outcome's logarithm as geometric means and their ratios.
type unlogged struct{ models.Posterior }

func (u unlogged) Evaluate(ctx context.Context, scenario models.Scenario, test models.Test) ([]models.Estimate, error) {
	estimates, err := u.Posterior.Evaluate(ctx, scenario, test)
	return unlog(estimates), err
}

func unlog(estimates []models.Estimate) []models.Estimate {
	estimates = slices.Clone(estimates)
	for i, e := range estimates {
		if quantity := results.Unlogged[e.Quantity]; quantity != "" {
			estimates[i] = e.Exp().Of(quantity, e.Arm, e.Time)
		} else if e.Quantity == models.Trend {
			estimates[i] = e.Exp()
		}
	}
	return estimates
}
