package tabular

import (
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
)

// codes are the values that the user has declared to mean that there is none.
type codes struct {
	numbers []float64
	texts   []string // as match.Key has them
}

func (o Options) readCodes(declared []string) *codes {
	c := new(codes)
	spelling := Spelling{Decimal: o.Spelling().Decimal, Missing: []string{}}
	for _, text := range declared {
		switch cell := spelling.Parse(text); cell.Kind {
		case Number:
			c.numbers = append(c.numbers, cell.Number)
		case Text:
			c.texts = append(c.texts, match.Key(cell.text))
		case Missing:
		}
	}
	return c
}

// missingCodes returns each column's codes, or nil if the options declare none.
func (o Options) missingCodes(columns []Column) ([]*codes, error) {
	if o.Missing == nil && o.MissingIn == nil {
		return nil, nil
	}
	byColumn := slices.Repeat([]*codes{o.readCodes(o.Missing)}, len(columns))
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(o.MissingIn)) {
		at := slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(name, other) })
		if at < 0 {
			return nil, fault.Trouble("missing names the column %q, and there is none", name).
				Remedy("%s", fault.Suggest(name, names))
		}
		byColumn[at] = o.readCodes(o.MissingIn[name])
	}
	return byColumn, nil
}

func (c *codes) hold(cell Cell) bool {
	if c.numbers != nil {
		if parsed := cell.Parsed(); parsed.Kind == Number {
			return slices.Contains(c.numbers, parsed.Number)
		}
	}
	return c.texts != nil && cell.Kind == Text && slices.Contains(c.texts, match.Key(cell.text))
}

// Code returns the number in a cell that is missing because that number was declared a code.
func (c Cell) Code() (code float64, is bool) {
	if c.Kind != Missing || c.text == "" {
		return 0, false
	}
	return Spelling{Decimal: '.'}.number(c.text)
}
