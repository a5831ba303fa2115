package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/app/starter"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

func newInit() *cobra.Command {
	var options tabular.Options
	var target, parameter string
	var study bool
	command := &cobra.Command{
		Use:   "init DATA",
		Short: "Write a commented pipeline file for a dataset, with roles guessed from ADaM names",
		Long: `Write a commented pipeline file for a dataset, with roles guessed from ADaM names.

It drafts what an analysis plan would have: an MMRM with reference-based imputation, Cox
regression, a negative binomial, or responders. The papers' models follow as comments.
The file lists every PARAMCD, and marks with CHECK the guesses that could change a conclusion.`,
		Example: `  lacuna init adqs.xpt                                 writes adqs.toml
  lacuna init adqs.xpt --out -                         prints it
  lacuna init adqs.xpt --paramcd CGIS --out cgis.toml  drafts for one parameter
  lacuna init adqs.xpt --study                         drafts for all, with claims`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkReaderFlags(&options); err != nil {
				return err
			}
			if target == "" {
				target = stem(args[0]) + ".toml"
			}
			data := starter.Data{
				File:      starter.File{Path: args[0], Written: relativeTo(target, args[0])},
				Options:   options,
				Parameter: parameter,
			}
			if adsl := findADSL(args[0]); adsl != "" {
				data.ADSL = starter.File{Path: adsl, Written: relativeTo(target, adsl)}
			}
			write := starter.Draft
			if study {
				write = starter.DraftStudy
			}
			draft, err := write(data)
			if err != nil {
				return err
			}
			for _, warning := range draft.Warnings {
				fmt.Fprintln(command.ErrOrStderr(), "Warning:", printable(warning.String()))
			}
			if target == "-" {
				_, err := fmt.Fprint(command.OutOrStdout(), draft.Text)
				return err
			}
			if err := createFile(target, []byte(draft.Text)); err != nil {
				return err
			}
			for _, guess := range draft.Guesses {
				fmt.Fprintln(command.OutOrStdout(), "Check:", printable(guess))
			}
			fmt.Fprintln(command.OutOrStdout(), printable(nextSteps(command, target, draft.Blanks)))
			return nil
		},
	}
	addReaderFlags(command, &options)
	command.Flags().StringVar(&target, "out", "", "the `file` to write, or - to print it (default <data stem>.toml)")
	command.Flags().StringVar(&parameter, "paramcd", "", "the `code` of the parameter to analyse (default the first)")
	command.Flags().BoolVar(&study, "study", false, "draft every parameter as an endpoint, with a sequence of claims")
	command.MarkFlagsMutuallyExclusive("study", "paramcd")
	return command
}

// findADSL returns the subject-level file beside a dataset, or "". Beside ex1-adqs.xpt it may be ex1-adsl.xpt.
func findADSL(path string) string {
	name := stem(path)
	prefix := name[:strings.LastIndexAny(name, "-_")+1]
	if strings.EqualFold(name, prefix+"adsl") {
		return ""
	}
	return cmp.Or(findBeside(path, prefix+"adsl"), findBeside(path, "adsl"))
}

// findBeside returns the dataset of some name in another's folder, by preference in the same format, or "".
func findBeside(path, name string) string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // a folder that cannot be listed has none
	extensions := []string{filepath.Ext(path), ".xpt", ".sas7bdat", ".json", ".ndjson", ".dsjc", ".csv", ".xlsx"}
	for _, extension := range extensions {
		for _, entry := range entries {
			if strings.EqualFold(entry.Name(), name+extension) {
				return filepath.Join(filepath.Dir(path), entry.Name())
			}
		}
	}
	return ""
}

func nextSteps(command *cobra.Command, target string, blanks []string) string {
	if blanks != nil {
		return fmt.Sprintf("Wrote %s. Before it runs, fill in:\n  %s", target, strings.Join(blanks, "\n  "))
	}
	if _, _, err := load(command.Context(), target, defaultCache); err != nil {
		return fmt.Sprintf("Wrote %s. Before it runs, mend this:\n%v", target, err)
	}
	return fmt.Sprintf("Wrote %s, which runs as it is. Check its guesses, then: lacuna run %s", target, target)
}

// relativeTo returns path as a pipeline file at target would name it.
func relativeTo(target, path string) string {
	folder, _ := filepath.Abs(filepath.Dir(target))
	absolute, _ := filepath.Abs(path)
	if relative, err := filepath.Rel(folder, absolute); err == nil && !filepath.IsAbs(path) {
		return filepath.ToSlash(relative)
	}
	return filepath.ToSlash(absolute)
}

// createFile writes a new file, and leaves alone one that is there already.
func createFile(path string, content []byte) error {
	if existing, err := os.ReadFile(path); err == nil && string(existing) == string(content) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fault.Cause("%s is there already", path).Remedy("move it, or choose another place with --out")
	} else if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}
