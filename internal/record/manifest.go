// Package record keeps an output folder: its manifest, its hash-chained log and its history.
// docs/audit.md describes the formats.
package record

import (
	"encoding/json"
	"fmt"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/cpu"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/store"
)

// Names in an output folder.
const (
	ResultsFile  = "results.csv"
	ManifestFile = "manifest.json"
	SumsFile     = "SHA256SUMS"
	LogFile      = "audit.log"
	HeadFile     = "audit.head"
	PipelineFile = "pipeline.toml"
	SubjectsFile = "subjects.txt"
	historyDir   = "history"
	pendingDir   = ".pending"
	signatureExt = ".sig"
)

// The newest versions of the formats. A release reads every earlier one.
const (
	manifestVersion = 1
	logVersion      = 1
	resultsVersion  = 1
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

func (c Content) file() File {
	if c.Hash == "" {
		c.Hash = store.Sum(c.Data)
	}
	return File{c.Name, c.Hash, int64(len(c.Data))}
}

// Input is a file that was read. Only the log has its place on disk.
type Input struct {
	Name     string     `json:"name"`
	Path     string     `json:"path,omitempty"`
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

// Build identifies the program that did the work.
type Build struct {
	Version  string     `json:"version"`
	Hash     store.Hash `json:"sha256"`
	Go       string     `json:"go"`
	Platform string     `json:"platform"`
}

// Library is a module that the program was built with.
type Library struct {
	Path    string `json:"path"`
	Version string `json:"version"`
}

// Manifest says what made a run's outputs. It holds no time, host or folder.
type Manifest struct {
	Version        int       `json:"version"`
	ResultsVersion int       `json:"results_version"`
	Title          string    `json:"title"`
	Fingerprint    string    `json:"fingerprint"`
	Seed           int       `json:"seed"`
	Executable     Build     `json:"executable"`
	Config         Input     `json:"config"`
	Inputs         []Input   `json:"inputs"`
	Outputs        []File    `json:"outputs"`
	Stages         []Stage   `json:"stages"`
	Libraries      []Library `json:"libraries"`
}

// ThisBuild describes the running program.
func ThisBuild(version string, executable store.Hash) Build {
	return Build{version, executable, runtime.Version(), Platform()}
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

func newManifest(o *Outcome, e *Entry) Manifest {
	bare := func(in Input) Input { return Input{Name: in.Name, Hash: in.Hash, Size: in.Size} }
	m := Manifest{
		Version: manifestVersion, ResultsVersion: resultsVersion, Title: o.Title, Fingerprint: o.Fingerprint, Seed: o.Seed,
		Executable: e.Executable, Config: bare(e.Config), Inputs: []Input{},
	}
	for _, input := range o.Inputs {
		m.Inputs = append(m.Inputs, bare(input))
	}
	for _, output := range o.Outputs {
		m.Outputs = append(m.Outputs, output.file())
	}
	for _, s := range o.Stages {
		m.Stages = append(m.Stages, Stage{ID: s.ID, Key: s.Key, Settings: s.Settings})
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			m.Libraries = append(m.Libraries, Library{module.Path, module.Version})
		}
	}
	return m
}

// ParseManifest reads a manifest of this or any earlier version.
func ParseManifest(data []byte) (*Manifest, error) {
	m := new(Manifest)
	if err := json.Unmarshal(data, m); err != nil {
		return nil, fmt.Errorf("it is not a manifest: %w", err)
	}
	if m.Version < 1 || m.Version > manifestVersion {
		return nil, fmt.Errorf("it is of version %d, and this lacuna reads 1 to %d; upgrade lacuna", m.Version, manifestVersion)
	}
	return m, nil
}
