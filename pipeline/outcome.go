package pipeline

import (
	"encoding/json"
	"strings"

	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// Fingerprint identifies an analysis by its data, settings and seed. Unlike a key it leaves out
// the executable, so it is the same on every machine.
func (p *Pipeline) Fingerprint() string {
	var parts []any
	for _, s := range p.stages {
		if s.Presents {
			continue
		}
		parts = append(parts, s.ID, s.Settings)
		for _, file := range s.Files {
			parts = append(parts, file.Hash)
		}
		for _, need := range s.Needs {
			parts = append(parts, need.Stage.ID)
		}
	}
	encoded, _ := json.Marshal(append(parts, p.Seed)) // strings and a number, so it cannot fail
	return store.Sum(encoded).Short()
}

// Outcome describes the run so far, for the record.
func (p *Pipeline) Outcome() record.Outcome {
	o := record.Outcome{Title: p.Title, Seed: p.Seed, Fingerprint: p.Fingerprint(), Source: p.source}
	for _, input := range p.inputs {
		o.Inputs = append(o.Inputs, record.Input{
			Name:     input.Name,
			Path:     input.Path,
			Hash:     input.Hash,
			Size:     input.Size,
			Replaces: input.Replaces,
		})
	}
	for _, s := range p.stages {
		o.Stages = append(o.Stages, record.Stage{ID: s.ID, Key: s.key, Settings: s.Settings, Status: string(s.status)})
		for _, part := range s.parts {
			prefix, name, _ := strings.Cut(part.Name, "/")
			switch prefix + "/" {
			case Published, Private:
				o.Outputs = append(o.Outputs, record.Content{
					Name:    name,
					Data:    part.Data,
					Hash:    part.Hash,
					Private: prefix+"/" == Private,
				})
			case Recorded:
				o.Kept = append(o.Kept, record.Content{
					Name:    s.ID + "." + name,
					Data:    part.Data,
					Hash:    part.Hash,
					Private: true,
				})
			}
		}
	}
	return o
}
