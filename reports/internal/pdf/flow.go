package pdf

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// item is a strip of the page that is never split.
type item struct {
	space, height      float64 // space goes above it, except at the top of a page
	keep               bool    // with the next item
	newPage, landscape bool
	// figure, if set, gives the item its height, and can be made shorter to fill a page.
	figure *figure.Figure
	anchor *anchor
	// repeat goes above the item if it starts a page, and closer below the item before it.
	repeat []item
	closer func(on *page, y float64)
	draw   func(on *page, top float64)
}

// layout turns a document into pages.
type layout struct {
	doc       *document.Document
	family    *typeface.Family
	width     float64
	items     []item
	starts    []start
	bookmarks []bookmark
	anchors   map[*document.Block]*anchor
}

func newLayout(doc *document.Document, family *typeface.Family) *layout {
	return &layout{
		doc:     doc,
		family:  family,
		width:   paper.Of(doc, false).TextWidth(),
		anchors: map[*document.Block]*anchor{},
	}
}

func (l *layout) pen(style typeface.Style, size float64) pen {
	return pen{Pen: paper.Pen{Family: l.family, Style: style, Size: size}}
}

func (l *layout) pages() []*page {
	l.addAnchors()
	for i := range l.doc.Blocks {
		b := &l.doc.Blocks[i]
		first := len(l.items)
		l.addBlock(b)
		if len(l.items) > first {
			l.items[first].anchor = l.anchors[b]
			l.starts = append(l.starts, start{item: first, kind: b.Kind})
		}
	}
	return l.paginate()
}

// lists are the parts of the contents, which the bookmarks follow.
var lists = []struct {
	kind  document.Kind
	title string
}{
	{kind: document.Heading},
	{kind: document.Table, title: "Tables"},
	{kind: document.Figure, title: "Figures"},
}

func (l *layout) addAnchors() {
	for _, list := range lists {
		opening := len(l.bookmarks)
		for i := range l.doc.Blocks {
			b := &l.doc.Blocks[i]
			if b.Kind != list.kind {
				continue
			}
			target := &anchor{title: b.Full(), level: cmp.Or(b.Level, 2)}
			l.anchors[b] = target
			if list.title != "" && len(l.bookmarks) == opening {
				l.bookmarks = append(l.bookmarks, bookmark{title: list.title, level: 1, target: target})
			}
			l.bookmarks = append(l.bookmarks, bookmark{title: target.title, level: target.level, target: target})
		}
	}
}

func (l *layout) addBlock(b *document.Block) {
	body := l.pen(typeface.Regular, paper.BodySize(l.doc))
	switch b.Kind {
	case document.Title:
		l.items = append(l.items, l.lines(l.pen(typeface.Bold, paper.TitleSize), b.Text, 6, 0.5))
	case document.Heading:
		size := float64(paper.TitleSize)
		space := 18.0
		if b.Level > 1 {
			size = paper.BodySize(l.doc)
			space = 14
		}
		l.items = append(l.items, l.lines(l.pen(typeface.Bold, size), b.Full(), space, 0))
	case document.Lead:
		l.items = append(l.items, l.lines(body.in(typeface.Italic), b.Text, 9, 0))
	case document.Note:
		l.addParagraph(l.pen(typeface.Regular, paper.NoteSize(l.doc)), "", b, 4)
	case document.Paragraph:
		l.addParagraph(body, "", b, 6)
	case document.Bullet:
		l.addParagraph(body, "•", b, 4)
	case document.Warning:
		l.addParagraph(body.in(typeface.Bold), "", b, 6)
	case document.Contents:
		l.addContents(b)
	case document.Table:
		l.addTable(b)
	case document.Figure:
		l.addFigure(b)
	case document.Sheet:
	}
}

// lines returns text as one item, kept with whatever follows.
func (l *layout) lines(p pen, text string, space, align float64) item {
	lines := p.wrap(text, l.width)
	return item{
		space:  space,
		height: float64(len(lines)) * p.lineHeight(),
		keep:   true,
		draw: func(on *page, top float64) {
			p.writeLines(on, on.Left, top, on.TextWidth(), align, lines)
		},
	}
}

// addParagraph adds an item for each line, and leaves no single line at either end of a page.
func (l *layout) addParagraph(p pen, bullet string, b *document.Block, space float64) {
	targets := map[string]*anchor{}
	for _, target := range b.Links {
		targets[target.Reference()] = l.anchors[target]
	}
	indent := 0.0
	if bullet != "" {
		indent = 12
	}
	lines := p.wrap(b.Text, l.width-indent)
	for i, line := range lines {
		keep := i < len(lines)-1 && (i == 0 || i == len(lines)-2)
		l.items = append(l.items, item{
			space:  space,
			height: p.lineHeight(),
			keep:   keep,
			draw: func(on *page, top float64) {
				if i == 0 {
					p.write(on, on.Left, top, bullet)
				}
				p.writeLinked(on, on.Left+indent, top, line, targets)
			},
		})
		space = 0
	}
}

func (l *layout) caption(text string) item {
	caption := l.lines(l.pen(typeface.Bold, paper.CaptionSize), text, 13, 0)
	caption.height += 4
	return caption
}

// addNotes keeps the notes with what they annotate.
func (l *layout) addNotes(notes []string) {
	for _, note := range notes {
		l.items[len(l.items)-1].keep = true
		l.items = append(l.items, l.lines(l.pen(typeface.Regular, paper.NoteSize(l.doc)), note, 2.5, 0))
	}
	l.items[len(l.items)-1].keep = false
	l.items = append(l.items, item{draw: func(*page, float64) {}, space: 4})
}

func (l *layout) addFigure(b *document.Block) {
	drawing := figure.New(b.Chart, l.family, l.width)
	l.items = append(l.items, l.caption(b.Full()), item{
		height: drawing.Height,
		figure: drawing,
		draw: func(on *page, top float64) {
			on.figures = append(on.figures, placedFigure{drawing, top})
		},
	})
	l.addNotes(b.Chart.Notes)
}

func (l *layout) addContents(contents *document.Block) {
	l.items = append(l.items, l.lines(l.pen(typeface.Bold, paper.TitleSize), contents.Text, 18, 0))
	for _, list := range lists {
		title := list.title
		for i := range l.doc.Blocks {
			if b := &l.doc.Blocks[i]; b.Kind == list.kind {
				if title != "" {
					l.items = append(l.items, l.lines(l.pen(typeface.Bold, paper.BodySize(l.doc)), title, 10, 0))
					title = ""
				}
				l.addEntry(l.anchors[b], 14*float64(max(b.Level, 1)-1))
			}
		}
	}
}

func (l *layout) addEntry(target *anchor, indent float64) {
	p := l.pen(typeface.Regular, 10)
	p.blue = true
	lines := p.wrap(target.title, l.width-indent-36)
	height := float64(len(lines)) * p.lineHeight()
	l.items = append(l.items, item{space: 1.5, height: height, draw: func(on *page, top float64) {
		p.writeLines(on, on.Left+indent, top, 0, 0, lines)
		number := strconv.Itoa(target.page + 1)
		dots := int((l.width - indent - p.Width(lines[len(lines)-1]) - 24) / p.Width(" ."))
		last := top + height - p.lineHeight()
		p.writeLines(on, on.Left, last, l.width-20, 1, []string{strings.Repeat(" .", max(dots, 0))})
		p.writeLines(on, on.Left, last, l.width, 1, []string{number})
		area := box{x: on.Left, y: top, width: l.width, height: height}
		on.links = append(on.links, link{box: area, target: target})
	}})
}
