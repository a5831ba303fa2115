// Package pipeline runs a graph of stages, caching each by the content of what it reads.
// It knows no statistics.
package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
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

// SetPieces stores a large part in pieces, which are hashed, written and read side by side.
func (o Output) SetPieces(name string, pieces [][]byte) {
	for i, piece := range pieces {
		o[fmt.Sprintf("%s#%09d", name, i)] = piece
	}
}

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
func (s *Stage) Part(name string) []byte {
	if pieces := s.Pieces(name); pieces != nil {
		return pieces[0]
	}
	return nil
}

// Pieces returns what SetPieces stored.
func (s *Stage) Pieces(name string) (pieces [][]byte) {
	for _, part := range s.named(name) {
		pieces = append(pieces, part.Data)
	}
	return pieces
}

func (s *Stage) named(name string) []store.Part {
	return slices.DeleteFunc(slices.Clone(s.parts), func(p store.Part) bool {
		return p.Name != name && !strings.HasPrefix(p.Name, name+"#")
	})
}

// hash identifies the content of what is needed.
func (n Need) hash() store.Hash {
	var hashes []byte
	for _, part := range n.Stage.named(n.Part) {
		hashes = append(hashes, part.Hash...)
	}
	return store.Sum(hashes)
}

func (s *Stage) finish(output Output) {
	s.parts = store.NewParts(output)
	s.status = Ran
	s.done = true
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
		r.Needs = append(r.Needs, need.hash())
	}
	return r
}

func (p *Pipeline) blockKey(s *Stage, i int) store.Hash {
	r := p.recipe(s)
	r.Kind = s.Kind + " block"
	r.Settings = s.Blocks.Settings(i)
	return r.key()
}

func (r recipe) key() store.Hash {
	encoded, _ := json.Marshal(r) // strings only, so it cannot fail
	return store.Sum(encoded)
}
