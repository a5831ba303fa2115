package starter

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
)

func (d *draft) repeated() {
	if d.visits == nil {
		d.wide()
	} else {
		d.long()
	}
}

func (d *draft) long() {
	column := d.Columns[d.visit]
	d.set("visit", column.Name, column.Label)
	scheduled := d.scheduled()
	unnumbered := func(label string) bool {
		return !strings.ContainsAny(label, "0123456789") && !namesBaseline().MatchString(label)
	}
	if len(scheduled) < len(d.visits) || d.blankVisit || slices.ContainsFunc(scheduled, unnumbered) {
		d.check("The schedule is guessed from the visits' labels and numbers. The conclusion is at its last visit.")
		d.line("visits = %s   # in order; rows at other visits are left out", array(scheduled))
	}
	d.role("outcome", "the outcome", slices.Concat(outcomeNames, d.pairedOutcomes())...)
	baseline := d.baselineColumn()
	switch {
	case baseline != nil:
		d.set("baseline", baseline.Name, baseline.Label)
	case d.lacksBaseline():
		d.check("No baseline was found, so the analyses are not adjusted for one. "+
			"Name its column, or remove the key baseline if it is the visit %q.", scheduled[0])
		d.line("baseline = false")
	case findIn(&d.Profile, "ABLFL") == nil:
		d.check("The first visit, %q, is taken for the baseline.", scheduled[0])
	}
}

// baselineSuffix marks the baseline of another column, as in FEV1_BL.
const baselineSuffix = "_BL"

// pairedOutcomes names the columns that have a baseline named after them.
func (d *draft) pairedOutcomes() []string {
	var names []string
	for _, c := range d.Columns {
		if d.find(c.Name+baselineSuffix) != nil {
			names = append(names, c.Name)
		}
	}
	if len(names) != 1 {
		return nil
	}
	return names
}

func (d *draft) baselineColumn() *tabular.ColumnProfile {
	outcome := d.find(slices.Concat(outcomeNames, d.pairedOutcomes())...)
	if outcome == nil {
		return d.find(baselineNames...)
	}
	return d.find(slices.Concat(baselineNames, []string{outcome.Name + baselineSuffix})...)
}

func (d *draft) lacksBaseline() bool {
	return d.visits != nil && d.baselineColumn() == nil && !d.hasBaselineRows()
}

func (d *draft) wide() {
	columns := d.wideColumns()
	if columns == nil {
		d.set("visit", Blank, "the column of visits; for wide data remove this line, and list the columns in outcome")
		d.role("outcome", "the outcome", outcomeNames...)
		return
	}
	baseline := findIn(&d.Profile, baselineNames...)
	if baseline != nil {
		columns = slices.Insert(columns, 0, baseline.Name)
	}
	d.check("The visits' columns are guessed from their names, and %s is taken for the baseline.", columns[0])
	d.line("outcome = %s   # one column a visit, the baseline first", array(columns))
}

var numbered = lazy.Regexp(`^(\D+)\d+$`)

// wideColumns returns the longest run of numeric columns that differ only in a number, such as m0, m1, m3, or nil.
func (d *draft) wideColumns() []string {
	byStem := map[string][]string{}
	var best []string
	for i := range d.Summary {
		c := &d.Summary[i]
		parts := numbered().FindStringSubmatch(c.Name)
		if parts == nil || c.Holds() != tabular.NumberType {
			continue
		}
		stem := parts[1]
		byStem[stem] = append(byStem[stem], c.Name)
		if len(byStem[stem]) > len(best) {
			best = byStem[stem]
		}
	}
	if len(best) < 2 {
		return nil
	}
	slices.SortFunc(best, natural.Compare)
	return best
}
