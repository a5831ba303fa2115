package record

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/lacuna/lacuna/internal/store"
)

// A run claims a folder by making a file with a name of its own and then finding no other live
// claim. Two runs that start together both back off, and one gets through on a later try. That
// needs no flock, which network file systems may lack, and no claim is ever taken over.
const (
	claimPrefix = ".claim-"
	heartbeat   = 5 * time.Second
	// staleAfter is how long a claim from another host is believed without a heartbeat.
	staleAfter = 2 * time.Minute
	claimTries = 5
)

type claim struct {
	path string
	stop chan struct{}
}

func hostTag() string {
	host, _ := os.Hostname()
	// Containers on one host may share its name and not its process numbers.
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	return store.Sum([]byte(host + namespace)).Short()
}

func claimFolder(dir string) (*claim, error) {
	c := &claim{filepath.Join(dir, fmt.Sprintf("%s%s-%d-%s", claimPrefix, hostTag(), os.Getpid(), rand.Text()[:8])), make(chan struct{})}
	for try := 1; ; try++ {
		if err := os.WriteFile(c.path, nil, 0o600); err != nil {
			return nil, err
		}
		holder, err := otherHolder(dir, filepath.Base(c.path))
		if holder == "" && err == nil {
			go c.beat()
			return c, nil
		}
		if err := errors.Join(err, os.Remove(c.path)); err != nil {
			return nil, err
		}
		if try == claimTries {
			return nil, fmt.Errorf("another run (%s) is writing to it; wait for that run to end, or choose another folder with --out", holder)
		}
		time.Sleep(time.Duration(10+mathrand.IntN(60)) * time.Millisecond)
	}
}

// otherHolder describes a live claim other than own. It removes the dead ones.
func otherHolder(dir, own string) (string, error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		parts := strings.Split(strings.TrimPrefix(entry.Name(), claimPrefix), "-")
		if !strings.HasPrefix(entry.Name(), claimPrefix) || entry.Name() == own || len(parts) != 3 {
			continue
		}
		info, err := entry.Info()
		if err != nil {
			continue // just released
		}
		pid, _ := strconv.Atoi(parts[1])
		// Process numbers are reused: another claim under ours is dead, and the heartbeat tells for the rest.
		if fresh := time.Since(info.ModTime()) < staleAfter; fresh && parts[0] != hostTag() {
			return "process " + parts[1] + " on another host", nil
		} else if fresh && pid != os.Getpid() && running(pid) {
			return "process " + parts[1], nil
		}
		_ = os.Remove(filepath.Join(dir, entry.Name())) // another run may be removing it too
	}
	return "", err
}

func running(pid int) bool {
	process, err := os.FindProcess(pid)
	if err != nil {
		return false
	}
	defer process.Release() //nolint:errcheck // only a handle
	if stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)); err == nil && bytes.Contains(stat, []byte(") Z ")) {
		return false // killed, and not yet reaped
	}
	err = process.Signal(syscall.Signal(0))
	return runtime.GOOS == "windows" || err == nil || errors.Is(err, os.ErrPermission)
}

func (c *claim) touch() error {
	now := time.Now()
	return os.Chtimes(c.path, now, now)
}

func (c *claim) beat() {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			_ = c.touch() // confirm finds out if the claim has gone
		case <-c.stop:
			return
		}
	}
}

// confirm fails if the run was suspended for so long that another took the folder.
func (c *claim) confirm() error {
	if c.touch() != nil {
		return errors.New("another run took the output folder while this one was suspended; run again")
	}
	return nil
}

func (c *claim) release() {
	close(c.stop)
	_ = os.Remove(c.path) // if it stays, the next run sees that this process is dead
}
