// Package pdf lays a document out in pages and writes it as a PDF fit for a regulatory submission.
//
// maroto sets the text and rules. A last pass adds what it cannot: vector figures, links,
// bookmarks, whole fonts, and an object order that is the same in every run.
package pdf

import (
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// Lengths are in points, from the page's upper left corner.
const (
	leftMargin   = 72
	rightMargin  = 54
	headerTop    = 40
	footerHeight = 62

	titleSize = 12
	bodySize  = 11
	tableSize = 9.5
	smallSize = 9
	leading   = 1.24
)

// PaperSize returns the width and height of A4 or Letter.
func PaperSize(a4 bool) (width, height float64) {
	if a4 {
		return 595.28, 841.89
	}
	return 612, 792
}

// TextWidth returns the width between the margins.
func TextWidth(a4 bool) float64 {
	width, _ := PaperSize(a4)
	return width - leftMargin - rightMargin
}

// page is what is drawn on one page.
type page struct {
	texts   []placedText
	rules   []rule
	shades  []box
	links   []link
	figures []placedFigure
}

type placedText struct {
	typeface.Run
	x, baseline, size float64
	blue              bool
}

type rule struct{ x, y, width, thickness float64 }

type box struct {
	x, y, width, height float64
	grey                float64
}

type link struct {
	box
	target *anchor
}

type placedFigure struct {
	*figure.Figure
	top float64
}

// anchor is where a listed block ended up.
type anchor struct {
	title string
	level int // in the bookmarks
	page  int // from 0
	top   float64
}

// pen is a style and size of text.
type pen struct {
	family *typeface.Family
	style  typeface.Style
	size   float64
	blue   bool
}

func (p pen) lineHeight() float64       { return p.size * leading }
func (p pen) width(text string) float64 { return p.family.Width(text, p.style, p.size) }
func (p pen) wrap(text string, width float64) []string {
	return p.family.Wrap(text, p.style, p.size, width)
}

func (p pen) in(style typeface.Style) pen {
	p.style = style
	return p
}

// write sets one line whose box starts at top.
func (p pen) write(on *page, x, top float64, text string) {
	for _, run := range p.family.Set(text, p.style, p.size) {
		on.texts = append(on.texts, placedText{run, x + run.Offset, top + 0.92*p.size, p.size, p.blue})
	}
}

// writeLines sets lines in a column, each aligned by share: 0 is left, 0.5 centre and 1 right.
func (p pen) writeLines(on *page, x, top, width, share float64, lines []string) {
	for i, line := range lines {
		p.write(on, x+share*(width-p.width(line)), top+float64(i)*p.lineHeight(), line)
	}
}
