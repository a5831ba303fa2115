package fault

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest names the candidate that word most resembles, or lists them if none is close.
func Suggest(word string, candidates []string) string {
	if best, ok := Closest(word, candidates); ok {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(candidates) == 0 {
		return "there are none to choose from"
	}
	return "choose from " + Quoted(candidates, 25)
}

// Closest returns the candidate that word is plausibly a misspelling of.
func Closest(word string, candidates []string) (string, bool) {
	word = strings.ToLower(word)
	best := ""
	least := min(1+(len(word)+1)/3, len(word)) + 1
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(word, lower)
		if distance < least && distance < max(len(word), len(lower)) {
			best, least = candidate, distance
		}
	}
	return best, best != ""
}

// Quoted lists at most limit items in quotes.
func Quoted(items []string, limit int) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = strconv.Quote(item)
	}
	return List(quoted, limit)
}

// List joins at most limit items and counts the rest.
func List(items []string, limit int) string {
	if len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:limit], ", "), len(items)-limit)
}

// Count writes a number with its noun, in the plural unless the number is one.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// And joins items as a sentence does: "a, b and c".
func And(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
