package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// simulatedStudy adds sites, planned follow-up of two lengths, and a copy of each outcome with some rows filled in.
func simulatedStudy(t *testing.T, study *madeup.Study) folder {
	t.Helper()
	site := &madeup.Column{Name: "SITE", Kind: madeup.Text}
	planned := &madeup.Column{Name: "PLANNED", Kind: madeup.Number}
	for i := range study.Subjects.Rows() {
		site.Texts = append(site.Texts, fmt.Sprint("Site ", i%4))
		planned.Numbers = append(planned.Numbers, float64(90+10*(i%2)))
	}
	study.Subjects.Columns = append(study.Subjects.Columns, site, planned)
	f := saveStudy(t, study, "")
	for _, table := range study.Tables() {
		method := &madeup.Column{Name: "DTYPE", Kind: madeup.Text, Texts: make([]string, table.Rows())}
		for i := 9; i < table.Rows(); i += 10 {
			method.Texts[i] = "LOCF"
		}
		f.save(&madeup.Table{Name: "locf-" + table.Name, Columns: append(slices.Clone(table.Columns), method)},
			madeup.Formats[0])
	}
	return f
}

// simulatedCase finds the most specific case for a key.
func simulatedCase[C any](cases map[string]C, key string, scopes ...string) (C, bool) {
	for _, scope := range scopes {
		if c, found := cases[scope+"/"+key]; found {
			return c, true
		}
	}
	c, found := cases[key]
	return c, found
}

// A key that is added later fails here until it has a case.
func TestACalibratedSimulationCarriesEachSettingOrNamesIt(t *testing.T) {
	testenv.Exhaustive(t)
	t.Parallel()
	schema := schemaToWalk(t)
	for _, model := range schema.Child("fit").Others.Child("model").Examples {
		m, known := simulatedModels[model]
		if !known {
			t.Fatalf("the model %s is not in simulatedModels", model)
		}
		fitKeys := simulatedPaths(simulatedBranch(schema, "fit", model))
		ingestKeys := simulatedPaths(simulatedBranch(schema, "ingest", m.endpoint))
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			walk := simulatedWalk{folder: simulatedStudy(t, madeup.New(28, 40)), model: model}
			for _, key := range fitKeys {
				if key != "data" && key != "model" {
					c, found := simulatedCase(simulatedFitKeys, key, model)
					walk.add("fit's "+key, c, found, simulatedSetup{fit: c.set})
				}
			}
			for _, key := range ingestKeys {
				table, _, _ := strings.Cut(key, ".")
				if slices.Contains(simulatedReadingKeys, key) || slices.Contains(simulatedReadingKeys, table) ||
					key != table && table == "responder" {
					continue
				}
				c, found := simulatedCase(simulatedIngestKeys, key, model, m.endpoint)
				switch key {
				case "informative":
					c.with.simulate = m.departure
				case "imputed":
					c.with.ingest = `imputed = "drop"; path = "locf-` +
						simulatedKeys{}.with(simulatedEndpoints[m.endpoint])["path"][1:]
				}
				walk.add("ingest's "+key, c, found, simulatedSetup{ingest: c.set})
			}
			walk.check()
		})
	}
}

// simulatedWalk gathers one model's cases into one pipeline file.
type simulatedWalk struct {
	folder
	model  string
	file   simulatedFile
	checks []func(simulatedRun)
}

func (w *simulatedWalk) add(key string, c simulatedCarry, found bool, set simulatedSetup) {
	m := simulatedModels[w.model]
	if !found {
		w.Errorf("the %s has no case", key)
		return
	}
	if c.refused {
		var alone simulatedFile
		m.addTo(&alone, w.model, c.with, set)
		if simulatedRefusal(w.folder, alone.text) == "" {
			w.Errorf("the %s is not refused", key)
		}
		return
	}
	fitBefore, before := m.addTo(&w.file, w.model, c.with)
	fitAfter, after := m.addTo(&w.file, w.model, c.with, set)
	w.checks = append(w.checks, func(run simulatedRun) {
		said := run.warnings[after] + run.findings[after]
		switch words := cmp.Or(c.warns, c.remarks); {
		case run.numbers[after] == "" || strings.Contains(said, "gave no estimate in 2 of 2") ||
			strings.Contains(said, "the setting"):
			w.Errorf("with the %s: %s", key, said)
		case c.partOf != "":
			if !strings.Contains(run.warnings[after], c.partOf) || run.numbers[after] != run.numbers[before] {
				w.Errorf("the %s is not left out with %q: %s", key, c.partOf, said)
			}
		case words != "":
			where := run.findings
			if c.warns != "" {
				where = run.warnings
			}
			if !strings.Contains(where[after], words) || strings.Contains(where[before], words) {
				w.Errorf("the %s is not named as %q when, and only when, it is set: %s", key, words, said)
			}
		case simulatedOmissions(run.warnings[after]) != simulatedOmissions(run.warnings[before]):
			w.Errorf("the %s draws a needless warning: %s", key, said)
		case c.inert && (run.primary[fitAfter] != run.primary[fitBefore] || run.numbers[after] != run.numbers[before]):
			w.Errorf("the %s shapes the analysis after all", key)
		case c.forGaps && run.numbers[after] != run.numbers[before]:
			w.Errorf("the %s matters without gaps too", key)
		case !c.inert && !c.forGaps && run.numbers[after] == run.numbers[before]:
			w.Errorf("the %s is neither carried nor named", key)
		}
	})
}

// simulatedOmissions picks the warning of what is left out.
func simulatedOmissions(warnings string) string {
	_, omitted, _ := strings.Cut(warnings, "The simulation leaves out")
	omitted, _, _ = strings.Cut(omitted, "\n")
	return omitted
}

func (w *simulatedWalk) check() {
	_, plain := simulatedModels[w.model].addTo(&w.file, w.model)
	run := simulatedRunOf(w.folder, &w.file)
	if run.warnings[plain] != "" {
		w.Errorf("a plain fit draws a warning: %s", run.warnings[plain])
	}
	for _, check := range w.checks {
		check(run)
	}
}

// simulatedRefusal returns what is wrong with a pipeline file, or "".
func simulatedRefusal(f folder, text string) string {
	f.Helper()
	f.write("refused.toml", text)
	if _, _, err := load(f.Context(), f.path("refused.toml"), f.path(defaultCache)); err != nil {
		return err.Error()
	}
	return ""
}

// simulatedContrast returns the first row of a stage that is, or is a measure of, the contrast between the arms.
func simulatedContrast(f folder, stage, measure string) (value, mcse float64) {
	f.Helper()
	for _, row := range f.rows() {
		contrast := strings.Contains(row.Quantity, "difference") || strings.Contains(row.Quantity, "_ratio")
		if row.Stage == stage && contrast && strings.HasSuffix(row.Quantity, "/"+measure) {
			return row.Value, row.MCSE
		}
	}
	f.Fatalf("%s has no %s", stage, measure)
	return math.NaN(), math.NaN()
}

// The truth under a departure is that of the fit's own sweep, which moves only the informative dropouts.
func TestACalibratedSimulationMovesOnlyTheInformativeDropouts(t *testing.T) {
	t.Parallel()
	for _, model := range []string{"longitudinal", "mixture", "refbased", "chained", "binary", "cox", "survival", "counts"} {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			f, m := simulatedStudy(t, madeup.New(28, 1000)), simulatedModels[model]
			var file simulatedFile
			parameter, value, _ := strings.Cut(m.departure, " = ")
			departure := parameter + ` = { "High dose" = ` + value + " }"
			setup := simulatedSetup{ingest: `informative = { DCSREAS = "Adverse Event" }`, fit: "draws = 100"}
			fit, mar := m.addTo(&file, model, setup)
			_, moved := m.addTo(&file, model, setup, simulatedSetup{simulate: departure})
			sweep := simulatedKeys{"fit": strconv.Quote(fit), "scenarios": "[{ name = 'MAR' }, { " + departure + " }]"}
			stage := "sweep." + file.add("sweep", sweep)
			simulatedRunOf(f, &file)
			var swept []float64
			for _, row := range f.rows() {
				if row.Stage == stage && row.Primary && strings.HasSuffix(row.Quantity, "_ratio") {
					swept = append(swept, math.Log(row.Value))
				} else if row.Stage == stage && row.Primary {
					swept = append(swept, row.Value)
				}
			}
			from, _ := simulatedContrast(f, mar, "truth")
			to, _ := simulatedContrast(f, moved, "truth")
			// Moving all the dropouts would give 2.5 times as much or more. The generator only approximates
			// when they leave.
			testenv.Near(t, "the truth's move over the sweep's", (to-from)/(swept[1]-swept[0]), 1, 0.2)
		})
	}
}

// In a large trial the calibrated truth is the fit's own estimate, and the analysis is unbiased for it.
func TestACalibratedSimulationReplacesTheValuesAfterACompositeEvent(t *testing.T) {
	t.Parallel()
	f := saveStudy(t, madeup.New(28, 1000), "")
	var file simulatedFile
	stages := map[string]string{}
	for _, keys := range []string{simulatedDeath("45"), simulatedDeath(`"baseline"`), simulatedDeath("40") +
		"; change = true"} {
		setup := simulatedSetup{ingest: keys, simulate: "replicates = 30; subjects = 300"}
		fit, simulation := simulatedModels["refbased"].addTo(&file, "refbased", setup)
		stages[fit] = simulation
	}
	simulatedRunOf(f, &file)
	for fit, simulation := range stages {
		for _, arm := range []string{"Placebo", "High dose"} {
			fitted, simulated := f.row(fit+",MAR,change,"+arm+",Week 12"), simulation+",MAR,refbased/change/"
			f.near(simulated+"truth,"+arm+",Week 12", fitted.Value, fitted.SE)
			bias := f.row(simulated + "bias," + arm + ",Week 12")
			testenv.Near(t, "the bias", bias.Value, 0, 3.5*bias.MCSE)
		}
	}
}

// simulatedInUnits returns the study with its outcomes and its times multiplied, and the outcomes' origin moved.
func simulatedInUnits(outcome, origin, time float64) *madeup.Study {
	study := madeup.New(28, 40)
	scale := func(table *madeup.Table, name string, factor, shift float64) {
		for i, x := range table.Column(name).Numbers {
			table.Column(name).Numbers[i] = factor * (x + shift)
		}
	}
	scale(study.Subjects, "BASE", outcome, origin)
	scale(study.Scores, "AVAL", outcome, origin)
	scale(study.Measurements, "AVAL", outcome, origin)
	scale(study.Subjects, "TRTDURD", time, 0)
	scale(study.Times, "AVAL", time, 0)
	scale(study.Measurements, "ADY", time, 0)
	return study
}

func TestACalibratedSimulationIsTheSameInAnyUnits(t *testing.T) {
	t.Parallel()
	type units struct{ outcome, origin, time float64 }
	for model, m := range simulatedModels {
		if m.endpoint == "binary" {
			continue
		}
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			// measure returns the contrast's truth, mean estimate and standard error, in the first units.
			measure := func(u units) (values []float64) {
				var file simulatedFile
				var setup simulatedSetup
				unit := map[string]float64{"repeated": u.outcome, "slope": u.outcome / u.time}[m.endpoint]
				if unit == 0 {
					unit, setup.ingest = 1, fmt.Sprint("planned = ", madeup.LastDay*u.time)
				}
				f := saveStudy(t, simulatedInUnits(u.outcome, u.origin, u.time), "")
				_, stage := m.addTo(&file, model, setup)
				simulatedRunOf(f, &file)
				for _, name := range []string{"truth", "mean", "average_se"} {
					value, _ := simulatedContrast(f, stage, name)
					values = append(values, value/unit)
				}
				return values
			}
			want := measure(units{outcome: 1, time: 1})
			for _, u := range []units{{outcome: 1e-6, time: 1e6}, {outcome: 1e6, time: 1e-6},
				{outcome: 1, origin: 250_000, time: 1}} {
				tolerance := 1e-3 * want[2]
				if u.origin != 0 {
					tolerance = 0.1 * want[2] // the generator's means are then rounded at another digit
				}
				for i, got := range measure(u) {
					testenv.Near(t, fmt.Sprintf("measure %d in %+v", i, u), got, want[i], tolerance)
				}
			}
		})
	}
}

func TestStrataAreNotCalledIdleWhereTheGeneratorKeepsCovariates(t *testing.T) {
	t.Parallel()
	f := saveStudy(t, madeup.New(28, 40), "")
	var file simulatedFile
	m := simulatedModels["chained"]
	setup := simulatedSetup{ingest: simulatedSex.ingest + ";" + simulatedResponder, fit: `analysis = "mantel-haenszel"`}
	_, without := m.addTo(&file, "chained", setup, simulatedSetup{simulate: "methods.strata = []"})
	_, with := m.addTo(&file, "chained", setup, simulatedSetup{simulate: `methods.strata = ["SEX"]`})
	run := simulatedRunOf(f, &file)
	if run.numbers[with] == run.numbers[without] || strings.Contains(run.warnings[with], "strata had no effect") {
		t.Errorf("the strata change nothing, or are said to: %s", run.warnings[with])
	}
}
