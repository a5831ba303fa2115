// Package tabular streams the rows of a data file, whose format it tells by content.
package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/lacuna/lacuna/internal/fault"
)

// Limits on a file, all well above real use.
const (
	MaxColumns    = 32767
	MaxCellBytes  = 1 << 20
	MaxRowBytes   = 16 << 20
	MaxUnpacked   = 4 << 30
	maxWorkbookMB = 512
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

// Info describes a file.
type Info struct {
	Format  string
	Unit    string // "line" or "row"
	Columns []Column
	Notes   []string // how it was read, where that took a decision
}

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Sheet     string
	Member    string
	Encoding  string
	Delimiter string
	Decimal   string
	Missing   []string // replaces the usual spellings of a missing value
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
			return fault.Input("%w; check the path", err)
		}
		defer file.Close()
		return read(file)
	}
}

// scan is one reading of a file.
type scan struct {
	Options
	visitor Visitor
	text    *textDecoder
	info    Info
	stopped error // the visitor's error, which needs no file name added
	// again, if set, reads the file a second time.
	again func(*bufio.Reader) error
}

const bufferSize = 1 << 20

// Scan reads a file into a visitor. Errors call the file name.
func Scan(name string, source Source, options Options, visitor Visitor) (Info, error) {
	s := &scan{Options: options, visitor: visitor}
	pass := func(read func(*bufio.Reader) error) error {
		return source(func(r io.Reader) error {
			err := read(bufio.NewReaderSize(r, bufferSize))
			switch {
			case err == nil || s.stopped != nil:
				return s.stopped
			case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
				err = errTruncated
			}
			return fault.Input("%s: %w", name, err)
		})
	}
	err := pass(s.detect)
	if err == nil && s.again != nil {
		err = pass(s.again)
	}
	if err == nil && s.text.guessed {
		s.info.Notes = append(s.info.Notes, "text is not UTF-8, and was read as Windows-1252")
	}
	return s.info, err
}

var errTruncated = errors.New("the file ends too soon; copy or export it again")

func damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged (%s); copy or export it again", fmt.Sprintf(format, args...))
}

func (s *scan) detect(r *bufio.Reader) (err error) {
	if s.text, err = newTextDecoder(s.Encoding); err != nil {
		return err
	}
	head, err := r.Peek(512)
	if len(head) == 0 {
		if errors.Is(err, io.EOF) {
			return errors.New("the file is empty; export the data again")
		}
		return err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	switch {
	case starts("HEADER RECORD*******LIB"):
		return s.readTransport(r)
	case starts("**COMPRESSED**") || starts("LIB CONTROL"):
		return errors.New("this is a CPORT file, which only SAS can read, and not a transport file; " +
			"in SAS, load it with PROC CIMPORT, then export it with LIBNAME out XPORT or %LOC2XPT, or give lacuna the sas7bdat file")
	case starts(sasMagic):
		return s.readSAS(r)
	case starts("PK\x03\x04"):
		return s.readWorkbook(r)
	case starts("\xd0\xcf\x11\xe0"):
		return errors.New("this is an old or password-protected Excel workbook; save it as .xlsx without a password, or as CSV")
	case starts("\x1f\x8b") || isZlib(head):
		return s.readCompressedJSON(r)
	case bytes.HasPrefix(bytes.TrimLeft(head, "\xef\xbb\xbf \t\r\n"), []byte("{")):
		return s.readJSON(r)
	}
	return s.readDelimited(r)
}

func (s *scan) start(format, unit string, columns []Column) error {
	if len(columns) == 0 || len(columns) > MaxColumns {
		return fmt.Errorf("it has %d columns, and lacuna reads 1 to %d; export only the columns that you need", len(columns), MaxColumns)
	}
	s.info.Format, s.info.Unit, s.info.Columns = format, unit, columns
	s.stopped = s.visitor.Start(s.info)
	return s.stopped
}

func (s *scan) visit(line int, row Row) error {
	if s.stopped = s.visitor.Visit(line, row); s.text.unsure != "" {
		s.stopped = nil
		return fmt.Errorf("%s %d: the text %q is neither UTF-8 nor plausibly Windows-1252; "+
			`set encoding to its code page (such as "windows-1251" or "shift_jis"), or save it as UTF-8`, s.info.Unit, line, s.text.unsure)
	}
	return s.stopped
}

// rowLimiter fails when one row runs on, as it does after an unclosed quote or in a file that is no table.
type rowLimiter struct {
	io.Reader
	sinceRow int
}

func (l *rowLimiter) Read(p []byte) (int, error) {
	if l.sinceRow > MaxRowBytes {
		return 0, fmt.Errorf("a row is longer than the limit of %d MB; check for an unclosed quote", MaxRowBytes>>20)
	}
	n, err := l.Reader.Read(p)
	l.sinceRow += n
	return n, err
}

var errLongCell = fmt.Errorf("a cell is longer than the limit of %d MB; check for an unclosed quote, or leave the column out", MaxCellBytes>>20)
