package impute

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

const manyDatasets = 20_000

// treatedDropout returns what is imputed for the one dropout of the treated arm, in each dataset.
func treatedDropout(t *testing.T, how completed.Imputation, imputer completed.Imputer, strategy string, delta float64) []float64 {
	t.Helper()
	scenario := models.NewMAR(how.Parameters(), 2).
		With("strategy", 1, models.Value{Choice: strategy}).
		With("delta", 1, models.Value{Number: delta})
	values, err := imputer.Under(scenario, how.Parameters(), nil).Values(t.Context(), 1, 0)
	testenv.Must(t, err)
	return values.Cells
}

// Every draw is set by hand: the hazard ratio is 1/2, and control's cumulative hazard is 0.2, 0.6 and 1.2 at the
// times 1, 2 and 3. A treated subject who is censored at 1.5 and was to be followed to 2.5 can have the event only
// at 2, with the probability 1 − exp(−0.4·δ/2), or 1 − exp(−0.4·δ) if it jumps to reference.
func TestHazardsByHand(t *testing.T) {
	trial := &models.Trial{Endpoint: models.TimeToEvent, Arms: []string{"C", "T"}, Subjects: []models.Subject{
		{Arm: 0, FollowUp: 1, Event: true, Planned: 4},
		{Arm: 0, FollowUp: 3, Event: true, Planned: 4},
		{Arm: 1, FollowUp: 2, Event: true, Planned: 4},
		{Arm: 1, FollowUp: 4, Planned: 4},
		{Arm: 1, FollowUp: 1.5, Planned: 2.5, Informative: true},
	}}
	settings := hazardSettings{datasets: manyDatasets}
	imputer, err := settings.Prepare(trial, random.Seed(1))
	testenv.Must(t, err)
	h := imputer.(*hazardImputer)
	h.draws = make(codec.Bulk, manyDatasets*h.drawSize())
	for dataset := range manyDatasets {
		h.draw(dataset).beta[0] = math.Log(0.5)
		copy(h.draw(dataset).cumulative, []float64{0, 0.2, 0.6, 1.2})
	}
	for _, c := range []struct {
		strategy      string
		delta, hazard float64
	}{{"MAR", 1, 0.2}, {"MAR", 3, 0.6}, {"JR", 1, 0.4}, {"JR", 3, 1.2}} {
		events := 0.0
		for _, time := range treatedDropout(t, settings, imputer, c.strategy, c.delta) {
			if time == 2 {
				events++
			} else if !math.IsInf(time, 1) {
				t.Fatalf("an event is imputed at %g", time)
			}
		}
		risk := 1 - math.Exp(-c.hazard)
		testenv.Near(t, c.strategy+"'s risk", events/manyDatasets, risk, 4*math.Sqrt(risk*(1-risk)/manyDatasets))
	}
}

// A treated subject leaves half way with 6 events. The parameters are set by hand: the rates are 8 and 4, and k = 2.
// Its mean frailty is (k + 6)/(k + λ/2), which is 2 at its own rate and 4/3 at control's. So it can expect
// 2·4/2 more events under MAR, 2·8/2 under jump to reference, and (4/3)·8/2 under copy reference.
func TestRatesByHand(t *testing.T) {
	// The others are so many that the draws of the parameters hardly vary.
	trial := &models.Trial{Endpoint: models.Count, Arms: []string{"C", "T"}}
	stream := random.Seed(2).Stream()
	for arm, rate := range []float64{8, 4} {
		for range 10_000 {
			count := stream.Poisson(rate * stream.Gamma(2) / 2)
			trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, Y: []float64{count}, FollowUp: 1, Planned: 1})
		}
	}
	trial.Subjects = append(trial.Subjects,
		models.Subject{Arm: 1, Y: []float64{6}, FollowUp: 0.5, Planned: 1, Informative: true})
	settings := rateSettings{datasets: manyDatasets / 4}
	imputer, err := settings.Prepare(trial, random.Seed(1))
	testenv.Must(t, err)
	copy(imputer.Layout().Rates.Observed.Theta, []float64{math.Log(8), math.Log(0.5), math.Log(2)})
	for _, c := range []struct {
		strategy    string
		delta, more float64
	}{{"MAR", 1, 4}, {"MAR", 2, 8}, {"JR", 1, 8}, {"CR", 1, 16.0 / 3}} {
		counts := treatedDropout(t, settings, imputer, c.strategy, c.delta)
		mean, sd := stat.MeanStdDev(counts, nil)
		testenv.Near(t, c.strategy+"'s count", mean, 6+c.more, 4*sd/math.Sqrt(float64(len(counts))))
	}
}
