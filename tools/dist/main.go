// Command dist builds the release archives and their checksums into the folder dist.
// Run it from the repository's top folder: go run ./tools/dist VERSION
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// stamp dates every file, so that a version's archives are the same bytes whenever they are built.
var stamp = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: go run ./tools/dist VERSION")
	}
	if err := release(os.Args[1]); err != nil {
		log.Fatal("dist: ", err)
	}
}

func release(version string) error {
	var sums []byte
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, processor := range []string{"amd64", "arm64"} {
			program := "lacuna"
			extension := ".tar.gz"
			pack := packTar
			if system == "windows" {
				program = "lacuna.exe"
				extension = ".zip"
				pack = packZip
			}
			content, err := build(version, system, processor)
			if err != nil {
				return err
			}
			var archive bytes.Buffer
			name := fmt.Sprintf("lacuna-%s-%s-%s%s", version, system, processor, extension)
			if err := errors.Join(pack(&archive, program, content), write(name, archive.Bytes())); err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
		}
	}
	return write("SHA256SUMS", sums)
}

func write(name string, content []byte) error {
	log.Print(filepath.Join("dist", name))
	return os.WriteFile(filepath.Join("dist", name), content, 0o666)
}

func build(version, system, processor string) ([]byte, error) {
	path := filepath.Join("dist", "building")
	linker := "-ldflags=-s -w -X main.version=" + version
	command := exec.Command("go", "build", "-trimpath", linker, "-o", path, "./cmd/lacuna")
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	command.Stderr = os.Stderr
	if err := command.Run(); err != nil {
		return nil, fmt.Errorf("building for %s/%s: %w", system, processor, err)
	}
	content, err := os.ReadFile(path)
	return content, errors.Join(err, os.Remove(path))
}

func packTar(out io.Writer, name string, content []byte) error {
	packed := gzip.NewWriter(out)
	archive := tar.NewWriter(packed)
	headerErr := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o755, Size: int64(len(content)), ModTime: stamp})
	_, err := archive.Write(content)
	return errors.Join(headerErr, err, archive.Close(), packed.Close())
}

func packZip(out io.Writer, name string, content []byte) error {
	archive := zip.NewWriter(out)
	file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: stamp})
	if err == nil {
		_, err = file.Write(content)
	}
	return errors.Join(err, archive.Close())
}
