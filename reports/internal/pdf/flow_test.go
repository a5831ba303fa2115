package pdf

import (
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/typeface"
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

func TestANearlyEmptyPageTurnsWithTheWideTableThatFollows(t *testing.T) {
	for height, want := range map[float64][]int{100: {1, 2}, 400: {1, 1, 1}} {
		f := &flowing{layout: &layout{doc: &document.Document{}}}
		draw := func(on *page, top float64) { on.rules = append(on.rules, rule{x: on.Left, y: top}) }
		f.turn(false)
		f.flow([]item{{height: 650, draw: draw}, {height: height, draw: draw}, {height: 200, landscape: true, draw: draw}})
		for _, drawing := range f.drawings {
			drawing()
		}
		var got []int
		for _, on := range f.pages {
			if got = append(got, len(on.rules)); on.rules[0].x != on.Left {
				t.Errorf("an item starts at %v, and the margin at %v", on.rules[0].x, on.Left)
			}
		}
		if !slices.Equal(got, want) || !f.landscape {
			t.Errorf("after %v points, the pages have %v items, want %v, ending in landscape", height, got, want)
		}
	}
}

func TestATableOfAnyLengthKeepsItsHeadingAndItsNotes(t *testing.T) {
	family, err := typeface.NewFamily([typeface.Styles][]byte{})
	testenv.Must(t, err)
	tableOf := func(rows int, label string) document.Block {
		table := exhibit.NewTable("", "Name", "n")
		for i := range rows {
			table.Add(label, exhibit.Count(i))
		}
		table.Notes = []string{label + "-note", label + "-note", label + "-note", label + "-note"}
		return document.Block{Kind: document.Table, Label: "Table 1", Text: "Counts", Table: &table}
	}
	for rows := 30; rows <= 110; rows++ {
		doc := &document.Document{Blocks: []document.Block{
			tableOf(20, "before"),
			{Kind: document.Heading, Level: 1, Label: "2", Text: "Section"},
			tableOf(rows, "subject"),
		}}
		for number, on := range newLayout(doc, family).pages() {
			var text strings.Builder
			for _, run := range on.texts {
				text.WriteString(run.Text + "\n")
			}
			shown := strings.Count(text.String(), "subject\n")
			notes := strings.Count(text.String(), "subject-note")
			headed := strings.Contains(text.String(), "Section")
			if shown == 1 || shown == 0 && (headed || notes > 0) || notes%4 != 0 {
				t.Errorf("%d rows: page %d has %d of them, %d notes, and heading = %v", rows, number+1, shown, notes, headed)
			}
		}
	}
}
