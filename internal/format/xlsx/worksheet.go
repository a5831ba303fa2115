package xlsx

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/lacuna/lacuna/internal/tabular"
)

type sheetCell struct {
	Reference string    `xml:"r,attr"`
	Type      string    `xml:"t,attr"`
	Style     int       `xml:"s,attr"`
	Value     *string   `xml:"v"`
	Formula   *struct{} `xml:"f"`
	Inline    richText  `xml:"is"`
}

func (c sheetCell) value() string {
	if c.Value == nil {
		return ""
	}
	return *c.Value
}

// entry is a cell, and how far its value can be trusted.
type entry struct {
	tabular.Cell
	reference string
	formula   formula
}

// cells is a row that has been read whole.
type cells []entry

// eachRow calls visit for each row that holds anything, until it returns false.
func (w *workbook) eachRow(sheet sheet, visit func(line int, row cells) (bool, error)) error {
	line := 0
	return w.each(sheet.part, "row", func(decoder *xml.Decoder, start *xml.StartElement) (bool, error) {
		var element struct {
			Number int         `xml:"r,attr"`
			Cells  []sheetCell `xml:"c"`
		}
		if err := decodeElement(decoder, start, &element); err != nil {
			return false, err
		}
		line = max(line+1, element.Number)
		var row cells
		column := 0
		for _, c := range element.Cells {
			column++
			cell, err := w.cell(c)
			if err == nil && c.Reference != "" {
				column, _, err = excelize.CellNameToCoordinates(c.Reference)
			}
			if err != nil {
				return false, fmt.Errorf("sheet %q, cell %s: %w", sheet.name, c.Reference, err)
			}
			holdsAnything := cell != (tabular.Cell{}) || c.Formula != nil
			if holdsAnything && column > len(row) {
				skipped := column - 1 - len(row)
				row = append(row, make(cells, skipped)...)
				row = append(row, entry{Cell: cell, reference: c.Reference, formula: c.formula()})
			}
		}
		if !slices.ContainsFunc(row, func(e entry) bool { return e.Cell != tabular.Cell{} || e.formula == unsaved }) {
			return true, nil
		}
		return visit(line, row)
	})
}

func (w *workbook) cell(c sheetCell) (tabular.Cell, error) {
	text := c.value()
	switch c.Type {
	case "s":
		if text == "" {
			break
		}
		index, err := strconv.Atoi(text)
		if err != nil || index < 0 || index >= len(w.strings) {
			return tabular.Cell{}, tabular.Damaged("it points to no text")
		}
		text = w.strings[index]
	case "inlineStr":
		text = c.Inline.String()
	case "b":
		if text != "" {
			return tabular.TextCell(strings.ToUpper(strconv.FormatBool(isTrue(text)))), nil
		}
	case "d":
		text = strings.TrimSuffix(text, "Z")
		text = strings.Replace(text, "T", " ", 1)
		text = strings.TrimSuffix(text, " 00:00:00")
	case "", "n":
		if x, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil {
			return w.styled(x, c.Style), nil
		}
	}
	if len(text) > tabular.MaxCellBytes {
		return tabular.Cell{}, tabular.ErrLongCell
	}
	return w.Parse(text), nil
}

func (w *workbook) styled(x float64, style int) tabular.Cell {
	cell := tabular.NumberCell(x)
	format := ""
	if style >= 0 && style < len(w.formats) {
		format = w.formats[style]
	}
	clock := strings.ContainsAny(format, "hs")
	date := strings.ContainsAny(format, "dy") || !clock && strings.Contains(format, "m") // beside hours, m is minutes
	seconds := math.Round(x*tabular.SecondsPerDay*1e3) / 1e3
	switch {
	case !(math.Abs(x) < 1e7) && (date || clock):
	case date && clock:
		return tabular.MomentCell(seconds+w.from*tabular.SecondsPerDay, tabular.DateTimeType)
	case date:
		return tabular.MomentCell(seconds+w.from*tabular.SecondsPerDay, tabular.DateType)
	case clock:
		return tabular.MomentCell(seconds, tabular.TimeType)
	case len(format) > 1 && strings.Trim(format, "0") == "" && x >= 0 && x == math.Trunc(x):
		return tabular.CodeCell(x, len(format))
	}
	return cell
}
