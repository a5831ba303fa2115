package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/pipeline"
	"github.com/lacuna/lacuna/stages"
)

const defaultCache = ".lacuna"

func addCacheFlag(command *cobra.Command, cache *string) {
	command.Flags().StringVar(cache, "cache", defaultCache, "cache `folder`")
}

type runOptions struct {
	out, cache, key string
	jobs            int
	cluster         clusterOptions
	inputs          substitutes
	json            bool
}

// substitutes is the flag --input.
type substitutes [][2]string

func (*substitutes) String() string { return "" }
func (*substitutes) Type() string   { return "NAME=FILE" }

func (s *substitutes) Set(text string) error {
	name, path, found := strings.Cut(text, "=")
	*s = append(*s, [2]string{name, path})
	if !found {
		return errors.New("write it as NAME=FILE")
	}
	return nil
}

func (o *runOptions) addFlags(command *cobra.Command) {
	addCacheFlag(command, &o.cache)
	command.Flags().StringVar(&o.out, "out", "", "output `folder` (default out/<file stem>)")
	command.Flags().Var(&o.inputs, "input",
		"read FILE in place of an ingest section's, named by the section or by its path; may be repeated")
	command.Flags().IntVar(&o.jobs, "jobs", runtime.GOMAXPROCS(0), "cores to use; results do not depend on it")
}

func newRun() *cobra.Command {
	var o runOptions
	command := &cobra.Command{
		Use:   "run FILE",
		Short: "Run a pipeline file, and write its results and reports",
		Example: `  lacuna run trial.toml
  lacuna run trial.toml --out locks/2026-03 --sign ~/.ssh/lacuna_ed25519
  lacuna run study.toml --executor slurm --partition short --time 1:00:00`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFiles("toml"),
		RunE:              func(command *cobra.Command, args []string) error { return o.run(command, args[0]) },
	}
	o.addFlags(command)
	o.cluster.addFlags(command)
	command.Flags().StringVar(&o.key, "sign", "",
		"sign the manifest and the log with this Ed25519 SSH private key `file`")
	command.Flags().BoolVar(&o.json, "json", false, "print the findings, warnings and paths as JSON, for programs")
	return command
}

// withJobs limits the work under the returned context to a number of cores.
func withJobs(ctx context.Context, jobs int) (context.Context, error) {
	if jobs < 1 || jobs > 4096 {
		return nil, fault.Cause("--jobs is %d", jobs).Remedy("use a number from 1 to 4096")
	}
	runtime.GOMAXPROCS(min(jobs, runtime.NumCPU()))
	return parallel.WithWorkers(ctx, jobs), nil
}

func thisBuild() (trail.Build, error) {
	executable, err := pipeline.Executable()
	return trail.ThisBuild(programVersion(), executable), err
}

func (o *runOptions) begin(path string) (*trail.Run, error) {
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return nil, fault.Cause("there is no pipeline file %s", path).
			Remedy("check the path, or write one with lacuna init DATA")
	}
	if o.out == "" {
		o.out = filepath.Join("out", stem(path))
	}
	if out := filepath.Clean(o.out); out == filepath.Clean(o.cache) {
		return nil, fault.Cause("--out and --cache are both %s", out).
			Remedy("the cache holds subject-level data, so give it a folder of its own")
	}
	var signer *trail.Signer
	build, err := thisBuild()
	if err == nil && o.key != "" {
		signer, err = trail.LoadSigner(o.key, os.Getenv("LACUNA_KEY_PASSPHRASE"))
	}
	if err != nil {
		return nil, err
	}
	return trail.Begin(o.out, path, build, signer)
}

func (o *runOptions) run(command *cobra.Command, path string) error {
	conclusions, outputs, err := o.execute(command, path)
	if err == nil && !o.json {
		for _, warning := range conclusions.Warnings {
			fmt.Fprintln(command.ErrOrStderr(), "Warning:", printable(warning))
		}
		printConclusions(command.OutOrStdout(), conclusions, o.out, outputs)
	}
	if err == nil && conclusions.Failures != nil {
		err = fmt.Errorf("%s missed:\n  %s", fault.Count(len(conclusions.Failures), "acceptance limit"),
			strings.Join(conclusions.Failures, "\n  "))
	}
	if o.json {
		return cmp.Or(printJSON(command.OutOrStdout(), conclusions, o.out, outputs, err), err)
	}
	return err
}

// execute runs the pipeline under the audit trail. It returns outputs only if they were published.
func (o *runOptions) execute(
	command *cobra.Command, path string,
) (conclusions stages.Conclusions, outputs []record.Content, err error) {
	ctx, err := withJobs(command.Context(), o.jobs)
	if o.inputs != nil && o.cluster.executor != "local" {
		err = fault.Cause("--input is not passed on to a cluster's tasks").
			Remedy("name the file in the pipeline file, or run locally")
	}
	if err := cmp.Or(err, o.cluster.check()); err != nil {
		return conclusions, nil, err
	}
	run, err := o.begin(path)
	if err != nil {
		return conclusions, nil, err
	}
	stderr := command.ErrOrStderr()
	var outcome record.Outcome
	err = parallel.Guard(func() (err error) {
		outcome, conclusions, err = runPipeline(ctx, path, o.cache, stderr, &o.cluster, o.inputs...)
		return err
	})
	err = run.End(outcome, err)
	for _, notice := range run.Notices {
		fmt.Fprintln(stderr, notice)
	}
	if err != nil {
		return stages.Conclusions{}, nil, err
	}
	return conclusions, outcome.Outputs, nil
}

// runPipeline brings a pipeline up to date in the cache. The outcome is as far as it got.
func runPipeline(
	ctx context.Context, path, cache string, progress io.Writer, cluster *clusterOptions, inputs ...[2]string,
) (record.Outcome, stages.Conclusions, error) {
	var conclusions stages.Conclusions
	p, l, err := load(ctx, path, cache, inputs...)
	if p == nil {
		source, _ := pipeline.ReadSource(path)
		return record.Outcome{Source: source}, conclusions, err
	}
	if err == nil {
		display := newDisplay(progress)
		var executor pipeline.Executor
		executor, err = cluster.newExecutor(l.cluster, path, cache, display)
		if err == nil {
			err = p.Run(ctx, display, executor)
		}
		display.close()
	}
	if err == nil {
		conclusions, err = l.conclude()
	}
	return p.Outcome(), conclusions, err
}
