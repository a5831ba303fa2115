package tabular

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

func isZlib(head []byte) bool {
	// The second byte is one that no text starts with after an x.
	return len(head) > 1 && head[0] == 0x78 && (head[1] == 0x01 || head[1] == 0x9c || head[1] == 0xda || head[1] == 0x5e && bytes.IndexByte(head, 0) >= 0)
}

// readCompressedJSON reads a dsjc file. The specification says zlib, and CDISC's examples are gzip.
func (s *scan) readCompressedJSON(r *bufio.Reader) error {
	var unpacked io.Reader
	var err error
	if head, _ := r.Peek(1); head[0] == 0x1f {
		unpacked, err = gzip.NewReader(r)
	} else {
		unpacked, err = zlib.NewReader(r)
	}
	if err != nil {
		return damaged("%v", err)
	}
	limited := &io.LimitedReader{R: unpacked, N: MaxUnpacked}
	inner := bufio.NewReader(limited)
	if head, _ := inner.Peek(64); len(head) == 64 && !bytes.HasPrefix(bytes.TrimLeft(head, "\xef\xbb\xbf \t\r\n"), []byte("{")) {
		return errors.New("it is compressed, and is not Dataset-JSON; unpack it first")
	}
	err = s.readJSON(inner)
	if s.again != nil {
		s.again = s.readCompressedJSON
	}
	if limited.N == 0 {
		return errUnpacked
	}
	return err
}

var errUnpacked = fmt.Errorf("it unpacks to more than the limit of %d GB; export only the rows that you need", MaxUnpacked>>30)

// jsonDataset reads CDISC Dataset-JSON 1.1: an object that holds the rows, or is followed by them.
type jsonDataset struct {
	*scan
	limiter  *rowLimiter
	decoder  *json.Decoder
	declared *int
	rows     int
	started  bool
}

func (s *scan) readJSON(r *bufio.Reader) error {
	if head, _ := r.Peek(3); string(head) == "\xef\xbb\xbf" {
		_, _ = r.Discard(3) // they have just been peeked
	}
	d := &jsonDataset{scan: s, limiter: &rowLimiter{Reader: r}}
	d.decoder = json.NewDecoder(d.limiter)
	d.decoder.UseNumber()
	err := d.read()
	if errors.As(err, new(*json.SyntaxError)) || errors.As(err, new(*json.UnmarshalTypeError)) {
		if strings.Contains(err.Error(), "unexpected end") {
			return errTruncated
		}
		return damaged("after row %d: %v", d.rows, err)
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
			err = errors.New("this is Dataset-JSON 1.0; export it as version 1.1")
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
	if d.info.Columns == nil {
		return errors.New(`this JSON has no "columns", so it is not Dataset-JSON 1.1; export it as that, or as CSV`)
	}
	if !d.started && d.rows > 0 {
		d.again = d.readJSON
		return nil
	}
	if err := d.readRows(); err != nil {
		return err
	}
	if _, err := d.decoder.Token(); !errors.Is(err, io.EOF) {
		return damaged("it does not end cleanly after row %d", d.rows)
	}
	if d.declared != nil && *d.declared != d.rows {
		return fmt.Errorf("it declares %d records and holds %d; copy or export it again", *d.declared, d.rows)
	}
	return nil
}

var jsonTypes = map[string]Type{
	"integer": NumberType, "decimal": NumberType, "float": NumberType, "double": NumberType,
	"date": DateType, "datetime": DateTimeType, "time": TimeType,
}

func (d *jsonDataset) readColumns() error {
	var items []struct {
		Name     string `json:"name"`
		Label    string `json:"label"`
		DataType string `json:"dataType"`
	}
	if err := d.decoder.Decode(&items); err != nil || d.info.Columns != nil {
		return err
	}
	d.info.Columns = make([]Column, len(items))
	for i, item := range items {
		d.info.Columns[i] = Column{clean(item.Name), clean(item.Label), TextType}
		if holds, known := jsonTypes[item.DataType]; known {
			d.info.Columns[i].Type = holds
		}
	}
	return nil
}

func (d *jsonDataset) readRowList() error {
	if open, err := d.decoder.Token(); err != nil {
		return err
	} else if open != json.Delim('[') {
		return damaged(`"rows" is not a list`)
	}
	if err := d.readRows(); err != nil {
		return err
	}
	_, err := d.decoder.Token()
	return err
}

// readRows visits the rows ahead, or only counts them if the columns are not known yet.
func (d *jsonDataset) readRows() error {
	if d.info.Columns != nil && !d.started {
		d.started = true
		if err := d.start("Dataset-JSON", "row", d.info.Columns); err != nil {
			return err
		}
	}
	row := &jsonRow{columns: d.info.Columns}
	for d.decoder.More() {
		d.limiter.sinceRow = 0
		if err := d.decoder.Decode(&row.values); err != nil {
			return err
		}
		if d.rows++; !d.started {
			continue
		}
		if len(row.values) != len(row.columns) {
			return damaged("row %d has %d values for %d columns", d.rows, len(row.values), len(row.columns))
		}
		if slices.ContainsFunc(row.values, func(v json.RawMessage) bool { return len(v) > MaxCellBytes }) {
			return fmt.Errorf("row %d: %w", d.rows, errLongCell)
		}
		if err := d.visit(d.rows, row); err != nil {
			return err
		}
	}
	return nil
}

type jsonRow struct {
	columns []Column
	values  []json.RawMessage
}

func (r *jsonRow) Cell(column int) Cell {
	text := string(r.values[column])
	if text == "null" {
		return Cell{}
	}
	quoted := json.Unmarshal(r.values[column], &text) == nil
	holds := r.columns[column].Type
	if x, err := strconv.ParseFloat(text, 64); err == nil && (holds == NumberType || !quoted && holds != TextType) {
		return sasCell(x, holds) // decimals are written as strings
	}
	if holds == DateTimeType {
		text = strings.Replace(text, "T", " ", 1)
	}
	return textCell(text)
}
