package stages

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// tippingSection is a [tipping.NAME] section.
type tippingSection struct {
	space
	stage       *pipeline.Stage
	parameter   models.Parameter
	along       []float64 // by arm
	alone       bool      // of the arms in along, each search moves only the one that it compares
	directions  []float64
	limit       float64 // of the search; 0 for the parameter's own
	test        models.Test
	ofTrend     bool // it follows the test of trend, and no comparison
	ratio       bool // the effect is a logarithm
	backgrounds []results.Case
	treated     []int
	plan        *mapPlan // nil for no map

	// fitted is the fit's own posterior, and posterior gives its estimates on the scale on which they are reported.
	fitted, posterior models.Posterior
	step              float64
	// brief says that a context is one of many, for the axes of a map.
	brief bool
}

const maxSearches = 1000

func (b *builder) addTipping(s section) {
	if s.Has("testing") {
		b.addClaimTipping(s)
		return
	}
	f := b.findSensitive(s)
	if f == nil {
		return
	}
	t := &tippingSection{space: f.space(), test: readTest(s.Table, f.test, f.contrast), ratio: f.contrast.Ratio}
	checkTest(s.Table, f.analysis, t.test)
	var names []string
	for _, p := range t.parameters {
		if p.Reach > 0 {
			names = append(names, p.Name)
		}
	}
	name := s.Choice("parameter", names...)
	t.parameter = t.parameters[slices.IndexFunc(t.parameters, func(p models.Parameter) bool { return p.Name == name })]
	t.readDirection(s.Table)
	t.backgrounds = t.readCases(s.Table)
	t.plan = readMapPlan(s.Table, t.parameter)
	t.readTarget(s.Table)
	f.checkCases(s, t.backgrounds)
	t.checkBackgrounds(s.Table)
	t.stage = b.watch(b.add(s, &pipeline.Stage{
		Needs: append(f.needs(), pipeline.Need{Stage: f.Stage, Part: summaryPart}),
		Run:   func(ctx context.Context) (pipeline.Output, error) { return t.run(ctx, f) },
	}))
	f.tippings = append(f.tippings, t.stage)
	f.searches = append(f.searches, t)
}

func (t *tippingSection) readDirection(table *config.Table) {
	arms := t.trial.Arms
	t.along = slices.Repeat([]float64{1}, len(arms))
	if !t.parameter.Together {
		t.along[models.Control] = 0
	}
	t.alone = !t.parameter.Together && !table.Has("along")
	if v := table.Value("along"); v != nil {
		clear(t.along)
		for i := 0; v.Kind == config.KindTable && i < len(v.Items); i++ {
			if arm := t.arm(table, v, i); arm >= 0 {
				t.along[arm] = table.NumberOf("along", v.Items[i], 1, config.Finite)
			} else {
				t.along[len(arms)-1] = 1 // so that a misspelt arm is the only complaint
			}
		}
	}
	longest := max(slices.Max(t.along), -slices.Min(t.along))
	if longest == 0 {
		table.Errorf(table.Peek("along"), "along moves no arm").
			Remedy("write it as a table such as { %s = 1 }", config.Key(arms[1]))
	}
	for arm := range t.along {
		t.along[arm] /= longest
		if arm > 0 && t.along[arm] != 0 {
			t.treated = append(t.treated, arm)
		}
	}
	if t.treated == nil { // only control moves, which bears on every comparison
		for arm := 1; arm < len(arms); arm++ {
			t.treated = append(t.treated, arm)
		}
	}
	if v := table.Value("arm"); v != nil {
		arm := 1 + max(0, table.IndexOf("treated arm", v, v.Text, arms[1:]))
		t.treated = []int{arm}
		if t.along[arm] == 0 && t.along[models.Control] == 0 {
			table.Errorf(v, "along moves neither %s nor control", arms[arm]).Remedy("add one of them to it")
		}
	}
	t.directions = map[string][]float64{
		"both":     {1, -1},
		"forward":  {1},
		"backward": {-1},
	}[table.Choice("direction", "both", "forward", "backward")]
	if table.Has("limit") {
		allowed := config.Positive
		if t.parameter.Ratio {
			allowed.Min = 1
		}
		t.limit = table.Float("limit", 2, allowed)
		if t.parameter.Ratio {
			t.limit = math.Log(t.limit)
		}
	}
}

func (t *tippingSection) checkBackgrounds(table *config.Table) {
	if n := len(t.backgrounds) * len(t.treated); n > maxSearches {
		table.Errorf(table.Peek("grid"), "this asks for %d searches, and the limit is %d", n, maxSearches).
			Remedy("use fewer values")
	}
	for _, background := range t.backgrounds {
		for arm, pace := range t.along {
			if pace != 0 && (!t.alone || slices.Contains(t.treated, arm)) {
				t.checkStart(table, background.Scenario.Values[t.parameter.Name][arm], arm)
			}
		}
	}
}

// checkStart lets a search start from MAR, or from a single value that the fit assumes.
func (t *tippingSection) checkStart(table *config.Table, value models.Value, arm int) {
	p := t.parameter
	switch {
	case !p.Departs([]models.Value{value}):
	case !t.isInherited(value, arm):
		table.Errorf(table.Peek(p.Name), "%s is both set and searched for in %s", p.Name, t.trial.Arms[arm]).
			Remedy("set it only for arms that along leaves out")
	case !canStartFrom(p, value):
		table.Errorf(table.Peek("fit"), "the search cannot start from %s = %s, which the fit assumes in %s",
			p.Name, value.Exact(), t.trial.Arms[arm]).
			Remedy("set %s = %g in this section to start from there, or search another parameter", p.Name, p.MAR)
	}
}

func (t *tippingSection) isInherited(value models.Value, arm int) bool {
	return value.Exact() == t.start().Values[t.parameter.Name][arm].Exact()
}

func canStartFrom(p models.Parameter, value models.Value) bool {
	atAnEnd := p.Ratio && (value.Number == 0 || math.IsInf(value.Number, 0))
	return value.Plain() && !atAnEnd
}

// restore takes up the fit's posterior, and the parameter's natural step.
func (t *tippingSection) restore(f *fitStage, fit *results.Fit) (err error) {
	t.fitted, err = f.posterior()
	t.posterior = f.reported(t.fitted)
	t.step = t.parameter.Step
	if fit.Primary.Units[t.parameter.Name] > 0 {
		t.step = fit.Primary.Units[t.parameter.Name]
	}
	return err
}

func (t *tippingSection) run(ctx context.Context, f *fitStage) (pipeline.Output, error) {
	fit, err := f.summary()
	if err == nil {
		err = t.restore(f, fit)
	}
	if err != nil {
		return nil, err
	}
	summary := results.Tipping{Parameter: t.parameter.Name, OfTrend: t.ofTrend, Test: t.test}
	for _, treated := range t.treated {
		for _, background := range t.backgrounds {
			name := background.Scenario.Name
			if len(t.backgrounds) == 1 && name == t.start().Name {
				name = ""
			}
			if len(t.treated) > 1 {
				name = strings.TrimSuffix(t.trial.Arms[treated]+" vs "+t.trial.Arms[models.Control]+"; "+name, "; ")
			}
			summary.Searches = append(summary.Searches, results.Search{
				Name:       name,
				Background: background.Scenario,
				Treated:    treated,
				At:         results.Case{Title: background.Title},
			})
		}
	}
	distances := make([]float64, len(summary.Searches))
	searching := 1.0
	if t.plan != nil {
		searching = float64(len(t.backgrounds)) / float64(len(t.backgrounds)+3) // a map costs about three searches
	}
	if err := parallel.For(parallel.Part(ctx, searching), len(distances), func(ctx context.Context, i int) (err error) {
		quiet := parallel.WithProgress(ctx, nil)
		distances[i], err = t.searchAndExplain(quiet, fit, &summary.Searches[i], i < maxContexts)
		return err
	}); err != nil {
		return nil, err
	}
	// A map for each comparison, under the first background.
	for i := 0; t.plan != nil && i < len(distances); i += len(t.backgrounds) {
		part := parallel.Part(ctx, (1-searching)/float64(len(t.treated)))
		m, err := t.drawMap(part, &summary.Searches[i], distances[i])
		if err == nil {
			err = t.matchJump(parallel.WithProgress(ctx, nil), &m)
		}
		if err != nil {
			return nil, err
		}
		summary.Maps = append(summary.Maps, m)
	}
	idle, err := t.idleBackgrounds(ctx, t.fitted, summary.Searches)
	if err != nil {
		return nil, err
	}
	return summaryWithUnused(summary, idle)
}

// searchAndExplain returns the distance to the tipping point, or 0.
func (t *tippingSection) searchAndExplain(
	ctx context.Context, fit *results.Fit, search *results.Search, withContext bool,
) (float64, error) {
	distance, err := t.search(ctx, search)
	if err != nil {
		return 0, err
	}
	if err := t.explain(ctx, fit, search, withContext); err != nil {
		return 0, err
	}
	if search.Found || search.Start == "" || !withContext {
		return distance, nil
	}
	if err := t.searchControl(ctx, fit, search); err != nil {
		return 0, err
	}
	if t.ofTrend {
		return 0, nil // the corners are those of two arms
	}
	return 0, t.tryCorners(ctx, fit, search)
}

// idleBackgrounds warns of a parameter that is held fixed, and makes no difference at the tipping point, or
// one step out if there is none.
func (t *tippingSection) idleBackgrounds(
	ctx context.Context, posterior models.Posterior, searches []results.Search,
) ([]string, error) {
	var scenarios []models.Scenario
	for _, search := range searches {
		if search.MovesNobody() {
			continue // which draws a warning of its own
		}
		scenario := search.At.Scenario
		if !search.Found {
			scenario = search.Background
			for _, m := range search.Moves {
				scenario = scenario.With(t.parameter.Name, m.Arm, models.Value{Number: t.oneStepOut()})
			}
		}
		scenarios = append(scenarios, scenario)
	}
	held := t.space
	searched := func(p models.Parameter) bool { return p.Name == t.parameter.Name }
	held.parameters = slices.DeleteFunc(slices.Clone(t.parameters), searched)
	return held.idleParameters(ctx, posterior, scenarios, held.sameEffects)
}

// movedBy returns a parameter's value at a signed distance from another, on the log scale for a ratio.
func movedBy(p models.Parameter, from, distance float64) float64 {
	value := from + distance
	if p.Ratio {
		value = from * math.Exp(distance)
	}
	return min(max(value, p.Range.Min), p.Range.Max)
}

func (t *tippingSection) valueAt(from, distance float64) float64 {
	return movedBy(t.parameter, from, distance)
}

// oneStepOut returns a value at which the parameter departs from MAR.
func (t *tippingSection) oneStepOut() float64 { return t.valueAt(t.parameter.MAR, t.step) }

// startOf returns the value that a search starts from in an arm.
func (t *tippingSection) startOf(search *results.Search, arm int) float64 {
	return search.Background.Number(t.parameter.Name, arm)
}
