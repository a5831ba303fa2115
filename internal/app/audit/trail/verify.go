package trail

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// Verification is what checking a folder found.
type Verification struct {
	Current *Entry // the run whose outputs the folder holds; nil if there is none
	// Checked says what was found to be in order, and Faults what was not.
	Checked, Faults []string
	// Notes say what was passed over, and why.
	Notes []string
	// Pipeline is where the pipeline file was looked for.
	Pipeline string
	// Substitutes are the files that stood in for some of its inputs: the name, and where it was looked for.
	Substitutes [][2]string
}

// Verify rehashes a folder's outputs, history and, if asked, inputs, and checks its log.
// trusted, unless empty, is the fingerprint of the key that must have signed it.
func Verify(dir string, inputs bool, trusted string) (*Verification, error) {
	v := new(Verification)
	if exists(pendingPath(dir, journalFile)) {
		v.fault("a run has not finished putting its outputs in place, " +
			"so the folder may mix two runs; if it has stopped, run again, which completes it")
		return v, nil
	}
	log, err := ReadLog(dir)
	if err != nil {
		return nil, err
	}
	v.Faults = log.Faults
	v.Current = log.Current()
	if log.Entries == nil {
		if log.Faults == nil && !exists(filepath.Join(dir, ManifestFile)) && !exists(pendingPath(dir)) {
			return nil, fault.Cause("%s has no %s", dir, LogFile).
				Remedy("give the output folder of a run, such as out/NAME")
		}
		v.fault("%s: no run is on record", LogFile)
		return v, nil
	}
	if log.Faults == nil {
		v.pass("log: the chain of %s holds, and ends in %s", fault.Count(len(log.Entries), "run"), log.head)
	}
	expected := v.checkFiles(log)
	v.checkSignatures(log, trusted, expected)
	if err := v.checkAdded(dir, expected); err != nil {
		return nil, err
	}
	switch last := log.Entries[len(log.Entries)-1]; {
	case v.Current == nil:
		v.fault("no run in this folder has completed")
		return v, nil
	case last.Run != v.Current.Run:
		v.note("the last run, %d, was not complete (%s); the outputs are those of run %d",
			last.Run, last.Status, v.Current.Run)
	case exists(pendingPath(dir, startedFile)):
		v.note("a later run is under way, or was killed; the outputs are those of run %d", v.Current.Run)
	}
	if inputs {
		v.checkInputs(dir)
	}
	return v, nil
}

func (v *Verification) pass(format string, args ...any) {
	v.Checked = append(v.Checked, fmt.Sprintf(format, args...))
}

func (v *Verification) fault(format string, args ...any) {
	v.Faults = append(v.Faults, fmt.Sprintf(format, args...))
}

func (v *Verification) note(format string, args ...any) {
	v.Notes = append(v.Notes, fmt.Sprintf(format, args...))
}

// checkHash reports whether a file was read and is as recorded. If it may hold subjects' data, an
// auditor need not be allowed to read it, and then only its size is checked.
func (v *Verification) checkHash(label, path string, want record.File, private bool) bool {
	switch got, _, err := store.SumFile(path); {
	case errors.Is(err, fs.ErrPermission) && private:
		if info, err := os.Stat(path); err == nil && info.Size() != want.Size {
			v.fault("%s: changed (%d bytes, and the log has %d)", label, info.Size(), want.Size)
		} else {
			v.note("%s: not checked, since this account may not read it", label)
		}
	case errors.Is(err, fs.ErrNotExist):
		v.fault("%s: removed", label)
	case err != nil:
		v.fault("%s: cannot be read (%v)", label, err)
	case got != want.Hash:
		v.fault("%s: changed (SHA-256 %s…, and the log has %s…)", label, got.Short(), want.Hash.Short())
	default:
		return true
	}
	return false
}

// checkFiles returns the names that the folder should hold.
func (v *Verification) checkFiles(log *Log) map[string]bool {
	expected := map[string]bool{LogFile: true, HeadFile: true}
	var history []record.File
	for _, e := range log.Entries {
		history = append(history, e.History...)
	}
	check := func(what string, files []record.File) {
		faults := len(v.Faults)
		sound := 0
		for _, file := range files {
			expected[file.Name] = true
			place := filepath.Join(log.Dir, filepath.FromSlash(file.Name))
			if v.checkHash(file.Name, place, file, isPrivate(file.Name)) {
				sound++
			}
		}
		if len(v.Faults) == faults {
			v.pass("%s: %s as recorded", what, fault.Count(sound, "file"))
		}
	}
	if v.Current != nil {
		check(fmt.Sprintf("outputs of run %d", v.Current.Run), v.Current.Outputs)
	}
	check("history", history)
	return expected
}

func (v *Verification) checkSignatures(log *Log, trusted string, expected map[string]bool) {
	last := &log.Entries[len(log.Entries)-1]
	expected[HeadFile+signatureExt] = last.SignedBy != ""
	v.checkSigner(log.Dir, HeadFile, last, trusted)
	v.checkSigner(log.Dir, ManifestFile, v.Current, trusted)
}

// checkSigner checks that a file is signed by the key that a run's entry names, and that this is the trusted one.
func (v *Verification) checkSigner(dir, name string, e *Entry, trusted string) {
	if e == nil || e.SignedBy == "" {
		if trusted != "" {
			v.fault("%s: not signed", name)
		}
		return
	}
	signer, err := checkSignature(filepath.Join(dir, name))
	switch {
	case err != nil:
		v.fault("%s%s: %v", name, signatureExt, err)
	case signer != e.SignedBy || (trusted != "" && signer != trusted):
		v.fault("%s: signed by another key, %s", name, signer)
	case trusted != "":
		v.pass("%s: signed by the trusted key %s", name, signer)
	default:
		v.pass("%s: signed by %s; whose key that is was not checked (use --signer)", name, signer)
	}
}

func (v *Verification) checkAdded(dir string, expected map[string]bool) error {
	// A cache or an input may live in the output folder, and is no addition to it.
	var inputs []record.Input
	if v.Current != nil {
		inputs = v.Current.AllInputs()
	}
	return fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case errors.Is(err, fs.ErrPermission) && name != ".":
			v.note("%s: not looked into, since this account may not read it", name)
		case err != nil:
			return err
		case !entry.IsDir() && !expected[name] && isLitter(entry.Name()):
			v.note("%s: left by a file manager or an office program, and ignored", name)
		case entry.IsDir() && name != "." && (name == pendingDir || store.IsCache(filepath.Join(dir, name))):
			return fs.SkipDir
		case entry.IsDir() || expected[name] || strings.HasPrefix(name, claimPrefix):
		case !slices.ContainsFunc(inputs, func(in record.Input) bool { return in.Relative == name }):
			v.fault("%s: added", name)
		}
		return nil
	})
}

// isPrivate reports whether a file of the folder may be one that lacuna writes for its owner alone.
func isPrivate(name string) bool {
	name = path.Base(name)
	if name == ManifestFile || name == record.ResultsFile {
		return false
	}
	isDataset := slices.Contains([]string{".csv", ".xpt", ".json"}, path.Ext(name))
	return isDataset || strings.HasSuffix(name, record.SubjectsFile)
}

var litter = lazy.Regexp(`(?i)^(\.DS_Store|\._.*|\.localized|Icon\r|(eh)?thumbs\.db|desktop\.ini|` +
	`\.directory|~\$.*|\.~lock\..*#|.*:Zone\.Identifier)$`)

// isLitter reports whether a file is one that Finder, Explorer or an office program leaves in a folder
// that was looked at.
func isLitter(name string) bool { return litter().MatchString(name) }
