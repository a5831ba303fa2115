package format

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format/sas7bdat"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/internal/testenv"
)

const (
	recordSize   = 80
	headerPrefix = "HEADER RECORD*******"
)

type variable struct {
	name, label, format string
	length              int // negative for text
}

func padded(text string) string {
	return text + strings.Repeat(" ", (recordSize-len(text)%recordSize)%recordSize)
}

func headerRecord(kind, numbers string) string {
	return fmt.Sprintf("%s%-8sHEADER RECORD!!!!!!!%030s  ", headerPrefix, kind, numbers)
}

var library = headerRecord("LIBRARY", "") + strings.Repeat(" ", 2*recordSize)

// transportMember lays a dataset out as version 5 has it.
func transportMember(name, rows string, variables ...variable) string {
	var namestrs []byte
	for _, v := range variables {
		namestr := make([]byte, 140)
		if namestr[1] = 1; v.length < 0 {
			namestr[1] = 2
		}
		binary.BigEndian.PutUint16(namestr[4:], uint16(max(v.length, -v.length)))
		copy(namestr[8:], v.name)
		copy(namestr[16:], v.label)
		copy(namestr[56:], v.format)
		namestrs = append(namestrs, namestr...)
	}
	return headerRecord("MEMBER", "1600000000140") + headerRecord("DSCRPTR", "") + padded("SAS     "+name) + padded(" ") +
		headerRecord("NAMESTR", fmt.Sprintf("%010d%020d", len(variables), 0)) + padded(string(namestrs)) + headerRecord("OBS", "") + padded(rows)
}

var visitDates = transportMember("A", "\x00\x00\x00x\xc1\x10\x00 ", variable{"DAY", "D\xe9but \x96 jour", "DATE9", 3}, variable{"F", "", "", -1})

func TestTransportDatesAndLabels(t *testing.T) {
	expect(t, "dates", library+visitDates, tabular.Options{}, "DAY|F / 1960-01-01|x / 1959-12-31|")
	if got, _ := read(library+visitDates, tabular.Options{}); got.Columns[0].Label != "Début – jour" {
		t.Errorf("the label is %q", got.Columns[0].Label)
	}
}

func TestPaddingIsNoRowButABlankRowIs(t *testing.T) {
	expect(t, "padding", library+transportMember("A", "ab", variable{"T", "", "", -2}), tabular.Options{}, "T / ab")
	expect(t, "blank row", library+transportMember("A", fmt.Sprintf("%-100s", "ab"), variable{"T", "", "", -50}), tabular.Options{}, "T / ab / ")
}

func TestASecondMemberIsNeverReadAsRows(t *testing.T) {
	two := library + visitDates + transportMember("B", "ab", variable{"T", "", "", -2})
	refuse(t, two, `"A", "B"`, "set member")
	expect(t, "first", two, tabular.Options{Member: "a"}, "DAY|F / 1960-01-01|x / 1959-12-31|")
	expect(t, "second", two, tabular.Options{Member: "B"}, "T / ab")
}

func TestCPORTSaysHowToExport(t *testing.T) {
	refuse(t, strings.Repeat("**COMPRESSED** ", 10), "CPORT", "PROC CIMPORT", "XPORT")
}

// counter visits every cell and keeps none.
type counter struct{ columns, cells int }

func (c *counter) Start(info tabular.Info) error {
	c.columns = len(info.Columns)
	return nil
}

func (c *counter) Visit(_ int, row tabular.Row) error {
	for j := range c.columns {
		row.Cell(j).Label()
	}
	if c.cells += c.columns; c.cells > 1e6 {
		return fault.Input("enough")
	}
	return nil
}

// fuzz holds a reader to its contract: rows, or an error that blames the file. Public files join the seeds if they are here.
func fuzz(f *testing.F, pattern string, seeds ...string) {
	f.Helper()
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(testenv.Root(f)), "shared", "formats", pattern))
	for _, path := range paths {
		if data, err := os.ReadFile(path); err == nil && !strings.HasSuffix(path, ".csv") {
			seeds = append(seeds, string(data))
		}
	}
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := Scan("data", sourceOf(string(data)), tabular.Options{}, new(counter)); err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
	})
}

func FuzzTransport(f *testing.F) {
	fuzz(f, "*.xpt*", library+visitDates, library+visitDates+visitDates)
}
func FuzzSAS(f *testing.F) { fuzz(f, "*.sas7bdat", sas7bdat.Magic+strings.Repeat("\x01", 1024)) }
func FuzzOtherFormats(f *testing.F) {
	fuzz(f, "*.dsjc", "t\n\na;b\r\n\"1,5\";\xe9\n", "{"+jsonRows+","+jsonColumns+"}", workbookOf(f, "A"))
}
