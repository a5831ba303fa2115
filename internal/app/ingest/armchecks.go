package ingest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
)

// questionArms catches an arm that a slip has made. A few subjects whose arm is nearly the same text
// as a large one stop the run, unless arms lists both.
func questionArms(s *Settings, c *cohort, found []string, sizes armCounts, log *logbook) {
	largest := slices.Max(slices.Collect(maps.Values(sizes)))
	for _, arm := range found {
		size := sizes[arm]
		analysed := slices.Contains(c.arms, arm)
		// Of two arms that are both analysed, the smaller is questioned.
		at := slices.IndexFunc(c.arms, func(other string) bool {
			isSmaller := size < sizes[other] || size == sizes[other] && arm > other
			if analysed && !isSmaller {
				return false
			}
			return alike(arm, other, isTiny(size, sizes[other]))
		})
		switch {
		case analysed && s.arms != nil:
		case analysed && notRandomised().MatchString(arm):
			log.warn("%q (%s) is analysed as an arm.", arm, fault.Count(size, "subject")).
				remedy("If those subjects were not randomised, list the real arms in arms.")
		case analysed && at >= 0 && isTiny(size, sizes[c.arms[at]]):
			cause := fmt.Sprintf("the arm %q has %s, and is nearly the same text as %q",
				arm, fault.Count(size, "subject"), c.arms[at])
			for _, subject := range c.subjects {
				if subject.arm == arm {
					log.badSubject(subject, cause,
						"correct it, pool the two with arm_labels, or list both in arms if they differ")
				}
			}
		case at >= 0:
			log.warn("%q (%s) is nearly the same text as the arm %q, and is not counted in it.",
				arm, fault.Count(size, "subject"), c.arms[at]).
				remedy("If they are one arm, pool them with arm_labels.")
		case analysed && !s.isLifeTable() && isTiny(size, largest):
			log.warn("The arm %q has only %s, where the largest has %d.", arm, fault.Count(size, "subject"), largest).
				remedy("If it is a real arm, list it in arms.")
		}
	}
}

var notRandomised = lazy.Regexp(`(?i)screen\w* ?fail|scrnfail|not ?ass(i)?gn|not randomi[sz]ed`)

// isTiny reports whether an arm's size is at most a tenth of another's, or a quarter if it is under five.
func isTiny(size, beside int) bool {
	if size < 5 {
		return 4*size <= beside
	}
	return 10*size <= beside
}

var (
	numbers     = lazy.Regexp(`\d+([.,]\d+)?`)
	punctuation = lazy.Regexp(`[^\pL\pN+]`)
)

// alike reports whether two names differ only in spaces and punctuation, or if loose by a slip of
// the keyboard. Other doses, and the last letter of "Drug A" and "Drug B", are no slip.
func alike(a, b string, loose bool) bool {
	if !slices.Equal(numbers().FindAllString(a, -1), numbers().FindAllString(b, -1)) {
		return false
	}
	plain := func(name string) string {
		return punctuation().ReplaceAllString(strings.ToLower(norm.NFKC.String(name)), "")
	}
	if plain(a) == plain(b) {
		return plain(a) != ""
	}
	wordsA := strings.Fields(strings.ToLower(a))
	wordsB := strings.Fields(strings.ToLower(b))
	if len(wordsA) != len(wordsB) {
		return false
	}
	slips := 0
	for i, word := range wordsA {
		distance := levenshtein.ComputeDistance(word, wordsB[i])
		slips += distance
		if distance > 0 && max(len(word), len(wordsB[i])) < 2+2*distance {
			return false
		}
	}
	return slips == 1 || loose && slips == 2
}
