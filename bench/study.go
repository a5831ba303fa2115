//go:build unix

package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/lacuna/lacuna/internal/random"
)

// study times a whole study beside what mice takes for one of its endpoints, and then the study once more after one
// endpoint's data have changed.
func (b *bench) study() {
	mice := b.peer("chained")
	if mice == nil {
		log.Print("bench: skipping study, since the R package mice is not installed")
		return
	}
	text := pipeline("bench/study.toml")
	withData := func(name string, firstEndpoint int) string {
		path := filepath.Join(b.scratch, name)
		check(os.WriteFile(path, []byte(sixScores(firstEndpoint)), 0o600))
		return pathLine.ReplaceAllLiteralString(text, fmt.Sprintf("path = %q", path))
	}
	first, changed := withData("first.csv", 1), withData("changed.csv", 7)
	b.compare("a study of six endpoints, with its report", "mice, one endpoint", mice[0], b.run("", first))
	b.compare("the same, after one endpoint has changed", "the same", mice[0], b.run(first, changed))
}

// sixScores returns six endpoints at four visits, in three arms of 200. About a quarter of the subjects drop out.
func sixScores(firstEndpoint int) string {
	const subjects, visits = 600, 4
	var rows strings.Builder
	rows.WriteString("id,arm,region,sex,age,protocol,score,visit,base,y\n")
	for score, seed := range []int{firstEndpoint, 2, 3, 4, 5, 6} {
		people, values := random.Seed(100).Stream(), random.Seed(seed).Stream()
		for id := range subjects {
			arm := id % 3
			who := fmt.Sprintf("%d,%s,R%d,%c,%.0f,%c", id, []string{"Placebo", "Low", "High"}[arm],
				people.IntN(3), "FM"[people.IntN(2)], 55+12*people.NormFloat64(), "NYYYYYYY"[people.IntN(8)])
			attended := int(math.Min(visits, 1+10*people.ExpFloat64()))
			base := 60 + 10*values.NormFloat64()
			y := base
			for visit := 1; visit <= attended; visit++ {
				y += 6*values.NormFloat64() - 1.4 - 0.7*float64(arm)
				fmt.Fprintf(&rows, "%s,%d,%d,%.1f,%.1f\n", who, score+1, visit, base, y)
			}
		}
	}
	return rows.String()
}
