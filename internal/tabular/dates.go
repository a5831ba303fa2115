package tabular

import "github.com/lacuna/lacuna/internal/match"

// ShowTo lets a column of dates learn from the cell.
func (c Cell) ShowTo(column *match.Dates) {
	switch parsed := c.Parsed(); parsed.Kind {
	case Number:
		column.NoteNumber(parsed.Number)
	case Text:
		column.NoteText(parsed.text)
	case Missing:
	}
}

// Date reads a cell that is not missing as one of a column of dates.
func (c Cell) Date(column *match.Dates) (match.Moment, error) {
	if parsed := c.Parsed(); parsed.Kind == Number {
		return column.ReadNumber(parsed.Number)
	}
	return column.ReadText(c.text)
}
