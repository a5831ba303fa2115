//go:build unix

package main

import (
	"strings"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// coresJob is a pipeline, of which the work of before is already cached.
type coresJob struct{ name, before, text string }

func sweepJob(name, fit, sweep string) coresJob {
	return coresJob{name: name, before: fit, text: fit + "\n[sweep.s]\n" + sweep}
}

func coresJobs() []coresJob {
	longitudinal := pipeline("bench/longitudinal.toml")
	survival := pipeline("bench/survival.toml")
	study := pipeline("configs/kaciroti-little-simulation.toml")
	study, _, _ = strings.Cut(study, "[simulate.table5]")
	slopesStudy := upTo(pipeline("configs/wu-carroll.toml"), "report")
	return []coresJob{
		{name: "longitudinal sweep, 90 scenarios", before: upTo(longitudinal, "sweep"), text: longitudinal},
		{
			name:   "longitudinal sweep, 2,700 scenarios",
			before: upTo(longitudinal, "sweep"),
			text:   strings.Replace(longitudinal, "d = [0, 0.3, -0.3]", "d = "+steps(90, 0.01), 1),
		},
		sweepJob("refbased sweep, 250 scenarios",
			strings.Replace(pipeline("bench/refbased.toml"), "draws = 100", "draws = 2000", 1),
			"fit = 'mi'\ngrid = { strategy = ['MAR', 'JR', 'CR', 'CIR', 'LMCF'], delta = "+steps(50, 0.1)+" }"),
		sweepJob("binary sweep, 500 scenarios",
			pipeline("bench/binary.toml"), "fit = 'mar'\nc = 0.3\ngrid = { l = "+steps(500, 0.01)+" }"),
		{name: "survival sweep, 21 scenarios", before: upTo(survival, "sweep"), text: survival},
		sweepJob("slopes sweep, 500 scenarios",
			upTo(pipeline("configs/slopes.toml"), "sweep"),
			"fit = 'probit'\ngrid = { alpha_slope = "+steps(500, -0.02)+" }"),
		sweepJob("mixture sweep, 2 scenarios",
			pipeline("bench/mixture.toml")+"draws = 1000\nthin = 1\nrivals = false",
			"fit = 'mar'\ngrid = { xi = "+steps(2, 4)+" }"),
		{
			name: "longitudinal simulation, 500 trials",
			text: strings.Replace(study, "replicates = 1000", "replicates = 500", 1),
		},
		{
			name: "slopes simulation, 4,000 trials",
			text: strings.Replace(slopesStudy, "replicates = 2000", "replicates = 500", 1),
		},
	}
}

// cores times each job in pairs of runs. A shared machine's speed drifts, and little within a pair.
func (b *bench) cores() {
	const pairs = 11
	for _, job := range coresJobs() {
		var ones, twos, ratios, stages []float64
		for range pairs {
			one := b.fresh(job.before, job.text, "--jobs=1")
			two := b.fresh(job.before, job.text, "--jobs=2")
			ones = append(ones, one.seconds)
			twos = append(twos, two.seconds)
			ratios = append(ratios, one.seconds/two.seconds)
			stages = append(stages, one.stages/two.stages)
		}
		median := func(x []float64) float64 { return stats.Quantile(x, 0.5) }
		b.row("Job | One core, s | Two cores, s | Ratio (quartiles) | The stage alone",
			"%s | %.3g | %.3g | %.2f (%.2f–%.2f) | %.2f",
			job.name, median(ones), median(twos),
			median(ratios), stats.Quantile(ratios, 0.25), stats.Quantile(ratios, 0.75), median(stages))
	}
}
