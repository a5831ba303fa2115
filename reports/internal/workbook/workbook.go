// Package workbook writes a document's tables and results as an Excel workbook.
package workbook

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/xuri/excelize/v2"

	"github.com/lacuna/lacuna/reports/internal/document"
)

// book keeps the first error, so that the layout reads straight through.
type book struct {
	file   *excelize.File
	styles map[look]int
	err    error
}

func (b *book) note(err error) {
	if b.err == nil {
		b.err = err
	}
}

// listed is a sheet and what the contents say of it.
type listed struct {
	*sheet
	title string
}

// Render returns the workbook's bytes.
func Render(doc *document.Document) ([]byte, error) {
	b := &book{file: excelize.NewFile(), styles: map[look]int{}}
	defer b.file.Close()
	var sheets []listed
	for i := range doc.Blocks {
		if block := &doc.Blocks[i]; block.Table != nil {
			s := &sheet{name: block.Label}
			s.addBanner(block.Full(), look{bold: true})
			s.addTable(block.Table)
			sheets = append(sheets, listed{s, block.Text})
		}
	}
	bulk := map[string]func(io.Writer) error{}
	for rows := range slices.Chunk(doc.Results, excelize.TotalRows-1) {
		name := "Results"
		if len(bulk) > 0 { // the results have filled a sheet already
			name += " " + strconv.Itoa(len(sheets))
		}
		sheets = append(sheets, listed{resultsSheet(name, rows), resultsTitle})
		// Sheets are numbered from 1, and the contents come first.
		bulk["xl/worksheets/sheet"+strconv.Itoa(len(sheets)+1)+".xml"] = b.resultsWriter(rows)
	}
	provenance := &sheet{name: "Provenance"}
	for i := range doc.Provenance {
		provenance.addTable(&doc.Provenance[i])
		provenance.add()
	}
	sheets = append(sheets, listed{provenance, "Inputs, their SHA-256 hashes, and settings"})

	b.writeContents(doc, sheets)
	for _, s := range sheets {
		_, err := b.file.NewSheet(s.name)
		b.note(err)
		b.fitToPage(s.name)
		b.write(s.sheet)
	}
	b.note(b.file.SetDocProps(&excelize.DocProperties{Title: doc.Title, Creator: "lacuna"}))
	b.file.SetZipWriter(func(out io.Writer) excelize.ZipWriter {
		return &archive{out: out, parts: map[string]*bytes.Buffer{}, bulk: bulk}
	})
	out, err := b.file.WriteToBuffer()
	b.note(err)
	if b.err != nil {
		return nil, fmt.Errorf("writing the workbook: %w", b.err)
	}
	return out.Bytes(), nil
}

const resultsTitle = "Every estimate at full precision, as in results.csv"

func (b *book) fitToPage(name string) {
	yes := true
	no := false
	one := 1
	unlimited := 0
	landscape := "landscape"
	b.note(b.file.SetSheetProps(name, &excelize.SheetPropsOptions{FitToPage: &yes}))
	b.note(b.file.SetPageLayout(name, &excelize.PageLayoutOptions{
		FitToWidth:  &one,
		FitToHeight: &unlimited,
		Orientation: &landscape,
	}))
	b.note(b.file.SetSheetView(name, 0, &excelize.ViewOptions{ShowGridLines: &no}))
}

func (b *book) writeContents(doc *document.Document, sheets []listed) {
	s := &sheet{name: "Contents"}
	b.note(b.file.SetSheetName(b.file.GetSheetName(0), s.name))
	b.fitToPage(s.name)
	s.addBanner(doc.Title, look{bold: true})
	front := []string{doc.Study, doc.Population, doc.Status, "Run fingerprint " + doc.Fingerprint}
	for _, line := range slices.Concat(front, doc.Findings) {
		if line != "" {
			s.addBanner(line, look{})
		}
	}
	s.add()
	heading := look{bold: true, above: true, below: true}
	s.add(textCell("Sheet", heading), textCell("Content", heading))
	for _, other := range sheets {
		b.note(b.file.SetCellHyperLink(s.name, reference(0, len(s.rows)), "'"+other.name+"'!A1", "Location"))
		s.add(textCell(other.name, look{link: true}), textCell(other.title, look{wrap: true}))
	}
	s.widths = []float64{0, 110}
	b.write(s)
}
