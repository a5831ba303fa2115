package store

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// Hash is a SHA-256 in hexadecimal.
type Hash string

// Sum returns the hash of data.
func Sum(data []byte) Hash {
	sum := sha256.Sum256(data)
	return Hash(hex.EncodeToString(sum[:]))
}

// SumFile returns the hash and the size of a file.
func SumFile(path string) (Hash, int64, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", 0, err
	}
	defer file.Close()
	digest := sha256.New()
	size, err := io.CopyBuffer(digest, struct{ io.Reader }{file}, make([]byte, 1<<18))
	return Hash(hex.EncodeToString(digest.Sum(nil))), size, err
}

// Valid reports whether h has the form of a hash, and so is safe as a file name.
func (h Hash) Valid() bool {
	raw, err := hex.DecodeString(string(h))
	return err == nil && len(raw) == sha256.Size
}

// Short returns enough of h to tell runs apart.
func (h Hash) Short() string { return string(h[:min(12, len(h))]) }

// TempPrefix starts the name of a file that is still being written.
const TempPrefix = ".tmp-"

// WriteFile replaces path with data. After a crash or a full disk, path holds either all of the
// new data or what it held before.
func WriteFile(path string, data []byte, mode fs.FileMode) error {
	if err := WriteOneOfMany(path, data, mode); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// WriteOneOfMany is WriteFile without its SyncDir, which the caller owes.
func WriteOneOfMany(path string, data []byte, mode fs.FileMode) error {
	return replace(path, data, mode, (*os.File).Sync)
}

// writeDisposable is WriteFile without the wait for the disk, for what is checked against its hash whenever it is read.
func writeDisposable(path string, data []byte) error {
	return replace(path, data, privateFile, func(*os.File) error { return nil })
}

func replace(path string, data []byte, mode fs.FileMode, flush func(*os.File) error) error {
	temp := filepath.Join(filepath.Dir(path), TempPrefix+rand.Text())
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err == nil {
		err = flush(file)
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp) // the first error is the one to report
	}
	return err
}

// SyncDir makes the renames in a folder durable.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // Windows cannot sync a folder
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	// Some network and FUSE file systems refuse to sync a folder.
	if err := dir.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}
