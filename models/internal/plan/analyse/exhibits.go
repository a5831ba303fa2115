package analyse

import (
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// Exhibits is a table and a figure of an analysis's own quantities. Every template of a plan has a place for them, so
// that an analysis needs no change there.
type Exhibits struct {
	Table                      exhibit.Table
	Chart                      exhibit.Chart
	TableCaption, ChartCaption string
	// Remarks are sentences for page one.
	Remarks []string
}

// Found returns a pooled estimate, whose value is NaN if there is none. A visit is an index into a subject's Y.
type Found func(quantity string, arm, visit int) models.Estimate

func percentCell(e models.Estimate) exhibit.Cell {
	if math.IsNaN(e.Value) {
		return exhibit.Cell{}
	}
	return exhibit.Numbers("#", 1, e.Value).Percent()
}

func intervalCell(e models.Estimate, decimals int) exhibit.Cell {
	if math.IsNaN(e.Value) {
		return exhibit.Text("no estimate")
	}
	return exhibit.Numbers("# (#, #)", decimals, e.Value, e.Lower, e.Upper)
}

// statisticCell has a normal score, and its p-value in parentheses.
func statisticCell(e models.Estimate) exhibit.Cell {
	if math.IsNaN(e.Value) {
		return exhibit.Cell{}
	}
	if math.IsNaN(e.P) { // beside a margin, it tests nothing
		return exhibit.Numbers("#", 2, e.Value)
	}
	cell := e.Named(exhibit.Numbers("#", 2, e.Value))
	p := e.PCell().Numbers[0]
	p.Prefix = " (" + p.Prefix
	p.Suffix = ")"
	cell.Numbers = append(cell.Numbers, p)
	return cell
}
