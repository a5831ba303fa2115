package stages

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/pipeline"
	"github.com/lacuna/lacuna/reports"
)

// maxAssetSize is the size of the largest font or template.
const maxAssetSize = 64 << 20

func (b *builder) addReport(s section) {
	chosen := b.choose(b.readStages(s))
	var assets []*pipeline.Input
	stem := b.claim(s, asciiName(s.name), ".pdf")
	report := reports.Configure(s.Table, stem, b.Title, func(path *config.Value) (string, []byte) {
		input := b.Input(s.Table, path)
		if input == nil {
			return "", nil
		} else if input.Size > maxAssetSize {
			s.Errorf(path, "%s is larger than the limit of %d MB for a font or template", input.Name, maxAssetSize>>20)
			return "", nil
		}
		content, err := input.Bytes()
		if err != nil {
			s.Errorf(path, "%v", err)
			return "", nil
		}
		assets = append(assets, input)
		return input.Path, content
	})
	provenance := results.Provenance{Seed: b.Seed, Version: b.Version, Fingerprint: b.Fingerprint()}
	for _, stage := range chosen.stages {
		provenance.Stages = append(provenance.Stages, results.StageSettings{Stage: stage.ID, Settings: stage.Settings})
		for _, file := range stage.Files {
			if input := (results.Input{
				Name: ingest.BaseName(file.Name),
				Hash: string(file.Hash),
			}); !slices.Contains(provenance.Inputs, input) {
				provenance.Inputs = append(provenance.Inputs, input)
			}
		}
	}
	for _, stage := range chosen.stages {
		if title := b.titles[stage.ID]; title != "" {
			s.Record("title of "+stage.ID, config.Quote(title))
		}
	}
	needs, names := chosen.needs()
	load := func(context.Context) (*results.Set, error) { return chosen.load() }
	if report.HasPage() {
		needs = append(needs, chosen.impliedNeeds()...)
		load = chosen.loadImplied
	}
	s.Record(names.Key, names.Value)
	s.Record("fingerprint", provenance.Fingerprint)
	numbersFigures := s.Has("first_figure")
	b.watch(b.add(s, &pipeline.Stage{
		Files:    assets,
		Needs:    needs,
		Presents: true,
		Run: func(ctx context.Context) (pipeline.Output, error) {
			set, err := load(ctx)
			if err != nil {
				return nil, err
			}
			files, unused, err := report.RenderAndWarn(ctx, set, provenance)
			if err != nil {
				return nil, err
			}
			output := pipeline.Output{}
			hasFigure := false
			for name, content := range files {
				output[pipeline.Published+name] = content
				hasFigure = hasFigure || strings.HasSuffix(name, ".svg")
			}
			if numbersFigures && !hasFigure {
				unused = append(unused, config.UnusedText("first_figure", "the report has no figure"))
			}
			return withUnused(output, unused)
		},
	}))
}

// readStages reads which stages a report covers: by default, all.
func (b *builder) readStages(s section) func(id string) bool {
	v := s.Peek("stages")
	if v == nil {
		return func(string) bool { return true }
	}
	var known, listed []string
	for _, kind := range kinds() {
		if !kind.reported {
			continue
		}
		for _, other := range b.sections[kind.name] {
			known = append(known, other.id())
		}
	}
	for _, item := range v.List() {
		kind, name, _ := strings.Cut(item.Text, ".")
		if family := b.Config.Family(kind, name); family != nil && slices.Contains(known, family[0].ID()) {
			for _, member := range family {
				listed = append(listed, member.ID())
			}
			continue
		}
		listed = append(listed, item.Text)
		if !slices.Contains(known, item.Text) {
			s.Errorf(item, "stages lists %s, and there is no such stage", item).
				Remedy("%s", fault.Suggest(item.Text, known))
		}
	}
	if listed == nil {
		s.Errorf(v, "stages is empty").Remedy("list some, or remove it to report on all")
	}
	return func(id string) bool { return slices.Contains(listed, id) }
}

// asciiName takes the accents off a report's name, since submission gateways accept only ASCII file
// names. Any other letters give way to a short hash of the name.
func asciiName(name string) string {
	lost := false
	plain := strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return r
		}
		lost = lost || !unicode.Is(unicode.Mn, r)
		return -1
	}, norm.NFKD.String(name))
	if !lost {
		return plain
	}
	return cmp.Or(strings.Trim(plain, "-_"), "report") + "-" + store.Sum([]byte(name)).Short()[:6]
}
