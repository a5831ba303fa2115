//go:build unix

package main

import (
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// steps returns a TOML list of the first multiples of a step.
func steps(count int, step float64) string {
	values := make([]string, count)
	for i := range values {
		values[i] = fmt.Sprintf("%.6g", float64(i+1)*step)
	}
	return "[" + strings.Join(values, ", ") + "]"
}

// repeated points a pipeline at a copy of its data with each subject many times over. The id is the first column.
// It adds the column site, with 500 levels.
func (b *bench) repeated(text string, times int) string {
	content, err := os.ReadFile(pathLine.FindStringSubmatch(text)[1])
	check(err)
	header, rows, _ := strings.Cut(string(content), "\n")
	copies := []byte(header + ",site\n")
	for i := range times {
		for row := range strings.Lines(rows) {
			id, _, _ := strings.Cut(row, ",")
			copies = fmt.Appendf(copies, "%d-%s,S%d\n", i, strings.TrimSpace(row), crc32.ChecksumIEEE(fmt.Append(nil, i, "-", id))%500)
		}
	}
	path := filepath.Join(b.scratch, fmt.Sprint("times-", times, ".csv"))
	check(os.WriteFile(path, copies, 0o600))
	return pathLine.ReplaceAllLiteralString(text, fmt.Sprintf("path = %q", path))
}

func (b *bench) scaling() {
	for _, model := range []struct {
		name, data, keys, parameter string
		step                        float64
	}{
		{"longitudinal", "bench/longitudinal.toml", "draws = 2000", "d", 0.01},
		{"refbased", "bench/refbased.toml", "draws = 200", "delta", 0.1},
		{"binary", "bench/binary.toml", "draws = 20000", "l", 0.1},
		{"survival", "bench/survival.toml", "draws = 5000", "l", 0.1},
		{"slopes", "configs/slopes.toml", "cuts = [1, 2, 3]", "alpha_slope", -0.1},
		{"mixture", "bench/mixture.toml", "draws = 80\nchains = 2\nwarmup = 100\nthin = 1\nrivals = false", "xi", 0.1},
	} {
		ingest := upTo(pipeline(model.data), "fit")
		_, name, _ := strings.Cut(ingest, "[ingest.")
		name, _, _ = strings.Cut(name, "]")
		measure := func(subjects, scenarios int) string {
			c := b.run("", fmt.Sprintf("%s[fit.f]\ndata = %q\nmodel = %q\n%s\n[sweep.s]\nfit = 'f'\ngrid = { %s = %s }",
				b.repeated(ingest, subjects), name, model.name, model.keys, model.parameter, steps(scenarios, model.step)))
			return fmt.Sprintf("%.2g s, %.0f MB", c.seconds, c.megabytes)
		}
		b.row("Model | Usual size, 10 scenarios | 10 × subjects | 100 × subjects | 10 × scenarios",
			"%s | %s | %s | %s | %s",
			model.name, measure(1, 10), measure(10, 10), measure(100, 10), measure(1, 100))
	}
}

var covariatesLine = regexp.MustCompile(`(?m)^covariates = .*`)

// planScaling is scaling for the models of an analysis plan.
func (b *bench) planScaling() {
	const responder = "responder = { change = { at_most = -3 } }\n"
	for _, model := range []struct{ name, data, ingest, keys string }{
		{"mmrm", "mmrm", "", "model = 'mmrm'\ndf = 'kenward-roger'"},
		{"jackknife", "jackknife", "", "model = 'refbased'\ninference = 'jackknife'\nmmrm = false"},
		{"ANCOVA", "jackknife", "", "model = 'refbased'\ndraws = 200"},
		{"Mantel–Haenszel", "jackknife", responder, "model = 'refbased'\nanalysis = 'mantel-haenszel'\ndraws = 200"},
		{"logistic", "jackknife", responder, "model = 'refbased'\nanalysis = 'logistic'\ndraws = 200"},
		{"enumeration", "jackknife", responder, "model = 'enumeration'"},
		{"cox", "cox", "", "model = 'cox'\ndraws = 200"},
		{"counts", "counts", "", "model = 'counts'\ndraws = 200"},
	} {
		measure := func(times int, sites bool) string {
			ingest := upTo(pipeline("bench/"+model.data+".toml"), "fit") + model.ingest
			keys := model.keys
			if sites {
				ingest = covariatesLine.ReplaceAllString(ingest, "") + "covariates = ['site']\n"
			}
			if sites && (model.name == "Mantel–Haenszel" || model.name == "enumeration") {
				keys += "\nstrata = ['site']"
			}
			c := b.run("", b.repeated(ingest, times)+"[fit.f]\ndata = 'd'\n"+keys)
			return fmt.Sprintf("%.2g s, %.0f MB", c.seconds, c.megabytes)
		}
		most := 100
		if model.name == "jackknife" { // it takes at most 10,000 subjects
			most = 30
		}
		b.row("Fit | Usual size | 10 × subjects | 100 × subjects | the same, with 500 sites", "%s | %s | %s | %s | %s",
			model.name, measure(1, false), measure(10, false), measure(most, false), measure(most, true))
	}
}
