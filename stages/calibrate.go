package stages

import (
	"slices"
	"strings"
	"sync"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// source is the fit that a simulation is calibrated from, with the sections that set it up.
type source struct {
	fit             *fitStage
	section, ingest *config.Table
}

func (b *builder) sourceOf(f *fitStage) source {
	find := func(kind, id string) *config.Table {
		sections := b.sections[kind]
		return sections[slices.IndexFunc(sections, func(s section) bool { return s.id() == id })].Table
	}
	return source{fit: f, section: find("fit", f.ID), ingest: find("ingest", f.data.ID)}
}

// calibrate takes the generator from a fit, once that has run.
func (sim *simulation) calibrate(s section, from source) {
	f := from.fit
	sim.model = f.model
	sim.design = designOf(f.trial)
	sim.summary.Calibrated = true
	sim.summary.Logged = f.logged
	sim.planned = f.space().assumed
	if f.contrast.Percent && f.trial.Responder.Compound() && !f.model.Auxiliaries {
		s.Errorf(s.Peek("fit"), "the response has alternatives, which this model's generator cannot make").
			Remedy("use a fit with model = %q", auxiliaryModel())
	}
	if v := from.section.Field("visit"); v != nil && f.trial.Visits != nil {
		sim.visit = visitNamed(f.trial, v.Text)
	}
	sizes := readSizes(s.Table, f.trial)
	if s.Has("generator") || s.Has("model") {
		s.Errorf(s.Peek("fit"), "fit gives the model and the generator").
			Remedy("remove fit, or remove model and generator (subjects changes the arms' sizes)")
	}
	if unknown := from.unknownKeys(); unknown != nil {
		s.Record("left out", config.Quote(strings.Join(unknown, ", "))) // the dataset alone may not show them
	}
	sim.ready = sync.OnceValue(func() error {
		posterior, err := f.posterior()
		if err != nil {
			return err
		}
		generator, fitted := posterior.(models.Calibrator).Calibrate(sizes)
		if generator == nil {
			return fault.Cause("%s has no estimates to calibrate a generator from", f.ID).
				Remedy("mend that fit, or write the generator out")
		}
		if g, ok := generator.(models.CauseTaker); ok {
			generator = g.WithCauses(f.trial)
		}
		sim.generator = generator
		if only := sim.truths[0]; fitted != nil && len(sim.truths) == 1 && only.Scenario.Name == models.MAR {
			only.Scenario = *fitted
			only.Title = fitted.Name
		}
		for _, t := range sim.truths {
			t.generator = generator
		}
		sim.noteLeftOut(from, posterior)
		return nil
	})
}

// designOf returns what the methods are configured for: the trial's layout, and the events that a generator can make.
func designOf(trial *models.Trial) *models.Trial {
	design := *trial
	design.Subjects, design.Cuts = nil, nil
	design.Events = slices.Clone(trial.PolicyEvent())
	for _, event := range trial.Events {
		if event.Handling == models.Composite {
			design.Events = append(design.Events, event)
		}
	}
	return &design
}

// readSizes reads `subjects`, which by default are as many as the trial's.
func readSizes(t *config.Table, trial *models.Trial) []int {
	sizes := make([]int, len(trial.Arms))
	for arm := range sizes {
		sizes[arm] = len(trial.Arm(arm))
	}
	if v := t.Peek("subjects"); v != nil && v.Kind == config.KindTable {
		table := t.Sub("subjects")
		for arm, name := range trial.Arms {
			sizes[arm] = table.Int(name, sizes[arm], 2, models.MaxSimulatedSubjects)
		}
	} else if v != nil {
		sizes = slices.Repeat([]int{t.Int("subjects", 2, 2, models.MaxSimulatedSubjects)}, len(sizes))
	}
	return sizes
}

// methodKeys returns the keys of the fit's model that the methods start from.
func (from source) methodKeys() *config.Value {
	own := from.fit.own
	kept := &config.Value{Line: own.Line}
	for i, key := range own.Keys {
		if slices.Contains(from.carriedKeys(), key) {
			kept.Keys = append(kept.Keys, key)
			kept.Items = append(kept.Items, own.Items[i])
		}
	}
	return kept
}
