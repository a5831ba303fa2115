package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/pipeline"
)

func newLog() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "log DIR [RUN [FILE]]",
		Short: "List a folder's runs, show one, or print a file that it kept",
		Example: `  lacuna log out/trial
  lacuna log out/trial 3
  lacuna log out/trial 3 results.csv        also pipeline.toml and manifest.json`,
		Args:              cobra.RangeArgs(1, 3),
		ValidArgsFunction: completeFolders,
		RunE: func(command *cobra.Command, args []string) error {
			log, err := trail.OpenLog(args[0])
			if err != nil {
				return err
			}
			if err := printLog(command.OutOrStdout(), log, args[1:], asJSON); err != nil {
				return err
			}
			if log.Faults != nil {
				return fault.Trouble("%s", log.Faults[0]).Remedy("run lacuna verify")
			}
			return nil
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the entries as JSON")
	return command
}

func printLog(out io.Writer, log *trail.Log, args []string, asJSON bool) error {
	entries := log.Entries
	if len(args) > 0 {
		run, err := strconv.Atoi(args[0])
		if err != nil {
			return fault.Cause("the run is %q", args[0]).
				Remedy("give its number, as lacuna log %s lists it", log.Dir)
		}
		e, err := log.Find(run)
		if err != nil {
			return err
		}
		entries = []trail.Entry{*e}
		if len(args) == 2 {
			content, err := log.Kept(e, args[1])
			if err == nil {
				_, err = out.Write(content)
			}
			return err
		}
	}
	if asJSON {
		return writeJSON(out, entries)
	}
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	if len(args) == 0 {
		listRuns(w, entries)
	} else {
		showRun(w, &entries[0])
	}
	_ = w.Flush() // a strings.Builder never fails
	_, err := fmt.Fprint(out, printable(text.String()))
	return err
}

func listRuns(w io.Writer, entries []trail.Entry) {
	fmt.Fprintln(w, "run\tstarted (UTC)\twho\tstatus\tstages\tfingerprint or error")
	for _, e := range entries {
		counts := map[pipeline.Status]int{}
		for _, s := range e.Stages {
			counts[pipeline.Status(s.Status)]++
		}
		fmt.Fprintf(w, "%d\t%s\t%s@%s\t%s\t%d ran, %d cached\t%s%.90s\n",
			e.Run, e.Started.Format(time.DateTime), e.User, e.Host, e.Status,
			counts[pipeline.Ran], counts[pipeline.Cached], e.Fingerprint, e.Error)
	}
}

func showRun(w io.Writer, e *trail.Entry) {
	field := func(name, value string) {
		if value != "" {
			fmt.Fprintf(w, "%s\t%s\n", name, value)
		}
	}
	field("run", fmt.Sprintf("%d, %s", e.Run, e.Status))
	field("error", e.Error)
	field("started", e.Started.Format(time.RFC3339))
	if !e.Finished.IsZero() {
		field("finished", e.Finished.Format(time.RFC3339))
	}
	field("who", e.User+"@"+e.Host)
	field("command", strings.Join(e.Command, " "))
	program := e.Executable
	field("executable", fmt.Sprintf("%s  lacuna %s, %s, %s",
		program.Hash, program.Version, program.Go, program.Platform))
	field("fingerprint", e.Fingerprint)
	field("signed by", e.SignedBy)
	for _, input := range e.AllInputs() {
		field("input", fmt.Sprintf("%s  %s", input.Hash, input.Path))
	}
	for _, s := range e.Stages {
		field("stage", s.ID+": "+s.Status)
	}
	for _, file := range e.Outputs {
		field("output", fmt.Sprintf("%s  %s", file.Hash, file.Name))
	}
	for _, file := range e.History {
		field("kept", fmt.Sprintf("%s  %s", file.Hash, file.Name))
	}
}
