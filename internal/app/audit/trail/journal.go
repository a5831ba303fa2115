package trail

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// A folder changes in two steps. First every new file is written under .pending, and then a
// journal that lists them; until the journal exists, nothing else has been touched. Then the files
// are renamed into place, which needs no disk space and can be repeated after a crash.
const (
	journalFile = "journal.json"
	startedFile = "started.json"
)

type journal struct {
	Version int `json:"version"`
	// Remove goes first. It holds the manifest and the checksums, and Install ends with them, so
	// a folder that mixes two runs has neither.
	Remove []string `json:"remove"`
	// Displace moves files that would otherwise be lost into the history.
	Displace [][2]string `json:"displace"`
	// Install is the name that each pending file gets; the i-th is called i.
	Install []string `json:"install"`
}

// Crashpoint is called, if it is set, between the steps of publishing, so that tests can stop there.
var Crashpoint func()

func crashpoint() {
	if Crashpoint != nil {
		Crashpoint()
	}
}

// step marks the end of a step, and passes its error on.
func step(err error) error {
	crashpoint()
	return err
}

func pendingPath(dir string, name ...string) string {
	return filepath.Join(append([]string{dir, pendingDir}, name...)...)
}

// publish writes the files and the journal, and then applies it.
func publish(dir string, j journal, files []record.Content) error {
	j.Version = 1
	for _, file := range files {
		j.Install = append(j.Install, file.Name)
	}
	err := j.prepare(dir, files)
	if err != nil {
		for i := range files {
			_ = os.Remove(pendingPath(dir, strconv.Itoa(i))) // frees the space for the log's note of the failure
		}
		return err
	}
	return j.apply(dir)
}

// prepare writes the files under .pending, and then the journal.
func (j journal) prepare(dir string, files []record.Content) error {
	// Each file waits for the disk, so they are written side by side.
	ctx := parallel.WithWorkers(context.Background(), 8)
	err := parallel.For(ctx, len(files), func(_ context.Context, i int) error {
		mode := fs.FileMode(0o666)
		if files[i].Private {
			mode = 0o600
		}
		return store.WriteOneOfMany(pendingPath(dir, strconv.Itoa(i)), files[i].Data, mode)
	})
	if err != nil {
		return err
	}
	for _, file := range files {
		crashpoint()
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, file.Name)), 0o777); err != nil {
			return err
		}
	}
	if err := store.SyncDir(pendingPath(dir)); err != nil {
		return err
	}
	encoded, _ := json.Marshal(j) // strings only, so it cannot fail
	return step(store.WriteFile(pendingPath(dir, journalFile), encoded, 0o666))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (j journal) apply(dir string) error {
	place := func(name string) string { return filepath.Join(dir, filepath.FromSlash(name)) }
	waiting := func(i int) string { return pendingPath(dir, strconv.Itoa(i)) }
	for _, name := range j.Remove {
		// After a crash, a file of this name may already be the new one.
		if i := slices.Index(j.Install, name); i < 0 || exists(waiting(i)) {
			if err := step(os.Remove(place(name))); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	for _, move := range j.Displace {
		from := place(move[0])
		to := place(move[1])
		if !exists(to) && exists(from) {
			if err := step(os.Rename(from, to)); err != nil {
				return err
			}
		}
	}
	var folders []string
	for i, name := range j.Install {
		if exists(waiting(i)) {
			if err := step(os.Rename(waiting(i), place(name))); err != nil {
				return fault.Trouble("%w", err).Remedy("close the file if it is open, and run again")
			}
		}
		folder := filepath.Dir(place(name))
		folders = append(folders, folder, filepath.Dir(folder))
	}
	for _, folder := range slices.Compact(slices.Sorted(slices.Values(folders))) {
		if inside, err := filepath.Rel(dir, folder); err == nil && filepath.IsLocal(inside) {
			if err := store.SyncDir(folder); err != nil {
				return err
			}
		}
	}
	return closeJournal(dir)
}

func closeJournal(dir string) error {
	// The start marker goes before the journal, or a crash between them would log the run twice.
	for _, name := range []string{startedFile, journalFile} {
		if err := step(os.Remove(pendingPath(dir, name))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.RemoveAll(pendingPath(dir))
}

// resume finishes a publication that was cut short.
func resume(dir string) error {
	encoded, err := os.ReadFile(pendingPath(dir, journalFile))
	if err != nil {
		return nil //nolint:nilerr // no journal, so nothing was touched
	}
	var j journal
	err = json.Unmarshal(encoded, &j)
	names := slices.Concat(j.Remove, j.Install)
	for _, move := range j.Displace {
		names = append(names, move[:]...)
	}
	escapes := slices.ContainsFunc(names, func(name string) bool { return !filepath.IsLocal(name) })
	if err != nil || j.Version != 1 || escapes {
		return fault.Trouble("%s is damaged", pendingPath(dir, journalFile)).
			Remedy("choose another folder with --out")
	}
	return j.apply(dir)
}
