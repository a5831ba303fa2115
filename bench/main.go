//go:build unix

// Command bench times lacuna beside its R and JAGS peers, and prints Markdown tables.
// Run it from the repository's top folder, on an idle machine: go run ./bench [NAME ...]
package main

import (
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

var benchmarks = map[string]func(*bench){
	"mmrm":         besidePackage("mmrm", "mmrm"),
	"jackknife":    besidePackage("jackknife", "rbmi"),
	"grid":         besidePackage("grid", "rbmi"),
	"cox":          besidePackage("cox", "InformativeCensoring"),
	"counts":       besidePackage("counts", "dejaVu"),
	"chained":      besidePackage("chained", "mice"),
	"large":        (*bench).large,
	"study":        (*bench).study,
	"longitudinal": (*bench).longitudinal,
	"refbased":     (*bench).refbased,
	"binary":       (*bench).binary,
	"survival":     (*bench).survival,
	"slopes":       (*bench).slopes,
	"knots":        (*bench).knots,
	"mixture":      (*bench).mixture,
	"transport":    (*bench).transport,
	"cores":        (*bench).cores,
	"scaling":      (*bench).scaling,
	"plan-scaling": (*bench).planScaling,
	"examples":     (*bench).examples,
}

var usualOrder = []string{
	"mmrm", "jackknife", "grid", "cox", "counts", "chained", "study", "large",
	"longitudinal", "refbased", "binary", "survival", "slopes", "knots", "mixture",
	"transport", "cores", "scaling", "plan-scaling", "examples",
}

func main() {
	log.SetFlags(0)
	names := os.Args[1:]
	if len(names) == 0 {
		names = usualOrder
	}
	if slices.ContainsFunc(names, func(name string) bool { return benchmarks[name] == nil }) {
		log.Fatal("bench: choose from ", strings.Join(slices.Sorted(maps.Keys(benchmarks)), ", "))
	}
	scratch, err := os.MkdirTemp("", "lacuna-bench-")
	check(err)
	b := &bench{scratch: scratch, program: filepath.Join(scratch, "lacuna")}
	output(exec.Command("go", "build", "-o", b.program, "./cmd/lacuna"))
	for _, name := range names {
		benchmarks[name](b)
	}
	check(os.RemoveAll(scratch))
}

func check(err error) {
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

type bench struct {
	scratch, program string
	header           string
}

// row prints a line of a table, under a new header if that has changed.
func (b *bench) row(header, format string, args ...any) {
	if header != b.header {
		b.header = header
		fmt.Printf("\n| %s |\n|%s\n", header, strings.Repeat("---|", strings.Count(header, "|")+1))
	}
	fmt.Printf("| "+format+" |\n", args...)
}
