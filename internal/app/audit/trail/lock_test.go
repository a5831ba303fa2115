package trail

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestAClaimUnderOurOwnProcessNumberIsADeadRuns(t *testing.T) {
	dir := t.TempDir()
	left := filepath.Join(dir, fmt.Sprintf("%s%s-%d-EARLIER", claimPrefix, hostTag(), os.Getpid()))
	testenv.Must(t, os.WriteFile(left, nil, 0o600))
	c, err := claimFolder(dir)
	testenv.Must(t, err)
	if c.release(); exists(left) {
		t.Error("the dead run's claim is still there")
	}
}

func TestASkewedClockDoesNotKillALiveClaim(t *testing.T) {
	age := func(path string) {
		long := time.Now().Add(-time.Hour)
		testenv.Must(t, os.Chtimes(path, long, long))
	}
	here := testenv.Write(t, t.TempDir(), fmt.Sprintf("%s%s-%d-LIVE", claimPrefix, hostTag(), os.Getppid()), birth(os.Getppid()))
	if age(here); birth(os.Getppid()) != "" {
		_, err := claimFolder(filepath.Dir(here))
		testenv.Fails(t, err, "another run")
		testenv.Must(t, os.WriteFile(here, []byte("1"), 0o600))
		if holds(os.Getppid(), here, time.Now()) {
			t.Error("a process that only reuses the number holds the claim")
		}
	}
	elsewhere := testenv.Write(t, t.TempDir(), claimPrefix+"other-1-LIVE", "")
	age(elsewhere)
	time.AfterFunc(heartbeat, func() { age(elsewhere) })
	if !beats(elsewhere, time.Now()) {
		t.Error("a claim that beats an hour behind is taken for dead")
	}
}
