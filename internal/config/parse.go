package config

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/lacuna/lacuna/internal/fault"
)

// MaxSize is the size in bytes of the largest file that Parse accepts.
const MaxSize = 4 << 20

// Parse reads a TOML file, which may have a byte-order mark and any line ending.
func Parse(name string, data []byte) (*File, error) {
	if len(data) > MaxSize {
		return nil, fault.Cause("%s: larger than the limit of %d MB for a TOML file", name, MaxSize>>20).
			Remedy("is it a data file?")
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, fault.Cause("%s: %w", name, err).Remedy("save it as UTF-8")
	}
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	decoded, err := decode(name, data)
	if err != nil {
		return nil, err
	}
	root := outline(string(data))
	if conflict := root.fill(decoded); conflict != nil {
		return nil, fault.Cause("%s:%d: this key is set twice, or adds to a value that is closed", name, conflict.Line).
			Remedy("mend the TOML syntax (a key appears once)")
	}
	file := &File{name: name}
	file.root = file.Table("", root)
	return file, nil
}

func decode(name string, data []byte) (decoded any, err error) {
	lines := bytes.Split(data, []byte("\n"))
	for i, line := range lines {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fault.Cause("%s:%d: the text is not UTF-8", name, i+1).
				Remedy("save the file as UTF-8")
		}
	}
	err = toml.Unmarshal(data, &decoded)
	if err == nil {
		return decoded, nil
	}
	var placed toml.ParseError
	if !errors.As(err, &placed) {
		return nil, fault.Cause("%s: %w", name, err).Remedy("mend the TOML syntax")
	}
	// The error's own line is the next one if the fault is a line's end.
	offset := min(max(placed.Position.Start, 0), len(data))
	row := 1 + bytes.Count(data[:offset], []byte("\n"))
	remedy := syntaxRemedy(string(lines[row-1]))
	return nil, fault.Cause("%s:%d: %s", name, row, placed.Message).Remedy("%s", remedy)
}

// syntaxRemedy guesses what is wrong with a line that does not parse.
func syntaxRemedy(line string) string {
	switch {
	case strings.ContainsAny(line, "“”‘’"):
		return "replace the curly quotes with straight ones"
	case strings.ContainsRune(line, '\u00a0'):
		return "replace the no-break space with an ordinary one"
	case strings.Contains(line, `\`):
		return "write paths with / or put them in single quotes"
	}
	return "mend the TOML syntax (text goes in double quotes, and a key appears once)"
}

// fill gives an outline the values that the parser decoded. It returns a value at which the two
// disagree, as they do where the parser lets a key be set twice.
func (v *Value) fill(decoded any) (conflict *Value) {
	var items []any
	switch d := decoded.(type) {
	case map[string]any:
		for _, key := range v.Keys {
			items = append(items, d[key])
		}
		if v.Kind != KindTable || len(d) != len(v.Keys) {
			return v
		}
	case []map[string]any:
		for _, table := range d {
			items = append(items, table)
		}
	case []any:
		items = d
	default:
		return v.fillScalar(decoded)
	}
	if v.Scalar() || len(items) != len(v.Items) {
		return v
	}
	for i, item := range items {
		if conflict := v.Items[i].fill(item); conflict != nil {
			return conflict
		}
	}
	return nil
}

func (v *Value) fillScalar(decoded any) (conflict *Value) {
	if !v.Scalar() || decoded == nil {
		return v
	}
	switch d := decoded.(type) {
	case string:
		v.Text = d
	case bool:
		v.Kind = KindBool
	case int64:
		v.Kind = KindNumber
		v.Number = float64(d)
		v.Text = strconv.FormatInt(d, 10)
	case float64:
		v.Kind = KindNumber
		v.Number = d
		v.Text = FormatNumber(d)
	}
	return nil // a date stays as it is written
}
