package stages

import (
	"context"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// pointKey, in one of a sweep's scenarios, names the section whose tipping point that scenario starts from.
const pointKey = "tipping"

func takesPoints(s section) bool {
	scenarios := s.Field("scenarios")
	names := func(scenario *config.Value) bool { return scenario.Field(pointKey) != nil }
	return scenarios != nil && slices.ContainsFunc(scenarios.List(), names)
}

// addWaitingSweeps builds those that take tipping points, now that the searches are there.
func (b *builder) addWaitingSweeps() {
	for _, s := range b.waitingSweeps {
		b.buildSweep(s)
	}
}

// pointCase is a scenario that is not known until a search has run.
type pointCase struct {
	index  int // among the sweep's cases
	from   *tippingSection
	search int
	// set is what the sweep states, which goes over the search's own values.
	set map[string]assignment
}

// readPoints finds the search of each scenario that names a tipping section.
func (b *builder) readPoints(f *fitStage, cases []results.Case, drafts []draft) (points []pointCase) {
	for i, d := range drafts {
		if d.point == "" {
			continue
		}
		from := b.findSearches(f, d)
		if from == nil {
			return nil
		}
		search, found := from.searchFor(d)
		if !found {
			return nil
		}
		point := pointCase{index: i, from: from, search: search, set: d.set}
		cases[i].Scenario = point.over(from.backgrounds[search].Scenario, cases[i].Scenario.Name)
		points = append(points, point)
	}
	return points
}

// findSearches returns the section that a scenario names, or nil having noted why not.
func (b *builder) findSearches(f *fitStage, d draft) *tippingSection {
	name := strings.TrimPrefix(d.point, "tipping.")
	var names []string
	for _, t := range f.searches {
		isNamed := func(made config.Section) bool { return made.ID() == t.stage.ID }
		if t.stage.ID == "tipping."+name || slices.ContainsFunc(b.Config.Family("tipping", name), isNamed) {
			return t
		}
		names = append(names, strings.TrimPrefix(t.stage.ID, "tipping."))
	}
	d.table.Errorf(d.table.Peek(pointKey), "tipping = %q, and %s has no such search", d.point, f.ID).
		Remedy("%s", fault.Suggest(name, names))
	return nil
}

// searchFor returns the one search that agrees with a scenario, in whatever the section's searches differ by.
func (t *tippingSection) searchFor(d draft) (search int, found bool) {
	at := d.table.Peek(pointKey)
	if len(t.treated) > 1 {
		d.table.Errorf(at, "%s has a tipping point for each of %d arms", t.stage.ID, len(t.treated)).
			Remedy("set arm in that section")
		return 0, false
	}
	for _, arm := range (searcher{section: t, result: &results.Search{Treated: t.treated[0]}}).moving() {
		if values := d.set[t.parameter.Name]; values != nil && values[arm] != nil {
			d.table.Errorf(at, "%s in %s is both set and taken from a tipping point",
				t.parameter.Name, t.trial.Arms[arm]).
				Remedy("set it only in the other scenarios")
			return 0, false
		}
	}
	var agreeing []int
	for i := range t.backgrounds {
		if t.agrees(i, d.set) {
			agreeing = append(agreeing, i)
		}
	}
	if len(agreeing) != 1 {
		d.table.Errorf(at, "%d of the %d searches of %s agree with the scenario %s",
			len(agreeing), len(t.backgrounds), t.stage.ID, config.Quote(t.spell(d.set))).
			Remedy("give the sweep the same values as that section has in its grid or scenarios")
		return 0, false
	}
	return agreeing[0], true
}

func (t *tippingSection) agrees(search int, set map[string]assignment) bool {
	own := t.backgrounds[search].Scenario
	for name, values := range set {
		differs := func(other results.Case) bool { return !other.Scenario.Equal(own, name) }
		if !slices.ContainsFunc(t.backgrounds, differs) {
			continue
		}
		for arm, value := range values {
			if value != nil && value.Exact() != own.Values[name][arm].Exact() {
				return false
			}
		}
	}
	return true
}

// over returns a scenario with the sweep's own values in it.
func (p pointCase) over(scenario models.Scenario, name string) models.Scenario {
	for parameter, values := range p.set {
		for arm, value := range values {
			if value != nil {
				scenario = scenario.With(parameter, arm, *value)
			}
		}
	}
	scenario.Name = name
	return scenario
}

func pointNeeds(points []pointCase) (needs []pipeline.Need) {
	for _, p := range points {
		if need := (pipeline.Need{Stage: p.from.stage, Part: summaryPart}); !slices.Contains(needs, need) {
			needs = append(needs, need)
		}
	}
	return needs
}

// atPoints evaluates a sweep, with the points that the searches have found.
func atPoints(ctx context.Context, points []pointCase, cases []results.Case, run func(context.Context) error) error {
	searches := make([]*results.Search, len(points))
	decoded := map[*tippingSection]*results.Tipping{}
	for i, p := range points {
		if decoded[p.from] == nil {
			decoded[p.from] = new(results.Tipping)
			if err := codec.Decode(p.from.stage.Part(summaryPart), decoded[p.from]); err != nil {
				return err
			}
		}
		searches[i] = &decoded[p.from].Searches[p.search]
		if c := &cases[p.index]; searches[i].Found {
			c.Scenario = p.over(searches[i].At.Scenario, c.Scenario.Name)
		}
	}
	if err := run(ctx); err != nil {
		return err
	}
	for i, p := range points {
		p.finish(&cases[p.index], searches[i])
	}
	return nil
}

// finish rounds the point for the tables' labels. Where the search found none, it keeps the rows and empties them.
func (p pointCase) finish(c *results.Case, search *results.Search) {
	if !search.Found {
		c.Title = exhibit.Join(": ", c.Title, "no tipping point")
		for i, e := range c.Estimates {
			c.Estimates[i] = models.Absent("the search found no tipping point").Of(e.Quantity, e.Arm, e.Time)
			c.Estimates[i].Scenario = e.Scenario
		}
		return
	}
	differs := func(q models.Parameter) bool { return !c.Scenario.Equal(search.At.Scenario, q.Name) }
	c.Borderline = !slices.ContainsFunc(p.from.parameters, differs)
	name := c.Scenario.Name
	c.Scenario = search.Rounded(c.Scenario, p.from.parameter.Name)
	c.Scenario.Name = name
}
