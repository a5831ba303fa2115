package starter

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/lacuna/lacuna/internal/config"
)

const commentWidth = 110

func (d *draft) line(format string, args ...any) { fmt.Fprintf(&d.text, format+"\n", args...) }

// plain puts text on one line, without the control characters that TOML forbids in a comment.
func plain(text string) string {
	spaced := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
	return strings.Join(strings.Fields(spaced), " ")
}

// comment returns a remark for the end of a line.
func comment(text string) string {
	if plain(text) == "" {
		return ""
	}
	return "   # " + plain(text)
}

// explain writes a comment on lines of its own.
func (d *draft) explain(text string) {
	line := "#"
	for word := range strings.FieldsSeq(plain(text)) {
		if line != "#" && len(line)+len(word) >= commentWidth {
			d.line("%s", line)
			line = "#"
		}
		line += " " + word
	}
	d.line("%s", line)
}

// check marks a guess that could change a conclusion, once however many sections rest on it.
func (d *draft) check(format string, args ...any) {
	guess := plain(fmt.Sprintf(format, args...))
	if !slices.Contains(d.guesses, guess) {
		d.guesses = append(d.guesses, guess)
		d.explain("CHECK: " + guess)
	}
}

// ask notes a key that the user must fill in.
func (d *draft) ask(key, remark string) {
	blank := key + ": " + remark
	if !slices.Contains(d.blanks, blank) {
		d.blanks = append(d.blanks, blank)
	}
}

func (d *draft) set(key, value, remark string) {
	if value == Blank {
		d.ask(key, remark)
	}
	d.line("%s = %s%s", key, config.Quote(value), comment(remark))
}

// setCondition writes a condition on one column.
func (d *draft) setCondition(key, column, value, remark string) {
	if value == Blank {
		d.ask(key, remark)
	}
	if value != "0" && value != "1" {
		value = config.Quote(value)
	}
	d.line("%s = { %s = %s }%s", key, config.Key(column), value, comment(remark))
}

func (d *draft) setIfGiven(key, value string) {
	if value != "" {
		d.set(key, value, "")
	}
}

// array writes some texts as a TOML array.
func array(values []string) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = config.Quote(value)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
