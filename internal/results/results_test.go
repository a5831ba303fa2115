package results

import (
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

var odds = []models.Parameter{models.OddsRatio}

func estimate(value, p float64, verdict models.Verdict) []models.Estimate {
	e := models.Point(value).Of(models.Difference, "Drug", "")
	e.Scenario, e.Lower, e.Upper, e.Level, e.P, e.Verdict = models.MAR, value-0.05, value+0.05, 0.95, p, verdict
	return []models.Estimate{e}
}

func fitOfRisks() *Fit {
	return &Fit{
		Stage: "fit.f", Title: "A model", Outcome: "stroke", Arms: []string{"Placebo", "Drug"}, Parameters: odds, Test: models.DefaultTest, Better: models.Lower,
		Description: models.Description{Estimates: estimate(-0.1, 0.0004, models.Lower), Primary: models.Primary{
			Scenario: models.MAR, Name: "difference in risk", Quantity: models.Difference, Interval: "credible", Percent: true,
			Dropouts: []models.Dropouts{{All: 9, Informative: 9}, {All: 7, Informative: 7}},
		}},
	}
}

func TestAResultIsStatedOnItsOwnScale(t *testing.T) {
	f := fitOfRisks()
	f.Estimates[0].Test = "a test"
	testenv.Mentions(t, f.ResultInWords(1), "(Drug minus Placebo) is −10.0 percentage points (95% credible interval −15.0 to −5.0; two-sided p < 0.001 by a test), which is significant")
	f.Estimates = []models.Estimate{models.Absent("it diverged").Of(models.Difference, "Drug", "")}
	f.Estimates[0].Scenario = models.MAR
	testenv.Mentions(t, f.ResultInWords(1), "has no sound estimate: it diverged")
	ratio := models.Test{Alpha: 0.025, Alternative: models.Less, Margin: math.Log(1.3)}
	testenv.Mentions(t, TestName(ratio, models.Primary{Ratio: true}), "one-sided 2.5% level, testing for a ratio below 1.3")
}

func TestASearchSaysWhatItFound(t *testing.T) {
	f, tipping := fitOfRisks(), &Tipping{Parameter: "l", Test: models.DefaultTest}
	for want, s := range map[string]Search{
		"Significance is lost if the dropouts' odds of an event in Drug are 4.28 times the completers'.":      {Found: true, Start: models.Lower, Beyond: models.NotSignificant},
		"From there on, Drug is significantly higher than Placebo (harm).":                                    {Found: true, Start: models.NotSignificant, Beyond: models.Higher},
		"moving only the 7 dropouts in Drug: Drug is significantly lower than Placebo (benefit) both if none": {Start: models.Lower, Exhausted: true},
		"with the odds ratio for the dropouts anywhere from 1/1000 to 1000":                                   {Start: models.Lower},
	} {
		s.Treated, s.Background, s.Moves = 1, models.NewMAR(odds, 2), []Move{{Arm: 1, Value: 4.279, Low: 0.001, High: 1000, Who: Moved{Dropouts: 7}}}
		testenv.Mentions(t, f.SearchInWords(tipping, &s), want)
	}
}

func TestASweepCountsOnlySoundChanges(t *testing.T) {
	f, mar := fitOfRisks(), models.NewMAR(odds, 2)
	f.Sweeps = []*Sweep{{Test: f.Test, Reference: []models.Verdict{"", models.Lower}, Cases: []Case{
		{Scenario: mar.With("l", 1, models.Value{Number: 2}), Estimates: estimate(-0.08, 0.01, models.Lower)},
		{Scenario: mar.With("l", 1, models.Value{Number: 9}), Estimates: estimate(0.01, 0.7, models.NotSignificant)},
		{Scenario: mar.With("l", 1, models.Value{Number: 99})},
	}}}
	testenv.Mentions(t, f.SweepsInWords()[0], "changes in 1 of 3 scenarios: the difference is not significant under “odds ratio of 9 in Drug”; there is no sound estimate in 1.")
}

func TestValuesByEventAndReasonAreWorded(t *testing.T) {
	p := models.Parameter{Choices: []string{"MAR", "JR"}, Words: models.Words{Choices: map[string]string{"JR": "jump"}}}
	for want, v := range map[string]models.Value{
		"jump after Rescue in Drug":             {Choice: "MAR", Events: map[string]models.Value{"Rescue": {Choice: "JR"}}},
		"MAR for Moved, otherwise jump in Drug": {Choice: "JR", Reasons: map[string]string{"Moved": "MAR"}},
	} {
		if got := Phrase(p, []models.Value{p.Default(), v}, []string{"Placebo", "Drug"}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNamesAreDistinctAndWarningsLoseOnlyTheirRemedies(t *testing.T) {
	set := &Set{Fits: []*Fit{fitOfRisks(), fitOfRisks()}}
	set.Fits[1].Warnings = []string{"It is plain. Set apart, it is whole."}
	set.Fits[1].Warn(fault.Warning{Cause: "It is fragile. So is its interval.", Remedy: "End it earlier."})
	set.Name()
	want := []string{
		"A model, 2: It is plain. Set apart, it is whole.",
		"A model, 2: It is fragile. So is its interval.",
	}
	if got := set.WarningsInWords(); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
