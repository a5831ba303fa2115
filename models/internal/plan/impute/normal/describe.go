package normal

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

func (im *imputer) Record(recipe *models.Recipe) {
	recipe.Imputation = "a multivariate normal model (Carpenter, Roger and Kenward 2013) with the terms " +
		im.model.data.Spec.Words() + ", whose covariance is " + im.model.structure.Title()
}

func (im *imputer) Describe(ctx context.Context, _ models.Scenario, test models.Test, d *models.Description) error {
	s, m := im.settings, im.model
	im.addFacts(d.Facts)
	if im.trial.PolicyEvent() != nil && !s.keep {
		d.Primary.Assumption = "with missing values imputed as if still on treatment (missing at random, MAR)"
	}
	if !im.leavesOut() {
		if err := im.diagnose(ctx, d); err != nil {
			return err
		}
	}
	if s.mmrm {
		if err := im.addMMRM(test, d); err != nil {
			return err
		}
	}
	s.spec.NoteFallback(d, "The imputation model's", m.structure, m.failures)
	repeated.NoteMaxima(d, "The imputation model's", m.reml)
	m.data.NoteSparse(d,
		"Where it needs a level's effect that is unknown, the imputation takes the average of the others.")
	d.Warn(im.idleKeyWarnings()...)
	return nil
}

func (im *imputer) addFacts(facts map[string]string) {
	s, m := im.settings, im.model
	facts["chains"] = strconv.Itoa(s.sampling.Chains)
	facts["terms"] = m.data.Spec.Words()
	facts["structure"] = m.structure.Title()
	facts["by_arm"] = exhibit.Flag(s.spec.ByArm)
	facts["gibbs"] = exhibit.Flag(m.reml == nil)
	facts["mmrm"] = exhibit.Flag(s.mmrm)
	facts["mmrm_by_arm"] = exhibit.Flag(s.mmrmByArm)
	facts["mmrm_structure"] = ""
	facts["adjusters"] = im.donorTermsInWords()
	facts["reference_too"] = exhibit.Flag(s.donors != nil && s.donors.referenceToo)
	facts["kept"] = exhibit.Flag(s.keep)
	facts["least_retrieved"] = strconv.Itoa(max(s.leastRetrieved, im.leastDonors()))
	facts["fallback"] = s.fallback
	if s.fallback == noFallback {
		facts["fallback"] = ""
	}
}

// idleKeyWarnings names the keys that are set and have nothing to act on.
func (im *imputer) idleKeyWarnings() []fault.Warning {
	s := im.settings
	switch {
	case s.eventKeys != nil && im.trial.PolicyEvent() == nil:
		return []fault.Warning{{
			Cause: fmt.Sprintf("No intercurrent event is handled by treatment policy, "+
				"so there are no values after one for %s to act on.",
				strings.Join(s.eventKeys, " and ")),
			Remedy: "List such an event under intercurrent, or remove what is not needed.",
		}}
	case slices.Contains(s.eventKeys, "least_retrieved") && s.leastRetrieved < im.leastDonors():
		return []fault.Warning{{
			Cause: fmt.Sprintf("least_retrieved = %d has no effect, "+
				"since the regression among the retrieved needs %d subjects.",
				s.leastRetrieved, im.leastDonors()),
			Remedy: "Set it to at least that, or remove it.",
		}}
	}
	return nil
}

func (im *imputer) diagnose(ctx context.Context, d *models.Description) error {
	size := im.model.drawSize()
	means := im.model.data.Coefficients()
	ofMeans := func(j, draw int) float64 { return im.draws[draw*size+j] }
	ofCovariance := func(j, draw int) float64 { return im.draws[draw*size+means+j] }

	var convergence mcmc.Convergence
	sampling := im.settings.sampling
	err := cmp.Or(
		convergence.AddWorst(ctx, "Worst coefficient of the means", sampling, means, ofMeans),
		convergence.AddWorst(ctx, "Worst parameter of the covariance", sampling, size-means, ofCovariance),
	)
	convergence.Report(d)
	return err
}

// addMMRM fits the same terms by REML to the values that the analysis has, those after an event included.
func (im *imputer) addMMRM(test models.Test, d *models.Description) error {
	spec := im.settings.spec
	spec.ByArm = im.settings.mmrmByArm
	data, err := repeated.New(im.trial, spec)
	if err != nil {
		return err
	}
	fit := data.Fit(mixed.Satterthwaite)
	d.Estimates = append(d.Estimates, fit.Rows(fit.EachVisit(), im.settings.needs.Visit, repeated.BySubject, test)...)
	if fit.Inference == nil {
		d.Warn(fault.Warning{
			Cause:  "The MMRM is not reported: " + repeated.FailureText(fit.Failures) + ".",
			Remedy: "List simpler ones in structure, or leave sparse visits out of visits.",
		})
		return nil
	}
	d.Primary.OtherTests = append(d.Primary.OtherTests, models.OtherTest{
		Scenario: repeated.Scenario,
		Quantity: models.Difference,
		Where:    "in the MMRM",
	})
	structure := fit.Inference.Structure
	d.Facts["mmrm_structure"] = structure.Title()
	if structure != im.model.structure {
		d.Warn(fault.Warning{
			Cause: "The MMRM's covariance is " + structure.Title() + ", and the imputation model's is " +
				im.model.structure.Title() + ".",
		})
	}
	return nil
}

// leastDonors is the fewest for a regression at the visit of the conclusion.
func (im *imputer) leastDonors() int { return im.donorDesigns[im.settings.needs.Visit]().least() }

func (im *imputer) donorTermsInWords() string {
	words := slices.Clone(im.donorTerms)
	for i, term := range words {
		switch term {
		case lastValue:
			words[i] = "the last value before that visit and before any treatment-policy event (or else the baseline)"
		case lastVisit:
			words[i] = "the number of the last visit attended before then on treatment"
		}
	}
	return fault.And(words)
}
