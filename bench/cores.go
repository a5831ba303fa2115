//go:build unix

package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// coresJob is a pipeline, of which the work of before is already cached.
type coresJob struct{ name, before, text string }

func sweepJob(name, fit, sweep string) coresJob {
	return coresJob{name, fit, fit + "\n[sweep.s]\n" + sweep}
}

func coresJobs() []coresJob {
	longitudinal, survival := pipeline("bench/longitudinal.toml"), pipeline("bench/survival.toml")
	study := pipeline("configs/kaciroti-little-simulation.toml")
	study, _, _ = strings.Cut(study, "[simulate.table5]")
	return []coresJob{
		{"longitudinal sweep, 90 scenarios", upTo(longitudinal, "sweep"), longitudinal},
		{"longitudinal sweep, 2,700 scenarios", upTo(longitudinal, "sweep"), strings.Replace(longitudinal, "d = [0, 0.3, -0.3]", "d = "+steps(90, 0.01), 1)},
		sweepJob("refbased sweep, 250 scenarios", strings.Replace(pipeline("bench/refbased.toml"), "draws = 100", "draws = 2000", 1),
			"fit = 'mi'\ngrid = { strategy = ['MAR', 'JR', 'CR', 'CIR', 'LMCF'], delta = "+steps(50, 0.1)+" }"),
		sweepJob("binary sweep, 500 scenarios", pipeline("bench/binary.toml"), "fit = 'mar'\nc = 0.3\ngrid = { l = "+steps(500, 0.01)+" }"),
		{"survival sweep, 21 scenarios", upTo(survival, "sweep"), survival},
		sweepJob("slopes sweep, 500 scenarios", upTo(pipeline("configs/slopes.toml"), "sweep"), "fit = 'probit'\ngrid = { alpha_slope = "+steps(500, -0.02)+" }"),
		sweepJob("mixture sweep, 2 scenarios", pipeline("bench/mixture.toml")+"draws = 1000\nthin = 1\nrivals = false", "fit = 'mar'\ngrid = { xi = "+steps(2, 4)+" }"),
		{"longitudinal simulation, 500 trials", "", strings.Replace(study, "replicates = 1000", "replicates = 500", 1)},
		{"slopes simulation, 4,000 trials", "", strings.Replace(upTo(pipeline("configs/wu-carroll.toml"), "report"), "replicates = 2000", "replicates = 500", 1)},
	}
}

func (b *bench) cores() {
	twin := &bench{scratch: filepath.Join(b.scratch, "twin"), program: b.program}
	check(os.MkdirAll(twin.scratch, 0o700))
	for _, job := range coresJobs() {
		// They take turns and the best counts, since a shared machine does not always give both cores.
		never := cost{seconds: math.Inf(1)}
		one, two, both := never, never, never.seconds
		for round, start := 0, time.Now(); round < 5 || time.Since(start) < time.Minute/2; round++ {
			one = quicker(one, b.fresh(job.before, job.text, "--jobs=1"))
			two = quicker(two, b.fresh(job.before, job.text, "--jobs=2"))
			both = min(both, b.together(twin, job))
		}
		b.row("Job | One core, s | Two cores, s | Ratio | The stage alone | The machine", "%s | %.3g | %.3g | %.2f | %.2f | %.2f",
			job.name, one.seconds, two.seconds, one.seconds/two.seconds, one.stages/two.stages, 2*one.seconds/both)
	}
}

func quicker(a, b cost) cost {
	if a.seconds < b.seconds {
		return a
	}
	return b
}

// together returns the mean seconds of two one-core runs at once, which share nothing but the machine.
func (b *bench) together(twin *bench, job coresJob) float64 {
	b.prime(job.before)
	twin.prime(job.before)
	var other cost
	var running sync.WaitGroup
	running.Go(func() { other = twin.once(job.text, "--jobs=1") })
	own := b.once(job.text, "--jobs=1")
	running.Wait()
	return (own.seconds + other.seconds) / 2
}
