package config

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/lacuna/lacuna/internal/fault"
)

// MaxSize is the size in bytes of the largest file that Parse accepts.
const MaxSize = 4 << 20

// Parse reads a TOML file, which may have a byte-order mark and any line ending.
func Parse(name string, data []byte) (*File, error) {
	if len(data) > MaxSize {
		return nil, fault.Input("%s: larger than the limit of %d MB for a TOML file; is it a data file?", name, MaxSize>>20)
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, fault.Input("%s: %w; save it as UTF-8", name, err)
	}
	data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	if err := checkSyntax(name, data); err != nil {
		return nil, err
	}
	var tree treeBuilder
	for offset, b := range data {
		if b == '\n' {
			tree.lineEnds = append(tree.lineEnds, offset)
		}
	}
	file := &File{name: name}
	file.root = file.Table("", tree.build(data))
	return file, nil
}

func checkSyntax(name string, data []byte) error {
	lines := bytes.Split(data, []byte("\n"))
	for i, line := range lines {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return fault.Input("%s:%d: the text is not UTF-8; save the file as UTF-8", name, i+1)
		}
	}
	err := toml.Unmarshal(data, new(any))
	if err == nil {
		return nil
	}
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	var placed *toml.DecodeError
	if !errors.As(err, &placed) {
		return fault.Input("%s: %s; mend the TOML syntax", name, cause)
	}
	row, _ := placed.Position()
	remedy := "mend the TOML syntax (text goes in double quotes, and a key appears once)"
	switch line := string(lines[min(max(row, 1), len(lines))-1]); {
	case strings.ContainsAny(line, "“”‘’"):
		remedy = "replace the curly quotes with straight ones"
	case strings.ContainsRune(line, '\u00a0'):
		remedy = "replace the no-break space with an ordinary one"
	case strings.Contains(line, `\`):
		remedy = "write paths with / or put them in single quotes"
	}
	return fault.Input("%s:%d: %s; %s", name, row, cause, remedy)
}

// treeBuilder turns a document that is known to be valid into Values.
type treeBuilder struct {
	lineEnds []int
	line     int
}

func (b *treeBuilder) build(data []byte) *Value {
	root := &Value{Line: 1}
	section := root
	var parser unstable.Parser
	parser.Reset(data)
	for parser.NextExpression() {
		node := parser.Expression()
		if node.Kind == unstable.KeyValue {
			b.assign(section, node)
			continue
		}
		parent, key := b.descend(root, node)
		if node.Kind == unstable.Table {
			section = b.child(parent, key)
			continue
		}
		if parent.Field(key) == nil {
			parent.set(key, &Value{Kind: KindList, Line: b.line})
		}
		section = &Value{Line: b.line}
		list := parent.Field(key)
		list.Items = append(list.Items, section)
	}
	return root
}

func (b *treeBuilder) moveTo(node *unstable.Node) {
	if node.Raw.Length > 0 {
		before, _ := slices.BinarySearch(b.lineEnds, int(node.Raw.Offset))
		b.line = before + 1
	}
}

// descend follows a dotted key to the table that holds its last part.
func (b *treeBuilder) descend(table *Value, node *unstable.Node) (*Value, string) {
	var key string
	for parts := node.Key(); parts.Next(); {
		b.moveTo(parts.Node())
		key = string(parts.Node().Data)
		if !parts.IsLast() {
			table = b.child(table, key)
		}
	}
	return table, key
}

func (b *treeBuilder) child(table *Value, key string) *Value {
	if table.Field(key) == nil {
		table.set(key, &Value{Line: b.line})
	}
	child := table.Field(key)
	if child.Kind == KindList {
		return child.Items[len(child.Items)-1]
	}
	return child
}

func (b *treeBuilder) assign(table *Value, node *unstable.Node) {
	parent, key := b.descend(table, node)
	parent.set(key, b.value(node.Value()))
}

func (b *treeBuilder) value(node *unstable.Node) *Value {
	b.moveTo(node)
	v := &Value{Kind: KindText, Line: b.line, Text: string(node.Data)}
	digits := strings.ReplaceAll(v.Text, "_", "")
	switch node.Kind {
	case unstable.Array:
		v.Kind = KindList
		for items := node.Children(); items.Next(); {
			v.Items = append(v.Items, b.value(items.Node()))
		}
	case unstable.InlineTable:
		v.Kind = KindTable
		for fields := node.Children(); fields.Next(); {
			b.assign(v, fields.Node())
		}
	case unstable.Bool:
		v.Kind = KindBool
	case unstable.Integer:
		whole, _ := strconv.ParseInt(digits, 0, 64)
		v.Kind, v.Number, v.Text = KindNumber, float64(whole), strconv.FormatInt(whole, 10)
	case unstable.Float:
		number, err := strconv.ParseFloat(digits, 64)
		if err != nil {
			number = math.NaN() // TOML allows a sign on nan, and Go does not
		}
		v.Kind, v.Number, v.Text = KindNumber, number, FormatNumber(number)
	}
	return v
}
