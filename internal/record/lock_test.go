package record

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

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
