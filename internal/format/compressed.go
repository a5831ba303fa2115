package format

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format/datasetjson"
	"github.com/lacuna/lacuna/internal/tabular"
)

const gzipMagic = "\x1f\x8b"

// isZlib checks the header of RFC 1950. Text such as "HK" passes that too, so the rest must
// unpack to JSON, or be no text.
func isZlib(head []byte) bool {
	r, err := zlib.NewReader(bytes.NewReader(head))
	if err != nil {
		return false
	}
	inner, _ := io.ReadAll(io.LimitReader(r, headSize)) // head is only the start, so it may end too soon
	return datasetjson.Starts(inner) || bytes.IndexByte(head, 0) >= 0
}

// readCompressed reads a dsjc file. The specification says zlib, and CDISC's examples are gzip.
func readCompressed(reading *tabular.Reading, r *bufio.Reader, read func(*tabular.Reading, *bufio.Reader) error) error {
	var unpacked io.Reader
	var err error
	if head, _ := r.Peek(len(gzipMagic)); starts(head, gzipMagic) {
		unpacked, err = gzip.NewReader(r)
	} else {
		unpacked, err = zlib.NewReader(r)
	}
	if err != nil {
		return tabular.Damaged("%v", err)
	}
	limited := &io.LimitedReader{R: unpacked, N: tabular.MaxUnpacked}
	inner := bufio.NewReader(limited)
	head, err := inner.Peek(64)
	readable := len(head) > 0 && (err == nil || errors.Is(err, io.EOF))
	if readable && !datasetjson.Starts(head) {
		if err := refuseForeign(head); err != nil {
			return err
		}
		return fault.Trouble("it is compressed, and is not Dataset-JSON").Remedy("unpack it first")
	}
	err = read(reading, inner)
	if again := reading.Again; again != nil {
		readAgain := func(_ *tabular.Reading, inner *bufio.Reader) error { return again(inner) }
		reading.Again = func(r *bufio.Reader) error { return readCompressed(reading, r, readAgain) }
	}
	if limited.N == 0 {
		return tabular.ErrUnpacked
	}
	return err
}
