package stages

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
	"github.com/lacuna/lacuna/reports"
)

const maxReplicates = 10_000_000

// simulation is a [simulate.NAME] section.
type simulation struct {
	summary results.Simulation
	model   models.Model
	design  *models.Trial
	key     random.Key
	null    bool             // each scenario is also run under the null hypothesis
	all     bool             // every time is reported, not just that of each method's conclusion
	visit   string           // of the fit's conclusion, if it states one
	planned *models.Scenario // the fit's assumption, if it states one
	methods []*method
	limits  []limit

	generator models.Generator // nil until calibrated
	truths    []*truth
	// ready finishes the set-up once the fit, if any, has run.
	ready func() error
}

// truth is a scenario to generate trials under.
type truth struct {
	results.Case
	generator models.Generator
	null      func() hypothesis
	assumed   *config.Value // the scenario's `assume`
}

func (b *builder) addSimulation(s section) {
	problems := b.Config.Problems()
	sim := &simulation{key: b.key(s), ready: func() error { return nil }}
	stage := new(pipeline.Stage)
	var base *config.Value // the settings that a method starts from
	var contrast models.Contrast
	test := models.DefaultTest
	if s.Has("fit") {
		f := b.findFit(s)
		if f == nil {
			return
		}
		f.mayRetrieve = true
		f.washesOut = true
		from := b.sourceOf(f)
		sim.calibrate(s, from)
		stage.Needs = f.needs()
		base = from.methodKeys()
		test = f.test
		contrast = f.contrast
	} else if !sim.readGenerator(s) || b.Config.Problems() > problems {
		s.Abandon()
		return
	}
	sim.summary.Model = sim.model.Name
	sim.summary.ModelTitle = sim.model.Title
	sim.summary.Arms = sim.design.Arms
	sim.null = s.Bool("null", false)
	sim.all = s.Choice("times", "last", "all") == "all"
	sim.readMethods(s.Table, base)
	sim.readTest(s.Table, test, contrast)
	sim.readTruths(s)
	sim.noteIdleKeys(s.Table)
	// What follows does not change any replicate, so it is no part of a block's key.
	settings := s.Settings()
	sim.summary.Replicates = s.Int("replicates", 1000, 2, maxReplicates)
	sim.summary.Title = s.Text("title", "Simulation study")
	sim.summary.Layout = s.Choice("layout", reports.Layouts()...)
	sim.readLimits(s.Table)

	stage.Blocks = sim.blocks(settings)
	stage.Run = func(ctx context.Context) (pipeline.Output, error) { return sim.summarise(ctx, stage.Blocks) }
	b.simulations = append(b.simulations, b.add(s, stage))
}

// blocks divides the replicates into runs that are cached one by one.
func (sim *simulation) blocks(settings []config.Setting) *pipeline.Blocks {
	size := sim.model.Simulator.Block
	span := func(block int) (from, to int) {
		return block * size, min(sim.summary.Replicates, (block+1)*size)
	}
	return &pipeline.Blocks{
		Count: (sim.summary.Replicates + size - 1) / size,
		Settings: func(block int) []config.Setting {
			from, to := span(block)
			return append(slices.Clone(settings), config.Setting{
				Key:   "replicates",
				Value: strconv.Itoa(from) + " to " + strconv.Itoa(to),
			})
		},
		Run: func(ctx context.Context, block int) ([]byte, error) {
			from, to := span(block)
			scores, err := sim.runBlock(ctx, from, to)
			if err != nil {
				return nil, err
			}
			return codec.Encode(scores)
		},
	}
}

// readTest reads the one test that every method is judged by. Without a fit, it is on the first method's scale.
func (sim *simulation) readTest(t *config.Table, inherited models.Test, contrast models.Contrast) {
	for _, m := range sim.methods {
		contrast = cmp.Or(contrast, m.contrast)
	}
	sim.summary.Test = readTest(t, inherited, contrast)
	sim.summary.Contrast = models.Primary{Ratio: contrast.Ratio, Percent: contrast.Percent}
	repeated := sim.design.Endpoint == models.Repeated
	for _, m := range sim.methods {
		checkTest(t, m.analysis, sim.summary.Test)
		respondersDiffer := repeated && m.contrast.Percent != contrast.Percent
		marginDiffers := sim.summary.Test.Margin != 0 && m.contrast != sim.methods[0].contrast
		if respondersDiffer || marginDiffers {
			t.Errorf(t.Peek("methods"), "the method %q compares the arms on another scale than the rest", m.name).
				Remedy("give it a section of its own")
		}
	}
	generatesResponders := sim.design.Responder != nil
	if !sim.summary.Calibrated && repeated && contrast.Percent != generatesResponders {
		t.Errorf(t.Peek("generator"), "a generator has responder if, and only if, the methods analyse responders").
			Remedy("add or remove it")
	}
}

func (sim *simulation) readGenerator(s section) (ok bool) {
	sim.model, ok = readModel(s.Table)
	if !ok || !s.Require("generator", `a table that describes the trials, or set fit to calibrate them from a fit`) {
		return false
	}
	sim.generator = sim.model.Simulator.Read(s.Sub("generator"))
	sim.design = sim.generator.Design()
	return true
}

func (sim *simulation) mechanism() []models.Parameter {
	return sim.model.Simulator.Mechanism(sim.design.ArmsFrom(sim.design.Reference))
}

func (sim *simulation) readTruths(s section) {
	sp := space{parameters: sim.mechanism(), trial: sim.design, assumed: sim.plannedTruth(), ofTruth: true}
	for _, m := range sim.methods {
		if m.sameModel {
			sp.analysis = m.analysis
		}
	}
	cases, tables := sp.readCasesWithTables(s.Table)
	generators := map[*config.Table]models.Generator{nil: sim.generator}
	for i, c := range cases {
		t := &truth{Case: c}
		table := tables[i]
		if _, read := generators[table]; !read {
			generators[table] = sim.readOverride(s, table)
		}
		t.generator = generators[table]
		t.null = sync.OnceValue(func() hypothesis { return sim.nullOf(t) })
		if table != nil {
			t.assumed = table.Peek("assume")
		}
		sim.truths = append(sim.truths, t)
		for _, m := range sim.methods {
			m.readAssumption(s.Table, sim, t)
		}
	}
	if sim.null && len(sim.design.Arms) < 2 {
		s.Errorf(s.Peek("null"), "null needs a treated arm to compare with control").
			Remedy("add one, or remove null")
	}
}

// readOverride returns the generator with the keys that a scenario's own `generator` replaces.
func (sim *simulation) readOverride(s section, scenario *config.Table) models.Generator {
	override := scenario.Peek("generator")
	if override == nil {
		return sim.generator
	}
	if sim.generator == nil || override.Kind != config.KindTable {
		s.Errorf(override, "a scenario's generator is a table of keys that replace those of the section's own, "+
			"which must be written out")
		return sim.generator
	}
	problems := s.File().Problems()
	generator := sim.model.Simulator.Read(s.Aside("generator", config.Merge(s.Peek("generator"), override)))
	design := generator.Design()
	if s.File().Problems() == problems && !sameSchedule(design, sim.design) {
		s.Errorf(override, "a scenario's generator must keep the arms (%s), visits and cuts",
			strings.Join(sim.design.Arms, ", ")).
			Remedy("put another design in a section of its own")
	}
	if design.Responder != nil && sim.design.Responder == nil {
		s.Errorf(override, "a scenario's generator has responder, and the methods do not analyse responders").
			Remedy("remove it")
	}
	return generator
}

// sameSchedule reports whether two designs have the same arms, visits and cuts.
func sameSchedule(a, b *models.Trial) bool {
	return slices.Equal(a.Arms, b.Arms) && slices.Equal(a.Visits, b.Visits) && slices.Equal(a.Cuts, b.Cuts)
}
