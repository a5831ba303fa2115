package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/models"
)

// enrol returns the subjects of the analysis, whether or not they have rows.
func (g *gatherer) enrol() []*person {
	if g.joinedFile != nil {
		g.addJoinedSubjects()
	}
	g.compareSpares()
	g.account.Subjects.Read = len(g.order)
	var people []*person
	for _, p := range g.order {
		g.settleConstants(p)
		unjoined := g.joinedFile != nil && p.joined == nil
		onlyOthers := p.records == nil && !slices.ContainsFunc(p.spares, func(s spare) bool { return s.failed&g.filter.parameter == 0 })
		switch {
		case !g.passesWhere(p), unjoined && onlyOthers:
			g.remove(p, "Outside the analysis population")
		case g.population != nil && !p.member:
			g.remove(p, "Not in the population")
		case unjoined:
			g.problems.add("a subject is not in "+g.joined.Name, "check that both files are from the same lock, and spell "+g.on.column+" alike",
				"%s: %s", g.at(p.line), p.id)
		case p.records == nil && g.armOf(p) == "" && g.armIsJoined():
			g.account.Subjects.exclude("Not randomised: no arm and no rows", 1)
		case p.records == nil && g.armOf(p) == "":
			g.remove(p, "No arm, and no row that is analysed")
		default:
			g.checkAgainstJoined(p)
			people = append(people, p)
		}
	}
	slices.SortFunc(people, func(a, b *person) int { return natural.Compare(a.id, b.id) })
	g.warnOfLookalikes(people)
	g.questionFilter(people)
	g.reportRemoved()
	return people
}

func (g *gatherer) remove(p *person, reason string) {
	g.removed[g.armOf(p)]++
	g.excludeSubject(p, reason)
}

func (g *gatherer) reportRemoved() {
	if len(g.removed) == 0 {
		return
	}
	g.account.remark("The filters removed %s.", countByArm(g.removed))
	if id := implied(g.info.Columns, "USUBJID"); id >= 0 && !g.subject.set() {
		g.account.warn("Each row is taken for a subject, so the filters remove any dropout who has no row left. Set subject = %q to keep them.", g.info.Columns[id].Name)
	}
}

// countByArm writes "8 subjects (3 in Drug, 5 in Placebo)".
func countByArm(counts map[string]int) string {
	var parts []string
	total := 0
	for _, arm := range slices.SortedFunc(maps.Keys(counts), natural.Compare) {
		total += counts[arm]
		if arm == "" {
			parts = append(parts, fmt.Sprintf("%d without an arm", counts[arm]))
		} else {
			parts = append(parts, fmt.Sprintf("%d in %s", counts[arm], exhibit.ArmName(arm)))
		}
	}
	return fault.Count(total, "subject") + " (" + fault.List(parts, MaxArms) + ")"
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

// addJoinedSubjects adds those who have no row in the main file: they left before their first measurement.
func (g *gatherer) addJoinedSubjects() {
	for _, row := range g.joinedFile.order {
		if row.linked {
			continue
		}
		p := g.person(cmp.Or(identify(g.cell(g.subject, nil, row)), row.key), row)
		p.member = p.member || g.population != nil && g.holds(g.population, 0, nil, row)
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

// settleConstants fills in what the kept rows lack, from the joined file and then from the other rows.
func (g *gatherer) settleConstants(p *person) {
	for i, r := range g.constants {
		if p.constants[i].Kind == tabular.Missing {
			p.constants[i] = placed{Cell: g.cell(r, nil, p.joined)}
		}
		for _, s := range p.spares {
			otherBaseline := r == g.baseline && s.failed&g.filter.parameter != 0
			if p.constants[i].Kind == tabular.Missing && g.filter.trusts(i, s.failed) && !otherBaseline {
				p.constants[i] = s.constants[i]
			}
		}
	}
	if p.constants[0].Kind == tabular.Missing && p.joined != nil && g.armIsJoined() {
		p.constants[0] = placed{Cell: p.joined.cells[g.joinedArm()]}
	}
	ownRows := p.records != nil || slices.ContainsFunc(p.spares, func(s spare) bool { return !g.isOtherOutcome(s.failed) })
	for _, s := range p.spares {
		p.informative = p.informative || s.informative && (!ownRows || !g.isOtherOutcome(s.failed))
	}
	if !ownRows && p.joined != nil {
		p.informative = p.informative || g.holds(g.informative, 0, nil, p.joined)
	}
	if p.records == nil && g.endpoint == models.Slope {
		p.event = g.holds(g.event, 0, nil, p.joined) || slices.ContainsFunc(p.spares, func(s spare) bool { return s.event })
	}
}

func (g *gatherer) checkAgainstJoined(p *person) {
	for i, r := range g.constants {
		g.agree(p, i, placed{Cell: g.cell(r, nil, p.joined)})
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
