// Package pipeline runs a graph of stages, caching each by the content of what it reads.
// It knows no statistics.
package pipeline

import (
	"context"
	"encoding/json"
	"iter"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// Stage is a piece of work whose output depends on its Kind, Settings, Files and Needs alone.
type Stage struct {
	ID       string // kind.name
	Kind     string
	Settings []config.Setting
	Files    []*Input
	Needs    []Need
	// Blocks, if set, are computed and cached one by one before Run.
	Blocks *Blocks
	// Heavy marks a stage whose Run is worth sending to an Executor.
	Heavy bool
	// Presents marks a stage that only lays out results, and so has no part in the Fingerprint.
	Presents bool
	Run      func(ctx context.Context) (Output, error)

	key    store.Hash
	parts  []store.Part
	status Status
	reason string
	done   bool
	saved  bool
}

// Need is one part of an earlier stage's output.
type Need struct {
	Stage *Stage
	Part  string
}

// Output is a stage's parts by name.
type Output map[string][]byte

// Prefixes of the names of parts that leave the cache.
const (
	Published = "files/"   // to the output folder
	Private   = "private/" // to the output folder, for its owner alone
	Recorded  = "record/"  // to the run's history, for its owner alone
)

// Blocks is work that is cached in pieces, so that a run can resume or be extended.
type Blocks struct {
	Count int
	// Settings returns all that block i depends on, apart from the stage's Needs.
	Settings func(i int) []config.Setting
	Run      func(ctx context.Context, i int) ([]byte, error)

	fetch func(ctx context.Context, i int) ([]byte, error)
}

// Results yields each block's result in order, holding one at a time.
func (b *Blocks) Results(ctx context.Context) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		for i := range b.Count {
			if !yield(b.fetch(ctx, i)) {
				return
			}
		}
	}
}

// Status is what became of a stage in a run, or would.
type Status string

// The statuses.
const (
	Cached  Status = "cached"
	Ran     Status = "ran"
	Failed  Status = "failed"
	Pending Status = "not run"
)

// Part returns the bytes of a finished stage's part, or nil.
func (s *Stage) Part(name string) []byte { return s.part(name).Data }

func (s *Stage) part(name string) store.Part {
	if i := slices.IndexFunc(s.parts, func(p store.Part) bool { return p.Name == name }); i >= 0 {
		return s.parts[i]
	}
	return store.Part{}
}

func (s *Stage) finish(output Output) {
	for name, data := range output {
		s.parts = append(s.parts, store.Part{Name: name, Hash: store.Sum(data), Data: data})
	}
	slices.SortFunc(s.parts, func(a, b store.Part) int { return strings.Compare(a.Name, b.Name) })
	s.status, s.done = Ran, true
}

// recipe is everything that a stage's output depends on. Its hash is the stage's key.
// Stage names are left out, so that renaming a stage reruns no model.
type recipe struct {
	Executable store.Hash
	Platform   string
	Kind       string
	Settings   []config.Setting
	Files      []store.Hash
	Needs      []store.Hash
}

func (p *Pipeline) recipe(s *Stage) recipe {
	r := recipe{Executable: p.executable, Platform: record.Platform(), Kind: s.Kind, Settings: s.Settings}
	for _, file := range s.Files {
		r.Files = append(r.Files, file.Hash)
	}
	for _, need := range s.Needs {
		r.Needs = append(r.Needs, need.Stage.part(need.Part).Hash)
	}
	return r
}

func (p *Pipeline) blockKey(s *Stage, i int) store.Hash {
	r := p.recipe(s)
	r.Kind, r.Settings = s.Kind+" block", s.Blocks.Settings(i)
	return r.key()
}

func (r recipe) key() store.Hash {
	encoded, _ := json.Marshal(r) // strings only, so it cannot fail
	return store.Sum(encoded)
}
