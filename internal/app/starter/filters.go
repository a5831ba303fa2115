package starter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// chooseRows narrows the file to one parameter, time point and kind of baseline, and to the flagged
// rows. Each choice is made among the rows that the earlier ones leave.
func (d *draft) chooseRows() (err error) {
	d.rows, err = profile(d.Path, d.Options, nil)
	if err != nil {
		return err
	}
	d.joinADSL()
	if err := d.chooseParameter(); err != nil {
		return err
	}
	for _, names := range [][]string{{"PARQUAL"}, {"ATPT", "ATPTN"}, {"BASETYPE"}} {
		c := findIn(&d.Profile, names...)
		if c == nil || len(c.Values) == 1 {
			continue
		}
		others := fault.Quoted(c.Values[1:], 10)
		d.choices = append(d.choices, fmt.Sprintf("%s is %q, and can also be %s.", c.Name, c.Values[0], others))
		if err := d.narrow(c.Name, c.Values[0]); err != nil {
			return err
		}
	}
	if err := d.chooseFlaggedRows(); err != nil {
		return err
	}
	return d.choosePopulation()
}

// narrow keeps the rows that have a value in a column.
func (d *draft) narrow(column, value string) (err error) {
	d.clauses = append(d.clauses, clause{column: column, value: value})
	d.rows, err = profile(d.Path, d.Options, d.clauses)
	return err
}

// chooseFlaggedRows goes by ANL01FL, unless that would remove the only rows which hold the baseline.
func (d *draft) chooseFlaggedRows() error {
	flag := findIn(&d.Profile, "ANL01FL")
	if flag == nil || !slices.Contains(flag.Values, "Y") {
		return nil
	}
	clauses := append(slices.Clone(d.clauses), clause{column: flag.Name, value: "Y"})
	flagged, err := profile(d.Path, d.Options, clauses)
	if err != nil {
		return err
	}
	losesBaseline := d.find(baselineNames...) == nil && d.hasBaselineRows() && !flagged.hasBaselineRows()
	if !losesBaseline {
		d.rows = flagged
		d.clauses = clauses
	}
	return nil
}

// choosePopulation goes by a population's flag. Both files are profiled again, so that the draft names no arm
// or reason which only the other subjects have.
func (d *draft) choosePopulation() (err error) {
	flag := d.find(populationNames...)
	if flag == nil || !slices.Contains(flag.Values, "Y") {
		return nil
	}
	flagged := clause{column: flag.Name, value: "Y"}
	if d.subjectLevel != nil && findIn(&d.subjectLevel.Profile, flag.Name) != nil {
		d.subjectLevel, err = profile(d.ADSL.Path, tabular.Options{}, []clause{flagged})
		if err != nil {
			return err
		}
	}
	leavesSomeOut := len(flag.Values) > 1 || flag.Missing > 0
	if leavesSomeOut {
		d.choices = append(d.choices, "Only the subjects whose "+flag.Name+" is Y are analysed.")
	}
	if leavesSomeOut && findIn(&d.Profile, flag.Name) != nil {
		return d.narrow(flag.Name, "Y")
	}
	d.clauses = append(d.clauses, flagged)
	return nil
}

// joinADSL takes the file beside the data if it can be read, and has some of the same subjects.
func (d *draft) joinADSL() {
	subject := findIn(&d.Profile, subjectNames...)
	if d.ADSL.Path == "" || subject == nil {
		return
	}
	adsl, err := profile(d.ADSL.Path, tabular.Options{}, nil)
	if err != nil || findIn(&adsl.Profile, subject.Name) == nil {
		return
	}
	// A folder may hold several studies. If only some subjects are absent, the run is to say so.
	if slices.ContainsFunc(subject.Values, func(id string) bool { return adsl.ids[id] }) {
		d.subjectLevel = adsl
	}
}

func (d *draft) writeFilters(endpoint models.Endpoint) {
	for _, choice := range d.choices {
		d.check("%s", choice)
	}
	clauses := slices.Clone(d.clauses)
	// With one row a subject, as for a best response, the visit only says when that was.
	byVisit := len(d.visits) > 1 && (d.repeats || d.subject < 0)
	if endpoint == models.Binary && byVisit {
		scheduled := d.scheduled()
		last := scheduled[len(scheduled)-1]
		clauses = append(clauses, clause{column: d.Columns[d.visit].Name, value: last})
		d.check("The response is taken at %q. The visits are %s.", last, fault.Quoted(ingest.Labels(d.visits), 10))
	}
	var parts []string
	for _, c := range clauses {
		parts = append(parts, config.Key(c.column)+" = "+config.Quote(c.value))
	}
	if parts != nil {
		d.line("where = { %s }   # every condition must hold", strings.Join(parts, ", "))
	}
	if d.subjectLevel != nil {
		d.line("join = { path = %s }   # adds its columns, and keeps randomised subjects who have no rows here",
			config.Quote(d.ADSL.Written))
	} else if d.ADSL.Path != "" && d.subject >= 0 {
		d.check("%q is not joined: it could not be read, or has none of the same ids. "+
			"So subjects who have no rows here are not counted.", d.ADSL.Written)
	}
	if d.imputed != nil {
		d.set("imputed", "drop", "leave out the rows that are already imputed: "+fault.List(d.imputed, 5))
	}
}
