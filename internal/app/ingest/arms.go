package ingest

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/natural"
)

// armLabel is a new name for a value of the column of arms.
type armLabel struct{ value, label string }

// readArmLabels reads a table of new names, each with the value or values in the data that it stands for.
func (s *Settings) readArmLabels(t *config.Table) {
	v := t.Value("arm_labels")
	if v == nil {
		return
	}
	if v.Kind != config.KindTable {
		t.Errorf(v, "arm_labels is %s", v).
			Remedy(`write it as { Active = ["Low dose", "High dose"], Placebo = 0 }`)
		return
	}
	for i, key := range v.Keys {
		label := strings.TrimSpace(key)
		if label == "" {
			t.Errorf(v.Items[i], "arm_labels has a blank label").Remedy("give the arm a name")
		}
		for _, item := range v.Items[i].List() {
			value := t.TextOf("arm_labels."+key, item)
			if other, taken := s.labelFor(value); taken && other != label {
				t.Errorf(item, "arm_labels puts %s in both %s and %s", item, other, label).
					Remedy("remove it from one")
			}
			s.armLabels = append(s.armLabels, armLabel{value: value, label: label})
		}
	}
}

// labelFor returns the name that arm_labels gives a value, or else the value.
func (s *Settings) labelFor(value string) (label string, given bool) {
	for _, l := range s.armLabels {
		if match.Same(l.value, value) {
			return l.label, true
		}
	}
	return value, false
}

// armNames gives the arm that each value of the column of arms stands for.
type armNames struct {
	settings  *Settings
	spellings *match.Spellings
	known     map[string]string
}

func (n armNames) of(value string) string {
	if _, known := n.known[value]; !known {
		label, _ := n.settings.labelFor(value)
		n.known[value] = n.spellings.Usual(label)
	}
	return n.known[value]
}

func nameArms(s *Settings, people []*person, log *logbook) (armNames, error) {
	sizes := map[string]int{}
	for _, p := range people {
		sizes[p.constants[s.arm.slot].Label()]++
	}
	values := slices.SortedFunc(maps.Keys(sizes), natural.Compare)
	// A slip in arm_labels would leave an arm out of its pool.
	for _, l := range s.armLabels {
		if !match.Among(l.value, values) {
			return armNames{}, fault.Cause("%s arm_labels: no subject has %s = %q",
				s.place["arm_labels"], s.arm.column, l.value).
				Remedy("%s", fault.Suggest(l.value, values))
		}
	}
	spellings := match.NewSpellings(append([]string{s.control}, s.arms...)...)
	for value, size := range sizes {
		label, _ := s.labelFor(value)
		spellings.Add(label, size)
	}
	tellPooled(s.arm, spellings, log)
	return armNames{settings: s, spellings: spellings, known: map[string]string{}}, nil
}

// chooseArms finds the arms, control first, and leaves out the subjects of those that `arms` does not list.
func chooseArms(s *Settings, c *cohort, log *logbook) (err error) {
	sizes := armCounts{}
	for _, subject := range c.subjects {
		if subject.arm == "" {
			remedy := cmp.Or(ifSpelt(subject.value(s.arm)),
				"fill it in, take the arm from the joined file, or filter the subject out with where")
			log.badSubject(subject, s.arm.name()+" is blank", remedy)
			continue
		}
		sizes[subject.arm] += subject.copies
	}
	if len(sizes) > MaxArms {
		return fault.Cause("%s arm: %s has more than the limit of %d values", s.arm.place, s.arm.column, MaxArms).
			Remedy("is it the column of treatment arms?")
	}
	if err := log.err(); err != nil {
		return err
	}
	found := slices.SortedFunc(maps.Keys(sizes), natural.Compare)
	c.arms, err = listedArms(s, found)
	if err != nil {
		return err
	}
	questionArms(s, c, found, sizes, log)
	unlisted := armCounts{}
	c.subjects = slices.DeleteFunc(c.subjects, func(subject *subject) bool {
		if slices.Contains(c.arms, subject.arm) {
			return false
		}
		unlisted[subject.arm] += subject.copies
		log.exclude(subject, "In an arm that is not compared")
		return true
	})
	if len(unlisted) > 0 && !s.isLifeTable() {
		log.remark("The analysis leaves out %s whose arm is not compared.", unlisted)
	}
	return log.err()
}

// listedArms returns those of the arms in the data that the settings ask for.
func listedArms(s *Settings, found []string) ([]string, error) {
	// Control may be an arm's label, or a value that has been given one.
	control := s.control
	if !match.Among(control, found) {
		control, _ = s.labelFor(control)
	}
	wanted := s.arms
	if wanted == nil {
		wanted = found
	}
	var arms []string
	for i, name := range append([]string{control}, wanted...) {
		at := match.Find(name, found)
		key := "arms"
		if i == 0 {
			key = "control"
		}
		if at < 0 {
			return nil, fault.Cause("%s %s: no subject has %s = %q", s.place[key], key, s.arm.column, name).
				Remedy("%s", fault.Suggest(name, found))
		}
		if !slices.Contains(arms, found[at]) {
			arms = append(arms, found[at])
		}
	}
	if len(arms) < 2 {
		return nil, fault.Cause("%s arm: only the arm %q is left, and a comparison needs two", s.arm.place, arms[0]).
			Remedy("check arm, arms and where")
	}
	return arms, nil
}

// OrderOfArms returns that of a report: as `arms` lists them, or else by their numbers in the data. Otherwise it is
// that of the analysis.
func (s *Settings) OrderOfArms(arms []string, codes Codes) []string {
	rank := func(name string) float64 {
		switch {
		case s.arms != nil:
			return float64(match.Find(name, s.arms)) // control comes first if it is not listed
		case codes.Ranks != nil:
			return codes.Ranks[slices.Index(arms, name)]
		}
		return 0
	}
	return slices.SortedStableFunc(slices.Values(arms), func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
}
