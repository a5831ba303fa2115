package madeup

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Format is a way to save a table whose dates have been spelt.
type Format struct {
	Name string
	Save func(*Table) ([]byte, error)
}

// Formats lists them, plain CSV first.
var Formats = []Format{
	{Name: "CSV", Save: func(t *Table) ([]byte, error) { return t.delimited(',', ".", false) }},
	{
		Name: "CSV with decimals on every number",
		Save: func(t *Table) ([]byte, error) { return t.delimited(',', ".", true) },
	},
	{
		Name: "CSV with semicolons and decimal commas",
		Save: func(t *Table) ([]byte, error) { return t.delimited(';', ",", true) },
	},
	{Name: "Dataset-JSON", Save: (*Table).datasetJSON},
	{Name: "xlsx", Save: (*Table).workbook},
	{Name: "SAS transport", Save: (*Table).transport},
}

func (t *Table) delimited(delimiter rune, mark string, padded bool) ([]byte, error) {
	records := make([][]string, 1+t.Rows())
	for _, c := range t.Columns {
		records[0] = append(records[0], c.Name)
		for i := range t.Rows() {
			cell := c.Cell(i)
			if !c.HoldsText() && cell != "" {
				if padded && !strings.Contains(cell, ".") {
					cell += ".0"
				}
				cell = strings.Replace(cell, ".", mark, 1)
			}
			records[1+i] = append(records[1+i], cell)
		}
	}
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	w.Comma = delimiter
	err := w.WriteAll(records)
	return out.Bytes(), err
}

// values returns a row as a library that takes any type wants it, with nil for a missing number.
func (t *Table) values(row int) (values []any) {
	for _, c := range t.Columns {
		switch {
		case c.HoldsText():
			values = append(values, c.Texts[row])
		case math.IsNaN(c.Numbers[row]):
			values = append(values, nil)
		default:
			values = append(values, c.Numbers[row])
		}
	}
	return values
}

func (t *Table) datasetJSON() ([]byte, error) {
	type column struct {
		Name     string `json:"name"`
		DataType string `json:"dataType"`
	}
	var dataset struct {
		Columns []column `json:"columns"`
		Rows    [][]any  `json:"rows"`
	}
	for _, c := range t.Columns {
		described := column{Name: c.Name, DataType: "double"}
		if c.HoldsText() {
			described.DataType = "string"
		}
		dataset.Columns = append(dataset.Columns, described)
	}
	for i := range t.Rows() {
		dataset.Rows = append(dataset.Rows, t.values(i))
	}
	return json.Marshal(dataset)
}

func (t *Table) workbook() ([]byte, error) {
	rows := [][]any{nil}
	for _, c := range t.Columns {
		rows[0] = append(rows[0], c.Name)
	}
	for i := range t.Rows() {
		rows = append(rows, t.values(i))
	}
	file := excelize.NewFile()
	for i := range rows {
		if err := file.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &rows[i]); err != nil {
			return nil, err
		}
	}
	out, err := file.WriteToBuffer()
	return out.Bytes(), err
}

// transport follows SAS's technical paper TS-140, with texts of 40 bytes and no formats.
func (t *Table) transport() ([]byte, error) {
	const textWidth = 40
	var out bytes.Buffer
	endCard := func() { out.WriteString(strings.Repeat(" ", (80-out.Len()%80)%80)) }
	header := func(kind, numbers string) {
		endCard()
		fmt.Fprintf(&out, "HEADER RECORD*******%-8sHEADER RECORD!!!!!!!%s%s  ",
			kind, numbers, strings.Repeat("0", 30-len(numbers)))
	}
	header("LIBRARY", "")
	fmt.Fprintf(&out, "%-160s", "SAS     SAS     SASLIB  9.4")
	header("MEMBER", "000000000000000001600000000140")
	header("DSCRPTR", "")
	fmt.Fprintf(&out, "%-160s", fmt.Sprintf("SAS     %-8sSASDATA 9.4", strings.ToUpper(t.Name)))
	header("NAMESTR", fmt.Sprintf("%010d", len(t.Columns)))
	offset := 0
	for j, c := range t.Columns {
		kind := 1
		width := 8
		if c.HoldsText() {
			kind = 2
			width = textWidth
		}
		described := make([]byte, 140)
		binary.BigEndian.PutUint16(described[0:], uint16(kind))
		binary.BigEndian.PutUint16(described[4:], uint16(width))
		binary.BigEndian.PutUint16(described[6:], uint16(j+1))
		copy(described[8:], fmt.Sprintf("%-56s", c.Name))
		binary.BigEndian.PutUint32(described[84:], uint32(offset))
		out.Write(described)
		offset += width
	}
	header("OBS", "")
	for i := range t.Rows() {
		for _, c := range t.Columns {
			if c.HoldsText() {
				fmt.Fprintf(&out, "%-*s", textWidth, c.Texts[i])
			} else {
				out.Write(binary.BigEndian.AppendUint64(nil, ibm(c.Numbers[i])))
			}
		}
	}
	endCard()
	return out.Bytes(), nil
}

// ibm returns sign, exponent + 64 and fraction, such that x = ±fraction × 16^exponent.
func ibm(x float64) uint64 {
	if math.IsNaN(x) {
		return '.' << 56
	}
	if x == 0 {
		return 0
	}
	fraction := math.Abs(x)
	exponent := 0
	for ; fraction >= 1; exponent++ {
		fraction /= 16
	}
	for ; fraction < 1.0/16; exponent-- {
		fraction *= 16
	}
	return math.Float64bits(x)&(1<<63) | uint64(64+exponent)<<56 | uint64(fraction*(1<<56))
}
