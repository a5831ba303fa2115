// Package paper holds what the PDF and the RTF share: the page, the sizes of type, and the widths of a
// table's columns. Lengths are in points, from the page's upper left corner.
package paper

import (
	"fmt"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// Page is a sheet, and the area that is printed on.
type Page struct {
	Width, Height            float64
	Left, Right, Top, Bottom float64 // margins, outside the running head and foot
}

// Of returns a document's page. On either paper the print area also fits the other, with 3/4 inch at the
// binding edge, which is the top of a landscape page, and 3/8 inch elsewhere.
func Of(doc *document.Document, landscape bool) Page {
	switch {
	case doc.A4 && landscape:
		return Page{Width: 841.89, Height: 595.28, Left: 79, Right: 79, Top: 56, Bottom: 36}
	case doc.A4:
		return Page{Width: 595.28, Height: 841.89, Left: 72, Right: 54, Top: 62, Bottom: 61}
	case landscape:
		return Page{Width: 792, Height: 612, Left: 54, Right: 54, Top: 56, Bottom: 46}
	}
	return Page{Width: 612, Height: 792, Left: 72, Right: 54, Top: 40, Bottom: 36}
}

// TextWidth returns the width between the margins.
func (p Page) TextWidth() float64 { return p.Width - p.Left - p.Right }

// Sizes of type.
const (
	TitleSize   = 12
	CaptionSize = 10
	TableSize   = 9.5
	SmallSize   = 9
)

// BodySize returns the size of narrative text.
func BodySize(doc *document.Document) float64 {
	if doc.Large {
		return 12
	}
	return 11
}

// NoteSize returns the size of footnotes.
func NoteSize(doc *document.Document) float64 {
	if doc.Large {
		return SmallSize + 1
	}
	return SmallSize
}

// Pen is a style and size of text.
type Pen struct {
	Family *typeface.Family
	Style  typeface.Style
	Size   float64
}

// Width measures a line.
func (p Pen) Width(text string) float64 { return p.Family.Width(text, p.Style, p.Size) }

// Heading returns the running head's lines: the study and the population, or else the title.
func Heading(doc *document.Document) []string {
	var lines []string
	if doc.Study != "" {
		lines = append(lines, doc.Study)
	}
	if doc.Population != "" {
		lines = append(lines, doc.Population)
	}
	if lines == nil {
		return []string{doc.Title}
	}
	return lines
}

// Fitted is a table's layout.
type Fitted struct {
	Parts     [][]*Column // more than one if it is too wide even for a landscape page
	Size      float64
	Landscape bool
}

// Fit lays a table out: upright if it can be, with smaller type if need be, and otherwise on its side.
func Fit(doc *document.Document, table *exhibit.Table, family *typeface.Family) Fitted {
	return FitWider(doc, table, family, 1)
}

// FitWider is Fit with room for the numbers in a font that is wider by a factor.
func FitWider(doc *document.Document, table *exhibit.Table, family *typeface.Family, wider float64) Fitted {
	choices := []Fitted{
		{Size: TableSize},
		{Size: SmallSize},
		{Size: TableSize, Landscape: true},
		{Size: SmallSize, Landscape: true},
	}
	var f Fitted
	var columns []*Column
	for _, choice := range choices {
		f = choice
		columns = measure(table, Pen{Family: family, Size: f.Size}, wider)
		slack := 40 * (f.Size - SmallSize) // the larger type is used only with room to spare
		if fits(columns, Of(doc, f.Landscape).TextWidth()-slack) {
			break
		}
	}
	page := Of(doc, f.Landscape)
	f.Parts = split(table, columns, page.TextWidth())
	for _, part := range f.Parts {
		spread(part, page.Left, page.TextWidth())
	}
	return f
}

// Caption returns that of one part.
func (f Fitted) Caption(b *document.Block, part int) string {
	if len(f.Parts) == 1 {
		return b.Full()
	}
	return fmt.Sprintf("%s (part %d of %d)", b.Full(), part+1, len(f.Parts))
}

// Under returns the columns of a part that a heading covers, which starts at a column of the whole table.
func Under(columns []*Column, start int, heading exhibit.Heading) []*Column {
	var covered []*Column
	for _, c := range columns {
		if c.Index >= start && c.Index < start+heading.Span {
			covered = append(covered, c)
		}
	}
	return covered
}

// CloseUp sets a table with less and less leading, until one page holds it with its heading and its notes.
// If none does, it sets the table with the usual leading. The last setting is the one to keep.
func CloseUp(set func(tighter float64) (fits bool)) {
	for _, tighter := range []float64{0, 0.06, 0.12, 0.18} {
		if set(tighter) {
			return
		}
	}
	set(0)
}
