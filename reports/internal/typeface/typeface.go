// Package typeface measures text and decides which font sets each character.
package typeface

import (
	"bytes"
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"codeberg.org/go-fonts/liberation/liberationserifbold"
	"codeberg.org/go-fonts/liberation/liberationserifitalic"
	"codeberg.org/go-fonts/liberation/liberationserifregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/fault"
)

// Style is a weight or slant.
type Style int

// The styles.
const (
	Regular Style = iota
	Bold
	Italic
	Styles // how many there are
)

// Face is one font file.
type Face struct {
	ID   int
	Data []byte
	Font *sfnt.Font
	// Used holds the characters that have been set in the face.
	Used   map[rune]Glyph
	glyphs map[rune]Glyph
	buffer sfnt.Buffer
}

// Glyph is a character's place in a font, and its width in thousandths of the font's size.
type Glyph struct {
	Index sfnt.GlyphIndex
	Width float64
}

// Parse reads a TrueType font.
func Parse(data []byte) (*Face, error) {
	if !bytes.HasPrefix(data, []byte{0, 1, 0, 0}) {
		return nil, fault.Trouble("it is not a single TrueType font").Remedy("use a .ttf file")
	}
	parsed, err := sfnt.Parse(data)
	if err != nil {
		return nil, fault.Trouble("%w", err).Remedy("use another .ttf file")
	}
	return &Face{Data: data, Font: parsed, Used: map[rune]Glyph{}, glyphs: map[rune]Glyph{}}, nil
}

// PerMille is the size at which sfnt's measures come out in thousandths of an em.
const PerMille = fixed.Int26_6(1000 << 6)

func (f *Face) glyph(r rune) Glyph {
	g, known := f.glyphs[r]
	if !known && r <= 0xffff { // the PDF's character codes have 16 bits
		g.Index, _ = f.Font.GlyphIndex(&f.buffer, r)
		advance, _ := f.Font.GlyphAdvance(&f.buffer, g.Index, fixed.Int26_6(f.Font.UnitsPerEm()), font.HintingNone)
		g.Width = 1000 * float64(advance) / float64(f.Font.UnitsPerEm())
		f.glyphs[r] = g
	}
	return g
}

// Name returns one of the font's own names.
func (f *Face) Name(id sfnt.NameID) string {
	name, _ := f.Font.Name(&f.buffer, id)
	return name
}

// Family holds the faces of a document. It is for one goroutine.
type Family struct {
	Faces   []*Face
	choices [Styles][]*Face // in order of preference
	err     error
}

// NewFamily returns Liberation Serif, with any custom faces in front of it. A style without a
// custom face of its own falls back on the custom regular one for the characters Liberation lacks.
func NewFamily(custom [Styles][]byte) (*Family, error) {
	f := new(Family)
	builtins := [Styles][]byte{
		Regular: liberationserifregular.TTF,
		Bold:    liberationserifbold.TTF,
		Italic:  liberationserifitalic.TTF,
	}
	for style, builtin := range builtins {
		for _, data := range [][]byte{custom[style], builtin} {
			if data == nil {
				continue
			}
			face, err := Parse(data)
			if err != nil {
				return nil, err
			}
			face.ID = len(f.Faces)
			f.Faces = append(f.Faces, face)
			f.choices[style] = append(f.choices[style], face)
		}
		if style != int(Regular) {
			f.choices[style] = append(f.choices[style], f.choices[Regular]...)
		}
	}
	return f, nil
}

// Primary returns the face that a style prefers.
func (f *Family) Primary(style Style) *Face { return f.choices[style][0] }

// Err returns an error about the first character that was set and that no face has.
func (f *Family) Err() error { return f.err }

func (f *Family) find(r rune, style Style) (*Face, Glyph) {
	for _, face := range f.choices[style] {
		if g := face.glyph(r); g.Index != 0 {
			return face, g
		}
	}
	// A word processor will find it in another font, where it may be as wide as it is tall.
	return nil, Glyph{Width: 1000}
}

// Clean composes accents, which would otherwise be misplaced, and turns control characters into spaces.
func Clean(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, norm.NFC.String(text))
}

// styled yields each character and its style. The parameter l is set in italics, since an upright
// one is the figure 1 to the eye.
func styled(text string, style Style) iter.Seq2[rune, Style] {
	return func(yield func(rune, Style) bool) {
		text = Clean(text)
		before := ' '
		for i, r := range text {
			own := style
			if r == 'l' && strings.ContainsRune(" (“", before) {
				if after, _ := utf8.DecodeRuneInString(text[i+1:]); !unicode.IsLetter(after) && after != '"' {
					own = Italic
				}
			}
			before = r
			if !yield(r, own) {
				return
			}
		}
	}
}

// Width returns the width of a line of text, in the units of size.
func (f *Family) Width(text string, style Style, size float64) float64 {
	width := 0.0
	for r, style := range styled(text, style) {
		_, g := f.find(r, style)
		width += g.Width
	}
	return width * size / 1000
}

// Run is a stretch of text in one face.
type Run struct {
	Face   *Face
	Text   string
	Offset float64 // from the start of the line
}

// Set splits a line into runs, and notes the characters as used.
func (f *Family) Set(text string, style Style, size float64) []Run {
	var runs []Run
	offset := 0.0
	for r, style := range styled(text, style) {
		face, g := f.find(r, style)
		properties, _ := bidi.LookupRune(r)
		switch {
		case f.err != nil:
			return nil
		case properties.Class() == bidi.R || properties.Class() == bidi.AL:
			const cause = "the text %q has the right-to-left character %c (%U), which the report cannot set in order"
			f.err = fault.Cause(cause, text, r, r).Remedy("use another label")
		case face == nil:
			f.err = fault.Cause("the font has no character %c (%U), in the text %q", r, r, text).
				Remedy("set font in the report's section to a .ttf file that has it, or change the text")
		default:
			if n := len(runs); n == 0 || runs[n-1].Face != face {
				runs = append(runs, Run{Face: face, Offset: offset})
			}
			runs[len(runs)-1].Text += string(r)
			face.Used[r] = g
			offset += g.Width * size / 1000
		}
	}
	return runs
}

// Wrap breaks text into lines that fit width: at spaces, and within a word that is too long.
func (f *Family) Wrap(text string, style Style, size, width float64) []string {
	width += 0.01 // so that text fits a width that was measured from it
	var lines []string
	line := ""
	for _, word := range Words(text) {
		if line != "" && f.Width(line+" "+word, style, size) <= width {
			line += " " + word
			continue
		}
		if line != "" {
			lines = append(lines, line)
		}
		line = ""
		for _, r := range word {
			if line != "" && f.Width(line+string(r), style, size) > width {
				lines = append(lines, line)
				line = ""
			}
			line += string(r)
		}
	}
	return append(lines, line)
}

// Words splits text where a line may break, which is not beside = or <.
func Words(text string) []string {
	var words []string
	for word := range strings.FieldsFuncSeq(Clean(text), isBreakingSpace) {
		last := len(words) - 1
		if last >= 0 && staysWith(words[last], word) {
			words[last] += " " + word
		} else {
			words = append(words, word)
		}
	}
	return words
}

func isBreakingSpace(r rune) bool { return unicode.IsSpace(r) && r != '\u00a0' }

// staysWith reports whether a word is a relation's sign, or follows one.
func staysWith(before, word string) bool {
	isSign := word == "=" || word == "<"
	followsSign := strings.HasSuffix(before, " =") || strings.HasSuffix(before, " <")
	return isSign || followsSign
}
