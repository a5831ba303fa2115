package exhibit

import "strconv"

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
