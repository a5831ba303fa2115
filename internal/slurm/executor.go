package slurm

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/pipeline"
)

// Executor implements pipeline.Executor.
type Executor struct {
	Settings
	// Command is the worker's command line, to which a task list's path and an index are added.
	Command []string
	Cache   string // absolute
	Notices io.Writer
}

// ReadShare returns the tasks of one array element.
func ReadShare(path string, index int) ([]pipeline.Task, error) {
	data, err := os.ReadFile(path)
	var shares [][]pipeline.Task
	if err == nil {
		err = json.Unmarshal(data, &shares)
	}
	if err != nil || index < 0 || index >= len(shares) {
		return nil, fmt.Errorf("cannot read task %d of %s (%w); the cache folder must be on a file system that the nodes share", index, path, err)
	}
	return shares[index], nil
}

// attempt is one submission of the tasks that are left.
type attempt struct {
	*Executor
	name, dir string
	shares    [][]pipeline.Task
	firsts    map[string]int // by job: the share of its element 0
	states    map[int]string // by share
}

// Execute submits the tasks, and again those that fail, up to the number of retries.
func (e *Executor) Execute(ctx context.Context, tasks []pipeline.Task, done func(pipeline.Task) bool, progress parallel.Progress) error {
	left := slices.Clone(tasks)
	finished := func() bool {
		left = slices.DeleteFunc(left, done)
		progress(len(tasks)-len(left), max(len(tasks), 1))
		return len(left) == 0
	}
	for try := 0; !finished(); try++ {
		a := &attempt{Executor: e, name: "lacuna-" + strings.ToLower(rand.Text()[:12]), firsts: map[string]int{}, states: map[int]string{}}
		a.dir = filepath.Join(e.Cache, store.JobsDir, a.name)
		a.shares = slices.Collect(slices.Chunk(slices.Clone(left), (len(left)+e.Tasks-1)/e.Tasks))
		err := a.submit(ctx)
		if err == nil {
			err = a.wait(ctx, finished)
		}
		if err != nil {
			return errors.Join(err, a.cancel(ctx))
		}
		// A network file system may show a node's writes only after a while.
		for wait := 0; wait < 5 && !finished() && ctx.Err() == nil; wait++ {
			time.Sleep(400 * time.Millisecond)
		}
		if len(left) == 0 {
			return os.RemoveAll(a.dir)
		}
		share := slices.IndexFunc(a.shares, func(share []pipeline.Task) bool { return slices.Contains(share, left[0]) })
		if try == e.Retries {
			return a.failure(share, len(left), try+1)
		}
		fmt.Fprintf(e.Notices, "%s: a Slurm task ended as %s; submitting what is left again (log: %s)\n", left[0].Stage, a.state(share), a.log(share))
	}
	return nil
}

func (a *attempt) submit(ctx context.Context) error {
	limit, err := arrayLimit(ctx)
	if err != nil {
		return err
	}
	list := filepath.Join(a.dir, "tasks.json")
	encoded, _ := json.Marshal(a.shares) // strings and numbers, so it cannot fail
	if err := errors.Join(os.MkdirAll(a.dir, 0o700), store.WriteFile(list, encoded, 0o600)); err != nil {
		return fmt.Errorf("cannot write to the cache: %w", err)
	}
	var words []string
	for _, word := range append(slices.Clone(a.Command), "--jobs", strconv.Itoa(a.CPUs), "--", list) {
		words = append(words, quote(word))
	}
	for first := 0; first < len(a.shares) && ctx.Err() == nil; first += limit {
		script := fmt.Sprintf("#!/bin/sh\nexec %s \"$((SLURM_ARRAY_TASK_ID + %d))\"\n", strings.Join(words, " "), first)
		output := filepath.Join(strings.ReplaceAll(a.dir, "%", "%%"), "%A_%a.log")
		out, err := call(ctx, script, "sbatch", append(a.flags(), "--parsable", "--no-requeue", "--job-name="+a.name, "--output="+output,
			"--cpus-per-task="+strconv.Itoa(a.CPUs), fmt.Sprintf("--array=0-%d", min(limit, len(a.shares)-first)-1))...)
		if err != nil {
			return fmt.Errorf("%w; check the [slurm] settings", err)
		}
		job, _, _ := strings.Cut(strings.TrimSpace(out), ";")
		a.firsts[job] = first
	}
	return ctx.Err()
}

// wait polls, less and less often, until every element has ended.
func (a *attempt) wait(ctx context.Context, finished func() bool) error {
	const patience = 10 // failures of squeue in a row
	pause, failures := 200*time.Millisecond, 0
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
			pause = min(pause+pause/8, 10*time.Second)
		}
		elements, err := queue(ctx, a.name)
		if err != nil {
			if failures++; failures == patience {
				return err
			}
			continue
		}
		failures = 0
		active := false
		for _, element := range elements {
			if element.state == "PENDING" && hopeless.MatchString(element.reason) {
				return fault.Input("Slurm will never start the tasks (%s); check partition, account, time and memory", element.reason)
			}
			if active = active || !ended.MatchString(element.state); element.index >= 0 {
				a.states[a.firsts[element.job]+element.index] = element.state
			}
		}
		if finished(); !active {
			return nil
		}
	}
}

func (a *attempt) cancel(ctx context.Context) error {
	if !exists(a.dir) {
		return nil // nothing was submitted
	}
	if _, err := call(ctx, "", "scancel", "--name="+a.name); err != nil {
		return fmt.Errorf("%w; cancel the jobs with scancel --name=%s", err, a.name)
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (a *attempt) state(share int) string {
	if state := a.states[share]; ended.MatchString(state) {
		return state
	}
	return "CANCELLED or lost"
}

func (a *attempt) log(share int) string {
	job, first := "", -1
	for other, start := range a.firsts {
		if start <= share && start > first {
			job, first = other, start
		}
	}
	return filepath.Join(a.dir, fmt.Sprintf("%s_%d.log", job, share-first))
}

func (a *attempt) failure(share, left, tries int) error {
	const shown = 20
	text := "(there is no log: the task never started, or the node cannot write to the cache folder)"
	if data, err := os.ReadFile(a.log(share)); err == nil {
		lines := strings.Split(strings.TrimSpace(string(data)), "\n")
		text = strings.Join(lines[max(0, len(lines)-shown):], "\n  ")
	}
	remedy := "mend the cause"
	switch a.state(share) {
	case "TIMEOUT":
		remedy = "raise time or tasks in [slurm]"
	case "OUT_OF_MEMORY":
		remedy = "raise memory in [slurm]"
	}
	return fmt.Errorf("after %s on Slurm, the work is short by %s; what finished is cached, so %s and run again\nThe first task to fail ended as %s. Its log, %s:\n  %s",
		fault.Count(tries, "attempt"), fault.Count(left, "piece"), remedy, a.state(share), a.log(share), text)
}
