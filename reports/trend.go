package reports

import (
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// trend adds the slope on the arms' scores, by each of the fit's own methods and in each scenario of its sweeps.
func (c *composer) trend(b *block) {
	f := c.fit
	if f.Primary.Trend == nil {
		return
	}
	slope := "For each unit of score (" + results.Percent(f.Test.Level()) + " interval)"
	table := exhibit.NewTable("", "Assumption", slope, "p")
	for _, method := range methodsOf(f) {
		c.addTrend(&table, methodTitle(f, method), method.Estimates)
	}
	for _, sweep := range f.Sweeps {
		if sweep.Test.Level() != f.Test.Level() {
			continue // results.csv has them
		}
		varies := f.Varying(sweep.Cases)
		for _, item := range sweep.Cases {
			if !f.Repeats(item.Scenario) {
				c.addTrend(&table, f.ShortLabel(item, varies, results.Phrase), item.Estimates)
			}
		}
	}
	name := f.Primary.Trend.Name
	if e, _ := f.TrendIn(f.Main()); f.TrendInPoints(e) {
		name += ", in percentage points"
	}
	table.Notes = append(table.Notes, "The analysis is repeated with a score in place of the arm: "+f.ScoresInWords()+
		". The estimate is the "+name+".")
	c.addTable(b, c.facts, table)
}

func (c *composer) addTrend(table *exhibit.Table, label string, estimates []models.Estimate) {
	e, found := c.fit.TrendIn(estimates)
	if !found {
		return
	}
	layout := column{cell: intervalCell, percent: c.fit.TrendInPoints(e)}
	table.Add(exhibit.Capital(label), layout.fill(e, c.fit.TrendDecimals()), e.PCell())
	if e.Note != "" {
		table.Notes = appendNew(table.Notes, exhibit.Capital(label)+": "+e.Note+".")
	}
}
