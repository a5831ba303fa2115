package store

import (
	"os"
	"path/filepath"
	"strings"
)

// RecallSum returns a file's hash from a note in dir, if the note is of this very state of the file. Otherwise it
// hashes the file, and leaves a note if it can.
func RecallSum(path, dir string) (Hash, error) {
	state, note := fileState(path), filepath.Join(dir, "executable")
	content, _ := os.ReadFile(note)
	if noted, found := strings.CutPrefix(string(content), state); found && state != "" && Hash(noted).Valid() {
		return Hash(noted), nil
	}
	hash, _, err := SumFile(path)
	if err == nil && state != "" && state == fileState(path) && os.MkdirAll(dir, 0o700) == nil {
		_ = writeDisposable(note, []byte(state+string(hash))) // it only saves time
	}
	return hash, err
}
