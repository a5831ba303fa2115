package tabular

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
)

// BufferSize is how much of a file a reader can look ahead.
const BufferSize = 1 << 20

// Reading is one reading of a file, which a format's package carries out.
type Reading struct {
	Options
	Text *TextDecoder
	Info Info
	// Stopped is the visitor's error, which needs no file name added.
	Stopped error
	// Again, if set, reads the file a second time.
	Again func(*bufio.Reader) error

	visitor Visitor
	row     watchedRow
	doubt   Doubt
}

// Doubt is a problem with a cell, which counts only if the cell is used. It sets one of its fields.
type Doubt struct {
	Refusal error
	Warning fault.Warning
}

// NewReading starts to read a file into a visitor.
func NewReading(options Options, visitor Visitor) (*Reading, error) {
	text, err := NewTextDecoder(options.Encoding)
	r := &Reading{Options: options, Text: text, visitor: visitor}
	spelling := options.Spelling() // apart from r, since cells point to it and outlive the reading
	r.row = watchedRow{reading: r, spelling: &spelling}
	return r, err
}

// Spelling returns how the options say that numbers and missing values are written.
func (o Options) Spelling() Spelling {
	s := Spelling{Missing: o.Missing}
	if o.Decimal != "" {
		s.Decimal = o.Decimal[0]
	}
	return s
}

// Start hands the columns to the visitor.
func (r *Reading) Start(format Format, columns []Column) error {
	if len(columns) == 0 || len(columns) > MaxColumns {
		return fault.Trouble("it has %d columns, and lacuna reads 1 to %d", len(columns), MaxColumns).
			Remedy("export only the columns that you need")
	}
	r.Info.Family = format.Family
	r.Info.FormatName = format.Name
	r.Info.Format = format.Name
	if format.Detail != "" {
		r.Info.Format += ", " + format.Detail
	}
	r.Info.Unit = format.Unit
	r.Info.Columns = columns
	var err error
	r.row.codes, err = r.missingCodes(columns)
	if err != nil {
		return err
	}
	r.Stopped = r.visitor.Start(r.Info)
	return r.Stopped
}

// Visit hands a row to the visitor, and fails if that used a cell which cannot be read.
func (r *Reading) Visit(line int, row Row) error {
	r.row.Row = row
	r.Stopped = r.visitor.Visit(line, &r.row)
	if err := cmp.Or(r.Text.refusal(), r.doubt.Refusal); err != nil {
		r.Stopped = nil
		return fmt.Errorf("%s %d: %w", r.Info.Unit, line, err)
	}
	return r.Stopped
}

// Raise notes that the visitor has asked for a doubtful cell.
func (r *Reading) Raise(doubt Doubt) {
	r.doubt.Refusal = cmp.Or(r.doubt.Refusal, doubt.Refusal)
	r.doubt.Warning = doubt.Warning
}

// Warn notes a guess about the file, once.
func (r *Reading) Warn(warning fault.Warning) {
	if warning.Cause != "" && !slices.Contains(r.Info.Warnings, warning) {
		r.Info.Warnings = append(r.Info.Warnings, warning)
	}
}

// watchedRow reads numbers and missing codes in the way that the options say, whatever the format.
type watchedRow struct {
	Row
	reading  *Reading
	spelling *Spelling
	codes    []*codes // by column; nil if none is declared
}

var _ Row = (*watchedRow)(nil)

func (w *watchedRow) Cell(column int) Cell {
	cell := w.plain(column)
	w.reading.Warn(w.reading.doubt.Warning)
	return cell
}

func (w *watchedRow) plain(column int) Cell {
	cell := w.Row.Cell(column)
	if cell.Kind == Text {
		cell.spelling = w.spelling
	}
	if w.codes != nil && w.codes[column].hold(cell) {
		return Cell{Kind: Missing, text: cell.Written()}
	}
	return cell
}

// Glance returns a cell that the analysis does not rest on, so that a fault in it stops nothing.
func Glance(row Row, column int) Cell {
	w, watched := row.(*watchedRow)
	if !watched {
		return row.Cell(column)
	}
	text := *w.reading.Text
	doubt := w.reading.doubt
	cell := w.plain(column)
	*w.reading.Text = text
	w.reading.doubt = doubt
	return cell
}

// Errors that any format can meet.
var (
	ErrTruncated = fault.Trouble("the file ends too soon").Remedy("copy or export it again")
	ErrLongCell  = fault.Trouble("a cell is longer than the limit of %d MB", MaxCellBytes>>20).
			Remedy("check for an unclosed quote, or leave the column out")
	ErrUnpacked = fault.Trouble("it unpacks to more than the limit of %d GB", MaxUnpacked>>30).
			Remedy("export only the rows that you need")
)

// Damaged returns the error for a file that breaks its format's rules.
func Damaged(format string, args ...any) error {
	return fault.Trouble("the file is damaged (%s)", fmt.Sprintf(format, args...)).
		Remedy("copy or export it again")
}

// RowLimiter fails when one row runs on, as it does after an unclosed quote or in a file that is no table.
type RowLimiter struct {
	io.Reader
	SinceRow int // bytes; the caller sets it to 0 at each row
}

var _ io.Reader = (*RowLimiter)(nil)

func (l *RowLimiter) Read(p []byte) (int, error) {
	if l.SinceRow > MaxRowBytes {
		return 0, fault.Trouble("a row is longer than the limit of %d MB", MaxRowBytes>>20).
			Remedy("check for an unclosed quote")
	}
	n, err := l.Reader.Read(p)
	l.SinceRow += n
	return n, err
}
