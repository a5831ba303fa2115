// Package match is the one place where two values are compared: text, numbers and dates, whether
// they come from a data file or from the pipeline file.
package match

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Key returns what all the spellings of a value have in common. Letter case, spacing, the kind of
// dash, and a number's trailing zeros make no difference. Leading zeros do: 007 is a code, and not 7.
func Key(text string) string {
	if !isASCII(text) {
		text = strings.ToUpper(norm.NFKC.String(text)) // so that both of Greek's small sigmas come out as one
	}
	key := make([]byte, 0, len(text))
	var previous rune
	spaced := false
	for _, r := range text {
		if unicode.IsSpace(r) {
			spaced = true
			continue
		}
		if r == '−' || r >= utf8.RuneSelf && unicode.Is(unicode.Dash, r) {
			r = '-'
		}
		if spaced && unicode.IsDigit(previous) && unicode.IsDigit(r) {
			key = append(key, ' ') // "1 2" is not 12
		}
		key = utf8.AppendRune(key, unicode.ToLower(r))
		previous = r
		spaced = false
	}
	return withoutTrailingZeros(string(key))
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// withoutTrailingZeros turns 99.0 into 99, and leaves alone any text that is not a plain decimal.
func withoutTrailingZeros(text string) string {
	whole, decimals, found := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	if !found || !isDigits(whole) || !isDigits(decimals) {
		return text
	}
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

// Same reports whether two texts spell one value.
func Same(a, b string) bool { return a == b || Key(a) == Key(b) }

// Among reports whether any of some names spells the same value as name.
func Among(name string, names []string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return Same(name, other) })
}

// Find returns the index of name, or else of the only other spelling of it, or -1.
func Find(name string, names []string) int {
	if exact := slices.Index(names, name); exact >= 0 {
		return exact
	}
	first := slices.IndexFunc(names, func(other string) bool { return Same(name, other) })
	if first < 0 || Among(name, names[first+1:]) {
		return -1
	}
	return first
}

// Skeleton returns a value's Key without the marks that join words. Two values with one skeleton, such
// as "Low dose" and "Low-dose", are not the same, but are likely meant to be.
func Skeleton(text string) string {
	var skeleton strings.Builder
	runes := []rune(strings.Join(strings.Fields(text), " "))
	for i, r := range runes {
		if !joinsWords(runes, i) {
			skeleton.WriteRune(r)
		}
	}
	return Key(skeleton.String())
}

// joinsWords is false for a mark that carries meaning, as in "1.5", "Day -7" and "HER2-".
func joinsWords(runes []rune, i int) bool {
	isDash := unicode.Is(unicode.Dash, runes[i])
	if !isDash && !strings.ContainsRune("_.,;:/'’()", runes[i]) {
		return false
	}
	before, after := ' ', ' '
	if i > 0 {
		before = runes[i-1]
	}
	if i+1 < len(runes) {
		after = runes[i+1]
	}
	betweenDigits := unicode.IsDigit(before) && unicode.IsDigit(after)
	startsNumber := before == ' ' && unicode.IsDigit(after) && (isDash || runes[i] == '.')
	endsWord := isDash && before != ' ' && after == ' '
	return !betweenDigits && !startsNumber && !endsWord
}
