package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
)

// commandTimeout bounds a call to a controller that does not answer.
const commandTimeout = 2 * time.Minute

// call runs one of Slurm's commands. It is not cut short by ctx: an sbatch that was killed might
// still submit its job, after the cancellation had missed it.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commandTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, name, args...)
	var complaints strings.Builder
	command.Stdin, command.Stderr = strings.NewReader(input), &complaints
	out, err := command.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fault.Input("%s is not on the PATH; run on a Slurm submit host, or leave out --executor slurm", name)
	} else if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(complaints.String()))
	}
	return string(out), nil
}

var arraySizeLine = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)|max_array_tasks=(\d+)`)

// arrayLimit returns the most tasks that the cluster allows in one array.
func arrayLimit(ctx context.Context) (int, error) {
	out, err := call(ctx, "", "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	limit := 1001 // Slurm's default
	for i, match := range arraySizeLine.FindAllStringSubmatch(out, -1) {
		if n, _ := strconv.Atoi(match[1] + match[2]); i == 0 || n < limit {
			limit = n
		}
	}
	if limit == 0 {
		return 0, errors.New("the cluster has job arrays turned off (MaxArraySize = 0); leave out --executor slurm")
	}
	return limit, nil
}

// element is one task of an array, as squeue sees it.
type element struct {
	job           string
	index         int
	state, reason string
}

var ended = regexp.MustCompile(`^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)`)

// hopeless matches the reasons for which a task would wait for ever.
var hopeless = regexp.MustCompile(`^(PartitionTimeLimit|PartitionConfig|BadConstraints|InvalidAccount|InvalidQOS|launch.failed|.*Max(Wall|Memory|Cpu|CPU).*PerJob)`)

// queue lists the elements of the jobs with a name. Slurm forgets those that ended some minutes ago.
func queue(ctx context.Context, name string) ([]element, error) {
	out, err := call(ctx, "", "squeue", "--noheader", "--array", "--all", "--states=all", "--name="+name, "--format=%F|%K|%T|%r")
	var elements []element
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 4); len(fields) == 4 {
			index, err := strconv.Atoi(fields[1])
			if err != nil {
				index = -1 // a range of elements that never started
			}
			elements = append(elements, element{fields[0], index, fields[2], fields[3]})
		}
	}
	return elements, err
}

// quote makes text one word to the shell, whatever is in it.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
