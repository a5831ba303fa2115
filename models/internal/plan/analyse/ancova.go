package analyse

import (
	"fmt"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

var ancovaEntry = Entry{
	Name:     "ancova",
	Endpoint: models.Repeated,
	Contrast: models.Contrast{Quantity: models.Difference},
	Keys:     []string{"contrast", "errors"},
	Linear:   true,
	Read: func(settings *config.Table, _ *models.Trial) Analysis {
		adjusted := settings.Choice("contrast", "adjusted", "mean") == "adjusted"
		readTest(settings)
		if readSandwich(settings) {
			return robustANCOVA(adjusted)
		}
		return ANCOVA(adjusted)
	},
}

// ANCOVA regresses the outcome at a visit on the arm, and if adjusted on the baseline and the covariates, over all
// arms.
func ANCOVA(adjusted bool) Analysis {
	return Analysis{
		Method:      models.ANCOVA,
		Adjusted:    adjusted,
		SmallSample: true,
		Estimate:    func(data Dataset) ([]Estimate, error) { return estimateANCOVA(data, false) },
		Regression:  linearRegression(false),
		Words:       ancovaWords,
		Program:     models.Program{Analysis: fmt.Sprintf(ancovaProgram, rFlag(false))},
		Fast:        func(layout *completed.Layout) Analyser { return newANCOVASums(layout, adjusted) },
	}
}

// robustANCOVA has White's (1980) sandwich errors, with the same degrees of freedom.
func robustANCOVA(adjusted bool) Analysis {
	a := ANCOVA(adjusted)
	a.Sandwich = true
	a.Estimate = func(data Dataset) ([]Estimate, error) { return estimateANCOVA(data, true) }
	a.Regression = linearRegression(true)
	a.Program.Analysis = fmt.Sprintf(ancovaProgram, rFlag(true))
	a.Fast = func(layout *completed.Layout) Analyser { return newANCOVARobust(layout, adjusted) }
	a.Amend = func(entry *Entry) { entry.Costly = true }
	return a
}

const ancovaSingular = "the analysis of covariance is singular"

// ancovaRow returns a subject's row of X.
func ancovaRow(trial *models.Trial, subject int, covariates []float64) []float64 {
	row := make([]float64, len(trial.Arms))
	row[0] = 1
	row[trial.Subjects[subject].Arm] = 1
	return append(row, covariates...)
}

// estimateANCOVA is least squares, where X has a 1, an indicator for each treated arm, and the covariates:
//
//	β = (X'X)⁻¹X'y,  var β = s²(X'X)⁻¹,  s² = SSE/(n − p)
//
// With e as the residuals, the sandwich is (X'X)⁻¹X'diag(e²)X(X'X)⁻¹.
func estimateANCOVA(data Dataset, sandwich bool) ([]Estimate, error) {
	subjects, arms := data.Trial.Subjects, len(data.Trial.Arms)
	p := arms + len(data.Covariates[0])
	origin := data.Outcome(0) // taken off y, so that the products lose no digits

	products := make([]float64, (p+1)*(p+1)) // of X and y side by side
	for i := range subjects {
		row := ancovaRow(data.Trial, i, data.Covariates[i])
		linalg.AddOuter(products, p+1, 1, append(row, data.Outcome(i)-origin))
	}
	if linalg.Cholesky(products, p+1) >= 0 {
		return nil, &models.NoEstimateError{Reason: ancovaSingular}
	}

	// With X'X = LL', the factor's last row is L'β and then √SSE.
	lastRow := products[p*(p+1):]
	beta := lastRow[:p]
	linalg.Backward(products, p+1, beta)
	df := float64(len(subjects) - p)
	meanSquare := lastRow[p] * lastRow[p] / df

	var estimates []Estimate
	for arm := 1; arm < arms; arm++ {
		column := make([]float64, p) // of L⁻¹, whose square is the arm's diagonal entry of (X'X)⁻¹
		column[arm] = 1
		linalg.Forward(products, p+1, column)
		variance := meanSquare * linalg.Dot(column, column)
		if sandwich {
			linalg.Backward(products, p+1, column) // it is now the arm's column of (X'X)⁻¹
			variance = 0
			for i := range subjects {
				row := ancovaRow(data.Trial, i, data.Covariates[i])
				influence := linalg.Dot(row, column) * (data.Outcome(i) - origin - linalg.Dot(row, beta))
				variance += influence * influence
			}
		}
		estimates = append(estimates, Estimate{
			Quantity: models.Difference,
			Arm:      arm,
			Role:     completed.Primary,
			Value:    beta[arm],
			Variance: variance,
			DF:       df,
		})
	}
	return estimates, nil
}

func ancovaWords(recipe models.Recipe) Words {
	words := Words{
		Estimate: repeated.DifferenceName(recipe.Trial, repeated.Values, recipe.When()),
		Method:   "a comparison of the arms' means",
	}
	if recipe.OfChange {
		words.Estimate = repeated.DifferenceName(recipe.Trial, repeated.Changes, recipe.When())
	}
	mean := "mean"
	if recipe.Trial.Scale == models.PercentChange || recipe.OfChange || recipe.Baseline {
		mean = "mean " + repeated.ChangeWord(recipe.Trial)
	}
	if recipe.Adjusters() != "" {
		words.Estimate = repeated.DifferenceName(recipe.Trial, repeated.AdjustedMeans, recipe.When())
		mean = "least-squares " + mean
	}
	if adjusters := recipe.Adjusters(); adjusters != "" {
		words.Method = "analysis of covariance on arm, adjusted for " + adjusters +
			", with least-squares means at the overall mean of each"
	}
	if !recipe.Trial.Logged {
		words.Levels = "Arms show the " + mean + " (SE)."
	}
	return words
}

const ancovaProgram = `# Analysis of covariance.
sandwich <- %s
analyse <- function(d, treated) {
  # The columns are centred, since lm would take a covariate far from 0 for the intercept.
  x <- scale(model.matrix(model, d)[, -1], scale = FALSE)
  fit <- lm(d$y ~ x)
  found <- coef(summary(fit))[1 + treated, 1:2]
  if (sandwich) {
    influence <- model.matrix(fit)[, !is.na(coef(fit))] %%*%% summary(fit)$cov.unscaled[, 1 + treated] * residuals(fit)
    found[2] <- sqrt(sum(influence^2))
  }
  c(found, fit$df.residual)
}
`
