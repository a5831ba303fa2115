package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/tabular"
)

func addReaderFlags(command *cobra.Command, o *tabular.Options) {
	flags := command.Flags()
	flags.StringVar(&o.Sheet, "sheet", "", "the `name` of a workbook's sheet")
	flags.StringVar(&o.Member, "member", "", "the `name` of a dataset in a transport file")
	flags.StringVar(&o.Encoding, "encoding", "", "the text's `encoding`, such as windows-1251")
	flags.StringVar(&o.Delimiter, "delimiter", "", "the `character` between fields: , ; | or tab")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`: . or ,")
}

func checkReaderFlags(o *tabular.Options) error {
	if o.Delimiter == "tab" {
		o.Delimiter = "\t"
	}
	knownDelimiter := slices.Contains([]string{"", ",", ";", "|", "\t"}, o.Delimiter)
	knownDecimal := slices.Contains([]string{"", ".", ","}, o.Decimal)
	if !knownDelimiter || !knownDecimal {
		return fault.Input("--delimiter is one of , ; | and tab, and --decimal is . or ,")
	}
	return nil
}

func profile(path string, o *tabular.Options) (*tabular.Profile, error) {
	if err := checkReaderFlags(o); err != nil {
		return nil, err
	}
	p := new(tabular.Profile)
	var err error
	p.Info, err = format.Scan(path, tabular.FileSource(path), *o, p)
	return p, err
}

func newInspect() *cobra.Command {
	var options tabular.Options
	var asCSV bool
	command := &cobra.Command{
		Use:   "inspect DATA",
		Short: "Show a data file's columns, labels, types and missing counts",
		Example: `  lacuna inspect adsl.xpt
  lacuna inspect scores.xlsx --sheet Visits --csv > scores.csv`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			// The whole file is read first, so that a damaged one prints no part of a table.
			p, err := profile(args[0], &options)
			if err != nil {
				return err
			}
			for _, note := range p.Notes {
				fmt.Fprintf(command.ErrOrStderr(), "Note: %s.\n", note)
			}
			for _, warning := range p.Warnings {
				fmt.Fprintf(command.ErrOrStderr(), "Warning: %s\n", printable(warning.String()))
			}
			if !asCSV {
				return printProfile(command.OutOrStdout(), p)
			}
			printer := &csvPrinter{Writer: csv.NewWriter(command.OutOrStdout())}
			if _, err := format.Scan(args[0], tabular.FileSource(args[0]), options, printer); err != nil {
				return err
			}
			printer.Flush()
			return printer.Error()
		},
	}
	addReaderFlags(command, &options)
	command.Flags().BoolVar(&asCSV, "csv", false, "print the whole table as CSV, with ISO dates")
	return command
}

func printProfile(out io.Writer, p *tabular.Profile) error {
	fmt.Fprintf(out, "%s; %s, %s\n\n",
		printable(p.Format), fault.Count(p.Rows, "row"), fault.Count(len(p.Columns), "column"))
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "column\ttype\tmissing\tlabel\tvalues")
	for i := range p.Summary {
		c := &p.Summary[i]
		fmt.Fprintf(w, "%s\t%s\t%d\t%s\t%s\n",
			onOneLine(c.Name), c.Holds(), c.Missing, onOneLine(c.Label), firstValues(c.Values))
	}
	return w.Flush()
}

func onOneLine(text string) string { return printable(strings.Join(strings.Fields(text), " ")) }

// firstValues lists as many of a column's values as fit on a line.
func firstValues(values []string) string {
	const (
		mostValues = 6
		mostRunes  = 50
	)
	first := values[:min(len(values), mostValues)]
	text := []rune(onOneLine(strings.Join(first, ", ")))
	if len(text) <= mostRunes && len(values) <= mostValues {
		return string(text)
	}
	return string(text[:min(len(text), mostRunes)]) + " …"
}

type csvPrinter struct {
	*csv.Writer
	record []string
}

var _ tabular.Visitor = (*csvPrinter)(nil)

func (p *csvPrinter) Start(info tabular.Info) error {
	for _, column := range info.Columns {
		p.record = append(p.record, results.SafeText(column.Name))
	}
	return p.Write(p.record)
}

func (p *csvPrinter) Visit(_ int, row tabular.Row) error {
	for i := range p.record {
		p.record[i] = results.SafeText(row.Cell(i).Label())
	}
	return p.Write(p.record)
}
