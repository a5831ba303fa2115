package main

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/slurm"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/pipeline"
)

// clusterOptions are the flags that override the pipeline file's [slurm] table.
type clusterOptions struct {
	executor string
	slurm.Settings
}

func (o *clusterOptions) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&o.executor, "executor", "local", "`where` fits and simulations run: local or slurm")
	flags.StringVar(&o.Partition, "partition", "", "the Slurm partition's `name`")
	flags.StringVar(&o.Account, "account", "", "the Slurm account's `name`")
	flags.StringVar(&o.Time, "time", "", "each Slurm task's time `limit`, such as 2:00:00")
	flags.StringVar(&o.Memory, "memory", "", "each Slurm task's memory `size`, such as 2G")
	executors := cobra.FixedCompletions([]string{"local", "slurm"}, cobra.ShellCompDirectiveNoFileComp)
	_ = command.RegisterFlagCompletionFunc("executor", executors)
}

func (o *clusterOptions) check() error {
	if o.executor != "local" && o.executor != "slurm" {
		return fault.Cause("--executor is %q", o.executor).Remedy("use local or slurm")
	}
	if o.executor == "local" && o.Settings != (slurm.Settings{}) {
		return fault.Cause("--partition, --account, --time and --memory are for a cluster").
			Remedy("add --executor slurm")
	}
	return nil
}

// newExecutor returns nil for a local run.
func (o *clusterOptions) newExecutor(
	settings slurm.Settings, path, cache string, notices io.Writer,
) (pipeline.Executor, error) {
	if o == nil || o.executor == "local" {
		return nil, nil //nolint:nilnil // no executor is how Run is told to work here
	}
	settings.Partition = cmp.Or(o.Partition, settings.Partition)
	settings.Account = cmp.Or(o.Account, settings.Account)
	settings.Time = cmp.Or(o.Time, settings.Time)
	settings.Memory = cmp.Or(o.Memory, settings.Memory)
	program, err := os.Executable()
	path, pathErr := filepath.Abs(path)
	cache, cacheErr := filepath.Abs(cache)
	executor := &slurm.Executor{
		Settings: settings,
		Command:  []string{program, "work", "--cache", cache, "--file", path},
		Cache:    cache,
		Notices:  notices,
	}
	return executor, errors.Join(err, pathErr, cacheErr)
}

// newWork is the command that a Slurm task runs.
func newWork() *cobra.Command {
	var cache, file string
	var jobs int
	command := &cobra.Command{
		Use:    "work TASKS INDEX",
		Hidden: true,
		Args:   cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			index, err := strconv.Atoi(args[1])
			ctx, jobsErr := withJobs(command.Context(), jobs)
			if err := errors.Join(err, jobsErr); err != nil {
				return err
			}
			tasks, err := slurm.ReadShare(args[0], index)
			if err != nil {
				return err
			}
			p, _, err := load(ctx, file, cache)
			if err != nil {
				return err
			}
			return p.Work(ctx, tasks)
		},
	}
	addCacheFlag(command, &cache)
	command.Flags().StringVar(&file, "file", "", "the pipeline file")
	command.Flags().IntVar(&jobs, "jobs", 1, "cores to use")
	return command
}
