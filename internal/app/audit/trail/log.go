package trail

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// How a run ended.
const (
	Complete    = "complete"
	Failed      = "failed"
	Interrupted = "interrupted"
)

// Entry is one line of the log: one run.
type Entry struct {
	Version  int        `json:"version"`
	Run      int        `json:"run"`
	Previous store.Hash `json:"previous"` // of the line before, without its line end
	Status   string     `json:"status"`
	Error    string     `json:"error,omitempty"`
	Started  time.Time  `json:"started"`
	Finished time.Time  `json:"finished,omitzero"`
	User     string     `json:"user"`
	Host     string     `json:"host"`
	Command  []string   `json:"command"`

	Executable  Build          `json:"executable"`
	Fingerprint string         `json:"fingerprint,omitempty"`
	Config      record.Input   `json:"config"`
	Inputs      []record.Input `json:"inputs,omitempty"`
	Stages      []record.Stage `json:"stages,omitempty"`
	Outputs     []record.File  `json:"outputs,omitempty"`
	History     []record.File  `json:"history,omitempty"`
	SignedBy    string         `json:"signed_by,omitempty"`
}

// AllInputs returns the pipeline file, and then the files that it names.
func (e *Entry) AllInputs() []record.Input { return append([]record.Input{e.Config}, e.Inputs...) }

// Log is an output folder's log.
type Log struct {
	Dir     string
	Entries []Entry
	// Faults are the places where the chain does not hold.
	Faults []string
	raw    []byte
	head   store.Hash
}

// ReadLog reads and checks a folder's log, which is empty if the folder has none.
func ReadLog(dir string) (*Log, error) {
	l := &Log{Dir: dir}
	var err error
	l.raw, err = os.ReadFile(filepath.Join(dir, LogFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Cause("%w", err).Remedy("check the output folder's path and permissions")
	}
	lines := 0
	for line := range bytes.Lines(l.raw) {
		lines++
		line, ended := bytes.CutSuffix(line, []byte("\n"))
		var e Entry
		switch err := json.Unmarshal(line, &e); {
		case err == nil && e.Version > logVersion && e.Previous == l.head:
			return nil, fault.Cause("%s: line %d is of version %d, and this lacuna reads up to %d",
				filepath.Join(dir, LogFile), lines, e.Version, logVersion).
				Remedy("upgrade lacuna")
		case err != nil || e.Version < 1 || !ended || !e.local():
			l.fault("%s: line %d is not a log entry", LogFile, lines)
		case e.Previous != l.head || e.Run != lines:
			l.fault("%s: the chain breaks at line %d: it or an earlier line was changed, added or removed",
				LogFile, lines)
			l.Entries = append(l.Entries, e)
		default:
			l.Entries = append(l.Entries, e)
		}
		l.head = store.Sum(line)
	}
	l.checkHead(lines)
	return l, nil
}

// checkHead holds the end of the log against the file that records it.
func (l *Log) checkHead(lines int) {
	head, err := os.ReadFile(filepath.Join(l.Dir, HeadFile))
	switch {
	case err != nil && lines > 0:
		l.fault("%s: removed", HeadFile)
	case err == nil && lines == 0:
		l.fault("%s: removed or emptied", LogFile)
	case err == nil && !bytes.Equal(head, headText(lines, l.head)):
		l.fault("%s: its last line is not the one that %s names: lines were changed, added or removed at the end",
			LogFile, HeadFile)
	}
}

// OpenLog is ReadLog for a folder that must have a log.
func OpenLog(dir string) (*Log, error) {
	l, err := ReadLog(dir)
	if err == nil && l.Entries == nil && l.Faults == nil {
		return nil, fault.Cause("%s has no %s", dir, LogFile).
			Remedy("give the output folder of a run, such as out/NAME")
	}
	return l, err
}

func (l *Log) fault(format string, args ...any) {
	l.Faults = append(l.Faults, fmt.Sprintf(format, args...))
}

// local reports whether every file that the entry names lies inside the folder.
func (e *Entry) local() bool {
	outside := func(f record.File) bool { return !filepath.IsLocal(f.Name) }
	return !slices.ContainsFunc(slices.Concat(e.Outputs, e.History), outside)
}

func headText(runs int, last store.Hash) []byte {
	return fmt.Appendf(nil, "lacuna audit head %d\nruns %d\nsha256 %s\n", logVersion, runs, last)
}

// LastComplete returns the latest run before the given one that made outputs, or nil.
func (l *Log) LastComplete(before int) *Entry {
	for i, e := range slices.Backward(l.Entries) {
		if e.Status == Complete && e.Run < before {
			return &l.Entries[i]
		}
	}
	return nil
}

// Current returns the run whose outputs the folder holds, or nil.
func (l *Log) Current() *Entry { return l.LastComplete(math.MaxInt) }

// Find returns a run by its number.
func (l *Log) Find(run int) (*Entry, error) {
	if i := slices.IndexFunc(l.Entries, func(e Entry) bool { return e.Run == run }); i >= 0 {
		return &l.Entries[i], nil
	}
	return nil, fault.Cause("%s has no run %d", l.Dir, run).
		Remedy("lacuna log lists its %s", fault.Count(len(l.Entries), "run"))
}

func historyName(run int, name string) string {
	return path.Join(historyDir, fmt.Sprintf("%06d", run), name)
}

// Kept returns a file from a run's history, having checked it against the log.
func (l *Log) Kept(e *Entry, name string) ([]byte, error) {
	var names []string
	for _, file := range e.History {
		names = append(names, path.Base(file.Name))
		if file.Name != historyName(e.Run, name) {
			continue
		}
		place := filepath.Join(l.Dir, filepath.FromSlash(file.Name))
		data, err := os.ReadFile(place)
		if err == nil && store.Sum(data) != file.Hash {
			err = fmt.Errorf("%s is not the file that the log records", place)
		}
		if err != nil {
			return nil, fault.Trouble("%w", err).Remedy("run lacuna verify")
		}
		return data, nil
	}
	return nil, fault.Cause("run %d of %s kept no %s", e.Run, l.Dir, name).
		Remedy("%s", fault.Suggest(name, names))
}
