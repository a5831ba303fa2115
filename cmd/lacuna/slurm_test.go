//go:build unix

package main

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// onCluster needs the test cluster that .ci/slurm starts, whose arrays hold at most four tasks.
// It never uses a cluster that merely happens to be configured. The tests run one at a time.
func onCluster(t *testing.T, settings, replicates string) folder {
	t.Helper()
	t.Setenv("SLURM_CONF", testenv.Setting(t, "LACUNA_TEST_SLURM_CONF"))
	return newFolder(t, "[slurm]\npartition = 'main'\ntime = '10'\n"+settings+analysis+
		strings.NewReplacer("replicates = 400", "replicates = "+replicates, "limits", "# limits").Replace(simulation))
}

func (f folder) queue(states string) []string {
	return strings.Fields(testenv.Output(f, "squeue", "--noheader", "--array", "--states="+states, "--format=%i"))
}

// awaitBlocks returns once a simulation's tasks are part of the way through.
func (f folder) awaitBlocks(p *process) {
	f.Helper()
	testenv.Must(f, p.Start())
	f.await("some blocks", func() bool {
		return f.cacheEntries() > 7 && !strings.Contains(f.lacuna(0, "plan p.toml"), "output of fit.mar") && len(f.queue("RUNNING")) > 0
	})
}

func TestSlurmGivesTheBytesOfALocalRun(t *testing.T) {
	f := onCluster(t, "tasks = 6", "150")
	// The script that sbatch gets must keep this name as text.
	f.expect(0, f.command("run", "p.toml", "--executor", "slurm", "--cache", "it's a $(cache) 100%j"), "fit.mar ran", "simulate.s ran")
	f.lacuna(0, "run p.toml --out local", "fit.mar ran")
	f.same("on Slurm", f.outputs("out/p"), f.outputs("local"))
	f.lacuna(1, "run p.toml --executor slurm --partition none --cache other", "Invalid partition", "[slurm] settings")
}

func TestATaskKilledMidwayIsRetried(t *testing.T) {
	f := onCluster(t, "tasks = 1", "1500")
	p := f.command("run", "p.toml", "--executor", "slurm")
	f.awaitBlocks(p)
	testenv.Output(t, "scancel", append([]string{"--signal=KILL", "--full"}, f.queue("RUNNING")...)...)
	f.expect(0, p, "submitting what is left again")
	f.lacuna(0, "run p.toml --out local --cache other")
	f.same("after a retry", f.outputs("out/p"), f.outputs("local"))
}

func TestAFailingTaskIsReportedWithItsLog(t *testing.T) {
	f := onCluster(t, "tasks = 1\nretries = 1", "50000")
	p := f.command("run", "p.toml", "--executor", "slurm")
	f.awaitBlocks(p)
	testenv.Must(t, os.Remove(f.path("d.csv")))
	testenv.Output(t, "scancel", f.queue("RUNNING")...)
	f.expect(1, p, "after 2 attempts on Slurm", "FAILED", "there is no file")
}

// The controller looks for jobs that are out of time twice a minute, and the task must outlast that.
func TestATimedOutTaskIsReported(t *testing.T) {
	f := onCluster(t, "tasks = 1\nretries = 0", "1000000")
	p := f.command("run", "p.toml", "--executor", "slurm")
	f.awaitBlocks(p)
	testenv.Output(t, "scontrol", "update", "JobId="+f.queue("RUNNING")[0], "EndTime=now+2")
	f.expect(1, p, "ended as TIMEOUT", "raise time or tasks", "DUE TO TIME LIMIT")
}

func TestCtrlCCancelsTheJobs(t *testing.T) {
	f := onCluster(t, "tasks = 4", "100000")
	p := f.command("run", "p.toml", "--executor", "slurm")
	f.awaitBlocks(p)
	testenv.Must(t, p.Process.Signal(syscall.SIGINT))
	f.expect(1, p, "interrupted")
	if left := f.queue("PENDING,RUNNING"); len(left) > 0 {
		t.Errorf("the jobs %v go on", left)
	}
	if plan := f.lacuna(0, "plan p.toml", "of 4000 blocks"); strings.Contains(plan, "4000 of") {
		t.Errorf("no block was kept:\n%s", plan)
	}
}
