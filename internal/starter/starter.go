// Package starter drafts a pipeline file for a dataset, with roles guessed from ADaM's names and
// other common ones.
package starter

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// Blank marks a value that could not be guessed.
const Blank = "FILL IN"

// Data is the file to draft for.
type Data struct {
	*tabular.Profile
	Path    string // as the pipeline file should have it
	Options tabular.Options
	ADSL    string // the path of a subject-level file beside it, if there is one
}

type draft struct {
	Data
	strings.Builder
	blanks []string
}

// Draft returns a commented pipeline file, and the keys in it that the user must fill in.
// modelFor names the model to fit to an endpoint.
func Draft(data Data, modelFor func(models.Endpoint) string) (text string, blanks []string) {
	d := &draft{Data: data}
	d.line("# Drafted by lacuna init. The roles are guesses from the columns' names: check each one.")
	d.line("# lacuna inspect lists the columns, and lacuna plan checks this file.")
	d.line("version = 1\ntitle = \"Sensitivity of the conclusion to missing data\"\nseed = 1\n\n[ingest.data]")
	d.set("path", data.Path, "relative to this file")
	for _, option := range [][2]string{{"sheet", d.Options.Sheet}, {"member", d.Options.Member}, {"encoding", d.Options.Encoding}, {"delimiter", d.Options.Delimiter}, {"decimal", d.Options.Decimal}} {
		if option[1] != "" {
			d.set(option[0], option[1], "")
		}
	}
	d.filters()
	d.role("subject", "the subject's id", "USUBJID", "SUBJID", "SUBJECT", "SUBJECT_ID", "PATIENT", "PATID", "ID")
	d.control(d.role("arm", "the randomised treatment", "TRTP", "TRT01P", "ARM", "TRTA", "TRT01A", "TREATMENT", "THERAPY", "TREAT", "TRT", "DRUG", "GROUP"))
	endpoint := d.outcome()
	d.line("# informative = { DCREASCD = [\"Adverse Event\", \"Lack of Efficacy\"] }   # the dropouts that may differ; default: all")
	d.line("\n[fit.mar]\ndata = \"data\"")
	d.set("model", modelFor(endpoint), "")
	d.line("\n# How far must the treated arms' dropouts differ for the conclusion to change?\n[tipping.treated]\nfit = \"mar\"")
	d.line("\n[report.appendix]")
	return d.String(), d.blanks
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

// find returns the first of some columns that the file has with any values, or nil.
func (d *draft) find(names ...string) *tabular.ColumnProfile {
	for _, name := range names {
		for i := range d.Summary {
			if c := &d.Summary[i]; strings.EqualFold(c.Name, name) && c.Values != nil {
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

var namesControl = regexp.MustCompile(`(?i)placebo|control|^pbo$|vehicle|sham|standard|usual care`)

func (d *draft) control(arm *tabular.ColumnProfile) {
	if arm == nil {
		d.set("control", Blank, "the control arm, as the data spell it")
		return
	}
	arms := slices.SortedFunc(slices.Values(arm.Values), natural.Compare)
	if controls := slices.DeleteFunc(slices.Clone(arms), func(name string) bool { return !namesControl.MatchString(name) }); len(controls) == 1 {
		d.set("control", controls[0], "the arms are "+fault.Quoted(arms, 8))
		return
	}
	d.set("control", Blank, "one of "+fault.Quoted(arms, 8))
}

func (d *draft) filters() {
	var clauses []string
	remark := "every condition must hold"
	if c := d.find("PARAMCD"); c != nil {
		if clauses = append(clauses, config.Key(c.Name)+" = "+config.Quote(c.Values[0])); len(c.Values) > 1 {
			remark = "the file also has the parameters " + fault.Quoted(c.Values[1:], 10)
		}
	}
	for _, flag := range []*tabular.ColumnProfile{d.find("FASFL", "ITTFL", "EFFFL", "SAFFL"), d.find("ANL01FL")} {
		if flag != nil && slices.Contains(flag.Values, "Y") {
			clauses = append(clauses, config.Key(flag.Name)+` = "Y"`)
		}
	}
	if clauses != nil {
		d.line("where = { %s }%s", strings.Join(clauses, ", "), comment(remark))
	}
	if d.ADSL != "" {
		d.line("# join = { path = %s }   # adds its columns, and keeps randomised subjects who have no rows here", config.Quote(d.ADSL))
	}
	if c := d.find("DTYPE"); c != nil {
		d.set("imputed", "drop", "leave out the rows that are already imputed: "+fault.List(c.Values, 5))
	}
}

func (d *draft) outcome() models.Endpoint {
	visit := d.find("AVISIT", "VISIT", "AVISITN", "VISITNUM", "WEEK")
	response := d.find("AVALC", "RESPONSE", "RESPONDER", "RESP", "AVAL", "OUTCOME", "EVENT")
	switch {
	case d.find("CNSR") != nil:
		d.set("endpoint", string(models.TimeToEvent), "")
		d.role("time", "the time to the event or to censoring", "AVAL", "TIME")
		d.line("event = { %s = 0 }", config.Key(d.find("CNSR").Name))
		return models.TimeToEvent
	case response != nil && !slices.ContainsFunc(response.Values, func(v string) bool { return !yesOrNo.MatchString(v) }):
		d.set("endpoint", string(models.Binary), "")
		if d.set("outcome", response.Name, "blank for a dropout"); visit != nil && len(visit.Values) > 1 {
			d.line("# The file has several visits: add one to where, as in %s = %s.", config.Key(visit.Name), config.Quote(visit.Values[len(visit.Values)-1]))
			d.blanks = append(d.blanks, "where: the visit to analyse")
		}
		d.suggestCovariates()
		return models.Binary
	}
	d.set("endpoint", string(models.Repeated), `or "binary", "time-to-event" or "slope"`)
	if visit == nil {
		d.wide()
	} else {
		d.long(visit)
	}
	d.suggestCovariates()
	return models.Repeated
}

var (
	yesOrNo       = regexp.MustCompile(`(?i)^([01yn]|yes|no|true|false)$`)
	namesBaseline = regexp.MustCompile(`(?i)^(base ?line|bl|\D*0)$`)
	unscheduled   = regexp.MustCompile(`(?i)unsch|end of|final|early|last|screen|retriev`)
	numbered      = regexp.MustCompile(`^(\D+)\d+$`)
)

func (d *draft) long(visit *tabular.ColumnProfile) {
	d.set("visit", visit.Name, visit.Label)
	if scheduled := slices.DeleteFunc(slices.Clone(visit.Values), unscheduled.MatchString); len(scheduled) < len(visit.Values) || visit.Missing > 0 {
		slices.SortFunc(scheduled, natural.Compare)
		for i, label := range scheduled {
			scheduled[i] = config.Quote(label)
		}
		d.line("visits = [%s]   # in order; rows at other visits are left out", strings.Join(scheduled, ", "))
	}
	d.role("outcome", "the outcome", "AVAL", "VALUE", "OUTCOME", "SCORE", "Y", "CHG", "CHANGE")
	if d.find("BASE", "BASELINE", "BASVAL") != nil || !slices.ContainsFunc(visit.Values, namesBaseline.MatchString) {
		d.role("baseline", "the baseline value (remove this line to take the first visit as the baseline)", "BASE", "BASELINE", "BASVAL")
	}
}

// wide takes the longest run of numeric columns that differ only in a number, such as m0, m1, m3.
func (d *draft) wide() {
	byStem := map[string][]string{}
	var best []string
	for i := range d.Summary {
		c := &d.Summary[i]
		if parts := numbered.FindStringSubmatch(c.Name); parts != nil && c.Holds() == tabular.NumberType {
			if byStem[parts[1]] = append(byStem[parts[1]], config.Quote(c.Name)); len(byStem[parts[1]]) > len(best) {
				best = byStem[parts[1]]
			}
		}
	}
	if len(best) < 2 {
		d.set("visit", Blank, "the column of visits; for wide data remove this line, and list the columns in outcome")
		d.set("outcome", Blank, "the column that is the outcome")
		return
	}
	slices.SortFunc(best, natural.Compare)
	d.line("outcome = [%s]   # one column a visit, the baseline first", strings.Join(best, ", "))
}

func (d *draft) suggestCovariates() {
	var names []string
	for _, group := range [][]string{{"AGE"}, {"SEX", "GENDER"}} {
		if c := d.find(group...); c != nil {
			names = append(names, config.Quote(c.Name))
		}
	}
	d.line("# covariates = [%s]", strings.Join(names, ", "))
}
