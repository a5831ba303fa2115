package analyse

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
)

// The keys that several analyses have for their standard errors and their test.

// readSandwich reads `errors`.
func readSandwich(settings *config.Table) bool {
	return settings.Choice("errors", "model", "sandwich") == "sandwich"
}

// The values of `test`.
const (
	waldKey       = "wald"
	cmhKey        = "cmh"
	logRankKey    = "log-rank"
	scoreKey      = "score"
	vanElterenKey = "van-elteren"
)

// The tests' names in a report.
const (
	cmhTest        = "the Cochran–Mantel–Haenszel test"
	logRankTest    = "the log-rank test"
	scoreTest      = "the score test"
	vanElterenTest = "van Elteren's test"
)

// readTest reads `test`, which is Wald's or one of some others. It returns the other's name, or "".
func readTest(settings *config.Table, others ...string) string {
	names := map[string]string{
		cmhKey:        cmhTest,
		logRankKey:    logRankTest,
		scoreKey:      scoreTest,
		vanElterenKey: vanElterenTest,
	}
	if v := settings.Field("test"); v != nil && names[v.Text] != "" && !slices.Contains(others, v.Text) {
		settings.Errorf(settings.Peek("test"), "this analysis has no test %s", v).
			Remedy("choose from %s, or another analysis", fault.Quoted(append([]string{waldKey}, others...), 9))
		return ""
	}
	return names[settings.Choice("test", append([]string{waldKey}, others...)...)]
}

// ownTestProgram has a test's own p-value take the place of the interval's. It needs the function
// normal_score(d, treated), which gives one dataset's statistic.
const ownTestProgram = `
# The p-value is that of the plan's own test, whose statistic is pooled as a normal score with a variance of 1.
with_interval <- conclude
conclude <- function(pooled, each, treated) {
  z <- pool(unname(rbind(sapply(split(d, d[[1]]), normal_score, treated), 1, Inf)))
  c(with_interval(pooled, each, treated)[1:2], p_value(z[1] / z[2], z[3]))
}
`

// withOwnTest adds a test's R code to an analysis's, if there is any.
func withOwnTest(analysis, normalScore string) string {
	if normalScore == "" {
		return analysis
	}
	return analysis + normalScore + ownTestProgram
}

// rFlag writes a logical value for R.
func rFlag(set bool) string { return strings.ToUpper(strconv.FormatBool(set)) }
