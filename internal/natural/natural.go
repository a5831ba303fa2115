// Package natural orders labels as people do: Week 4 before Week 16.
package natural

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// Compare orders labels by the numbers in them, then by their other text, ignoring case.
// Distinct labels never compare equal.
func Compare(a, b string) int {
	restA := a
	restB := b
	for restA != "" || restB != "" {
		var left, right piece
		left, restA = cut(restA, restA == a)
		right, restB = cut(restB, restB == b)
		if order := cmp.Or(strings.Compare(left.text, right.text), cmp.Compare(left.number, right.number)); order != 0 {
			return order
		}
	}
	return strings.Compare(a, b)
}

// Split returns the text before a label's first number, in lower case, and that number if it has one.
func Split(label string) (text string, number float64, ok bool) {
	first, _ := cut(label, true)
	return first.text, first.number, !math.IsInf(first.number, -1)
}

type piece struct {
	text   string
	number float64
}

// cut returns a label's first number with the text before it, and the rest. Without one, the number is −Inf.
// first says that nothing has been cut from the label yet.
func cut(label string, first bool) (piece, string) {
	start := strings.IndexAny(label, "0123456789")
	if start < 0 {
		return piece{text: plain(label), number: math.Inf(-1)}, ""
	}
	end := skipDigits(label, start)
	if end+1 < len(label) && label[end] == '.' && skipDigits(label, end+1) > end+1 {
		end = skipDigits(label, end+1)
	}
	// A hyphen is a minus in "Day -7", and not in "Week-4" or "01-9".
	if start > 0 && label[start-1] == '-' && (start == 1 && first || start > 1 && label[start-2] == ' ') {
		start--
	}
	number, _ := strconv.ParseFloat(label[start:end], 64)
	return piece{text: plain(label[:start]), number: number}, label[end:]
}

func plain(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

func skipDigits(text string, i int) int {
	for i < len(text) && text[i] >= '0' && text[i] <= '9' {
		i++
	}
	return i
}
