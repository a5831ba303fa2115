package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// The right values in this file are R's, from lm, coxph, glm.nb, mmrm and rbmi.

// runs runs p.toml, and checks some of the words that it prints.
func (f folder) runs(words ...string) { f.Helper(); f.lacuna(0, "run p.toml", words...) }

// runsQuietly is runs for a trial that must draw no warning about its data.
func (f folder) runsQuietly(words ...string) {
	f.Helper()
	if printed := f.lacuna(0, "run p.toml", words...); strings.Contains(printed, "Warning: ingest") {
		f.Errorf("a needless warning:\n%s", printed)
	}
}

// estimates checks a row to the digits that are given, which are three decimals.
func (f folder) estimates(labels string, estimate, se float64) {
	f.Helper()
	f.near(labels, estimate, 0.0006)
	testenv.Near(f, labels+", SE", f.row(labels).SE, se, 0.0006)
}

// addKey puts a key in the ingest section.
func (f folder) addKey(line string) {
	f.Helper()
	f.edit("p.toml", "\nendpoint", "\n"+line+"\nendpoint")
}

func (f folder) pageOneSays(words ...string) { f.Helper(); testenv.Mentions(f, f.pageOne(), words...) }

func TestValuesAreMatchedHoweverTheyAreSpelt(t *testing.T) {
	t.Parallel()
	const mmrm = "fit.mmrm,MMRM,difference,Drug,Week 12"
	runFaults(t, map[string]func(folder){
		"missing-code-ignored-in-numeric-cells": func(f folder) {
			f.runsQuietly()
			f.estimates(mmrm, -2.475, 0.883)
			f.edit("p.toml", `missing = ["", "-99"]`, "")
			f.runs("of −99, analysed as measured", "missing = { AVAL = [-99] }")
		},
		"missing-code-written-with-decimals": func(f folder) {
			f.runsQuietly()
			f.estimates(mmrm, -4.359, 1.455)
		},
		"category-na-read-as-missing": func(f folder) {
			f.runs("Warning", "REGION is NA in 23 subjects", `set missing = [""]`)
			f.addKey(`covariates = ["REGION"]`)
			f.lacuna(2, "run p.toml", "REGION is NA", `set missing = [""]`)
			f.addKey(`missing = [""]`)
			f.runsQuietly()
			f.row("fit.mmrm,MMRM; REGION = NA,difference,Drug,Week 12")
		},
		"reason-in-two-cases": func(f folder) {
			const row = "sweep.s,NRI after an adverse event,difference,Examplazole,Week 12"
			f.runs(`"ADVERSE EVENT" and "Adverse Event"`)
			f.near(row, 0.076, 0.0005)
			f.edit("data.csv", "ADVERSE EVENT", "Adverse  Event")
			f.runs()
			f.near(row, 0.076, 0.0005)
		},
		"listed-arm-loses-its-twin": func(f folder) {
			f.runs(`Warning: ingest.exacerbations: "Low-dose" (120 subjects)`, "120 subjects (120 in Low-dose)")
			f.addKey(`arm_labels = { "Low dose" = "Low-dose" }`)
			f.runsQuietly("p = 0.031")
		},
	})
}

// inPercent converts a value of HbA1c by the IFCC's master equation.
func inPercent(row map[string]string, column string) string {
	x, err := strconv.ParseFloat(row[column], 64)
	if err != nil || row["AVALU"] == "%" {
		return row[column]
	}
	return fmt.Sprintf("%.1f", 0.09148*x+2.152)
}

func TestDataThatContradictThePipelineFileAreQuestioned(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"repeated-ids-counted-as-subjects": func(f folder) { f.lacuna(2, "run p.toml", "USUBJID repeats", "differ in PARQUAL") },
		"mixed-units-pooled": func(f folder) {
			f.lacuna(2, "run p.toml", "2 units", "AVALU", `"mmol/mol" in 29 rows`)
			converted := "USUBJID,TRT01P,AVISIT,BASE,AVAL\n"
			for _, row := range f.table("data.csv") {
				converted += strings.Join([]string{row["USUBJID"], row["TRT01P"], row["AVISIT"], inPercent(row, "BASE"), inPercent(row, "AVAL")}, ",") + "\n"
			}
			f.write("data.csv", converted)
			f.runsQuietly()
			f.near("fit.mmrm,MMRM,difference,Drug,Week 12", -0.424, 0.0005)
		},
		"ratio-outcome-arm-means": func(f folder) {
			f.runs("Warning", "R2BASE is the ratio of AVAL to BASE")
			f.pageOneSays("not on the baseline's scale")
		},
		"cnsr-one-taken-as-event": func(f folder) {
			f.runs("Warning", "seem reversed")
			f.pageOneSays("seem reversed", "an event is a record whose CNSR is 1")
			f.edit("p.toml", "CNSR = 1", "CNSR = 0")
			f.runs()
			f.near("fit.cox,Cox,hazard_ratio,Drug,", 0.539, 0.0005)
		},
		"blank-text-event-is-censored": func(f folder) { f.runs("Warning", "EVENT is blank in 8 subjects", `also holds "N"`) },
		"cox-event-matches-nothing":    func(f folder) { f.lacuna(2, "run p.toml", `no row has status = "Death"`, `"Alive", "Died"`) },
		"planned-in-other-units": func(f folder) {
			f.runs("Warning", "nobody completes it")
			f.edit("p.toml", "planned = 365", "planned = 0.1")
			f.runs("Warning", "followed for over twice")
			f.edit("p.toml", "planned = 0.1", "planned = 1")
			f.runsQuietly()
			f.near("sweep.named,strategy=JR,rate_ratio,High dose,", 0.688, 0.0005)
		},
		"slopes-followup-in-other-units": func(f folder) {
			f.runs("Warning: fit.slopes: 56 of 66 deaths or withdrawals fall past the last cut")
		},
		"init-visit-on-best-response": func(f folder) {
			f.runs("Warning", "Each subject has one row, and 59 subjects")
			f.draft("adrs.csv")
			f.runAlternative("binary")
			f.near("fit.binary,MAR,risk,Drug,", 24.0/40, 0.01)
			f.near("fit.binary,MAR,risk,Placebo,", 12.0/40, 0.01)
		},
		"subject-limit-memory": func(f folder) { f.lacuna(2, "run p.toml", "more subjects than the limit") },
	})
}

func TestTheMissingAreCountedFromTheRecord(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"completers-called-missing": func(f folder) {
			const counts = "3 of 30 (10%) in Placebo, 3 of 30 (10%) in Active"
			f.runsQuietly(counts, "is 0.23 (95% confidence interval 0.08 to 0.71")
			f.pageOneSays(counts)
		},
		"survival-ignores-planned": func(f folder) {
			f.runs("No subject is a dropout", "0 of 150 (0%) in Drug", "there is no dropout to move")
		},
		"deaths-treated-as-dropouts": func(f folder) {
			f.runs("Warning", "Deaths compete with the event")
			f.pageOneSays("5 of 150 (3%) in Placebo, 10 of 150 (7%) in Drug", "death for 62 in Placebo and 68 in Drug")
			if text := f.pdfText(); !regexp.MustCompile(`Death 62 \(41.3\) 68 \(45.3\) Withdrew 5 \(3.3\) 10 \(6.7\)`).MatchString(text) {
				f.Errorf("no table of reasons in:\n%.6000s", text)
			}
			f.edit("p.toml", "planned = 730", "planned = 730\ncompeting = { EVNTDESC = \"Death\" }")
			f.runsQuietly()
			f.pageOneSays("5 of 150 (3%) in Placebo, 10 of 150 (7%) in Drug", "competing event for 62 in Placebo and 68 in Drug")
			for _, row := range f.rows() {
				if row.Scenario == "Aalen-Johansen" && row.Quantity == "incidence" {
					testenv.Near(f, row.Arm, row.Value, map[string]float64{"Placebo": 0.472, "Drug": 0.342}[row.Arm], 5e-4)
				}
			}
			testenv.Mentions(f, f.pdfText(), "47.2 (", "34.2 (")
		},
		"composite-counted-as-missing": func(f folder) {
			f.runsQuietly()
			f.pageOneSays("0 of 20 (0%) in Placebo, 0 of 20 (0%) in Active", "4 in Placebo and 1 in Active is decided by a composite event")
		},
		"locf-reported-as-mar": func(f folder) {
			f.edit("p.toml", "[report.r]", "[report.appendix]")
			f.runs("With 125 of 900 values carried forward (LOCF), the difference")
			f.pageOneSays("With 125 of 900 values carried forward (LOCF), the difference", "40 of 300 (13%) in Placebo")
			if strings.Contains(f.pageOne(), "missing at random") {
				f.Error("page one speaks of MAR")
			}
		},
	})
}

func TestAFileOfEventsKeepsThoseWhoHadNone(t *testing.T) {
	t.Parallel()
	const ratio = "fit.m,ML,rate_ratio,Active,"
	runFaults(t, map[string]func(folder){
		"count-rows-without-subject-list": func(f folder) {
			f.runs("Warning", "Every subject has at least one event", "Set join")
			f.addKey(`join = { path = "adsl.csv" }`)
			f.runsQuietly()
			f.near(ratio, 0.3467, 0.00005)
		},
		"count-where-removes-subjects": func(f folder) {
			f.runsQuietly("of 30 (13%) in Placebo, 3 of 30")
			f.near(ratio, 0.2684, 0.00005)
			f.pageOneSays("60 analysed", "ADJCONF is Y")
		},
		"count-event-free-called-dropouts": func(f folder) {
			if printed := f.lacuna(0, "run p.toml", "4 of 30 (13%) in Placebo, 3 of 30 (10%) in Active"); strings.Contains(printed, "from the start") {
				f.Error(printed)
			}
		},
	})
}

func TestEventsBelongToSubjects(t *testing.T) {
	t.Parallel()
	const mmrm = "fit.m,MMRM,difference,Active,Week 12"
	runFaults(t, map[string]func(folder){
		"event-dates-as-numbers": func(f folder) {
			f.runsQuietly("DTHDT are read as SAS dates")
			f.estimates(mmrm, 4.890, 2.872)
		},
		"event-dates-as-text": func(f folder) {
			f.runsQuietly()
			f.estimates(mmrm, 4.890, 2.872)
			f.edit("adqs.csv", "27DEC2023", "UNDEC2023")
			f.lacuna(2, "run p.toml", "is a partial date", `"UNDEC2023"`)
		},
		"event-time-of-day-dropped": func(f folder) {
			const last = "fit.m,MMRM,difference,Active,Hour 30"
			f.runsQuietly()
			f.estimates(last, -4.340, 1.396)
			f.edit("p.toml", "handling", `same_day = "before", handling`)
			f.runs()
			f.near(last, -1.82, 0.005)
		},
		"when-misses-dropouts": func(f folder) {
			f.runs("Warning", "not given to 5 dropouts", "dropouts = true")
			f.edit("p.toml", "handling", "dropouts = true, handling")
			f.runsQuietly()
			f.near("sweep.jr,strategy=(JR after Stop, otherwise MAR),difference,Active,Week 12", -0.4566, 0.00005)
		},
		"last-dose-hits-completers": func(f folder) {
			f.runs("Warning", "reaches 25 of the 36 subjects", "set when beside it")
			f.edit("p.toml", "handling", `when = { EOTSTT = "DISCONTINUED" }, handling`)
			f.runsQuietly()
			f.near(mmrm, -4.267, 0.0005)
		},
		"late-event-without-rows": func(f folder) {
			f.runsQuietly()
			f.near(mmrm, -7.308, 0.0005)
			f.edit("adsl.csv", "TRTSDT", "FIRST")
			f.lacuna(2, "run p.toml", "no start date", "subject P22")
			f.edit("p.toml", "handling", `start = "FIRST", handling`)
			f.runsQuietly()
			f.near(mmrm, -7.308, 0.0005)
		},
		"composite-value-added-to-baseline": func(f folder) {
			f.runs("Warning", "scores near 78", "is 20.5")
			f.pageOneSays("replaced by a change of 52")
			f.edit("p.toml", `"CHG"`, `"AVAL"`)
			f.runsQuietly()
			f.near(mmrm, 9.822, 0.0005)
		},
	})
}
