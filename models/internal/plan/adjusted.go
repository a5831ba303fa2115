package plan

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// The analysis may be adjusted for other covariates than the imputation uses.

// readAdjust reads `adjust`, or returns nil if it is not set.
func readAdjust(settings *config.Table, trial *models.Trial, analysis analyse.Analysis) *modelmatrix.Terms {
	if !settings.Has("adjust") {
		return nil
	}
	terms, _ := modelmatrix.ReadTerms(settings, "adjust", trial)
	v := settings.Peek("adjust")
	switch {
	case analysis.Adjusted:
	case settings.Field("contrast") != nil:
		settings.Errorf(v, `adjust names the analysis's covariates, and contrast = "mean" says that it has none`).
			Remedy("remove one of them")
	default:
		settings.Errorf(v, "adjust names the covariates of a regression, and this analysis is none").
			Remedy("name them in strata instead")
	}
	for _, stratum := range analysis.Strata {
		if analysis.Adjusted && slices.Contains(terms.Covariates, stratum) {
			settings.Errorf(v, "%s is in both adjust and strata", stratum).Remedy("keep it in one of them")
		}
	}
	return &terms
}

// layOutAnalysis returns the trial as the analysis takes it. Without `adjust`, that is as the imputation does.
func (p *plan) layOutAnalysis(imputation *completed.Layout) (*completed.Layout, error) {
	layout := *imputation
	var err error
	switch {
	case p.entry.Timed:
		layout.Recurrences, err = p.layOutRecurrences(layout.FollowUp)
	case p.adjust == nil:
	case layout.Hazards != nil:
		layout.Hazards, err = layout.Hazards.AdjustedFor(p.adjust.Covariates)
	case layout.Rates != nil:
		layout.Rates, err = layout.Rates.AdjustedFor(p.adjust.Covariates)
	default:
		layout.Repeated, err = repeated.NewRegressors(layout.Repeated.Trial, *p.adjust)
	}
	switch {
	case err != nil:
		return nil, err
	case layout.Hazards != nil:
		layout.FollowUp = layout.Hazards.Data
	case layout.Recurrences != nil:
		layout.FollowUp = layout.Recurrences.Data
	case layout.Rates != nil:
		layout.FollowUp = layout.Rates.Data
	default:
		layout.Repeated.Origin = originFor(layout.Repeated, imputation.Repeated)
	}
	return &layout, p.checkRegression(&layout)
}

func (p *plan) layOutRecurrences(imputation *followup.Data) (*followup.Recurrences, error) {
	trial := imputation.Trial
	if p.adjust != nil {
		trial = trial.WithCovariates(slices.Concat(p.adjust.Covariates, p.analysis.Strata))
	}
	return followup.NewRecurrences(trial, imputation.Assumed, p.analysis.Strata)
}

// originFor shares the imputation's origin if it can, so that the imputation's sums serve the analysis.
func originFor(analysis, imputation *repeated.Regressors) float64 {
	if analysis.OfChange == imputation.OfChange {
		return imputation.Origin
	}
	return analysis.Origin
}

// checkRegression covers what no imputation model has checked already.
func (p *plan) checkRegression(layout *completed.Layout) error {
	data := layout.Repeated
	for arm, name := range layout.Trial.Arms {
		if p.analysis.Sandwich && len(layout.Trial.Arm(arm)) < 2 { // its one residual is 0
			return fault.Cause("%s has one subject, and a sandwich variance needs two", exhibit.ArmName(name)).
				Remedy("remove errors")
		}
	}
	switch {
	case data == nil || p.adjust == nil && !p.single && !p.sequential:
		return nil
	case p.analysis.Adjusted:
		return data.CheckArms()
	case p.entry.Linear && len(layout.Trial.Subjects) <= len(layout.Trial.Arms):
		return fault.Cause("no arm has more than one subject").Remedy("check the data")
	}
	return nil
}

// withoutSums is a completion that gives only its values. Its sums are of another outcome than the analysis's.
type withoutSums struct{ completed.Completion }

// covariateWarnings names the covariates that the fit uses nowhere. A fit with `adjust` has said which it wants.
func (p *posterior) covariateWarnings() []fault.Warning {
	data, trial := p.layout.Repeated, p.layout.Trial
	switch {
	case data == nil || p.plan.adjust != nil:
		return nil
	case p.plan.single && p.plan.strataUnstated && trial.Covariates != nil:
		return []fault.Warning{{
			Cause: "The analysis is not stratified by " + fault.And(trial.CovariateNames()) +
				", which the data list under covariates.",
			Remedy: "Set strata, to [] if the plan has none.",
		}}
	}
	return repeated.UnusedWarnings(trial, slices.Concat(data.Terms.Covariates, p.recipe.Strata))
}

// imputationTermsInWords says what the imputation of follow-up is adjusted for, if the analysis differs.
func (p *posterior) imputationTermsInWords() string {
	ofImputation := p.imputer.Layout().FollowUp
	if ofImputation == nil || ofImputation.TermsInWords() == p.layout.FollowUp.TermsInWords() {
		return ""
	}
	return "The model that imputes has " + ofImputation.TermsInWords() + " instead."
}
