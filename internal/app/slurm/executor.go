package slurm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/pipeline"
)

// Executor sends tasks to Slurm.
type Executor struct {
	Settings
	// Command is the worker's command line, to which a task list's path and an index are added.
	Command []string
	Cache   string // absolute
	Notices io.Writer
}

var _ pipeline.Executor = (*Executor)(nil)

// ReadShare returns the tasks of one array element.
func ReadShare(path string, index int) ([]pipeline.Task, error) {
	data, err := os.ReadFile(path)
	var shares [][]pipeline.Task
	if err == nil {
		err = json.Unmarshal(data, &shares)
	}
	if err == nil && (index < 0 || index >= len(shares)) {
		err = fmt.Errorf("it has %d", len(shares))
	}
	if err != nil {
		return nil, fault.Trouble("cannot read task %d of %s (%w)", index, path, err).
			Remedy("the cache folder must be on a file system that the nodes share")
	}
	return shares[index], nil
}

// Waits, which tests shorten.
var (
	// visibleWithin is how long a node's files may take to show here. NFS caches a folder for up to 60 s.
	visibleWithin = 90 * time.Second
	// longWait is how long tasks may wait before the reason is shown.
	longWait = 30 * time.Second
)

// Execute submits the tasks, and again those that fail, up to the number of retries.
func (e *Executor) Execute(
	ctx context.Context, tasks []pipeline.Task, done func(pipeline.Task) bool, progress parallel.Progress,
) error {
	left := slices.Clone(tasks)
	finished := func() bool {
		left = slices.DeleteFunc(left, done)
		progress(len(tasks)-len(left), max(len(tasks), 1))
		return len(left) == 0
	}
	if partition := os.Getenv("SBATCH_PARTITION"); partition != "" && e.Partition == "" && len(left) > 0 {
		fmt.Fprintf(e.Notices, "%s: SBATCH_PARTITION is ignored; to use it, add --partition %s\n",
			left[0].Stage, partition)
	}
	for try := 0; !finished(); try++ {
		a := newAttempt(e, left)
		err := a.run(ctx, finished)
		if err == nil {
			err = a.awaitFiles(ctx, func() []pipeline.Task {
				finished()
				return left
			})
		}
		if err == nil && len(left) == 0 && !a.unsure {
			return os.RemoveAll(a.dir)
		}
		// Whatever of this attempt squeue did not show must not run beside the next.
		if err := errors.Join(err, a.cancel(ctx)); err != nil || len(left) == 0 {
			return err
		}
		share := a.shareOf(left[0])
		if try == e.Retries {
			return a.failure(share, len(left), try+1)
		}
		fmt.Fprintf(e.Notices, "%s: a Slurm task ended as %s; submitting what is left again (log: %s)\n",
			left[0].Stage, a.state(share), a.log(share))
	}
	return nil
}
