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
	Blanks   []string // the keys that the user must fill in
	Warnings []string // that reading the data with it gives
}

type draft struct {
	Data
	strings.Builder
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
		return Result{Text: d.String(), Blanks: d.blanks}, err
	}
	warnings, err := d.try()
	if errors.As(err, new(ingest.IncompleteError)) {
		d = &draft{Data: data, excludeIncomplete: true}
		if err := d.write(); err != nil {
			return Result{}, err
		}
		warnings, _ = d.try() // the caller plans the file, and reports what is still wrong
	}
	return Result{Text: d.String(), Warnings: warnings}, nil
}

func (d *draft) try() (warnings []string, err error) {
	file, err := config.Parse("draft", []byte(d.String()))
	if err != nil {
		return nil, err
	}
	settings := ingest.ReadSettings(file.Root().Sub("ingest").Sub("data"), func(t *config.Table) ingest.File {
		path := map[string]string{d.Written: d.Path, d.ADSL.Written: d.ADSL.Path}[t.Text("path", "")]
		return ingest.File{Name: path, Source: tabular.FileSource(path)}
	})
	if file.Problems() > 0 {
		return nil, file.Err()
	}
	_, account, err := settings.Read()
	if err != nil {
		return nil, err
	}
	return account.Warnings, nil
}

var subjectNames = ingest.SubjectNames

func (d *draft) write() error {
	if err := d.chooseRows(); err != nil {
		return err
	}
	d.line("# Drafted by lacuna init. The roles are guesses from the columns' names: check each one.")
	d.line("# lacuna inspect lists the columns, and lacuna plan checks this file.")
	d.line("version = 1\ntitle = \"Sensitivity of the conclusion to missing data\"\nseed = 1\n\n[ingest.data]")
	d.set("path", d.Written, "relative to this file")
	o := d.Options
	for _, option := range [][2]string{{"sheet", o.Sheet}, {"member", o.Member}, {"encoding", o.Encoding}, {"delimiter", o.Delimiter}, {"decimal", o.Decimal}} {
		if option[1] != "" {
			d.set(option[0], option[1], "")
		}
	}
	endpoint := d.guessEndpoint()
	d.writeFilters(endpoint)
	if count := d.find("COUNT", "FREQ", "N"); count != nil && endpoint == models.Binary && d.find(subjectNames...) == nil {
		d.set("count", count.Name, "how many subjects a row stands for")
	} else {
		d.role("subject", "the subject's id", subjectNames...)
	}
	d.control(d.role("arm", "the randomised treatment", "TRTP", "TRT01P", "ARM", "ARMCD", "TRTA", "TRT01A", "TREATMENT", "THERAPY", "TREAT", "TRT", "DRUG", "GROUP"))
	d.writeOutcome(endpoint)
	if endpoint != models.Slope {
		d.line(`# informative = { DCREASCD = ["Adverse Event", "Lack of Efficacy"] }   # the dropouts that may ` +
			"differ; default: all")
	}
	d.line("\n[fit.mar]\ndata = \"data\"")
	d.set("model", d.ModelFor(endpoint), "")
	if endpoint == models.Slope {
		d.set("variance", "ml", "the paper's estimates by moments give intervals that are too narrow")
	}
	d.line("\n# How far must the treated arms' dropouts differ for the conclusion to change?\n[tipping.treated]\nfit = \"mar\"")
	d.line("\n[report.appendix]")
	return nil
}

func (d *draft) line(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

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
	if controls := slices.DeleteFunc(slices.Clone(arms), func(name string) bool { return !namesControl().MatchString(name) }); len(controls) == 1 {
		d.set("control", controls[0], "the arms are "+fault.Quoted(arms, 8))
		return
	}
	d.set("control", Blank, "one of "+fault.Quoted(arms, 8))
}
