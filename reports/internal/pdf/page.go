// Package pdf lays a document out in pages and writes it as a PDF fit for a regulatory submission.
//
// maroto sets the text and rules. A last pass adds what it cannot: vector figures, links,
// bookmarks, whole fonts, and an object order that is the same in every run.
package pdf

import (
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

const leading = 1.24

// page is what is drawn on one page.
type page struct {
	paper.Page
	texts   []placedText
	rules   []rule
	shades  []box
	links   []link
	figures []placedFigure
}

// adopt takes over what is drawn on another page, from margin to margin.
func (p *page) adopt(other *page) {
	shift := p.Left - other.Left
	for _, t := range other.texts {
		t.x += shift
		p.texts = append(p.texts, t)
	}
	for _, r := range other.rules {
		r.x += shift
		p.rules = append(p.rules, r)
	}
	for _, s := range other.shades {
		s.x += shift
		p.shades = append(p.shades, s)
	}
	for _, l := range other.links {
		l.x += shift
		p.links = append(p.links, l)
	}
	p.figures = append(p.figures, other.figures...)
}

// ruleAcross draws a line from margin to margin.
func (p *page) ruleAcross(y, thickness float64) {
	p.rules = append(p.rules, rule{x: p.Left, y: y, width: p.TextWidth(), thickness: thickness})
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

// bookmark is a line of the outline.
type bookmark struct {
	title  string
	level  int
	target *anchor
}

// pen is a style and size of text.
type pen struct {
	paper.Pen
	blue    bool
	tighter float64 // how much less than the usual leading its lines have
}

func (p pen) lineHeight() float64 { return p.Size * (leading - p.tighter) }
func (p pen) wrap(text string, width float64) []string {
	return p.Family.Wrap(text, p.Style, p.Size, width)
}

func (p pen) in(style typeface.Style) pen {
	p.Style = style
	return p
}

// write sets one line whose box starts at top.
func (p pen) write(on *page, x, top float64, text string) {
	for _, run := range p.Family.Set(text, p.Style, p.Size) {
		on.texts = append(on.texts, placedText{
			Run:      run,
			x:        x + run.Offset,
			baseline: top + 0.92*p.Size,
			size:     p.Size,
			blue:     p.blue,
		})
	}
}

// writeLines sets lines in a column. An align of 0 is left, 0.5 centre and 1 right.
func (p pen) writeLines(on *page, x, top, width, align float64, lines []string) {
	for i, line := range lines {
		p.write(on, x+align*(width-p.Width(line)), top+float64(i)*p.lineHeight(), line)
	}
}

// writeLinked sets a line, with the references in it blue and linked.
func (p pen) writeLinked(on *page, x, top float64, line string, targets map[string]*anchor) {
	blue := p
	blue.blue = true
	start := 0
	for _, at := range reference().FindAllStringIndex(line, -1) {
		text := line[at[0]:at[1]]
		if targets[text] == nil {
			continue
		}
		p.write(on, x+p.Width(line[:start]), top, line[start:at[0]])
		left := x + p.Width(line[:at[0]])
		blue.write(on, left, top, strings.ReplaceAll(text, "\u00a0", " "))
		area := box{x: left, y: top, width: p.Width(text), height: p.lineHeight()}
		on.links = append(on.links, link{box: area, target: targets[text]})
		start = at[1]
	}
	p.write(on, x+p.Width(line[:start]), top, line[start:])
}

var reference = lazy.Regexp(`\w+\x{a0}[\w.-]*\w`)
