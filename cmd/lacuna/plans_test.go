package main

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

// threeArms has every kind of outcome, with benefit in T and harm in H. share of the subjects leave.
func threeArms(share float64) string {
	stream, text := random.Seed(5).Stream(), "id,arm,sex,site,y0,y1,y2,stop,days,event,count\n"
	for i := range 240 {
		effect, base, left := []float64{0, -1, 1}[i%3], 30+3*stream.NormFloat64(), stream.Uniform() < share
		y1, y2 := fmt.Sprintf("%.1f", base+effect+2*stream.NormFloat64()), fmt.Sprintf("%.1f", base+2*effect+2*stream.NormFloat64())
		stop, end := "", 100.0
		if left {
			if stop, end = "y2", float64(1+stream.IntN(90)); stream.Uniform() < 0.5 {
				y2 = ""
			}
		}
		days := math.Ceil(100 * stream.ExpFloat64() * math.Exp(-0.6*effect))
		text += fmt.Sprintf("S%d,%c,%c,%c,%.1f,%s,%s,%s,%v,%d,%v\n", i, "CTH"[i%3], "FM"[i/3%2], "AB"[min(i, 1)], base, y1, y2, stop,
			min(days, end), stats.Indicator(days <= end), stream.Poisson(min(days, end)/30*math.Exp(0.6*effect)*stream.Gamma(2)/2))
	}
	return text
}

const everyPlan = `
[ingest]
y = { path = "d.csv", endpoint = "repeated", subject = "id", arm = "arm", control = "C", outcome = ["y0", "y1", "y2"], covariates = ["sex"], responder = { change = { at_most = -1 } }, intercurrent = [{ name = "Stop", visit = "stop", handling = "treatment policy" }] }
none = { path = "d.csv", endpoint = "repeated", subject = "id", arm = "arm", control = "C", outcome = ["y1", "y2"], baseline = false }
t = { path = "d.csv", endpoint = "time-to-event", subject = "id", arm = "arm", control = "C", time = "days", event = { event = 1 }, planned = 100, covariates = ["sex"] }
n = { path = "d.csv", endpoint = "count", subject = "id", arm = "arm", control = "C", time = "days", outcome = "count", planned = 100 }

[fit]
mmrm = { data = "y", model = "mmrm", df = "kenward-roger", subgroups = ["sex", "site"], better = "lower" }
log = { data = "y", model = "refbased", transform = "log", draws = 20, margin = 1.02, alternative = "less" }
none = { data = "none", model = "refbased", draws = 20, structure = "cs" }
jack = { data = "y", model = "refbased", inference = "jackknife" }
mh = { data = "y", model = "refbased", analysis = "mantel-haenszel", strata = ["sex"], draws = 20, subgroups = ["sex"] }
glm = { data = "y", model = "refbased", analysis = "logistic", draws = 20 }
grid = { data = "y", model = "enumeration", strata = ["sex"], subgroups = ["sex"] }
cox = { data = "t", model = "cox", draws = 20, margin = 1.3, alternative = "less", subgroups = ["site"] }
counts = { data = "n", model = "counts", draws = 20, subgroups = ["sex"] }

[sweep]
jack = { fit = "jack", grid = { strategy = ["JR", "CR", "CIR", "LMCF", "retrieved", "washout", "RTB"] } }
log = { fit = "log", strategy = "JR" }
mh = { fit = "mh", strategy = { event = { Stop = "NRI" } } }
cox = { fit = "cox", grid = { delta = [0, inf] } }

[report.appendix]
`

func TestEveryPlanTakesThreeArmsHarmAndNoDropouts(t *testing.T) {
	t.Parallel()
	text := everyPlan
	for _, fit := range []string{"log", "none", "jack", "mh", "glm", "grid", "cox", "counts"} {
		text += fmt.Sprintf("[tipping.%[1]s]\nfit = %[1]q\nmap = { points = 3 }\n[export.%[1]s]\nfit = %[1]q\n[simulate.%[1]s]\nfit = %[1]q\nreplicates = 3\n", fit)
	}
	for _, share := range []float64{0.3, 0} {
		f := newFolder(t, text)
		f.write("d.csv", threeArms(share))
		out := f.lacuna(0, "run p.toml")
		for key, harm := range map[string]models.Verdict{
			"fit.mmrm,MMRM,difference,H,y2": models.Higher, "fit.jack,MAR,difference,H,y2": models.Higher, "fit.none,MAR,difference,H,y2": models.Higher,
			"fit.mh,MAR,difference,H,y2": models.Lower, "fit.glm,MAR,difference,H,y2": models.Lower, "fit.counts,MAR,rate_ratio,H,": models.Higher,
			"fit.cox,Cox,hazard_ratio,H,": models.NotSignificant, "fit.cox,Cox,hazard_ratio,T,": models.Lower, "fit.log,MAR,ratio,T,y2": models.Lower,
		} {
			if got := f.row(key).Verdict; got != harm {
				t.Errorf("with %v leaving, %s is %s", share, key, got)
			}
		}
		if share == 0 {
			testenv.Mentions(t, out, "there is no dropout")
			f.near("fit.cox,MAR,hazard_ratio,H,", f.row("fit.cox,Cox,hazard_ratio,H,").Value, 1e-6)
		}
		testenv.Mentions(t, f.read("out/p/cox.csv"), "imputation,subject,arm,time,event,imputed,sex\n")
		testenv.Mentions(t, f.read("out/p/mh.csv"), "outcome,responder,imputed")
		if strings.Contains(f.read("out/p/results.csv")+out, "NaN") {
			t.Error("there is a NaN")
		}
		f.lacuna(0, "verify out/p --rerun")
	}
}

func TestPlansThatCannotBeHonouredAreRefusedByName(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.write("d.csv", threeArms(0.3))
	for sections, words := range map[string]string{
		"[sweep.x]\nfit = 'mmrm'":                                                                 `model = "refbased"`,
		"[fit.x]\ndata = 'y'\nmodel = 'cox'":                                                      "needs a time-to-event endpoint",
		"[fit.x]\ndata = 'none'\nmodel = 'mixture'":                                               "baseline = false",
		"[sweep.x]\nfit = 'none'\nstrategy = 'RTB'":                                               "start from the baseline",
		"[sweep.x]\nfit = 'jack'\nstrategy = 'NRI'":                                               "NRI gives no score",
		"[sweep.x]\nfit = 'jack'\nstrategy = { event = { Stopp = 'JR' } }":                        `"Stop"`,
		"[fit.x]\ndata = 'y'\nmodel = 'refbased'\nbounds = [0, 20]":                               "observed outside bounds",
		"[fit.x]\ndata = 'y'\nmodel = 'mmrm'\nterms = ['arm*visit', 'age']":                       "neither arm, visit, baseline",
		"[fit.x]\ndata = 't'\nmodel = 'cox'\nstrata = ['site']":                                   "not among the ingest section's covariates",
		"[fit.x]\ndata = 'y'\nmodel = 'refbased'\ninference = 'jackknife'\nanalysis = 'logistic'": "only a linear analysis",
	} {
		f.write("p.toml", everyPlan+sections)
		f.lacuna(2, "plan p.toml", words)
	}
	f.write("p.toml", strings.Replace(everyPlan, `"treatment policy"`, `"composite", value = 50`, 1)+"[fit.x]\ndata = 'y'\nmodel = 'longitudinal'")
	f.lacuna(2, "plan p.toml", `"longitudinal" cannot honour the composite handling of "Stop"`)
	f.write("p.toml", everyPlan)
	for row, words := range map[string]string{"X,C,F,A,30,30,30,y9,5,1,1": "y9", "X,C,F,A,30,30,30,y0,5,1,1": "baseline", "X,C,F,A,30,30,30,,-5,1,1": "negative", "X,C,F,A,30,30,30,,0,1,1": "days", "X,C,F,A,30,30,30,,5,1,1.5": "whole"} {
		f.write("d.csv", threeArms(0.3)+row+"\n")
		f.lacuna(2, "plan p.toml", words, "242")
	}
}

// Each way of timing an event must give the trial that its visit gives.
func TestAnEventsTimeCanBeAVisitADayADateOrAFlag(t *testing.T) {
	t.Parallel()
	stream, data := random.Seed(6).Stream(), "id,arm,week,day,date,y,base,ontrt,stopvisit,stopday,stopdate\n"
	date := func(day int) string { return time.Date(2026, 1, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }
	for i := range 60 {
		first, base, stop := 1+stream.IntN(8), stream.NormFloat64(), ",,"
		if first <= 3 {
			stop = fmt.Sprintf("%d,%d,%s", first, 7*first-3, date(i+7*first-3))
		}
		for week := 1; week <= 3; week++ {
			data += fmt.Sprintf("%d,%c,%d,%d,%s,%.2f,%.2f,%c,%s\n", i, "CT"[i%2], week, 7*week, date(i+7*week), base+stream.NormFloat64(), base, "NY"[stats.Indicator(week < first)], stop)
		}
	}
	f, estimates := newFolder(t, ""), map[string]float64{}
	f.write("d.csv", data)
	for _, handling := range []string{"'hypothetical'", "'composite', value = 'baseline'", "'treatment policy'"} {
		for _, timing := range []string{"visit = 'stopvisit'", "time = 'stopday', against = 'day'", "time = 'stopdate', against = 'date'", "when = { ontrt = 'N' }"} {
			f.write("p.toml", "[fit.f]\ndata = 'd'\nmodel = 'mmrm'\n[ingest.d]\npath = 'd.csv'\nendpoint = 'repeated'\nsubject = 'id'\narm = 'arm'\ncontrol = 'C'\n"+
				"visit = 'week'\noutcome = 'y'\nbaseline = 'base'\nintercurrent = [{ name = 'Stop', handling = "+handling+", "+timing+" }]")
			f.lacuna(0, "run p.toml")
			got := f.row("fit.f,MMRM,difference,T,3").Value
			estimates[handling] = cmp.Or(estimates[handling], got)
			testenv.Near(t, handling+", "+timing, got, estimates[handling], 0)
		}
	}
	if distinct := slices.Compact(slices.Sorted(maps.Values(estimates))); len(distinct) != 3 {
		t.Errorf("the handlings give %v", estimates)
	}
}

func TestSparseVisitsFallBackToASimplerCovariance(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"sparse-late-visits": func(f folder) { f.lacuna(0, "run p.toml", "Warning", "since unstructured failed", "Under MAR") },
	})
}
