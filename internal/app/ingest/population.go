package ingest

import (
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/match"
)

// populationFlags are ADaM's names for them, and the usual variants, without the FL or FN at their end.
var populationFlags = map[string]string{
	"ITT":   "intention-to-treat population",
	"MITT":  "modified intention-to-treat population",
	"FAS":   "full analysis set",
	"SAF":   "safety population",
	"PPROT": "per-protocol population",
	"PP":    "per-protocol population",
	"PPS":   "per-protocol population",
	"EFF":   "efficacy population",
	"RAND":  "randomised population",
	"ENRL":  "enrolled population",
	"COMPL": "completers",

	"PERPROTOCOL": "per-protocol population",
	"SAFETY":      "safety population",
}

// flaggedPopulation returns the name of the population that a clause picks, or "" if it is no such flag.
func flaggedPopulation(c *condition.Clause) string {
	_, value, _ := strings.Cut(condition.Words([]*condition.Clause{c}), " is ")
	if !match.Among(value, []string{"Y", "Yes", "1", "true"}) {
		return ""
	}
	stem := strings.ToUpper(strings.ReplaceAll(c.Column, "_", ""))
	for _, ending := range []string{"FL", "FN", "FLAG"} {
		stem = strings.TrimSuffix(stem, ending)
	}
	return populationFlags[stem]
}

// namePopulation words the clauses that select subjects, briefly. named is false if it could only spell them out.
func namePopulation(selecting []*condition.Clause) (name string, named bool) {
	var flags []string
	var others []*condition.Clause
	for _, c := range selecting {
		if flag := flaggedPopulation(c); flag != "" {
			flags = append(flags, flag)
		} else {
			others = append(others, c)
		}
	}
	switch {
	case flags == nil && others == nil:
		return "all subjects", false
	case flags == nil:
		return "subjects whose " + condition.Words(others), false
	case len(flags) == 1 && others == nil:
		return flags[0], true
	}
	name = "subjects in the " + strings.Join(flags, " and the ")
	if others != nil {
		name += " whose " + condition.Words(others)
	}
	return name, false
}
