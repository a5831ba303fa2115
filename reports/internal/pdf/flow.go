package pdf

import (
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// item is a strip of the page that is never split.
type item struct {
	space, height float64 // space goes above it, except at the top of a page
	keep          bool    // with the next item
	newPage       bool
	anchor        *anchor
	// repeat goes above the item if it starts a page, and closer below the item before it.
	repeat []item
	closer func(on *page, y float64)
	draw   func(on *page, top float64)
}

// layout turns a document into pages.
type layout struct {
	doc     *document.Document
	family  *typeface.Family
	width   float64
	items   []item
	anchors map[*document.Block]*anchor
}

func (l *layout) pen(style typeface.Style, size float64) pen {
	return pen{family: l.family, style: style, size: size}
}

func (l *layout) pages() []*page {
	level := 0
	for i := range l.doc.Blocks {
		if b := &l.doc.Blocks[i]; b.Kind == document.Heading {
			level = b.Level
			l.anchors[b] = &anchor{title: b.Full(), level: level}
		} else if b.Listed() {
			l.anchors[b] = &anchor{title: b.Full(), level: level + 1}
		} else if b.Kind == document.Contents {
			l.anchors[b] = &anchor{title: b.Text, level: 1}
		}
	}
	afterContents := false
	for i := range l.doc.Blocks {
		b, first := &l.doc.Blocks[i], len(l.items)
		if l.addBlock(b); len(l.items) > first {
			l.items[first].anchor = l.anchors[b]
			l.items[first].newPage = afterContents || b.Kind == document.Contents
			afterContents = b.Kind == document.Contents
		}
	}
	return l.paginate()
}

func (l *layout) addBlock(b *document.Block) {
	body := l.pen(typeface.Regular, bodySize)
	switch b.Kind {
	case document.Title:
		l.items = append(l.items, l.lines(l.pen(typeface.Bold, titleSize), b.Text, 6, 0.5))
	case document.Heading:
		size, space := float64(titleSize), 18.0
		if b.Level > 1 {
			size, space = bodySize, 14
		}
		l.items = append(l.items, l.lines(l.pen(typeface.Bold, size), b.Full(), space, 0))
	case document.Lead:
		l.items = append(l.items, l.lines(body.in(typeface.Italic), b.Text, 9, 0))
	case document.Note:
		l.addParagraph(l.pen(typeface.Regular, smallSize), "", b.Text, 4)
	case document.Paragraph:
		l.addParagraph(body, "", b.Text, 6)
	case document.Bullet:
		l.addParagraph(body, "•", b.Text, 4)
	case document.Warning:
		l.addParagraph(body.in(typeface.Bold), "", b.Text, 6)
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
	return item{space: space, height: float64(len(lines)) * p.lineHeight(), keep: true, draw: func(on *page, top float64) {
		p.writeLines(on, leftMargin, top, l.width, align, lines)
	}}
}

// addParagraph adds an item for each line, and leaves no single line at either end of a page.
func (l *layout) addParagraph(p pen, bullet, text string, space float64) {
	indent := 0.0
	if bullet != "" {
		indent = 12
	}
	lines := p.wrap(text, l.width-indent)
	for i, line := range lines {
		keep := i < len(lines)-1 && (i == 0 || i == len(lines)-2)
		l.items = append(l.items, item{space: space, height: p.lineHeight(), keep: keep, draw: func(on *page, top float64) {
			if i == 0 {
				p.write(on, leftMargin, top, bullet)
			}
			p.write(on, leftMargin+indent, top, line)
		}})
		space = 0
	}
}

func (l *layout) caption(text string) item {
	caption := l.lines(l.pen(typeface.Bold, 10), text, 16, 0)
	caption.height += 4
	return caption
}

// addNotes keeps the notes with what they annotate.
func (l *layout) addNotes(notes []string) {
	for _, note := range notes {
		l.items[len(l.items)-1].keep = true
		l.items = append(l.items, l.lines(l.pen(typeface.Regular, smallSize), note, 2.5, 0))
	}
	l.items[len(l.items)-1].keep = false
	l.items = append(l.items, item{draw: func(*page, float64) {}, space: 4})
}

func (l *layout) addFigure(b *document.Block) {
	drawing := figure.New(b.Chart, l.family, l.width)
	l.items = append(l.items, l.caption(b.Full()), item{height: drawing.Height, draw: func(on *page, top float64) {
		on.figures = append(on.figures, placedFigure{drawing, top})
	}})
	l.addNotes(b.Chart.Notes)
}

func (l *layout) addContents(contents *document.Block) {
	l.items = append(l.items, l.lines(l.pen(typeface.Bold, titleSize), contents.Text, 18, 0))
	for _, list := range []struct {
		kind  document.Kind
		title string
	}{{document.Heading, ""}, {document.Table, "Tables"}, {document.Figure, "Figures"}} {
		title := list.title
		for i := range l.doc.Blocks {
			if b := &l.doc.Blocks[i]; b.Kind == list.kind {
				if title != "" {
					l.items, title = append(l.items, l.lines(l.pen(typeface.Bold, bodySize), title, 10, 0)), ""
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
		p.writeLines(on, leftMargin+indent, top, 0, 0, lines)
		number := strconv.Itoa(target.page + 1)
		dots := int((l.width - indent - p.width(lines[len(lines)-1]) - 24) / p.width(" ."))
		last := top + height - p.lineHeight()
		p.writeLines(on, leftMargin, last, l.width-20, 1, []string{strings.Repeat(" .", max(dots, 0))})
		p.writeLines(on, leftMargin, last, l.width, 1, []string{number})
		on.links = append(on.links, link{box{x: leftMargin, y: top, width: l.width, height: height}, target})
	}})
}

// together returns the height of the items that stay with the first. If they would fit on no page,
// it returns enough of them that no heading or header is left without some of its rows.
func together(items []item, page float64) float64 {
	var height, opening float64
	for _, it := range items {
		if height += it.space + it.height; opening == 0 && it.repeat != nil && height > page/5 {
			opening = height
		}
		if !it.keep {
			break
		}
	}
	if height > page {
		return max(opening, page/5)
	}
	return height
}

// paginate breaks the items into pages, then draws them: the contents need every page number first.
func (l *layout) paginate() []*page {
	_, paper := PaperSize(l.doc.A4)
	left, right := l.runningHead()
	top := headerTop + float64(max(len(left), len(right)))*smallSize*leading + 14
	bottom := paper - footerHeight
	pages, y := []*page{{}}, top
	var drawings []func()
	place := func(it item) {
		if y > top {
			y += it.space
		}
		if it.anchor != nil {
			it.anchor.page, it.anchor.top = len(pages)-1, y
		}
		on, at := pages[len(pages)-1], y
		drawings = append(drawings, func() { it.draw(on, at) })
		y += it.height
	}
	for i, it := range l.items {
		needed := it.space + it.height
		if i == 0 || !l.items[i-1].keep {
			needed = together(l.items[i:], bottom-top)
		}
		if y > top && it.height > 0 && (it.newPage || y+needed > bottom) {
			if it.closer != nil {
				it.closer(pages[len(pages)-1], y)
			}
			pages, y = append(pages, &page{}), top
			for _, repeated := range it.repeat {
				place(repeated)
			}
		}
		place(it)
	}
	for _, draw := range drawings {
		draw()
	}
	for i, on := range pages {
		l.frame(on, left, right, i+1, len(pages))
	}
	return pages
}

func (l *layout) runningHead() (left, right []string) {
	p := l.pen(typeface.Regular, smallSize)
	var parts []string
	for _, part := range []string{l.doc.Study, l.doc.Population} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	if parts == nil {
		parts = []string{l.doc.Title}
	}
	for _, part := range parts {
		left = append(left, p.wrap(part, l.width-70)...)
	}
	return left[:min(len(left), 4)], []string{l.doc.Status}
}

func (l *layout) frame(on *page, left, right []string, number, total int) {
	p := l.pen(typeface.Regular, smallSize)
	_, paper := PaperSize(l.doc.A4)
	p.writeLines(on, leftMargin, headerTop, l.width, 0, left)
	p.in(typeface.Bold).writeLines(on, leftMargin, headerTop, l.width, 1, right)
	footer := paper - footerHeight + 14
	label := strings.NewReplacer("{page}", strconv.Itoa(number), "{pages}", strconv.Itoa(total)).Replace(l.doc.PageLabel)
	p.write(on, leftMargin, footer, "Run fingerprint "+l.doc.Fingerprint)
	p.writeLines(on, leftMargin, footer, l.width, 1, []string{label})
	on.rules = append(on.rules,
		rule{leftMargin, headerTop + float64(len(left))*p.lineHeight() + 2, l.width, 0.3}, rule{leftMargin, footer - 3, l.width, 0.3})
}
