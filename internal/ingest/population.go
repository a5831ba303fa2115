package ingest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

var picksParameter = regexp.MustCompile(`(?i)^PAR(AM|CAT)`)

// population returns the subjects of the analysis, whether or not they have rows.
func (g *gatherer) population() []*person {
	if g.joinedFile != nil {
		g.addJoinedSubjects()
	}
	g.account.Subjects.Read = len(g.order)
	var people []*person
	for _, p := range g.order {
		if !p.enrolled {
			g.account.Subjects.exclude("Filtered out by where", 1)
			continue
		}
		g.settleConstants(p)
		if p.records == nil && p.constants[0].Kind == tabular.Missing && g.armIsJoined() {
			g.account.Subjects.exclude("Not randomised: no arm and no rows", 1)
			continue
		}
		people = append(people, p)
	}
	slices.SortFunc(people, func(a, b *person) int { return natural.Compare(a.id, b.id) })
	g.warnOfLookalikes(people)
	return people
}

// warnOfLookalikes catches a subject that a slip in an id has split in two, of whom one would pass for a dropout.
func (g *gatherer) warnOfLookalikes(people []*person) {
	var pairs []string
	seen := make(map[string]string, len(people))
	for _, p := range people {
		plain := strings.ToUpper(norm.NFKC.String(p.id))
		if other, taken := seen[plain]; taken {
			pairs = append(pairs, fmt.Sprintf("%+q and %+q", other, p.id))
		}
		seen[plain] = p.id
	}
	if pairs != nil {
		g.account.Warnings = append(g.account.Warnings, "Some ids differ only in letter case or width, and are taken for different subjects: "+fault.List(pairs, 3)+".")
	}
}

// addJoinedSubjects enrols those whom the joined file puts in the population and who have no row
// left in the main one: they dropped out before their first measurement.
func (g *gatherer) addJoinedSubjects() {
	// A clause on which no subject's rows disagree describes subjects, as a population flag does.
	aboutSubjects := ^g.byVisit
	for _, p := range g.order {
		aboutSubjects &^= p.passed & p.failed
	}
	for _, row := range g.joinedFile.order {
		if !row.linked {
			id := identify(g.cell(g.subject, nil, row))
			if id == "" {
				id = row.key
			}
			g.person(id, row)
		}
	}
	for _, p := range g.order {
		if p.enrolled || p.joined == nil {
			continue
		}
		p.enrolled = true
		for i, c := range g.where.list() {
			failsJoined := g.columns[c.column].joined >= 0 && !c.holds(g.cell(c.role, nil, p.joined))
			failsMain := p.failed&aboutSubjects&(1<<i) != 0 && !picksParameter.MatchString(c.column)
			p.enrolled = p.enrolled && !failsJoined && !failsMain
		}
		p.constants, p.spare = make([]placed, len(g.constants)), make([]placed, len(g.constants))
		p.informative = g.holds(g.informative, nil, p.joined)
		p.event = g.endpoint == models.Slope && g.holds(g.event, nil, p.joined)
	}
}

// joinedArm returns the index of the joined file's column of arms, or -1.
func (g *gatherer) joinedArm() int {
	if at := g.columns[g.arm.column].joined; at >= 0 || g.joinedFile == nil {
		return at
	}
	twin, known := adslArms[strings.ToUpper(g.arm.column)]
	return slices.IndexFunc(g.joinedFile.info.Columns, func(c tabular.Column) bool { return known && strings.EqualFold(c.Name, twin) })
}

func (g *gatherer) armIsJoined() bool { return g.joinedArm() >= 0 }

// settleConstants checks the main file against the joined one, and fills in what the kept rows lack.
func (g *gatherer) settleConstants(p *person) {
	for i, r := range g.constants {
		g.agree(p, i, placed{Cell: g.cell(r, nil, p.joined)})
		if p.constants[i].Kind == tabular.Missing {
			p.constants[i] = p.spare[i]
		}
	}
	if p.constants[0].Kind == tabular.Missing && p.joined != nil && g.armIsJoined() {
		p.constants[0] = placed{Cell: p.joined.cells[g.joinedArm()]}
	}
}

func (g *gatherer) constant(p *person, r role) placed {
	if i := slices.Index(g.constants, r); i >= 0 {
		return p.constants[i]
	}
	return placed{}
}

// whereIs says where a subject can be looked up.
func (g *gatherer) whereIs(p *person) string {
	switch {
	case !g.subject.set():
		return g.at(p.records[0].line)
	case p.records == nil:
		return "subject " + p.id + ", who has no rows left"
	}
	return "subject " + p.id + " (" + g.at(p.records[0].line) + ")"
}

// findArms returns the arms, control first, and leaves out the subjects of those that `arms` does not list.
func (g *gatherer) findArms(people []*person) ([]string, []*person, error) {
	var found []string
	for _, p := range people {
		name := p.constants[0].Label()
		i := slices.IndexFunc(found, func(other string) bool { return strings.EqualFold(name, other) })
		switch {
		case name == "":
			g.problems.add(g.arm.column+" (arm) is blank", "fill it in, take the arm from the joined file, or filter the subject out with where", "%s", g.whereIs(p))
		case i >= 0 && found[i] != name:
			g.problems.add(fmt.Sprintf("the arm %q is also spelt in another letter case", found[i]), "spell it one way", "%s: %q", g.whereIs(p), name)
		case i < 0 && len(found) == MaxArms:
			return nil, nil, fault.Input("%s arm: %s has more than the limit of %d values; is it the column of treatment arms?", g.arm.place, g.arm.column, MaxArms)
		case i < 0:
			found = append(found, name)
		}
	}
	if err := g.problems.err(g.file.Name); err != nil {
		return nil, nil, err
	}
	slices.SortFunc(found, natural.Compare)
	wanted := g.arms
	if wanted == nil {
		wanted = found
	}
	var arms []string
	for i, name := range append([]string{g.control}, wanted...) {
		index, key := config.Find(strings.TrimSpace(name), found), "arms"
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
	return arms, slices.DeleteFunc(people, func(p *person) bool {
		listed := slices.Contains(arms, p.constants[0].Label())
		if !listed {
			g.excludeSubject(p, "In an arm that arms does not list")
		}
		return !listed
	}), nil
}

func (g *gatherer) excludeSubject(p *person, reason string) {
	copies := g.copies(p)
	g.account.Subjects.Read += copies - 1
	g.account.Subjects.exclude(reason, copies)
	g.account.Rows.exclude("Of subjects who were excluded", len(p.records))
}

// copies returns how many subjects a person stands for: more than one in a file of counts.
func (g *gatherer) copies(p *person) int {
	if !g.count.set() || p.records == nil {
		return 1
	}
	return g.wholeNumber(g.value(p.records[0], g.count), g.count)
}
