package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/audit/trail"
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
}

func (o *runOptions) addFlags(command *cobra.Command) {
	addCacheFlag(command, &o.cache)
	command.Flags().StringVar(&o.out, "out", "", "output `folder` (default out/<file stem>)")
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
	command.Flags().StringVar(&o.key, "sign", "", "sign the manifest and the log with this Ed25519 SSH private key `file`")
	return command
}

// withJobs limits the work under the returned context to a number of cores.
func withJobs(ctx context.Context, jobs int) (context.Context, error) {
	if jobs < 1 || jobs > 4096 {
		return nil, fault.Input("--jobs is %d; use a number from 1 to 4096", jobs)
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
		return nil, fault.Input("there is no pipeline file %s; check the path, or write one with lacuna init DATA", path)
	}
	if o.out == "" {
		o.out = filepath.Join("out", stem(path))
	}
	if out, cache := filepath.Clean(o.out), filepath.Clean(o.cache); out == cache {
		return nil, fault.Input("--out and --cache are both %s; the cache holds subject-level data, so give it a folder of its own", out)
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
	ctx, err := withJobs(command.Context(), o.jobs)
	if err := cmp.Or(err, o.cluster.check()); err != nil {
		return err
	}
	run, err := o.begin(path)
	if err != nil {
		return err
	}
	stderr := command.ErrOrStderr()
	var outcome record.Outcome
	var conclusions stages.Conclusions
	err = parallel.Guard(func() (err error) {
		outcome, conclusions, err = runPipeline(ctx, path, o.cache, stderr, &o.cluster)
		return err
	})
	err = run.End(outcome, err)
	for _, notice := range run.Notices {
		fmt.Fprintln(stderr, notice)
	}
	if err != nil {
		return err
	}
	for _, warning := range conclusions.Warnings {
		fmt.Fprintln(stderr, "Warning:", printable(warning))
	}
	printConclusions(command.OutOrStdout(), conclusions, o.out, outcome.Outputs)
	if conclusions.Failures != nil {
		return fmt.Errorf("%s missed:\n  %s", fault.Count(len(conclusions.Failures), "acceptance limit"), strings.Join(conclusions.Failures, "\n  "))
	}
	return nil
}

// runPipeline brings a pipeline up to date in the cache. The outcome is as far as it got.
func runPipeline(ctx context.Context, path, cache string, progress io.Writer, cluster *clusterOptions) (record.Outcome, stages.Conclusions, error) {
	var conclusions stages.Conclusions
	p, l, err := load(ctx, path, cache)
	if p == nil {
		source, _ := pipeline.ReadSource(path)
		return record.Outcome{Source: source}, conclusions, err
	}
	if err == nil {
		display := newDisplay(progress)
		var executor pipeline.Executor
		if executor, err = cluster.newExecutor(l.cluster, path, cache, display); err == nil {
			err = p.Run(ctx, display, executor)
		}
		display.close()
	}
	if err == nil {
		conclusions, err = l.conclude()
	}
	return p.Outcome(), conclusions, err
}

func printConclusions(w io.Writer, conclusions stages.Conclusions, dir string, outputs []record.Content) {
	for _, finding := range conclusions.Findings {
		fmt.Fprintf(w, "%s\n", printable(finding.Stage))
		for _, line := range finding.Lines {
			fmt.Fprintf(w, "  %s\n", printable(line))
		}
	}
	var names []string
	figures, exhibits := 0, 0
	for _, output := range outputs {
		if filepath.Ext(output.Name) == ".svg" {
			figures++
		} else if exhibitFile.MatchString(output.Name) {
			exhibits++
		} else {
			names = append(names, output.Name)
		}
	}
	if names = append(names, trail.ManifestFile); figures > 0 {
		names = append(names, fault.Count(figures, "SVG figure"))
	}
	if exhibits > 0 {
		names = append(names, "an RTF file for each of "+fault.Count(exhibits, "exhibit"))
	}
	fmt.Fprintf(w, "Wrote to %s: %s.\n", dir, strings.Join(names, ", "))
}

var exhibitFile = regexp.MustCompile(`-(table|figure)-[a-z0-9-]+\.rtf$`)
