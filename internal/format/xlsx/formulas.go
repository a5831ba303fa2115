package xlsx

import (
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

// formula says what a writer saved beside a cell's formula. Libraries do not calculate: they save
// nothing, or a zero or blank in the value's place, and may ask for a calculation on opening.
type formula int

const (
	noFormula formula = iota
	unsaved
	placeholder // zero or blank, which may also be the true value
	saved
)

func (c sheetCell) formula() formula {
	text := strings.TrimSpace(c.value() + c.Inline.String())
	number, err := strconv.ParseFloat(text, 64)
	switch {
	case c.Formula == nil:
		return noFormula
	case text == "" && (c.Value == nil || c.Type != "str"):
		return unsaved
	case text == "" || err == nil && number == 0 && c.Type != "s":
		return placeholder
	}
	return saved
}

// judgedRow raises a doubt when a formula's value is asked for and may never have been calculated.
type judgedRow struct {
	reading  *tabular.Reading
	workbook *workbook
	sheet    sheet
	cells    cells
	// calculated marks the columns in which some formula has a value other than a placeholder.
	calculated map[int]bool
}

var _ tabular.Row = (*judgedRow)(nil)

const recalculate = "open the workbook in a spreadsheet, recalculate it all and save it again"

func (r *judgedRow) Cell(column int) tabular.Cell {
	if column >= len(r.cells) {
		return tabular.Cell{}
	}
	e := r.cells[column]
	if e.formula == noFormula {
		return e.Cell
	}
	name := r.reading.Info.Columns[column].Name
	empty := e.formula == placeholder && !r.isCalculated(column)
	switch {
	case e.formula == unsaved || empty && r.workbook.stale:
		cell := strings.TrimSpace("cell " + e.reference)
		refusal := fault.Trouble("sheet %q, %s of %s: its formula has no calculated value", r.sheet.name, cell, name).
			Remedy("%s", recalculate)
		r.reading.Raise(tabular.Doubt{Refusal: refusal})
	case empty:
		r.reading.Raise(tabular.Doubt{Warning: fault.Warning{
			Cause:  "every formula in " + name + " gives zero or a blank, as if it was never calculated.",
			Remedy: "If so, " + recalculate + ".",
		}})
	case r.workbook.stale:
		r.reading.Raise(tabular.Doubt{Warning: fault.Warning{
			Cause:  "the workbook is marked as not calculated, so the formulas in " + name + " may be out of date.",
			Remedy: "Open the workbook in a spreadsheet, recalculate it all and save it again.",
		}})
	}
	return e.Cell
}

func (r *judgedRow) isCalculated(column int) bool {
	if r.calculated == nil {
		r.calculated = map[int]bool{}
		// The reading that is under way will meet any error itself.
		_ = r.workbook.eachRow(r.sheet, func(_ int, row cells) (bool, error) {
			for j, e := range row {
				r.calculated[j] = r.calculated[j] || e.formula == saved
			}
			return true, nil
		})
	}
	return r.calculated[column]
}
