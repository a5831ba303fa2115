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
}

// Render returns the whole document, and a file for each table and figure.
func Render(doc *document.Document, family *typeface.Family) (whole []byte, parts map[*document.Block][]byte) {
	all := newWriter(doc, family)
	for i := range doc.Blocks {
		all.marks[&doc.Blocks[i]] = "block" + strconv.Itoa(i)
	}
	parts = map[*document.Block][]byte{}
	for i := range doc.Blocks {
		b := &doc.Blocks[i]
		all.orient(turned(doc, family, doc.Blocks[i:]))
		all.block(b)
		if b.Kind == document.Table || b.Kind == document.Figure {
			own := newWriter(doc, family)
			own.orient(turned(doc, family, doc.Blocks[i:]))
			own.block(b)
			parts[b] = own.close()
		}
	}
	return all.close(), parts
}

// turned reports whether the first of some blocks is on a landscape page. A heading turns with its table.
func turned(doc *document.Document, family *typeface.Family, blocks []document.Block) bool {
	for len(blocks) > 1 && (blocks[0].Kind == document.Heading || blocks[0].Kind == document.Sheet) {
		blocks = blocks[1:]
	}
	return blocks[0].Kind == document.Table && paper.Fit(doc, blocks[0].Table, family).Landscape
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
	w.printf(`{\rtf1\ansi\ansicpg1252\uc1\deff0{\fonttbl{\f0\froman\fcharset0 %s;}}`+"\n", font)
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

// paragraph writes content, which is RTF, with some control words and a size of type.
func (w *writer) paragraph(controls string, size float64, content string) {
	w.printf(`\pard\plain%s\fs%.0f %s\par`+"\n", controls, 2*size, content)
}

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
		w.paragraph(`\qc\keepn\b`, paper.TitleSize, escape(b.Text))
	case document.Heading:
		controls := fmt.Sprintf(`\s%d\outlinelevel%d\keepn\sb300\b`, b.Level, b.Level-1)
		size := max(body, paper.TitleSize-float64(b.Level-1))
		w.paragraph(controls, size, w.marked(b, b.Full()))
	case document.Lead:
		w.paragraph(`\keepn\sb180\i`, body, escape(b.Text))
	case document.Paragraph:
		w.paragraph(`\sb120`, body, w.linked(b))
	case document.Note:
		w.paragraph(`\sb80`, paper.NoteSize(w.doc), w.linked(b))
	case document.Bullet:
		w.paragraph(`\sb80\li240\fi-240\tx240`, body, `\bullet\tab `+w.linked(b))
	case document.Warning:
		w.paragraph(`\sb120\b`, body, escape(b.Text))
	case document.Contents:
		w.contents(b)
	case document.Table:
		w.table(b)
	case document.Figure:
		w.figure(b)
	case document.Sheet:
	}
}

// contents lists links. It has no page numbers, which only the word processor will know.
func (w *writer) contents(b *document.Block) {
	w.paragraph(`\keepn\sb300\b`, paper.TitleSize, escape(b.Text))
	for _, kind := range []document.Kind{document.Heading, document.Table, document.Figure} {
		space := 120
		for i := range w.doc.Blocks {
			if entry := &w.doc.Blocks[i]; entry.Kind == kind {
				controls := fmt.Sprintf(`\sb%d\li%d`, space, 280*max(entry.Level-1, 0))
				w.paragraph(controls, paper.CaptionSize, w.linkTo(entry, entry.Full()))
				space = 20
			}
		}
	}
}

func (w *writer) caption(content string) {
	w.paragraph(`\s4\keepn\sb260\sa80\b`, paper.CaptionSize, content)
}

// notes also ends an exhibit with a paragraph, without which two tables would run together.
func (w *writer) notes(notes []string) {
	for i, note := range notes {
		controls := `\sb50`
		if i < len(notes)-1 {
			controls += `\keepn`
		}
		w.paragraph(controls, paper.NoteSize(w.doc), escape(note))
	}
	if len(notes) == 0 {
		w.paragraph(`\sl-40`, paper.NoteSize(w.doc), "")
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
	w.caption(w.marked(b, b.Full()))
	controls := ""
	if len(b.Chart.Notes) > 0 {
		controls = `\keepn`
	}
	w.paragraph(controls, paper.CaptionSize, picture.String()+"}")
	w.notes(b.Chart.Notes)
}
