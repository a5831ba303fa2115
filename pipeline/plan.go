package pipeline

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
)

// Step says whether a stage would run, and why.
type Step struct {
	Stage  string
	Cached bool
	Reason string
}

// Plan returns what Run would do. It writes nothing.
func (p *Pipeline) Plan() []Step {
	var steps []Step
	for _, s := range p.stages {
		var waiting []string
		for _, need := range s.Needs {
			if !need.Stage.done && !slices.Contains(waiting, need.Stage.ID) {
				waiting = append(waiting, need.Stage.ID)
			}
		}
		switch {
		case waiting != nil:
			s.reason = "it needs the new output of " + fault.List(waiting, 4)
			if before, ran := p.previous[s.ID]; ran {
				s.reason = strings.Join(append(changedSettings(before.Settings, s.Settings, 3), s.reason), "; ")
			}
		case !s.done:
			cached := p.lookUp(s)
			if !cached && s.Blocks != nil {
				s.reason += fmt.Sprintf("; %d of %d blocks are to compute", len(p.missingBlocks(s)), s.Blocks.Count)
			}
		}
		steps = append(steps, Step{Stage: s.ID, Cached: s.status == Cached, Reason: s.reason})
	}
	return steps
}

// explain says how a stage differs from its last run.
func (p *Pipeline) explain(s *Stage, now recipe) string {
	before, ran := p.previous[s.ID]
	if !ran {
		return "it has not run with this cache"
	}
	reasons := changedSettings(before.Settings, now.Settings, 3)
	if before.Executable != now.Executable || before.Platform != now.Platform {
		reasons = append(reasons, "the lacuna executable changed")
	}
	for i, file := range s.Files {
		if !slices.Contains(before.Files, now.Files[i]) {
			reasons = append(reasons, "the content of "+file.Name+" changed")
		}
	}
	for i, need := range s.Needs {
		if !slices.Contains(before.Needs, now.Needs[i]) {
			reasons = append(reasons, "the output of "+need.Stage.ID+" changed")
		}
	}
	if reasons == nil {
		return "it is no longer in the cache"
	}
	return strings.Join(slices.Compact(reasons), "; ")
}

// changedSettings describes at most limit differences between two lists of settings.
func changedSettings(before, after []config.Setting, limit int) []string {
	type change struct{ old, now string }
	values := map[string]change{}
	for _, s := range before {
		values[s.Key] = change{old: s.Value}
	}
	for _, s := range after {
		values[s.Key] = change{old: values[s.Key].old, now: s.Value}
	}
	var changes []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		old := values[key].old
		now := values[key].now
		switch {
		case old == now:
		case now == "":
			changes = append(changes, key+" was removed")
		case len(old)+len(now) > 70:
			changes = append(changes, key+" changed")
		case old == "":
			changes = append(changes, key+" was set to "+now)
		default:
			changes = append(changes, fmt.Sprintf("%s changed from %s to %s", key, old, now))
		}
	}
	if len(changes) > limit {
		changes = append(changes[:limit], fault.Count(len(changes)-limit, "more setting")+" changed")
	}
	return changes
}

// loadPrevious reads the note of the last run's recipes. It serves only to explain, so a missing
// or damaged note is no error.
func (p *Pipeline) loadPrevious() {
	if json.Unmarshal(p.cache.Note(p.absolutePath()), &p.previous) != nil || p.previous == nil {
		p.previous = map[string]recipe{}
	}
}

func (p *Pipeline) savePrevious() {
	for _, s := range p.stages {
		if s.done {
			p.previous[s.ID] = p.recipe(s)
		}
	}
	if note, err := json.Marshal(p.previous); err == nil {
		_ = p.cache.PutNote(p.absolutePath(), note) // no result depends on it
	}
}
