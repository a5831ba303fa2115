package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// gradesFolder has one visit. Each subject is its arm, its site, its grade, and an event: as in "T a 3 dead".
func gradesFolder(t *testing.T, ingest, sections string, subjects ...string) folder {
	t.Helper()
	f := newFolder(t, `
[ingest.y]
path = "d.csv"
endpoint = "repeated"
arm = "arm"
control = "C"
outcome = ["y"]
baseline = false
`+ingest+"\n[fit.y]\ndata = 'y'\nmodel = 'simple'\nbetter = 'lower'\n"+sections)
	var data strings.Builder
	data.WriteString("arm,site,y,dead,rescue\n")
	for _, subject := range subjects {
		fields := append(strings.Fields(subject), "")
		at := func(event string) string { return map[bool]string{true: "y"}[strings.Contains(fields[3], event)] }
		fmt.Fprintf(&data, "%s,%s,%s,%s,%s\n", fields[0], fields[1], strings.Trim(fields[2], "."), at("dead"), at("rescue"))
	}
	f.write("d.csv", data.String())
	return f
}

func graded(arm, site string, grades ...string) (subjects []string) {
	for _, grade := range grades {
		subjects = append(subjects, arm+" "+site+" "+grade)
	}
	return subjects
}

func twoArms(control, treated string) []string {
	return append(graded("C", "a", strings.Fields(control)...), graded("T", "a", strings.Fields(treated)...)...)
}

const (
	byOdds  = "analysis = 'proportional-odds'\n"
	byRanks = "analysis = 'ranks'\n"
)

func TestCategoriesInWordsGiveWhatTheirNumbersDo(t *testing.T) {
	t.Parallel()
	numbers := gradesFolder(t, "", byOdds, twoArms("1 2 2 4 4 4 2", "1 1 2 4 1 2 2")...)
	numbers.runs("leaves out any category that nobody is in (“3”)")
	const categories = "categories = ['None', 'Mild', 'Moderate', 'Bad']"
	words := gradesFolder(t, categories, byOdds+"[report.appendix]", twoArms("none Mild MILD Bad Bad bad Mild", "None None Mild Bad None Mild Mild")...)
	words.runs("nobody is in (“Moderate”)")
	words.near("fit.y,observed,odds_ratio,T,y", numbers.row("fit.y,observed,odds_ratio,T,y").Value, 1e-12)
	words.near("fit.y,observed,share_None,T,y", 3.0/7, 1e-12)
	testenv.Mentions(t, words.appendixWords(), "The categories at y", "Share of the subjects")
	words.lacks(words.appendixWords(), "Other measures of response")

	gradesFolder(t, categories, byOdds, twoArms("None Awful", "Mild Bad")...).lacuna(2, "run p.toml", "none of the categories", "Awful")
}

func TestAwkwardGradesGiveNoConclusionOrAWarning(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ analysis, quantity, control, treated, words string }{
		{byOdds, "odds_ratio", "3 3 4 4", "1 2 2 3", "separated"},
		{byOdds, "odds_ratio", "2 2 2", "2 2 2", "the same category"},
		{byRanks, "win_odds", "3 3 4 4", "1 2 2 1", "one arm wins every pair"},
		{byRanks, "win_odds", "2 2 2", "2 2 2", "every pair of subjects ties"},
	} {
		f := gradesFolder(t, "", c.analysis+"[report.appendix]", twoArms(c.control, c.treated)...)
		f.runs(c.words)
		if row := f.row("fit.y,observed," + c.quantity + ",T,y"); !math.IsNaN(row.P) {
			t.Errorf("%s against %s gives p = %g", c.treated, c.control, row.P)
		}
		f.lacks(f.appendixWords(), "NaN", "Inf ")
	}

	usual := twoArms("1 2 2 3 4 4 2", "1 1 2 3 1 2 2")
	for _, c := range []struct{ keys, quantity, words string }{
		{byRanks + "strata = ['site']", "win_odds", "leaves out 2 subjects"},
		{byOdds, "odds_ratio", "a covariate separates the categories"},
	} {
		without := gradesFolder(t, "", strings.TrimSuffix(c.keys, "strata = ['site']"), usual...)
		without.runs()
		with := gradesFolder(t, "covariates = ['site']", c.keys, append(graded("T", "b", "4", "4"), usual...)...)
		with.runs(c.words)
		labels := "fit.y,observed," + c.quantity + ",T,y"
		with.near(labels, without.row(labels).Value, 1e-5)
	}
}

// Against controls who score 5, are rescued or die, the treated score 1, are rescued, or are rescued and die.
func TestEventsRankBelowEveryScoreInTheStatedOrder(t *testing.T) {
	t.Parallel()
	const events = `intercurrent = [{ name = "Rescue", visit = "rescue", handling = "composite" }, { name = "Death", visit = "dead", handling = "composite" }]`
	subjects := []string{"C a 5", "C a 0 rescue", "C a . dead", "C a . dead", "T a 1", "T a 9 rescue", "T a . rescue+dead"}
	const export = "\n[export.kit]\nfit = 'y'\nkit = true\n"

	equal := gradesFolder(t, events, byRanks, subjects...)
	equal.runs("ranked as equally bad")
	equal.near("fit.y,observed,wins,T,y", 4.0/12, 1e-12)
	equal.near("fit.y,observed,ties,T,y", 6.0/12, 1e-12)

	ordered := gradesFolder(t, events, byRanks+"event_order = ['Death', 'Rescue']\ntest = 'van-elteren'"+export, subjects...)
	ordered.runs()
	ordered.near("fit.y,observed,wins,T,y", 6.0/12, 1e-12)
	ordered.near("fit.y,observed,win_odds,T,y", 7.5/4.5, 1e-12)
	ordered.expect(0, ordered.rscript("out/p", "kit-check.R"), "R agrees with lacuna")

	gradesFolder(t, events, byOdds, subjects...).lacuna(2, "run p.toml", "states no value")
}

func TestTheFitsOwnTestLeavesTheCheckOfProportionalityAlone(t *testing.T) {
	t.Parallel()
	subjects := twoArms("1 2 2 2 2 2 2 2 3 3", "1 1 1 1 2 3 3 3 3 3")
	const labels = "fit.y,observed,proportionality,T,y"
	usual := gradesFolder(t, "", byOdds, subjects...)
	usual.runs("seems to change over the categories")
	for _, keys := range []string{"alternative = 'less'", "margin = 1.3"} {
		f := gradesFolder(t, "", byOdds+keys, subjects...)
		f.runs("seems to change over the categories")
		testenv.Near(t, "p with "+keys, f.row(labels).P, usual.row(labels).P, 0)
	}
	gradesFolder(t, "", byRanks+"margin = 0.8\nalternative = 'less'\n[report.appendix]", subjects...).runs("which is harm whichever score is better")
}

func TestAShiftOfLessThanHalfACategoryChangesNoRank(t *testing.T) {
	t.Parallel()
	f := newFolder(t, `
[ingest.y]
path = "d.csv"
endpoint = "repeated"
arm = "arm"
control = "C"
outcome = ["y0", "y1"]
categories = ["Low", "Mid", "Top"]
[fit.y]
data = "y"
model = "simple"
analysis = "ranks"
better = "lower"
assume = { name = "LOCF", strategy = "LOCF" }
[sweep.y]
fit = "y"
scenarios = [{ name = "slight", delta = { T = 0.4 } }, { name = "whole", delta = { T = 0.6 } }]
`)
	f.write("d.csv", "arm,y0,y1\nC,Low,Mid\nC,Mid,Top\nC,Mid,Low\nT,Mid,\nT,Top,Low\nT,Low,Mid\n")
	f.runs()
	f.near("sweep.y,slight,wins,T,y1", 4.0/9, 1e-12)
	f.near("sweep.y,whole,wins,T,y1", 3.0/9, 1e-12)
}

func TestBothAnalysesOfOrderWorkAfterEachImputation(t *testing.T) {
	t.Parallel()
	for _, model := range []string{"refbased", "chained"} {
		for _, analysis := range []string{byOdds, byRanks + "ranked = 'change'\nstrata = []\n"} {
			f := newFolder(t, twoScoresLong+"incomplete = 'exclude'\n[fit.y]\ndata = 'y'\ndraws = 5\nbetter = 'lower'\nmodel = '"+model+"'\n"+analysis+`
[tipping.y]
fit = "y"
map = { points = 3 }
[export.kit]
fit = "y"
kit = true
`)
			f.write("d.csv", newTwoScores().long.String())
			f.runs("(benefit)")
			f.expect(0, f.rscript("out/p", "kit-check.R"), "R agrees with lacuna")
		}
	}
}

func TestTheAnalysesOfOrderHoldTheirLevelAndCoverTheirTruth(t *testing.T) {
	t.Parallel()
	for quantity, analysis := range map[string]string{"log_odds_ratio": byOdds, "log_win_odds": byRanks + "test = 'van-elteren'\nstrata = []\n"} {
		f := newFolder(t, twoScoresLong+"incomplete = 'exclude'\n"+chainedFit+"better = 'lower'\n"+analysis+`
[simulate.y]
fit = "y"
replicates = 400
subjects = 60
null = true
methods = [{ draws = 5 }]
`)
		f.write("d.csv", newTwoScores().long.String())
		f.runs()
		const threeErrors = 3 * 0.011
		f.near("simulate.y,MAR,chained/"+quantity+"/type_1_error,T,Week 2", 0.05, threeErrors)
		f.near("simulate.y,MAR,chained/"+quantity+"/coverage,T,Week 2", 0.95, threeErrors)
	}
}
