package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"path/filepath"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/configs"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/reports"
)

func exampleNames() []string {
	names, _ := fs.Glob(configs.Files, "*.toml")
	for i, name := range names {
		names[i] = stem(name)
	}
	return names
}

var titleLine = lazy.Regexp(`(?m)^title = "(.*)"`)

func newExample() *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use:   "example [NAME]",
		Short: "List the bundled examples, or write one out with its made-up data",
		Example: `  lacuna example
  lacuna example refbased --out try && lacuna run try/refbased.toml`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: exampleNames(),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				w := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
				for _, name := range exampleNames() {
					content, _ := configs.Files.ReadFile(name + ".toml")
					fmt.Fprintf(w, "%s\t%s\n", name, titleLine().FindSubmatch(content)[1])
				}
				return w.Flush()
			}
			path, err := writeExample(args[0], dir)
			if err == nil {
				fmt.Fprintf(command.OutOrStdout(), "Wrote %s. Next: lacuna run %s\n", path, path)
			}
			return err
		},
	}
	command.Flags().StringVar(&dir, "out", ".", "the `folder` to write to")
	return command
}

func writeExample(name, dir string) (string, error) {
	content, err := configs.Files.ReadFile(name + ".toml")
	if err != nil {
		return "", fault.Cause("there is no example %q", name).
			Remedy("%s", fault.Suggest(name, exampleNames()))
	}
	path := filepath.Join(dir, name+".toml")
	if err := createFile(path, content); err != nil {
		return "", err
	}
	files, _ := fs.Glob(configs.Files, "data/*")
	for _, file := range files {
		if bytes.Contains(content, []byte(`"`+file+`"`)) {
			data, _ := configs.Files.ReadFile(file)
			if err := createFile(filepath.Join(dir, file), data); err != nil {
				return "", err
			}
		}
	}
	return path, nil
}

func newTemplate() *cobra.Command {
	return &cobra.Command{
		Use:   "template [NAME]",
		Short: "List the report templates, or print one to edit",
		Example: `  lacuna template longitudinal > house-style.toml   ` +
			`then set template = "house-style.toml" in the report's section`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: reports.TemplateNames(),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				for _, name := range reports.TemplateNames() {
					fmt.Fprintln(command.OutOrStdout(), name)
				}
				return nil
			}
			content, err := reports.Template(args[0])
			if err == nil {
				_, err = command.OutOrStdout().Write(content)
			}
			return err
		},
	}
}
