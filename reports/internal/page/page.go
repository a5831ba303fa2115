// Package page writes a document as one HTML file, which fetches nothing.
package page

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

var (
	//go:embed page.html
	markup string
	//go:embed page.css
	styles string
	//go:embed page.js
	script string
)

// view is what page.html is filled with. html/template escapes all of it but the typed fields, which hold only what
// is embedded here and the drawings.
type view struct {
	*document.Document
	Heading  []string
	Policy   string
	Styles   template.CSS
	Script   template.JS
	Parts    []part
	Contents [][]entry
}

// part is a block, or a run of bullets.
type part struct {
	Kind    string
	Anchor  string
	Level   int
	Text    string
	Runs    []run   // of a paragraph
	Bullets [][]run // or of each of some bullets
	Table   *table
	Figure  *picture
	Notes   []string
}

// run is some text, which may link to a block.
type run struct{ Text, Anchor string }

type entry struct {
	run
	Level int
}

var kindNames = map[document.Kind]string{
	document.Title:     "title",
	document.Heading:   "heading",
	document.Lead:      "lead",
	document.Paragraph: "paragraph",
	document.Note:      "note",
	document.Bullet:    "bullets",
	document.Warning:   "warning",
	document.Contents:  "contents",
	document.Table:     "table",
	document.Figure:    "figure",
}

// Render returns the page.
func Render(doc *document.Document, family *typeface.Family) ([]byte, error) {
	anonymise := strings.NewReplacer(doc.Anonymous...).Replace
	anchors := map[*document.Block]string{}
	for i := range doc.Blocks {
		anchors[&doc.Blocks[i]] = "block" + strconv.Itoa(i)
	}
	hash := sha256.Sum256([]byte(script))
	v := view{
		Document: doc,
		Heading:  paper.Heading(doc),
		Policy: "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-" +
			base64.StdEncoding.EncodeToString(hash[:]) + "'",
		Styles:   template.CSS(styles), //nolint:gosec // embedded
		Script:   template.JS(script),  //nolint:gosec // embedded
		Contents: contents(doc, anchors),
	}
	for i := range doc.Blocks {
		b := &doc.Blocks[i]
		p, err := newPart(b, anchors, family, paper.Of(doc, false).TextWidth())
		if err != nil {
			return nil, err
		}
		p.reword(anonymise)
		last := len(v.Parts) - 1
		switch {
		case b.Kind == document.Sheet:
		case b.Kind == document.Bullet && last >= 0 && v.Parts[last].Bullets != nil:
			v.Parts[last].Bullets = append(v.Parts[last].Bullets, p.Runs)
		default:
			v.Parts = append(v.Parts, p)
		}
	}
	var out bytes.Buffer
	if err := template.Must(template.New("page").Parse(markup)).Execute(&out, v); err != nil {
		return nil, fmt.Errorf("writing the HTML page: %w", err)
	}
	return out.Bytes(), nil
}

func newPart(
	b *document.Block, anchors map[*document.Block]string, family *typeface.Family, width float64,
) (p part, err error) {
	p = part{
		Kind:   kindNames[b.Kind],
		Anchor: anchors[b],
		Level:  b.Level,
		Text:   typeface.Clean(b.Full()),
		Runs:   runsOf(b, anchors),
	}
	switch b.Kind {
	case document.Bullet:
		p.Bullets = [][]run{p.Runs}
	case document.Table:
		p.Table = newTable(b.Table)
		p.Notes = b.Table.Notes
	case document.Figure:
		p.Figure, err = newPicture(b, family, width)
		if p.Figure != nil {
			p.Notes = p.Figure.notes
		}
	default:
	}
	return p, err
}

// reword changes the texts that a warning can be in.
func (p part) reword(change func(string) string) {
	for i := range p.Runs {
		p.Runs[i].Text = change(p.Runs[i].Text)
	}
	if p.Table == nil {
		return
	}
	for _, row := range p.Table.Rows {
		for j := range row.Cells {
			row.Cells[j].Text = change(row.Cells[j].Text)
		}
	}
}

// runsOf takes a paragraph's references from its end, since the rest may hold the same words.
func runsOf(b *document.Block, anchors map[*document.Block]string) (runs []run) {
	text := b.Text
	for _, target := range slices.Backward(b.Links) {
		reference := target.Reference()
		start := strings.LastIndex(text, reference)
		runs = append(runs, run{Text: text[start+len(reference):]}, run{Text: reference, Anchor: anchors[target]})
		text = text[:start]
	}
	runs = append(runs, run{Text: text})
	slices.Reverse(runs)
	return runs
}

// contents returns a list of the sections, one of the tables and one of the figures.
func contents(doc *document.Document, anchors map[*document.Block]string) (lists [][]entry) {
	for _, kind := range []document.Kind{document.Heading, document.Table, document.Figure} {
		var list []entry
		for i := range doc.Blocks {
			if b := &doc.Blocks[i]; b.Kind == kind {
				list = append(list, entry{run: run{Text: typeface.Clean(b.Full()), Anchor: anchors[b]}, Level: b.Level})
			}
		}
		lists = append(lists, list)
	}
	return lists
}
