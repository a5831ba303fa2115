package trail

import (
	"path/filepath"

	"github.com/lacuna/lacuna/internal/record"
)

// locateInputs returns where a run's pipeline file and inputs are now. If the folder has been copied
// along with any of them, they are all the copy's, so that the original never stands in for a file that the
// copy lacks. moved reports that the folder is elsewhere and none of them came with it.
func locateInputs(dir string, e *Entry) (paths []string, moved bool) {
	inputs := e.AllInputs()
	absolute, _ := filepath.Abs(dir)
	resolved, _ := filepath.EvalSymlinks(absolute)
	for _, folder := range []string{absolute, resolved} {
		paths = nil
		found := false
		for _, in := range inputs {
			place := in.Path // a file that the pipeline names by its full path stays where it is
			if in.Relative != "" && !filepath.IsAbs(in.Name) {
				place = filepath.Join(folder, filepath.FromSlash(in.Relative))
				found = found || exists(place)
			}
			paths = append(paths, place)
		}
		if found {
			return paths, false
		}
	}
	for i, in := range inputs {
		moved = moved || paths[i] != in.Path
		paths[i] = in.Path
	}
	return paths, moved
}

func (v *Verification) checkInputs(dir string) {
	paths, moved := locateInputs(dir, v.Current)
	v.Pipeline = paths[0]
	if moved {
		v.note("no input lies beside this folder as it did at the run, so they are looked for where they were then")
	}
	for i, input := range v.Current.AllInputs() {
		if input.Replaces != "" {
			v.Substitutes = append(v.Substitutes, [2]string{input.Replaces, paths[i]})
		}
		if v.checkHash("input "+paths[i], paths[i], record.File{Hash: input.Hash, Size: input.Size}, true) {
			v.pass("input %s: as recorded", paths[i])
		}
	}
}
