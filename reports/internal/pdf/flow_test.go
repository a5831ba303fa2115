package pdf

import (
	"reflect"
	"testing"

	"github.com/lacuna/lacuna/internal/exhibit"
)

func TestATableTooLongToKeepTogetherStillOpensWithARow(t *testing.T) {
	heading, row := item{height: 20, keep: true}, item{height: 300, keep: true, repeat: []item{}}
	if got := together([]item{heading, row, {height: 3}, row}, 650); got != 323 {
		t.Errorf("a table that fits needs %v, want 323", got)
	}
	if got := together([]item{heading, heading, row, row, row}, 650); got != 340 {
		t.Errorf("a longer one needs %v, want its header and first row, 340", got)
	}
}

func TestEachPartOfASplitTableRepeatsAllItsLabels(t *testing.T) {
	table := exhibit.Table{Header: [][]exhibit.Heading{{{Span: 1}, {Span: 1}, {Span: 4}}}, MoreLabels: 1}
	var columns []*column
	for i := range 6 {
		columns = append(columns, &column{index: i, least: 100})
	}
	var got [][]int
	for i, part := range split(&table, columns, 450) {
		got = append(got, nil)
		for _, c := range part {
			got[i] = append(got[i], c.index)
		}
	}
	if want := [][]int{{0, 1, 2, 3}, {0, 1, 4, 5}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the parts have columns %v, want %v", got, want)
	}
}
