package pdf

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// start is a block's first item.
type start struct {
	item int
	kind document.Kind
}

// flowing is the state of filling pages.
type flowing struct {
	*layout
	pages          []*page
	landscape      bool
	y, top, bottom float64
	placed         []item // on this page
	drawings       []func()
}

// together returns the height of the items that stay with the first. If they would fit on no page,
// it returns enough of them that no heading or header is left without some of its rows.
func together(items []item, page float64) float64 {
	var height, opening float64
	for _, it := range items {
		height += it.space + it.height
		if opening == 0 && it.repeat != nil && height > page/5 {
			opening = height
		}
		if !it.keep {
			break
		}
	}
	if height-items[0].space > page {
		return max(opening, page/5)
	}
	return height
}

// paginate breaks the items into pages, then draws them: the contents need every page number first.
//
// So that pages are full, a figure that does not fit is made somewhat shorter, or else waits for the next
// page while the text and tables of its section go on.
func (l *layout) paginate() []*page {
	f := &flowing{layout: l}
	f.turn(false)
	var waiting [][]item
	release := func() {
		for _, items := range waiting {
			f.squeeze(items)
			f.flow(items)
		}
		waiting = nil
	}
	for i := range l.starts {
		s := l.starts[i]
		items := l.items[s.item:]
		if i+1 < len(l.starts) {
			items = l.items[s.item:l.starts[i+1].item]
		}
		// A heading must not be left behind by what it heads, so it is placed together with that.
		if l.items[s.item+len(items)-1].keep && i+1 < len(l.starts) {
			l.starts[i+1] = s
			continue
		}
		room := f.bottom - f.y
		opensSection := s.kind == document.Title || s.kind == document.Heading || s.kind == document.Contents
		switch {
		case s.kind == document.Figure && (waiting != nil || !f.squeeze(items)):
			waiting = append(waiting, items)
			continue
		case s.kind == document.Contents && len(f.pages) == 1 && room < f.y-f.top:
			// Page one is the summary's, unless that is short.
			items[0].newPage = true
			release()
		case opensSection || items[0].landscape || together(items, f.bottom-f.top) > room:
			release()
		}
		f.squeeze(items)
		f.flow(items)
	}
	release()
	for _, draw := range f.drawings {
		draw()
	}
	for i, on := range f.pages {
		l.frame(on, i+1, len(f.pages))
	}
	return f.pages
}

// squeeze shortens a figure if it then fits on this page, and reports whether the items fit.
func (f *flowing) squeeze(items []item) bool {
	over := f.y + together(items, math.Inf(1)) - f.bottom
	at := slices.IndexFunc(items, func(it item) bool { return it.figure != nil })
	if over > 0 && at >= 0 && !f.landscape && items[at].figure.Shorten(over+0.01) {
		items[at].height = items[at].figure.Height
		over = 0
	}
	return over <= 0 && !f.landscape
}

func (f *flowing) flow(items []item) {
	for i, it := range items {
		needed := it.space + it.height
		if i == 0 || !items[i-1].keep {
			needed = together(items[i:], f.bottom-f.top)
		}
		if it.landscape && !f.landscape {
			f.turnIfSparse(needed)
		}
		wantsNewPage := it.newPage || f.y+needed > f.bottom
		breaks := wantsNewPage && f.y > f.top && it.height > 0
		if breaks || it.landscape != f.landscape {
			if it.closer != nil {
				it.closer(f.pages[len(f.pages)-1], f.y)
			}
			f.turn(it.landscape)
			for _, repeated := range it.repeat {
				f.place(repeated)
			}
		}
		f.place(it)
	}
}

// turnIfSparse turns a page that holds little, with what it holds, if a wide table then fits on it too.
func (f *flowing) turnIfSparse(needed float64) {
	placed := f.placed
	used := f.y - f.top
	if len(f.pages) == 1 || used > (f.bottom-f.top)/3 || used+needed > (f.bottom-f.top)*2/3 {
		return
	}
	f.drawings = f.drawings[:len(f.drawings)-len(placed)]
	f.y = f.top
	f.turn(true)
	for _, it := range placed {
		draw := it.draw
		it.draw = func(on *page, top float64) {
			upright := &page{Page: paper.Of(f.doc, false)}
			draw(upright, top)
			on.adopt(upright)
		}
		f.place(it)
	}
}

// turn starts a page, or turns this one if it is still empty.
func (f *flowing) turn(landscape bool) {
	if f.pages == nil || f.y > f.top {
		f.pages = append(f.pages, &page{})
	}
	on := f.pages[len(f.pages)-1]
	on.Page = paper.Of(f.doc, landscape)
	f.landscape = landscape
	f.top, f.bottom = f.limits(on.Page)
	f.y = f.top
	f.placed = nil
}

func (f *flowing) place(it item) {
	if f.y > f.top {
		f.y += it.space
	}
	on := f.pages[len(f.pages)-1]
	at := f.y
	if it.anchor != nil {
		it.anchor.page = len(f.pages) - 1
		it.anchor.top = at
	}
	f.drawings = append(f.drawings, func() { it.draw(on, at) })
	f.y += it.height
	f.placed = append(f.placed, it)
}

const footerHeight = 26

// limits returns where the text of a page starts and ends.
func (l *layout) limits(on paper.Page) (top, bottom float64) {
	return on.Top + float64(len(l.runningHead(on)))*paper.SmallSize*leading + 14, on.Height - on.Bottom - footerHeight
}

func (l *layout) runningHead(on paper.Page) (lines []string) {
	for _, part := range paper.Heading(l.doc) {
		lines = append(lines, l.pen(typeface.Regular, paper.SmallSize).wrap(part, on.TextWidth()-70)...)
	}
	return lines[:min(len(lines), 4)]
}

func (l *layout) frame(on *page, number, total int) {
	p := l.pen(typeface.Regular, paper.SmallSize)
	head := l.runningHead(on.Page)
	width := on.TextWidth()
	p.writeLines(on, on.Left, on.Top, width, 0, head)
	p.in(typeface.Bold).writeLines(on, on.Left, on.Top, width, 1, []string{l.doc.Status})
	footer := on.Height - on.Bottom - 12
	numbers := strings.NewReplacer("{page}", strconv.Itoa(number), "{pages}", strconv.Itoa(total))
	label := numbers.Replace(l.doc.PageLabel)
	p.write(on, on.Left, footer, "Run fingerprint "+l.doc.Fingerprint)
	p.writeLines(on, on.Left, footer, width, 1, []string{label})
	const thickness = 0.3
	on.ruleAcross(on.Top+float64(len(head))*p.lineHeight()+2, thickness)
	on.ruleAcross(footer-3, thickness)
}
