// Package delimited reads CSV and its kin.
package delimited

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

var delimiterNames = map[rune]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar"}

// delimiterHint is the line with which Excel names a file's delimiter.
var delimiterHint = lazy.Regexp(`(?i)^"?sep=([,;\t|])"?\n`)

type scan struct{ *tabular.Reading }

// Read reads text whose delimiter, encoding and decimal mark it finds out, unless the options give them.
func Read(reading *tabular.Reading, raw *bufio.Reader) error {
	s := &scan{reading}
	r := bufio.NewReaderSize(&newlineReader{source: s.toUTF8(raw)}, tabular.BufferSize)
	sample, err := r.Peek(tabular.BufferSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if bytes.IndexByte(bytes.TrimRight(sample, "\x00"), 0) >= 0 {
		return fault.Trouble("this is not a format that lacuna reads").
			Remedy("export the data as CSV, xlsx, SAS transport, sas7bdat or Dataset-JSON")
	}
	if err == nil {
		sample = sample[:bytes.LastIndexByte(sample, '\n')+1]
	}
	delimiter := s.findDelimiter(sample)
	rows := parseSample(sample, delimiter, -1)
	if len(rows) == 0 {
		return fault.Trouble("no header was found in its first %d MB", tabular.BufferSize>>20).
			Remedy("put the column names on the first line")
	}
	header, _ := tabular.FindHeader(rows[:min(len(rows), tabular.SampleRows)], s.Expected)
	row := &textRow{text: s.Text, Spelling: s.Spelling()}
	if row.Decimal == 0 {
		row.Decimal = tabular.FindDecimal(rows[header+1:], delimiter)
	}
	if row.Decimal == ',' {
		s.Info.Notes = append(s.Info.Notes, "numbers have a decimal comma")
	}
	columns := s.HeaderColumns(rows[header], header, "line")
	format := tabular.Format{
		Family: tabular.Delimited,
		Name:   "text",
		Detail: delimiterNames[delimiter] + "-separated",
		Unit:   "line",
	}
	if err := s.Start(format, columns); err != nil {
		return err
	}
	return s.readRecords(r, delimiter, header+1, row)
}

func newCSVReader(r io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = true
	reader.TrimLeadingSpace = delimiter != '\t'
	return reader
}

func (s *scan) readRecords(r io.Reader, delimiter rune, skip int, row *textRow) error {
	var unread bytes.Buffer // from the start of the next record
	limiter := &tabular.RowLimiter{Reader: io.TeeReader(r, &unread)}
	reader := newCSVReader(limiter, delimiter)
	reader.ReuseRecord = true
	line := 0
	for {
		start := reader.InputOffset()
		record, err := reader.Read()
		written := unread.Next(int(reader.InputOffset() - start))
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("after line %d: %w", line, err)
		}
		line, _ = reader.FieldPos(0)
		if tabular.Blank(record) {
			continue
		}
		limiter.SinceRow = 0
		if skip > 0 {
			skip--
			continue
		}
		if err := s.checkQuotes(line, record, written, delimiter); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		if err := checkRecord(record, len(s.Info.Columns), delimiter); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		row.fields = record
		if err := s.Visit(line, row); err != nil {
			return err
		}
	}
}

func checkRecord(record []string, columns int, delimiter rune) error {
	for _, field := range record {
		if len(field) > tabular.MaxCellBytes {
			return tabular.ErrLongCell
		}
	}
	if len(record) < columns {
		return fault.Trouble("it has %d fields, and the header has %d", len(record), columns).
			Remedy("if the file was cut short, export it again, and otherwise complete or remove the line")
	}
	if !tabular.Blank(record[columns:]) {
		return fault.Trouble("it has %d fields, and the header has %d", len(record), columns).
			Remedy("name every column, and put quotes around values that hold a %s", delimiterNames[delimiter])
	}
	return nil
}

// checkQuotes catches a stray quote, which makes one cell of the rows that follow and would lose them
// in silence. A cell that RFC 4180 allows is read, with a warning if its lines look just like rows.
func (s *scan) checkQuotes(line int, record []string, written []byte, delimiter rune) error {
	columns := len(s.Info.Columns)
	for j, field := range record {
		if !strings.Contains(field, "\n") {
			continue
		}
		var counts []int
		for part := range strings.SplitSeq(field, "\n") {
			counts = append(counts, strings.Count(part, string(delimiter)))
		}
		strict := newCSVReader(bytes.NewReader(written), delimiter)
		strict.LazyQuotes = false
		if _, err := strict.Read(); err != nil && slices.Max(counts[1:]) >= min(j, columns-1) {
			return fault.Trouble("a quote is not closed, so the next rows would be read as part of a cell").
				Remedy("close it or remove it")
		}
		// The delimiters in each line if they were rows: the end of one, whole ones, and the start of another.
		wholeRows := slices.Repeat([]int{columns - 1}, len(counts)-2)
		asRows := slices.Concat([]int{columns - 1 - j}, wholeRows, []int{j})
		if slices.Equal(counts, asRows) && len(s.Info.Warnings) < 3 {
			s.Warn(fault.Warning{
				Cause:  fmt.Sprintf("a quoted cell on line %d spans %d lines that look like rows.", line, len(counts)),
				Remedy: "If they are, remove the quotes.",
			})
		}
	}
	return nil
}

// toUTF8 undoes an encoding that the options, a byte-order mark or zero bytes give away.
func (s *scan) toUTF8(r *bufio.Reader) io.Reader {
	head, _ := r.Peek(4)
	known := s.Text.Known
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	// Without a mark, ASCII in UTF-16 has a zero in every other byte.
	zerosSecond := len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0
	zerosFirst := len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		known = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xef\xbb\xbf"):
		_, _ = r.Discard(3) // they have just been peeked
		known = nil
	case starts("\xff\xfe") || zerosSecond:
		known = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || zerosFirst:
		known = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	s.Text.Known = nil
	if known == nil {
		return r
	}
	return transform.NewReader(r, known.NewDecoder())
}

// newlineReader ends every line with \n, whether it ended with \r\n, \r or \r\r\n.
type newlineReader struct {
	source  io.Reader
	afterCR bool
}

var _ io.Reader = (*newlineReader)(nil)

func (n *newlineReader) Read(p []byte) (int, error) {
	read, err := n.source.Read(p)
	if !n.afterCR && bytes.IndexByte(p[:read], '\r') < 0 {
		return read, err
	}
	kept := 0
	for _, b := range p[:read] {
		skip := n.afterCR && b == '\n'
		n.afterCR = b == '\r'
		if n.afterCR {
			b = '\n'
		}
		if !skip {
			p[kept] = b
			kept++
		}
	}
	return kept, err
}

// parseSample returns the non-empty rows at the start of a file, at most limit unless that is negative.
func parseSample(sample []byte, delimiter rune, limit int) [][]string {
	var rows [][]string
	reader := newCSVReader(bytes.NewReader(sample), delimiter)
	for len(rows) != limit {
		record, err := reader.Read()
		if err != nil {
			break
		}
		if !tabular.Blank(record) {
			rows = append(rows, record)
		}
	}
	return rows
}

// findDelimiter picks the delimiter that gives the most rows the same number of fields.
func (s *scan) findDelimiter(sample []byte) rune {
	if s.Delimiter != "" {
		return []rune(s.Delimiter)[0]
	}
	if hint := delimiterHint().FindSubmatch(sample); hint != nil {
		return rune(hint[1][0])
	}
	best := ','
	bestRows := 0
	bestFields := 0
	for _, delimiter := range ",;\t|" {
		rowsWith := map[int]int{} // by their number of fields
		for _, row := range parseSample(sample, delimiter, 4*tabular.SampleRows) {
			fields := len(row)
			rowsWith[fields]++
			rows := rowsWith[fields]
			isBetter := rows > bestRows || rows == bestRows && fields > bestFields
			if fields > 1 && isBetter {
				best = delimiter
				bestRows = rows
				bestFields = fields
			}
		}
	}
	return best
}

// textRow decodes only the fields that are asked for.
type textRow struct {
	tabular.Spelling
	text   *tabular.TextDecoder
	fields []string
}

var _ tabular.Row = (*textRow)(nil)

func (r *textRow) Cell(column int) tabular.Cell { return r.Parse(r.text.Decode(r.fields[column])) }
