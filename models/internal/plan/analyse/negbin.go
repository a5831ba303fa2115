package analyse

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/glm"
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
	Keys:     []string{"per"},
	Steps:    true,
	Costly:   true,
	Read:     readNegativeBinomial,
}

func readNegativeBinomial(settings *config.Table, _ *models.Trial) Analysis {
	stated := 0.0
	if settings.Has("per") {
		stated = settings.Float("per", 1, config.Positive)
	}
	// per is the time that a rate is stated for: by default the longest planned follow-up.
	per := func(data *followup.Data) float64 { return cmp.Or(stated, slices.Max(data.Planned)) }
	return Analysis{
		Method:   models.NegativeBinomial,
		Adjusted: true,
		Estimate: func(data Dataset) ([]Estimate, error) {
			rates, err := followup.NewRates(data.Trial, 0)
			if err != nil {
				return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
			}
			return estimatesOfRates(nil, rates.Observed, len(data.Trial.Arms), per(rates.Data)), nil
		},
		Words: func(recipe models.Recipe) Words {
			return Words{Estimate: "rate ratio of " + recipe.Trial.Outcome, Method: "negative binomial regression"}
		},
		Program: models.Program{Analysis: columnsProgram + negativeBinomialProgram, Iterates: true},
		Fast: func(layout *completed.Layout) Analyser {
			return newCountRefits(layout, per(layout.FollowUp))
		},
		Observed: func(layout *completed.Layout, test models.Test, d *models.Description) {
			describeRates(layout.Rates, per(layout.FollowUp), test, d)
		},
	}
}

// estimatesOfRates appends each arm's log rate at the mean covariates, and then the log ratios.
// The fit's first coefficient is control's log rate, and the next are the treated arms' log ratios.
func estimatesOfRates(estimates []Estimate, fit *glm.NegativeBinomial, arms int, per float64) []Estimate {
	control := fit.Theta[0] + math.Log(per)
	estimates = append(estimates, Estimate{Quantity: "rate", Log: true, Value: control, Variance: fit.Variance(0)})
	for arm := 1; arm < arms; arm++ {
		estimates = append(estimates, Estimate{
			Quantity: "rate",
			Arm:      arm,
			Log:      true,
			Value:    control + fit.Theta[arm],
			Variance: fit.Variance(0, arm),
		})
	}
	for arm := 1; arm < arms; arm++ {
		estimates = append(estimates, Estimate{
			Quantity: RateRatio,
			Arm:      arm,
			Role:     completed.Primary,
			Log:      true,
			Value:    fit.Theta[arm],
			Variance: fit.Variance(arm),
		})
	}
	return estimates
}

// regressionSize returns the subjects who inform the regression, and its parameters with the dispersion.
func regressionSize(data *followup.Data) (subjects, parameters int) {
	return data.Design.Rows - countTrue(data.Idle), data.Design.Width + 1
}

// describeRates adds the maximum likelihood analysis of the observed data.
func describeRates(rates *followup.Rates, per float64, test models.Test, d *models.Description) {
	arms := rates.Data.Trial.Arms
	subjects, parameters := regressionSize(rates.Data)
	fit, _ := rates.Fit()
	for _, found := range estimatesOfRates(nil, fit, len(arms), per) {
		wald := models.Wald{Estimate: found.Value, SE: math.Sqrt(found.Variance)}
		e := test.Summarise(wald)
		if found.Role == completed.Primary {
			e = test.Judge(wald)
			e.Note = sparse.DoubtRegression(test, e.Verdict, wald, subjects, parameters)
		}
		d.Estimates = append(d.Estimates, e.Exp().Of(found.Quantity, arms[found.Arm], ""))
	}
	d.Estimates = append(d.Estimates, models.Point(rates.Dispersion()).Of("dispersion", "", ""))
	followup.AsObserved("ML", d)

	d.Facts["per"] = config.FormatNumber(per)
	span := rates.Data.Trial.TimeUnit.Length(d.Facts["per"])
	d.Facts["levels_note"] = "Rates are per " + span + "."
	if len(rates.Data.Trial.Covariates) > 0 {
		d.Facts["levels_note"] = "Rates are per " + span + ", at the mean covariates."
	}
	d.Facts["observed_method"] = ratesInWords(rates)
	d.Facts["poisson"] = exhibit.Flag(fit.Poisson)
	d.Facts["dispersion"] = exhibit.Short(rates.Dispersion(), 3)
	if fit.Poisson {
		d.Warn(fault.Warning{
			Cause: "The counts vary no more than a Poisson's, " +
				"so the dispersion is 0 and the regression is Poisson's.",
		})
	}
}

func ratesInWords(rates *followup.Rates) string {
	variance := "Its variance is μ + " + exhibit.Short(rates.Dispersion(), 3) + "μ²."
	if rates.Observed.Poisson {
		variance = "The counts show no overdispersion, so the regression is Poisson's."
	}
	return "The count of " + rates.Data.Trial.Outcome + " is negative binomial, with a rate that is log-linear in " +
		rates.Data.TermsInWords() + ", and the time followed as its exposure. " + variance +
		" The row “ML” is the maximum likelihood analysis of the observed data, with standard errors from the " +
		"observed information of all parameters."
}

const negativeBinomialProgram = `# Negative binomial regression, or Poisson's if the counts are not overdispersed.
analyse <- function(d, treated) {
  # The rate is 0 at a level that has no events, and its subjects add nothing.
  kept <- d$EXPOSURE > 0
  for (levels in Filter(is.factor, model.frame(model, d))) {
    kept <- kept & ave(d$y, levels, FUN = sum) > 0
  }
  x <- columns(model.matrix(model, d)[kept, ])
  y <- d$y[kept]
  formula <- y ~ x - 1 + offset(log(d$EXPOSURE[kept]))
  fit <- glm(formula, poisson, control = list(epsilon = 1e-12, maxit = 100))
  covariance <- vcov(fit)
  wider <- tryCatch(
    suppressWarnings(MASS::glm.nb(formula, control = glm.control(1e-10, 100))),
    error = function(e) fit
  )
  score_is_positive <- sum((y - fitted(fit))^2 - y) > 1e-5 * sum(fitted(fit)^2)
  if (score_is_positive || isTRUE(wider$theta < 1e4 && logLik(wider) > logLik(fit) + 1e-6)) {
    # Errors are from the observed information of the coefficients and log k.
    fit <- wider
    k <- fit$theta
    mu <- fitted(fit)
    of_beta <- crossprod(x, x * k * mu * (k + y) / (k + mu)^2)
    of_both <- crossprod(x, k * mu * (mu - y) / (k + mu)^2)
    of_k <- k^2 * sum(trigamma(k) - trigamma(y + k) - 1 / k + 2 / (k + mu) - (y + k) / (k + mu)^2)
    covariance <- solve(of_beta - tcrossprod(of_both) / of_k)
  }
  c(coef(fit)[1 + treated], sqrt(covariance[1 + treated, 1 + treated]), Inf)
}
`
