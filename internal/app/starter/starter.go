// Package starter drafts a pipeline file for a dataset, with roles guessed from ADaM's names and
// other common ones.
package starter

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/natural"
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
	// ModelFor names the model to fit to an endpoint.
	ModelFor func(models.Endpoint) string
}

// Result is a commented pipeline file.
type Result struct {
	Text     string
	Blanks   []string        // the keys that the user must fill in
	Warnings []fault.Warning // that reading the data with it gives
}

type draft struct {
	Data
	text strings.Builder
	*rows
	blanks       []string
	clauses      []clause
	remarks      []string
	subjectLevel *tabular.Profile // of ADSL, if it can be joined
	// excludeIncomplete is set once a draft without it has been tried.
	excludeIncomplete bool
}

// Draft writes a pipeline file, and tries its ingest section on the data.
func Draft(data Data) (Result, error) {
	d := &draft{Data: data}
	err := d.write()
	if err != nil || d.blanks != nil {
		return Result{Text: d.text.String(), Blanks: d.blanks}, err
	}
	warnings, err := d.try()
	if errors.As(err, new(ingest.IncompleteError)) {
		d = &draft{Data: data, excludeIncomplete: true}
		if err := d.write(); err != nil {
			return Result{}, err
		}
		warnings, _ = d.try() // the caller plans the file, and reports what is still wrong
	}
	return Result{Text: d.text.String(), Warnings: warnings}, nil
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
	_, account, err := settings.Read()
	if err != nil {
		return nil, err
	}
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

var subjectNames = ingest.SubjectNames

var armNames = []string{
	"TRTP", "TRT01P", "ARM", "ARMCD", "TRTA", "TRT01A", "TREATMENT", "THERAPY", "TREAT", "TRT", "DRUG", "GROUP",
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
	d.writeIngest(endpoint)
	d.writeAnalyses(endpoint)
	return nil
}

func (d *draft) writeIngest(endpoint models.Endpoint) {
	d.line("\n[ingest.data]")
	d.set("path", d.Written, "relative to this file")
	d.setIfGiven("sheet", d.Options.Sheet)
	d.setIfGiven("member", d.Options.Member)
	d.setIfGiven("encoding", d.Options.Encoding)
	d.setIfGiven("delimiter", d.Options.Delimiter)
	d.setIfGiven("decimal", d.Options.Decimal)
	d.writeFilters(endpoint)
	count := d.find("COUNT", "FREQ", "N")
	if count != nil && endpoint == models.Binary && d.find(subjectNames...) == nil {
		d.set("count", count.Name, "how many subjects a row stands for")
	} else {
		d.role("subject", "the subject's id", subjectNames...)
	}
	arm := d.role("arm", "the randomised treatment", armNames...)
	d.control(arm)
	d.writeOutcome(endpoint)
	if endpoint != models.Slope {
		d.line(`# informative = { DCREASCD = ["Adverse Event", "Lack of Efficacy"] }%s`,
			comment("the dropouts that may differ; default: all"))
	}
}

func (d *draft) writeAnalyses(endpoint models.Endpoint) {
	d.line("\n[fit.mar]")
	d.set("data", "data", "")
	d.set("model", d.ModelFor(endpoint), "")
	if endpoint == models.Slope {
		d.set("variance", "ml", "the paper's estimates by moments give intervals that are too narrow")
	}
	d.line("\n# How far must the treated arms' dropouts differ for the conclusion to change?")
	d.line("[tipping.treated]")
	d.set("fit", "mar", "")
	d.line("\n[report.appendix]")
}

func (d *draft) line(format string, args ...any) { fmt.Fprintf(&d.text, format+"\n", args...) }

// comment keeps a data value from ending the comment that it is quoted in.
func comment(text string) string {
	if text == "" {
		return ""
	}
	return "   # " + strings.Join(strings.Fields(text), " ")
}

func (d *draft) set(key, value, remark string) {
	if value == Blank {
		d.blanks = append(d.blanks, key+": "+remark)
	}
	d.line("%s = %s%s", key, config.Quote(value), comment(remark))
}

func (d *draft) setIfGiven(key, value string) {
	if value != "" {
		d.set(key, value, "")
	}
}

// find returns the first of some columns that has values in the chosen rows, or else in ADSL, or nil.
func (d *draft) find(names ...string) *tabular.ColumnProfile {
	if c := findIn(&d.Profile, names...); c != nil || d.subjectLevel == nil {
		return c
	}
	return findIn(d.subjectLevel, names...)
}

func findIn(p *tabular.Profile, names ...string) *tabular.ColumnProfile {
	for _, name := range names {
		for i := range p.Summary {
			if c := &p.Summary[i]; strings.EqualFold(c.Name, name) && c.Values != nil {
				return c
			}
		}
	}
	return nil
}

func (d *draft) role(key, purpose string, names ...string) *tabular.ColumnProfile {
	c := d.find(names...)
	if c == nil {
		d.set(key, Blank, "the column that is "+purpose)
	} else {
		d.set(key, c.Name, c.Label)
	}
	return c
}

var namesControl = lazy.Regexp(`(?i)placebo|control|^pbo$|vehicle|sham|standard|usual care`)

func (d *draft) control(arm *tabular.ColumnProfile) {
	if arm == nil {
		d.set("control", Blank, "the control arm, as the data spell it")
		return
	}
	spellings := match.NewSpellings()
	for _, value := range arm.Values {
		spellings.Add(value, 1)
	}
	arms := slices.SortedFunc(slices.Values(spellings.Values()), natural.Compare)
	var controls []string
	for _, name := range arms {
		if namesControl().MatchString(name) {
			controls = append(controls, name)
		}
	}
	if len(controls) == 1 {
		d.set("control", controls[0], "the arms are "+fault.Quoted(arms, 8))
		return
	}
	d.set("control", Blank, "one of "+fault.Quoted(arms, 8))
}
