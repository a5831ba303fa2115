package stages

import (
	"context"
	"errors"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/pipeline"
)

// Conclusions is what a run has to say when it ends.
type Conclusions struct {
	Findings []results.Finding
	Warnings []string
	// Failures are the acceptance limits that a simulation missed.
	Failures []string
	// Claims are those of every testing section.
	Claims []results.Standing
}

// selection is some stages, together with those that they depend on.
type selection struct {
	*builder
	stages []*pipeline.Stage
}

// choose selects the stages that wanted picks.
func (b *builder) choose(wanted func(id string) bool) selection {
	chosen := selection{builder: b}
	add := func(needed bool, stage *pipeline.Stage) {
		if (needed || wanted(stage.ID)) && !slices.Contains(chosen.stages, stage) {
			chosen.stages = append(chosen.stages, stage)
		}
	}
	anyWanted := func(stages []*pipeline.Stage) bool {
		return slices.ContainsFunc(stages, func(s *pipeline.Stage) bool { return wanted(s.ID) })
	}
	var testings []*testingStage
	var claimed []*fitStage
	for _, t := range b.testings {
		if wanted(t.ID) || anyWanted(t.searches) {
			testings = append(testings, t)
			claimed = append(claimed, t.fits()...)
		}
	}
	for _, data := range b.data {
		add(false, data.Stage)
	}
	for _, f := range b.fits {
		users := slices.Concat(f.sweeps, f.tippings)
		if wanted(f.ID) || anyWanted(users) || slices.Contains(claimed, f) {
			add(true, f.data.Stage)
			add(true, f.Stage)
		}
		for _, stage := range users {
			add(false, stage)
		}
	}
	for _, t := range testings {
		add(true, t.Stage)
		for _, stage := range t.searches {
			add(false, stage)
		}
	}
	for _, stage := range b.simulations {
		add(false, stage)
	}
	return chosen
}

// needs returns the summaries of the chosen stages, and a setting with their names and links,
// which the cache does not know and the results do.
func (s selection) needs() ([]pipeline.Need, config.Setting) {
	var needs []pipeline.Need
	names := config.Setting{Key: "stages"}
	for _, stage := range s.stages {
		needs = append(needs, pipeline.Need{Stage: stage, Part: summaryPart})
		names.Value += " " + stage.ID
		if stage.Kind == "ingest" && s.isOneOfSeveral(stage.ID) {
			names.Value += "*" // which bears on its name in a report
		}
		if stage.Needs != nil {
			names.Value += "(" + stage.Needs[0].Stage.ID + ")"
		}
	}
	return needs, names
}

func (s selection) isOneOfSeveral(id string) bool {
	isMade := func(made config.Section) bool { return made.ID() == id && made.Ending != "" }
	return slices.ContainsFunc(s.Config.Sections(), isMade)
}

// load decodes the chosen stages' summaries.
func (s selection) load() (*results.Set, error) {
	// Stages that lay out the same results share one copy, which they only read.
	_, names := s.needs()
	return s.loaded.Get(names.Value, s.decode)
}

func (s selection) decode() (*results.Set, error) {
	set := new(results.Set)
	var errs []error
	decode := func(stage *pipeline.Stage, into any) bool {
		chosen := slices.Contains(s.stages, stage)
		if chosen {
			errs = append(errs, codec.Decode(stage.Part(summaryPart), into))
		}
		return chosen
	}
	for _, d := range s.data {
		if data := (&results.Data{
			Stage:        d.ID,
			Name:         s.titles[d.ID],
			Titled:       s.titles[d.ID] != "",
			OneOfSeveral: s.isOneOfSeveral(d.ID),
		}); decode(d.Stage, &data.Summary) {
			set.Data = append(set.Data, data)
		}
	}
	for _, f := range s.fits {
		fit := &results.Fit{Stage: f.ID, Name: s.titles[f.ID], Titled: s.titles[f.ID] != "", Data: f.data.ID}
		if decode(f.Stage, fit) {
			fit.Order = set.DataOf(fit).Order
			set.Fits = append(set.Fits, fit)
		}
		for _, stage := range f.sweeps {
			if sweep := (&results.Sweep{Stage: stage.ID, Name: s.titles[stage.ID]}); decode(stage, sweep) {
				sweep.ShareLabels()
				fit.Sweeps = append(fit.Sweeps, sweep)
			}
		}
		for _, stage := range f.tippings {
			if tipping := (&results.Tipping{Stage: stage.ID, Name: s.titles[stage.ID]}); decode(stage, tipping) {
				fit.Tippings = append(fit.Tippings, tipping)
			}
		}
	}
	for _, t := range s.testings {
		testing := &results.Testing{Stage: t.ID, Name: s.titles[t.ID]}
		if decode(t.Stage, testing) {
			set.AddTesting(testing)
		}
		for _, stage := range t.searches {
			if search := (&results.ClaimTipping{Stage: stage.ID, Name: s.titles[stage.ID]}); decode(stage, search) {
				testing.Tippings = append(testing.Tippings, search)
			}
		}
	}
	for _, stage := range s.simulations {
		if simulation := (&results.Simulation{Stage: stage.ID}); decode(stage, simulation) {
			set.Simulations = append(set.Simulations, simulation)
		}
	}
	set.Name()
	return set, errors.Join(errs...)
}

// addResults adds the stage that every run ends with.
func (b *builder) addResults() func() (Conclusions, error) {
	all := b.choose(func(string) bool { return true })
	needs, names := all.needs()
	stage := &pipeline.Stage{
		ID:       "results",
		Kind:     "results",
		Settings: []config.Setting{names},
		Needs:    needs,
		Presents: true,
		Run: func(ctx context.Context) (pipeline.Output, error) {
			set, err := all.load()
			if err != nil {
				return nil, err
			}
			table, err := results.CSV(parallel.WithProgress(ctx, nil), set.Rows())
			if err != nil {
				return nil, err
			}
			output, err := summaryOutput(Conclusions{set.Findings(), set.Warnings(), set.Failures(), set.Standings()})
			output[pipeline.Published+record.ResultsFile] = table
			return output, err
		},
	}
	b.Add(stage)
	return func() (c Conclusions, err error) {
		err = codec.Decode(stage.Part(summaryPart), &c)
		unused, unusedErr := b.unusedKeys()
		c.Warnings = append(c.Warnings, unused...)
		return c, errors.Join(err, unusedErr)
	}
}
