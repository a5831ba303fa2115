package tabular

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

var delimiterNames = map[rune]string{',': "comma", ';': "semicolon", '\t': "tab", '|': "bar"}

// delimiterHint is the line with which Excel names a file's delimiter.
var delimiterHint = regexp.MustCompile(`(?i)^"?sep=([,;\t|])"?\n`)

func (s *scan) readDelimited(raw *bufio.Reader) error {
	r := bufio.NewReaderSize(&newlineReader{source: s.toUTF8(raw)}, bufferSize)
	sample, err := r.Peek(bufferSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if bytes.IndexByte(bytes.TrimRight(sample, "\x00"), 0) >= 0 {
		return errors.New("this is not a format that lacuna reads; export the data as CSV, xlsx, SAS transport, sas7bdat or Dataset-JSON")
	}
	if err == nil {
		sample = sample[:bytes.LastIndexByte(sample, '\n')+1]
	}
	delimiter := s.findDelimiter(sample)
	rows := parseSample(sample, delimiter, -1)
	if len(rows) == 0 {
		return fmt.Errorf("no header was found in its first %d MB; put the column names on the first line", bufferSize>>20)
	}
	header, _ := findHeader(rows[:min(len(rows), sampleRows)], s.Expected)
	row := &textRow{text: s.text, spelling: spelling{s.findDecimal(rows[header+1:], delimiter), s.Missing}}
	if row.decimal == ',' {
		s.info.Notes = append(s.info.Notes, "numbers have a decimal comma")
	}
	columns := s.headerColumns(rows[header], header, "line")
	if err := s.start("text, "+delimiterNames[delimiter]+"-separated", "line", columns); err != nil {
		return err
	}
	return s.readRecords(r, delimiter, header+1, row)
}

func newCSVReader(r io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = delimiter, -1, true
	reader.TrimLeadingSpace = delimiter != '\t'
	return reader
}

func (s *scan) readRecords(r io.Reader, delimiter rune, skip int, row *textRow) error {
	limiter := &rowLimiter{Reader: r}
	reader := newCSVReader(limiter, delimiter)
	reader.ReuseRecord = true
	for line := 0; ; {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("after line %d: %w", line, err)
		}
		line, _ = reader.FieldPos(0)
		if blank(record) {
			continue
		}
		if limiter.sinceRow = 0; skip > 0 {
			skip--
			continue
		}
		if err := checkRecord(record, len(s.info.Columns), delimiter); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		row.fields = record
		if err := s.visit(line, row); err != nil {
			return err
		}
	}
}

func checkRecord(record []string, columns int, delimiter rune) error {
	for _, field := range record {
		if len(field) > MaxCellBytes {
			return errLongCell
		}
		// A stray quote makes one field of the rows that follow, which would lose them in silence.
		if strings.Contains(field, "\n") && strings.Count(field, string(delimiter)) >= max(columns-1, 1) && holdsRow(field, columns, delimiter) {
			return errors.New("a quote is not closed, so the next rows would be read as part of a cell; close it or remove it")
		}
	}
	if len(record) < columns {
		return fmt.Errorf("it has %d fields, and the header has %d; if the file was cut short, export it again, and otherwise complete or remove the line",
			len(record), columns)
	}
	if !blank(record[columns:]) {
		return fmt.Errorf("it has %d fields, and the header has %d; name every column, and put quotes around values that hold a %s",
			len(record), columns, delimiterNames[delimiter])
	}
	return nil
}

// holdsRow reports whether a field with line breaks has as many delimiters as swallowed rows would give it.
func holdsRow(field string, columns int, delimiter rune) bool {
	return strings.Count(field, string(delimiter)) >= (columns-1)*max(1, strings.Count(strings.TrimRight(field, "\n"), "\n")-1)
}

// toUTF8 undoes an encoding that the options, a byte-order mark or zero bytes give away.
func (s *scan) toUTF8(r *bufio.Reader) io.Reader {
	head, _ := r.Peek(4)
	known := s.text.known
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		known = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, _ = r.Discard(3) // they have just been peeked
		known = nil
	case bytes.HasPrefix(head, []byte("\xff\xfe")) || len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		known = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte("\xfe\xff")) || len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0:
		known = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if s.text.known = nil; known == nil {
		return r
	}
	return transform.NewReader(r, known.NewDecoder())
}

// newlineReader ends every line with \n, whether it ended with \r\n, \r or \r\r\n.
type newlineReader struct {
	source  io.Reader
	afterCR bool
}

func (n *newlineReader) Read(p []byte) (int, error) {
	read, err := n.source.Read(p)
	if !n.afterCR && bytes.IndexByte(p[:read], '\r') < 0 {
		return read, err
	}
	kept := 0
	for _, b := range p[:read] {
		skip := n.afterCR && b == '\n'
		if n.afterCR = b == '\r'; n.afterCR {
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
	for reader := newCSVReader(bytes.NewReader(sample), delimiter); len(rows) != limit; {
		record, err := reader.Read()
		if err != nil {
			break
		}
		if !blank(record) {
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
	if hint := delimiterHint.FindSubmatch(sample); hint != nil {
		return rune(hint[1][0])
	}
	best, bestScore := ',', []int{0, 0}
	for _, delimiter := range ",;\t|" {
		counts := map[int]int{}
		for _, row := range parseSample(sample, delimiter, 4*sampleRows) {
			counts[len(row)]++
			if score := []int{counts[len(row)], len(row)}; len(row) > 1 && slices.Compare(score, bestScore) > 0 {
				best, bestScore = delimiter, score
			}
		}
	}
	return best
}

// findDecimal returns the decimal mark, going by the numbers that can be read only one way.
func (s *scan) findDecimal(rows [][]string, delimiter rune) byte {
	if s.Decimal != "" {
		return s.Decimal[0]
	}
	seen := map[byte]bool{}
	for _, row := range rows {
		for _, field := range row {
			if field = strings.TrimSpace(field); strings.ContainsAny(field, ".,") && !twoWays.MatchString(field) {
				_, mark := readEitherWay(field)
				seen[mark] = true
			}
		}
		if seen['.'] && delimiter == ',' {
			return '.'
		}
	}
	switch {
	case seen['.'] != seen[','] && seen['.']:
		return '.'
	case seen['.'] != seen[',']:
		return ','
	case !seen[','] && delimiter != ';' && !slices.ContainsFunc(rows, hasTwoWayComma):
		return '.'
	}
	return 0
}

func hasTwoWayComma(row []string) bool {
	return slices.ContainsFunc(row, func(field string) bool { return strings.Contains(field, ",") && twoWays.MatchString(field) })
}

// textRow decodes only the fields that are asked for.
type textRow struct {
	spelling
	text   *textDecoder
	fields []string
}

func (r *textRow) Cell(column int) Cell { return r.parse(r.text.decode(r.fields[column])) }
