package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// unit is a change of scale and of origin. The origin is in the old unit, so that no digits are lost to it alone.
type unit struct{ scale, origin float64 }

func (u unit) of(x float64) float64 { return u.scale * (x + u.origin) }

func (u unit) convert(table *madeup.Table, columns ...string) {
	for _, name := range columns {
		for i, x := range table.Column(name).Numbers {
			table.Column(name).Numbers[i] = u.of(x)
		}
	}
}

// studyUnits are those of the made-up study. Times have their origin at randomisation, so it cannot move.
type studyUnits struct{ outcome, age, time unit }

// unitSearches has a search in each model's own main parameter.
const unitSearches = `
[tipping]
refbased = { fit = "refbased", arm = "High dose", map = false }
jackknife = { fit = "jackknife", arm = "High dose", map = false }
mantel = { fit = "mantel", arm = "High dose", map = false }
locf = { fit = "locf", arm = "High dose", map = false }
chained = { fit = "chained", arm = "High dose", map = false }
planned = { fit = "planned", arm = "High dose", map = false }
logrank = { fit = "logrank", arm = "High dose", map = false }
longitudinal = { fit = "longitudinal", arm = "High dose", map = false }
mixture = { fit = "mixture", arm = "High dose", map = false }
binary = { fit = "binary", arm = "High dose", map = false }
cox = { fit = "cox", arm = "High dose", map = false }
survival = { fit = "survival", arm = "High dose", map = false }
counts = { fit = "counts", arm = "High dose", map = false }
slopes = { fit = "slopes", arm = "High dose", map = false }
`

// run analyses a study in these units, with the numbers of its pipeline file converted too.
func (u studyUnits) run(t *testing.T, seed uint64) (rows []results.Row, warnings []string) {
	t.Helper()
	study := madeup.New(seed, 40)
	u.outcome.convert(study.Subjects, "BASE")
	u.outcome.convert(study.Scores, "AVAL")
	u.outcome.convert(study.Parts, "AVAL")
	u.outcome.convert(study.Measurements, "AVAL")
	u.age.convert(study.Subjects, "AGE")
	u.time.convert(study.Subjects, "TRTDURD", "STOPDY")
	u.time.convert(study.Events, "ASTDY")
	u.time.convert(study.Times, "AVAL")
	u.time.convert(study.Measurements, "ADY")
	pipeline := strings.Replace(madeup.Ingest, "[ingest.plain]", "[ingest.plain]\ncovariates = [\"AGE\"]", 1) + madeup.Fits + unitSearches
	for _, number := range []struct {
		key      string
		was, now float64
	}{
		{key: "value", was: 45, now: u.outcome.of(45)},
		{key: "at_most", was: -3, now: -3 * u.outcome.scale},
		{key: `"BOCF", delta`, was: 1, now: u.outcome.scale},
		{key: "xi", was: 2, now: 2 * u.outcome.scale},
		{key: `l = { "High dose"`, was: 2, now: 2 * u.outcome.scale},
		{key: "planned", was: madeup.LastDay, now: u.time.of(madeup.LastDay)},
	} {
		was := fmt.Sprint(number.key, " = ", number.was)
		testenv.Mentions(t, pipeline, was)
		pipeline = strings.ReplaceAll(pipeline, was, fmt.Sprintf("%s = %.17e", number.key, number.now))
	}
	pipeline = strings.Replace(pipeline, "knots = [30]", fmt.Sprintf("knots = [%.17e]", u.time.of(30)), 1)
	f := saveStudy(t, study, strings.ReplaceAll(pipeline, "missing = { AVAL = -99 }", ""))
	printed := f.lacuna(0, "run p.toml")
	rows, err := results.ParseCSV([]byte(f.read("out/p/results.csv")))
	testenv.Must(t, err)
	incidental := func(r results.Row) bool { return !r.Primary && r.Quantity != "trend" && r.Quantity != "interaction" }
	return slices.DeleteFunc(rows, incidental), regexp.MustCompile(`(?m)^Warning.*`).FindAllString(printed, -1)
}

// factor returns what a primary row's estimate is multiplied by.
func (u studyUnits) factor(row results.Row) float64 {
	_, fit, _ := strings.Cut(row.Stage, ".")
	point := row.Quantity == "tipping_point"
	switch {
	case row.Quantity == "interaction":
		return 1
	case fit == "slopes" && point:
		return u.time.scale / u.outcome.scale
	case fit == "slopes", fit == "knots":
		return u.outcome.scale / u.time.scale
	case slices.Contains([]string{"mmrm", "refbased", "jackknife", "locf", "chained", "planned", "longitudinal", "mixture"}, fit), fit == "mantel" && point:
		return u.outcome.scale
	}
	return 1
}

// Every estimate that a conclusion rests on, its p, and every trend, interaction and tipping point are the same trial's in any units.
func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	same := unit{scale: 1}
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("study ", seed), func(t *testing.T) {
			t.Parallel()
			want, warned := studyUnits{outcome: same, age: same, time: same}.run(t, seed)
			random := rand.New(rand.NewPCG(seed, 3))
			scales := func() []float64 {
				all := []float64{1e-6, 1e6, math.Pow(10, -6*random.Float64()), math.Pow(10, 6*random.Float64())}
				random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
				return all
			}
			outcomes, ages, times, origins := scales(), scales(), scales(), []float64{0, 1e6, -1e4, -30}
			for i := range origins {
				u := studyUnits{
					outcome: unit{scale: outcomes[i], origin: origins[i]},
					age:     unit{scale: ages[i], origin: origins[(i+1)%len(origins)]},
					time:    unit{scale: times[i]},
				}
				got, warnings := u.run(t, seed)
				if len(got) != len(want) || len(warnings) != len(warned) {
					t.Errorf("in %+v there are %d rows, not %d, or other warnings:\n%s", u, len(got), len(want), strings.Join(warnings, "\n"))
					continue
				}
				for k := range want {
					if difference := u.compare(got[k], want[k]); difference != "" {
						t.Errorf("in %+v, %s %s %s of %s: %s", u, want[k].Stage, want[k].Scenario, want[k].Quantity, want[k].Arm, difference)
					}
				}
			}
		})
	}
}

// compare allows a thousandth of a standard error. A search stops within a few thousandths of its point.
func (u studyUnits) compare(got, want results.Row) string {
	factor, tolerance := u.factor(want), 1e-3*want.SE
	if want.Ratio {
		tolerance *= want.Value
	}
	if want.Quantity == "interaction" { // its statistic has no standard error, and is itself on the scale of one
		tolerance = 1e-3
	}
	if strings.HasPrefix(want.Stage, "tipping") {
		tolerance = 5e-3 * math.Abs(want.Value)
	}
	differs := func(a, b, by float64) bool { return math.IsNaN(a) != math.IsNaN(b) || math.Abs(a-b) > by }
	switch {
	case differs(got.Value/factor, want.Value, tolerance):
		return fmt.Sprintf("the estimate is %g, not %g", got.Value/factor, want.Value)
	case differs(got.Upper/factor, want.Upper, 3*tolerance) && !strings.HasPrefix(want.Stage, "tipping"):
		return fmt.Sprintf("the interval ends at %g, not %g", got.Upper/factor, want.Upper)
	case differs(got.P, want.P, 1e-3):
		return fmt.Sprintf("p is %g, not %g", got.P, want.P)
	case got.Before != want.Before || got.Beyond != want.Beyond:
		return "the search ends with another conclusion"
	}
	return ""
}
