package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// grace is how long a file that no entry names is left alone: a running job may be about to name it.
const grace = time.Hour

const jobGrace = 30 * 24 * time.Hour

// IsCache reports whether dir holds a store.
func IsCache(dir string) bool {
	for _, kind := range []string{objects, entries} {
		if info, err := os.Stat(filepath.Join(dir, kind)); err != nil || !info.IsDir() {
			return false
		}
	}
	return true
}

// Pruned counts what Prune did, in entries and bytes.
type Pruned struct {
	Removed, Kept int
	Freed, Left   int64
}

// list returns the store's own files of a kind, the newest first.
func (s *Store) list(kind string) ([]fs.FileInfo, error) {
	found, err := os.ReadDir(filepath.Join(s.dir, kind))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var files []fs.FileInfo
	for _, file := range found {
		if !Hash(file.Name()).Valid() && !strings.HasPrefix(file.Name(), TempPrefix) {
			continue
		}
		if info, err := file.Info(); err == nil && info.Mode().IsRegular() {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	return files, err
}

// Prune keeps the entries used since a time, the most recent first, while they fit in maxSize
// bytes. A running job holds what it has read and recomputes what it cannot find, so pruning
// beside it costs it time at most.
func (s *Store) Prune(usedSince time.Time, maxSize int64) (Pruned, error) {
	files := map[string][]fs.FileInfo{}
	for _, kind := range []string{entries, objects, notes} {
		var err error
		files[kind], err = s.list(kind)
		if err != nil {
			return Pruned{}, err
		}
	}
	p := pruner{store: s, files: files, named: map[Hash]bool{}, wanted: map[Hash]bool{}}
	p.pruneEntries(usedSince, maxSize)
	p.removeLitter()
	return p.counts, errors.Join(append(p.errs, s.pruneJobs())...)
}

// pruner is the state of one Prune.
type pruner struct {
	store  *Store
	files  map[string][]fs.FileInfo // by kind, the newest first
	named  map[Hash]bool            // the objects that any entry names
	wanted map[Hash]bool            // those that a kept entry names
	counts Pruned
	errs   []error
}

func (p *pruner) pruneEntries(usedSince time.Time, maxSize int64) {
	sizes := map[Hash]int64{}
	for _, object := range p.files[objects] {
		sizes[Hash(object.Name())] = object.Size()
	}
	full := false
	for _, file := range p.files[entries] {
		if !Hash(file.Name()).Valid() {
			continue // still being written
		}
		data, _ := os.ReadFile(p.store.path(entries, Hash(file.Name())))
		stored, sound := parseEntry(data)
		size := file.Size()
		for _, part := range stored.Parts {
			p.named[part.Hash] = true
			if !p.wanted[part.Hash] {
				size += sizes[part.Hash]
			}
		}
		full = full || p.counts.Left+size > maxSize
		if full || !sound || file.ModTime().Before(usedSince) {
			p.remove(entries, file)
			p.counts.Removed++
			continue
		}
		for _, part := range stored.Parts {
			p.wanted[part.Hash] = true
		}
		p.counts.Kept++
		p.counts.Left += size
	}
}

func (p *pruner) removeLitter() {
	for kind, list := range p.files {
		for _, file := range list {
			name := Hash(file.Name())
			if !p.wanted[name] && isLitter(kind, file, p.named[name]) {
				p.remove(kind, file)
			}
		}
	}
}

func (p *pruner) remove(kind string, file fs.FileInfo) {
	err := os.Remove(p.store.path(kind, Hash(file.Name())))
	if err == nil {
		p.counts.Freed += file.Size()
	} else if !errors.Is(err, fs.ErrNotExist) {
		p.errs = append(p.errs, err)
	}
}

// isLitter reports whether a file that no kept entry wants can go. named says that a removed one did.
func isLitter(kind string, file fs.FileInfo, named bool) bool {
	old := time.Since(file.ModTime()) > grace
	unfinished := !Hash(file.Name()).Valid()
	if kind == objects {
		return named || old
	}
	return unfinished && old
}

// pruneJobs waits long, since a job may sit in a queue for days and needs its task list when it starts.
func (s *Store) pruneJobs() error {
	var errs []error
	jobs, _ := os.ReadDir(filepath.Join(s.dir, JobsDir))
	for _, job := range jobs {
		if !strings.HasPrefix(job.Name(), "lacuna-") {
			continue
		}
		if info, err := job.Info(); err == nil && time.Since(info.ModTime()) > jobGrace {
			errs = append(errs, os.RemoveAll(filepath.Join(s.dir, JobsDir, job.Name())))
		}
	}
	return errors.Join(errs...)
}
