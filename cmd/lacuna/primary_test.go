package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// planFolder has the three-arm trial of everyPlan, with its ingest sections and some others.
func planFolder(t *testing.T, sections string) folder {
	t.Helper()
	ingest, _, _ := strings.Cut(everyPlan, "[fit]")
	f := newFolder(t, ingest+sections)
	f.write("d.csv", threeArms(0.3))
	return f
}

func (f folder) sameResult(labels, other string) {
	f.Helper()
	want := f.row(other)
	f.near(labels, want.Value, 1e-9)
	testenv.Near(f, "p of "+labels, f.row(labels).P, want.P, 1e-9)
}

func TestAFitsAssumptionIsThatScenarioOfAFitWithoutOne(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit]
own = { data = "y", model = "refbased", draws = 20, assume = { name = "plan", strategy = "JR", delta = { T = 1, C = -1 } }, subgroups = ["sex"] }
plain = { data = "y", model = "refbased", draws = 20, subgroups = ["sex"] }
paper = { data = "y", model = "longitudinal", draws = 400, assume = { name = "plan", l = 1 } }
cox = { data = "t", model = "cox", draws = 20, assume = { name = "plan", strategy = "JR" } }
[sweep]
own = { fit = "own", scenarios = [{ name = "more", delta = { T = 3 } }, { name = "MAR", strategy = "MAR", delta = 0 }] }
paper = { fit = "paper", scenarios = [{ name = "MAR", l = 0 }] }
[sweep.plain]
fit = "plain"
strategy = "JR"
scenarios = [{ name = "plan", delta = { T = 1, C = -1 } }, { name = "more", delta = { T = 3, C = -1 } }]
[tipping]
own = { fit = "own", arm = "T", map = false }
plain = { fit = "plain", arm = "T", map = false, strategy = "JR", delta = { C = -1 } }
[export]
own = { fit = "own" }
plain = { fit = "plain", strategy = "JR", delta = { T = 1, C = -1 } }
[report.appendix]
`)
	f.runs("Under “plan” (jump to reference; shift of −1 in C, shift of 1 in T)", "starting from delta = 1 in T", "The conclusion under “plan”")
	f.sameResult("fit.own,plan,difference,T,y2", "sweep.plain,plan,difference,T,y2")
	f.sameResult("sweep.own,more,difference,T,y2", "sweep.plain,more,difference,T,y2")
	f.sameResult("sweep.own,MAR,difference,T,y2", "fit.plain,MAR,difference,T,y2")
	f.sameResult("sweep.paper,MAR,difference,T,y2", "fit.paper,MAR,difference,T,y2")
	f.near("tipping.own,,tipping_point,T,", f.row("tipping.plain,delta[C]=-1 strategy=JR,tipping_point,T,").Value, 1e-3)
	if f.read("out/p/own.csv") != f.read("out/p/plain.csv") {
		t.Error("the export is not under the fit's assumption")
	}
	if f.row("fit.own,plan; sex = F,difference,T,y2").Value <= f.row("fit.plain,MAR; sex = F,difference,T,y2").Value {
		t.Error("the subgroup is not under the fit's assumption")
	}
	for _, r := range f.rows() {
		if r.Primary && slices.Contains([]string{"fit.own", "fit.paper", "fit.cox"}, r.Stage) && r.Scenario != "plan" {
			t.Errorf("the conclusion of %s rests on %s", r.Stage, r.Scenario)
		}
	}
	f.pageOneSays("under “plan” (jump to reference")
	testenv.Mentions(t, f.appendixWords(), "Results under “plan”", "The primary result, under “plan”")
}

func TestASimulationAnalysesUnderTheFitsAssumptionWhateverIsTrue(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit.own]
data = "none"
model = "refbased"
draws = 10
assume = { name = "plan", delta = { T = 10 } }
[simulate.own]
fit = "own"
replicates = 60
scenarios = [{}, { name = "untrue", delta = 0 }]
`)
	f.runs("each trial is analysed under “plan”")
	asPlanned := f.row("simulate.own,plan,refbased/difference/bias,T,y2")
	testenv.Near(t, "the bias if the assumption is true", asPlanned.Value, 0, 4*asPlanned.MCSE)
	if untrue := f.row("simulate.own,untrue,refbased/difference/bias,T,y2"); untrue.Value < 6*untrue.MCSE {
		t.Errorf("if it is untrue the bias is only %g", untrue.Value)
	}
}

func TestAnotherComparatorLeavesControlAsTheReference(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit]
usual = { data = "y", model = "refbased", inference = "jackknife", assume = { name = "JR", strategy = "JR" } }
doses = { data = "y", model = "refbased", inference = "jackknife", assume = { name = "JR", strategy = "JR" }, against = "T" }
cox = { data = "t", model = "cox", draws = 400, assume = { name = "JR", strategy = "JR" } }
coxdoses = { data = "t", model = "cox", draws = 400, assume = { name = "JR", strategy = "JR" }, against = "T" }
counts = { data = "n", model = "counts", draws = 400, assume = { name = "JR", strategy = "JR" } }
countsdoses = { data = "n", model = "counts", draws = 400, assume = { name = "JR", strategy = "JR" }, against = "T" }
[report.appendix]
`)
	f.runs("(H minus T)")
	high, low := f.row("fit.usual,JR,difference,H,y2"), f.row("fit.usual,JR,difference,T,y2")
	f.near("fit.doses,JR,difference,H,y2", high.Value-low.Value, 1e-5)
	f.near("fit.doses,JR,difference,C,y2", -low.Value, 1e-5)
	for _, model := range []string{"cox", "counts"} {
		for _, arm := range []string{"C", "T", "H"} {
			usual := f.row("fit." + model + ",JR,imputed_events," + arm + ",")
			f.near("fit."+model+"doses,JR,imputed_events,"+arm+",", usual.Value, 6*usual.MCSE)
		}
	}
	testenv.Mentions(t, f.appendixWords(), "Hazard ratio against C", "Hazard ratio against T")
	f.lacks(f.appendixWords(), "The reference arm is T", "is that of T")
}

func TestASearchFollowsThePlansTest(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit]
rank = { data = "t", model = "cox", draws = 40, test = "log-rank", errors = "sandwich" }
trend = { data = "y", model = "simple", assume = { strategy = "LOCF" }, trend = { T = 0, C = 1, H = 2 } }
[tipping]
rank = { fit = "rank", arm = "T", map = false }
trend = { fit = "trend", of = "trend", along = { T = 1 } }
`)
	f.runs("by the log-rank test", "for the trend")
	f.sameP("fit.rank,Cox,hazard_ratio,T,", "fit.rank,Cox,log_rank,T,")
	ofRank := f.row("tipping.rank,,tipping_point,T,").Value
	ofTrend := f.row("tipping.trend,trend,tipping_point,T,").Value
	f.write("p.toml", f.read("p.toml")+fmt.Sprintf(`
[sweep]
rank = { fit = "rank", scenarios = [{ name = "before", delta = { T = %v } }, { name = "at", delta = { T = %v } }] }
trend = { fit = "trend", scenarios = [{ name = "at", delta = { T = %v } }] }
`, ofRank*0.99, ofRank, ofTrend))
	f.runs()
	if before, at := f.row("sweep.rank,before,hazard_ratio,T,"), f.row("sweep.rank,at,hazard_ratio,T,"); before.P >= 0.05 || at.P < 0.05 {
		t.Errorf("p goes from %g to %g at the tipping point", before.P, at.P)
	}
	testenv.Near(t, "the trend's p at its tipping point", f.row("sweep.trend,at,trend,,y2").P, 0.05, 1e-4)
}

func (f folder) sameP(labels, other string) {
	f.Helper()
	testenv.Near(f, "p of "+labels, f.row(labels).P, f.row(other).P, 1e-12)
}

// Miettinen and Nurminen's interval for 56 of 70 against 48 of 80 is in Newcombe (1998), Table II.
func TestTheScoreIntervalIsThePublishedOne(t *testing.T) {
	t.Parallel()
	f := newFolder(t, `
[ingest.d]
path = "d.csv"
endpoint = "repeated"
arm = "arm"
control = "C"
outcome = ["y"]
baseline = false
responder = { value = { at_least = 1 } }
[fit.d]
data = "d"
model = "simple"
analysis = "mantel-haenszel"
interval = "score"
margin = 0.0528
`)
	rows := func(row string, count int) string { return strings.Repeat(row+"\n", count) }
	f.write("d.csv", "arm,y\n"+rows("T,1", 56)+rows("T,0", 14)+rows("C,1", 48)+rows("C,0", 32))
	f.runs("Miettinen and Nurminen's score test")
	r := f.row("fit.d,observed,difference,T,y")
	testenv.Near(t, "the lower limit", r.Lower, 0.0528, 5e-5)
	testenv.Near(t, "the upper limit", r.Upper, 0.3382, 5e-5)
	testenv.Near(t, "p at the lower limit", r.P, 0.05, 2e-4)
}

func TestAnImputedChangeIsHeldWithinItsBounds(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit.own]
data = "y"
model = "refbased"
draws = 10
bounds = { change = [-1, 2], value = [0, 100] }
[export.own]
fit = "own"
`)
	f.runs()
	var imputed, observed []float64
	for _, row := range f.table("out/p/own.csv") {
		outcome, _ := strconv.ParseFloat(row["outcome"], 64)
		baseline, _ := strconv.ParseFloat(row["baseline"], 64)
		if row["imputed"] == "Y" {
			imputed = append(imputed, outcome-baseline)
		} else {
			observed = append(observed, outcome-baseline)
		}
	}
	testenv.Near(t, "the least imputed change", slices.Min(imputed), -1, 1e-9)
	testenv.Near(t, "the greatest", slices.Max(imputed), 2, 1e-9)
	if slices.Max(observed) < 3 {
		t.Error("the observed changes were held too")
	}
}

func TestPublicFaultWhereFewerTermsLetTheRetrievedServeAsDonors(t *testing.T) {
	t.Parallel()
	data := testenv.Shared(t, "faults/retrieved-becomes-washout/data.csv")
	f := newFolder(t, `
[ingest.h]
path = "d.csv"
endpoint = "repeated"
subject = "USUBJID"
arm = "TRT01P"
control = "Glargine"
visit = "AVISITN"
outcome = "CHG"
baseline = "BASE"
covariates = ["COUNTRY", "SGLT2"]
intercurrent = [{ name = "Stop", visit = "STOPVIS", handling = "treatment policy" }]
[fit.mi]
data = "h"
model = "refbased"
assume = { name = "RD", strategy = { event = { Stop = "retrieved" } } }
donors = { terms = ["baseline"] }
`)
	f.write("d.csv", testenv.Read(t, data))
	f.lacks(f.lacuna(0, "run p.toml"), "fallback")
	var estimates []float64
	for _, r := range f.rows() {
		if r.Primary {
			estimates = append(estimates, r.Value)
		}
	}
	testenv.Near(t, "the lesser effect", slices.Max(estimates), -1.034, 0.005)
	testenv.Near(t, "the greater", slices.Min(estimates), -1.202, 0.005)
}

func TestASubgroupThatLacksAnArmIsLeftOutOfTheInteraction(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit]
linear = { data = "y", model = "simple", subgroups = ["site", "sex"] }
cox = { data = "t", model = "cox", draws = 2, subgroups = ["site", "sex"] }
[report.appendix]
`)
	f.edit("d.csv", "\nS1,T,F,B", "\nS1,T,X,B")
	f.runs("the test leaves out “X”")
	testenv.Mentions(t, f.row("fit.linear,observed; by site,interaction,T,y2").Note, "fewer than two subgroups")
	if r := f.row("fit.cox,Cox; by sex,interaction,T,"); !(r.P > 0 && r.P < 1) {
		t.Errorf("p is %g", r.P)
	}
	testenv.Mentions(t, f.appendixWords(), "sex: interaction p = ", "events/subjects of C, and then of T")
}

func TestKeysThatContradictEachOtherAreRefusedBeforeAnyWork(t *testing.T) {
	t.Parallel()
	const (
		simple     = "[fit.x]\ndata = 'y'\nmodel = 'simple'\n"
		refbased   = "[fit.x]\ndata = 'y'\nmodel = 'refbased'\n"
		cox        = "[fit.x]\ndata = 't'\nmodel = 'cox'\n"
		stratified = simple + "analysis = 'mantel-haenszel'\n"
	)
	for _, c := range [][]string{
		{refbased + "assume = { strategy = 'LOCF' }", `model = "simple"`},
		{refbased + "[sweep.x]\nfit = 'x'\nstrategy = { event = { Stop = 'BOCF' } }", `model = "simple"`},
		{"[fit.x]\ndata = 'y'\nmodel = 'mmrm'\nassume = { strategy = 'LOCF' }", `model = "simple"`},
		{"[fit.x]\ndata = 'y'\nmodel = 'longitudinal'\nassume = { strategy = 'LOCF' }", `model = "simple"`},
		{"[fit.x]\ndata = 'y'\nmodel = 'LOCF'", `model = "simple"`},
		{simple + "assume = { strategy = 'JR' }", `model = "refbased"`},
		{simple + "assume = 'LOCF'", "write it as a table"},
		{simple + "assume = { strategy = 'WOCF' }", "set better"},
		{simple + "assume = { strategy = 'NRI' }", "NRI gives no score"},
		{"[fit.x]\ndata = 'none'\nmodel = 'simple'\nassume = { strategy = 'BOCF' }", "baseline = false"},
		{refbased + "assume = { name = 'MAR', strategy = 'JR' }", "give it another name"},
		{refbased + "assume = { strategy = 'JR' }\n[sweep.x]\nfit = 'x'\nscenarios = [{ name = 'MAR' }]", "departs from MAR"},
		{refbased + "assume = { delta = [1, 2] }\n[tipping.x]\nfit = 'x'", "cannot start from delta"},
		{simple + "adjust = ['baseline']\ncontrast = 'mean'", "remove one of them"},
		{simple + "adjust = ['age']", "not among the data's covariates"},
		{stratified + "adjust = ['sex']", "name them in strata"},
		{cox + "adjust = ['sex']\nstrata = ['sex']", "both adjust and strata"},
		{cox + "adjust = ['baseline']", "the data have none"},
		{stratified + "test = 'cmh'\nmargin = 0.1", `interval = "score"`},
		{cox + "test = 'log-rank'\n[sweep.x]\nfit = 'x'\nmargin = 1.3", "tests only for no difference"},
		{simple + "test = 'log-rank'", "has no test"},
		{refbased + "inference = 'jackknife'\nerrors = 'sandwich'", "the jackknife gives the standard errors"},
		{"[fit.x]\ndata = 'n'\nmodel = 'counts'\ncontrast = 'difference'", "set per"},
		{simple + "against = 'Low'", `unknown arm "Low"`},
		{simple + "trend = { C = 0, T = 1 }", "no score for H"},
		{simple + "trend = { C = 1, T = 1, H = 1 }", "the same score"},
		{simple + "[tipping.x]\nfit = 'x'\nof = 'trend'", "no test of trend"},
		{"[fit.x]\ndata = 'none'\nmodel = 'refbased'\nbounds = { change = [-1, 1] }", "baseline = false"},
		{refbased + "donors = { terms = ['last'] }", `"last value"`},
	} {
		planFolder(t, c[0]).lacuna(2, "plan p.toml", "p.toml:", c[1])
	}
}

func TestATemplateThatSaysMARIsRefusedForAnotherAssumption(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit.x]
data = "y"
model = "refbased"
draws = 2
[report.appendix]
template = "house.toml"
`)
	f.write("house.toml", strings.ReplaceAll(f.lacuna(0, "template refbased"), "{{.under}}", "under MAR"))
	f.runs()
	f.edit("p.toml", "draws = 2", "draws = 2\nassume = { strategy = 'JR' }")
	f.lacuna(2, "run p.toml", "house.toml:", "write {{.under}}")
}

func TestTheKitRedoesEachPrimaryAnalysis(t *testing.T) {
	t.Parallel()
	for _, fit := range []string{
		`data = "y", model = "simple", errors = "sandwich", against = "T"`,
		`data = "y", model = "simple", analysis = "mantel-haenszel", strata = ["sex"], test = "cmh", assume = { strategy = "NRI" }`,
		`data = "y", model = "refbased", draws = 5, analysis = "mantel-haenszel", interval = "score", margin = -0.1`,
		`data = "y", model = "refbased", draws = 5, analysis = "logistic", test = "score", adjust = ["sex"]`,
		`data = "t", model = "cox", draws = 5, test = "log-rank", errors = "sandwich", adjust = []`,
		`data = "t", model = "cox", draws = 5, test = "score", against = "H"`,
		`data = "n", model = "counts", draws = 5, errors = "sandwich", contrast = "difference", per = 100`,
	} {
		f := planFolder(t, "[fit]\nx = { "+fit+", trend = { T = 0, C = 1, H = 3 } }\n[export.kit]\nfit = 'x'\nkit = true\n")
		f.runs()
		f.expect(0, f.rscript("out/p", "kit-check.R"), "The trend", "R agrees")
	}
}

func TestWhatPublicPlansAskForRuns(t *testing.T) {
	t.Parallel()
	f := saveStudy(t, madeup.New(1, 120), madeup.Ingest+testenv.Read(t, "testdata", "plans.toml")+reportSection)
	f.lacks(f.lacuna(0, "run p.toml"), "has no effect", "no sound estimate")
	for _, r := range f.rows() {
		tested := r.Primary && r.Quantity != results.TippingPoint || r.Quantity == "interaction"
		if tested && !(r.P >= 0 && r.P <= 1) {
			t.Errorf("%s has no test of %s in %s: %s", r.Stage, r.Quantity, r.Arm, r.Note)
		}
	}
	testenv.Mentions(t, f.appendixWords(), "so does one of that arm itself", "a change from baseline of -6 to 6")
}

func TestWhatAScenarioChangesInAFitsAssumptionIsNamed(t *testing.T) {
	t.Parallel()
	f := planFolder(t, `
[fit.own]
data = "y"
model = "refbased"
draws = 20
margin = -1
assume = { name = "plan", strategy = "JR", delta = { T = 1 } }
subgroups = ["sex"]
[sweep.own]
fit = "own"
scenarios = [{ strategy = "MAR" }]
[tipping.own]
fit = "own"
arm = "T"
map = false
[report.appendix]
`)
	f.runs()
	f.pageOneSays("than where the search starts")
	testenv.Mentions(t, f.appendixWords(), "shift of 1 in T; MAR", "Each subgroup's p is of a test against the margin, −1.")
	f.write("p.toml", strings.Replace(f.read("p.toml"), `{ strategy = "MAR" }`, `{ name = "plan", strategy = "MAR" }`, 1))
	f.lacuna(2, "run p.toml", "differs from the fit's assume, which has that name")
}

func TestTheOrderOfTwoEventsAtOneVisitDecidesOnlyWithAWarning(t *testing.T) {
	t.Parallel()
	f := newFolder(t, `
[ingest.y]
path = "d.csv"
endpoint = "repeated"
arm = "arm"
control = "C"
outcome = ["y0", "y1", "y2"]
intercurrent = [{ name = "Stop", visit = "stop", handling = "treatment policy" }, { name = "Rescue", visit = "rescue", handling = "hypothetical" }]
[fit.tied]
data = "y"
model = "simple"
assume = { strategy = { event = { Stop = "BOCF", Rescue = "LOCF" } } }
[fit.alike]
data = "y"
model = "simple"
assume = { name = "plan", strategy = { event = { Stop = "LOCF", Rescue = "LOCF" } } }
`)
	f.write("d.csv", "arm,y0,y1,y2,stop,rescue\nC,1,2,4,,\nC,2,2,3,y1,\nC,3,5,,y2,y2\nC,2,4,4,,\nT,1,3,6,,\nT,3,4,5,,y2\nT,2,5,8,,\nT,4,6,7,,\n")
	f.runs("for 1 subject two events are at one visit, such as “Stop” and “Rescue”")
	if note := f.row("fit.alike,plan,difference,T,y2").Note; note != "" {
		t.Errorf("two events with one rule draw the note %q", note)
	}
}

func TestOneSubjectInAnArmGivesNoSandwichError(t *testing.T) {
	t.Parallel()
	f := newFolder(t, `
[ingest.y]
path = "d.csv"
endpoint = "repeated"
arm = "arm"
control = "C"
outcome = ["y0", "y1"]
[fit.y]
data = "y"
model = "simple"
adjust = []
errors = "sandwich"
`)
	f.write("d.csv", "arm,y0,y1\nC,1,2\nC,2,\nT,1,3\nT,3,\nH,2,5\nH,4,6\nH,3,8\n")
	f.runs("has one subject, and a sandwich variance needs two")
}
