// Package trail keeps an output folder: its manifest, its hash-chained log and its history.
// docs/audit.md describes the formats.
package trail

import (
	"encoding/json"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// Names in an output folder.
const (
	ManifestFile = record.ManifestFile
	SumsFile     = "SHA256SUMS"
	LogFile      = "audit.log"
	HeadFile     = "audit.head"
	PipelineFile = "pipeline.toml"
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
	Version        int            `json:"version"`
	ResultsVersion int            `json:"results_version"`
	Title          string         `json:"title"`
	Fingerprint    string         `json:"fingerprint"`
	Seed           int            `json:"seed"`
	Executable     Build          `json:"executable"`
	Config         record.Input   `json:"config"`
	Inputs         []record.Input `json:"inputs"`
	Outputs        []record.File  `json:"outputs"`
	Stages         []record.Stage `json:"stages"`
	Libraries      []Library      `json:"libraries"`
}

// ThisBuild describes the running program.
func ThisBuild(version string, executable store.Hash) Build {
	return Build{Version: version, Hash: executable, Go: runtime.Version(), Platform: record.Platform()}
}

func newManifest(o *record.Outcome, e *Entry) Manifest {
	bare := func(in record.Input) record.Input {
		return record.Input{Name: in.Name, Replaces: in.Replaces, Hash: in.Hash, Size: in.Size}
	}
	m := Manifest{
		Version:        manifestVersion,
		ResultsVersion: resultsVersion,
		Title:          o.Title,
		Fingerprint:    o.Fingerprint,
		Seed:           o.Seed,
		Executable:     e.Executable,
		Config:         bare(e.Config),
		Inputs:         []record.Input{},
	}
	for _, input := range o.Inputs {
		m.Inputs = append(m.Inputs, bare(input))
	}
	for _, output := range o.Outputs {
		m.Outputs = append(m.Outputs, output.File())
	}
	for _, s := range o.Stages {
		m.Stages = append(m.Stages, record.Stage{ID: s.ID, Key: s.Key, Settings: s.Settings})
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			m.Libraries = append(m.Libraries, Library{Path: module.Path, Version: module.Version})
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
		return nil, fault.Trouble("it is of version %d, and this lacuna reads 1 to %d", m.Version, manifestVersion).
			Remedy("upgrade lacuna")
	}
	return m, nil
}
