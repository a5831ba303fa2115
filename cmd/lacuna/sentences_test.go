package main

import (
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// lacks checks that a text has none of some words.
func (f folder) lacks(text string, words ...string) {
	f.Helper()
	for _, word := range words {
		if strings.Contains(text, word) {
			f.Errorf("%q should not be in:\n%s", word, text)
		}
	}
}

// appendixWords returns the whole appendix, on one line.
func (f folder) appendixWords() string {
	f.Helper()
	return strings.Join(strings.Fields(testenv.Output(f, "pdftotext", f.path("out/p/appendix.pdf"), "-")), " ")
}

func TestNoTippingPointSaysWhoMoved(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"worst-case-moves-one-arm": func(f folder) {
			f.runs()
			f.lacks(f.read("out/p/results.csv"), "worst case")
			f.pageOneSays("moving only the 4 dropouts in Drug", "In the worst case for both arms", "p = 0.168")
			f.lacks(f.pageOne(), "even in the worst case")
		},
		"enumeration-no-tipping-point": func(f folder) {
			f.runs()
			f.pageOneSays("moving only the 9 dropouts in High",
				"significance is lost if instead 2 of the 5 dropouts in Placebo have the event")
		},
		"shift-after-nobody-moves": func(f folder) {
			f.runs("Warning: tipping.p", "moves nobody at Week 12: 0 of the 13 dropouts in High")
			f.pageOneSays("nothing can be said of a tipping point")
			f.lacks(f.pageOne(), "50 SD")
		},
		"harm-has-no-worst-case": func(f folder) {
			f.runs()
			f.pageOneSays("With the two arms at opposite limits, where in High none has the event", "p = 0.145")
			f.lacks(f.pageOne(), "worst case for both arms")
		},
		"worst-case-of-the-informative": func(f folder) {
			f.runs()
			f.pageOneSays("only 1 of the 7 dropouts in High", "The other dropouts stay MAR")
			f.lacks(f.pageOne()+f.read("out/p/results.csv"), "in the worst case")
		},
		"tips-only-at-the-limit": func(f folder) {
			f.runs()
			f.pageOneSays("On moving the 16 dropouts in High", "but not if all have the event")
		},
		"searches-of-two-ranges": func(f folder) {
			f.runs()
			f.pageOneSays("searched from 0 to 1 kg", "searched from −444 to 0 kg")
		},
	})
}

func TestAShiftIsMeasuredOnThoseItMoves(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"shift-after-who-moves": func(f folder) {
			f.runs()
			f.pageOneSays("4 of the 13 dropouts in High", "68.4 among the 4 subjects so moved")
		},
		"carry-understated": func(f folder) {
			f.runs("12.9 units of AVAL at each missed visit")
			f.pageOneSays("At Week 12 their values are then 16.9 units", "1.4 times the treatment effect")
		},
		"composite-in-completers": func(f folder) {
			f.runs()
			f.pageOneSays("among the completers it is 26.4 in High and 37.3 in Placebo", "The shift is 3 SD")
		},
	})
}

func TestAResultNamesItsTestAndItsMeasure(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"cmh-verdict-is-wald": func(f folder) {
			f.runs()
			f.pageOneSays("Two tests disagree", "two-sided p = 0.047 by Wald's test",
				"two-sided p = 0.061 by the Cochran–Mantel–Haenszel test")
		},
		"logrank-sidedness": func(f folder) {
			f.edit("p.toml", "[report.r]", "[report.appendix]")
			f.runs("one-sided p = 0.002 by Wald's test")
			testenv.Near(f, "the log-rank p", f.row("fit.cox,Cox,log_rank,Drug,").P, 0.0056, 0.00005)
			testenv.Mentions(f, f.appendixWords(),
				"p is one-sided, by Wald's test", "p is two-sided, by the log-rank test")
		},
		"kaplan-meier-disagrees": func(f folder) {
			f.runs("Two tests disagree", "p = 0.096 by Wald's test on Kaplan and Meier's estimates")
		},
		"search-starts-elsewhere": func(f folder) {
			f.runs()
			f.pageOneSays("Before that point the difference is not significant, unlike in the main result")
		},
		"percent-change-kit": func(f folder) {
			f.runs("34.5 percentage points")
			testenv.Mentions(f, f.read("out/p/k-guide.txt"), "The outcome, the percent change in Body weight",
				"AVAL is worked out from BASE and PCHG", "6 of the 8 dropouts in High")
		},
		"mean-of-a-change": func(f folder) {
			f.runs("difference in mean AVAL at Week 52 (Drug minus Placebo) is −3.9",
				"difference in mean change in AVAL at Week 52 (Drug minus Placebo) is −4.24")
		},
	})
}

func TestASentenceCitesItsOwnArmsMap(t *testing.T) {
	t.Parallel()
	f := faultFolder(t, "second-dose-links-first-map")
	f.runs()
	testenv.Mentions(t, f.appendixWords(), "Figure 3. Tipping map, Low Dose", "Figure 4. Tipping map, High Dose")
	low, high, _ := strings.Cut(f.pageOne(), "For High Dose minus Placebo, significance is lost")
	testenv.Mentions(t, low, "Figure 3")
	testenv.Mentions(t, high, "Figure 4")
	f.lacks(high, "Figure 3")
}

func TestTheMethodsAndTheGuideDescribeWhatWasRun(t *testing.T) {
	t.Parallel()
	f := faultFolder(t, "kit-guide-omits")
	f.runs()
	guide := f.read("out/p/x-guide.txt")
	testenv.Mentions(t, guide, "“Rescue” is handled by the hypothetical", "“Death” is handled by the composite",
		"log AVAL",
		"outside 10 to 80", "jump to reference (JR)", "3 of the 15 dropouts in High", "its REASON is AE")
	f.lacks(guide, "(CR)", "(CIR)", "(LMCF)")
	f.lacks(f.appendixWords(), "(CR)", "(CIR)", "(LMCF)")
}

// These hold docs/from-sas-and-r.md to what the program does.
func TestConventionsAreAsTheManualStatesThem(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		// From the coefficients of R's mmrm, averaged over all the rows and over those with a value.
		"lsmeans-om": func(f folder) {
			f.runs()
			f.near("fit.subjects,MMRM,change,Placebo,Week 12", -3.46667, 1e-4)
			f.near("fit.om,MMRM,change,Placebo,Week 12", -3.24247, 1e-4)
		},
		"lsmeans-differences-not-the-same": func(f folder) {
			f.runs()
			f.near("fit.default,MMRM,difference,Drug,Week 12", -4.07, 0.005)
			f.near("fit.equal,MMRM,difference,Drug,Week 12", -5.51, 0.005)
		},
		"cr-gap-by-event": func(f folder) {
			f.runs()
			gap := func(export string) string { // the subject misses Week 4, attends Week 8, and then stops
				_, rest, _ := strings.Cut(f.read("out/p/"+export+".csv"), "1,S1-003,Drug 50 µg,Week 4,")
				value, _, _ := strings.Cut(rest, ",")
				return value
			}
			if gap("plain") != gap("mar") || gap("event") == gap("mar") {
				f.Errorf("the gap is %s under MAR, %s under CR, and %s under CR by event",
					gap("mar"), gap("plain"), gap("event"))
			}
		},
	})
}

func TestACovariateMayBeCalledArm(t *testing.T) {
	t.Parallel()
	f := faultFolder(t, "lsmeans-differences-not-the-same")
	f.edit("p.toml", `"arm*SEX"]`+"\n\n", `"arm*SEX"]`+"\n"+`subgroups = ["SEX"]`+"\n")
	f.runs()
	want := f.rows()

	f.edit("data.csv", "SEX", "arm")
	renamed := strings.NewReplacer("arm*SEX", "arm*arm (covariate)", "SEX", "arm")
	f.write("p.toml", renamed.Replace(f.read("p.toml")))
	f.runs()
	got := f.rows()
	if len(got) != len(want) {
		t.Fatalf("%d rows, and %d under another name", len(got), len(want))
	}
	for i := range want {
		testenv.Near(t, want[i].Quantity, got[i].Value, want[i].Value, 1e-6)
	}
}
