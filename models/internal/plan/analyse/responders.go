package analyse

import (
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// What the analyses of responders share.

var differenceInRisk = models.Contrast{Quantity: models.Difference, Percent: true}

func responderName(recipe models.Recipe) string {
	return "difference in the share of responders " + recipe.When()
}

// headcounts returns the series of how many respond in an arm, and of how many values were imputed.
func headcounts(arm int, responders []float64, imputed int) []completed.Series {
	return []completed.Series{
		{Quantity: "responders", Arm: arm, Estimates: responders},
		{Quantity: "imputed", Arm: arm, Estimates: slices.Repeat([]float64{float64(imputed)}, len(responders))},
	}
}

// scoreProgram has Farrington and Manning's test take the place of Wald's. It needs the function
// degenerate(each), which says in which datasets Wald's has no variance, and score_strata.
const scoreProgram = `
# The statistic of Farrington and Manning for a difference of null, at the mean counts over the datasets.
# Several strata each get the factor n / (n - 1).
corrected <- FALSE
score <- function(null, treated, each) {
  m <- ncol(each)
  total <- function(x, arm) c(rowsum(x * (d$TRTPN == arm), score_strata)) / m
  x1 <- total(d$y, treated)
  n1 <- total(1, treated)
  x0 <- total(d$y, 0)
  n0 <- total(1, 0)
  n <- n1 + n0
  low <- rep(max(0, -null), length(n))
  high <- rep(min(1, 1 - null), length(n))
  for (halving in 1:48) { # control's likeliest risk, given the difference
    p0 <- (low + high) / 2
    p1 <- p0 + null
    rises <- (x1 / p1 - (n1 - x1) / (1 - p1) + x0 / p0 - (n0 - x0) / (1 - p0) > 0) %in% TRUE
    low[rises] <- p0[rises]
    high[!rises] <- p0[!rises]
  }
  weight <- n1 * n0 / n
  variance <- (p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0) * if (length(n) > 1 || corrected) n / (n - 1) else 1
  within <- sum((weight^2 * variance)[weight > 0]) / sum(weight)^2
  between <- if (m > 1) (1 + 1 / m) * var(each[1, ]) else 0
  (mean(each[1, ]) - null) / sqrt(max(1e-20, within + between))
}

# If some dataset leaves Wald's test no variance, the score test takes its place.
conclude <- function(pooled, each, treated) {
  if (!any(degenerate(each))) {
    return(wald(pooled))
  }
  limit <- function(z) {
    uniroot(function(null) score(null, treated, each) - z, c(-1, 1), f.lower = 1, f.upper = -1, tol = 1e-12)$root
  }
  df <- pooled[3]
  c(sapply(qt(c(1 - tail, tail), df), limit), p_value(score(margin, treated, each), df))
}
`
