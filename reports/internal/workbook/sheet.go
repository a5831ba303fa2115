package workbook

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
)

// Widths are in characters.
const (
	widestColumn = 66
	lineHeight   = 13.5
)

// sheet gathers cells, so that widths can be set before they are streamed out.
type sheet struct {
	name   string
	rows   [][]cell
	widths []float64
	frozen int // rows
}

type cell struct {
	look
	content  string
	number   float64
	isNumber bool
	span     int  // columns merged
	banner   bool // spans the sheet, and has no say in the widths
}

func textCell(content string, l look) cell {
	// A string cell is never a formula; the text format keeps it so if someone edits it.
	l.text = looksLikeFormula(content)
	return cell{look: l, content: content, span: 1}
}

func looksLikeFormula(text string) bool {
	return text != "" && strings.ContainsRune("=+-@", rune(text[0]))
}

func numberCell(x float64, shown string, l look) cell {
	if math.IsInf(x, 0) {
		return textCell(shown, l)
	}
	return cell{look: l, content: shown, number: x, isNumber: true, span: 1}
}

func (s *sheet) add(cells ...cell) { s.rows = append(s.rows, cells) }

func (s *sheet) addBanner(content string, l look) {
	l.wrap = true
	c := textCell(content, l)
	c.banner = true
	s.add(c)
}

func widthOf(c cell) float64 {
	return 1.1*float64(utf8.RuneCountInString(c.content)) + 2*float64(c.indent) + 1.5
}

// fit widens the columns to their cells: first to the single ones, and then to those that are merged.
func (s *sheet) fit() {
	const narrowestColumn = 4
	for _, merged := range []bool{false, true} {
		for _, row := range s.rows {
			for j, c := range row {
				for len(s.widths) < j+c.span {
					s.widths = append(s.widths, narrowestColumn)
				}
				if !c.banner && c.span > 0 && (c.span > 1) == merged {
					widen(s.widths[j:j+c.span], neededWidth(c))
				}
			}
		}
	}
}

// neededWidth lets a heading wrap, so that only its longest word counts.
func neededWidth(c cell) float64 {
	need := min(widthOf(c), widestColumn)
	if c.bold && c.wrap {
		need = min(need, 14)
		for word := range strings.FieldsSeq(c.content) {
			need = max(need, min(widthOf(cell{content: word}), widestColumn))
		}
	}
	return need
}

// widen adds to some columns evenly, until together they are wide enough.
func widen(widths []float64, need float64) {
	shortfall := max(0, need-floats.Sum(widths))
	for k := range widths {
		widths[k] += shortfall / float64(len(widths))
	}
}

func (b *book) write(s *sheet) {
	s.fit()
	stream, err := b.file.NewStreamWriter(s.name)
	b.note(err)
	if err != nil {
		return
	}
	for j, width := range s.widths {
		b.note(stream.SetColWidth(j+1, j+1, math.Ceil(width)))
	}
	if s.frozen > 0 {
		b.note(stream.SetPanes(&excelize.Panes{
			Freeze:      true,
			XSplit:      1,
			YSplit:      s.frozen,
			TopLeftCell: reference(1, s.frozen),
			ActivePane:  "bottomRight",
		}))
	}
	for i, row := range s.rows {
		values := make([]any, len(row))
		lines := 1.0
		for j, c := range row {
			if c.banner {
				c.span = len(s.widths)
			}
			if c.span > 1 {
				b.note(stream.MergeCell(reference(j, i), reference(j+c.span-1, i)))
			}
			if c.wrap && c.span > 0 {
				lines = max(lines, math.Ceil(0.97*widthOf(c)/floats.Sum(s.widths[j:j+c.span])))
			}
			value := excelize.Cell{StyleID: b.style(c.look)}
			if c.isNumber {
				value.Formula = results.FormatNumber(c.number) // see archive
			} else if c.content != "" {
				value.Value = c.content
			}
			values[j] = value
		}
		height := min(lines*lineHeight, excelize.MaxRowHeight)
		b.note(stream.SetRow(reference(0, i), values, excelize.RowOpts{Height: height}))
	}
	b.note(stream.Flush())
}

// reference names a cell, counting from 0.
func reference(column, row int) string {
	name, _ := excelize.CoordinatesToCellName(column+1, row+1)
	return name
}

// addTable lays a table out as in the PDF, with a spreadsheet column for each number of a cell.
func (s *sheet) addTable(t *exhibit.Table) {
	starts := make([]int, t.Columns()+1)
	for j := range t.Columns() {
		slots := 1
		for _, row := range t.Rows {
			if j < len(row.Cells) {
				slots = max(slots, len(row.Cells[j].Numbers))
			}
		}
		starts[j+1] = starts[j] + slots
	}
	blank := func(l look) []cell { return slices.Repeat([]cell{{look: l}}, starts[t.Columns()]) }
	for level, headings := range t.Header {
		rules := look{above: level == 0, below: level == len(t.Header)-1}
		row := blank(rules)
		j := 0
		for _, heading := range headings {
			l := rules
			l.bold = true
			l.wrap = true
			l.align = "center"
			if j == 0 {
				l.align = "left"
			}
			row[starts[j]] = textCell(heading.Text, l)
			row[starts[j]].span = starts[j+heading.Span] - starts[j]
			j += heading.Span
		}
		s.add(row...)
	}
	if s.frozen == 0 {
		s.frozen = len(s.rows)
	}
	for i, r := range t.Rows {
		if r.Group {
			s.addBanner(r.Cells[0].Text, look{italic: true})
			continue
		}
		rules := look{below: i == len(t.Rows)-1}
		row := blank(rules)
		for j, c := range r.Cells {
			l := rules
			l.shade = c.Shade
			fillCell(row[starts[j]:starts[j+1]], c, l, r.Indent || j > 0)
		}
		s.add(row...)
	}
	for _, note := range t.Notes {
		s.addBanner(note, look{})
	}
}

func fillCell(slots []cell, c exhibit.Cell, l look, indent bool) {
	if c.Numbers == nil {
		l.wrap = true
		l.align = "left"
		if indent {
			l.indent = 1
		}
		slots[0] = textCell(c.Text+c.Mark, l)
		slots[0].span = len(slots)
	}
	for k, n := range c.Numbers {
		mark := ""
		if k == len(c.Numbers)-1 {
			mark = c.Mark
		}
		l.format = numberFormat(n, mark)
		l.align = "right"
		slots[k] = numberCell(n.Value, n.String()+mark+" ", l)
	}
}
