// Command dist builds the release archives and their checksums into the folder dist.
// Run it from the repository's top folder: go run ./tools/dist VERSION [SYSTEM/PROCESSOR ...]
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const mainPackage = "github.com/lacuna/lacuna/cmd/lacuna"

// platform is a system and a processor, as in linux/amd64.
type platform string

var platforms = []platform{
	"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64",
}

func (p platform) goCommand(args ...string) *exec.Cmd {
	system, processor, _ := strings.Cut(string(p), "/")
	command := exec.Command("go", args...)
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	command.Stderr = os.Stderr
	return command
}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: go run ./tools/dist VERSION [SYSTEM/PROCESSOR ...]")
	}
	chosen, err := choose(os.Args[2:])
	if err == nil {
		err = release(os.Args[1], chosen)
	}
	if err != nil {
		log.Fatal("dist: ", err)
	}
}

func choose(names []string) (chosen []platform, err error) {
	if len(names) == 0 {
		return platforms, nil
	}
	for _, name := range names {
		if !slices.Contains(platforms, platform(name)) {
			return nil, fmt.Errorf("there is no platform %q; choose from %v", name, platforms)
		}
		chosen = append(chosen, platform(name))
	}
	return chosen, nil
}

func release(version string, chosen []platform) error {
	for _, p := range chosen {
		program, extension, pack := "lacuna", ".tar.gz", packTar
		if strings.HasPrefix(string(p), "windows") {
			program, extension, pack = "lacuna.exe", ".zip", packZip
		}
		content, err := build(version, p)
		if err != nil {
			return err
		}
		licences, err := notices(p)
		if err != nil {
			return err
		}
		var archive bytes.Buffer
		if err := pack(&archive, []file{{program, 0o755, content}, {noticesName, 0o644, licences}}); err != nil {
			return err
		}
		if err := write(archiveName(version, p)+extension, archive.Bytes()); err != nil {
			return err
		}
	}
	return writeSums(version)
}

func archiveName(version string, p platform) string {
	return fmt.Sprintf("lacuna-%s-%s", version, strings.ReplaceAll(string(p), "/", "-"))
}

// writeSums lists all this version's archives, so that platforms can be built one at a time.
func writeSums(version string) error {
	var sums []byte
	for _, p := range platforms {
		for _, name := range []string{archiveName(version, p) + ".tar.gz", archiveName(version, p) + ".zip"} {
			content, err := os.ReadFile(filepath.Join("dist", name))
			if errors.Is(err, fs.ErrNotExist) {
				continue
			} else if err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(content), name)
		}
	}
	return write("SHA256SUMS", sums)
}

func write(name string, content []byte) error {
	log.Print(filepath.Join("dist", name))
	return os.WriteFile(filepath.Join("dist", name), content, 0o666)
}

func build(version string, p platform) ([]byte, error) {
	path := filepath.Join("dist", "building")
	linker := "-ldflags=-s -w -X main.version=" + version
	if err := p.goCommand("build", "-trimpath", linker, "-o", path, mainPackage).Run(); err != nil {
		return nil, fmt.Errorf("building for %s: %w", p, err)
	}
	content, err := os.ReadFile(path)
	return content, errors.Join(err, os.Remove(path))
}
