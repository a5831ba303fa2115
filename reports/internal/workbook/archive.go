package workbook

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// archive zips a workbook's parts for excelize, and mends two things on the way. excelize writes
// streamed sheets in map order, so the parts are sorted. It cuts a number to 15 digits, so numbers
// are handed to it as formulas and turned back here; text is escaped, and cannot look like one.
type archive struct {
	out   io.Writer
	parts map[string]*bytes.Buffer
	// bulk writes further rows of some sheets, straight into the archive.
	bulk map[string]func(io.Writer) error
}

var _ excelize.ZipWriter = (*archive)(nil)

var formulasToValues = strings.NewReplacer(` t="str"><f>`, "><v>", "</f>", "</v>")

func (a *archive) Create(name string) (io.Writer, error) {
	a.parts[name] = new(bytes.Buffer)
	return a.parts[name], nil
}

func (*archive) AddFS(fs.FS) error { return errors.ErrUnsupported }

func (a *archive) Close() error {
	zipped := zip.NewWriter(a.out)
	for _, name := range slices.Sorted(maps.Keys(a.parts)) {
		part, err := zipped.Create(name)
		if err != nil {
			return err
		}
		if err := a.write(part, name); err != nil {
			return err
		}
	}
	return zipped.Close()
}

func (a *archive) write(part io.Writer, name string) error {
	text := formulasToValues.Replace(a.parts[name].String())
	if writeRows := a.bulk[name]; writeRows != nil {
		end := strings.Index(text, "</sheetData>")
		if _, err := io.WriteString(part, text[:end]); err != nil {
			return err
		}
		if err := writeRows(part); err != nil {
			return err
		}
		text = text[end:]
	}
	_, err := io.WriteString(part, text)
	return err
}
