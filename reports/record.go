package reports

import (
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// Record is a short document that is not an appendix: some paragraphs, and then some tables.
type Record struct {
	Title, Status, Fingerprint string
	Paragraphs                 []string
	// Tables have their captions as their names.
	Tables []exhibit.Table
}

// PDF returns the record in the appendix's style.
func (r Record) PDF() ([]byte, error) {
	c := &composer{Report: &Report{firstTable: "1"}}
	c.addText(document.Title, r.Title)
	for _, paragraph := range r.Paragraphs {
		c.addText(document.Paragraph, paragraph)
	}
	for _, table := range r.Tables {
		c.blocks = append(c.blocks, document.Block{Kind: document.Table, Text: table.Name, Table: &table})
	}
	blocks, _ := c.number()
	files, err := c.renderPDF(&document.Document{
		Title:       r.Title,
		Status:      r.Status,
		Fingerprint: r.Fingerprint,
		PageLabel:   "Page {page} of {pages}",
		Blocks:      blocks,
	})
	return files[".pdf"], err
}
