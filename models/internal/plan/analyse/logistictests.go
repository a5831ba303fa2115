package analyse

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// logisticScorer returns the function that gives Rao's test of a treated arm's odds ratio as a signed normal
// score, for one set of responses after another. It needs no estimate of that ratio, so it holds where the arms are
// separated.
func logisticScorer(design *linalg.Design, arm int) func(y []float64) float64 {
	restricted := glm.NewLogistic(design)
	contrast := make([]float64, design.Width)
	contrast[models.Control] = -1
	contrast[arm] = 1
	return func(y []float64) float64 {
		z, converged := restricted.ScoreTest(y, contrast)
		if !converged {
			return math.NaN()
		}
		return z
	}
}

// logisticColumns is the regression with any columns.
var logisticColumns = &Regression{
	Log: true,
	New: func(_ *completed.Layout, design *linalg.Design) func(Dataset) (Fitted, error) {
		model := glm.NewLogistic(design)
		y := make([]float64, design.Rows)
		fitted := Fitted{
			Beta:     model.Beta,
			Variance: model.Variance,
			Finite:   func(contrast []float64) bool { return model.Variance(contrast) < unbounded },
		}
		return func(data Dataset) (Fitted, error) {
			for i := range y {
				y[i] = data.Response(i)
			}
			converged := model.Fit(y, false)
			if !converged && !model.Fit(y, false) { // the second try starts afresh
				return Fitted{}, &models.NoEstimateError{Reason: logisticDiverged}
			}
			return fitted, nil
		}
	},
}

const logisticScoreProgram = `# The score test of the arm's coefficient, with the others at their estimates without it.
normal_score <- function(d, treated) {
  x <- columns(model.matrix(model, d))
  others <- x[, -(1 + treated), drop = FALSE]
  p <- suppressWarnings(glm.fit(others, d$y, family = binomial(), control = list(epsilon = 1e-12, maxit = 100)))$fitted
  own <- lm.wfit(others, x[, 1 + treated], p * (1 - p))$residuals
  sum(own * (d$y - p)) / sqrt(max(1e-9, sum(own^2 * p * (1 - p))))
}
`

const logisticTrendProgram = `trend <- function(d) { # the log odds ratio for each unit of score
  fit <- suppressWarnings(glm(model, binomial, d, control = list(epsilon = 1e-12, maxit = 100)))
  c(coef(summary(fit))["score", 1:2], Inf)
}
`
