package stages

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// space is the parameters that a fit's scenarios can set, and the trial that they refer to.
type space struct {
	takesPoints bool // a scenario may name a tipping section
	analysis    models.Analysis
	parameters  []models.Parameter
	trial       *models.Trial
	assumed     *models.Scenario // that the others start from, if it is not the neutral one
	ofTruth     bool             // the parameters are a generator's, and not the analysis's
}

// neutral returns the scenario with every parameter at its default.
func (sp space) neutral() models.Scenario {
	scenario := models.NewMAR(sp.parameters, len(sp.trial.Arms))
	if named, is := sp.analysis.(models.Originator); is && !sp.ofTruth {
		scenario.Name = named.Origin()
	}
	return scenario
}

func (sp space) isNeutral(scenario models.Scenario) bool {
	departs := func(p models.Parameter) bool { return results.Departs(p, scenario) }
	return !slices.ContainsFunc(sp.parameters, departs)
}

// start returns a copy of the scenario that the others start from.
func (sp space) start() models.Scenario {
	scenario := sp.neutral()
	if sp.assumed != nil {
		scenario.Name = sp.assumed.Name
		for name, values := range scenario.Values {
			copy(values, sp.assumed.Values[name])
		}
	}
	return scenario
}

// misnamed reports whether a case is called MAR, or whatever the neutral scenario is, and is something else.
// That is an easy slip where a scenario starts from the fit's own.
func (sp space) misnamed(c results.Case) bool {
	words := results.Fit{Parameters: sp.parameters}
	return sp.assumed != nil && strings.EqualFold(c.Title, sp.neutral().Name) && !words.IsMAR(c.Scenario)
}

// takesOwnName reports whether a scenario is named as the fit's own is, and is another.
func (sp space) takesOwnName(c results.Case) bool {
	if sp.assumed == nil || !strings.EqualFold(c.Scenario.Name, sp.assumed.Name) {
		return false
	}
	differs := func(p models.Parameter) bool { return !c.Scenario.Equal(*sp.assumed, p.Name) }
	return slices.ContainsFunc(sp.parameters, differs)
}

// check lets the model refuse a combination of values that are each in range.
func (sp space) check(scenario models.Scenario) error {
	if checker, is := sp.analysis.(models.ScenarioChecker); is {
		return checker.CheckScenario(scenario)
	}
	return nil
}

// assignment is a parameter's value in each arm, nil where it says nothing.
type assignment []*models.Value

// sameInAllArms reports whether one value was given for all the arms.
func (a assignment) sameInAllArms() bool {
	if a == nil || a[0] == nil {
		return false
	}
	return !slices.ContainsFunc(a, func(v *models.Value) bool { return v != a[0] })
}

// byArm reports whether v is a table of arms, rather than a value that is itself a table.
func (sp space) byArm(p models.Parameter, v *config.Value) bool {
	if v.Kind != config.KindTable {
		return false
	}
	if len(v.Keys) == 0 || slices.Contains(sp.trial.Arms, v.Keys[0]) {
		return true
	}
	isPrior := p.Prior && (v.Keys[0] == "uniform" || v.Keys[0] == "normal")
	isByReason := p.ByReason && v.Field("reason") != nil
	isByEvent := p.ByEvent && v.Field("event") != nil
	return !isPrior && !isByReason && !isByEvent
}

// arm returns the index of the arm that the i-th key of a table names, or -1 having noted why not.
func (sp space) arm(t *config.Table, table *config.Value, i int) int {
	return t.IndexOf("arm", table.Items[i], table.Keys[i], sp.trial.Arms)
}

// readAssignment reads one value for all arms, or a table by arm.
func (sp space) readAssignment(t *config.Table, p models.Parameter, v *config.Value) assignment {
	if !sp.byArm(p, v) {
		value := sp.readValue(t, p, v, true)
		return slices.Repeat(assignment{&value}, len(sp.trial.Arms))
	}
	values := make(assignment, len(sp.trial.Arms))
	if p.Shared {
		t.Errorf(v, "%s is the same in every arm", p.Name).Remedy("give one value")
		return values
	}
	for i, item := range v.Items {
		if arm := sp.arm(t, v, i); arm >= 0 {
			value := sp.readValue(t, p, item, true)
			values[arm] = &value
		}
	}
	return values
}

func (sp space) readValue(t *config.Table, p models.Parameter, v *config.Value, listed bool) models.Value {
	switch {
	case v.Kind == config.KindList && p.ByVisit && listed:
		value := models.Value{Visits: make([]models.Value, len(sp.trial.Visits)-1)}
		if len(v.Items) != len(value.Visits) {
			t.Errorf(v, "%s lists %d values", p.Name, len(v.Items)).
				Remedy("give one for each of the %d visits after baseline", len(value.Visits))
			return value
		}
		for k, item := range v.Items {
			value.Visits[k] = sp.readValue(t, p, item, false)
		}
		return value
	case v.Kind == config.KindList:
		t.Errorf(v, "%s is %s", p.Name, v).Remedy("give one value, or put the list in grid to try each")
		return p.Default()
	case v.Kind == config.KindTable && p.Prior:
		return models.Value{Prior: readPrior(t, p, v)}
	case v.Kind == config.KindTable && p.ByEvent && v.Field("event") != nil:
		return sp.readByEvent(t, p, v)
	case v.Kind == config.KindTable && p.ByReason:
		return sp.readByReason(t, p, v)
	case p.Choices != nil:
		return models.Value{Choice: sp.readChoice(t, p, v)}
	}
	number := t.NumberOf(p.Name, v, p.MAR, p.Range)
	if p.Most != nil && number != math.Trunc(number) {
		t.Errorf(v, "%s is %s", p.Name, v).Remedy("use a whole number")
	}
	return models.Value{Number: number}
}

// undividedParameter returns p as it is read for one event or reason, where it cannot be divided again.
func undividedParameter(p models.Parameter) models.Parameter {
	p.ByEvent = false
	p.ByReason = false
	return p
}

func (sp space) readByEvent(t *config.Table, p models.Parameter, v *config.Value) models.Value {
	table := t.Aside(p.Name, v)
	plain := undividedParameter(p)
	value := p.Default()
	if otherwise := table.Peek("otherwise"); otherwise != nil {
		value = sp.readValue(t, plain, otherwise, false)
	}
	var names []string
	for _, event := range sp.trial.Events {
		names = append(names, event.Name)
	}
	value.Events = map[string]models.Value{}
	switch events := table.Peek("event"); {
	case events.Kind != config.KindTable:
		t.Errorf(v, "%s is %s", p.Name, v).
			Remedy(`write it by event as { event = { "Stopped treatment" = ... } }`)
	case names == nil:
		t.Errorf(v, "%s is given by event, and the data have none", p.Name).
			Remedy("list them under intercurrent in the ingest section")
	default:
		for i, item := range events.Items {
			if event := t.IndexOf("event", item, events.Keys[i], names); event >= 0 {
				value.Events[names[event]] = sp.readValue(t, plain, item, true)
			}
		}
	}
	return value
}

func (sp space) readChoice(t *config.Table, p models.Parameter, v *config.Value) string {
	spellings := slices.Concat(p.Choices, slices.Sorted(maps.Keys(p.Aliases)))
	if p.Name == strategyKey && match.Find(v.Text, spellings) < 0 && sp.refuseOtherModels(t, v) {
		return spellings[0]
	}
	choice := spellings[max(0, t.IndexOf(p.Name, v, t.TextOf(p.Name, v), spellings))]
	if usual, alias := p.Aliases[choice]; alias {
		return usual
	}
	return choice
}

func readPrior(t *config.Table, p models.Parameter, v *config.Value) *models.Prior {
	if len(v.Keys) == 1 && len(v.Items[0].List()) == 2 {
		pair := t.NumbersOf(p.Name, v.Items[0], p.Range)
		uniform := v.Keys[0] == "uniform" && pair[0] < pair[1]
		normal := v.Keys[0] == "normal" && pair[1] > 0
		if uniform || normal {
			return &models.Prior{Normal: normal, A: pair[0], B: pair[1]}
		}
	}
	t.Errorf(v, "%s is %s", p.Name, v).
		Remedy("write a prior as { uniform = [low, high] } or { normal = [mean, sd] }")
	return nil
}

func (sp space) readByReason(t *config.Table, p models.Parameter, v *config.Value) models.Value {
	table := t.Aside(p.Name, v)
	plain := undividedParameter(p)
	value := p.Default()
	if otherwise := table.Peek("otherwise"); otherwise != nil {
		value = sp.readValue(t, plain, otherwise, false)
	}
	if p.Choices == nil {
		value.Reasons = nil
		value.ByReason = map[string]float64{}
	} else {
		value.Reasons = map[string]string{}
	}
	reasons := sp.dropoutReasons()
	choices := table.Peek("reason")
	switch {
	case choices == nil || choices.Kind != config.KindTable:
		t.Errorf(v, "%s is %s", p.Name, v).
			Remedy(`write it by reason as { reason = { "Adverse event" = ... } }`)
	case reasons == nil:
		t.Errorf(v, "%s is given by reason, and the data have no reasons", p.Name).
			Remedy("set reason in the ingest section to the column that holds them")
	default:
		for i, item := range choices.Items {
			reason := t.IndexOf("reason", item, choices.Keys[i], reasons)
			if reason < 0 {
				continue
			}
			if p.Choices != nil {
				value.Reasons[reasons[reason]] = sp.readChoice(t, p, item)
			} else {
				value.ByReason[reasons[reason]] = t.NumberOf(p.Name, item, p.MAR, p.Range)
			}
		}
	}
	return value
}

// dropoutReasons returns those that the data have, in order.
func (sp space) dropoutReasons() []string {
	const most = 1000
	var reasons []string
	for _, s := range sp.trial.Subjects {
		if s.Reason != "" && !slices.Contains(reasons, s.Reason) && len(reasons) < most {
			reasons = append(reasons, s.Reason)
		}
	}
	slices.Sort(reasons)
	return reasons
}

const strategyKey = "strategy"

// refuseOtherModels notes a problem if a strategy that this model lacks is another's, and reports whether it is.
func (sp space) refuseOtherModels(t *config.Table, strategy *config.Value) bool {
	remedy := otherModelFor(strategy, sp.trial.Endpoint)
	if remedy == "" || sp.ofTruth {
		return false
	}
	t.Errorf(strategy, "this model has no strategy %s", strategy).Remedy("%s", remedy)
	return true
}
