package normal

import (
	"math"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// The further terms that a regression among donors can have.
const (
	lastValue = "last value"
	lastVisit = "last visit"
)

// donorTerms is what `donors` says.
type donorTerms struct {
	terms   modelmatrix.Terms
	further []string
	// referenceToo says that washout also draws the reference arm's own missing values from its regression.
	referenceToo bool
}

// readDonors returns nil if the key is not set.
func readDonors(table *config.Table, trial *models.Trial) *donorTerms {
	if !table.Has("donors") {
		return nil
	}
	donors := table.Sub("donors")
	donors.Require("terms", `the regression's, such as ["baseline", "last value"]`)
	d := &donorTerms{referenceToo: donors.Bool("reference_too", false)}
	d.terms, d.further = modelmatrix.ReadTerms(donors, "terms", trial, lastValue, lastVisit)
	if trial.NoBaseline && slices.Contains(d.further, lastValue) {
		donors.Errorf(donors.Peek("terms"), "the last value may be the baseline, and the data have baseline = false").
			Remedy("remove it from terms")
	}
	return d
}

// washoutLeaves reports whether washout leaves an arm's values as they are under MAR.
func (s *settings) washoutLeaves(a *assignment) bool {
	return a.arm == a.reference && (s.donors == nil || !s.donors.referenceToo)
}

// donorDesign is every subject's row in the regressions among donors at one visit.
type donorDesign struct {
	rows    *linalg.Rows
	ofLevel []bool // by column
	// shifts are what these regressions take off each subject's outcome, beyond the imputation model's offset.
	shifts []float64
}

// coefficients counts the intercept and the columns.
func (d *donorDesign) coefficients() int { return 1 + len(d.ofLevel) }

// least is the fewest donors for a regression on all the columns.
// With under three degrees of freedom, a draw has no variance.
func (d *donorDesign) least() int { return d.coefficients() + 3 }

// layOutDonors makes each visit's design when it is first asked for. By default its terms are the imputation model's.
func (im *imputer) layOutDonors() error {
	regressors := im.regressors
	var further []string
	if stated := im.settings.donors; stated != nil {
		var err error
		regressors, err = repeated.NewRegressors(im.known.Trial, stated.terms)
		if err != nil {
			return err
		}
		further = stated.further
	}
	im.donorTerms = append(regressors.Terms.Names(), further...)
	for visit := range im.known.Visits {
		design := func() *donorDesign { return im.newDonorDesign(*regressors, further, visit) }
		im.donorDesigns = append(im.donorDesigns, sync.OnceValue(design))
	}
	return nil
}

// newDonorDesign leaves out a further term that the others determine for everybody, as the baseline does the last
// value at the first visit.
func (im *imputer) newDonorDesign(regressors repeated.Regressors, further []string, visit int) *donorDesign {
	shifts := make([]float64, regressors.Rows.Count)
	for i := range shifts {
		shifts[i] = regressors.Offset(i) - im.known.Subjects[i].Offset
	}
	if further == nil {
		return &donorDesign{rows: regressors.Rows, ofLevel: regressors.OfLevel, shifts: shifts}
	}

	regressors.OfLevel = slices.Concat(regressors.OfLevel, make([]bool, len(further)))
	regressors.Rows = regressors.Rows.Map(len(regressors.OfLevel), func(i int, from, to []float64) {
		at, value := im.lastBefore(i, visit)
		next := copy(to, from)
		if slices.Contains(further, lastValue) {
			to[next] = value - regressors.Offset(i)
			next++
		}
		if slices.Contains(further, lastVisit) {
			to[next] = float64(at)
		}
	})
	regressors.DropAliased()
	return &donorDesign{rows: regressors.Rows, ofLevel: regressors.OfLevel, shifts: shifts}
}

// lastBefore returns a subject's last value before a visit and before any treatment-policy event, or else its
// baseline. It also returns where that is among the subject's values, with the baseline at 0.
func (im *imputer) lastBefore(subject, visit int) (at int, value float64) {
	trial := im.known.Trial
	s := &trial.Subjects[subject]
	for at := min(visit, trial.FirstEvent(s, models.TreatmentPolicy)-1); at > 0; at-- {
		if !math.IsNaN(s.Y[at]) {
			return at, s.Y[at]
		}
	}
	return 0, trial.Scale.Unchanged(s.Y[0])
}
