package starter

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
)

// armNames has the planned treatment before the actual one.
var armNames = []string{
	"TRTP", "TRT01P", "ARM", "ARMCD", "TRTA", "TRT01A", "TREATMENT", "THERAPY", "TREAT", "TRT", "DRUG", "GROUP",
}

var (
	// Whole words, so that neither "Controlled release" nor "Standard dose" is taken for a control.
	namesControl = lazy.Regexp(`(?i)(^|[^\pL])(placebo|pbo|control|vehicle|sham|soc|` +
		`(usual|standard)[ _-](of[ _-])?(care|therapy|treatment)|standard$)($|[^\pL])`)
	onlyControl = lazy.Regexp(`(?i)^(placebo|pbo|control|vehicle|sham)$`)
	namesNoArm  = lazy.Regexp(`(?i)^(screen(ing)? ?fail|scrnfail|not ?(assigned|assgn|randomi))`)
)

// numbering holds the numbers that a companion column, such as TRT01PN, gives the arms.
type numbering struct {
	arm, number int    // columns
	name        string // of the companion
	// byArm goes by match.Key, and has NaN for an arm with several numbers.
	byArm map[string]float64
}

func newNumberings(columns []tabular.Column) []numbering {
	var all []numbering
	for _, name := range armNames {
		arm := indexOf(columns, name)
		number := ingest.Companion(columns, name)
		if arm >= 0 && number >= 0 {
			name := columns[number].Name
			all = append(all, numbering{arm: arm, number: number, name: name, byArm: map[string]float64{}})
		}
	}
	return all
}

func (n numbering) note(row tabular.Row) {
	cell := row.Cell(n.number).Parsed()
	if cell.Kind != tabular.Number {
		return
	}
	arm := match.Key(row.Cell(n.arm).Label())
	earlier, ok := n.byArm[arm]
	if ok && earlier != cell.Number {
		n.byArm[arm] = math.NaN()
		return
	}
	n.byArm[arm] = cell.Number
}

// order sorts arms by their numbers, and reports whether each has one of its own. Two arms with one number may be
// a misspelling, which the run would no longer question once both were listed.
func (n numbering) order(arms []string) ([]string, bool) {
	var numbers []float64
	for _, arm := range arms {
		number, ok := n.byArm[match.Key(arm)]
		if !ok || math.IsNaN(number) || slices.Contains(numbers, number) {
			return nil, false
		}
		numbers = append(numbers, number)
	}
	byNumber := func(a, b string) int { return cmp.Compare(n.byArm[match.Key(a)], n.byArm[match.Key(b)]) }
	return slices.SortedFunc(slices.Values(arms), byNumber), true
}

// armColumn prefers a surer name in ADSL to a less sure one in the data, and returns nil if neither has any.
func (d *draft) armColumn() *tabular.ColumnProfile {
	for _, name := range armNames {
		c := d.find(name)
		if c != nil {
			return c
		}
	}
	return nil
}

func (d *draft) writeArms() {
	column := d.armColumn()
	if column == nil {
		d.set("arm", Blank, "the column that is the randomised treatment")
		d.set("control", Blank, "the control arm, as the data spell it")
		return
	}
	if match.Among(column.Name, []string{"TRTA", "TRT01A"}) {
		d.check("%s is the treatment received. No column of the randomised one was found.", column.Name)
	}
	d.set("arm", column.Name, column.Label)
	spellings := match.NewSpellings()
	for _, value := range column.Values {
		spellings.Add(value, 1)
	}
	values := slices.SortedFunc(slices.Values(spellings.Values()), natural.Compare)
	d.writeControl(values)
	if !column.Many {
		d.writeOrder(values)
	}
}

// writeControl goes by the name alone: sponsors number the control first or last.
func (d *draft) writeControl(arms []string) {
	var controls []string
	for _, name := range arms {
		if namesControl().MatchString(name) {
			controls = append(controls, name)
		}
	}
	if len(controls) != 1 {
		d.set("control", Blank, "one of "+fault.Quoted(arms, ingest.MaxArms))
		return
	}
	if !onlyControl().MatchString(controls[0]) {
		d.check("%q is taken for the control, from its name. Every comparison is against it.", controls[0])
	}
	d.set("control", controls[0], "guessed from its name; the arms are "+fault.Quoted(arms, ingest.MaxArms))
}

func (d *draft) writeOrder(values []string) {
	arms := slices.DeleteFunc(slices.Clone(values), namesNoArm().MatchString)
	numberings := d.numberings
	if d.subjectLevel != nil {
		numberings = slices.Concat(numberings, d.subjectLevel.numberings)
	}
	for _, n := range numberings {
		ordered, ok := n.order(arms)
		if ok {
			d.line("arms = %s   # in the order of %s; any other arm is left out", array(ordered), n.name)
			return
		}
	}
	if numberings != nil {
		d.explain("The arms are not ordered by " + numberings[0].name + ", which gives some no number of their own.")
	}
}
