package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/configs"
	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/app/qualify"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/reports"
)

const qualificationRecord = "qualification.pdf"

func newQualify() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:     "qualify",
		Short:   "Check this executable on this machine against known answers, and write a record; exits 1 on any miss",
		Example: "  lacuna qualify --out qualification/2026-03",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			dir, err := unpackQualification()
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			return runQualification(command.Context(), dir, out, command.OutOrStdout())
		},
	}
	command.Flags().StringVar(&out, "out", "qualification", "the `folder` for the record")
	return command
}

// unpackQualification writes the examples and the qualification's files to a new temporary folder.
func unpackQualification() (string, error) {
	dir, err := os.MkdirTemp("", "lacuna-qualify-")
	if err == nil {
		err = cmp.Or(os.CopyFS(dir, configs.Files), os.CopyFS(dir, qualify.Files))
	}
	return dir, err
}

// runFresh runs a pipeline file with an empty cache.
func runFresh(ctx context.Context, dir, name string, jobs int) (record.Outcome, error) {
	cache := filepath.Join(dir, name+"-cache-"+strconv.Itoa(jobs))
	outcome, _, err := runPipeline(parallel.WithWorkers(ctx, jobs), filepath.Join(dir, name), cache, io.Discard, nil)
	return outcome, err
}

func resultsOf(outcome record.Outcome) []byte {
	return outcome.Outputs[indexOfOutput(outcome, record.ResultsFile)].Data
}

func indexOfOutput(outcome record.Outcome, name string) int {
	return slices.IndexFunc(outcome.Outputs, func(c record.Content) bool { return c.Name == name })
}

// checkRepeatability runs a pipeline on one worker and on several, and compares every file.
func checkRepeatability(ctx context.Context, dir string) (table exhibit.Table, misses []string, err error) {
	first, err := runFresh(ctx, dir, qualify.Repeated, 1)
	second, secondErr := runFresh(ctx, dir, qualify.Repeated, 4)
	table = exhibit.NewTable("Repeatability: the start of each file's SHA-256, from an empty cache",
		"File", "One worker", "Four workers", "Verdict")
	for _, output := range first.Outputs {
		again := "none"
		if i := indexOfOutput(second, output.Name); i >= 0 {
			again = store.Sum(second.Outputs[i].Data).Short()
		}
		same := slices.ContainsFunc(second.Outputs, func(c record.Content) bool { return c.File() == output.File() })
		hash := store.Sum(output.Data).Short()
		table.Add(output.Name, exhibit.Text(hash), exhibit.Text(again), exhibit.Text(qualify.Verdict(same)))
		if !same {
			misses = append(misses, output.Name+" does not repeat")
		}
	}
	return table, misses, cmp.Or(err, secondErr)
}

func runQualification(ctx context.Context, dir, out string, w io.Writer) error {
	path := filepath.Join(out, qualificationRecord)
	if _, err := os.Stat(path); err == nil {
		return fault.Cause("%s is an earlier record, and is not replaced", path).
			Remedy("choose another folder with --out")
	}
	outcome, err := runFresh(ctx, dir, qualify.Pipeline, runtime.GOMAXPROCS(0))
	answers, answersErr := os.ReadFile(filepath.Join(dir, "answers.csv"))
	if err := cmp.Or(err, answersErr); err != nil {
		return fmt.Errorf("the qualification could not be run: %s", err.Error()) // its input is not the user's
	}
	checks, err := qualify.Compare(answers, resultsOf(outcome))
	repeats, misses, repeatErr := checkRepeatability(ctx, dir)
	build, buildErr := thisBuild()
	if err := cmp.Or(err, repeatErr, buildErr); err != nil {
		return err
	}
	for _, c := range checks {
		if !c.Passed() {
			misses = append(misses, fmt.Sprintf("%s: %s is %g, and should be %g ± %g",
				c.Stage, c.Name(), c.Got, c.Expected, c.Tolerance))
		}
	}
	total := len(checks) + len(repeats.Rows)
	verdict := fmt.Sprintf("%d of %d checks passed.", total-len(misses), total)
	known := qualify.Table(checks)
	known.Name = "Models and readers, against known answers"
	content, err := reports.Record{
		Title:       "Qualification of lacuna",
		Status:      strings.ToUpper(qualify.Verdict(misses == nil)),
		Fingerprint: outcome.Fingerprint,
		Paragraphs:  append([]string{verdict, qualificationMethod}, misses...),
		Tables:      []exhibit.Table{describeBuild(build), known, repeats},
	}.PDF()
	if err == nil {
		err = createFile(path, content)
	}
	if err != nil {
		return err
	}
	fmt.Fprintln(w, verdict, "Wrote", path)
	if misses != nil {
		return fmt.Errorf("the qualification failed:\n  %s", strings.Join(misses, "\n  "))
	}
	return nil
}

const qualificationMethod = "Every model was run on made-up data that the executable holds, " +
	"and one dataset was read in each file format. " +
	"The expected values are from R and JAGS programs that share no code with lacuna. " +
	"Where both sides simulate, a tolerance allows for the Monte Carlo error of both."

func describeBuild(build trail.Build) exhibit.Table {
	host, _ := os.Hostname()
	table := exhibit.NewTable("What was checked", "Item", "Value")
	table.Add("Version", exhibit.Text(programVersion()))
	table.Add("Executable's SHA-256", exhibit.Text(string(build.Hash)))
	table.Add("Platform", exhibit.Text(build.Platform))
	table.Add("Compiler", exhibit.Text(runtime.Version()))
	table.Add("Machine", exhibit.Text(strings.Trim(strconv.QuoteToASCII(host), `"`)))
	table.Add("Time", exhibit.Text(time.Now().UTC().Format(time.RFC3339)))
	return table
}
