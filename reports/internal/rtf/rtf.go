// Package rtf writes a document as Rich Text Format, whole and exhibit by exhibit, for word processors.
package rtf

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/image/font/sfnt"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// writer builds one file.
type writer struct {
	bytes.Buffer
	doc       *document.Document
	family    *typeface.Family
	started   bool
	landscape bool
	marks     map[*document.Block]string // bookmarks
	fitted    map[*document.Block]paper.Fitted

	pages      map[*document.Block]int // known the second time that the document is written
	strips     []strip
	opening    *document.Block
	newSection float64
	room       float64 // on a page of this section
	tighter    float64 // how much less than the usual leading the rows of the table in hand have
}

// Render returns the whole document, and a file for each table and figure.
func Render(doc *document.Document, family *typeface.Family) (whole []byte, parts map[*document.Block][]byte) {
	fitted := map[*document.Block]paper.Fitted{}
	for i := range doc.Blocks {
		if b := &doc.Blocks[i]; b.Kind == document.Table {
			fitted[b] = paper.FitWider(doc, b.Table, family, widestFont)
		}
	}
	write := func(from, to int, pages map[*document.Block]int) *writer {
		w := newWriter(doc, family)
		w.fitted = fitted
		w.pages = pages
		for i := from; i < to && to-from > 1; i++ {
			w.marks[&doc.Blocks[i]] = "block" + strconv.Itoa(i)
		}
		for i := from; i < to; i++ {
			w.orient(w.turned(i))
			w.opening = &doc.Blocks[i]
			w.block(&doc.Blocks[i])
		}
		return w
	}
	parts = map[*document.Block][]byte{}
	for i := range doc.Blocks {
		if b := &doc.Blocks[i]; b.Kind == document.Table || b.Kind == document.Figure {
			parts[b] = write(i, i+1, nil).close()
		}
	}
	pages := pageNumbers(write(0, len(doc.Blocks), nil).strips)
	return write(0, len(doc.Blocks), pages).close(), parts
}

// widestFont is how much wider the numbers are in the widest of the usual substitutes, DejaVu Serif.
const widestFont = 1.33

// turned reports whether a block is on a landscape page. A heading turns with its table.
func (w *writer) turned(i int) bool {
	blocks := w.doc.Blocks
	for i < len(blocks)-1 && (blocks[i].Kind == document.Heading || blocks[i].Kind == document.Sheet) {
		i++
	}
	return w.fitted[&blocks[i]].Landscape
}

func twips(points float64) int { return int(math.Round(20 * points)) }

func (w *writer) printf(format string, args ...any) { fmt.Fprintf(w, format, args...) }

// escape writes any text as ASCII in which nothing is syntax.
func escape(text string) string {
	var out strings.Builder
	for _, unit := range utf16.Encode([]rune(typeface.Clean(text))) {
		switch {
		case unit == '\\' || unit == '{' || unit == '}':
			out.WriteString(`\` + string(rune(unit)))
		case unit < utf8.RuneSelf:
			out.WriteByte(byte(unit))
		default:
			fmt.Fprintf(&out, `\u%d?`, int16(unit)) //nolint:gosec // RTF takes code units as signed
		}
	}
	return out.String()
}

// The entries of the colour table after the first, which is automatic.
const (
	blue      = 1
	lightGrey = 2
	darkGrey  = 3
)

// fontName is that of the user's font, or of the one whose widths the built-in font has.
func fontName(family *typeface.Family) string {
	name := family.Primary(typeface.Regular).Name(sfnt.NameIDFamily)
	return strings.Replace(name, "Liberation Serif", "Times New Roman", 1)
}

func newWriter(doc *document.Document, family *typeface.Family) *writer {
	w := &writer{doc: doc, family: family, marks: map[*document.Block]string{}}
	font := escape(strings.ReplaceAll(fontName(family), ";", ""))
	w.WriteString(`{\rtf1\ansi\ansicpg1252\uc1\deff0`)
	w.printf(`{\fonttbl{\f0\froman\fcharset0 %s{\*\falt Liberation Serif};}}`+"\n", font)
	w.WriteString(`{\colortbl;\red0\green0\blue192;\red230\green230\blue230;\red199\green199\blue199;}` + "\n")
	w.WriteString(`{\stylesheet{\s0 Normal;}` +
		`{\s1\outlinelevel0\b heading 1;}` +
		`{\s2\outlinelevel1\b heading 2;}` +
		`{\s3\outlinelevel2\b heading 3;}` +
		`{\s4\b caption;}}` + "\n")
	w.printf(`{\info{\title %s}}\widowctrl`+"\n", escape(doc.Title))
	return w
}

func (w *writer) close() []byte {
	w.WriteString("}\n")
	return w.Bytes()
}

// orient starts a section if the page is to turn, or there is none yet.
func (w *writer) orient(landscape bool) {
	if w.started && landscape == w.landscape {
		return
	}
	page := paper.Of(w.doc, landscape)
	if w.started {
		w.WriteString(`\sect`)
	} else {
		w.printf(`\paperw%d\paperh%d`, twips(page.Width), twips(page.Height))
		if landscape {
			w.WriteString(`\landscape`)
		}
	}
	w.started = true
	w.landscape = landscape
	head := paper.Heading(w.doc)
	w.section(page, len(head))
	w.headAndFoot(page, head)
}

// section sets the page's size and margins, which leave room for the running head and foot.
func (w *writer) section(page paper.Page, headLines int) {
	w.WriteString(`\sectd\sbkpage`)
	if w.landscape {
		w.WriteString(`\lndscpsxn`)
	}
	top := page.Top + 14 + 11*float64(headLines)
	bottom := page.Bottom + 26
	w.newSection = page.Height - top - bottom
	w.room = w.newSection
	w.printf(`\pgwsxn%d\pghsxn%d`, twips(page.Width), twips(page.Height))
	w.printf(`\marglsxn%d\margrsxn%d`, twips(page.Left), twips(page.Right))
	w.printf(`\margtsxn%d\margbsxn%d`, twips(top), twips(bottom))
	w.printf(`\headery%d\footery%d`+"\n", twips(page.Top), twips(page.Bottom))
}

func (w *writer) headAndFoot(page paper.Page, head []string) {
	line := fmt.Sprintf(`\pard\plain\tqr\tx%d\fs%d`, twips(page.TextWidth()), 2*paper.SmallSize)
	w.printf(`{\header%s\brdrb\brdrs\brdrw6\brsp20 %s\tab{\b %s}`, line, escape(head[0]), escape(w.doc.Status))
	for _, more := range head[1:] {
		w.printf(`\line %s`, escape(more))
	}
	w.WriteString(`\par}`)
	pageFields := strings.NewReplacer(`\{page\}`, field("PAGE", "1"), `\{pages\}`, field("NUMPAGES", "1"))
	label := pageFields.Replace(escape(w.doc.PageLabel))
	w.printf(`{\footer%s\brdrt\brdrs\brdrw6\brsp20 `, line)
	w.printf(`Run fingerprint %s\tab %s\par}`+"\n", w.doc.Fingerprint, label)
}

func field(instruction, result string) string {
	return `{\field{\*\fldinst ` + instruction + `}{\fldrslt ` + result + `}}`
}

// lineControls gives a size of type, and an exact height to its lines, whatever font stands in for the document's.
func lineControls(size, spacing float64) string {
	return fmt.Sprintf(`\sl-%d\slmult0\fs%.0f`, twips(spacing*size), 2*size)
}

var styleControls = map[typeface.Style]string{typeface.Bold: `\b`, typeface.Italic: `\i`}

// paragraph writes content, which is RTF and reads as text.
func (w *writer) paragraph(l look, text, content string) {
	w.printf(`\pard\plain%s\sb%d\sa%d\li%d\ri%d`,
		l.controls, twips(l.before), twips(l.after), twips(l.indent), twips(l.rightIndent))
	if l.keep {
		w.WriteString(`\keep\keepn`)
	}
	w.printf(`%s%s %s\par`+"\n", lineControls(l.size, leading), styleControls[l.style], content)
	w.noteLines(l, text)
}

func (w *writer) plain(l look, text string) { w.paragraph(l, text, escape(text)) }

func (w *writer) marked(b *document.Block, text string) string {
	if w.marks[b] == "" {
		return escape(text)
	}
	return fmt.Sprintf(`{\*\bkmkstart %[1]s}%[2]s{\*\bkmkend %[1]s}`, w.marks[b], escape(text))
}

func (w *writer) linkTo(b *document.Block, text string) string {
	return field(`HYPERLINK \\l "`+w.marks[b]+`"`, fmt.Sprintf(`{\cf%d %s}`, blue, escape(text)))
}

// linked returns a paragraph's text. Its references are at its end, and are taken from there, since the rest
// may hold the same words.
func (w *writer) linked(b *document.Block) string {
	text := b.Text
	tail := ""
	for _, target := range slices.Backward(b.Links) {
		reference := target.Reference()
		start := strings.LastIndex(text, reference)
		after := text[start+len(reference):]
		tail = w.linkTo(target, reference) + escape(after) + tail
		text = text[:start]
	}
	return escape(text) + tail
}

func (w *writer) block(b *document.Block) {
	body := paper.BodySize(w.doc)
	switch b.Kind {
	case document.Title:
		w.plain(look{controls: `\qc`, style: typeface.Bold, size: paper.TitleSize, keep: true}, b.Text)
	case document.Heading:
		heading := look{
			controls: fmt.Sprintf(`\s%d\outlinelevel%d`, b.Level, b.Level-1),
			style:    typeface.Bold,
			size:     max(body, paper.TitleSize-float64(b.Level-1)),
			before:   15,
			keep:     true,
		}
		w.paragraph(heading, b.Full(), w.marked(b, b.Full()))
	case document.Lead:
		w.plain(look{style: typeface.Italic, size: body, before: 9, keep: true}, b.Text)
	case document.Paragraph:
		w.paragraph(look{size: body, before: 6}, b.Text, w.linked(b))
	case document.Note:
		w.paragraph(look{size: paper.NoteSize(w.doc), before: 4}, b.Text, w.linked(b))
	case document.Bullet:
		bullet := look{controls: `\fi-240\tx240`, size: body, before: 4, indent: 12}
		w.paragraph(bullet, b.Text, `\bullet\tab `+w.linked(b))
	case document.Warning:
		w.plain(look{style: typeface.Bold, size: body, before: 6}, b.Text)
	case document.Contents:
		w.contents(b)
	case document.Table:
		w.table(b)
	case document.Figure:
		w.figure(b)
	case document.Sheet:
	}
}

// contents lists links, each with a field for its page.
func (w *writer) contents(b *document.Block) {
	const numbersWidth = 36
	title := look{style: typeface.Bold, size: paper.TitleSize, before: 15, keep: true}
	// Page one is the summary's, unless that is short.
	if used := heightOf(w.strips); used > w.room/2 && used <= w.room {
		title.controls = `\pagebb`
		w.newSection = w.room
	}
	w.plain(title, b.Text)
	tab := fmt.Sprintf(`\tldot\tqr\tx%d`, twips(paper.Of(w.doc, false).TextWidth()))
	for _, kind := range []document.Kind{document.Heading, document.Table, document.Figure} {
		line := look{controls: tab, size: paper.CaptionSize, before: 6, rightIndent: numbersWidth}
		for i := range w.doc.Blocks {
			if entry := &w.doc.Blocks[i]; entry.Kind == kind {
				line.indent = 14 * float64(max(entry.Level-1, 0))
				page := field(`PAGEREF `+w.marks[entry]+` \\h`, strconv.Itoa(w.pages[entry]))
				w.paragraph(line, entry.Full(), w.linkTo(entry, entry.Full())+`\tab `+page)
				line.before = 1
			}
		}
	}
}

var captionLook = look{controls: `\s4`, style: typeface.Bold, size: paper.CaptionSize, before: 13, after: 4, keep: true}

// notes also ends an exhibit with a paragraph, without which two tables would run together.
func (w *writer) notes(notes []string) {
	for i, note := range notes {
		w.plain(look{size: paper.NoteSize(w.doc), before: 2.5, keep: i < len(notes)-1}, note)
	}
	if len(notes) == 0 {
		w.plain(look{size: 2}, "")
	}
}

func (w *writer) figure(b *document.Block) {
	drawing := figure.New(b.Chart, w.family, paper.Of(w.doc, false).TextWidth())
	var picture strings.Builder
	fmt.Fprintf(&picture, `{\pict\emfblip\picw%d\pich%d`, hundredths(drawing.Width), hundredths(drawing.Height))
	fmt.Fprintf(&picture, `\picwgoal%d\pichgoal%d`, twips(drawing.Width), twips(drawing.Height))
	for line := range slices.Chunk(metafileOf(drawing, w.family), 64) {
		picture.WriteString("\n" + hex.EncodeToString(line))
	}
	w.paragraph(captionLook, b.Full(), w.marked(b, b.Full()))
	w.printf(`\pard\plain\keepn\fs2 %s}\par`+"\n", picture.String())
	w.note(strip{height: drawing.Height, keep: true})
	w.notes(b.Chart.Notes)
}
