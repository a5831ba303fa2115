// Package datasetjson reads CDISC Dataset-JSON 1.1.
package datasetjson

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format/sas"
	"github.com/lacuna/lacuna/internal/tabular"
)

type scan struct{ *tabular.Reading }

// Starts reports whether a file that begins with head is JSON.
func Starts(head []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(head, "\xef\xbb\xbf \t\r\n"), []byte("{"))
}

// Read reads json or ndjson.
func Read(reading *tabular.Reading, r *bufio.Reader) error { return (&scan{reading}).readJSON(r) }

// jsonDataset reads CDISC Dataset-JSON 1.1: an object that holds the rows, or is followed by them.
type jsonDataset struct {
	*scan
	limiter  *tabular.RowLimiter
	decoder  *json.Decoder
	declared *int
	rows     int
	started  bool
}

func (s *scan) readJSON(r *bufio.Reader) error {
	if head, _ := r.Peek(3); string(head) == "\xef\xbb\xbf" {
		_, _ = r.Discard(3) // they have just been peeked
	}
	d := &jsonDataset{scan: s, limiter: &tabular.RowLimiter{Reader: r}}
	d.decoder = json.NewDecoder(d.limiter)
	d.decoder.UseNumber()
	err := d.read()
	if errors.As(err, new(*json.SyntaxError)) || errors.As(err, new(*json.UnmarshalTypeError)) {
		if strings.Contains(err.Error(), "unexpected end") {
			return tabular.ErrTruncated
		}
		return tabular.Damaged("after row %d: %v", d.rows, err)
	}
	return err
}

func (d *jsonDataset) read() error {
	if _, err := d.decoder.Token(); err != nil {
		return err
	}
	for d.decoder.More() {
		key, err := d.decoder.Token()
		if err != nil {
			return err
		}
		switch key {
		case "columns":
			err = d.readColumns()
		case "records":
			err = d.decoder.Decode(&d.declared)
		case "rows":
			err = d.readRowList()
		case "clinicalData", "referenceData":
			err = fault.Trouble("this is Dataset-JSON 1.0").Remedy("export it as version 1.1")
		default:
			err = d.decoder.Decode(new(json.RawMessage))
		}
		if err != nil {
			return err
		}
	}
	if _, err := d.decoder.Token(); err != nil {
		return err
	}
	return d.finish()
}

func (d *jsonDataset) finish() error {
	if d.Info.Columns == nil {
		return fault.Trouble(`this JSON has no "columns", so it is not Dataset-JSON 1.1`).
			Remedy("export it as that, or as CSV")
	}
	if !d.started && d.rows > 0 {
		d.Again = d.readJSON
		return nil
	}
	if err := d.readRows(); err != nil {
		return err
	}
	if _, err := d.decoder.Token(); !errors.Is(err, io.EOF) {
		return tabular.Damaged("it does not end cleanly after row %d", d.rows)
	}
	if d.declared != nil && *d.declared != d.rows {
		return fault.Trouble("it declares %d records and holds %d", *d.declared, d.rows).
			Remedy("copy or export it again")
	}
	return nil
}

var jsonTypes = map[string]tabular.Type{
	"integer":  tabular.NumberType,
	"decimal":  tabular.NumberType,
	"float":    tabular.NumberType,
	"double":   tabular.NumberType,
	"date":     tabular.DateType,
	"datetime": tabular.DateTimeType,
	"time":     tabular.TimeType,
}

func (d *jsonDataset) readColumns() error {
	var items []struct {
		Name     string `json:"name"`
		Label    string `json:"label"`
		DataType string `json:"dataType"`
	}
	if err := d.decoder.Decode(&items); err != nil || d.Info.Columns != nil {
		return err
	}
	d.Info.Columns = make([]tabular.Column, len(items))
	for i, item := range items {
		d.Info.Columns[i] = tabular.Column{
			Name:  tabular.Clean(item.Name),
			Label: tabular.Clean(item.Label),
			Type:  tabular.TextType,
		}
		if holds, known := jsonTypes[item.DataType]; known {
			d.Info.Columns[i].Type = holds
		}
	}
	return nil
}

func (d *jsonDataset) readRowList() error {
	if open, err := d.decoder.Token(); err != nil {
		return err
	} else if open != json.Delim('[') {
		return tabular.Damaged(`"rows" is not a list`)
	}
	if err := d.readRows(); err != nil {
		return err
	}
	_, err := d.decoder.Token()
	return err
}

// readRows visits the rows ahead, or only counts them if the columns are not known yet.
func (d *jsonDataset) readRows() error {
	if d.Info.Columns != nil && !d.started {
		d.started = true
		format := tabular.Format{Family: tabular.DatasetJSON, Name: "Dataset-JSON", Unit: "row"}
		if err := d.Start(format, d.Info.Columns); err != nil {
			return err
		}
	}
	row := &jsonRow{columns: d.Info.Columns, spelling: d.Spelling()}
	for d.decoder.More() {
		d.limiter.SinceRow = 0
		if err := d.decoder.Decode(&row.values); err != nil {
			return err
		}
		d.rows++
		if !d.started {
			continue
		}
		if len(row.values) != len(row.columns) {
			return tabular.Damaged("row %d has %d values for %d columns", d.rows, len(row.values), len(row.columns))
		}
		if slices.ContainsFunc(row.values, func(v json.RawMessage) bool { return len(v) > tabular.MaxCellBytes }) {
			return fmt.Errorf("row %d: %w", d.rows, tabular.ErrLongCell)
		}
		if err := d.Visit(d.rows, row); err != nil {
			return err
		}
	}
	return nil
}

type jsonRow struct {
	columns  []tabular.Column
	values   []json.RawMessage
	spelling tabular.Spelling
}

var _ tabular.Row = (*jsonRow)(nil)

func (r *jsonRow) Cell(column int) tabular.Cell {
	text := string(r.values[column])
	if text == "null" {
		return tabular.Cell{}
	}
	quoted := json.Unmarshal(r.values[column], &text) == nil
	holds := r.columns[column].Type
	bare := !quoted && holds != tabular.TextType
	decimal := holds == tabular.NumberType && r.spelling.Decimal != ',' // decimals are written as strings
	if x, err := strconv.ParseFloat(text, 64); err == nil && (bare || decimal) {
		return sas.NumberAs(x, holds)
	}
	if holds == tabular.NumberType {
		// A decimal may have commas between its thousands.
		return tabular.Spelling{Decimal: cmp.Or(r.spelling.Decimal, '.'), Missing: r.spelling.Missing}.Parse(text)
	}
	if holds == tabular.DateTimeType {
		text = strings.Replace(text, "T", " ", 1)
	}
	return tabular.TextCell(text)
}
