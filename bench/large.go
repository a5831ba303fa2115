//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// refitting is the last release that fits every imputation in full at every point of a map.
const refitting = "9b6cf25"

// large times the default tipping point and map of 8,000 subjects, in turn with that release.
func (b *bench) large() {
	earlier := bench{scratch: b.scratch, program: b.buildRelease(refitting)}
	data := madeup.Outcomes(8000, "Placebo", "Drug")
	check(os.WriteFile(filepath.Join(b.scratch, "outcomes.csv"), []byte(data), 0o600))
	for _, job := range []struct{ name, ingest, fit string }{
		{
			name:   "Cox",
			ingest: "endpoint = 'time-to-event'\ntime = 'time'\nevent = { status = 'Event' }\nplanned = 'planned'",
			fit:    "model = 'cox'\nstrata = ['region']",
		},
		{
			name:   "counts",
			ingest: "endpoint = 'count'\ntime = 'days'\noutcome = 'count'\nplanned = 'planned'",
			fit:    "model = 'counts'",
		},
		{
			name:   "logistic",
			ingest: "endpoint = 'repeated'\noutcome = ['y0', 'y1']\nresponder = { change = { at_most = -5 } }",
			fit:    "model = 'refbased'\nanalysis = 'logistic'",
		},
	} {
		text := fmt.Sprintf(`[ingest.d]
path = "outcomes.csv"
subject = "id"
arm = "arm"
control = "Placebo"
covariates = ["age", "region"]
%s
[fit.f]
data = "d"
%s
[tipping.t]
fit = "f"`, job.ingest, job.fit)
		before := earlier.fresh("", text)
		b.compare(job.name+": 8,000 subjects' tipping point and map", refitting, before.seconds, b.run("", text))
	}
}

// buildRelease returns the program of a commit.
func (b *bench) buildRelease(commit string) string {
	source, program := filepath.Join(b.scratch, "source-"+commit), filepath.Join(b.scratch, "lacuna-"+commit)
	output(exec.Command("git", "clone", "--quiet", "--no-checkout", ".", source))
	output(exec.Command("git", "-C", source, "checkout", "--quiet", commit))
	output(exec.Command("go", "build", "-C", source, "-o", program, "./cmd/lacuna"))
	return program
}
