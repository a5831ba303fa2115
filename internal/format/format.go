// Package format streams the rows of a data file, whose format it tells by content. Each format has
// a package of its own below this one.
package format

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format/datasetjson"
	"github.com/lacuna/lacuna/internal/format/delimited"
	"github.com/lacuna/lacuna/internal/format/sas7bdat"
	"github.com/lacuna/lacuna/internal/format/transport"
	"github.com/lacuna/lacuna/internal/format/xlsx"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Scan reads a file into a visitor. Errors call the file name.
func Scan(name string, source tabular.Source, options tabular.Options, visitor tabular.Visitor) (tabular.Info, error) {
	reading, err := tabular.NewReading(options, visitor)
	if err != nil {
		return tabular.Info{}, fault.Input("%s: %w", name, err)
	}
	return scan(name, source, reading)
}

const guessedEncoding = "text is not UTF-8, and was read as Windows-1252"

func scan(name string, source tabular.Source, reading *tabular.Reading) (tabular.Info, error) {
	pass := func(read func(*bufio.Reader) error) error {
		return source(func(r io.Reader) error {
			err := read(bufio.NewReaderSize(r, tabular.BufferSize))
			switch {
			case err == nil || reading.Stopped != nil:
				return reading.Stopped
			case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
				err = tabular.ErrTruncated
			}
			return fault.Input("%s: %w", name, err)
		})
	}
	err := pass(func(r *bufio.Reader) error { return detect(reading, r) })
	if err == nil && reading.Again != nil {
		err = pass(reading.Again)
	}
	if err == nil && reading.Text.Guessed {
		reading.Info.Notes = append(reading.Info.Notes, guessedEncoding)
	}
	return reading.Info, err
}

// headSize is enough of a file to tell its format, even when it is compressed.
const headSize = 4096

func detect(reading *tabular.Reading, r *bufio.Reader) error {
	head, err := r.Peek(headSize)
	if len(head) == 0 {
		if errors.Is(err, io.EOF) {
			return fault.Trouble("the file is empty").Remedy("export the data again")
		}
		return err
	}
	if err := refuseForeign(head); err != nil {
		return err
	}
	switch {
	case starts(head, transport.Magic):
		return transport.Read(reading, r)
	case starts(head, sas7bdat.Magic):
		return sas7bdat.Read(reading, r)
	case starts(head, "PK\x03\x04"):
		return xlsx.Read(reading, r)
	case starts(head, gzipMagic) || isZlib(head):
		return readCompressed(reading, r, datasetjson.Read)
	case datasetjson.Starts(head):
		return datasetjson.Read(reading, r)
	}
	return delimited.Read(reading, r)
}

func starts(head []byte, prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
