package tabular

import (
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

type sheetCell struct {
	Reference string    `xml:"r,attr"`
	Type      string    `xml:"t,attr"`
	Style     int       `xml:"s,attr"`
	Value     string    `xml:"v"`
	Formula   *struct{} `xml:"f"`
	Inline    richText  `xml:"is"`
}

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
			if cell != (Cell{}) && column > len(row) {
				row = append(append(row, make(cells, column-1-len(row))...), cell)
			}
		}
		if row == nil {
			return true, nil
		}
		return visit(line, row)
	})
}

func (w *workbook) cell(c sheetCell) (Cell, error) {
	text := c.Value
	switch c.Type {
	case "s":
		index, err := strconv.Atoi(c.Value)
		if err != nil || index < 0 || index >= len(w.strings) {
			return Cell{}, damaged("it points to no text")
		}
		text = w.strings[index]
	case "inlineStr":
		text = c.Inline.String()
	case "b":
		return textCell(strings.ToUpper(strconv.FormatBool(c.Value == "1"))), nil
	case "", "n":
		if c.Value == "" && c.Formula != nil {
			return Cell{}, errors.New("its formula has no saved value; open the workbook in a spreadsheet and save it again")
		}
		if x, err := strconv.ParseFloat(c.Value, 64); err == nil {
			return w.numberCell(x, c.Style), nil
		}
	}
	if len(text) > MaxCellBytes {
		return Cell{}, errLongCell
	}
	return w.parse(text), nil
}

func (w *workbook) numberCell(x float64, style int) Cell {
	cell, format := numberCell(x), ""
	if style >= 0 && style < len(w.formats) {
		format = w.formats[style]
	}
	date, clock := strings.ContainsAny(format, "dy"), strings.ContainsAny(format, "hs")
	seconds := math.Round(x*secondsPerDay*1e3) / 1e3
	switch {
	case !(math.Abs(x) < 1e7) && (date || clock):
	case date && clock:
		return momentCell(seconds+w.from*secondsPerDay, DateTimeType)
	case date:
		return momentCell(seconds+w.from*secondsPerDay, DateType)
	case clock:
		return momentCell(seconds, TimeType)
	case len(format) > 1 && strings.Trim(format, "0") == "" && x >= 0 && x == math.Trunc(x):
		cell.text = fmt.Sprintf("%0*.0f", len(format), x) // a code shown with its leading zeros
	}
	return cell
}
