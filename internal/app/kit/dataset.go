// Package kit makes what a reviewer needs to check an imputed analysis without lacuna: the datasets in
// ADaM's structure, each one's estimate, an R program that redoes the work, and text for the guide.
package kit

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
)

// dataset is a table to write. Its rows can be gone through more than once, and share one slice.
type dataset struct {
	name, label string
	columns     []column
	rows        iter.Seq[[]value]
}

type column struct {
	name, label string
	text        bool
}

func (c column) jsonType() string {
	if c.text {
		return "string"
	}
	return "double"
}

// value is text, or a number that is NaN if it is missing.
type value struct {
	text   string
	number float64
}

// The formats of a kit's datasets, by their extensions.
const (
	Transport = "xpt"
	JSON      = "json"
	CSV       = "csv"
)

// ErrOverflow refuses a dataset with an infinite value, which no format holds and no analysis takes.
var ErrOverflow = fault.Cause("an imputed value is too large to compute").
	Remedy(`bring the sensitivity parameters closer to MAR (under transform = "log", a shift is on the log scale)`)

func (d *dataset) write(format string) (content []byte, err error) {
	checked := *d
	overflows := false
	checked.rows = func(yield func([]value) bool) {
		for row := range d.rows {
			overflows = slices.ContainsFunc(row, func(v value) bool { return math.IsInf(v.number, 0) })
			if overflows || !yield(row) {
				return
			}
		}
	}
	switch format {
	case Transport:
		content, err = checked.transport()
	case JSON:
		content, err = checked.json()
	default:
		content = checked.csv()
	}
	if overflows {
		return nil, ErrOverflow
	}
	return content, err
}

func (d *dataset) csv() []byte {
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	record := make([]string, len(d.columns))
	for j, c := range d.columns {
		record[j] = c.name
	}
	_ = w.Write(record) // a bytes.Buffer never fails
	for row := range d.rows {
		for j, c := range d.columns {
			record[j] = results.SafeText(row[j].text)
			if !c.text {
				record[j] = results.FormatNumber(row[j].number)
			}
		}
		_ = w.Write(record)
	}
	w.Flush()
	return out.Bytes()
}

// stamp stands for the time of writing, which both formats want, so that the bytes repeat.
var stamp = time.Date(1960, 1, 1, 0, 0, 0, 0, time.UTC)

// json writes Dataset-JSON 1.1 with a row on each line, and no quotation mark inside a text, so that
// R can read it without a JSON package.
func (d *dataset) json() ([]byte, error) {
	type item struct {
		OID      string `json:"itemOID"`
		Name     string `json:"name"`
		Label    string `json:"label"`
		DataType string `json:"dataType"`
	}
	head := struct {
		Created string `json:"datasetJSONCreationDateTime"`
		Version string `json:"datasetJSONVersion"`
		OID     string `json:"itemGroupOID"`
		Records int    `json:"records"`
		Name    string `json:"name"`
		Label   string `json:"label"`
		Columns []item `json:"columns"`
	}{Created: stamp.Format("2006-01-02T15:04:05"), Version: "1.1.0", OID: "IG." + d.name, Name: d.name, Label: d.label}
	for _, c := range d.columns {
		head.Columns = append(head.Columns, item{
			OID:      "IT." + d.name + "." + c.name,
			Name:     c.name,
			Label:    c.label,
			DataType: c.jsonType(),
		})
	}
	var rows []byte
	for row := range d.rows {
		rows = append(rows, ",\n["...)
		for j, c := range d.columns {
			if c.text {
				rows = appendText(rows, row[j].text)
			} else {
				rows = append(rows, cmp.Or(results.FormatNumber(row[j].number), "null")...)
			}
			rows = append(rows, ',')
		}
		rows[len(rows)-1] = ']'
		head.Records++
	}
	out, err := json.Marshal(head)
	opened := bytes.TrimSuffix(out, []byte("}"))
	rows = bytes.TrimPrefix(rows, []byte(","))
	return slices.Concat(opened, []byte(`,"rows":[`), rows, []byte("\n]}\n")), err
}

func appendText(out []byte, text string) []byte {
	out = append(out, '"')
	for _, r := range text {
		if r == '"' || r == '\\' || r < ' ' {
			out = fmt.Appendf(out, `\u%04x`, r)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
	return append(out, '"')
}
