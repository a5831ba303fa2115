package paper

import (
	"reflect"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

func TestEachPartOfASplitTableRepeatsAllItsLabels(t *testing.T) {
	table := exhibit.Table{Header: [][]exhibit.Heading{{{Span: 1}, {Span: 1}, {Span: 4}}}, MoreLabels: 1}
	var columns []*Column
	for i := range 6 {
		columns = append(columns, &Column{Index: i, least: 100})
	}
	var got [][]int
	for i, part := range split(&table, columns, 450) {
		got = append(got, nil)
		for _, c := range part {
			got[i] = append(got[i], c.Index)
		}
	}
	if want := [][]int{{0, 1, 2, 3}, {0, 1, 4, 5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the parts have columns %v, want %v", got, want)
	}
}

func TestAWideTableTurnsThePageBeforeItIsSplit(t *testing.T) {
	family, err := typeface.NewFamily([typeface.Styles][]byte{})
	testenv.Must(t, err)
	for columns, want := range map[int][2]int{3: {0, 1}, 7: {1, 1}, 14: {1, 2}} {
		table := exhibit.NewTable("", slices.Repeat([]string{"Arm"}, columns+1)...)
		table.Add("Label", slices.Repeat([]exhibit.Cell{exhibit.Numbers("# (#, #)", 2, 1, -1, 3)}, columns)...)
		f := Fit(&document.Document{}, &table, family)
		if got := [2]int{stats.Indicator(f.Landscape), len(f.Parts)}; got != want {
			t.Errorf("with %d columns, landscape and parts are %v, want %v", columns, got, want)
		}
	}
}

func TestEachPrintAreaFitsBothPapers(t *testing.T) {
	const binding, other = 54, 27
	for _, a4 := range []bool{false, true} {
		for _, landscape := range []bool{false, true} {
			p := Of(&document.Document{A4: a4}, landscape)
			across, down, edge := p.TextWidth(), p.Height-p.Top-p.Bottom, p.Left
			if landscape {
				across, down, edge = down, across, p.Top
			}
			if across+binding+other > 595.28 || down+2*other > 792 || edge < binding || min(p.Left, p.Right, p.Top, p.Bottom) < other {
				t.Errorf("%+v does not fit", p)
			}
		}
	}
}
