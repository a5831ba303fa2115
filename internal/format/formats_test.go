package format

import (
	"bytes"
	"encoding/csv"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/internal/testenv"
)

// collected is a whole file.
type collected struct {
	tabular.Info
	rows [][]tabular.Cell
}

func (c *collected) Start(info tabular.Info) error {
	c.Info = info
	return nil
}

func (c *collected) Visit(_ int, row tabular.Row) error {
	values := make([]tabular.Cell, len(c.Columns))
	for i := range values {
		values[i] = row.Cell(i)
	}
	c.rows = append(c.rows, values)
	return nil
}

// String shows the table with | between cells and / between rows.
func (c *collected) String() string {
	var names []string
	for _, column := range c.Columns {
		names = append(names, column.Name)
	}
	lines := []string{strings.Join(names, "|")}
	for _, row := range c.rows {
		var labels []string
		for _, cell := range row {
			labels = append(labels, cell.Label())
		}
		lines = append(lines, strings.Join(labels, "|"))
	}
	return strings.Join(lines, " / ")
}

func sourceOf(data string) tabular.Source {
	return func(read func(io.Reader) error) error { return read(strings.NewReader(data)) }
}

func read(data string, options tabular.Options) (*collected, error) {
	c := new(collected)
	info, err := Scan("data", sourceOf(data), options, c)
	c.Info = info
	return c, err
}

func publicFiles(t testing.TB) []string {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "formats"), "*"))
	testenv.Must(t, err)
	var files []string
	for _, path := range paths {
		if filepath.Ext(path) != ".csv" {
			files = append(files, path)
		}
	}
	return files
}

func TestPublicFilesMatchTheirCSV(t *testing.T) {
	for _, path := range publicFiles(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			twin := path + ".csv"
			if strings.HasPrefix(filepath.Base(path), "adtte.") {
				twin = filepath.Join(filepath.Dir(path), "adtte.xpt.csv")
			}
			reader := csv.NewReader(bytes.NewReader(bytes.TrimPrefix([]byte(testenv.Read(t, twin)), []byte("\ufeff"))))
			reader.FieldsPerRecord = -1
			want, err := reader.ReadAll()
			testenv.Must(t, err)
			got, err := read(testenv.Read(t, path), tabular.Options{})
			testenv.Must(t, err)
			if len(got.rows) != len(want)-1 || len(got.Columns) != len(want[0]) {
				t.Fatalf("%d rows of %d columns, want %d of %d", len(got.rows), len(got.Columns), len(want)-1, len(want[0]))
			}
			for j, name := range want[0] {
				if got.Columns[j].Name != name {
					t.Errorf("column %d is %q, want %q", j, got.Columns[j].Name, name)
				}
			}
			for i, row := range want[1:] {
				for j, text := range row {
					if cell := got.rows[i][j]; !sameCell(cell, text) {
						t.Fatalf("row %d, %s: %q, want %q", i+1, want[0][j], cell.Written(), text)
					}
				}
			}
		})
	}
}

// sameCell allows for the CSV files' rounding to 15 digits.
func sameCell(cell tabular.Cell, text string) bool {
	if x, err := strconv.ParseFloat(text, 64); err == nil && cell.Kind == tabular.Number {
		return math.Abs(cell.Number-x) <= 1e-14*math.Max(math.Abs(x), 0.1)
	}
	return cell.Written() == strings.TrimSpace(text)
}

func TestPublicFilesCutShortAreRefused(t *testing.T) {
	for _, path := range publicFiles(t) {
		data := testenv.Read(t, path)
		for _, length := range []int{len(data) - 37, len(data)/2 + 1, 301} {
			if _, err := read(data[:length], tabular.Options{}); err == nil {
				t.Errorf("%s cut to %d bytes was accepted", filepath.Base(path), length)
			}
		}
	}
}
