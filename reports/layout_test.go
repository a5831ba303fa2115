package reports

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

func TestNumberingDropsEmptySectionsAndLinksByLabel(t *testing.T) {
	c := &composer{Report: &Report{firstTable: "14.2.09", firstFigure: "1"}, blocks: []document.Block{
		{Kind: document.Heading, Level: 1, Text: "Empty"}, {Kind: document.Heading, Level: 2, Text: "Empty too"},
		{Kind: document.Heading, Level: 1, Text: "Full"}, {Kind: document.Paragraph, Text: "It is so.", See: []string{"gone", "second"}},
		{Kind: document.Heading, Level: 3, Text: "Deep"}, {Kind: document.Table, Text: "A"}, {Kind: document.Table, Text: "B", Key: "second"},
	}}
	var got []string
	blocks, _ := c.number()
	for _, b := range blocks {
		got = append(got, b.Full())
	}
	if want := []string{"1 Full", "It is so. See Table\u00a014.2.10.", "1.1 Deep", "Table 14.2.09. A", "Table 14.2.10. B"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestColumnsRepeatForTheArmsThatHaveTheirQuantity(t *testing.T) {
	fit := &results.Fit{Arms: []string{"P", "Low", "High"}, Description: models.Description{Primary: models.Primary{Quantity: "hazard_ratio", Ratio: true}}}
	c := &composer{fit: fit}
	estimates := []models.Estimate{models.Point(1).Of("hazard_ratio", "Low", ""), models.Point(1).Of("hazard_ratio", "High", "")}
	const over = "{arm} minus {control}"
	columns := c.expand([]column{{header: "{arm}", quantity: "mean"}, {over: over, header: "Difference", quantity: "difference"}, {over: over, header: "p", quantity: "difference"}}, estimates)
	got := fmt.Sprint(c.newTable("", columns, models.DefaultTest).Header)
	if want := "[[{ 1 } {Low over P 2 } {High over P 2 }] [{ 1 } {Ratio 1 } {p 1 } {Ratio 1 } {p 1 }]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestCellsNeverShowAMissingOrZeroError(t *testing.T) {
	layout := column{cell: []token{{field: "estimate"}, {prefix: "[", field: "mcse", suffix: "]"}}}
	for mcse, want := range map[float64]string{0: "1.00", 0.00001: "1.00 [<0.001]", 0.012: "1.00 [0.012]", math.NaN(): "1.00"} {
		e := models.Point(1)
		if e.MCSE = mcse; layout.fill(e, 2).String() != want {
			t.Errorf("an error of %v gives %q, want %q", mcse, layout.fill(e, 2), want)
		}
	}
}

func TestLongSettingsArePrintedWhole(t *testing.T) {
	value := strings.Repeat("1.5, ", 2000)
	c := &composer{provenance: results.Provenance{Stages: []results.StageSettings{{Stage: "sweep.s", Settings: []config.Setting{{Key: "grid", Value: value}}}}}}
	got := ""
	for _, row := range c.settingsTable(true).Rows {
		got += row.Cells[1].Text
	}
	if got != "grid = "+value {
		t.Errorf("%d of %d characters are printed", len(got), len(value)+7)
	}
}
