package format

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/tabular"
)

// columnReader keeps one column's text, and stops at a line if it has one.
type columnReader struct {
	column, stopAt int
	texts          []string
}

func (c *columnReader) Start(tabular.Info) error { return nil }

func (c *columnReader) Visit(line int, row tabular.Row) error {
	if line == c.stopAt {
		return errors.New("stopped")
	}
	c.texts = append(c.texts, row.Cell(c.column).Written())
	return nil
}

func TestOnePassGivesEachVisitorWhatItsOwnWould(t *testing.T) {
	const file = "id,arm,site,note\n1,A,Z\xfcrich,a\n2,B,Bern,\xcf\xf0\xe8\xe2\xe5\xf2\n3,A,Basel,c\n"
	passes := 0
	source := func(read func(io.Reader) error) error {
		passes++
		return read(strings.NewReader(file))
	}
	var requests []*Request
	var alone []string
	outcome := func(reader tabular.Visitor, info tabular.Info, err error) string {
		if err != nil {
			return err.Error()
		}
		return fmt.Sprint(reader, info)
	}
	for i, reader := range []columnReader{{column: 0, stopAt: 3}, {column: 3}, {column: 2}, {column: 1}} {
		options := tabular.Options{Expected: []string{"id", "arm", "site", "note"}[:2+i/2]}
		own := reader
		info, err := Scan("d.csv", source, options, &own)
		alone = append(alone, outcome(&own, info, err))
		requests = append(requests, &Request{Name: "d.csv", Source: source, Options: options, Visitor: &reader})
	}
	passes = 0
	ScanAll(requests)
	if passes != 1 {
		t.Errorf("the file was read %d times", passes)
	}
	for i, r := range requests {
		if together := outcome(r.Visitor, r.Info, r.Err); together != alone[i] {
			t.Errorf("visitor %d got %s, and alone %s", i, together, alone[i])
		}
	}
}
