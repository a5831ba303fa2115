// Package compare says how two runs differ.
package compare

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// Diff is the differences between two runs. Its JSON is the output of lacuna diff --json.
type Diff struct {
	Version int  `json:"version"`
	From    *Run `json:"from"`
	To      *Run `json:"to"`
	Changed bool `json:"changed"`
	// Flipped is set if a conclusion flipped, or may have: an earlier one has no match in the later run.
	Flipped           bool      `json:"conclusion_flipped"`
	Unmatched         int       `json:"unmatched_conclusions"`
	ExecutableChanged bool      `json:"executable_changed"`
	Inputs            []Change  `json:"inputs"`
	Subjects          []Members `json:"subjects"`
	Settings          []Change  `json:"settings"`
	Estimates         []Move    `json:"estimates"`
	Unchanged         int       `json:"unchanged_estimates"`
}

// Change is an input's hash or a setting's value before and after; empty where it was absent.
type Change struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// Members is how a dataset's subjects changed.
type Members struct {
	Stage   string   `json:"stage"`
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
	Changed []string `json:"changed"`
}

// Move is how a row of the results changed.
type Move struct {
	Stage    string `json:"stage"`
	Scenario string `json:"scenario"`
	Quantity string `json:"quantity"`
	Arm      string `json:"arm"`
	Time     string `json:"time"`
	Primary  bool   `json:"primary"`
	// Before or After is null if the row is in only one run.
	Before *Side `json:"before"`
	After  *Side `json:"after"`
	// Change is after less before, and Errors is that over the two Monte Carlo errors combined.
	Change  *float64 `json:"change"`
	Errors  *float64 `json:"change_in_mcse"`
	Flipped bool     `json:"flipped"`
}

// Side is a row in one run.
type Side struct {
	Estimate   *float64 `json:"estimate"`
	MCSE       *float64 `json:"mcse"`
	P          *float64 `json:"p"`
	PBound     bool     `json:"p_is_bound"`
	Conclusion string   `json:"conclusion"`
	// The verdicts on each side of a tipping point, if the run recorded them.
	VerdictBefore models.Verdict `json:"verdict_before,omitempty"`
	VerdictBeyond models.Verdict `json:"verdict_beyond,omitempty"`
}

// NewDiff returns a Diff with nothing in it.
func NewDiff(from, to *Run) *Diff {
	return &Diff{
		Version:   1,
		From:      from,
		To:        to,
		Inputs:    []Change{},
		Subjects:  []Members{},
		Settings:  []Change{},
		Estimates: []Move{},
	}
}

// Runs compares two runs.
func Runs(from, to *Run) *Diff {
	d := NewDiff(from, to)
	d.ExecutableChanged = from.manifest.Executable != to.manifest.Executable
	d.Inputs = append(d.Inputs, changes(from.inputs(), to.inputs())...)
	d.Settings = append(d.Settings, changes(from.settings(), to.settings())...)
	for _, stage := range slices.Sorted(maps.Keys(to.subjects)) {
		if before, shared := from.subjects[stage]; shared {
			d.addSubjects(stage, changes(before, to.subjects[stage]))
		}
	}
	for _, pair := range pairRows(from.rows, to.rows) {
		d.addRows(pair.before, pair.after)
	}
	d.Changed = len(d.Inputs)+len(d.Subjects)+len(d.Settings)+len(d.Estimates) > 0
	return d
}

func (r *Run) inputs() map[string]string {
	hashes := map[string]string{"the pipeline file": string(r.manifest.Config.Hash)}
	for _, input := range r.manifest.Inputs {
		hashes[input.Name] = string(input.Hash)
	}
	return hashes
}

func (r *Run) settings() map[string]string {
	values := map[string]string{"seed": strconv.Itoa(r.manifest.Seed), "title": config.Quote(r.manifest.Title)}
	for _, stage := range r.manifest.Stages {
		for _, s := range stage.Settings {
			// These follow from others, and would only repeat them.
			if s.Key != "seed" && s.Key != "fingerprint" && s.Key != "stages" {
				values[stage.ID+": "+s.Key] = s.Value
			}
		}
	}
	return values
}

func changes(before, after map[string]string) []Change {
	all := maps.Clone(before)
	maps.Copy(all, after)
	var list []Change
	for _, name := range slices.SortedFunc(maps.Keys(all), natural.Compare) {
		if before[name] != after[name] {
			list = append(list, Change{Name: name, Before: before[name], After: after[name]})
		}
	}
	return list
}

func (d *Diff) addSubjects(stage string, list []Change) {
	m := Members{Stage: stage, Added: []string{}, Removed: []string{}, Changed: []string{}}
	for _, c := range list {
		switch {
		case c.Before == "":
			m.Added = append(m.Added, c.Name)
		case c.After == "":
			m.Removed = append(m.Removed, c.Name)
		default:
			m.Changed = append(m.Changed, c.Name)
		}
	}
	if list != nil {
		d.Subjects = append(d.Subjects, m)
	}
}

// rowPair is a row in two runs, with nil for a run that lacks it.
type rowPair struct{ before, after *results.Row }

// rowKey is what rows are matched by. Primary rows match whatever their time, since a later lock may have a
// later last visit.
type rowKey struct {
	stage, scenario, quantity, arm, time string
	primary                              bool
}

func keyOf(r *results.Row) rowKey {
	key := rowKey{stage: r.Stage, scenario: r.Scenario, quantity: r.Quantity, arm: r.Arm, primary: r.Primary}
	if !r.Primary {
		key.time = r.Time
	}
	return key
}

// pairRows matches rows in the later run's order. Those that only the earlier run has come last.
func pairRows(from, to []results.Row) []*rowPair {
	var pairs []*rowPair
	byKey := map[rowKey]*rowPair{}
	pairOf := func(r *results.Row) *rowPair {
		key := keyOf(r)
		if byKey[key] == nil {
			byKey[key] = new(rowPair)
			pairs = append(pairs, byKey[key])
		}
		return byKey[key]
	}
	for i := range to {
		pairOf(&to[i]).after = &to[i]
	}
	for i := range from {
		pairOf(&from[i]).before = &from[i]
	}
	return pairs
}

func number(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func sideOf(r *results.Row) *Side {
	if r == nil {
		return nil
	}
	side := &Side{
		Estimate:      number(r.Value),
		MCSE:          number(r.MCSE),
		P:             number(r.P),
		PBound:        r.PBound,
		Conclusion:    string(r.Verdict),
		VerdictBefore: r.Before,
		VerdictBeyond: r.Beyond,
	}
	switch {
	case r.Quantity == results.TippingPoint && side.Estimate == nil:
		side.Conclusion = "no tipping point"
	case r.Quantity == results.TippingPoint, r.Quantity == results.AdjustedP:
		side.Conclusion = r.Note
	case side.Estimate == nil:
		side.Conclusion = "no estimate"
	}
	return side
}

func (d *Diff) addRows(before, after *results.Row) {
	if before != nil && after != nil && sameRow(*before, *after) {
		d.Unchanged++
		return
	}
	named := after
	if named == nil {
		named = before
	}
	m := Move{
		Stage:    named.Stage,
		Scenario: named.Scenario,
		Quantity: named.Quantity,
		Arm:      named.Arm,
		Time:     named.Time,
		Primary:  named.Primary,
		Before:   sideOf(before),
		After:    sideOf(after),
	}
	if before != nil && after != nil {
		change := after.Value - before.Value
		m.Change = number(change)
		m.Errors = number(change / math.Hypot(before.MCSE, after.MCSE))
		m.Flipped = m.Primary && (m.Before.Conclusion != m.After.Conclusion || sidesDiffer(before, after))
	}
	if m.unmatched() {
		d.Unmatched++
	}
	d.Estimates = append(d.Estimates, m)
	d.Flipped = d.Flipped || m.Flipped || m.unmatched()
}

// unmatched reports whether the move is of a conclusion that the later run does not have.
func (m Move) unmatched() bool { return m.Primary && m.After == nil }

// sidesDiffer compares the verdicts beside two tipping points. The first release recorded none.
func sidesDiffer(a, b *results.Row) bool {
	return a.Before != "" && b.Before != "" && (a.Before != b.Before || a.Beyond != b.Beyond)
}

func sameRow(a, b results.Row) bool {
	return a.Primary == b.Primary && !sidesDiffer(&a, &b) && fmt.Sprint(*a.Estimate) == fmt.Sprint(*b.Estimate)
}
