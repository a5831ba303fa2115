package pdf

import (
	"bytes"
	"compress/zlib"
	"crypto/sha256"
	"fmt"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// file writes objects in the order in which they were added, with each dictionary's keys sorted.
type file struct{ objects [][]byte }

func (f *file) reserve() types.IndirectRef {
	f.objects = append(f.objects, nil)
	return *types.NewIndirectRef(len(f.objects), 0)
}

func (f *file) set(reference types.IndirectRef, entries types.Dict) {
	f.objects[reference.ObjectNumber-1] = []byte(entries.PDFString())
}

func (f *file) add(entries types.Dict) types.IndirectRef {
	reference := f.reserve()
	f.set(reference, entries)
	return reference
}

func (f *file) addStream(entries types.Dict, data []byte) types.IndirectRef {
	var packed bytes.Buffer
	writer := zlib.NewWriter(&packed)
	_, _ = writer.Write(data) // a bytes.Buffer never fails
	_ = writer.Close()
	entries["Filter"] = types.Name("FlateDecode")
	entries["Length"] = types.Integer(packed.Len())
	reference := f.reserve()
	object := fmt.Appendf(nil, "%s\nstream\n%s\nendstream", entries.PDFString(), packed.Bytes())
	f.objects[reference.ObjectNumber-1] = object
	return reference
}

func (f *file) bytes(catalog, info types.IndirectRef) []byte {
	out := []byte("%PDF-1.7\n%\xe2\xe3\xcf\xd3\n")
	table := fmt.Appendf(nil, "xref\n0 %d\n0000000000 65535 f \n", len(f.objects)+1)
	for i, object := range f.objects {
		table = fmt.Appendf(table, "%010d 00000 n \n", len(out))
		out = fmt.Appendf(out, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	sum := sha256.Sum256(out)
	id := types.NewHexLiteral(sum[:16])
	trailer := types.Dict{
		"Size": types.Integer(len(f.objects) + 1),
		"Root": catalog,
		"Info": info,
		"ID":   types.Array{id, id},
	}
	return fmt.Appendf(out, "%strailer\n%s\nstartxref\n%d\n%%%%EOF\n", table, trailer.PDFString(), len(out))
}
