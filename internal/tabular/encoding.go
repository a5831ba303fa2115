package tabular

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/lacuna/lacuna/internal/fault"
)

// TextDecoder turns a file's bytes into text. Without a known encoding it takes UTF-8 where that
// is valid, and Windows-1252 where that is plausible.
type TextDecoder struct {
	Known   Charset
	Guessed bool // some text was read as Windows-1252

	undecodable string // the file's own encoding, if only its ASCII can be read
	unsure      string // text that could not be read
}

// Charset is the decoding half of an encoding.
type Charset interface{ NewDecoder() *encoding.Decoder }

// ASCIIOnly returns a decoder that refuses any other text, for a named encoding that has no table here.
func ASCIIOnly(name string) *TextDecoder { return &TextDecoder{undecodable: name} }

func (d *TextDecoder) refusal() error {
	switch {
	case d.unsure == "":
		return nil
	case d.undecodable != "":
		return fault.Trouble("the text %q is in %s, of which lacuna reads only the ASCII part",
			d.unsure, d.undecodable).
			Remedy("export the file as UTF-8")
	}
	return fault.Trouble("the text %q is neither UTF-8 nor plausibly Windows-1252", d.unsure).
		Remedy(`set encoding to its code page (such as "windows-1251" or "shift_jis"), or save it as UTF-8`)
}

// CheckEncoding returns an error if name is no encoding that lacuna knows.
func CheckEncoding(name string) error {
	_, err := NewTextDecoder(name)
	return err
}

// NewTextDecoder returns the decoder of a named encoding, or without a name the one that guesses.
func NewTextDecoder(name string) (*TextDecoder, error) {
	if upper, found := codePages[strings.ToLower(name)]; found {
		return &TextDecoder{Known: codePage{upper: []rune(upper)}}, nil
	}
	if name == "" {
		return &TextDecoder{}, nil
	}
	known, err := htmlindex.Get(name)
	if err != nil {
		known, _ = ianaindex.IANA.Encoding(name)
	}
	if known == nil {
		return nil, fault.Trouble("unknown encoding %q", name).
			Remedy(`use a name such as "utf-8", "windows-1252", "macintosh", "cp850" or "shift_jis"`)
	}
	return &TextDecoder{Known: known}, nil
}

// Decode returns raw as UTF-8.
func (d *TextDecoder) Decode(raw string) string {
	high := 0
	run := 0
	longest := 0
	for i := range len(raw) {
		if raw[i] < utf8.RuneSelf {
			run = 0
			continue
		}
		high++
		run++
		longest = max(longest, run)
	}
	// The ISO 2022 encodings shift into their scripts with control characters, and use no high bytes.
	if high == 0 && (d.Known == nil && d.undecodable == "" || !strings.ContainsAny(raw, "\x1b\x0e")) {
		return raw
	}
	if d.undecodable != "" {
		d.unsure = raw
		return strings.ToValidUTF8(raw, "\ufffd")
	}
	if d.Known != nil {
		text, _ := d.Known.NewDecoder().String(raw) // undefined bytes become U+FFFD
		return text
	}
	if utf8.ValidString(raw) {
		return raw
	}
	// SAS cuts a long value by bytes, which can split its last character.
	for cut := 1; cut < min(utf8.UTFMax, high); cut++ {
		if end := len(raw) - cut; !utf8.FullRuneInString(raw[end:]) && utf8.ValidString(raw[:end]) {
			return raw[:end]
		}
	}
	text, _ := charmap.Windows1252.NewDecoder().String(raw)
	d.Guessed = true
	// Western text has few accented letters in a row; other scripts have nothing else.
	if longest > 3 || strings.ContainsAny(text, "\ufffd\u0081\u008d\u008f\u0090\u009d") {
		d.unsure = raw
	}
	return text
}

// Name decodes a column's name or label. An odd label is no reason to refuse a file.
func (d *TextDecoder) Name(raw []byte) string {
	unsure := d.unsure
	text := Clean(d.Decode(string(raw)))
	d.unsure = unsure
	return text
}
