package kit

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

var spellings = map[rune]string{
	'≥': ">=", '≤': "<=", '≠': "!=", '±': "+/-", '×': "x", '°': "deg", '·': ".", '\u00a0': " ",
	'−': "-", '–': "-", '—': "-", '‘': "'", '’': "'", '“': `"`, '”': `"`, '®': "(R)", '™': "(TM)",
	'µ': "u", 'μ': "u", 'α': "alpha", 'β': "beta", 'γ': "gamma", 'δ': "delta", '²': "^2", '³': "^3", '₁': "1", '₂': "2",
	'ß': "ss", 'æ': "ae", 'Æ': "AE", 'œ': "oe", 'Œ': "OE", 'ø': "o", 'Ø': "O", 'ł': "l", 'Ł': "L", 'ı': "i",
}

func isForeign(r rune) bool { return r < ' ' || r > '~' }

// toASCII spells a text in printable ASCII. A character that has no such spelling becomes its code point.
func toASCII(text string) string {
	if !strings.ContainsFunc(text, isForeign) {
		return text
	}
	var out strings.Builder
	for _, r := range norm.NFC.String(text) {
		base := []rune(norm.NFD.String(string(r)))[0]
		switch {
		case !isForeign(r):
			out.WriteRune(r)
		case spellings[r] != "":
			out.WriteString(spellings[r])
		case !isForeign(base) && unicode.IsLetter(base):
			out.WriteRune(base)
		default:
			fmt.Fprintf(&out, "[U+%04X]", r)
		}
	}
	return out.String()
}

// distinctASCII spells some values in ASCII. Those that would then be alike are numbered, as in "Zurich (2)".
func distinctASCII(values []string) []string {
	taken := map[string]bool{}
	var foreign []string
	for _, text := range values {
		if strings.ContainsFunc(text, isForeign) {
			foreign = append(foreign, text)
		} else {
			taken[text] = true
		}
	}
	slices.Sort(foreign)
	respelt := map[string]string{}
	for _, text := range slices.Compact(foreign) {
		const roomForNumber = 10
		// A transport file does not tell trailing spaces apart.
		stem := strings.TrimSpace(clip(toASCII(text), maxText-roomForNumber))
		plain := stem
		for n := 2; taken[plain]; n++ {
			plain = fmt.Sprintf("%s (%d)", stem, n)
		}
		taken[plain] = true
		respelt[text] = plain
	}
	plain := slices.Clone(values)
	for i, text := range values {
		if other, changed := respelt[text]; changed {
			plain[i] = other
		}
	}
	return plain
}
