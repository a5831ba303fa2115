package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/store"
)

// fileVersion is the newest version of the pipeline file's format.
const fileVersion = 1

// Pipeline is a pipeline file and the stages that have been added for it.
type Pipeline struct {
	Config *config.File
	Title  string
	Seed   int
	// Version is the program's, for the outputs that name it.
	Version string

	path        string
	source      []byte
	executable  store.Hash
	cache       *store.Store
	inputs      []*Input
	substitutes map[string]string // the path to read in place of a name in the file
	stages      []*Stage
	previous    map[string]recipe // by stage, as of the last run
}

// Open parses a pipeline file. Nothing is written until Run.
func Open(path, cacheDir string) (*Pipeline, error) { return open(path, cacheDir, false) }

// OpenDeclaring is Open for making a schema from what is read.
func OpenDeclaring(path, cacheDir string) (*Pipeline, error) { return open(path, cacheDir, true) }

func open(path, cacheDir string, declaring bool) (*Pipeline, error) {
	source, err := ReadSource(path)
	if err != nil {
		return nil, fault.Cause("cannot read the pipeline file: %w", err).
			Remedy("check the path, or write one with lacuna init DATA")
	}
	p := &Pipeline{path: path, source: source, cache: store.Open(cacheDir), substitutes: map[string]string{}}
	p.Config, err = config.Parse(path, source)
	if err != nil {
		return nil, err
	}
	p.executable, err = Executable()
	if err != nil {
		return nil, err
	}
	p.Config.Declaring = declaring
	root := p.Config.Root()
	if v := root.Peek("version"); v != nil && v.Kind == config.KindNumber && v.Number > fileVersion {
		return nil, fault.Cause("%s:%d: the file is of version %s, and this lacuna reads up to version %d",
			path, v.Line, v, fileVersion).
			Remedy("upgrade lacuna")
	}
	root.Int("version", fileVersion, 1, fileVersion)
	p.Title = root.Text("title", "")
	p.Seed = root.Int("seed", 1, 0, 1<<53-1)
	p.loadPrevious()
	return p, nil
}

// ReadSource returns a pipeline file's bytes, or as many as show that it is too large.
func ReadSource(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, config.MaxSize+1))
}

// Executable returns the hash of the running program.
func Executable() (store.Hash, error) { return executable() }

// NoteExecutableIn does nothing. No note can prove which program is running, so Executable always hashes it.
//
// Deprecated: there is no need to call it.
func NoteExecutableIn(string) {}

var executable = sync.OnceValues(func() (store.Hash, error) {
	path, err := os.Executable()
	if runtime.GOOS == "linux" && err == nil {
		path = "/proc/self/exe" // still the running program after an upgrade has replaced its file
	}
	var hash store.Hash
	if err == nil {
		hash, _, err = store.SumFile(path)
	}
	if err != nil {
		return "", fmt.Errorf("cannot hash the lacuna executable: %w", err)
	}
	return hash, nil
})

// Add appends a stage, whose needs have been added already.
func (p *Pipeline) Add(s *Stage) {
	s.status = Pending
	if s.Blocks != nil {
		s.Blocks.fetch = func(ctx context.Context, i int) ([]byte, error) { return p.block(ctx, s, i) }
	}
	p.stages = append(p.stages, s)
}

// Preload gets the output of a stage that needs no other, so that the rest of the file can be
// checked against the data before any work starts. It writes nothing.
func (p *Pipeline) Preload(ctx context.Context, s *Stage) error {
	if p.lookUp(s) {
		return nil
	}
	return p.compute(ctx, s)
}

// lookUp loads a stage from the cache, or else works out why it is not there.
func (p *Pipeline) lookUp(s *Stage) bool {
	recipe := p.recipe(s)
	s.key = recipe.key()
	parts, found, damaged := p.cache.Get(s.key)
	switch {
	case found:
		s.parts = parts
		s.status = Cached
		s.done = true
		s.saved = true
	case damaged:
		s.reason = "its cache entry is damaged"
	default:
		s.reason = p.explain(s, recipe)
	}
	return found
}

func (p *Pipeline) compute(ctx context.Context, s *Stage) error {
	var output Output
	err := parallel.Guard(func() (err error) {
		output, err = s.Run(ctx)
		return err
	})
	if err == nil {
		err = ctx.Err() // work that was cut short must never be taken for a result
	}
	if err != nil {
		return s.fail(err)
	}
	s.finish(output)
	return nil
}

func (s *Stage) fail(err error) error {
	if errors.Is(err, context.Canceled) {
		return err
	}
	s.status = Failed
	return fmt.Errorf("%s: %w", s.ID, err)
}

func (p *Pipeline) absolutePath() string {
	if path, err := filepath.Abs(p.path); err == nil {
		return path
	}
	return p.path
}
