//go:build unix

package main

import (
	"fmt"
	"log"
	"path/filepath"
	"strings"

	"github.com/lacuna/lacuna/internal/results"
)

// compare prints lacuna's cost beside the seconds that the peer needs for as much work.
func (b *bench) compare(job, peer string, peerSeconds float64, own cost) {
	b.row("Job | Peer | Peer, s | lacuna, s | Ratio | Peak memory, MB", "%s | %s | %.1f | %.3g | %.1f | %.0f",
		job, peer, peerSeconds, own.seconds, peerSeconds/own.seconds, own.megabytes)
}

// besidePackage times bench/NAME.toml beside an R package, if that is installed.
func besidePackage(name, peer string) func(*bench) {
	return func(b *bench) {
		if seconds := b.peer(name); seconds == nil {
			log.Printf("bench: skipping %s, since the R package %s is not installed", name, peer)
		} else {
			b.compare(name, peer, seconds[0], b.run("", pipeline("bench/"+name+".toml")))
		}
	}
}

func (b *bench) longitudinal() {
	text := pipeline("bench/longitudinal.toml")
	scenario := b.peer("longitudinal")[0]
	b.compare("longitudinal: 90 scenarios", "JAGS, one scenario × 90", 90*scenario, b.run("", text))
	b.compare("the same, from the cache", "the same", 90*scenario, b.run(text, text))
	b.compare("Kaciroti and Little's Tables 4 to 9",
		"JAGS, two single scenarios", 2*scenario, b.run("", pipeline("configs/kaciroti-little-simulation.toml")))
}

func (b *bench) refbased() {
	b.compare("refbased: 100 imputations, and the MMRM",
		"mice", b.peer("refbased")[0], b.run("", pipeline("bench/refbased.toml")))
}

func (b *bench) binary() {
	peer := b.peer("binary")
	own := b.run("", pipeline("bench/binary.toml"))
	effective := b.effective(func(r results.Row) bool {
		return r.Quantity == "difference" || r.Quantity == "centre_variance"
	})
	job := fmt.Sprintf("binary: %.0f effective draws", effective)
	b.compare(job, fmt.Sprintf("JAGS, scaled from %.0f", peer[1]), peer[0]*effective/peer[1], own)

	// Twice the tables of the example make a report of over 20 pages.
	text := upTo(pipeline("configs/kaciroti-little.toml"), "report")
	analyses := strings.TrimPrefix(text, upTo(text, "fit"))
	rename := strings.NewReplacer(
		"mar", "second", "tables]", "more]", "tipping.", "tipping.second-", `tipping = "`, `tipping = "second-`)
	text += rename.Replace(analyses)
	b.compare("a report of over 20 pages", "that one JAGS fit", peer[0], b.run(text, text+"[report.appendix]"))
}

func (b *bench) survival() {
	b.compare("survival: 21 scenarios", "vectorised R, one scenario × 21",
		21*b.peer("survival")[0], b.run("", pipeline("bench/survival.toml")))
}

// knots fits the example's trial 14 times over, which is 5,040 subjects, and then ten times that.
func (b *bench) knots() {
	text := upTo(pipeline("configs/kidney.toml"), "sweep")
	peer := b.peer("knots")[0]
	b.compare("slopes with a knot: 5,040 subjects", "lme, the GLSE alone", peer, b.run("", b.repeated(text, 14)))
	b.compare("the same, with 50,400 subjects", "ten times that", 10*peer, b.run("", b.repeated(text, 140)))
}

func (b *bench) slopes() {
	b.compare("slopes: Wu and Carroll's 16,000 trials",
		"R, 40 trials × 400", 400*b.peer("slopes")[0], b.run("", pipeline("configs/wu-carroll.toml")))
}

func (b *bench) mixture() {
	text := pipeline("bench/mixture.toml")
	peer := b.peer("mixture")
	const alone = "chains = 1\nrivals = false\n"
	b.compare("mixture: 5,100 sweeps of three arms, on one core",
		"JAGS, one arm × 3", 3*peer[0], b.run("", text+alone+"warmup = 5000\ndraws = 100\nthin = 1", "--jobs=1"))
	b.once(text + alone + "warmup = 4100\ndraws = 1000\nthin = 1\npseudo_subjects = 2000")
	lastChange := func(r results.Row) bool { return r.Quantity == "change" && r.Arm == "Control" && r.Time == "y5" }
	own := b.effective(lastChange) / 1000
	job := fmt.Sprintf("mixture: a whole fit and three scenarios (%.2f effective draws a sweep)", own)
	whole := b.run("", text+"[sweep.s]\nfit = 'mar'\ngrid = { xi = [4, 8, 12] }")
	b.compare(job, fmt.Sprintf("JAGS, 5,100 sweeps of one arm (%.2f)", peer[1]), peer[0], whole)
}

func (b *bench) transport() {
	haven := b.peer("transport")[0]
	read := func(name string) cost {
		line := fmt.Sprintf("path = %q", filepath.Join(b.scratch, name))
		return b.run("", pathLine.ReplaceAllLiteralString(pipeline("bench/transport.toml"), line))
	}
	b.compare("transport file: 1,000,000 rows", "haven", haven, read("100.xpt"))
	b.compare("transport file: 100,000 rows", "a tenth of that", haven/10, read("10.xpt"))
}
