package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/slurm"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/pipeline"
	"github.com/lacuna/lacuna/stages"
)

func newPlan() *cobra.Command {
	var o runOptions
	var expand bool
	command := &cobra.Command{
		Use:               "plan FILE",
		Short:             "Check a pipeline file, and say what would run and why; writes nothing",
		Example:           "  lacuna plan trial.toml",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFiles("toml"),
		RunE: func(command *cobra.Command, args []string) error {
			p, _, err := load(command.Context(), args[0], o.cache, o.inputs...)
			if err != nil {
				return err
			}
			if expand {
				printExpanded(command.OutOrStdout(), p.Config)
				return nil
			}
			printFamilies(command.OutOrStdout(), p.Config)
			w := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, step := range p.Plan() {
				if step.Cached {
					fmt.Fprintf(w, "%s\tcached\n", step.Stage)
				} else {
					fmt.Fprintf(w, "%s\twould run: %s\n", step.Stage, printable(step.Reason))
				}
			}
			return w.Flush()
		},
	}
	// plan takes the command line of a run, though only --cache and --input bear on it.
	o.addFlags(command)
	command.Flags().BoolVar(&expand, "expand", false, "print the file with every like and each written out")
	return command
}

// printFamilies says what each section that has `like` or `each`, or that refers to one, stands for.
func printFamilies(w io.Writer, file *config.File) {
	for _, s := range file.Sections() {
		family := file.Family(s.Kind, s.Written)
		if family != nil && family[0].Name != s.Name {
			continue
		}
		var clauses, names []string
		if s.Like != "" {
			clauses = append(clauses, "is like ["+s.Kind+"."+s.Like+"]")
		}
		for _, member := range family {
			names = append(names, member.Name)
		}
		if names != nil {
			clauses = append(clauses, "stands for "+strings.Join(names, ", "))
		}
		if clauses != nil {
			fmt.Fprintf(w, "[%s.%s] %s\n", s.Kind, s.Written, strings.Join(clauses, ", and "))
		}
	}
}

// printExpanded prints a pipeline file that gives the same stages without `like` and `each`.
func printExpanded(w io.Writer, file *config.File) {
	sections := file.Sections()
	for _, key := range file.Root().Keys() {
		if !slices.ContainsFunc(sections, func(s config.Section) bool { return s.Kind == key }) {
			fmt.Fprintf(w, "%s = %s\n", config.Key(key), file.Root().Field(key))
		}
	}
	for _, s := range sections {
		fmt.Fprintf(w, "\n[%s.%s]\n", s.Kind, config.Key(s.Name))
		for i, key := range s.Value.Keys {
			fmt.Fprintf(w, "%s = %s\n", config.Key(key), s.Value.Items[i])
		}
	}
}

// loaded is what a pipeline file says besides its stages.
type loaded struct {
	cluster  slurm.Settings
	conclude func() (stages.Conclusions, error)
}

// load reads and checks a pipeline file and its data. The pipeline is nil only if the file could
// not be parsed.
func load(ctx context.Context, path, cache string, substitutes ...[2]string) (*pipeline.Pipeline, loaded, error) {
	p, err := pipeline.Open(path, cache)
	if err != nil {
		return nil, loaded{}, err
	}
	p.Version = programVersion()
	for _, substitute := range substitutes {
		if err := p.Substitute(substitute[0], substitute[1]); err != nil {
			return p, loaded{}, err
		}
	}
	l, err := build(ctx, p)
	return p, l, err
}

func build(ctx context.Context, p *pipeline.Pipeline) (l loaded, err error) {
	l.cluster = slurm.ReadSettings(p.Config.Root().Sub("slurm"))
	l.conclude, err = stages.Build(ctx, p)
	return l, err
}
