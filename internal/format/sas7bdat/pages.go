// Package sas7bdat reads SAS's own datasets.
package sas7bdat

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/lacuna/lacuna/internal/format/sas"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Magic starts every sas7bdat file, which is a header and pages of one size. A page holds subheaders, rows or both.
// Subheaders describe the columns, and in a compressed file they also hold the rows.
const Magic = "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xc2\xea\x81\x60" +
	"\xb3\x14\x11\xcf\xbd\x92\x08\x00\x09\xc7\x31\x8c\x18\x1f\x10\x11"

// Page types.
const (
	pageKindMask   = 0x0f00
	dataPage       = 0x0100
	mixedPage      = 0x0200
	hasDeletedRows = 0x0080
	indexPage      = 0x8000
)

// What a subheader's pointer says about it.
const (
	plainSubheader = 0
	movedPlainRow  = 2
	packedRow      = 4
	movedPackedRow = 6
)

type sasFile struct {
	*tabular.Reading
	order      binary.ByteOrder
	word       int // 4 or 8 bytes
	page       []byte
	pages      int
	meta       sasMeta
	described  bool // the columns have been handed to the visitor
	deferred   bool // the columns are described after the rows, so the rows wait for a second pass
	row        sas.Row
	unpacked   []byte
	rows       int // visited
	rowsPassed int // visited or deleted
}

// Read reads a file that starts with Magic.
func Read(s *tabular.Reading, r *bufio.Reader) error {
	f := &sasFile{Reading: s}
	if err := f.readPages(r); err != nil || !f.deferred {
		return err
	}
	s.Again = func(r *bufio.Reader) error {
		second := &sasFile{Reading: s, meta: sasMeta{texts: f.meta.texts, textsKnown: true}}
		return second.readPages(r)
	}
	return nil
}

func (f *sasFile) readHeader(r *bufio.Reader) error {
	head, err := r.Peek(288)
	if err != nil {
		return err
	}
	f.order = binary.BigEndian
	if head[37] == 1 {
		f.order = binary.LittleEndian
	}
	f.word = 4
	if head[32] == '3' {
		f.word = 8
	}
	sizes := head[196:]
	if head[35] == '3' {
		sizes = head[200:]
	}
	headerSize := int(f.order.Uint32(sizes))
	pageSize := int(f.order.Uint32(sizes[4:]))
	f.pages = f.integer(sizes, 8)
	if headerSize < len(head) || pageSize < 512 || pageSize > tabular.MaxRowBytes || f.pages < 1 {
		return tabular.Damaged("its header gives impossible sizes")
	}
	f.page = make([]byte, pageSize)
	f.meta.foreign = bytes.Contains(head[200:], []byte("9.0000M0")) || bytes.Contains(head[200:], []byte("8.0000M0"))
	if f.Encoding == "" {
		f.Text, err = decoderFor(head[70])
		if err != nil {
			return err
		}
	}
	_, err = r.Discard(headerSize)
	return err
}

// integer reads a word, or returns -1 if there is none or it is out of all range.
func (f *sasFile) integer(data []byte, offset int) int {
	if offset+f.word > len(data) {
		return -1
	}
	if f.word == 4 {
		return int(int32(f.order.Uint32(data[offset:])))
	}
	if x := f.order.Uint64(data[offset:]); x < 1<<48 {
		return int(x)
	}
	return -1
}

func (f *sasFile) short(data []byte, offset int) int { return int(f.order.Uint16(data[offset:])) }

func (f *sasFile) readPages(r *bufio.Reader) error {
	if err := f.readHeader(r); err != nil {
		return err
	}
	for range f.pages {
		if _, err := io.ReadFull(r, f.page); err != nil {
			return err
		}
		if err := f.readPage(); err != nil {
			return err
		}
	}
	if err := f.describe(); err != nil || f.deferred {
		return err
	}
	if want := f.meta.rows - f.meta.deleted; f.rows != want {
		return tabular.Damaged("it declares %d rows and holds %d", want, f.rows)
	}
	return nil
}

func (f *sasFile) readPage() error {
	start := 4 * f.word
	kind := f.short(f.page, start)
	blocks := f.short(f.page, start+2)
	subheaders := f.short(f.page, start+4)
	if kind&indexPage != 0 {
		return nil
	}
	end := start + 8
	if kind&pageKindMask == dataPage {
		return f.readRowBlock(kind, end, blocks)
	}
	for range subheaders {
		if end+3*f.word > len(f.page) {
			return tabular.Damaged("a page has too many subheaders")
		}
		if err := f.readSubheader(f.page[end:]); err != nil {
			return err
		}
		end += 3 * f.word
	}
	if kind&pageKindMask != mixedPage {
		return nil
	}
	// Rows start on a multiple of 8 bytes, except in files from Stat/Transfer, which have data where SAS pads.
	if end%8 != 0 && end+4 <= len(f.page) {
		padding := string(f.page[end : end+4])
		isPadded := padding == "\x00\x00\x00\x00" || padding == "    "
		if !f.meta.foreign || isPadded {
			end += 4
		}
	}
	return f.readRowBlock(kind, end, blocks-subheaders)
}

func (f *sasFile) readSubheader(pointer []byte) error {
	offset := f.integer(pointer, 0)
	length := f.integer(pointer, f.word)
	state := pointer[2*f.word]
	mayBeRow := pointer[2*f.word+1] == 1
	isPacked := state == packedRow || state == movedPackedRow
	isPlain := state == plainSubheader || state == movedPlainRow
	if length == 0 || !isPacked && !isPlain {
		return nil // cut short, deleted, or a pointer to a row that has moved
	}
	if offset < 0 || length < 0 || offset+length > len(f.page) {
		return tabular.Damaged("a subheader lies outside its page")
	}
	data := f.page[offset : offset+length]
	// A row that compression would not shorten is stored as it is, and may start like any subheader.
	isRow := state != plainSubheader || mayBeRow && length == f.meta.rowLength && f.meta.complete()
	if !isRow {
		return f.readMeta(data)
	}
	if err := f.describe(); err != nil || f.deferred {
		return err
	}
	if isPacked {
		var ok bool
		data, ok = f.meta.unpack(f.unpacked[:0], data, f.meta.rowLength)
		if !ok {
			return tabular.Damaged("row %d does not decompress", f.rows+1)
		}
	}
	return f.visitRow(data)
}

// readRowBlock reads rows that lie end to end. A bitmap of the deleted ones follows the page's free space.
func (f *sasFile) readRowBlock(kind, start, count int) error {
	if count <= 0 {
		return nil
	}
	if err := f.describe(); err != nil || f.deferred {
		return err
	}
	count = min(count, f.meta.rows-f.rowsPassed)
	end := start + count*f.meta.rowLength
	if end > len(f.page) {
		return tabular.Damaged("a page has more rows than room")
	}
	var deleted []byte
	if kind&hasDeletedRows != 0 {
		free := f.integer(f.page, 3*f.word)
		if free < 0 || end+free+(count+7)/8 > len(f.page) {
			return tabular.Damaged("a page's list of deleted rows lies outside it")
		}
		deleted = f.page[end+free:]
	}
	for i := range count {
		if deleted != nil && deleted[i/8]&(0x80>>(i%8)) != 0 {
			f.rowsPassed++
		} else if err := f.visitRow(f.page[start+i*f.meta.rowLength : end]); err != nil {
			return err
		}
	}
	return nil
}

func (f *sasFile) visitRow(data []byte) error {
	if len(data) < f.meta.rowLength {
		return tabular.Damaged("row %d is too short", f.rows+1)
	}
	f.rows++
	f.rowsPassed++
	f.row.Data = data
	return f.Visit(f.rows, &f.row)
}

// describe hands the columns to the visitor, once.
func (f *sasFile) describe() error {
	if f.described || f.deferred {
		return nil
	}
	columns, fields, err := f.columns()
	if errors.Is(err, errLateText) && !f.meta.textsKnown {
		f.deferred = true
		return nil
	} else if err != nil {
		return err
	}
	f.described = true
	f.unpacked = make([]byte, 0, f.meta.rowLength)
	f.row = sas.Row{Text: f.Text, Fields: fields, Number: f.float}
	format := tabular.Format{
		Family: tabular.SAS7BDAT,
		Name:   "sas7bdat",
		Detail: fmt.Sprintf("%d-bit", 8*f.word),
		Unit:   "row",
	}
	return f.Start(format, columns)
}

// float converts an IEEE number, whose low bytes may have been left off. Every missing value is a NaN.
func (f *sasFile) float(raw []byte) float64 {
	var full [8]byte
	if f.order == binary.LittleEndian {
		copy(full[8-len(raw):], raw)
		return math.Float64frombits(binary.LittleEndian.Uint64(full[:]))
	}
	copy(full[:], raw)
	return math.Float64frombits(binary.BigEndian.Uint64(full[:]))
}
