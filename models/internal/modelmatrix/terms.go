package modelmatrix

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

// Terms is what a regression at one visit is adjusted for.
type Terms struct {
	Baseline   bool
	Covariates []string // in the trial's order
}

// AllTerms returns a trial's baseline, if it has one, and all its covariates.
func AllTerms(trial *models.Trial) Terms {
	return Terms{
		Baseline:   trial.Endpoint == models.Repeated && !trial.NoBaseline,
		Covariates: trial.CovariateNames(),
	}
}

// Names lists the terms for a report.
func (t Terms) Names() []string {
	if t.Baseline {
		return append([]string{baseline}, t.Covariates...)
	}
	return slices.Clone(t.Covariates)
}

const baseline = "baseline"

// ReadTerms reads a key that lists the baseline, covariates, and any of some further terms, which it returns apart.
func ReadTerms(t *config.Table, key string, trial *models.Trial, further ...string) (terms Terms, others []string) {
	all := AllTerms(trial)
	known := slices.Clone(further)
	if all.Baseline {
		known = append(known, baseline)
	}
	firstCovariate := len(known)
	for _, name := range all.Covariates {
		if slices.Contains(known[:firstCovariate], name) {
			name += " (covariate)"
		}
		known = append(known, name)
	}

	chosen := make([]bool, len(known))
	for _, name := range t.Texts(key) {
		at := match.Find(name, known)
		if at < 0 {
			refuseTerm(t, key, name, known)
			continue
		}
		chosen[at] = true
	}
	for at, name := range known {
		switch {
		case !chosen[at]:
		case at >= firstCovariate:
			terms.Covariates = append(terms.Covariates, all.Covariates[at-firstCovariate])
		case name == baseline:
			terms.Baseline = true
		default:
			others = append(others, name)
		}
	}
	return terms, others
}

func refuseTerm(t *config.Table, key, name string, known []string) {
	if strings.EqualFold(name, baseline) {
		t.Errorf(t.Peek(key), "%s has the baseline, and the data have none", key).Remedy("remove it")
		return
	}
	remedy := "list the column under covariates in the ingest section"
	if known != nil {
		remedy += ", or choose from " + fault.Quoted(known, 9)
	}
	t.Errorf(t.Peek(key), "%s has %q, which is not among the data's covariates", key, name).Remedy("%s", remedy)
}
