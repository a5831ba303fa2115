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
			site := crc32.ChecksumIEEE(fmt.Append(nil, i, "-", id)) % 500
			copies = fmt.Appendf(copies, "%d-%s,S%d\n", i, strings.TrimSpace(row), site)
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
		{name: "longitudinal", data: "bench/longitudinal.toml", keys: "draws = 2000", parameter: "d", step: 0.01},
		{name: "refbased", data: "bench/refbased.toml", keys: "draws = 200", parameter: "delta", step: 0.1},
		{name: "binary", data: "bench/binary.toml", keys: "draws = 20000", parameter: "l", step: 0.1},
		{name: "survival", data: "bench/survival.toml", keys: "draws = 5000", parameter: "l", step: 0.1},
		{
			name:      "slopes",
			data:      "configs/slopes.toml",
			keys:      "cuts = [1, 2, 3]",
			parameter: "alpha_slope",
			step:      -0.1,
		},
		{
			name:      "mixture",
			data:      "bench/mixture.toml",
			keys:      "draws = 80\nchains = 2\nwarmup = 100\nthin = 1\nrivals = false",
			parameter: "xi",
			step:      0.1,
		},
	} {
		ingest := upTo(pipeline(model.data), "fit")
		_, name, _ := strings.Cut(ingest, "[ingest.")
		name, _, _ = strings.Cut(name, "]")
		measure := func(subjects, scenarios int) string {
			c := b.run("", fmt.Sprintf("%s[fit.f]\ndata = %q\nmodel = %q\n%s\n[sweep.s]\nfit = 'f'\ngrid = { %s = %s }",
				b.repeated(ingest, subjects), name, model.name, model.keys,
				model.parameter, steps(scenarios, model.step)))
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
		{name: "mmrm", data: "mmrm", keys: "model = 'mmrm'\ndf = 'kenward-roger'"},
		{name: "jackknife", data: "jackknife", keys: "model = 'refbased'\ninference = 'jackknife'\nmmrm = false"},
		{name: "ANCOVA", data: "jackknife", keys: "model = 'refbased'\ndraws = 200"},
		{
			name:   "Mantel–Haenszel",
			data:   "jackknife",
			ingest: responder,
			keys:   "model = 'refbased'\nanalysis = 'mantel-haenszel'\ndraws = 200",
		},
		{
			name:   "logistic",
			data:   "jackknife",
			ingest: responder,
			keys:   "model = 'refbased'\nanalysis = 'logistic'\ndraws = 200",
		},
		{name: "enumeration", data: "jackknife", ingest: responder, keys: "model = 'enumeration'"},
		{name: "cox", data: "cox", keys: "model = 'cox'\ndraws = 200"},
		{name: "counts", data: "counts", keys: "model = 'counts'\ndraws = 200"},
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

// examples runs some as they stand but for their reports, and then with each subject ten times over.
func (b *bench) examples() {
	names := []string{"estimand", "doses", "chained", "ordinal", "recurrent", "competing", "kidney", "study"}
	for _, name := range names {
		text := upTo(pipeline("configs/"+name+".toml"), "report")
		usual, large := b.run("", text), b.run("", b.repeated(text, 10))
		b.row("Example | Usual size | 10 × subjects", "%s | %.2g s, %.0f MB | %.2g s, %.0f MB",
			name, usual.seconds, usual.megabytes, large.seconds, large.megabytes)
	}
}
