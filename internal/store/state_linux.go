package store

import (
	"fmt"
	"syscall"
	"time"
)

// settled is longer than any file system's tick, within which a second change could keep the first one's time.
var settled = 2 * time.Second

// fileState returns a line that any change to a file would alter, or "" if there is none. No user can set the time of change.
func fileState(path string) string {
	var s syscall.Stat_t
	if syscall.Stat(path, &s) != nil || time.Since(time.Unix(s.Ctim.Unix())) < settled {
		return ""
	}
	return fmt.Sprintln(s.Dev, s.Ino, s.Size, s.Mtim.Nano(), s.Ctim.Nano())
}
