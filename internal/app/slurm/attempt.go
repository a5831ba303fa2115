package slurm

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/pipeline"
)

// attempt is one submission of the tasks that are left.
type attempt struct {
	*Executor
	name, dir string
	cluster   string // as sbatch printed it, if it did
	shares    [][]pipeline.Task
	firsts    map[string]int // by job: the share of its element 0
	states    map[int]string // by share

	submitted int  // shares
	batch     int  // the most shares to put in one array
	unsure    bool // an sbatch timed out, and may have submitted its job all the same

	waitingSince time.Time
	shownReason  string
}

func newAttempt(e *Executor, tasks []pipeline.Task) *attempt {
	name := "lacuna-" + strings.ToLower(rand.Text()[:12])
	perShare := (len(tasks) + e.Tasks - 1) / e.Tasks
	return &attempt{
		Executor: e,
		name:     name,
		dir:      filepath.Join(e.Cache, store.JobsDir, name),
		shares:   slices.Collect(slices.Chunk(slices.Clone(tasks), perShare)),
		firsts:   map[string]int{},
		states:   map[int]string{},
	}
}

func (a *attempt) shareOf(task pipeline.Task) int {
	return slices.IndexFunc(a.shares, func(share []pipeline.Task) bool { return slices.Contains(share, task) })
}

func (a *attempt) list() string { return filepath.Join(a.dir, "tasks.json") }

// run submits as much as the cluster will take, and polls, less and less often, until every element has ended.
func (a *attempt) run(ctx context.Context, finished func() bool) (err error) {
	a.batch, err = arrayLimit(ctx)
	if err != nil {
		return err
	}
	encoded, _ := json.Marshal(a.shares) // strings and numbers, so it cannot fail
	if err := errors.Join(os.MkdirAll(a.dir, 0o700), store.WriteFile(a.list(), encoded, 0o600)); err != nil {
		return fmt.Errorf("cannot write to the cache: %w", err)
	}
	const patience = 10 // failures of squeue in a row
	interval := 200 * time.Millisecond
	failures := 0
	for {
		if err := cmp.Or(a.submit(ctx), pause(ctx, interval)); err != nil {
			return err
		}
		interval = min(interval+interval/8, 10*time.Second)
		elements, err := queue(ctx, a.name, a.cluster)
		if err != nil {
			failures++
			if failures == patience {
				return err
			}
			continue
		}
		failures = 0
		active, err := a.observe(elements)
		finished()
		if err != nil || (!active && a.submitted == len(a.shares)) {
			return err
		}
	}
}

// submit goes on until all is submitted, or the user's quota of jobs is full for now.
func (a *attempt) submit(ctx context.Context) error {
	for timeouts := 0; a.submitted < len(a.shares) && ctx.Err() == nil; {
		count := min(a.batch, len(a.shares)-a.submitted)
		err := a.submitArray(ctx, count)
		switch {
		case err == nil:
		case timedOut(err) && timeouts < controllerTries:
			a.unsure = true
			if err := cmp.Or(pause(ctx, backOff(timeouts)), a.adopt(ctx, count)); err != nil {
				return err
			}
			timeouts++
		case count > 1 && (quotaFull().MatchString(err.Error()) || strings.Contains(err.Error(), policyRefusal)):
			a.batch = count / 2
		case quotaFull().MatchString(err.Error()) || (a.submitted > 0 && strings.Contains(err.Error(), policyRefusal)):
			return nil
		default:
			return fault.Trouble("%w", err).Remedy("check the [slurm] settings")
		}
	}
	return ctx.Err()
}

func (a *attempt) submitArray(ctx context.Context, count int) error {
	var words []string
	for _, word := range append(slices.Clone(a.Command), "--jobs", strconv.Itoa(a.CPUs), "--", a.list()) {
		words = append(words, quote(word))
	}
	script := fmt.Sprintf("#!/bin/sh\nexec %s \"$((SLURM_ARRAY_TASK_ID + %d))\"\n",
		strings.Join(words, " "), a.submitted)
	output := filepath.Join(strings.ReplaceAll(a.dir, "%", "%%"), "%A_%a.log")
	args := slices.Concat(a.flags(), onCluster(a.cluster), []string{
		"--parsable",
		"--no-requeue",
		"--job-name=" + a.name,
		"--output=" + output,
		"--cpus-per-task=" + strconv.Itoa(a.CPUs),
		fmt.Sprintf("--array=0-%d", count-1),
	})
	out, err := call(ctx, script, "sbatch", args...)
	if err != nil {
		return err
	}
	// A site's wrapper may print a banner first.
	lines := strings.Split(strings.TrimSpace(out), "\n")
	job, cluster, _ := strings.Cut(strings.TrimSpace(lines[len(lines)-1]), ";")
	a.cluster = cmp.Or(cluster, a.cluster)
	a.accept(job, count)
	return nil
}

func (a *attempt) accept(job string, count int) {
	a.firsts[job] = a.submitted
	a.submitted += count
}

// adopt looks for the job of an sbatch that got no answer, so that it is not submitted twice.
func (a *attempt) adopt(ctx context.Context, count int) error {
	elements, err := queue(ctx, a.name, a.cluster)
	for _, element := range elements {
		if _, known := a.firsts[element.job]; !known {
			a.accept(element.job, count)
			break
		}
	}
	return err
}

// observe notes the elements' states, and reports whether any has yet to end.
func (a *attempt) observe(elements []element) (active bool, err error) {
	reason := ""
	running := false
	for _, element := range elements {
		pending := element.state == "PENDING"
		if pending && hopeless().MatchString(element.reason) {
			return true, fault.Cause("Slurm will never start the tasks (%s)", element.reason).
				Remedy("check partition, account, time, memory and cpus")
		}
		if first, known := a.firsts[element.job]; known && element.index >= 0 {
			a.states[first+element.index] = element.state
		}
		if pending {
			reason = element.reason
		}
		active = active || !ended().MatchString(element.state)
		running = running || (!pending && !ended().MatchString(element.state))
	}
	if !active && a.submitted < len(a.shares) {
		reason = "the limit on submitted jobs, MaxSubmitJobs"
	}
	switch {
	case running || reason == "" || a.waitingSince.IsZero():
		a.waitingSince = time.Now()
	case time.Since(a.waitingSince) >= longWait && reason != a.shownReason:
		a.shownReason = reason
		fmt.Fprintf(a.Notices, "%s: waiting for Slurm (%s)\n", a.shares[0][0].Stage, reason)
	}
	return active, nil
}

// awaitFiles waits while work is missing whose task did not fail, since its files may not show here yet.
func (a *attempt) awaitFiles(ctx context.Context, left func() []pipeline.Task) error {
	succeeded := func(task pipeline.Task) bool {
		state := a.states[a.shareOf(task)]
		// It ran, and Slurm has forgotten it.
		forgotten := state != "PENDING" && state != "" && !ended().MatchString(state)
		return state == "COMPLETED" || forgotten
	}
	start := time.Now()
	interval := 100 * time.Millisecond
	for time.Since(start) < visibleWithin && slices.ContainsFunc(left(), succeeded) {
		if err := pause(ctx, interval); err != nil {
			return err
		}
		interval = min(2*interval, 2*time.Second)
	}
	return nil
}

func (a *attempt) cancel(ctx context.Context) error {
	if a.submitted == 0 && !a.unsure {
		return nil
	}
	args := append(onCluster(a.cluster), "--name="+a.name)
	if _, err := insist(context.WithoutCancel(ctx), "scancel", args...); err != nil {
		return fault.Trouble("%w", err).Remedy("cancel the jobs with scancel --name=%s", a.name)
	}
	return nil
}

func (a *attempt) state(share int) string {
	if state := a.states[share]; ended().MatchString(state) {
		return state
	}
	return "CANCELLED or lost"
}

func (a *attempt) log(share int) string {
	job := ""
	first := -1
	for other, start := range a.firsts {
		if start <= share && start > first {
			job = other
			first = start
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
	case "COMPLETED":
		remedy = "check that the nodes share the cache folder"
	case "OUT_OF_MEMORY":
		remedy = "raise memory in [slurm]"
	}
	return fault.Trouble("after %s on Slurm, the work is short by %s",
		fault.Count(tries, "attempt"), fault.Count(left, "piece")).
		Remedy("what finished is cached, so %s and run again\n"+
			"The first task to fail ended as %s. Its log, %s:\n  %s",
			remedy, a.state(share), a.log(share), text)
}
