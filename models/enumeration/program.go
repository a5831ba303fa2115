package enumeration

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

// program redoes a test in R. The estimate and its interval are the stratified difference's, and without a margin
// the p-value is the test's own.
func program(method models.Method) models.Program {
	p := analyse.MantelHaenszel(nil).Program
	p.Analysis += "\n" + pValuePrograms[method] + `
with_interval <- conclude
conclude <- function(pooled, each, treated) {
  found <- with_interval(pooled, each, treated)
  if (margin == 0) {
    found[3] <- own_p(d[d$TRTPN %in% c(0, treated), ], pooled[1])
  }
  found
}
`
	return p
}

var pValuePrograms = map[models.Method]string{
	models.Fisher: `own_p <- function(two, difference) {
  fisher.test(two$TRTPN, factor(two$y, 0:1), alternative = alternative)$p.value
}`,
	models.ChiSquare: `own_p <- function(two, difference) {
  statistic <- if (var(two$y) > 0) chisq.test(two$TRTPN, two$y, correct = FALSE)$statistic else 0
  p_value(sign(difference) * sqrt(statistic), Inf)
}`,
	models.CMH: `own_p <- function(two, difference) { # the CMH statistic
  excess <- function(s) sum((s$y - mean(s$y)) * (s$TRTPN > 0))
  variance <- function(s) var(s$y) * var(s$TRTPN > 0) * (nrow(s) - 1)
  strata <- split(two, two$stratum)
  p_value(sum(sapply(strata, excess)) / sqrt(max(1e-20, sum(sapply(strata, variance), na.rm = TRUE))), Inf)
}`,
}
