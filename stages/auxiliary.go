package stages

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Only some models use auxiliary variables, and impute missing baselines and covariates.

func auxiliaryModel() string {
	return registry[slices.IndexFunc(registry, func(m models.Model) bool { return m.Auxiliaries })].Name
}

// fitsOf returns the fit sections that use a dataset. They have not been read yet.
func (b *builder) fitsOf(data section) (fits []section) {
	for _, fit := range b.sections["fit"] {
		if uses := fit.Field("data"); uses != nil && strings.TrimPrefix(uses.Text, "ingest.") == data.name {
			fits = append(fits, fit)
		}
	}
	return fits
}

// suitImputation keeps the incomplete subjects if some fit can impute what they lack. If none can, the auxiliary
// variables are idle.
func (b *builder) suitImputation(data section, settings *ingest.Settings) {
	imputes := func(fit section) bool {
		model := fit.Field("model")
		return model != nil && strings.EqualFold(strings.TrimSpace(model.Text), auxiliaryModel())
	}
	fits := b.fitsOf(data)
	switch {
	case slices.ContainsFunc(fits, imputes):
		settings.KeepIncomplete(data.Table)
	case fits != nil:
		for _, key := range settings.HasAuxiliaries() {
			data.Unused(key, "only the model "+auxiliaryModel()+" uses it, and no fit of these data has that")
		}
	}
}

// checkImputable refuses a trial that needs more to be imputed than a model can.
func checkImputable(t *config.Table, model models.Model, trial *models.Trial) bool {
	if model.Auxiliaries {
		return true
	}
	var lacking []string
	for _, i := range trial.LackingBaselines() {
		s := &trial.Subjects[i]
		what := "the baseline"
		if j := slices.IndexFunc(s.Covariates, math.IsNaN); j >= 0 {
			what = trial.Covariates[j].Name
		}
		lacking = append(lacking, "subject "+s.ID+" lacks "+what)
	}
	switch {
	case lacking != nil:
		t.Errorf(t.Peek("model"), "model %q needs every baseline and covariate, and %s",
			model.Name, fault.List(lacking, 4)).
			Remedy(`use model = %q, which imputes them, or give this fit an ingest section with incomplete = "exclude"`,
				auxiliaryModel())
		return false
	case trial.Responder.HasMeasures():
		t.Errorf(t.Peek("model"), "the response depends on several measures, and model %q has only the outcome",
			model.Name).
			Remedy("use model = %q, or give this fit an ingest section whose outcome is the response itself",
				auxiliaryModel())
		return false
	}
	return true
}
