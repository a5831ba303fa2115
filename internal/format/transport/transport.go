// Package transport reads SAS transport files, versions 5 and 8.
package transport

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format/sas"
	"github.com/lacuna/lacuna/internal/tabular"
)

// A SAS transport file is a run of 80-byte records, as SAS technical note TS-140 describes for
// version 5 and its sequel for version 8.
const recordSize = 80

const headerPrefix = "HEADER RECORD*******"

type member struct {
	name    string
	columns []tabular.Column
	fields  []sas.Field
	length  int // of a row
	rows    int // as version 8 may declare; 0 if unknown
}

// Magic starts every transport file.
const Magic = headerPrefix + "LIB"

type scan struct{ *tabular.Reading }

// Read reads a file that starts with Magic.
func Read(reading *tabular.Reading, r *bufio.Reader) error {
	s := &scan{reading}
	kind, _, err := readHeaderRecord(r)
	if err != nil {
		return err
	}
	format := tabular.Format{Family: tabular.Transport, Name: "SAS transport v5", Unit: "row"}
	if kind == "LIBV8" {
		format.Name = "SAS transport v8"
	}
	if _, err := r.Discard(2 * recordSize); err != nil {
		return err
	}
	var names []string
	found := false
	for {
		m, err := s.readMember(r)
		if err != nil {
			return err
		}
		names = append(names, m.name)
		data := &memberData{source: r}
		if !found && (s.Member == "" || strings.EqualFold(s.Member, m.name)) {
			found = true
			err = s.Start(format, m.columns)
			if err == nil {
				err = s.readObservations(m, data)
			}
		}
		// Another member explains an error about the first one's columns, so look on.
		if err != nil && (s.Stopped == nil || s.Member != "") {
			return err
		}
		if _, err := io.Copy(io.Discard, data); err != nil {
			return err
		}
		if !data.followed {
			break
		}
	}
	if !found || s.Member == "" && len(names) > 1 {
		s.Stopped = nil
		return fault.Trouble("it holds the datasets %s", fault.Quoted(names, 25)).
			Remedy("set member to the one to read")
	}
	return s.Stopped
}

// readHeaderRecord returns a header record's kind, and the 32 characters after its title.
func readHeaderRecord(r *bufio.Reader) (kind, numbers string, err error) {
	record := make([]byte, recordSize)
	if _, err := io.ReadFull(r, record); err != nil {
		return "", "", err
	}
	if !bytes.HasPrefix(record, []byte(headerPrefix)) {
		return "", "", tabular.Damaged("a header record is missing; was it transferred as text?")
	}
	return strings.TrimSpace(string(record[20:28])), string(record[48:]), nil
}

func (s *scan) readMember(r *bufio.Reader) (*member, error) {
	kind, numbers, err := readHeaderRecord(r)
	if err != nil {
		return nil, err
	}
	long := kind == "MEMBV8"
	namestrSize, _ := strconv.Atoi(numbers[26:30])
	knownKind := long || kind == "MEMBER"
	knownSize := namestrSize == 140 || namestrSize == 136
	if !knownKind || !knownSize {
		return nil, tabular.Damaged("bad member header")
	}
	descriptor := make([]byte, 3*recordSize)
	if _, err := io.ReadFull(r, descriptor); err != nil {
		return nil, err
	}
	m := &member{name: s.Text.Name(descriptor[88:96])}
	if long {
		m.name = s.Text.Name(descriptor[88:120])
	}
	_, numbers, err = readHeaderRecord(r)
	if err != nil {
		return nil, err
	}
	count, err := strconv.Atoi(strings.TrimSpace(numbers[:10]))
	if err != nil || count < 1 || count > tabular.MaxColumns {
		return nil, fault.Trouble("it declares %q columns, and lacuna reads 1 to %d", numbers[:10], tabular.MaxColumns).
			Remedy("export it again")
	}
	records := (count*namestrSize + recordSize - 1) / recordSize
	namestrs := make([]byte, records*recordSize)
	if _, err := io.ReadFull(r, namestrs); err != nil {
		return nil, err
	}
	for i := range count {
		if err := s.addVariable(m, namestrs[i*namestrSize:], long); err != nil {
			return nil, err
		}
	}
	return m, s.readUpToData(r, m)
}

func (s *scan) addVariable(m *member, namestr []byte, long bool) error {
	column := tabular.Column{
		Name:  s.Text.Name(namestr[8:16]),
		Label: s.Text.Name(namestr[16:56]),
		Type:  tabular.TextType,
	}
	if name := s.Text.Name(namestr[88:120]); long && name != "" {
		column.Name = name
	}
	length := int(binary.BigEndian.Uint16(namestr[4:]))
	numeric := binary.BigEndian.Uint16(namestr) == 1
	if numeric {
		column.Type = sas.TypeOf(s.Text.Name(namestr[56:64]))
	}
	if length < 1 || numeric && (length < 2 || length > 8) || m.length > tabular.MaxRowBytes {
		return tabular.Damaged("column %q has length %d", column.Name, length)
	}
	m.columns = append(m.columns, column)
	m.fields = append(m.fields, sas.Field{Offset: m.length, Length: length, Holds: column.Type})
	m.length += length
	return nil
}

func (s *scan) readUpToData(r *bufio.Reader, m *member) error {
	for {
		kind, numbers, err := readHeaderRecord(r)
		if err != nil {
			return err
		}
		count := 0
		if words := strings.Fields(numbers); len(words) > 0 {
			count, _ = strconv.Atoi(words[0])
		}
		switch kind {
		case "OBSV8":
			if len(strings.TrimSpace(numbers)) < 30 { // some writers fill the record with zeros instead
				m.rows = count
			}
			return nil
		case "OBS":
			return nil
		case "LABELV8", "LABELV9":
			if err := s.readLongLabels(r, m, kind == "LABELV9"); err != nil {
				return err
			}
		default:
			return tabular.Damaged("unexpected %q header", kind)
		}
	}
}

// readLongLabels reads entries of a column number, some lengths, and texts of those lengths: the
// name and label, and in version 9 the format and informat too.
func (s *scan) readLongLabels(r *bufio.Reader, m *member, formats bool) error {
	numbers := make([]uint16, 3, 5)
	if formats {
		numbers = numbers[:5]
	}
	read := 0
	for {
		padding := (recordSize - read%recordSize) % recordSize
		if headerFollows(r, padding) {
			_, err := r.Discard(padding)
			return err
		}
		if err := binary.Read(r, binary.BigEndian, numbers); err != nil {
			return err
		}
		index := int(numbers[0]) - 1
		if index < 0 || index >= len(m.columns) {
			return tabular.Damaged("a label belongs to no column")
		}
		read += 2 * len(numbers)
		column := &m.columns[index]
		for i, length := range numbers[1:] {
			text := make([]byte, length)
			if _, err := io.ReadFull(r, text); err != nil {
				return err
			}
			read += len(text)
			const label, format = 1, 2 // places among the texts
			if i == label {
				column.Label = s.Text.Name(text)
			} else if i == format && column.Type != tabular.TextType && len(text) > 0 {
				column.Type = sas.TypeOf(string(text))
				m.fields[index].Holds = column.Type
			}
		}
	}
}

// headerFollows reports whether a header record comes next, after some bytes of padding.
func headerFollows(r *bufio.Reader, padding int) bool {
	ahead, _ := r.Peek(padding + len(headerPrefix))
	before, found := bytes.CutSuffix(ahead, []byte(headerPrefix))
	return found && len(bytes.Trim(before, " \x00")) == 0
}

// memberData reads one member's rows. Nothing gives their length: they run to the end of the file
// or to a record that starts the next member.
type memberData struct {
	source   *bufio.Reader
	checked  int // bytes ahead that are known to be data
	followed bool
}

var _ io.Reader = (*memberData)(nil)

func (d *memberData) Read(p []byte) (int, error) {
	if d.checked == 0 {
		ahead, err := d.source.Peek(1024 * recordSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if len(ahead)%recordSize != 0 {
			return 0, tabular.ErrTruncated
		}
		for d.checked < len(ahead) && !startsMember(ahead[d.checked:]) {
			d.checked += recordSize
		}
		if d.checked == 0 {
			d.followed = len(ahead) > 0
			return 0, io.EOF
		}
	}
	n, err := d.source.Read(p[:min(len(p), d.checked)])
	d.checked -= n
	return n, err
}

func startsMember(record []byte) bool {
	return record[0] == 'H' && (bytes.HasPrefix(record, []byte(headerPrefix+"MEMBER  HEADER RECORD!!!!!!!")) ||
		bytes.HasPrefix(record, []byte(headerPrefix+"MEMBV8  HEADER RECORD!!!!!!!")))
}

func (s *scan) readObservations(m *member, data io.Reader) error {
	r := bufio.NewReaderSize(data, max(1<<16, m.length+recordSize))
	row := &sas.Row{Text: s.Text, Fields: m.fields, Number: ibmFloat}
	for line := 1; ; line++ {
		ahead, err := r.Peek(max(m.length, recordSize))
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		// Padding is under one record of blanks. A blank row that fits there is real only if the
		// header counts it; one that does not fit is always real.
		if len(ahead) < recordSize && len(bytes.Trim(ahead, " ")) == 0 && line > m.rows {
			return nil
		}
		if len(ahead) < m.length {
			return tabular.ErrTruncated
		}
		row.Data = ahead
		if err := s.Visit(line, row); err != nil {
			return err
		}
		_, _ = r.Discard(m.length) // they have just been peeked
	}
}

// ibmFloat converts an IBM hexadecimal float, whose low bytes may have been left off.
func ibmFloat(raw []byte) float64 {
	var full [8]byte
	copy(full[:], raw)
	first := full[0]
	fraction := binary.BigEndian.Uint64(full[:]) & (1<<56 - 1)
	if fraction == 0 {
		if first == '.' || first == '_' || first >= 'A' && first <= 'Z' {
			return math.NaN()
		}
		return 0
	}
	// A sign bit, an exponent of 16 in excess of 64, and 56 bits of fraction: x = fraction × 2⁻⁵⁶ × 16^exponent.
	exponent := int(first&0x7f) - 64
	x := math.Ldexp(float64(fraction), 4*exponent-56)
	if first&0x80 != 0 {
		return -x
	}
	return x
}
