package exhibit

import (
	"strconv"
	"strings"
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
