package stages

import (
	"bytes"
	"encoding/csv"

	"github.com/lacuna/lacuna/internal/results"
)

// csvTable writes rows under some columns, in which users' text stays text.
type csvTable[Column any] struct {
	columns []Column
	record  []string
	out     bytes.Buffer
	writer  *csv.Writer
}

func newCSVTable[Column any](columns []Column) *csvTable[Column] {
	t := &csvTable[Column]{columns: columns, record: make([]string, len(columns))}
	t.writer = csv.NewWriter(&t.out)
	return t
}

// write adds a row, given each column's cell.
func (t *csvTable[Column]) write(cell func(Column) string) {
	for j, column := range t.columns {
		t.record[j] = results.SafeText(cell(column))
	}
	_ = t.writer.Write(t.record) // a bytes.Buffer never fails
}

func (t *csvTable[Column]) content() []byte {
	t.writer.Flush()
	return t.out.Bytes()
}
