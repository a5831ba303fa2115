package starter

import (
	"fmt"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// parameter is a value of PARAMCD, and its PARAM.
type parameter struct {
	code, label string
}

// parameters gathers every parameter of a file, in order of appearance. A profile would stop at a few dozen.
type parameters struct {
	code, label int    // columns, or -1
	column      string // the name of the codes' column
	all         []parameter
	seen        map[string]bool
}

func newParameters(columns []tabular.Column) parameters {
	p := parameters{
		code:  indexOf(columns, "PARAMCD", "PARAM"),
		label: indexOf(columns, "PARAM"),
		seen:  map[string]bool{},
	}
	if p.code >= 0 {
		p.column = columns[p.code].Name
	}
	return p
}

func (p *parameters) note(row tabular.Row) {
	if p.code < 0 {
		return
	}
	found := parameter{code: row.Cell(p.code).Label()}
	key := match.Key(found.code)
	if found.code == "" || p.seen[key] {
		return
	}
	if p.label >= 0 && p.label != p.code {
		found.label = row.Cell(p.label).Label()
	}
	p.seen[key] = true
	p.all = append(p.all, found)
}

// lines describes each parameter.
func (p *parameters) lines() []string {
	lines := make([]string, len(p.all))
	for i, each := range p.all {
		lines[i] = strings.TrimSpace(fmt.Sprintf("%-12q %s", each.code, plain(each.label)))
	}
	return lines
}

// chooseParameter narrows the rows to the parameter that was asked for, or else to the first.
func (d *draft) chooseParameter() error {
	d.parameters = d.found
	code, err := d.parameterCode()
	if err != nil || code == "" {
		return err
	}
	if err := d.narrow(d.parameters.column, code); err != nil {
		return err
	}
	if d.Rows == 0 {
		return fault.Cause("every row of %s %q is imputed: DTYPE is %s",
			d.parameters.column, code, fault.List(d.imputed, 5)).
			Remedy("choose another with --paramcd, or use a file that has the measured values")
	}
	return nil
}

// parameterCode returns the parameter to analyse as the file spells it, or "" if the file has none.
func (d *draft) parameterCode() (string, error) {
	p := &d.parameters
	if d.Parameter == "" {
		measured := findIn(&d.Profile, p.column)
		if p.code < 0 || measured == nil {
			return "", nil
		}
		return measured.Values[0], nil
	}
	if p.all == nil {
		return "", fault.Cause("--paramcd is %q, and %s has no values of PARAMCD or PARAM", d.Parameter, d.Path).
			Remedy("leave out --paramcd")
	}
	for _, each := range p.all {
		if match.Same(each.code, d.Parameter) {
			return each.code, nil
		}
	}
	return "", fault.Cause("%s has no %s %q", d.Path, p.column, d.Parameter).
		Remedy("give --paramcd one of these:\n  %s", strings.Join(p.lines(), "\n  "))
}

func (d *draft) listParameters() {
	p := &d.parameters
	if p.all == nil {
		return
	}
	d.line("\n# The values of %s. lacuna init --paramcd CODE drafts for any of them, and --study for all.", p.column)
	for _, line := range p.lines() {
		d.line("#   %s", line)
	}
	if d.Parameter == "" && len(p.all) > 1 {
		code, _ := d.parameterCode() // only a code that was asked for can be wrong
		d.check("%s is %q, only because it comes first of %d. Choose another with --paramcd.",
			p.column, code, len(p.all))
	}
}
