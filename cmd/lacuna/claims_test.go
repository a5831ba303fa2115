package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
)

func claimOf(name, fit, arm, more string) string {
	return fmt.Sprintf("{ name = %q, fit = %q, arm = %q%s }", name, fit, arm, more)
}

func testingOf(procedure string, claims ...string) string {
	return fmt.Sprintf("\n[testing.t]\nprocedure = %q\nclaims = [\n%s\n]\n", procedure, strings.Join(claims, ",\n"))
}

func (f folder) status(claim, arm string) string {
	f.Helper()
	return f.row("testing.t," + claim + ",adjusted_p," + arm + ",").Note
}

var studyGraph = testingOf("graph",
	claimOf("DH", "locf-days", "High", ", weight = 0.6, passes = { FH = 0.7, DL = 0.3 }"),
	claimOf("DL", "locf-days", "Low", ", weight = 0.4, passes = { FL = 1 }"),
	claimOf("FH", "locf-function", "High", ", passes = { DL = 1 }"),
	claimOf("FL", "locf-function", "Low", ", passes = { DH = 1 }"),
)

// The fits are made to assume each point, so that the testing stage alone works out the adjusted p there.
func TestAtItsTippingPointAClaimsAdjustedPIsAlpha(t *testing.T) {
	t.Parallel()
	const searches = "[tipping.alone]\ntesting = 't'\n" +
		"[tipping.together]\ntesting = 't'\ntogether = { locf-days = 1, locf-function = 2 }\n"
	found := studyFolder(t, studyGraph+searches)
	found.runs("The first to give way is")
	adjustedUnder := func(labels, days, function string) float64 {
		f := studyFolder(t, studyGraph)
		assume := func(delta string) string {
			return "assume = { name = 'moved', strategy = 'LOCF', delta = { " + delta + " } }"
		}
		f.edit("p.toml", `assume = { name = "LOCF", strategy = "LOCF" }`, assume(days))
		f.edit("p.toml", `better = "higher"`, `better = "higher", `+assume(function))
		f.runs()
		return f.row("testing.t," + labels).Value
	}
	for claim, arm := range map[string]string{"DH": "High", "DL": "Low", "FH": "High", "FL": "Low"} {
		labels := claim + ",adjusted_p," + arm + ","
		point := found.row("tipping.alone," + claim + ",tipping_point," + arm + ",").Value
		days, function := fmt.Sprint(arm, " = ", point), "High = 0"
		if claim[0] == 'F' {
			days, function = function, days
		}
		if towardHarm := point < 0 == (claim[0] == 'F'); !towardHarm {
			t.Errorf("%s moves toward benefit, to %g", claim, point)
		}
		testenv.Near(t, claim+" alone", adjustedUnder(labels, days, function), 0.05, 2e-5)

		multiple := found.row("tipping.together," + claim + ",tipping_point," + arm + ",").Value
		both := func(delta float64) string { return fmt.Sprintf("High = %g, Low = %g", delta, delta) }
		testenv.Near(t, claim+" together", adjustedUnder(labels, both(multiple), both(-2*multiple)), 0.05, 2e-5)
	}
}

func TestAClaimFallsWithAnEarlierOne(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, testingOf("sequence",
		claimOf("Days", "locf-days", "High", ""),
		`{ name = "Given", p = 0.001 }`,
		claimOf("Function", "locf-function", "High", ""),
	)+"[tipping.s]\ntesting = 't'\ntogether = { locf-days = 1 }\n[tipping.alone]\ntesting = 't'\n[report.appendix]")
	f.runs("It falls only because “Days” does; its own nominal p is then 0.001.", "Nothing moves for “Given” and “Function”",
		"“Given” has no tipping point: its p was worked out elsewhere")
	f.near("tipping.s,Given,tipping_point,,", f.row("tipping.s,Days,tipping_point,High,").Value, 0)
	f.pageOneSays("3 of the 3 claims hold", "The first to give way is “Days”", "“Given” and “Function” can then no longer be claimed")
}

func TestNonInferiorityAndSuperiorityShareAFit(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, "[fit.margin]\nlike = 'locf-sleep'\nmargin = 1.5\n[fit.wrong]\nlike = 'locf-days'\nbetter = 'higher'\n"+
		testingOf("sequence",
			claimOf("NI", "locf-sleep", "Low", ", margin = 1.5"),
			claimOf("Harm", "wrong", "High", ""),
			claimOf("Days", "locf-days", "High", ""),
		))
	f.runs("Low is non-inferior to Placebo, with a margin of 1.5", "on the harmful side, so its p is taken as 1")
	f.near("testing.t,NI,nominal_p,Low,", f.row("fit.margin,LOCF,difference,Low,week12").P, 1e-15)
	f.near("testing.t,Harm,nominal_p,High,", 1, 0)
	if got := fmt.Sprint(f.status("NI", "Low"), "; ", f.status("Harm", "High"), "; ", f.status("Days", "High")); got != "holds; fails; not tested" {
		t.Error(got)
	}
}

// ofHighDose returns a stage's primary row for that arm.
func (f folder) ofHighDose(stage string) results.Row {
	f.Helper()
	rows := f.rows()
	i := slices.IndexFunc(rows, func(r results.Row) bool { return r.Stage == stage && r.Primary && r.Arm == "High dose" })
	if i < 0 {
		f.Fatalf("%s has no row", stage)
	}
	return rows[i]
}

// With every model, a claim has its fit's p at its own margin, and falls where the fit's own search finds.
func TestAClaimAgreesWithItsFitInEveryModel(t *testing.T) {
	t.Parallel()
	for name, analysis := range keyAnalyses() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			compareClaimWithFit(keyStudy(t), name, analysis.with(keySet{"fit.better": `"lower"`}))
		})
	}
}

func compareClaimWithFit(f folder, name string, analysis keySet) {
	f.Helper()
	if name == "mixture" { // of 80 draws, each is half of a tail
		analysis["fit.draws"] = "2000"
	}
	f.write("p.toml", analysis.toml())
	f.runs()
	e := f.ofHighDose("fit.x")
	margin := e.Upper + 0.25*(e.Upper-e.Lower)
	if name == "enumeration" { // its tests take no margin
		margin = 0
	}
	analysis["testing.procedure"] = `"holm"`
	analysis["testing.claims"] = "[" + claimOf("A", "x", "High dose", fmt.Sprint(", margin = ", margin)) + "]"
	own := fmt.Sprintf("fit.m.like = 'x'\nfit.m.margin = %g\n", margin)
	searches := name != "mmrm"
	if searches {
		analysis["tipping.testing"] = `"x"`
		own += "tipping.m = { fit = 'm', along = { 'High dose' = 1 }, map = false }\n"
	}
	f.write("p.toml", analysis.toml()+own)
	f.runs()
	atMargin, claim := f.ofHighDose("fit.m"), f.ofHighDose("testing.x")
	if atMargin.Value > margin {
		atMargin.P = 1
	}
	testenv.Near(f, "p", claim.Value, atMargin.P, 1e-12)
	if !searches || claim.Note != "holds" {
		return
	}
	point, want := f.ofHighDose("tipping.x"), f.ofHighDose("tipping.m")
	if math.IsNaN(point.Value) && math.IsNaN(want.Value) {
		return
	}
	// A p from draws moves in steps, and the fit's own search follows the interval's end between them.
	testenv.Near(f, "point ("+point.Note+")", point.Value, want.Value, 0.005*math.Abs(want.Value)+want.MCSE)
}

func TestDiffAndJSONReportAClaimsStatus(t *testing.T) {
	t.Parallel()
	f := newFolder(t, testingOf("sequence", `{ name = "A", p = 0.04 }`, `{ name = "B", p = 0.01 }`))
	_, printed, _ := strings.Cut(f.lacuna(0, "run p.toml --json"), "{")
	var report struct{ Claims []results.Standing }
	testenv.Must(t, json.NewDecoder(strings.NewReader("{"+printed)).Decode(&report))
	want := results.Standing{Stage: "testing.t", Claim: "B", NominalP: 0.01, AdjustedP: 0.04, Alpha: 0.05, Status: "holds"}
	if len(report.Claims) != 2 || report.Claims[1] != want {
		t.Errorf("the claims are %+v", report.Claims)
	}
	f.edit("p.toml", "0.04", "0.045")
	f.runs()
	f.lacuna(0, "diff out/p", "No conclusion flipped")
	f.edit("p.toml", "0.045", "0.0502")
	f.runs("fails: adjusted p = 0.0502")
	f.lacuna(1, "diff out/p", `2 claims changed status: "A" (holds → fails), "B" (holds → not tested)`)
}

func TestAStatusThatRestsOnARuleIsQuestioned(t *testing.T) {
	t.Parallel()
	newFolder(t, testingOf("graph", `{ name = "A", p = 0.01, weight = 0.2 }`, `{ name = "B", p = 0.001 }`)).
		runs("For “A”, the adjusted p is exactly the level", "For “B”, no weight of the graph")
	newFolder(t, testingOf("hochberg", `{ name = "A", p = 0.02 }`)+"alpha = 0.01").
		runs("at the 1% level, the claim fails", "not negatively dependent")
}

func TestAMarginOnTheSideOfBenefitAndASplitFamilyAreQuestioned(t *testing.T) {
	t.Parallel()
	studyFolder(t, testingOf("holm", claimOf("A", "locf-days", "High", ", margin = -9"))).
		runs("For “A”, the margin is on the side of benefit", "the estimate is on the wrong side of its margin")
	studyFolder(t, testingOf("holm", claimOf("A", "locf", "High", ""))).
		runs("testing.t: It is made 3 times, and each has the whole of alpha", "testing.t-sleep")
}

func TestAClaimsPointIsSetBesideTheShiftThatItsFitAssumes(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, testingOf("holm", claimOf("A", "locf-days", "High", ""))+"[tipping.s]\ntesting = 't'")
	f.edit("p.toml", `name = "LOCF", strategy = "LOCF"`, `name = "worse", strategy = "LOCF", delta = { High = 1 }`)
	printed := f.lacuna(0, "run p.toml")
	move := f.row("tipping.s,A,tipping_point,High,").Value - 1
	testenv.Mentions(t, printed, "That is "+exhibit.Short(move, 3)+" units")
}

func TestAFitWithNoEstimateSupportsNoClaim(t *testing.T) {
	t.Parallel()
	claims := testingOf("holm", claimOf("A", "y", "T", ""), `{ name = "B", p = 0.01 }`)
	f := gradesFolder(t, "", byRanks+claims+"[tipping.s]\ntesting = 't'\ntogether = { y = 1 }", twoArms("1 1 1 1", "1 1 1 1")...)
	f.runs("For “A”, the fit has no sound estimate, so p is taken as 1", "a shift of 1 in")
	f.near("testing.t,A,adjusted_p,T,", 1, 0)
	f.near("testing.t,B,adjusted_p,,", 0.02, 1e-15)
}

func TestOneBadClaimIsTheOnlyComplaint(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, testingOf("holm", claimOf("A", "lost", "High", ""), claimOf("B", "locf-days", "High", "")))
	f.lacks(f.lacuna(2, "plan p.toml", "there is no section [fit.lost]"), "unknown key")
}

func TestMistakesInClaimsAreRefused(t *testing.T) {
	t.Parallel()
	days := claimOf("A", "locf-days", "High", "")
	one := testingOf("holm", days)
	const other = "[fit.b]\nlike = 'locf-sleep'\n"
	ofOther := claimOf("B", "b", "High", "")
	for sections, want := range map[string]string{
		testingOf("graph", `{ name = "A", p = 0.1, weight = 0.6 }`, `{ name = "B", p = 0.1, weight = 0.5 }`): "the weights sum to 1.1",
		testingOf("graph", days): "no claim has a weight",
		testingOf("graph", `{ name = "A", p = 0.1, weight = 1, passes = { A = 1 } }`): "passes to itself",
		testingOf("graph", `{ name = "A", p = 0.1, weight = 1, passes = { C = 1 } }`): `unknown claim "C"`,
		testingOf("graph", `{ name = "A", p = 0.1, weight = 1, passes = { B = 0.7, C = 0.7 } }`,
			`{ name = "B", p = 0.1 }`, `{ name = "C", p = 0.1 }`): `the passes of the claim "A" sum to 1.4`,
		testingOf("holm", `{ name = "A", p = 0.1, weight = 1 }`):        "weight is for a graph",
		testingOf("holm", `{ name = "A" }`):                             "needs exactly one of fit and p",
		testingOf("holm", `{ name = "A", p = 1.2 }`):                    "p is 1.2",
		testingOf("holm", `{ name = "A", p = 0.1, margin = 1 }`):        "margin can have no effect",
		testingOf("holm", `{ name = "A", fit = "locf-days" }`):          "names no arm",
		testingOf("holm", claimOf("A", "locf-day", "High", "")):         `did you mean "locf-days"?`,
		testingOf("holm", claimOf("A", "locf-days", "Placebo", "")):     `unknown treated arm "Placebo"`,
		testingOf("holm", days, claimOf("a", "locf-sleep", "High", "")): "or that of another",
		testingOf("holm", days, claimOf("B", "locf-days", "High", "")):  "the same fit, arm and margin",
		testingOf("holm"): "there are 0 claims",
		other + "alternative = 'less'\n" + testingOf("holm", days, ofOther):              `the claim "B" is one-sided, and "A" is two-sided`,
		other + "alternative = 'less'\n" + testingOf("holm", ofOther):                    "one-sided, and alpha is not set",
		other + "alternative = 'greater'\n" + testingOf("holm", ofOther):                 "which tests for harm",
		other + "alpha = 0.01\n" + testingOf("holm", ofOther):                            "[fit.b] tests at 0.01",
		"[fit.b]\ndata = 'efficacy-days'\nmodel = 'mmrm'\n" + testingOf("holm", ofOther): "which side is benefit",
		one + "[tipping.s]\ntesting = 't'\ntogether = { locf-sleep = 1 }":                "no claim rests on such a fit",
		one + "[tipping.s]\ntesting = 't'\ntogether = { locf = 0 }":                      "together moves no fit",
		one + "[tipping.s]\ntesting = 't'\nparameter = 'xi'":                             `unknown parameter of [fit.locf-days] "xi"`,
		one + "[tipping.s]\ntesting = 't'\nfit = 'locf-days'":                            "fit and testing are both set",
		testingOf("holm", `{ name = "A", p = 0.1 }`) + "[tipping.s]\ntesting = 't'":      "an assumption to vary",
	} {
		studyFolder(t, sections).lacuna(2, "plan p.toml", want)
	}
}
