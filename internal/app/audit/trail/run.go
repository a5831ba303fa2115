package trail

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/store"
)

// Run is a run that holds an output folder, from Begin to End.
type Run struct {
	dir    string
	claim  *claim
	log    *Log
	signer *Signer // may be nil
	entry  Entry
	// Notices tell the user what happened to the folder besides the outputs.
	Notices []string
}

// Begin claims a folder, recovers from any run that died in it, and notes that this one started.
func Begin(dir, pipelinePath string, build Build, signer *Signer) (*Run, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fault.Cause("%s is a file", dir).Remedy("give --out a folder")
	}
	r := &Run{dir: dir, signer: signer}
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		r.claim, err = claimFolder(dir)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use the output folder %s: %w", dir, err)
	}
	host, _ := os.Hostname()
	r.entry = Entry{
		Started:    time.Now().UTC(),
		User:       userName(),
		Host:       host,
		Command:    os.Args,
		Executable: build,
		Config:     r.locate(record.Input{Name: filepath.Base(pipelinePath), Path: pipelinePath}),
	}
	err = r.recover()
	if err == nil {
		err = r.markStart()
	}
	if err != nil {
		r.claim.release()
		return nil, err
	}
	return r, nil
}

func userName() string {
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return cmp.Or(os.Getenv("USER"), "uid "+strconv.Itoa(os.Getuid()))
}

// locate adds an input's place, both absolute and from the output folder, so that verify finds it
// after the two have been moved together.
func (r *Run) locate(in record.Input) record.Input {
	in.Path, _ = filepath.Abs(in.Path)
	dir, _ := filepath.Abs(r.dir)
	if relative, err := filepath.Rel(dir, in.Path); err == nil {
		in.Relative = filepath.ToSlash(relative)
	}
	return in
}

func (r *Run) recover() (err error) {
	if err := r.checkFolders(); err != nil {
		return err
	}
	if err := resume(r.dir); err != nil {
		return fmt.Errorf("cannot finish the last run's outputs in %s: %w", r.dir, err)
	}
	r.log, err = ReadLog(r.dir)
	if err != nil {
		return err
	}
	if r.log.Faults != nil {
		return fault.Cause("%s: %s", r.dir, r.log.Faults[0]).
			Remedy("a run will not add to a broken or foreign log, so restore it or choose another folder with --out")
	}
	if err := r.logDeadRun(); err != nil {
		return err
	}
	if r.log.Current() == nil {
		return r.checkFree([]record.Content{{Name: record.ResultsFile}, {Name: ManifestFile}, {Name: SumsFile}}, nil)
	}
	return nil
}

// logDeadRun adds an entry for a run that left its start marker behind, if one did.
func (r *Run) logDeadRun() error {
	var dead Entry
	marker, err := os.ReadFile(pendingPath(r.dir, startedFile))
	started := err == nil && json.Unmarshal(marker, &dead) == nil
	if !started {
		return nil
	}
	dead.Status = Interrupted
	dead.Error = "the run stopped without recording its end; the next run wrote this entry"
	r.Notices = append(r.Notices, "The last run in "+r.dir+" did not end; it is now logged as interrupted.")
	// Whatever the dead run had begun to write is of no use, and may be what filled the disk.
	leftovers, _ := os.ReadDir(pendingPath(r.dir))
	for _, file := range leftovers {
		if file.Name() != startedFile {
			_ = os.Remove(pendingPath(r.dir, file.Name())) // publishing removes the folder in any case
		}
	}
	if err := r.append(&dead, journal{}, nil, nil); err != nil {
		return fmt.Errorf("cannot write to the log in %s: %w", r.dir, err)
	}
	return nil
}

// checkFolders refuses a folder of lacuna's own that is a link, since writes would follow it.
func (r *Run) checkFolders() error {
	for _, name := range []string{historyDir, pendingDir} {
		if info, err := os.Lstat(filepath.Join(r.dir, name)); err == nil && !info.IsDir() {
			return foreign(filepath.Join(r.dir, name))
		}
	}
	leftovers, _ := os.ReadDir(pendingPath(r.dir))
	for _, file := range leftovers {
		name := file.Name()
		if !isPendingName(name) && !isLitter(name) {
			return foreign(pendingPath(r.dir, name))
		}
	}
	return nil
}

// isPendingName reports whether a name is one that a run writes under .pending.
func isPendingName(name string) bool {
	_, err := strconv.Atoi(name)
	numbered := err == nil
	return numbered || name == startedFile || name == journalFile || strings.HasPrefix(name, store.TempPrefix)
}

func foreign(path string) error {
	return fault.Cause("%s is in the way, and lacuna did not make it", path).
		Remedy("move it, or choose another folder with --out")
}

func (r *Run) markStart() error {
	marker, err := json.Marshal(r.entry)
	if err == nil {
		err = os.MkdirAll(pendingPath(r.dir), 0o777)
	}
	if err == nil {
		err = store.WriteFile(pendingPath(r.dir, startedFile), marker, 0o666)
	}
	if err != nil {
		return fault.Trouble("cannot write to the output folder: %w", err).
			Remedy("free some space, or choose another with --out")
	}
	return nil
}

// End logs the run and gives the folder up. Without a failure, it first publishes the outputs.
// It returns the failure, or its own.
func (r *Run) End(o record.Outcome, failure error) error {
	defer r.claim.release()
	if err := r.claim.confirm(); err != nil {
		return errors.Join(failure, err)
	}
	e := &r.entry
	e.Finished = time.Now().UTC()
	e.Config.Hash = store.Sum(o.Source)
	e.Config.Size = int64(len(o.Source))
	for _, input := range o.Inputs {
		e.Inputs = append(e.Inputs, r.locate(input))
	}
	for _, s := range o.Stages {
		e.Stages = append(e.Stages, record.Stage{ID: s.ID, Key: s.Key, Status: s.Status})
	}
	kept := []record.Content{{Name: PipelineFile, Data: o.Source}}
	if failure == nil {
		failure = r.complete(*e, &o, kept)
		if failure == nil || exists(pendingPath(r.dir, journalFile)) {
			return failure
		}
	}
	// Only the first line: the rest of an error may quote subjects' data.
	e.Status = Failed
	e.Error, _, _ = strings.Cut(failure.Error(), "\n")
	if errors.Is(failure, context.Canceled) {
		e.Status = Interrupted
		e.Error = ""
	}
	if o.Source == nil {
		kept = nil
	}
	if err := r.append(e, journal{}, kept, nil); err != nil {
		return errors.Join(failure, fault.Trouble("the log could not be written either (%w)", err).
			Remedy("the next run will add this one to it"))
	}
	return failure
}

func (r *Run) complete(e Entry, o *record.Outcome, kept []record.Content) error {
	e.Status = Complete
	e.Fingerprint = o.Fingerprint
	slices.SortFunc(o.Outputs, func(a, b record.Content) int { return strings.Compare(a.Name, b.Name) })
	encoded, err := json.MarshalIndent(newManifest(o, &e), "", "  ")
	if err != nil {
		return err
	}
	manifest := record.Content{Name: ManifestFile, Data: append(encoded, '\n')}
	signature, err := r.signer.sign(manifest)
	if err != nil {
		return err
	}
	outputs := slices.Concat(o.Outputs, signature)
	sums := record.Content{Name: SumsFile}
	for _, output := range append(slices.Clone(outputs), manifest) {
		sums.Data = fmt.Appendf(sums.Data, "%s  %s\n", output.File().Hash, output.Name)
	}
	outputs = append(outputs, sums, manifest)
	for _, output := range outputs {
		e.Outputs = append(e.Outputs, output.File())
		if output.Name == record.ResultsFile || strings.HasPrefix(output.Name, ManifestFile) {
			kept = append(kept, output)
		}
	}
	j, err := r.clear(&e, outputs)
	if err != nil {
		return err
	}
	if err := r.append(&e, j, append(kept, o.Kept...), outputs); err != nil {
		return fmt.Errorf("cannot write the outputs: %w", err)
	}
	return nil
}

// checkFree fails if a file would replace one that is not among those owned.
func (r *Run) checkFree(files []record.Content, owned []record.File) error {
	for _, file := range files {
		path := filepath.Join(r.dir, filepath.FromSlash(file.Name))
		info, err := os.Lstat(path)
		isOwned := slices.ContainsFunc(owned, func(f record.File) bool { return f.Name == file.Name })
		if err == nil && (!info.Mode().IsRegular() || !isOwned) {
			return foreign(path)
		}
	}
	return nil
}

// clear plans what becomes of the last run's outputs. One that has been edited, or that this run
// does not replace, moves to the history; an input is never touched.
func (r *Run) clear(e *Entry, outputs []record.Content) (journal, error) {
	var j journal
	var owned []record.File
	if current := r.log.Current(); current != nil {
		owned = current.Outputs
	}
	if err := r.checkFree(outputs, owned); err != nil {
		return j, err
	}
	for _, old := range slices.Backward(owned) {
		path := filepath.Join(r.dir, old.Name)
		hash, size, err := store.SumFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return j, fault.Cause("%s cannot be read (%v), so it may have been edited and is not replaced", path, err).
				Remedy("close it, make it readable or move it, and run again")
		}
		replaced := slices.ContainsFunc(outputs, func(c record.Content) bool { return c.Name == old.Name })
		if slices.ContainsFunc(e.AllInputs(), func(in record.Input) bool { return sameFile(in.Path, path) }) {
			return j, fault.Cause("%s is both an input and an output of the last run", path).
				Remedy("copy it elsewhere and read the copy, or choose another folder with --out")
		}
		edited := hash != old.Hash
		switch {
		case edited || (!replaced && old.Name != ManifestFile+signatureExt):
			kept := record.File{Name: historyName(len(r.log.Entries)+1, "displaced-"+old.Name), Hash: hash, Size: size}
			j.Displace = append(j.Displace, [2]string{old.Name, kept.Name})
			e.History = append(e.History, kept)
			if edited {
				r.Notices = append(r.Notices, fmt.Sprintf("%s had been changed since the last run; it is kept as %s.",
					path, kept.Name))
			}
		case !replaced || old.Name == ManifestFile || old.Name == SumsFile:
			j.Remove = append(j.Remove, old.Name)
		}
	}
	return j, nil
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, otherErr := os.Stat(b)
	return err == nil && otherErr == nil && os.SameFile(first, second)
}

// append adds an entry to the log, and publishes it together with the run's files.
func (r *Run) append(e *Entry, j journal, kept, outputs []record.Content) error {
	e.Version = logVersion
	e.Run = len(r.log.Entries) + 1
	e.Previous = r.log.head
	e.SignedBy = r.signer.fingerprint()
	var files []record.Content
	for _, file := range kept {
		file.Name = historyName(e.Run, file.Name)
		files = append(files, file)
		e.History = append(e.History, file.File())
	}
	if err := r.checkFree(files, nil); err != nil {
		return err
	}
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	log := record.Content{Name: LogFile, Data: slices.Concat(r.log.raw, line, []byte("\n"))}
	head := record.Content{Name: HeadFile, Data: headText(e.Run, store.Sum(line))}
	signature, err := r.signer.sign(head)
	if err != nil {
		return err
	}
	if e.Run > 1 && r.log.Entries[e.Run-2].SignedBy != "" {
		j.Remove = append(j.Remove, HeadFile+signatureExt)
	} else if err := r.checkFree(signature, nil); err != nil {
		return err
	}
	if err := publish(r.dir, j, slices.Concat(files, []record.Content{log, head}, signature, outputs)); err != nil {
		return err
	}
	r.log.Entries = append(r.log.Entries, *e)
	r.log.raw = log.Data
	r.log.head = store.Sum(line)
	return nil
}
