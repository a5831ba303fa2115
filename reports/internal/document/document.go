// Package document is the one model of an appendix that the PDF, the workbook and the RTF are made from.
package document

import (
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
)

// Document is an appendix.
type Document struct {
	Title       string
	Study       string
	Population  string
	Status      string
	Fingerprint string
	PageLabel   string // with {page} and {pages}
	A4          bool
	Large       bool // narrative is 12 point and notes 10, and not 11 and 9

	Blocks   []Block
	Omitted  []Block  // the exhibits that the user has left out
	Findings []string // repeated on the workbook's first sheet
	// Anonymous has pairs of texts: one that names subjects, and what stands for it where none may be named.
	Anonymous  []string
	Results    []results.Row
	Provenance []exhibit.Table
}

// Kind is what a block is.
type Kind int

// The kinds of block.
const (
	Title Kind = iota
	Heading
	Lead // introduces the bullets that follow
	Paragraph
	Note
	Bullet
	Warning
	Contents
	Table
	Figure
	Sheet // a table too large for the PDF
)

// Block is one piece of the document's flow.
type Block struct {
	Kind  Kind
	Level int    // of a heading, from 1
	Label string // "2.1", "Table 3" or "Figure 14.2.1.2"
	Text  string // of a table or figure, its caption
	Table *exhibit.Table
	Chart *exhibit.Chart
	// Readings is set for a map that the reader can move over.
	Readings *Readings
	// ID is what the pipeline file calls an exhibit.
	ID string
	// Notice is a format for the sentence that stands for a Sheet in print. It takes the caption.
	Notice string
	// Key lets a paragraph refer to the block. See lists the keys that a paragraph refers to, which become its Links.
	Key   string
	See   []string
	Links []*Block
}

// Listed reports whether the block has an entry in the contents and the bookmarks.
func (b *Block) Listed() bool { return b.Kind == Heading || b.Kind == Table || b.Kind == Figure }

// IsExhibit reports whether the block is a table or a figure.
func (b *Block) IsExhibit() bool { return b.Kind == Table || b.Kind == Figure || b.Kind == Sheet }

// Reference is how a paragraph names the block. Its spaces do not break.
func (b *Block) Reference() string {
	if b.Kind == Heading {
		return "Section\u00a0" + b.Label
	}
	return strings.ReplaceAll(b.Label, " ", "\u00a0")
}

// Full returns the text with its label.
func (b *Block) Full() string {
	switch {
	case b.Label == "":
		return b.Text
	case b.Kind == Heading:
		return b.Label + " " + b.Text
	}
	return b.Label + ". " + b.Text
}
