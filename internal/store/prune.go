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
		if info, err := file.Info(); err == nil && info.Mode().IsRegular() && (Hash(file.Name()).Valid() || strings.HasPrefix(file.Name(), TempPrefix)) {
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
	var p Pruned
	files := map[string][]fs.FileInfo{}
	for _, kind := range []string{entries, objects, notes} {
		var err error
		files[kind], err = s.list(kind)
		if err != nil {
			return p, err
		}
	}
	sizes := map[Hash]int64{}
	for _, object := range files[objects] {
		sizes[Hash(object.Name())] = object.Size()
	}
	var errs []error
	remove := func(kind string, file fs.FileInfo) {
		if err := os.Remove(s.path(kind, Hash(file.Name()))); err == nil {
			p.Freed += file.Size()
		} else if !errors.Is(err, fs.ErrNotExist) {
			errs = append(errs, err)
		}
	}
	wanted := map[Hash]bool{}
	named := map[Hash]bool{}
	full := false
	for _, file := range files[entries] {
		if !Hash(file.Name()).Valid() {
			continue // still being written
		}
		data, _ := os.ReadFile(s.path(entries, Hash(file.Name())))
		stored, sound := parseEntry(data)
		size := file.Size()
		for _, part := range stored.Parts {
			named[part.Hash] = true
			if !wanted[part.Hash] {
				size += sizes[part.Hash]
			}
		}
		full = full || p.Left+size > maxSize
		if full || !sound || file.ModTime().Before(usedSince) {
			remove(entries, file)
			p.Removed++
			continue
		}
		for _, part := range stored.Parts {
			wanted[part.Hash] = true
		}
		p.Kept = p.Kept + 1
		p.Left = p.Left + size
	}
	for kind, list := range files {
		for _, file := range list {
			if name := Hash(file.Name()); !wanted[name] && isLitter(kind, file, named[name]) {
				remove(kind, file)
			}
		}
	}
	return p, errors.Join(append(errs, s.pruneJobs())...)
}

// isLitter reports whether a file that no kept entry wants can go. named says that a removed one did.
func isLitter(kind string, file fs.FileInfo, named bool) bool {
	old := time.Since(file.ModTime()) > grace
	return kind == objects && (named || old) || old && !Hash(file.Name()).Valid()
}

// pruneJobs waits long, since a job may sit in a queue for days and needs its task list when it starts.
func (s *Store) pruneJobs() error {
	var errs []error
	jobs, _ := os.ReadDir(filepath.Join(s.dir, JobsDir))
	for _, job := range jobs {
		if info, err := job.Info(); err == nil && strings.HasPrefix(job.Name(), "lacuna-") && time.Since(info.ModTime()) > jobGrace {
			errs = append(errs, os.RemoveAll(filepath.Join(s.dir, JobsDir, job.Name())))
		}
	}
	return errors.Join(errs...)
}
