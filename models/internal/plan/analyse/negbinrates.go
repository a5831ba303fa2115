package analyse

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// rateForm is what a negative binomial analysis reports of a fit.
type rateForm struct {
	per        float64 // the time that a rate is stated for
	sandwich   bool
	difference bool // the primary contrast is the difference of rates, and not their ratio
}

// varianceOf returns the function that gives the variance of a contrast of a fit's coefficients.
func (f rateForm) varianceOf(fit *glm.NegativeBinomial, counts, exposures []float64) func([]float64) float64 {
	if f.sandwich {
		return fit.Sandwich(counts, exposures)
	}
	return fit.VarianceOf
}

// estimates returns each arm's log rate at the mean covariates, and then each treated arm's contrasts.
// The fit's first coefficient is control's log rate, and the next are the treated arms' log ratios.
//
// The difference λₐ − λ₀ has its variance by the delta method. Its gradient is λₐ − λ₀ for the first coefficient,
// and λₐ for the arm's.
func (f rateForm) estimates(fit *glm.NegativeBinomial, counts, exposures []float64, arms int) []Estimate {
	return f.estimatesFrom(fit.Theta, f.varianceOf(fit, counts, exposures), arms)
}

func (f rateForm) estimatesFrom(theta []float64, variance func([]float64) float64, arms int) []Estimate {
	all := make([]Estimate, 0, 3*arms-2)
	contrast := make([]float64, len(theta)-1)
	add := func(e Estimate, ofFirst, ofArm float64) {
		clear(contrast)
		contrast[e.Arm] = ofArm
		contrast[0] = ofFirst
		e.Variance = variance(contrast)
		all = append(all, e)
	}

	control := theta[0] + math.Log(f.per)
	add(Estimate{Quantity: "rate", Log: true, Value: control}, 1, 0)
	for arm := 1; arm < arms; arm++ {
		add(Estimate{Quantity: "rate", Arm: arm, Log: true, Value: control + theta[arm]}, 1, 1)
	}
	ofRatio, ofDifference := completed.Primary, completed.Secondary
	if f.difference {
		ofRatio, ofDifference = ofDifference, ofRatio
	}
	for arm := 1; arm < arms; arm++ {
		add(Estimate{Quantity: RateRatio, Arm: arm, Role: ofRatio, Log: true, Value: theta[arm]}, 0, 1)
		rate := math.Exp(control + theta[arm])
		difference := rate - math.Exp(control)
		e := Estimate{Quantity: models.RateDifference, Arm: arm, Role: ofDifference, Value: difference}
		add(e, difference, rate)
	}
	return all
}

// regression is the model with any columns.
func (f rateForm) regression() *Regression {
	newFit := func(layout *completed.Layout, design *linalg.Design) func(Dataset) (Fitted, error) {
		model := glm.NewNegativeBinomial(design)
		counts, exposures := make([]float64, design.Rows), make([]float64, design.Rows)
		warm := false
		return func(data Dataset) (Fitted, error) {
			for i := range data.Trial.Subjects {
				s := &data.Trial.Subjects[i]
				counts[i] = s.Y[0]
				if !layout.FollowUp.Idle[i] {
					exposures[i] = s.FollowUp
				}
			}
			// On the way to a rate of 0, the equations can turn singular before the exact tolerance is met.
			exact := model.Fit(counts, exposures, warm, exactFit)
			if !exact && !model.Fit(counts, exposures, false, followup.RepeatedFit) {
				warm = false
				return Fitted{}, &models.NoEstimateError{Reason: countsDiverged}
			}
			beta := model.Theta[:design.Width]
			warm = floats.Norm(beta[1:], math.Inf(1)) < 3 // one that has gone to its limit may have to come back
			return Fitted{
				Beta:     beta,
				Variance: f.varianceOf(model, counts, exposures),
				Finite:   func(contrast []float64) bool { return model.VarianceOf(contrast) < unbounded },
			}, nil
		}
	}
	return &Regression{Log: true, New: newFit}
}

const countsDiverged = "the negative binomial regression did not converge"

// program is the analysis in R.
func (f rateForm) program() models.Program {
	contrast := rateRatioProgram
	if f.difference {
		contrast = fmt.Sprintf(rateDifferenceProgram, f.per)
	}
	return models.Program{
		Analysis: columnsProgram + fmt.Sprintf(negativeBinomialProgram, rFlag(f.sandwich)) + contrast,
		Trend:    rateTrendProgram,
		Iterates: true,
	}
}

const negativeBinomialProgram = `# Negative binomial regression, or Poisson's if the counts are not overdispersed.
sandwich <- %s
regress <- function(d) {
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
  k <- Inf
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
  if (sandwich) { # with k held fixed, and the expected information
    mu <- fitted(fit)
    bread <- solve(crossprod(x, x * mu / (1 + mu / k)))
    covariance <- bread %%*%% crossprod(x * (y - mu) / (1 + mu / k)) %%*%% bread
  }
  list(beta = coef(fit), covariance = covariance)
}
log_ratio <- function(fit, j) c(fit$beta[j], sqrt(fit$covariance[j, j]), Inf)
`

const rateRatioProgram = `analyse <- function(d, treated) log_ratio(regress(d), 1 + treated)
`

const rateDifferenceProgram = `# The difference of the rates at the mean covariates, by the delta method.
analyse <- function(d, treated) {
  fit <- regress(d)
  used <- c(1, 1 + treated)
  rates <- %v * exp(cumsum(fit$beta[used]))
  gradient <- c(diff(rates), rates[2])
  c(diff(rates), sqrt(drop(gradient %%*%% fit$covariance[used, used] %%*%% gradient)), Inf)
}
`

const rateTrendProgram = `trend <- function(d) log_ratio(regress(d), 2)
`
