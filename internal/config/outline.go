package config

import (
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"
)

// outliner finds the line of every value in a document that is known to be valid. The parser gives
// lines only for keys, and inside a list of tables only the last item's.
type outliner struct {
	rest string
	line int
}

// outline returns the document's tables and lists in order, with each scalar as the text that spells it.
func outline(text string) *Value {
	o := &outliner{rest: text, line: 1}
	root := &Value{Line: 1}
	section := root
	for o.skipBlank(); o.rest != ""; o.skipBlank() {
		switch {
		case o.accept("[["):
			parent, key := o.descend(root)
			if parent.Field(key) == nil {
				parent.set(key, &Value{Kind: KindList, Line: o.line})
			}
			section = &Value{Line: o.line}
			list := parent.Field(key)
			list.Items = append(list.Items, section)
			o.accept("]]")
		case o.accept("["):
			section = o.child(o.descend(root))
			o.accept("]")
		default:
			o.assign(section)
		}
	}
	return root
}

var (
	blank = regexp.MustCompile(`^(\s|#.*)*`)
	// A token is a string of any of the four kinds, or else a bare word. A date may have a space before its time.
	quoted    = `"""(?s:\\.|[^\\])*?"{3,5}|'''(?s:.)*?'{3,5}|"(\\.|[^"\\])*"|'[^']*'`
	keyToken  = regexp.MustCompile(`^(` + quoted + `|[^\s.=\]]+)`)
	textToken = regexp.MustCompile(`^(` + quoted + `|\d{4}-\d\d-\d\d \d[^\s,\]}#]*|[^\s,\]}#]+)`)
)

func (o *outliner) take(length int) string {
	taken := o.rest[:length]
	o.rest = o.rest[length:]
	o.line += strings.Count(taken, "\n")
	return taken
}

// token takes what a pattern matches, and at least one byte, so that the outliner always moves on.
func (o *outliner) token(pattern *regexp.Regexp) string {
	length := max(len(pattern.FindString(o.rest)), 1)
	return o.take(min(length, len(o.rest)))
}

func (o *outliner) skipBlank() { o.take(len(blank.FindString(o.rest))) }

func (o *outliner) accept(mark string) bool {
	o.skipBlank()
	found := strings.HasPrefix(o.rest, mark)
	if found {
		o.take(len(mark))
	}
	return found
}

// descend follows a dotted key to the table that holds its last part.
func (o *outliner) descend(table *Value) (*Value, string) {
	for {
		o.skipBlank()
		key := o.token(keyToken)
		if strings.ContainsAny(key, `"'`) {
			var unquoted struct{ Key string }
			_, _ = toml.Decode("Key = "+key, &unquoted) // if that fails, fill finds no such key
			key = unquoted.Key
		}
		if !o.accept(".") {
			return table, key
		}
		table = o.child(table, key)
	}
}

func (o *outliner) child(table *Value, key string) *Value {
	if table.Field(key) == nil {
		table.set(key, &Value{Line: o.line})
	}
	child := table.Field(key)
	if child.Kind == KindList && len(child.Items) > 0 {
		return child.Items[len(child.Items)-1]
	}
	return child
}

func (o *outliner) assign(table *Value) {
	parent, key := o.descend(table)
	o.accept("=")
	parent.set(key, o.value())
}

func (o *outliner) value() *Value {
	o.skipBlank()
	v := &Value{Kind: KindText, Line: o.line}
	switch {
	case o.accept("["):
		v.Kind = KindList
		for !o.accept("]") && o.rest != "" {
			v.Items = append(v.Items, o.value())
			o.accept(",")
		}
	case o.accept("{"):
		v.Kind = KindTable
		for !o.accept("}") && o.rest != "" {
			o.assign(v)
			o.accept(",")
		}
	default:
		v.Text = o.token(textToken)
	}
	return v
}
