package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/audit/compare"
	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/fault"
)

func newDiff() *cobra.Command {
	var asJSON, all bool
	var failOn string
	command := &cobra.Command{
		Use:   "diff DIR[@RUN] [DIR[@RUN]]",
		Short: "Say what changed between two runs; exits 1 if a conclusion flipped or cannot be matched",
		Long: `Compares two runs: inputs, subjects, settings, and how far each estimate and tipping point moved
against its Monte Carlo error. With one folder, it compares that run with the one before.`,
		Example: `  lacuna diff out/trial                     last night against tonight
  lacuna diff out/trial@3 out/trial --json`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: completeFolders,
		RunE: func(command *cobra.Command, args []string) error {
			if failOn != "flip" && failOn != "change" && failOn != "never" {
				return fault.Cause("--fail-on is %q", failOn).Remedy("use flip, change or never")
			}
			d, err := diffRuns(args)
			if err != nil {
				return err
			}
			if asJSON {
				err = writeJSON(command.OutOrStdout(), d)
			} else {
				printDiff(command.OutOrStdout(), d, all)
			}
			if failOn != "never" && d.Flipped {
				return errors.New(d.Alert())
			}
			if failOn == "change" && d.Changed {
				return errors.New("the runs differ")
			}
			return err
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print every difference as JSON")
	command.Flags().BoolVar(&all, "all", false, "list every estimate that moved")
	command.Flags().StringVar(&failOn, "fail-on", "flip", "`when` to exit 1: flip, change or never")
	return command
}

func printDiff(out io.Writer, d *compare.Diff, all bool) {
	if d.From == nil {
		fmt.Fprintf(out, "Run %d is the first in %s to complete, so there is nothing to compare it with.\n",
			d.To.Number, d.To.Folder)
		for _, note := range d.To.Notes() {
			fmt.Fprintln(out, printable(note))
		}
		return
	}
	var text strings.Builder
	d.Write(&text, all)
	fmt.Fprint(out, printable(text.String()))
}

// splitRun reads DIR@RUN. For DIR alone, which may itself have an @ in its name, the run is 0.
func splitRun(arg string) (dir string, run int) {
	mark := strings.LastIndex(arg, "@")
	if _, err := os.Stat(arg); err == nil || mark < 0 {
		return arg, 0
	}
	run, err := strconv.Atoi(arg[mark+1:])
	if err != nil || run <= 0 {
		return arg, 0
	}
	return arg[:mark], run
}

// findRun reads DIR, for its latest complete run, or DIR@RUN.
func findRun(arg string) (*trail.Log, *trail.Entry, error) {
	dir, run := splitRun(arg)
	log, err := trail.OpenLog(dir)
	if err != nil {
		return nil, nil, err
	}
	if log.Faults != nil {
		return nil, nil, fault.Trouble("%s: %s", dir, log.Faults[0]).Remedy("run lacuna verify")
	}
	e := log.Current()
	if run > 0 {
		e, err = log.Find(run)
	}
	if err == nil && (e == nil || e.Status != trail.Complete) {
		err = fault.Cause("%s has no results, since no such run completed", arg).
			Remedy("lacuna log lists the runs")
	}
	return log, e, err
}

func diffRuns(args []string) (*compare.Diff, error) {
	log, e, err := findRun(args[len(args)-1])
	if err != nil {
		return nil, err
	}
	to, err := compare.Load(log, e)
	if err != nil {
		return nil, err
	}
	if len(args) == 2 {
		log, e, err = findRun(args[0])
		if err != nil {
			return nil, err
		}
	} else {
		e = log.LastComplete(e.Run)
		if e == nil {
			return compare.NewDiff(nil, to), nil
		}
	}
	from, err := compare.Load(log, e)
	if err != nil {
		return nil, err
	}
	return compare.Runs(from, to), nil
}
