//go:build unix

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/lacuna/lacuna/internal/results"
)

// progress keeps what a command says, and times the sweeps and simulations by its lines.
type progress struct {
	text       []byte
	start, end time.Time
}

var _ io.Writer = (*progress)(nil)

var stageLine = regexp.MustCompile(`^(sweep|simulate)\.\S+ +(running|ran)`)

func (p *progress) Write(lines []byte) (int, error) {
	for line := range bytes.Lines(lines) {
		if stageLine.Match(line) {
			p.end = time.Now()
			if p.start.IsZero() {
				p.start = p.end
			}
		}
	}
	p.text = append(p.text, lines...)
	return len(lines), nil
}

func output(command *exec.Cmd) (string, *progress) {
	said := new(progress)
	command.Stderr = said
	out, err := command.Output()
	if err != nil {
		check(fmt.Errorf("%s: %w\n%s", command, err, said.text))
	}
	return string(out), said
}

// peer returns a peer's seconds, and then its other figures.
func (b *bench) peer(name string) []float64 {
	command := exec.Command("Rscript", "peers/run.R", name, b.scratch)
	command.Dir = "bench"
	var figures []float64
	printed, _ := output(command)
	for word := range strings.FieldsSeq(printed) {
		x, err := strconv.ParseFloat(word, 64)
		check(err)
		figures = append(figures, x)
	}
	return figures
}

var pathLine = regexp.MustCompile(`(?m)^path = "(.*)"`)

// pipeline returns a pipeline file's text with its data's path made absolute, so that it runs anywhere.
func pipeline(path string) string {
	content, err := os.ReadFile(path)
	check(err)
	folder, err := filepath.Abs(filepath.Dir(path))
	check(err)
	return pathLine.ReplaceAllStringFunc(string(content), func(line string) string {
		return fmt.Sprintf("path = %q", filepath.Join(folder, pathLine.FindStringSubmatch(line)[1]))
	})
}

// upTo returns the sections of a pipeline that come before one of a kind.
func upTo(text, kind string) string {
	before, _, _ := strings.Cut(text, "["+kind+".")
	return before
}

// cost is that of a whole process, from its start to its end. Of its seconds, stages are those
// of its sweeps or simulations.
type cost struct{ seconds, stages, megabytes float64 }

func (b *bench) once(text string, flags ...string) cost {
	check(os.WriteFile(filepath.Join(b.scratch, "p.toml"), []byte(text), 0o600))
	command := exec.Command(b.program, append([]string{"run", "p.toml"}, flags...)...)
	command.Dir = b.scratch
	start := time.Now()
	_, said := output(command)
	peak := float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	return cost{
		seconds:   time.Since(start).Seconds(),
		stages:    said.end.Sub(said.start).Seconds(),
		megabytes: peak / 1e6,
	}
}

// fresh runs a pipeline from a cache that holds only the work of before.
func (b *bench) fresh(before, text string, flags ...string) cost {
	for _, folder := range []string{".lacuna", "out"} {
		check(os.RemoveAll(filepath.Join(b.scratch, folder)))
	}
	if before != "" {
		b.once(before)
	}
	return b.once(text, flags...)
}

// run returns the median cost of fifteen fresh runs, or of as many as start within ten seconds.
func (b *bench) run(before, text string, flags ...string) cost {
	var costs []cost
	for start := time.Now(); len(costs) < 15 && time.Since(start) < 10*time.Second; {
		costs = append(costs, b.fresh(before, text, flags...))
	}
	slices.SortFunc(costs, func(a, b cost) int { return cmp.Compare(a.seconds, b.seconds) })
	return costs[len(costs)/2]
}

// effective returns the least effective sample size among the last run's results that pick accepts.
func (b *bench) effective(pick func(results.Row) bool) float64 {
	data, err := os.ReadFile(filepath.Join(b.scratch, "out", "p", "results.csv"))
	check(err)
	rows, err := results.ParseCSV(data)
	check(err)
	least := math.Inf(1)
	for _, row := range rows {
		if pick(row) {
			least = min(least, row.SE*row.SE/(row.MCSE*row.MCSE))
		}
	}
	return least
}
