package analyse

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// negativeBinomialEntry regresses each subject's count on arm and covariates over all arms, with one dispersion.
var negativeBinomialEntry = Entry{
	Name:     "negative-binomial",
	Title:    "Negative binomial regression",
	Endpoint: models.Count,
	Contrast: models.Contrast{Quantity: RateRatio, Ratio: true},
	Keys:     []string{"contrast", "errors", "per"},
	Steps:    true,
	Costly:   true,
	Read:     readNegativeBinomial,
}

func readNegativeBinomial(settings *config.Table, _ *models.Trial) Analysis {
	if settings.Field("strata") != nil {
		settings.Errorf(settings.Peek("strata"), "a negative binomial regression has no strata").
			Remedy(`adjust for the column as a covariate, or set analysis = "lwyy"`)
	}
	stated := readRateForm(settings)
	// By default a rate is stated for the longest planned follow-up.
	formOf := func(data *followup.Data) rateForm {
		form := stated
		form.per = cmp.Or(stated.per, slices.Max(data.Planned))
		return form
	}
	return Analysis{
		Method:   models.NegativeBinomial,
		Adjusted: true,
		Sandwich: stated.sandwich,
		Estimate: func(data Dataset) ([]Estimate, error) {
			rates, err := followup.NewRates(data.Trial, 0)
			if err != nil {
				return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
			}
			arms := len(data.Trial.Arms)
			return formOf(rates.Data).estimates(rates.Observed, rates.Counts, rates.Exposures, arms), nil
		},
		Regression: stated.regression(),
		Words:      negativeBinomialWords,
		Program:    stated.program(),
		OtherTests: stated.otherTests(),
		Amend: func(entry *Entry) {
			if stated.difference {
				entry.Contrast = models.Contrast{Quantity: models.RateDifference, Per: stated.per}
			}
		},
		Fast: func(layout *completed.Layout) Analyser {
			return newCountRefits(layout, formOf(layout.FollowUp))
		},
		Observed: func(layout *completed.Layout, test models.Test, d *models.Description) {
			describeRates(layout.Rates, formOf(layout.FollowUp), test, d)
		},
	}
}

// otherTests has that of the ratio, which is shown beside a difference.
func (f rateForm) otherTests() []string {
	if f.difference {
		return []string{RateRatio}
	}
	return nil
}

// readRateForm leaves per at 0 if it is not stated.
func readRateForm(settings *config.Table) rateForm {
	readTest(settings)
	form := rateForm{
		sandwich:   readSandwich(settings),
		difference: settings.Choice("contrast", "ratio", "difference") == "difference",
	}
	if settings.Has("per") {
		form.per = settings.Float("per", 1, config.Positive)
	} else if form.difference {
		settings.Errorf(settings.Peek("contrast"), "a difference of rates depends on the time that they are for").
			Remedy("set per, such as 365.25 for a year of days")
	}
	return form
}

func negativeBinomialWords(recipe models.Recipe) Words {
	trial := recipe.Trial
	ratio := "rate ratio of " + trial.Outcome
	words := Words{Estimate: ratio, Trend: ratio, Method: "negative binomial regression"}
	if per := recipe.Contrast.Per; per > 0 {
		span := trial.TimeUnit.Length(config.FormatNumber(per))
		words.Estimate = "difference in the rate of " + trial.Outcome + " per " + span
	}
	return words
}

// regressionSize returns the subjects who inform the regression, and its parameters with the dispersion.
func regressionSize(data *followup.Data) (subjects, parameters int) {
	return data.Design.Rows - countTrue(data.Idle), data.Design.Width + 1
}

// describeRates adds the maximum likelihood analysis of the observed data.
func describeRates(rates *followup.Rates, form rateForm, test models.Test, d *models.Description) {
	arms := rates.Data.Trial.Arms
	subjects, parameters := regressionSize(rates.Data)
	fit, _ := rates.Fit()
	for _, found := range form.estimates(fit, rates.Counts, rates.Exposures, len(arms)) {
		wald := models.Wald{Estimate: found.Value, SE: math.Sqrt(found.Variance)}
		var e models.Estimate
		switch found.Role {
		case completed.Primary:
			e = test.Judge(wald)
			e.Note = sparse.DoubtRegression(test, e.Verdict, wald, subjects, parameters)
		case completed.Secondary:
			e = test.JudgeOther(wald, 0)
		default:
			e = test.Summarise(wald)
		}
		if found.Log {
			e = e.Exp()
		}
		d.Estimates = append(d.Estimates, e.Of(found.Quantity, arms[found.Arm], ""))
	}
	d.Estimates = append(d.Estimates, models.Point(rates.Dispersion()).Of("dispersion", "", ""))
	followup.AsObserved("ML", d)

	d.Facts["per"] = config.FormatNumber(form.per)
	span := rates.Data.Trial.TimeUnit.Length(d.Facts["per"])
	d.Facts["levels_note"] = "Rates are per " + span + "."
	if len(rates.Data.Trial.Covariates) > 0 {
		d.Facts["levels_note"] = "Rates are per " + span + ", at the mean covariates."
	}
	d.Facts["observed_method"] = ratesInWords(rates, form)
	d.Facts["poisson"] = exhibit.Flag(fit.Poisson)
	d.Facts["dispersion"] = exhibit.Short(rates.Dispersion(), 3)
	if fit.Poisson {
		d.Warn(fault.Warning{
			Cause: "The counts vary no more than a Poisson's, " +
				"so the dispersion is 0 and the regression is Poisson's.",
		})
	}
}

func ratesInWords(rates *followup.Rates, form rateForm) string {
	variance := "Its variance is μ + " + exhibit.Short(rates.Dispersion(), 3) + "μ²."
	if rates.Observed.Poisson {
		variance = "The counts show no overdispersion, so the regression is Poisson's."
	}
	errors := "standard errors from the observed information of all parameters"
	if form.sandwich {
		errors = "sandwich standard errors that hold the dispersion fixed and take the expected information"
	}
	return "The count of " + rates.Data.Trial.Outcome + " is negative binomial, with a rate that is log-linear in " +
		rates.Data.TermsInWords() + ", and the time followed as its exposure. " + variance +
		" The row “ML” is the maximum likelihood analysis of the observed data, with " + errors + ". " +
		"A difference of rates has its standard error by the delta method."
}
