package refbased

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

const stopped = "Stopped"

// eventTrial has three arms, gaps, a covariate, and values after a treatment-policy event.
func eventTrial(t *testing.T, subjects int) *models.Trial {
	t.Helper()
	trial := fixture.Generate(t, Model, fmt.Sprintf(`visits = [0, 1, 2, 3]
event = "Stopped"
retrieved = 0.6
arms = [
  { name = "C", subjects = %[1]d, mean = [20, 19, 18, 17], sd = [4, 3, 3, 3], lags = [0.6, 0.2], dropout = 0.25 },
  { name = "T", subjects = %[1]d, mean = [20, 17, 14, 12], sd = [4, 3, 3, 3], lags = [0.6, 0.2], dropout = 0.25 },
  { name = "H", subjects = %[1]d, mean = [20, 21, 22, 23], sd = [4, 3, 3, 3], lags = [0.6, 0.2], dropout = 0.25 },
]`, subjects), fixture.Values{"strategy": {"JR", "JR", "JR"}}).Observed
	fixture.AddCovariate(trial, 2)
	fixture.AddGaps(trial, 0.1)
	return trial
}

func afterStopping(v models.Value, otherwise string) models.Value {
	return models.Value{Choice: otherwise, Events: map[string]models.Value{stopped: v}}
}

func inAllArms(value any) []any { return []any{value, value, value} }

func assumptions() []fixture.Values {
	jump := afterStopping(models.Value{Choice: "JR"}, "MAR")
	return []fixture.Values{
		{"strategy": inAllArms(jump), "delta": {0, 2, -1}, "carry": inAllArms("true")},
		{"strategy": inAllArms("retrieved"), "delta": {0, afterStopping(models.Value{Number: 3}, ""), 0}},
		{"strategy": {"RTB", "washout", "RTB"}, "multiplier": {1, 0.5, 2}, "effect_lost": {0, 0.3, 0}},
	}
}

func TestTheJackknifeEqualsLeavingEachSubjectOut(t *testing.T) {
	t.Parallel()
	const keys = "inference = 'jackknife'\nmmrm = false"
	trial := eventTrial(t, 40)
	without, n := make([][]float64, len(assumptions())), float64(len(trial.Subjects))
	for i := range trial.Subjects {
		less := *trial
		less.Subjects = slices.Delete(slices.Clone(trial.Subjects), i, i+1)
		fit := fixture.Fit(t, Model, &less, keys)
		for k, values := range assumptions() {
			estimate, _ := regress(fit.Posterior.(models.Completer).Complete(fit.Scenario(values), 0, 1))
			without[k] = append(without[k], estimate)
		}
	}
	fit := fixture.Fit(t, Model, trial, keys)
	for k, values := range assumptions() {
		_, sd := stats.MeanSD(without[k])
		testenv.Near(t, fmt.Sprint("SE of assumption ", k), fit.Under(values).Get(models.Difference, "T", "3").SE, sd*(n-1)/math.Sqrt(n), 1e-5)
	}
}

func TestEveryAssumptionPoolsItsExportedDatasets(t *testing.T) {
	trial := eventTrial(t, 50)
	for _, keys := range []string{"covariance = 'by arm'", "bounds = [-12, 50]\nstructure = 'arh1'\nafter_event = 'kept'"} {
		fit := fixture.Fit(t, Model, trial, "draws = 20\n"+keys)
		for _, values := range assumptions() {
			checkPooling(t, fit, values, 20)
		}
	}
}

func TestConditionalMeansFollowTheirDefinitions(t *testing.T) {
	t.Parallel()
	trial := eventTrial(t, 60)
	var events []string
	for _, s := range trial.Subjects {
		events = append(events, strconv.Itoa(s.Events[0]))
	}
	fit := fixture.Fit(t, Model, trial, "inference = 'jackknife'")
	complete := func(values fixture.Values) *models.Trial {
		return fit.Posterior.(models.Completer).Complete(fit.Scenario(values), 0, 1)
	}
	want := testenv.R(t, fixture.RFrame(t, complete(nil))+"mar <- d$y[d$visit == 3]\n"+fixture.RFrame(t, trial)+`
d <- transform(d[d$visit == 3, ], event = c(`+strings.Join(events, ",")+`)); takers <- d$arm == 1 & is.na(d$y)
from <- function(donors) mean(predict(lm(y ~ base + x, d[donors, ]), d[takers, ]))
cat(from(d$arm == 1 & d$event > 0), from(d$arm == 0), mean(mar[takers]) - mean(mar[d$arm == 1]) + mean(d$base), mean((mar + d$base)[takers]) / 2)`)
	for i, values := range []fixture.Values{{"strategy": inAllArms("retrieved")}, {"strategy": inAllArms("washout")}, {"strategy": inAllArms("RTB")}, {"multiplier": inAllArms(0.5)}} {
		var imputed stats.Running
		for j, s := range complete(values).Arm(1) {
			if math.IsNaN(trial.Arm(1)[j].Y[3]) {
				imputed.Add(s.Y[3])
			}
		}
		testenv.Near(t, fmt.Sprint(values), imputed.Mean, want[i], 1e-6)
	}
}

func TestLosingTheWholeEffectIsJumpingToReference(t *testing.T) {
	fit := fixture.Fit(t, Model, untidyTrial(t), "draws = 20")
	jump, lost := fit.Under(fixture.Values{"strategy": {"JR", "JR"}}), fit.Under(fixture.Values{"effect_lost": {1, 1}})
	testenv.Near(t, "estimate", lost.Get(models.Difference, "T", "3").Value, jump.Get(models.Difference, "T", "3").Value, 1e-9)
}

func TestTooFewRetrievedDropoutsFallBackOrStop(t *testing.T) {
	trial, retrieved := eventTrial(t, 40), fixture.Values{"strategy": inAllArms("retrieved")}
	for _, fallback := range []string{"washout", "JR", "RTB", "MAR"} {
		fit := fixture.Fit(t, Model, trial, "draws = 20\nleast_retrieved = 30\nfallback = '"+fallback+"'")
		got := fit.Under(retrieved).Get(models.Difference, "T", "3")
		testenv.Near(t, fallback, got.Value, fit.Under(fixture.Values{"strategy": inAllArms(fallback)}).Get(models.Difference, "T", "3").Value, 1e-9)
		testenv.Mentions(t, got.Note, "30 are needed", "its fallback, "+fallback)
	}
	fit := fixture.Fit(t, Model, trial, "draws = 20\nleast_retrieved = 30\nfallback = 'none'")
	_, err := fit.Effect(t.Context(), fit.Scenario(retrieved), 1)
	testenv.Fails(t, err, "retrieved cannot be used", "set fallback")
}

func TestManySitesEqualTheirIndicators(t *testing.T) {
	t.Parallel()
	factor, numbers := eventTrial(t, 80), eventTrial(t, 80)
	fixture.MakeSites(factor)
	fixture.SpellOutSites(numbers)
	under := func(trial *models.Trial, keys string) fixture.Rows {
		return fixture.Fit(t, Model, trial, "mmrm = false\n"+keys).Under(assumptions()[0])
	}
	under(factor, "inference = 'jackknife'").Equal(under(numbers, "inference = 'jackknife'"), 1e-6)
	got, want := under(factor, "draws = 2000").Get(models.Difference, "T", "3"), under(numbers, "draws = 2000").Get(models.Difference, "T", "3")
	testenv.Near(t, "imputed estimate", got.Value, want.Value, 4*got.MCSE)
	testenv.Near(t, "imputed SE", got.SE, want.SE, 0.01*want.SE)
}
