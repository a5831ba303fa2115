package slopes

import (
	"fmt"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/growth"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
)

// heading names a span's slope in a table, as in "Acute slope, from 0 to 3 months".
func (d *piecewiseData) heading(over span) string {
	return exhibit.Join(", ", exhibit.Capital(over.slopeName()), d.during(over))
}

// slopesTable sets the GLSE beside the PMLE, for each span.
func (p *piecewiseFit) slopesTable(estimates []models.Estimate) exhibit.Table {
	table := exhibit.NewTable("slopes", "Slope and arm", "GLSE (SE)", "p", "PMLE (SE)", "p")
	arms := p.trial.Arms
	for _, over := range p.line.reported() {
		table.AddGroup(p.heading(over))
		decimals := exhibit.DecimalsFor(findAt(estimates, glse, "slope", arms[0], over.label).SE)
		add := func(label, quantity, arm string) {
			var cells []exhibit.Cell
			for _, method := range []int{glse, pmle} {
				e := findAt(estimates, method, quantity, arm, over.label)
				test := exhibit.Cell{}
				if !math.IsNaN(e.P) {
					test = e.PCell()
				}
				cells = append(cells, withSE(e, decimals).Effect(), test)
			}
			table.AddFor(arm, label, cells...)
		}
		for _, arm := range arms {
			add(arm, "slope", arm)
		}
		for _, arm := range arms[1:] {
			add(arm+" minus "+arms[0], models.Difference, arm)
		}
	}
	p.addCovariateRows(&table)
	return table
}

// addCovariateRows shows each column's shift of the initial value, unless they are many.
func (p *piecewiseFit) addCovariateRows(table *exhibit.Table) {
	if len(p.columns) == 0 || len(p.columns) > linalg.ManyLevels {
		return
	}
	table.AddGroup("Shift in the initial value")
	_, fits := p.methods()
	for j, c := range p.columns {
		var cells []exhibit.Cell
		for _, f := range fits {
			cell := exhibit.Text("no estimate")
			if f.Failure == "" {
				ofColumn := func(weights []float64) { weights[p.model.ColumnAt(j)] = 1 }
				shift := p.wald(f, p.intervals.spread/c.unit, ofColumn)
				cell = exhibit.Numbers("# (#)", exhibit.DecimalsFor(shift.SE), shift.Estimate, shift.SE)
			}
			cells = append(cells, cell, exhibit.Cell{})
		}
		table.Add(c.name, cells...)
	}
}

func (p *piecewiseFit) probitTable(estimates []models.Estimate) exhibit.Table {
	table := exhibit.NewTable("probit", "Estimates and test statistics", "Estimate (SE)", "p")
	if p.fits.PMLE.Failure != "" {
		return exhibit.Table{}
	}
	table.AddGroup("Probit coefficients of death or withdrawal")
	for _, term := range p.fits.Free {
		label, quantity, time := "Initial value, α₁", alphaIntercept, ""
		if term > 0 {
			over := p.spanOfTerm(term)
			label, quantity, time = p.heading(over), alphaSlope, over.label
		}
		if term == p.line.last() {
			label += ", α₂"
		}
		e := findAt(estimates, pmle, quantity, "", time)
		table.Add(label, withSE(e, exhibit.DecimalsFor(e.SE)))
	}
	table.AddGroup("Likelihood-ratio statistics")
	addRatio := func(label, quantity string, df int) {
		e := find(estimates, pmle, quantity, "")
		table.Add(fmt.Sprintf("%s, χ² on %d degree%s of freedom", label, df, strings.Repeat("s", min(df-1, 1))),
			withSE(e, 2), e.PCell())
	}
	addRatio("Initial value", "lr_intercept", 1)
	addRatio("Slopes, given the initial value", "lr_slope", len(p.fits.Free)-1)
	return table
}

// coefficient is the initial value or a piece's slope, as a weighted sum of the model's, with its unit.
type coefficient struct {
	name    string
	weights growth.Vector
	unit    float64
}

func (d *piecewiseData) coefficients() []coefficient {
	all := []coefficient{{name: "Initial value", weights: growth.Vector{1}, unit: d.intervals.spread}}
	for _, piece := range d.line.each() {
		all = append(all, coefficient{name: d.heading(piece), weights: piece.change, unit: d.slopeUnit(piece)})
	}
	return all
}

// sd returns a coefficient's between the subjects.
func (d *piecewiseData) sd(f growth.Fit, c coefficient) float64 {
	return c.unit * math.Sqrt(max(0, d.model.Covariation(f, c.weights, c.weights)))
}

func (d *piecewiseData) correlation(f growth.Fit, a, b coefficient) float64 {
	covariance := a.unit * b.unit * d.model.Covariation(f, a.weights, b.weights)
	return min(1, max(-1, covariance/max(d.sd(f, a)*d.sd(f, b), 1e-300)))
}

func (p *piecewiseFit) variancesTable() exhibit.Table {
	table := exhibit.NewTable("variances", "Between subjects", "SD")
	all := p.coefficients()
	for k := range len(all) - 1 {
		table.Header[0] = append(table.Header[0], exhibit.Headings(fmt.Sprintf("Correlation with (%d)", k+1))...)
	}
	cell := func(sd, scale float64) exhibit.Cell {
		return exhibit.Numbers("#", exhibit.DecimalsFor(max(sd, scale)/10), sd)
	}
	methods, fits := p.methods()
	for k, f := range fits {
		if f.Failure != "" {
			continue
		}
		table.AddGroup(methodNames[methods[k]])
		errorSD := p.model.ErrorSD(f)
		for i, c := range all {
			cells := []exhibit.Cell{cell(p.sd(f, c), errorSD*c.unit/10)}
			for _, earlier := range all[:i] {
				cells = append(cells, exhibit.Numbers("#", 2, p.correlation(f, c, earlier)))
			}
			table.Add(fmt.Sprintf("(%d) %s", i+1, c.name), cells...)
		}
		table.Add("Error, within subjects", cell(errorSD*p.intervals.spread, 0))
	}
	return table
}

// linesChart draws each arm's mean change from time 0, by both methods.
func (p *piecewiseFit) linesChart() exhibit.Chart {
	chart := exhibit.Chart{Name: "lines", Columns: 2}
	methods, fits := p.methods()
	for k, f := range fits {
		if f.Failure != "" {
			continue
		}
		panel := exhibit.Panel{
			Title: methodNames[methods[k]],
			X:     exhibit.Axis{Label: p.trial.TimeUnit.Axis(), FromZero: true},
			Y:     exhibit.Axis{Label: "Mean change in " + p.trial.Outcome, Shared: true},
		}
		for arm, name := range p.trial.Arms {
			series := exhibit.Series{Name: exhibit.ArmName(name), Arm: name, Style: arm}
			series.Add(0, 0)
			change := 0.0
			for _, piece := range p.line.each() {
				change += piece.length() * p.slope(f, arm, piece).Estimate
				series.Add(piece.to, change)
			}
			panel.Series = append(panel.Series, series)
		}
		chart.Panels = append(chart.Panels, panel)
	}
	if chart.Panels == nil {
		return exhibit.Chart{}
	}
	return chart
}
