package workbook

import (
	"bufio"
	"encoding/xml"
	"io"
	"math"
	"strconv"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/results"
)

// The results can run to a million rows, for which excelize takes gigabytes. So it is given only
// their header, and the rows are written as XML while the workbook is zipped.

// resultsSheet returns the header, with columns as wide as the rows need.
func resultsSheet(name string, rows []results.Row) *sheet {
	const numberWidth = 12
	s := &sheet{name: name, frozen: 1, widths: make([]float64, len(results.Columns))}
	var header []cell
	for _, column := range results.Columns {
		header = append(header, textCell(column, look{bold: true, below: true}))
	}
	s.add(header...)
	for i := range rows {
		for j, field := range rows[i].Fields() {
			width := min(widthOf(cell{content: field.Text}), widestColumn)
			if !math.IsNaN(field.Number) {
				width = numberWidth
			}
			s.widths[j] = max(s.widths[j], width)
		}
	}
	return s
}

func (b *book) resultsWriter(rows []results.Row) func(io.Writer) error {
	plain := b.style(look{})
	guarded := b.style(look{text: true})
	fixed := b.style(look{format: "0.0000"})
	scientific := b.style(look{format: "0.00E+00"})
	return func(out io.Writer) error {
		w := bufio.NewWriterSize(out, 1<<16) // it keeps the first error for Flush
		for i := range rows {
			line := strconv.Itoa(i + 2)
			_, _ = w.WriteString(`<row r="` + line + `">`)
			for j, field := range rows[i].Fields() {
				start := func(style int) {
					_, _ = w.WriteString(`<c r="` + string(rune('A'+j)) + line + `" s="` + strconv.Itoa(style) + `"`)
				}
				switch size := math.Abs(field.Number); {
				case field.Text != "":
					style := plain
					if looksLikeFormula(field.Text) {
						style = guarded
					}
					start(style)
					_, _ = w.WriteString(` t="inlineStr"><is><t xml:space="preserve">`)
					_ = xml.EscapeText(w, []byte(escape().ReplaceAllString(field.Text, "_x005F$0")))
					_, _ = w.WriteString(`</t></is></c>`)
				case !math.IsNaN(size):
					style := fixed
					if size != 0 && size < 0.001 {
						style = scientific
					}
					start(style)
					_, _ = w.WriteString(`><v>` + results.FormatNumber(field.Number) + `</v></c>`)
				}
			}
			_, _ = w.WriteString(`</row>`)
		}
		return w.Flush()
	}
}

// escape matches text that a spreadsheet would take for the code of a character.
var escape = lazy.Regexp(`_x[0-9A-Fa-f]{4}_`)
