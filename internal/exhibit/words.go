package exhibit

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// VisitName returns a visit's label as it reads after "at": "visit 7", but "Week 24".
func VisitName(label string) string { return nameNumber("visit", label) }

// ArmName returns an arm's label as it reads in a sentence or a heading: "arm 2", but "Placebo".
func ArmName(label string) string { return nameNumber("arm", label) }

func nameNumber(noun, label string) string {
	if _, err := strconv.ParseFloat(label, 64); err == nil {
		return noun + " " + label
	}
	return label
}

// Flag writes a fact that a template tests with {{if}}.
func Flag(set bool) string {
	if set {
		return "yes"
	}
	return ""
}

// PText writes "p = 0.012" or "p < 0.001".
func PText(p float64, bound bool) string {
	text := PValue(p, bound).String()
	if limit, below := strings.CutPrefix(text, "<"); below {
		return "p < " + limit
	}
	return "p = " + text
}

// Capital starts a phrase with a capital, if it starts with a Latin letter: a symbol such as α keeps its case.
func Capital(phrase string) string {
	if phrase == "" || phrase[0] >= utf8.RuneSelf {
		return phrase
	}
	return strings.ToUpper(phrase[:1]) + phrase[1:]
}
