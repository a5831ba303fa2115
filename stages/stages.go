// Package stages turns a pipeline file's sections into stages: ingest, fit, sweep, testing,
// tipping, export, simulate and report. It knows no model by name, bar the registry.
package stages

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/pipeline"
)

// The parts of a stage's output.
const (
	codesPart     = "codes"
	datasetPart   = "dataset"
	excludedPart  = "excluded"
	posteriorPart = "posterior"
	settingsPart  = "settings"
	summaryPart   = "summary"
)

// section is a [kind.name] table.
type section struct {
	*config.Table
	kind, name string
}

func (s section) id() string { return s.kind + "." + s.name }

// builder holds the stages so far. A section with a problem has none, and those that refer to it
// are passed over.
type builder struct {
	*pipeline.Pipeline
	ctx           context.Context //nolint:containedctx // the builder lives only as long as the call to Build
	sections      map[string][]section
	data          []*dataStage
	fits          []*fitStage
	testings      []*testingStage
	unread        []unreadData
	waitingSweeps []section
	simulations   []*pipeline.Stage
	watching      []*pipeline.Stage // for keys that have no effect
	files         map[string]string // the stage that writes each file, as far as that is known
	titles        map[string]string // that the user gave sections. They are for reports, and no part of a stage's key.
	cautions      []string          // about how the file is written
	dataErrors    []error
	loaded        *parallel.Memo[string, *results.Set]
}

// Build checks the whole pipeline file, against its data too, and adds its stages to p.
// The function that it returns gives the run's conclusions once p has run.
func Build(ctx context.Context, p *pipeline.Pipeline) (func() (Conclusions, error), error) {
	b := &builder{Pipeline: p, ctx: ctx, sections: map[string][]section{}}
	b.files = map[string]string{record.ResultsFile: "the run itself", record.ManifestFile: "the run itself"}
	b.titles = map[string]string{}
	b.loaded = parallel.NewMemo[string, *results.Set](0, 0)
	for _, kind := range kinds() {
		b.readSections(kind)
	}
	if p.Config.Incomplete() { // what refers to a section that could not be made would only add noise
		return nil, p.Config.Noted()
	}
	if root := p.Config.Root(); len(b.sections) == 0 {
		root.Errorf(nil, "the file has no stage").
			Remedy("start with an [ingest.NAME] section, or write one with lacuna init DATA")
	}
	for _, kind := range kinds() {
		for _, s := range b.sections[kind.name] {
			kind.add(b, s)
		}
		if kind.finish != nil {
			kind.finish(b)
		}
	}
	if err := errors.Join(append([]error{ctx.Err(), p.Config.Err()}, b.dataErrors...)...); err != nil {
		return nil, err
	}
	for _, d := range b.data {
		b.questionViews(d)
	}
	for _, f := range b.fits {
		f.questionRetrieval()
	}
	return b.addResults(), nil
}

func (b *builder) readSections(of kind) {
	for _, made := range b.Config.Expand(of.name, of.references...) {
		s := section{Table: b.Config.Open(made), kind: made.Kind, name: made.Name}
		if v := s.Peek("title"); v != nil && !of.ownsTitle {
			b.titles[s.id()] = strings.TrimSpace(s.TextOf("title", v))
		}
		b.sections[of.name] = append(b.sections[of.name], s)
	}
}

// refer returns the id of the section of a kind that key names, or "" having noted why not.
// Stages are keyed by what they read and not by its name, so the reference is no setting.
func (b *builder) refer(s section, key, kind string) string {
	var names []string
	for _, other := range b.sections[kind] {
		names = append(names, other.name)
	}
	if !s.Require(key, "the name of a ["+kind+".NAME] section") {
		return ""
	}
	v := s.Peek(key)
	name := strings.TrimPrefix(s.TextOf(key, v), kind+".")
	if family := b.Config.Family(kind, name); family != nil && !slices.Contains(names, name) {
		s.Errorf(v, "%s = %s stands for several sections", key, v).Remedy("name one, such as %q", family[0].Name)
		return ""
	}
	if !slices.Contains(names, name) {
		s.Errorf(v, "%s = %s, and there is no section [%s.%s]", key, v, kind, name).
			Remedy("%s", fault.Suggest(name, names))
		return ""
	}
	return kind + "." + name
}

// add gives a stage its section's name and settings.
func (b *builder) add(s section, stage *pipeline.Stage) *pipeline.Stage {
	stage.ID = s.id()
	stage.Kind = s.kind
	stage.Settings = s.Settings()
	b.Add(stage)
	return stage
}

// key returns the root of the random streams, and makes the section depend on the seed.
func (b *builder) key(s section) random.Key {
	s.Record("seed", strconv.Itoa(b.Seed))
	return random.Seed(b.Seed)
}

// windowsDevices are names that Windows takes for devices, whatever their extension.
var windowsDevices = lazy.Regexp(`^(con|prn|aux|nul|com\d|lpt\d)$`)

// claim returns the lower-case stem of the files that a section writes, unless another writes them.
func (b *builder) claim(s section, name, extension string) string {
	stem := strings.ToLower(name)
	if other, taken := b.files[stem+extension]; taken {
		s.Errorf(nil, "it would write %s, as %s does", stem+extension, other).Remedy("give it another name")
	} else if windowsDevices().MatchString(stem) {
		s.Errorf(nil, "%s is not a file name that every system allows", stem+extension).
			Remedy("give the section another name")
	}
	b.files[stem+extension] = "[" + s.id() + "]"
	s.Record("file", config.Quote(stem+extension))
	return stem
}

// summaryOutput encodes a stage's only part.
func summaryOutput(summary any) (pipeline.Output, error) {
	encoded, err := codec.Encode(summary)
	return pipeline.Output{summaryPart: encoded}, err
}
