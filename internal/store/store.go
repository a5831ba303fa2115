// Package store is the cache: files named by their content, and entries that say which files a
// piece of work produced.
//
// Every file is written under a temporary name and renamed, an entry is written after its files,
// and everything is rehashed when read. So the store needs no locks, on any file system: whatever
// is missing, half written or damaged is a miss.
package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
)

// The cache holds subject-level data, so only its owner may read it.
const (
	privateDir  = 0o700
	privateFile = 0o600
)

// The store's subfolders.
const (
	objects = "objects"
	entries = "entries"
	notes   = "notes"
	// JobsDir holds a folder of task lists and logs for each cluster job that has not succeeded.
	JobsDir = "jobs"
)

const entryVersion = 1

// Store is a cache folder. Only Put, PutNote, Touch and Prune write to it.
type Store struct{ dir string }

// Open returns the store in dir, which need not exist yet.
func Open(dir string) *Store { return &Store{dir} }

// Part is one named output of a piece of work.
type Part struct {
	Name string `json:"name"`
	Hash Hash   `json:"sha256"`
	Data []byte `json:"-"`
}

// NewParts hashes outputs, and puts them in the order of their names.
func NewParts(outputs map[string][]byte) []Part {
	parts := make([]Part, len(outputs))
	for i, name := range slices.Sorted(maps.Keys(outputs)) {
		parts[i] = Part{Name: name, Data: outputs[name]}
	}
	_ = each(parts, func(part *Part) error { // hashing cannot fail
		part.Hash = Sum(part.Data)
		return nil
	})
	return parts
}

// each works on some parts side by side. There are more at once than cores, since they wait for the disk.
func each(parts []Part, work func(*Part) error) error {
	ctx := parallel.WithWorkers(context.Background(), 8)
	return parallel.For(ctx, len(parts), func(_ context.Context, i int) error { return work(&parts[i]) })
}

type entry struct {
	Version int    `json:"version"`
	Key     Hash   `json:"key"`
	Parts   []Part `json:"parts"`
}

func (s *Store) path(kind string, name Hash) string { return filepath.Join(s.dir, kind, string(name)) }

// Get returns the parts stored under key. damaged tells a spoilt entry from an absent one.
func (s *Store) Get(key Hash) (parts []Part, found, damaged bool) {
	data, err := os.ReadFile(s.path(entries, key))
	if err != nil {
		return nil, false, false
	}
	stored, ok := parseEntry(data)
	if !ok || stored.Key != key {
		return nil, false, true
	}
	if each(stored.Parts, s.read) != nil {
		return nil, false, true
	}
	return stored.Parts, true, false
}

func (s *Store) read(part *Part) (err error) {
	part.Data, err = os.ReadFile(s.path(objects, part.Hash))
	if err == nil && Sum(part.Data) != part.Hash {
		return errors.New("its content has changed")
	}
	return err
}

// parseEntry reads an entry's file: the hash of its JSON on one line, then the JSON.
func parseEntry(data []byte) (entry, bool) {
	var stored entry
	sum, body, _ := bytes.Cut(data, []byte("\n"))
	if Hash(sum) != Sum(body) || json.Unmarshal(body, &stored) != nil || stored.Version != entryVersion {
		return entry{}, false
	}
	for _, part := range stored.Parts {
		if !part.Hash.Valid() {
			return entry{}, false
		}
	}
	return stored, true
}

// Put stores parts, whose hashes are filled in, under key.
func (s *Store) Put(key Hash, parts []Part) error {
	if err := each(parts, func(part *Part) error { return s.write(objects, part.Hash, part.Data) }); err != nil {
		return err
	}
	body, err := json.Marshal(entry{Version: entryVersion, Key: key, Parts: parts})
	if err != nil {
		return err
	}
	return s.write(entries, key, fmt.Appendf(nil, "%s\n%s", Sum(body), body))
}

// Touch marks an entry as just used, so that Prune removes it last.
func (s *Store) Touch(key Hash) {
	now := time.Now()
	_ = os.Chtimes(s.path(entries, key), now, now) // a read-only cache still serves
}

// Note returns what PutNote stored under name, or nil.
func (s *Store) Note(name string) []byte {
	data, _ := os.ReadFile(s.path(notes, Sum([]byte(name))))
	return data
}

// PutNote stores a remark that no result depends on.
func (s *Store) PutNote(name string, data []byte) error {
	if bytes.Equal(s.Note(name), data) {
		return nil
	}
	return s.write(notes, Sum([]byte(name)), data)
}

func (s *Store) write(kind string, name Hash, data []byte) error {
	err := os.MkdirAll(filepath.Join(s.dir, kind), privateDir)
	if err == nil {
		err = writeDisposable(s.path(kind, name), data)
	}
	if err != nil {
		return fault.Trouble("cannot write to the cache: %w", err).
			Remedy("free some space (lacuna cache prune) or choose another folder with --cache")
	}
	return nil
}
