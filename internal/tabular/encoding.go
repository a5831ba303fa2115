package tabular

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// textDecoder turns a file's bytes into text. Without a known encoding it takes UTF-8 where that
// is valid, and Windows-1252 where that is plausible.
type textDecoder struct {
	known   encoding.Encoding
	guessed bool
	unsure  string // text that was neither
}

// CheckEncoding returns an error if name is no encoding that lacuna knows.
func CheckEncoding(name string) error {
	_, err := newTextDecoder(name)
	return err
}

func newTextDecoder(name string) (*textDecoder, error) {
	if name == "" {
		return &textDecoder{}, nil
	}
	known, err := htmlindex.Get(name)
	if err != nil {
		known, _ = ianaindex.IANA.Encoding(name)
	}
	if known == nil {
		return nil, fmt.Errorf(`unknown encoding %q; use a name such as "utf-8", "windows-1252", "macintosh", "cp850" or "shift_jis"`, name)
	}
	return &textDecoder{known: known}, nil
}

func (d *textDecoder) decode(raw string) string {
	high, run, longest := 0, 0, 0
	for i := range len(raw) {
		if raw[i] < utf8.RuneSelf {
			run = 0
			continue
		}
		high, run = high+1, run+1
		longest = max(longest, run)
	}
	if high == 0 {
		return raw
	}
	if d.known != nil {
		text, _ := d.known.NewDecoder().String(raw) // undefined bytes become U+FFFD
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
	d.guessed = true
	// Western text has few accented letters in a row; other scripts have nothing else.
	if longest > 3 || strings.ContainsAny(text, "\ufffd\u0081\u008d\u008f\u0090\u009d") {
		d.unsure = raw
	}
	return text
}

// name decodes a column's name or label. An odd label is no reason to refuse a file.
func (d *textDecoder) name(raw []byte) string {
	unsure := d.unsure
	text := clean(d.decode(string(raw)))
	d.unsure = unsure
	return text
}

// field decodes a blank-padded SAS value.
func (d *textDecoder) field(raw []byte) Cell {
	end := len(raw)
	for end > 0 && (raw[end-1] == ' ' || raw[end-1] == 0) {
		end--
	}
	return textCell(d.decode(string(raw[:end])))
}

// sasEncodings names the codes that a sas7bdat header can hold. UTF-8, ASCII and "unspecified"
// are left to the default, which also copes with a split last character.
var sasEncodings = map[byte]string{
	0: "", 20: "", 28: "", 204: "",
	29: "windows-1252", 30: "iso-8859-2", 31: "iso-8859-3", 32: "iso-8859-4", 33: "iso-8859-5", 34: "iso-8859-6",
	35: "iso-8859-7", 36: "iso-8859-8", 37: "iso-8859-9", 38: "iso-8859-10", 39: "iso-8859-11", 40: "iso-8859-15",
	43: "cp437", 44: "cp850", 45: "cp852", 46: "cp857", 47: "IBM00858", 48: "cp862", 49: "cp864", 50: "cp865", 51: "cp866",
	60: "windows-1250", 61: "windows-1251", 62: "windows-1252", 63: "windows-1253", 64: "windows-1254",
	65: "windows-1255", 66: "windows-1256", 67: "windows-1257", 68: "windows-1258", 69: "macintosh",
	118: "big5", 123: "big5", 125: "gb18030", 126: "gbk", 134: "euc-jp", 136: "shift_jis", 138: "shift_jis",
	140: "euc-kr", 141: "euc-kr", 205: "gb18030",
}
