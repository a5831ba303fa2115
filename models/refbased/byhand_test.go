package refbased

import (
	"math"
	"strconv"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// The two dropouts of the trial below.
const leftLate, leftAtOnce = 12, 13

// handTrial has two visits after a baseline of 20.
//
// Among the completers of each arm, the second visit's slope on the first is 1/2. Control's means are 10 and 11.
// The treated completers' are 6 and 4. With the dropout's 13, that arm's first mean is 7, and so its second is
// 4 + (7 − 6)/2 = 4.5. The dropout's residual is 6, of which 3 carries over to the second visit.
//
// The first four treated subjects stop treatment before the second visit, and have a mean of 3.5 there.
func handTrial() *models.Trial {
	missing := math.NaN()
	values := [][][2]float64{
		{{8, 9}, {8, 11}, {10, 10}, {10, 12}, {12, 11}, {12, 13}},
		{{4, 2}, {4, 4}, {6, 3}, {6, 5}, {8, 4}, {8, 6}, {13, missing}, {missing, missing}},
	}
	trial := &models.Trial{
		Endpoint:  models.Repeated,
		Arms:      []string{"C", "T"},
		Visits:    []string{"0", "1", "2"},
		Events:    []models.Event{{Name: "Stopped", Handling: models.TreatmentPolicy}},
		Responder: models.Responder{{Bound: 8, Met: true}},
	}
	for arm, subjects := range values {
		for i, y := range subjects {
			s := models.Subject{ID: strconv.Itoa(10*arm + i), Arm: arm, Y: []float64{20, y[0], y[1]}, Informative: true}
			s.Events = []int{0}
			if arm == 1 && i < 4 {
				s.Events[0] = 2
			}
			trial.Subjects = append(trial.Subjects, s)
		}
	}
	return trial
}

const handKeys = "terms = ['arm*visit']\nafter_event = 'kept'\nleast_retrieved = 4\n"

func lastValue(fit fixture.Fitted, values fixture.Values, subject, dataset int) float64 {
	completer := fit.Posterior.(models.Completer)
	return completer.Complete(fit.Scenario(values), dataset, completer.Imputations()).Subjects[subject].Y[2]
}

func TestEachStrategyByHand(t *testing.T) {
	fit := fixture.Fit(t, Model, handTrial(), handKeys+"inference = 'jackknife'")
	// Each has the conditional mean at the second visit of the subject who left late, and of the one who left at once.
	want := map[string][2]float64{
		"MAR":       {4.5 + 3, 4.5},
		"JR":        {11 + 3, 11},
		"CR":        {11 + (13-10)/2.0, 11},
		"CIR":       {7 + (11 - 10) + 3, 11},
		"LMCF":      {7 + 3, 20},
		"RTB":       {7.5 - 4.5 + 20, 20},
		"washout":   {11, 11},
		"retrieved": {3.5, 3.5},
	}
	for _, strategy := range strategies.All {
		if strategy == strategies.NonResponse {
			continue // it gives no score
		}
		values := fixture.Values{"strategy": {"MAR", strategy}}
		testenv.Near(t, strategy+", late", lastValue(fit, values, leftLate, 0), want[strategy][0], 1e-4)
		testenv.Near(t, strategy+", at once", lastValue(fit, values, leftAtOnce, 0), want[strategy][1], 1e-4)
	}
}

// A score of 8 or less is a response. No control has one, and six of the eight treated do.
func TestNonResponseByHand(t *testing.T) {
	fit := fixture.Fit(t, Model, handTrial(), handKeys+"analysis = 'mantel-haenszel'\ndraws = 5")
	got := fit.Under(fixture.Values{"strategy": {"NRI", "NRI"}}).Get(models.Difference, "T", "2")
	testenv.Near(t, "difference", got.Value, 6.0/8, 1e-12)
}

func TestEachAdjustmentByHand(t *testing.T) {
	fit := fixture.Fit(t, Model, handTrial(), handKeys+"inference = 'jackknife'")
	for _, c := range []struct {
		name    string
		values  fixture.Values
		subject int
		want    float64
	}{
		{"δ", fixture.Values{"delta": {0, 2}}, leftAtOnce, 4.5 + 2},
		{"δ, carried", fixture.Values{"delta": {0, 2}, "carry": {"true", "true"}}, leftAtOnce, 4.5 + 2 + 2.0/2},
		{"twice the change", fixture.Values{"multiplier": {1, 2}}, leftLate, 20 + 2*(7.5-20)},
		{"half the effect", fixture.Values{"effect_lost": {0, 0.5}}, leftLate, 7.5 + (11-4.5)/2},
		{"both, and then δ", fixture.Values{"multiplier": {1, 2}, "effect_lost": {0, 0.5}, "delta": {0, 2}}, leftLate, -5 + 3.25 + 2},
	} {
		testenv.Near(t, c.name, lastValue(fit, c.values, c.subject, 0), c.want, 1e-4)
	}

	// Rounding and bounds serve only random draws. A multiplier of 0 makes each of them the baseline.
	fit = fixture.Fit(t, Model, handTrial(), handKeys+"draws = 5\nround = 0.5\nbounds = [0, 25]")
	for delta, want := range map[float64]float64{1.3: 21.5, 1.2: 21, 9: 25, -30: 0} {
		values := fixture.Values{"multiplier": {1, 0}, "delta": {0, delta}}
		testenv.Near(t, "rounded and bounded", lastValue(fit, values, leftLate, 3), want, 0)
	}
}
