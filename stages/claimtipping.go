package stages

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// claimTipping is a [tipping.NAME] section that follows the claims of a testing section.
type claimTipping struct {
	testing    *testingStage
	parameters map[*fitStage]models.Parameter // of each fit that can move
	paces      map[*fitStage]float64          // nil if each claim's arm moves alone
	place      string                         // of together
}

func (b *builder) addClaimTipping(s section) {
	if s.Has("fit") {
		s.Errorf(s.Field("fit"), "fit and testing are both set").Remedy("a search follows one or the other")
		s.Abandon()
		return
	}
	id := b.refer(s, "testing", "testing")
	i := slices.IndexFunc(b.testings, func(t *testingStage) bool { return t.ID == id })
	if i < 0 {
		s.Abandon()
		return
	}
	t := &claimTipping{testing: b.testings[i], place: s.Place("together")}
	t.readParameters(s.Table)
	t.readPaces(s.Table)
	for _, key := range []string{"along", "arm", "direction", "limit", "map", "alpha", "margin"} {
		if s.Field(key) != nil {
			s.Errorf(s.Peek(key), "%s is for the search of one fit, and this one follows claims", key).
				Remedy("remove it; such a section has only parameter and together")
		}
	}
	needs := append([]pipeline.Need{{Stage: t.testing.Stage, Part: summaryPart}}, t.testing.Needs...)
	t.testing.searches = append(t.testing.searches, b.add(s, &pipeline.Stage{Needs: needs, Run: t.run}))
}

// readParameters chooses what moves in each fit: the parameter that is named, or else the fit's first.
func (t *claimTipping) readParameters(table *config.Table) {
	t.parameters = map[*fitStage]models.Parameter{}
	for _, f := range t.testing.fits() {
		cannotTip := func(p models.Parameter) bool { return p.Reach == 0 }
		movable := slices.DeleteFunc(slices.Clone(f.analysis.Parameters()), cannotTip)
		var names []string
		for _, p := range movable {
			names = append(names, p.Name)
		}
		switch v := table.Peek("parameter"); {
		case names == nil:
		case v == nil:
			t.parameters[f] = movable[0]
		default:
			t.parameters[f] = movable[max(0, table.IndexOf("parameter of ["+f.ID+"]", v, v.Text, names))]
			table.Record("parameter", config.Quote(t.parameters[f].Name))
		}
	}
	if len(t.parameters) == 0 {
		table.Errorf(table.Field("testing"), "no claim rests on a fit with an assumption to vary").
			Remedy("use a model that imputes, such as %q, or remove this section", imputingModel(models.Repeated))
	}
}

// readPaces reads `together`. A name that stands for several fits gives its pace to those that the claims rest on.
func (t *claimTipping) readPaces(table *config.Table) {
	v := table.Peek("together")
	if v == nil {
		return
	}
	t.paces = map[*fitStage]float64{}
	if v.Kind != config.KindTable || len(v.Keys) == 0 {
		table.Errorf(v, "together is %s", v).Remedy("give each fit a pace, as in { pain = 1, sleep = 0.5 }")
		return
	}
	for i, name := range v.Keys {
		pace := table.NumberOf("together", v.Items[i], 1, config.Finite)
		for _, f := range t.fitsNamed(table, v.Items[i], strings.TrimPrefix(name, "fit.")) {
			if _, twice := t.paces[f]; twice {
				table.Errorf(v.Items[i], "together gives [%s] two paces", f.ID).Remedy("name each fit once")
			}
			if _, moves := t.parameters[f]; !moves {
				table.Errorf(v.Items[i], "[%s] has no assumption to vary", f.ID).Remedy("take it out of together")
			}
			t.paces[f] = pace
			table.Record("together."+strings.TrimPrefix(f.ID, "fit."), config.FormatNumber(pace))
		}
	}
	if !slices.ContainsFunc(v.Items, func(pace *config.Value) bool { return pace.Number != 0 }) {
		table.Errorf(v, "together moves no fit").Remedy("give some fit a pace above 0")
	}
}

func (t *claimTipping) fitsNamed(table *config.Table, at *config.Value, name string) (fits []*fitStage) {
	family := table.File().Family("fit", name)
	var known []string
	for _, f := range t.testing.fits() {
		known = append(known, strings.TrimPrefix(f.ID, "fit."))
		if f.ID == "fit."+name || slices.ContainsFunc(family, func(s config.Section) bool { return s.ID() == f.ID }) {
			fits = append(fits, f)
		}
	}
	if fits == nil {
		table.Errorf(at, "together names %q, and no claim rests on such a fit", name).
			Remedy("%s", fault.Suggest(name, known))
	}
	return fits
}

func (t *claimTipping) run(ctx context.Context) (pipeline.Output, error) {
	tested := new(results.Testing)
	if err := codec.Decode(t.testing.Part(summaryPart), tested); err != nil {
		return nil, err
	}
	summary := results.ClaimTipping{Together: t.paces != nil, Points: make([]results.ClaimPoint, len(tested.Claims))}
	var shared *path
	if summary.Together {
		var err error
		shared, err = t.pathOfAll(parallel.WithProgress(ctx, nil), tested)
		if err != nil {
			return nil, err
		}
		summary.Moves = shared.describe(1)
	}
	err := parallel.For(ctx, len(tested.Claims), func(ctx context.Context, i int) (err error) {
		summary.Points[i], err = t.search(parallel.WithProgress(ctx, nil), tested, i, shared)
		return err
	})
	if err != nil {
		return nil, err
	}
	if summary.Together {
		shared.joinTies(summary.Points)
	}
	return summaryOutput(summary)
}

// search finds where a claim falls: along the path that all share, or else as its own arm moves.
func (t *claimTipping) search(
	ctx context.Context, tested *results.Testing, i int, shared *path,
) (results.ClaimPoint, error) {
	c := t.testing.claims[i]
	_, canMove := t.parameters[c.fit]
	switch {
	case tested.Claims[i].Status != results.Holds:
		return results.ClaimPoint{Outcome: results.NotHeld}, nil
	case shared != nil:
		return shared.search(ctx, i)
	case !canMove:
		return results.ClaimPoint{Outcome: results.Immovable}, nil
	}
	m, err := t.newMotion(ctx, c.fit, c.arm, 1)
	if err != nil {
		return results.ClaimPoint{}, err
	}
	point, err := newPath(t.testing.claims, tested, []motion{m}).search(ctx, i)
	if err != nil || point.Outcome != results.Withstands || m.parameter.InOutcome || m.parameter.Most != nil {
		return point, err
	}
	// A parameter of the dropout process need not move the effect one way, so harm may lie further out the other way.
	m.pace = -m.pace
	other, err := newPath(t.testing.claims, tested, []motion{m}).search(ctx, i)
	if err != nil || other.Outcome != results.Falls {
		return point, err
	}
	if harms, err := m.harmsAt(ctx, other.Distance); !harms {
		return point, err
	}
	return other, nil
}

// pathOfAll moves every treated arm of each fit that has a pace.
func (t *claimTipping) pathOfAll(ctx context.Context, tested *results.Testing) (*path, error) {
	var motions []motion
	for _, f := range t.testing.fits() {
		pace := t.paces[f]
		for arm := 1; pace != 0 && arm < len(f.trial.Arms); arm++ {
			if arm == f.trial.Reference {
				continue // the control arm, where the fit compares with another
			}
			m, err := t.newMotion(ctx, f, arm, math.Abs(pace))
			if err != nil {
				return nil, err
			}
			if pace < 0 && m.pace > 0 && m.who.Total() > 0 {
				return nil, fault.Cause("%s the pace of %s is %g, and harm lies the other way", t.place, f.ID, pace).
					Remedy("give a pace above 0; each fit then moves toward harm")
			}
			motions = append(motions, m)
		}
	}
	return newPath(t.testing.claims, tested, motions), nil
}
