// Package record describes what a run read, did and made, as the pipeline hands it to the audit trail.
package record

import (
	"runtime"

	"golang.org/x/sys/cpu"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/store"
)

// Names of files that the stages make and the audit trail reads.
const (
	ManifestFile = "manifest.json"
	ResultsFile  = "results.csv"
	SubjectsFile = "subjects.txt"
)

// Outcome is what a run read, did and made.
type Outcome struct {
	Title       string
	Seed        int
	Fingerprint string
	Source      []byte // the pipeline file
	Inputs      []Input
	Stages      []Stage
	Outputs     []Content
	Kept        []Content // for the history only
}

// Content is a file to write.
type Content struct {
	Name    string
	Data    []byte
	Private bool
	Hash    store.Hash // of Data, if that is known
}

// File is a file that was written, by its path in the output folder.
type File struct {
	Name string     `json:"name"`
	Hash store.Hash `json:"sha256"`
	Size int64      `json:"size"`
}

// File returns what is recorded of the content.
func (c Content) File() File {
	if c.Hash == "" {
		c.Hash = store.Sum(c.Data)
	}
	return File{Name: c.Name, Hash: c.Hash, Size: int64(len(c.Data))}
}

// Input is a file that was read. Only the log has its place on disk.
type Input struct {
	Name     string     `json:"name"`
	Path     string     `json:"path,omitempty"`
	Replaces string     `json:"replaces,omitempty"` // the name in the pipeline file that it stood in for
	Relative string     `json:"from_output_folder,omitempty"`
	Hash     store.Hash `json:"sha256"`
	Size     int64      `json:"size"`
}

// Stage is a stage's settings in the manifest, and its status in the log.
type Stage struct {
	ID       string           `json:"stage"`
	Key      store.Hash       `json:"key,omitempty"`
	Status   string           `json:"status,omitempty"`
	Settings []config.Setting `json:"settings,omitempty"`
}

// Platform names the system and the processor, with whether that fuses multiplications and
// additions, which changes last digits.
func Platform() string {
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if cpu.X86.HasFMA && cpu.X86.HasAVX {
		platform += "+fma"
	}
	return platform
}
