package sas7bdat

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/lacuna/lacuna/internal/format/sas"
	"github.com/lacuna/lacuna/internal/tabular"
)

// sasMeta is what a sas7bdat file's subheaders say about its columns and rows.
type sasMeta struct {
	rowLength, rows, deleted, columns int

	texts      [][]byte // the blocks that names, labels and formats point into
	textsKnown bool     // from an earlier pass
	names      []textRef
	formats    []textRef
	labels     []textRef
	fields     []sas.Field
	foreign    bool // not written by SAS itself
	unpack     func(out, in []byte, length int) ([]byte, bool)
}

type textRef struct{ block, offset, length int }

func (m *sasMeta) complete() bool {
	return m.columns > 0 && len(m.names) >= m.columns && len(m.fields) >= m.columns && len(m.formats) >= m.columns
}

// Subheader signatures.
const (
	rowSizeSubheader    = 0xf7f7f7f7
	columnSizeSubheader = 0xf6f6f6f6
	textSubheader       = 0xfffffffd
	namesSubheader      = 0xffffffff
	attributesSubheader = 0xfffffffc
	formatSubheader     = 0xfffffbfe
)

func (f *sasFile) readMeta(data []byte) error {
	if len(data) < f.word+8 {
		return nil
	}
	signature := f.order.Uint32(data)
	if f.word == 8 && f.order == binary.BigEndian && signature != rowSizeSubheader && signature != columnSizeSubheader {
		signature = f.order.Uint32(data[4:])
	}
	m := &f.meta
	switch {
	case f.described:
	case signature == rowSizeSubheader:
		m.rowLength = f.integer(data, 5*f.word)
		m.rows = f.integer(data, 6*f.word)
		m.deleted = f.integer(data, 7*f.word)
	case signature == columnSizeSubheader:
		m.columns = f.integer(data, f.word)
	case signature == textSubheader && !m.textsKnown:
		m.texts = append(m.texts, slices.Clone(data[f.word:]))
	case signature == namesSubheader:
		for entry := range f.entries(data, 8) {
			m.names = append(m.names, f.textRef(entry))
		}
	case signature == attributesSubheader:
		for entry := range f.entries(data, f.word+8) {
			field := sas.Field{
				Offset: f.integer(entry, 0),
				Length: int(f.order.Uint32(entry[f.word:])),
				Holds:  tabular.TextType,
			}
			if entry[f.word+6] == 1 {
				field.Holds = tabular.NumberType
			}
			m.fields = append(m.fields, field)
		}
	case signature == formatSubheader && len(data) >= 3*f.word+34:
		m.formats = append(m.formats, f.textRef(data[3*f.word+22:]))
		m.labels = append(m.labels, f.textRef(data[3*f.word+28:]))
	}
	if max(m.columns, len(m.names), len(m.fields), len(m.formats), len(m.texts)) > tabular.MaxColumns {
		return tabular.Damaged("it has more than %d columns", tabular.MaxColumns)
	}
	return nil
}

// entries yields the entries of a subheader that lists something for each column.
func (f *sasFile) entries(data []byte, size int) func(func([]byte) bool) {
	count := max(0, len(data)-2*f.word-12) / size
	return slices.Chunk(data[f.word+8:][:count*size], size)
}

func (f *sasFile) textRef(data []byte) textRef {
	return textRef{
		block:  f.short(data, 0),
		offset: f.short(data, 2),
		length: f.short(data, 4),
	}
}

// errLateText arises when a column was renamed or labelled after the rows were written: SAS then
// puts the new text on pages at the end.
var errLateText = tabular.Damaged("a column's name or label points to no text")

func (f *sasFile) columns() ([]tabular.Column, []sas.Field, error) {
	m := &f.meta
	described := m.columns >= 1 && len(m.names) >= m.columns && len(m.fields) >= m.columns && len(m.texts) > 0
	possibleLength := 1 <= m.rowLength && m.rowLength <= tabular.MaxRowBytes
	if !described || !possibleLength {
		return nil, nil, tabular.Damaged("its columns are not all described")
	}
	var late bool
	text := func(refs []textRef, i int) string {
		if i >= len(refs) || refs[i].length == 0 {
			return ""
		}
		ref := refs[i]
		if ref.block >= len(m.texts) || ref.offset+ref.length > len(m.texts[ref.block]) {
			late = true
			return ""
		}
		return f.Text.Name(m.texts[ref.block][ref.offset:][:ref.length])
	}
	columns := make([]tabular.Column, m.columns)
	fields := m.fields[:m.columns]
	for i := range columns {
		field := &fields[i]
		numeric := field.Holds != tabular.TextType
		if numeric {
			field.Holds = sas.TypeOf(text(m.formats, i))
		}
		outside := field.Offset < 0 || field.Offset+field.Length > m.rowLength
		badNumber := numeric && (field.Length < 2 || field.Length > 8)
		if outside || badNumber {
			return nil, nil, tabular.Damaged("column %d lies outside the row", i+1)
		}
		columns[i] = tabular.Column{Name: text(m.names, i), Label: text(m.labels, i), Type: field.Holds}
	}
	m.unpack = unpackRuns
	if bytes.Contains(m.texts[0][:min(len(m.texts[0]), 64)], []byte("SASYZCR2")) {
		m.unpack = unpackRoss
	}
	if late {
		return nil, nil, errLateText
	}
	return columns, fields, nil
}
