package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/store"
)

// Input is a file that a stage reads.
type Input struct {
	Name string // as the pipeline file has it
	Path string
	Hash store.Hash
	Size int64
	// Replaces is the name in the pipeline file that this file stands in for, if any.
	Replaces string
}

// Input hashes the file that a value names, relative to the pipeline file. It notes a problem and
// returns nil if the file cannot be read.
func (p *Pipeline) Input(table *config.Table, value *config.Value) *Input {
	name := table.TextOf("path", value)
	// A path written on Windows works elsewhere too.
	path := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(p.path), path)
	}
	replaces := ""
	if substitute, given := p.substitutes[name]; given {
		replaces = name
		name = filepath.Base(substitute)
		path = substitute
	}
	for _, known := range p.inputs {
		if known.Path == path && known.Replaces == replaces {
			return known
		}
	}
	info, err := os.Stat(path)
	input := &Input{Name: name, Path: path, Replaces: replaces}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		table.Errorf(value, "there is no file %q", path).Remedy("%s", suggestFile(path))
	case err == nil && !info.Mode().IsRegular():
		table.Errorf(value, "%q is not a file", path).Remedy("give a file's path")
	default:
		input.Hash, input.Size, err = store.SumFile(path)
		if err != nil {
			table.Errorf(value, "%v", err).Remedy("check the path and its permissions")
			return nil
		}
		p.inputs = append(p.inputs, input)
		return input
	}
	return nil
}

// Substitute has a file read wherever the pipeline file names another. That is given by its path as written
// there, or by an ingest section's name, with ".join" after it for the joined file.
func (p *Pipeline) Substitute(input, path string) error {
	var known, named []string
	for _, file := range p.ingestedFiles() {
		if (input == file.written || slices.Contains(file.names, input)) && !slices.Contains(named, file.written) {
			named = append(named, file.written)
		}
		known = append(append(known, file.names...), file.written)
	}
	switch {
	case slices.Contains(named, input):
		return p.substitute(input, path)
	case len(named) == 1:
		return p.substitute(named[0], path)
	case len(named) > 1:
		return fault.Cause("in %s, %q stands for several files", p.path, input).
			Remedy("name one of %s", fault.Quoted(named, 10))
	}
	return fault.Cause("%s has no input %q to replace", p.path, input).
		Remedy("%s", fault.Suggest(input, slices.Compact(known)))
}

// ingestedFile is a path as the pipeline file has it, and the names that Substitute also knows it by.
type ingestedFile struct {
	names   []string
	written string
}

func (p *Pipeline) ingestedFiles() (files []ingestedFile) {
	for _, s := range p.Config.Unread().Expand("ingest") {
		path := s.Value.Field("path")
		if path == nil {
			continue
		}
		files = append(files, ingestedFile{names: []string{s.Written, s.Name}, written: path.Text})
		if join := s.Value.Field("join"); join != nil && join.Field("path") != nil {
			names := []string{s.Written + ".join", s.Name + ".join"}
			files = append(files, ingestedFile{names: names, written: join.Field("path").Text})
		}
	}
	return files
}

func (p *Pipeline) substitute(written, path string) error {
	if _, twice := p.substitutes[written]; twice {
		return fault.Cause("%s is replaced twice", written).
			Remedy("sections that read one file share its replacement")
	}
	p.substitutes[written] = path
	return nil
}

func suggestFile(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if name, ok := fault.Closest(filepath.Base(path), names); ok {
		return fmt.Sprintf("did you mean %q?", name)
	}
	return "paths are relative to the pipeline file"
}

// Read streams the file to parse, and fails unless those very bytes have the hash that the
// stage's key and the manifest hold.
func (in *Input) Read(parse func(io.Reader) error) error {
	file, err := os.Open(in.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	digest := sha256.New()
	parseErr := parse(io.TeeReader(file, digest))
	if _, err := io.Copy(digest, file); err != nil {
		return err
	}
	if store.Hash(hex.EncodeToString(digest.Sum(nil))) != in.Hash {
		return fault.Trouble("%s changed while it was being read", in.Path).
			Remedy("run again once it has been written")
	}
	return parseErr
}

// Bytes returns the whole file, checked as by Read.
func (in *Input) Bytes() (data []byte, err error) {
	err = in.Read(func(r io.Reader) error {
		data, err = io.ReadAll(r)
		return err
	})
	return data, err
}
