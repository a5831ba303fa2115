package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
)

// commandTimeout bounds a call to a controller that does not answer.
const commandTimeout = 2 * time.Minute

// call runs one of Slurm's commands. It is not cut short by ctx: an sbatch that was killed might
// still submit its job, after the cancellation had missed it.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commandTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, name, args...)
	command.Env = slices.DeleteFunc(os.Environ(), interferes)
	var complaints strings.Builder
	command.Stdin = strings.NewReader(input)
	command.Stderr = &complaints
	out, err := command.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fault.Cause("%s is not on the PATH", name).
			Remedy("run on a Slurm submit host, or leave out --executor slurm")
	} else if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(complaints.String()))
	}
	return string(out), nil
}

// Slurm's commands take options from the environment. Only those that say whom to bill and what a
// job needs are let through: the others could send jobs elsewhere, hide them from squeue and scancel,
// move their logs, or make sbatch wait.
var (
	optionVariable = lazy.Regexp(`^(SBATCH|SQUEUE|SCANCEL|SCONTROL)_`)
	harmless       = lazy.Regexp(`^SBATCH_(ACCOUNT|QOS|TIMELIMIT|MEM_PER_(CPU|NODE)|CONSTRAINT|RESERVATION|WCKEY)=`)
)

func interferes(variable string) bool {
	return optionVariable().MatchString(variable) && !harmless().MatchString(variable)
}

var unanswered = lazy.Regexp("(?i)timed out|unable to contact slurm controller|temporarily un|backup controller in " +
	"standby|zero bytes were|signal: killed")

// timedOut reports whether a command failed only because the controller did not answer.
func timedOut(err error) bool { return err != nil && unanswered().MatchString(err.Error()) }

// controllerTries is how often a command is run while the controller does not answer.
const controllerTries = 8

// insist is call for a command that can safely be repeated.
func insist(ctx context.Context, name string, args ...string) (out string, err error) {
	for try := range controllerTries {
		out, err = call(ctx, "", name, args...)
		if !timedOut(err) || pause(ctx, backOff(try)) != nil {
			break
		}
	}
	return out, err
}

func backOff(try int) time.Duration { return 250 * time.Millisecond << try }

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}

// onCluster returns the option that sends a command to the cluster which sbatch named, if it named one.
func onCluster(cluster string) []string {
	if cluster == "" {
		return nil
	}
	return []string{"--clusters=" + cluster}
}

var arraySizeLine = lazy.Regexp(`(?m)^MaxArraySize\s*=\s*(\d+)|max_array_tasks=(\d+)`)

// arrayLimit returns the most tasks that the cluster allows in one array.
func arrayLimit(ctx context.Context) (int, error) {
	out, err := insist(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	limit := 1001 // Slurm's default
	for i, match := range arraySizeLine().FindAllStringSubmatch(out, -1) {
		n, _ := strconv.Atoi(match[1] + match[2]) // one of the two is empty
		if i == 0 || n < limit {
			limit = n
		}
	}
	if limit == 0 {
		return 0, fault.Trouble("the cluster has job arrays turned off (MaxArraySize = 0)").
			Remedy("leave out --executor slurm")
	}
	return limit, nil
}

// element is one task of an array, as squeue sees it.
type element struct {
	job           string
	index         int
	state, reason string
}

var ended = lazy.Regexp(`^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)`)

// hopeless matches the reasons for which a task would wait for ever: what it asks for is not allowed, or
// is over a limit on any one job. A limit on a user's or a group's jobs together clears as others end.
var hopeless = lazy.Regexp(`(?i)^(Partition(TimeLimit|Config)|BadConstraints|Invalid(Account|QOS)|` +
	`(Account|QOS)NotAllowed|MaxMemPerLimit|launch.failed|DependencyNeverSatisfied|ReservationDeleted|` +
	`DeadLine|QOSMin|(Assoc|QOS)\w*Max\w*Per(Job|Node))`)

// quotaFull matches sbatch's refusals under MaxSubmitJobs and its kin, which count each task of an array.
var quotaFull = lazy.Regexp(`(?i)SubmitJob|MaxJobCount`)

// policyRefusal is how some versions of sbatch refuse for any limit, that one included.
const policyRefusal = "job submit limit"

// queue lists the elements of the jobs with a name. Slurm forgets those that ended some minutes ago.
func queue(ctx context.Context, name, cluster string) ([]element, error) {
	args := append(onCluster(cluster),
		"--noheader", "--array", "--all", "--states=all", "--name="+name, "--format=%F|%K|%T|%r")
	out, err := insist(ctx, "squeue", args...)
	var elements []element
	for line := range strings.Lines(out) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 4); len(fields) == 4 {
			index, err := strconv.Atoi(fields[1])
			if err != nil {
				index = -1 // a range of elements that never started
			}
			elements = append(elements, element{job: fields[0], index: index, state: fields[2], reason: fields[3]})
		}
	}
	return elements, err
}

// quote makes text one word to the shell, whatever is in it.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
