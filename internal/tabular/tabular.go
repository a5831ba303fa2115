// Package tabular is what every file format is read into: columns, rows and cells.
package tabular

import (
	"io"
	"os"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
)

// Limits on a file, all well above real use.
const (
	MaxColumns   = 32767
	MaxCellBytes = 1 << 20
	MaxRowBytes  = 16 << 20
	MaxUnpacked  = 4 << 30
)

// Type is what a column is declared to hold.
type Type string

// The types. Text files and workbooks declare none.
const (
	Undeclared   Type = ""
	TextType     Type = "text"
	NumberType   Type = "number"
	DateType     Type = "date"
	DateTimeType Type = "datetime"
	TimeType     Type = "time"
)

// Column describes one column.
type Column struct {
	Name  string
	Label string
	Type  Type
}

// Row is one row of a file, valid until the next is read.
type Row interface {
	Cell(column int) Cell
}

// Visitor receives a file's columns, then its rows. line is the row's number as its user would
// look it up: see Info.Unit.
type Visitor interface {
	Start(info Info) error
	Visit(line int, row Row) error
}

// Family is a kind of file that has a reader of its own.
type Family int

// The families.
const (
	Delimited Family = iota + 1
	Workbook
	Transport
	SAS7BDAT
	DatasetJSON
)

// Format is what a reader finds a file to be.
type Format struct {
	Family Family
	Name   string // such as "text" or "SAS transport v5"
	Detail string // such as "comma-separated"; it may be blank
	Unit   string // "line" or "row"
}

// Info describes a file.
type Info struct {
	Family     Family
	FormatName string
	Format     string // that name, with any detail
	Unit       string // "line" or "row"
	Columns    []Column
	Notes      []string // how it was read, where that took a decision
	// Warnings say where that decision was a guess. Each cause is written to follow the file's name.
	Warnings []fault.Warning
}

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Sheet     string
	Member    string
	Encoding  string
	Delimiter string
	Decimal   string
	Missing   []string // replaces the usual spellings of a missing value
	// MissingIn adds codes that mean no value in one column alone, by its name.
	MissingIn map[string][]string
	Dates     match.Order
	Expected  []string // column names, which help to find the header and the sheet
}

// Source gives its argument the file's bytes from the start. Most files are read once; those that
// describe their columns after their rows are read twice.
type Source func(read func(io.Reader) error) error

// FileSource reads the file at path.
func FileSource(path string) Source {
	return func(read func(io.Reader) error) error {
		file, err := os.Open(path)
		if err != nil {
			return fault.Cause("%w", err).Remedy("check the path")
		}
		defer file.Close()
		return read(file)
	}
}
