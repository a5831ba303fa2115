package slurm

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/pipeline"
)

// fakeCluster puts shell scripts in the place of Slurm's commands. Each logs its call in the file
// "calls", and runs in a folder where it can keep files of its own.
type fakeCluster struct {
	*testing.T
	dir     string
	notices strings.Builder
}

func newFakeCluster(t *testing.T, scripts map[string]string) *fakeCluster {
	t.Helper()
	testenv.Tool(t, "sh")
	c := &fakeCluster{T: t, dir: t.TempDir()}
	all := map[string]string{"scontrol": "echo 'MaxArraySize = 100'", "scancel": "", "sbatch": "touch done; echo 7", "squeue": "echo '7|0|COMPLETED|None'"}
	maps.Copy(all, scripts)
	for name, body := range all {
		script := fmt.Sprintf("#!/bin/sh\ncd %s\necho %s \"$@\" >>calls\n%s\n", quote(c.dir), name, body)
		testenv.Must(t, os.Chmod(testenv.Write(t, c.dir, name, script), 0o700))
	}
	t.Setenv("PATH", c.dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	return c
}

// execute runs tasks that are done once the file "done" is there.
func (c *fakeCluster) execute(count int) error {
	tasks := make([]pipeline.Task, count)
	for i := range tasks {
		tasks[i] = pipeline.Task{Stage: "simulate.s", Block: i}
	}
	e := &Executor{Settings: Settings{CPUs: 1, Tasks: 100, Retries: 1}, Cache: c.dir, Notices: &c.notices}
	return e.Execute(c.Context(), tasks, func(pipeline.Task) bool {
		_, err := os.Stat(filepath.Join(c.dir, "done"))
		return err == nil
	}, func(int, int) {})
}

func (c *fakeCluster) commands() (names string) {
	for line := range strings.Lines(testenv.Read(c, c.dir, "calls")) {
		names += strings.Fields(line)[0] + " "
	}
	return names
}

func TestFilesThatShowLateAreNotComputedAgain(t *testing.T) {
	c := newFakeCluster(t, map[string]string{"sbatch": "(sleep 3; touch done) >/dev/null 2>&1 & echo 7"})
	testenv.Must(t, c.execute(1))
	if got := c.commands(); got != "scontrol sbatch squeue " {
		t.Errorf("the commands were %s", got)
	}
}

func TestTheEnvironmentDivertsNothingAndTheClusterIsKept(t *testing.T) {
	for _, name := range []string{"SBATCH_WAIT", "SBATCH_ERROR", "SBATCH_CLUSTERS", "SBATCH_PARTITION", "SQUEUE_PARTITION", "SBATCH_ACCOUNT"} {
		t.Setenv(name, "x")
	}
	c := newFakeCluster(t, map[string]string{"sbatch": "env | grep -E '^S(BATCH|QUEUE)_' >seen; touch done; echo '7;north'"})
	testenv.Must(t, c.execute(1))
	if got := testenv.Read(t, c.dir, "seen"); got != "SBATCH_ACCOUNT=x\n" {
		t.Errorf("sbatch saw %s", got)
	}
	testenv.Mentions(t, testenv.Read(t, c.dir, "calls")+c.notices.String(), "squeue --clusters=north", "SBATCH_PARTITION is ignored")
}

func TestJobsAreCancelledBeforeTheyAreSubmittedAgain(t *testing.T) {
	c := newFakeCluster(t, map[string]string{"sbatch": "echo 7", "squeue": "echo '7|0|FAILED|None'"})
	testenv.Fails(t, c.execute(1), "2 attempts")
	testenv.Mentions(t, c.commands(), "squeue scancel scontrol sbatch")
}

func TestAControllerTimeOutIsRetriedAndSubmitsNothingTwice(t *testing.T) {
	const once = "[ -e %[1]s ] || { touch %[1]s; echo 'error: Socket timed out on send/recv operation' >&2; exit 1; }\n"
	c := newFakeCluster(t, map[string]string{"scontrol": fmt.Sprintf(once, "asked"), "sbatch": "touch done\n" + fmt.Sprintf(once, "sent")})
	testenv.Must(t, c.execute(1))
	if got := c.commands(); got != "scontrol scontrol sbatch squeue squeue scancel " {
		t.Errorf("the commands were %s", got)
	}
}

func TestMaxSubmitJobsIsRespected(t *testing.T) {
	// At most two tasks may be queued, and each call of squeue sees them end.
	c := newFakeCluster(t, map[string]string{
		"sbatch": `for a; do :; done; n=$((${a##*-} + 1)); q=$(cat queued 2>/dev/null || echo 0); all=$(($(cat all 2>/dev/null || echo 0) + n))
[ $((q + n)) -le 2 ] || { echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1; }
echo $((q + n)) >queued; echo $all >all; [ $all -lt 5 ] || touch done; echo $all`,
		"squeue": "rm -f queued",
	})
	testenv.Must(t, c.execute(5))
	testenv.Mentions(t, testenv.Read(t, c.dir, "all"), "5")
}

func TestReasonsForWaiting(t *testing.T) {
	for reason, never := range map[string]bool{
		"AssocMaxMemPerJob": true, "MaxMemPerLimit": true, "QOSNotAllowed": true, "AccountNotAllowed": true, "QOSMaxWallDurationPerJobLimit": true,
		"AssocMaxCpuMinutesPerJobLimit": true, "QOSMaxMemoryPerNode": true, "QOSMinCpuNotSatisfied": true, "PartitionTimeLimit": true,
		"Priority": false, "Resources": false, "QOSMaxCpuPerUserLimit": false, "AssocMaxJobsLimit": false, "AssocGrpCpuLimit": false,
	} {
		if hopeless().MatchString(reason) != never {
			t.Errorf("%s: never starts is not %v", reason, never)
		}
	}
	defer func(usual time.Duration) { longWait = usual }(longWait)
	longWait = 0
	c := newFakeCluster(t, map[string]string{"squeue": `[ $(grep -c squeue calls) -gt 3 ] || echo '7|0|PENDING|Priority'`})
	testenv.Must(t, c.execute(1))
	testenv.Mentions(t, c.notices.String(), "waiting for Slurm (Priority)")
}
