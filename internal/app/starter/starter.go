// Package starter drafts a pipeline file for a dataset, with roles guessed from ADaM's names and
// other common ones.
package starter

import (
	"errors"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// Blank marks a value that could not be guessed.
const Blank = "FILL IN"

// File is a data file.
type File struct {
	Path    string // from here
	Written string // as the pipeline file should have it
}

// Data is what to draft for.
type Data struct {
	File
	Options tabular.Options
	ADSL    File // a subject-level file beside it, if there is one
	// Parameter is the PARAMCD to analyse, or "" for the file's first.
	Parameter string
}

// Result is a commented pipeline file.
type Result struct {
	Text     string
	Blanks   []string        // the keys that the user must fill in
	Guesses  []string        // those that could change a conclusion, which the text marks too
	Warnings []fault.Warning // that reading the data with it gives

	treated []string // the arms, if the data could be read
}

type draft struct {
	Data
	text strings.Builder
	*rows
	blanks       []string
	guesses      []string
	parameters   parameters
	clauses      []clause
	treated      []string // once the draft has been tried
	choices      []string // what the clauses have passed over
	subjectLevel *rows    // of ADSL, if it can be joined
	// excludeIncomplete is set once a draft without it has been tried.
	excludeIncomplete bool
}

// Draft writes a pipeline file, and tries its ingest section on the data.
func Draft(data Data) (Result, error) {
	d := &draft{Data: data}
	err := d.write()
	if err != nil || d.blanks != nil {
		return Result{Text: d.text.String(), Blanks: d.blanks, Guesses: d.guesses}, err
	}
	warnings, err := d.try()
	if errors.As(err, new(ingest.IncompleteError)) {
		d = &draft{Data: data, excludeIncomplete: true}
		if err := d.write(); err != nil {
			return Result{}, err
		}
		warnings, _ = d.try() // the caller plans the file, and reports what is still wrong
	}
	return Result{Text: d.text.String(), Guesses: d.guesses, Warnings: warnings, treated: d.treated}, nil
}

func (d *draft) try() (warnings []fault.Warning, err error) {
	file, err := config.Parse("draft", []byte(d.text.String()))
	if err != nil {
		return nil, err
	}
	settings := ingest.ReadSettings(file.Root().Sub("ingest").Sub("data"), d.open)
	if file.Problems() > 0 {
		return nil, file.Err()
	}
	trial, account, err := settings.Read()
	if err != nil {
		return nil, err
	}
	d.treated = trial.Arms[1:]
	return account.Warnings, nil
}

// open returns the file that a table of the draft names.
func (d *draft) open(t *config.Table) ingest.File {
	var path string
	switch t.Text("path", "") {
	case d.ADSL.Written:
		path = d.ADSL.Path
	case d.Written:
		path = d.Path
	}
	return ingest.File{Name: path, Source: tabular.FileSource(path)}
}

func (d *draft) write() error {
	if err := d.chooseRows(); err != nil {
		return err
	}
	endpoint := d.guessEndpoint()
	d.line("# Drafted by lacuna init. The roles are guesses from the columns' names: check each one.")
	d.line("# lacuna inspect lists the columns, and lacuna plan checks this file.")
	d.line("version = 1")
	d.line(`title = "Sensitivity of the conclusion to missing data"`)
	d.line("seed = 1")
	d.listParameters()
	d.writeIngest(endpoint)
	d.writeAnalyses(endpoint)
	if endpoint == models.Repeated && d.criterion() != nil {
		d.writeResponders()
	}
	d.line("\n[report.appendix]")
	d.writeAlternatives(endpoint)
	return nil
}

func (d *draft) writeIngest(endpoint models.Endpoint) {
	d.line("\n[ingest.data]")
	d.writeSource(endpoint)
	if d.excludeIncomplete {
		d.check("Subjects who have no baseline or follow-up time are left out. The run names them.")
		d.set("incomplete", "exclude", "")
	}
	d.writeOutcome(endpoint)
	d.suggest(endpoint)
}

// writeSource writes the keys that every endpoint has: the file, its rows, the subjects and their arms.
func (d *draft) writeSource(endpoint models.Endpoint) {
	d.set("path", d.Written, "relative to this file")
	d.setIfGiven("sheet", d.Options.Sheet)
	d.setIfGiven("member", d.Options.Member)
	d.setIfGiven("encoding", d.Options.Encoding)
	d.setIfGiven("delimiter", d.Options.Delimiter)
	d.setIfGiven("decimal", d.Options.Decimal)
	d.writeFilters(endpoint)
	weight := d.find(weightNames...)
	takesWeights := endpoint == models.Binary || endpoint == models.TimeToEvent
	if weight != nil && takesWeights && d.find(subjectNames...) == nil {
		d.set("count", weight.Name, "how many subjects a row stands for")
	} else {
		d.role("subject", "the subject's id", subjectNames...)
	}
	d.writeArms()
	d.set("endpoint", string(endpoint), `one of "repeated", "binary", "time-to-event", "count" and "slope"`)
}
