package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/audit/compare"
	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

func newVerify() *cobra.Command {
	var rerun, noInputs bool
	var signer string
	command := &cobra.Command{
		Use:   "verify DIR",
		Short: "Rehash a run's inputs and outputs, and check its log; exits 1 if anything differs",
		Example: `  lacuna verify out/trial
  lacuna verify out/trial --rerun --signer lacuna_ed25519.pub`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolders,
		RunE: func(command *cobra.Command, args []string) (err error) {
			trusted := ""
			if signer != "" {
				trusted, err = trail.LoadTrusted(signer)
				if err != nil {
					return err
				}
			}
			if rerun && noInputs {
				return fault.Cause("--rerun needs the inputs").Remedy("leave out --no-inputs")
			}
			v, err := trail.Verify(args[0], !noInputs, trusted)
			if err == nil && rerun && v.Faults == nil {
				err = recompute(command.Context(), args[0], v, command.ErrOrStderr())
			}
			if err != nil {
				return err
			}
			for _, line := range v.Checked {
				fmt.Fprintln(command.OutOrStdout(), "ok     ", printable(line))
			}
			for _, line := range v.Notes {
				fmt.Fprintln(command.OutOrStdout(), "note   ", printable(line))
			}
			for _, line := range v.Faults {
				fmt.Fprintln(command.OutOrStdout(), "FAILED ", printable(line))
			}
			if v.Faults != nil {
				return fmt.Errorf("%s does not verify: %s", args[0], fault.Count(len(v.Faults), "fault"))
			}
			return nil
		},
	}
	command.Flags().BoolVar(&rerun, "rerun", false, "also recompute everything without the cache, and compare")
	command.Flags().BoolVar(&noInputs, "no-inputs", false, "check the folder alone, for when the data are elsewhere")
	command.Flags().StringVar(&signer, "signer", "", "require a signature by the key in this SSH public key `file`")
	return command
}

// recompute runs the recorded pipeline with an empty cache, and adds what it finds to v.
func recompute(ctx context.Context, dir string, v *trail.Verification, progress io.Writer) error {
	cache, err := os.MkdirTemp("", "lacuna-rerun-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(cache)
	outcome, _, err := runPipeline(ctx, v.Pipeline, cache, progress, nil, v.Substitutes...)
	if err != nil {
		return err
	}
	build, err := thisBuild()
	if err != nil {
		return err
	}
	var different []string
	for _, output := range outcome.Outputs {
		recomputed := record.File{Name: output.Name, Hash: store.Sum(output.Data), Size: int64(len(output.Data))}
		if !slices.Contains(v.Current.Outputs, recomputed) {
			different = append(different, output.Name)
		}
	}
	switch {
	case different == nil:
		v.Checked = append(v.Checked, fmt.Sprintf("rerun: compared as bytes; %s identical",
			fault.Count(len(outcome.Outputs), "file")))
	case build == v.Current.Executable:
		v.Faults = append(v.Faults, "rerun: compared as bytes, since the executable and platform are the same; "+
			"these differ: "+fault.List(different, 10))
	default:
		return compareNumbers(dir, v, outcome.Outputs, build)
	}
	return nil
}

func compareNumbers(dir string, v *trail.Verification, outputs []record.Content, build trail.Build) error {
	log, err := trail.OpenLog(dir)
	if err != nil {
		return err
	}
	recorded, err := log.Kept(v.Current, record.ResultsFile)
	if err != nil {
		return err
	}
	faults, largest, err := compare.Agreement(recorded, resultsOf(record.Outcome{Outputs: outputs}))
	if err != nil {
		return fmt.Errorf("%s: %w", record.ResultsFile, err)
	}
	how := fmt.Sprintf("rerun: results.csv compared as numbers, since this is %s on %s and the run was %s on %s; the "+
		"tolerance is %s; the largest relative difference is %.2g",
		build.Hash.Short(), build.Platform, v.Current.Executable.Hash.Short(), v.Current.Executable.Platform,
		compare.Tolerance, largest)
	if faults == nil {
		v.Checked = append(v.Checked, how)
	} else {
		v.Faults = append(v.Faults, how)
		v.Faults = append(v.Faults, faults[:min(len(faults), 20)]...)
	}
	return nil
}
