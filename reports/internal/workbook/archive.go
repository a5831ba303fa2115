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
)

// archive zips a workbook's parts for excelize, and mends two things on the way. excelize writes
// streamed sheets in map order, so the parts are sorted. It cuts a number to 15 digits, so numbers
// are handed to it as formulas and turned back here; text is escaped, and cannot look like one.
type archive struct {
	out   io.Writer
	parts map[string]*bytes.Buffer
}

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
		if _, err := io.WriteString(part, formulasToValues.Replace(a.parts[name].String())); err != nil {
			return err
		}
	}
	return zipped.Close()
}
