package survival

import (
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

func replicateOf(t *testing.T, subjects int, truth fixture.Values) models.Replicate {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`cuts = [1, 2, 3, 4, 5]
arms = [
  { name = "C", subjects = %[1]d, risk = 0.15, dropout = 0.08, other = 0.03 },
  { name = "T", subjects = %[1]d, risk = 0.1, dropout = 0.12, other = 0.03 },
]`, subjects), truth)
}

// listed makes both arms of the same times; a negative one is censored.
func listed(times ...float64) *models.Trial {
	trial := &models.Trial{Endpoint: models.TimeToEvent, Arms: []string{"C", "T"}}
	for arm := range trial.Arms {
		for _, time := range times {
			trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, FollowUp: math.Abs(time), Event: time > 0, Informative: true})
		}
	}
	return trial
}

func TestMAREqualsKaplanMeier(t *testing.T) {
	// One subject is censored exactly at an event time, and counts as at risk there.
	rows := fixture.Fit(t, Model, listed(2, 2, -2, -3, 5, -6, 7, 7, -9, -9), "draws = 200000").Under(nil)
	for time, surviving := range map[string]float64{"2": 0.8, "5": 0.8 * 5 / 6, "7": 0.8 * 5 / 6 * 2 / 4} {
		got := rows.Get("incidence", "T", time)
		testenv.Near(t, "incidence at "+time, got.Value, 1-surviving, 4*got.MCSE)
	}
}

func TestMAREqualsSurvfit(t *testing.T) {
	t.Parallel()
	trial := replicateOf(t, 300, nil).Observed
	want := testenv.R(t, fixture.RFrame(t, trial)+`
s <- summary(survfit(Surv(followup, event) ~ 1, d[d$arm == 1, ]), times = 1:5)
cat(1 - s$surv, s$std.err)`, "survival")
	rows := fixture.Fit(t, Model, trial, "").Under(nil)
	for k, cut := range trial.Cuts {
		got := rows.Get("incidence", "T", config.FormatNumber(cut))
		testenv.Near(t, "incidence", got.Value, want[k], 4*got.MCSE)
		testenv.Near(t, "SD against Greenwood's", got.SE/want[5+k], 1, 0.02)
	}
}

func TestSteps5And5AAgree(t *testing.T) {
	trial, values := replicateOf(t, 400, nil).Observed, fixture.Values{"l": {0.5, 3}, "c": {0.5, 0.5}}
	a, b := fixture.Fit(t, Model, trial, "draws = 100000").Under(values), fixture.Fit(t, Model, trial, "draws = 100000\nstep = '5'").Under(values)
	for _, label := range [][2]string{{"incidence", "5"}, {models.Difference, "3"}, {models.Difference, "5"}, {"z_distance", ""}} {
		x, y := a.Get(label[0], "T", label[1]), b.Get(label[0], "T", label[1])
		testenv.Near(t, label[0], y.Value, x.Value, 0.05*x.SE)
		testenv.Near(t, "its SD", y.SE/x.SE, 1, 0.015)
	}
}

func TestLimitsOfTheOddsRatioAreExact(t *testing.T) {
	fit := fixture.Fit(t, Model, listed(slices.Repeat([]float64{1, 2, -0.5, -1.5, -3, -3, -3, -3}, 5)...), "")
	for l, want := range map[float64]float64{0: 2.0 / 8, math.Inf(1): 4.0 / 8} {
		got := fit.Under(fixture.Values{"l": {1, l}, "c": {1, 1}}).Get("incidence", "T", "2")
		testenv.Near(t, fmt.Sprint("incidence at l = ", l), got.Value, want, 4*got.MCSE)
		testenv.Near(t, "its SD", got.SE/math.Sqrt(want*(1-want)/41), 1, 0.015)
	}
}

// This size also takes the path that imputes a pattern as a crowd.
func TestALargeTrialRecoversItsTruth(t *testing.T) {
	values := fixture.Values{"l": {0.4, 2.5}}
	r := replicateOf(t, 50000, values)
	rows := fixture.Fit(t, Model, r.Observed, "draws = 1000").Under(values)
	for _, truth := range r.Truth {
		got := rows.Get(truth.Quantity, truth.Arm, truth.Time)
		testenv.Near(t, fmt.Sprint(truth.Quantity, truth.Arm, truth.Time), got.Value, truth.Value, 3.5*got.SE)
	}
}

func TestRatioTableHasTheStatedMeanAndSpread(t *testing.T) {
	ratios := newRatioTable(1.2, 0.5)
	mean, sd := stats.MeanSD(ratios[:])
	testenv.Near(t, "mean", mean, 1.2, 1e-12)
	testenv.Near(t, "coefficient of variation", sd/mean, 0.5, 0.001)
}

func TestHopelessIntervalsAreNamed(t *testing.T) {
	trial := listed(1, 2, -2, -2.5)
	testenv.Fails(t, fixture.Configure(t, Model, trial, "cuts = [2, 3]").Check(trial), "nobody in arm C", "(2, 3]", "or end cuts, earlier")
	d, rows := fixture.Fit(t, Model, listed(1, -1, 2, 2), "draws = 1000\ncuts = [1, 2]").Described()
	testenv.Mentions(t, strings.Join(d.Warnings, " "), "All 2 subjects", "(1, 2]")
	testenv.Mentions(t, rows.Get("z_distance", "T", "").Note, "infinite")
}

func TestDefaultCutsStopBeforeAnArmIsUsedUp(t *testing.T) {
	d, _ := fixture.Fit(t, Model, listed(1, -1, 2, 3), "draws = 1000").Described()
	if d.Primary.Time != "2" {
		t.Errorf("the horizon is %s, want 2", d.Primary.Time)
	}
	testenv.Mentions(t, strings.Join(d.Warnings, " "), "only 2 subjects observed in the last interval")
}

func TestWithoutCutsMARIsKaplanMeierOnContinuousTimes(t *testing.T) {
	for seed := range 40 {
		stream := random.Seed(seed).Stream()
		trial := &models.Trial{Endpoint: models.TimeToEvent, Arms: []string{"C", "T"}}
		size := []int{40, 150, 3000}[seed%3]
		for i := range 2 * size {
			arm := i / size
			event, left := -math.Log(stream.Uniform()), -math.Log(stream.Uniform())/(0.1+2*float64(arm))
			trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, FollowUp: min(event, left), Event: event < left, Informative: i%2 == 0})
		}
		d, rows := fixture.Fit(t, Model, trial, "draws = 4000").Described()
		usual := rows.By("Kaplan-Meier", models.Difference, "T", d.Primary.Time)
		testenv.Near(t, "MAR", rows.Get(models.Difference, "T", d.Primary.Time).Value, usual.Value, usual.SE/10)
		if seed != 1 {
			continue
		}
		t.Run("survfit", func(t *testing.T) {
			want := testenv.R(t, fixture.RFrame(t, trial)+"s <- summary(survfit(Surv(followup, event) ~ arm, d), times = "+d.Primary.Time+
				")\ncat(-diff(s$surv), sqrt(sum(s$std.err^2)))", "survival")
			testenv.Near(t, "Kaplan–Meier", usual.Value, want[0], 1e-12)
			testenv.Near(t, "Greenwood", usual.SE, want[1], 1e-12)
		})
	}
}

func TestPatternsOfEverySizeFailAsTheirOddsSay(t *testing.T) {
	const draws = 4000
	odds := []float64{0.1, 0.3, 0.05, 0.6, 0.2, 1}
	for _, size := range []int{1, handful, handful + 1, crowd, 10 * crowd} {
		table := &lifeTable{events: make([]int, len(odds))}
		whole, short := newImputer(table, []int{0, size, 0, 0, 0, size}, newRatioTable(2, 0), false, 1), newImputer(table, []int{0, size, 0, 0, 0, size}, newRatioTable(2, 0), false, 1)
		events, total := make([]int32, len(odds)), 0
		for draw := range draws {
			count := whole.impute(whole.key.At(draw), odds, events)
			if total += count; count != short.impute(short.key.At(draw), odds, nil) {
				t.Fatal("the horizon alone has other events than the whole curve")
			}
		}
		lasting := float64(size * draws)
		for k, o := range odds {
			failing := lasting * 2 * o / (1 + 2*o) * float64(min(k, 1))
			lasting, total = lasting-failing, total-int(events[k])
			testenv.Near(t, "events", float64(events[k]), failing, 4*math.Sqrt(failing))
			if k == len(odds)-2 {
				lasting += float64(size * draws)
			}
		}
		testenv.Near(t, "events without an interval", float64(total), 0, 0)
	}
}

func TestBinomialQuantileHasTheBinomialDistribution(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		n, risk := rapid.IntRange(1, 3000).Draw(t, "n"), rapid.Float64Range(1e-6, 1-1e-6).Draw(t, "risk")
		law, counts := distuv.Binomial{N: float64(n), P: risk}, make([]float64, strata)
		slack := 1e-9
		if law.Variance() >= bell {
			slack = 0.003
		}
		for i := range counts {
			u := (float64(i) + 0.5) / strata
			if counts[i] = float64(binomials().quantile(n, 1-risk, u)); i%64 == 0 && (u < law.CDF(counts[i]-1)-slack || u > law.CDF(counts[i])+slack) {
				t.Fatalf("the count at %v is %v", u, counts[i])
			}
		}
		mean, variance := stat.PopMeanVariance(counts, nil)
		if math.Abs(mean-law.Mean()) > 0.005 || math.Abs(variance-law.Variance()) > 0.002*law.Variance()+0.01 {
			t.Fatalf("the mean and variance are %v and %v, not %v and %v", mean, variance, law.Mean(), law.Variance())
		}
	})
}
