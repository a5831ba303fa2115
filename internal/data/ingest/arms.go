package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/natural"
)

// readArmLabels reads a table of new names, each with the value or values in the data that it stands for.
func (s *Settings) readArmLabels(t *config.Table) {
	v := t.Value("arm_labels")
	if v == nil {
		return
	}
	if v.Kind != config.KindTable {
		t.Errorf(v, `arm_labels is %s; write it as { Active = ["Low dose", "High dose"], Placebo = 0 }`, v)
		return
	}
	s.armLabels = map[string]string{}
	for i, label := range v.Keys {
		if strings.TrimSpace(label) == "" {
			t.Errorf(v.Items[i], "arm_labels has a blank label; give the arm a name")
		}
		for _, item := range v.Items[i].List() {
			value := strings.ToLower(strings.TrimSpace(t.TextOf("arm_labels."+label, item)))
			if other, taken := s.armLabels[value]; taken && other != strings.TrimSpace(label) {
				t.Errorf(item, "arm_labels puts %s in both %s and %s; remove it from one", item, other, label)
			}
			s.armLabels[value] = strings.TrimSpace(label)
		}
	}
}

func (s *Settings) armLabel(value string) string {
	if s.armLabels == nil {
		return value
	}
	return cmp.Or(s.armLabels[strings.ToLower(value)], value)
}

func (g *gatherer) armOf(p *person) string { return g.armLabel(p.constants[0].Label()) }

// controlAmong lets control be an arm's label, or a value that has been given one.
func (g *gatherer) controlAmong(arms []string) string {
	if match.Find(g.control, arms) >= 0 {
		return g.control
	}
	return g.armLabel(g.control)
}

// checkArmLabels refuses a value that nobody has, since a slip would leave an arm out of its pool.
func (g *gatherer) checkArmLabels() error {
	if g.armLabels == nil {
		return nil
	}
	seen := map[string]bool{}
	for _, p := range g.order {
		seen[p.constants[0].Label()] = true
	}
	values := slices.SortedFunc(maps.Keys(seen), natural.Compare)
	for _, value := range slices.Sorted(maps.Keys(g.armLabels)) {
		if !listed(values, value) {
			return fault.Input("%s arm_labels: no subject has %s = %q; %s", g.place["arm_labels"], g.arm.column, value, fault.Suggest(value, values))
		}
	}
	return nil
}

// findArms returns the arms, control first, and leaves out the subjects of those that `arms` does not list.
func (g *gatherer) findArms(people []*person) ([]string, []*person, error) {
	if err := g.checkArmLabels(); err != nil {
		return nil, nil, err
	}
	var found []string
	for _, p := range people {
		name := g.armOf(p)
		i := slices.IndexFunc(found, func(other string) bool { return strings.EqualFold(name, other) })
		switch {
		case name == "":
			g.problems.add(g.arm.column+" (arm) is blank", "fill it in, take the arm from the joined file, or filter the subject out with where", "%s", g.whereIs(p))
		case i >= 0 && found[i] != name:
			g.problems.add(fmt.Sprintf("the arm %q is also spelt in another letter case", found[i]), "spell it one way, or pool the spellings with arm_labels", "%s: %q", g.whereIs(p), name)
		case i < 0 && len(found) == MaxArms:
			return nil, nil, fault.Input("%s arm: %s has more than the limit of %d values; is it the column of treatment arms?", g.arm.place, g.arm.column, MaxArms)
		case i < 0:
			found = append(found, name)
		}
	}
	if err := g.complain(); err != nil {
		return nil, nil, err
	}
	slices.SortFunc(found, natural.Compare)
	wanted := g.arms
	if wanted == nil {
		wanted = found
	}
	var arms []string
	for i, name := range append([]string{g.controlAmong(found)}, wanted...) {
		index, key := match.Find(strings.TrimSpace(name), found), "arms"
		if i == 0 {
			key = "control"
		}
		if index < 0 {
			return nil, nil, fault.Input("%s %s: no subject has %s = %q; %s", g.place[key], key, g.arm.column, name, fault.Suggest(name, found))
		}
		if !slices.Contains(arms, found[index]) {
			arms = append(arms, found[index])
		}
	}
	if len(arms) < 2 {
		return nil, nil, fault.Input("%s arm: only the arm %q is left, and a comparison needs two; check arm, arms and where", g.arm.place, arms[0])
	}
	if err := g.questionArms(found, arms, people); err != nil {
		return nil, nil, err
	}
	return arms, slices.DeleteFunc(people, func(p *person) bool {
		unlisted := !slices.Contains(arms, g.armOf(p))
		if unlisted {
			g.excludeSubject(p, "In an arm that is not compared")
		}
		return unlisted
	}), nil
}

// questionArms catches an arm that a slip has made. A few subjects whose arm is nearly the same text
// as a large one stop the run, unless arms lists both.
func (g *gatherer) questionArms(found, arms []string, people []*person) error {
	sizes, largest := map[string]int{}, 0
	for _, p := range people {
		sizes[g.armOf(p)] += g.copies(p)
		largest = max(largest, sizes[g.armOf(p)])
	}
	for _, arm := range found {
		twin := slices.IndexFunc(found, func(other string) bool {
			return cmp.Or(sizes[other]-sizes[arm], strings.Compare(arm, other)) > 0 && alike(arm, other, isTiny(sizes[arm], sizes[other]))
		})
		switch analysed := slices.Contains(arms, arm); {
		case g.arms != nil && analysed:
		case twin >= 0 && analysed && isTiny(sizes[arm], sizes[found[twin]]):
			for _, p := range people {
				if g.armOf(p) == arm {
					g.problems.add(fmt.Sprintf("the arm %q has %s, and is nearly the same text as %q", arm, fault.Count(sizes[arm], "subject"), found[twin]),
						"correct it, pool the two with arm_labels, or list both in arms if they differ", "%s", g.whereIs(p))
				}
			}
		case twin >= 0 && slices.Contains(arms, found[twin]):
			g.account.warn("%q (%s) is nearly the same text as the arm %q, and is not counted in it. If they are one arm, pool them with arm_labels.",
				arm, fault.Count(sizes[arm], "subject"), found[twin])
		case analysed && !g.atRisk.set() && isTiny(sizes[arm], largest):
			g.account.warn("The arm %q has only %s, where the largest has %d. If it is a real arm, list it in arms.", arm, fault.Count(sizes[arm], "subject"), largest)
		}
	}
	return g.complain()
}

func isTiny(size, beside int) bool { return 10*size <= beside || size < 5 && 4*size <= beside }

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
	wordsA, wordsB := strings.Fields(strings.ToLower(a)), strings.Fields(strings.ToLower(b))
	if len(wordsA) != len(wordsB) {
		return false
	}
	slips := 0
	for i, word := range wordsA {
		distance := levenshtein.ComputeDistance(word, wordsB[i])
		if slips += distance; distance > 0 && max(len(word), len(wordsB[i])) < 2+2*distance {
			return false
		}
	}
	return slips == 1 || loose && slips == 2
}
