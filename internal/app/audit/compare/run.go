package compare

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
)

// Run is what the history holds of one run.
type Run struct {
	Folder string `json:"folder"`
	Number int    `json:"run"`
	// LaterFailure is the folder's latest run, if that is a later one which did not complete.
	LaterFailure *Failure `json:"later_failure,omitempty"`
	// Unread lists the datasets whose subjects this account may not read.
	Unread   []string `json:"unread,omitempty"`
	manifest *trail.Manifest
	rows     []results.Row
	subjects map[string]map[string]string // by stage and id: the hash of the subject's values
}

// Failure is a run that did not complete.
type Failure struct {
	Number int    `json:"run"`
	Status string `json:"status"`
	Error  string `json:"error"`
}

// Load reads a completed run from its folder's history.
func Load(log *trail.Log, e *trail.Entry) (*Run, error) {
	r := &Run{Folder: log.Dir, Number: e.Run, subjects: map[string]map[string]string{}}
	if last := log.Entries[len(log.Entries)-1]; last.Status != trail.Complete && e == log.Current() {
		r.LaterFailure = &Failure{Number: last.Run, Status: last.Status, Error: last.Error}
	}
	data, err := log.Kept(e, trail.ManifestFile)
	if err != nil {
		return nil, err
	}
	r.manifest, err = trail.ParseManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%s, run %d: %s: %w", log.Dir, e.Run, trail.ManifestFile, err)
	}
	data, err = log.Kept(e, record.ResultsFile)
	if err != nil {
		return nil, err
	}
	r.rows, err = results.ParseCSV(data)
	if err != nil {
		return nil, fmt.Errorf("%s, run %d: %s: %w", log.Dir, e.Run, record.ResultsFile, err)
	}
	if err := r.loadSubjects(log, e); err != nil {
		return nil, err
	}
	return r, nil
}

// loadSubjects reads the list that each dataset left in the history. A line is a hash and a quoted id.
func (r *Run) loadSubjects(log *trail.Log, e *trail.Entry) error {
	for _, file := range e.History {
		name := path.Base(file.Name)
		stage, isList := strings.CutSuffix(name, "."+record.SubjectsFile)
		if !isList {
			continue
		}
		data, err := log.Kept(e, name)
		if errors.Is(err, fs.ErrPermission) {
			r.Unread = append(r.Unread, stage)
			continue
		}
		if err != nil {
			return err
		}
		r.subjects[stage] = map[string]string{}
		for line := range bytes.Lines(data) {
			hash, quoted, _ := strings.Cut(strings.TrimSpace(string(line)), " ")
			id, _ := strconv.Unquote(quoted)
			r.subjects[stage][id] = hash
		}
	}
	return nil
}
