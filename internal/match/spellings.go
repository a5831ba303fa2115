package match

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Spellings gathers the texts in a column, and gives each value one spelling. Which one does not
// depend on the order of the rows.
type Spellings struct {
	counts map[string]int
	stated []string
	usual  map[string]string // by each spelling
}

// NewSpellings prefers the spellings that the pipeline file states, and otherwise the commonest.
func NewSpellings(stated ...string) *Spellings {
	return &Spellings{counts: map[string]int{}, stated: stated}
}

// Add counts some uses of a text. A blank is no value.
func (s *Spellings) Add(text string, uses int) {
	if text != "" {
		s.counts[text] += uses
		s.usual = nil
	}
}

// Usual returns the spelling that stands for a text.
func (s *Spellings) Usual(text string) string {
	if s.usual == nil {
		s.usual = make(map[string]string, len(s.counts))
		for _, group := range s.groups() {
			for _, spelling := range group {
				s.usual[spelling] = group[0]
			}
		}
	}
	return cmp.Or(s.usual[text], text)
}

// groups returns the spellings of each value, the usual one first.
func (s *Spellings) groups() [][]string {
	byKey := map[string][]string{}
	for text := range s.counts {
		key := Key(text)
		byKey[key] = append(byKey[key], text)
	}
	groups := slices.Collect(maps.Values(byKey))
	for _, group := range groups {
		slices.SortFunc(group, s.byPreference)
	}
	slices.SortFunc(groups, func(a, b []string) int { return strings.Compare(a[0], b[0]) })
	return groups
}

func (s *Spellings) byPreference(a, b string) int {
	return cmp.Or(
		slices.Index(s.stated, b)-slices.Index(s.stated, a),
		s.counts[b]-s.counts[a],
		ByTidiness(a, b),
	)
}

// ByTidiness orders two spellings of a value: "Low dose" comes before "LOW DOSE", "low dose" and "Low  dose".
func ByTidiness(a, b string) int {
	return cmp.Or(flaws(a)-flaws(b), len(b)-len(a), strings.Compare(a, b))
}

// flaws counts the ways in which a spelling is untidy.
func flaws(text string) (count int) {
	if text == strings.ToUpper(text) {
		count++
	}
	if text == strings.ToLower(text) {
		count++
	}
	if strings.Contains(text, "  ") {
		count++
	}
	return count
}

// Values returns the usual spelling of each value.
func (s *Spellings) Values() []string {
	var values []string
	for _, group := range s.groups() {
		values = append(values, group[0])
	}
	return values
}

// Pooled returns the spellings of each value that has several, the usual one first.
func (s *Spellings) Pooled() [][]string {
	return slices.DeleteFunc(s.groups(), func(group []string) bool { return len(group) < 2 })
}

// Lookalikes returns the sets of values that are kept apart, and have one Skeleton.
func (s *Spellings) Lookalikes() [][]string {
	var sets [][]string
	index := map[string]int{}
	for _, value := range s.Values() {
		skeleton := Skeleton(value)
		if _, known := index[skeleton]; !known {
			index[skeleton] = len(sets)
			sets = append(sets, nil)
		}
		sets[index[skeleton]] = append(sets[index[skeleton]], value)
	}
	return slices.DeleteFunc(sets, func(set []string) bool { return len(set) < 2 })
}
