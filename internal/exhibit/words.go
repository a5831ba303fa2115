package exhibit

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// VisitName returns a visit's label as it reads after "at": "visit 7", but "Week 24".
func VisitName(label string) string { return nameNumber("visit", label) }

// TimeName returns a time's label as it reads in a heading: "time 2", but "Week 24".
func TimeName(label string) string { return nameNumber("time", label) }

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
	switch {
	case p < smallestP:
		return "p < " + Numbers("#", pDecimals, smallestP).String()
	case bound && !math.IsNaN(p):
		return "p < " + Numbers("#", pDecimals, roundPUp(p)).String()
	}
	return "p = " + Numbers("#", pDecimals, p).String()
}

// Join puts a separator between those of the parts that are not empty.
func Join(separator string, parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, separator)
}

// Aside returns a remark in brackets, to follow some text, or "" if the remark is empty.
func Aside(remark string) string {
	if remark == "" {
		return ""
	}
	return " (" + remark + ")"
}

// Capital starts a phrase with a capital, if it starts with a Latin letter: a symbol such as α keeps its case.
func Capital(phrase string) string {
	if phrase == "" || phrase[0] >= utf8.RuneSelf {
		return phrase
	}
	return strings.ToUpper(phrase[:1]) + phrase[1:]
}
