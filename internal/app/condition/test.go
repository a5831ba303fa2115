package condition

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// test is a list of values, or else bounds and a negation, all of which must hold.
type test struct {
	values []*value
	bounds []bound
	not    *test
}

// value is one that the pipeline file states.
type value struct {
	stated  *config.Value
	key     string
	date    match.Moment
	isDate  bool
	matched bool // by some cell
}

// bound is a limit on a number or on a date.
type bound struct {
	word  string
	limit *value
}

// comparisons lists the results that each word accepts, of comparing a value with its limit.
var comparisons = map[string][]int{"at_least": {0, 1}, "at_most": {-1, 0}, "above": {1}, "below": {-1}}

// ErrNotNumber is the fault of a cell that a numeric bound cannot be compared with.
var ErrNotNumber = errors.New("is not a number")

// accepts is false for a blank that is compared with a bound, even under not: it is unknown.
func (t *test) accepts(cell tabular.Cell, dates *match.Dates) (bool, error) {
	for _, v := range t.values {
		is, err := v.is(cell, dates)
		if is {
			v.matched = true
		}
		if is || err != nil {
			return is, err
		}
	}
	if t.values != nil {
		return false, nil
	}
	if t.compares() && cell.Parsed().Kind == tabular.Missing {
		return false, nil
	}
	for _, b := range t.bounds {
		order, err := b.limit.compare(cell, dates)
		if err != nil || !slices.Contains(comparisons[b.word], order) {
			return false, err
		}
	}
	if t.not == nil {
		return true, nil
	}
	ruledOut, err := t.not.accepts(cell, dates)
	return !ruledOut && err == nil, err
}

func (v *value) is(cell tabular.Cell, dates *match.Dates) (bool, error) {
	parsed := cell.Parsed()
	switch {
	case v.stated.Text == "":
		return cell.Kind == tabular.Missing, nil
	case v.key == match.Key(cell.Written()):
		return true, nil
	case parsed.Kind == tabular.Missing:
		return false, nil
	case v.stated.Kind == config.KindNumber:
		return parsed.Kind == tabular.Number && parsed.Number == v.stated.Number, nil
	case !v.isDate:
		return parsed.Kind == tabular.Number && v.key == parsed.Label(), nil
	}
	order, err := v.compare(cell, dates)
	if errors.Is(err, match.ErrNotDate) {
		return false, nil
	}
	return order == 0 && err == nil, err
}

// compare returns −1 if the cell is below the value, and so on.
func (v *value) compare(cell tabular.Cell, dates *match.Dates) (int, error) {
	if !v.isDate {
		parsed := cell.Parsed()
		if parsed.Kind != tabular.Number {
			return 0, ErrNotNumber
		}
		return cmp.Compare(parsed.Number, v.stated.Number), nil
	}
	moment, err := cell.Date(dates)
	// A stated date stands for the whole of its day, and a cell's date for the start of its day.
	moment.Timed = true
	return moment.Compare(v.date), err
}

func (t *test) compares() bool { return t.bounds != nil || t.not != nil && t.not.compares() }

// stated returns every value and limit.
func (t *test) stated() []*value {
	all := slices.Clone(t.values)
	for _, b := range t.bounds {
		all = append(all, b.limit)
	}
	if t.not != nil {
		all = append(all, t.not.stated()...)
	}
	return all
}

func (t *test) words() string {
	var parts []string
	for _, v := range t.values {
		parts = append(parts, cmp.Or(v.stated.Text, "blank"))
	}
	if parts != nil {
		return strings.Join(parts, " or ")
	}
	for _, b := range t.bounds {
		parts = append(parts, strings.ReplaceAll(b.word, "_", " ")+" "+b.limit.stated.Text)
	}
	if t.not != nil {
		parts = append(parts, "not "+t.not.words())
	}
	return strings.Join(parts, " and ")
}
