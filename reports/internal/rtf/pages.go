package rtf

import (
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// The contents' page numbers are fields, which a word processor works out. Word shows what is stored in them until it
// is told to update them, so the file has to hold the right ones. To that end every line has an exact height, and
// the writer follows the text down the pages as the word processor will.

// leading is a line's height, as a multiple of the size of its type.
const leading = 1.2

// strip is a line of text, a row of a table, or a picture.
type strip struct {
	space, height float64 // space goes above it, except at the top of a page
	keep          bool    // with the next
	opens         *document.Block
	page          float64 // if set, the strip starts a section whose pages have this much room
}

// look is how a paragraph is set.
type look struct {
	controls            string
	style               typeface.Style
	size, before, after float64
	indent, rightIndent float64
	keep                bool
}

// note adds a strip, which takes up any block or section that is waiting to start.
func (w *writer) note(s strip) {
	s.opens, s.page = w.opening, w.newSection
	w.opening, w.newSection = nil, 0
	w.strips = append(w.strips, s)
}

// noteLines keeps two lines of a paragraph together at each end of a page, as \widowctrl does.
func (w *writer) noteLines(l look, text string) {
	width := paper.Of(w.doc, w.landscape).TextWidth() - l.indent - l.rightIndent
	lines := max(1, len(w.family.Wrap(text, l.style, l.size, width)))
	for i := range lines {
		s := strip{height: leading * l.size, keep: l.keep || i < lines-1 && (i == 0 || i == lines-2)}
		if i == 0 {
			s.space = l.before
		}
		if i == lines-1 {
			s.height += l.after
		}
		w.note(s)
	}
}

// pageNumbers returns the page on which each block starts.
func pageNumbers(strips []strip) map[*document.Block]int {
	numbers := map[*document.Block]int{}
	page := 0
	var room, used float64
	for i, s := range strips {
		needed := s.space + s.height
		if i == 0 || !strips[i-1].keep {
			if whole := heightKept(strips[i:]); whole <= room {
				needed = whole
			}
		}
		switch {
		case s.page > 0:
			page++
			room = s.page
			used = s.space + s.height
		case used+needed > room:
			page++
			used = s.height
		default:
			used += s.space + s.height
		}
		if s.opens != nil {
			numbers[s.opens] = page
		}
	}
	return numbers
}

// heightKept returns that of the strips which stay with the first.
func heightKept(strips []strip) (height float64) {
	for i, s := range strips {
		if i > 0 && s.page > 0 {
			break
		}
		height += s.space + s.height
		if !s.keep {
			break
		}
	}
	return height
}

func heightOf(strips []strip) (height float64) {
	for _, s := range strips {
		height += s.space + s.height
	}
	return height
}
