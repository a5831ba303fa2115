package trail

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/store"
)

// A run claims a folder by making a file with a name of its own and then finding no other live
// claim. Two runs that start together both back off, and one gets through on a later try. That
// needs no flock, which network file systems may lack, and no claim is ever taken over.
const (
	claimPrefix = ".claim-"
	heartbeat   = time.Second
	// watchFor is how long a claim that looks stale is watched for a heartbeat, which needs no clock to agree.
	watchFor = 3 * heartbeat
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
	name := fmt.Sprintf("%s%s-%d-%s", claimPrefix, hostTag(), os.Getpid(), rand.Text()[:8])
	c := &claim{path: filepath.Join(dir, name), stop: make(chan struct{})}
	for try := 1; ; try++ {
		if err := os.WriteFile(c.path, nil, 0o666); err != nil {
			return nil, err
		}
		_ = c.touch() // on a full disk the claim stays empty, and holds all the same
		holder, err := otherHolder(dir, filepath.Base(c.path))
		if holder == "" && err == nil {
			go c.beat()
			return c, nil
		}
		if err := errors.Join(err, os.Remove(c.path)); err != nil {
			return nil, err
		}
		if try == claimTries {
			return nil, fault.Trouble("another run (%s) is writing to it", holder).
				Remedy("wait for that run to end, or choose another folder with --out")
		}
		time.Sleep(time.Duration(10+mathrand.IntN(60)) * time.Millisecond)
	}
}

// otherHolder describes a live claim other than own. It removes the dead ones.
func otherHolder(dir, own string) (string, error) {
	// Ages are by the file system's clock, which stamped our own claim a moment ago.
	mine, err := os.Stat(filepath.Join(dir, own))
	if err != nil {
		return "", err
	}
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		parts := strings.Split(strings.TrimPrefix(entry.Name(), claimPrefix), "-")
		if !strings.HasPrefix(entry.Name(), claimPrefix) || entry.Name() == own || len(parts) != 3 {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		pid, _ := strconv.Atoi(parts[1])
		onThisHost := parts[0] == hostTag()
		if !onThisHost && beats(path, mine.ModTime()) {
			return "process " + parts[1] + " on another host", nil
		}
		if onThisHost && holds(pid, path, mine.ModTime()) {
			return "process " + parts[1], nil
		}
		_ = os.Remove(path) // another run may be removing it too
	}
	return "", err
}

// holds reports whether a claim on this host is live. Process numbers are reused, so a process must be
// the one that made the claim; where the system does not tell, the heartbeat does.
func holds(pid int, path string, now time.Time) bool {
	if pid == os.Getpid() || !running(pid) {
		return false
	}
	recorded, err := os.ReadFile(path)
	if born := birth(pid); born != "" && err == nil {
		return strings.TrimSpace(string(recorded)) == "" || strings.TrimSpace(string(recorded)) == born
	}
	return beats(path, now)
}

// beats reports whether a claim was touched lately, or is touched while it is watched.
func beats(path string, now time.Time) bool {
	stamp := func() (time.Time, error) {
		// A network file system refreshes a file's times when it is opened.
		if file, err := os.Open(path); err == nil {
			defer file.Close()
		}
		info, err := os.Stat(path)
		if err != nil {
			return time.Time{}, err
		}
		return info.ModTime(), nil
	}
	first, err := stamp()
	if err != nil || now.Sub(first) < staleAfter {
		return !errors.Is(err, fs.ErrNotExist)
	}
	time.Sleep(watchFor)
	second, err := stamp()
	return err == nil && !second.Equal(first)
}

// birth returns when a process started, as Linux counts it from the machine's start, or "".
func birth(pid int) string {
	const startField = 19 // after the command's name
	if fields := processStatus(pid); len(fields) > startField {
		return fields[startField]
	}
	return ""
}

func processStatus(pid int) []string {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
}

func running(pid int) bool {
	process, err := os.FindProcess(pid)
	if err != nil {
		return errors.Is(err, os.ErrPermission) // Windows will not open another user's process
	}
	defer process.Release() //nolint:errcheck // only a handle
	if status := processStatus(pid); len(status) > 0 && status[0] == "Z" {
		return false // killed, and not yet reaped
	}
	err = process.Signal(syscall.Signal(0))
	return runtime.GOOS == "windows" || err == nil || errors.Is(err, os.ErrPermission)
}

// touch writes to the claim, so that the file system stamps it by its own clock and not by this host's.
func (c *claim) touch() error {
	file, err := os.OpenFile(c.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = file.WriteString(birth(os.Getpid()) + "\n")
	return errors.Join(err, file.Close())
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
	if errors.Is(c.touch(), fs.ErrNotExist) {
		return fault.Trouble("another run took the output folder while this one was suspended").
			Remedy("run again")
	}
	return nil
}

func (c *claim) release() {
	close(c.stop)
	_ = os.Remove(c.path) // if it stays, the next run sees that this process is dead
}
