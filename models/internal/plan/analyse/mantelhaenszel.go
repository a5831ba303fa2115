package analyse

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

var mantelHaenszelEntry = Entry{
	Name:       "mantel-haenszel",
	Title:      "Responders by the Mantel–Haenszel method",
	Endpoint:   models.Repeated,
	Contrast:   differenceInRisk,
	Keys:       []string{"interval", "strata", "test"},
	Responders: true,
	Steps:      true,
	Read:       readMantelHaenszel,
}

// stratified is the settings of a Mantel–Haenszel analysis.
type stratified struct {
	strata        []string
	test          string // "" for the one that the interval implies
	scoreInterval bool   // Miettinen and Nurminen's, and not Wald's with Sato's variance
}

func readMantelHaenszel(settings *config.Table, trial *models.Trial) Analysis {
	s := stratified{strata: modelmatrix.ReadStrata(settings, trial)}
	s.test = readTest(settings, cmhKey, scoreKey) // of no difference, the two are one test
	s.scoreInterval = settings.Choice("interval", waldKey, scoreKey) == scoreKey
	if s.scoreInterval && s.test == "" && settings.Field("test") != nil {
		settings.Errorf(settings.Peek("test"), `interval = "score" has the score test, and test asks for Wald's`).
			Remedy("remove one of them")
	}
	return s.analysis()
}

// MantelHaenszel compares each treated arm's responders with control's, over the strata of some covariates.
// The formulas are in package twobytwo.
func MantelHaenszel(strata []string) Analysis { return stratified{strata: strata}.analysis() }

func (s stratified) analysis() Analysis {
	a := Analysis{
		Method:    models.MantelHaenszel,
		Strata:    s.strata,
		OwnTest:   s.test,
		ForMargin: `remove test; for Miettinen and Nurminen's test at the margin, set interval = "score"`,
		Estimate:  s.estimate,
		OwnTrend: func(data Dataset, scores []float64) (Estimate, error) {
			return mantelHaenszelTrend(data, s.strata, scores)
		},
		Words:      mantelHaenszelWords,
		Program:    models.Program{Analysis: mantelHaenszelProgram + scoreProgram, Trend: mantelHaenszelTrendProgram},
		OtherTests: []string{"cmh"},
		Fast:       func(layout *completed.Layout) Analyser { return newStratumCounts(layout, s) },
	}
	if s.scoreInterval {
		a.Method = models.MiettinenNurminen
		a.Program.Analysis += scoreIntervalProgram
	}
	if s.test != "" {
		a.Program.Analysis = withOwnTest(a.Program.Analysis, cmhProgram)
	}
	return a
}

const noStratumInforms = "no stratum has subjects of both arms"

func (s stratified) estimate(data Dataset) ([]Estimate, error) {
	stratum, count := modelmatrix.Strata(data.Trial, s.strata)
	var estimates []Estimate
	for arm := 1; arm < len(data.Trial.Arms); arm++ {
		tables := make([]twobytwo.Table, count)
		for i := range data.Trial.Subjects {
			table := &tables[stratum[i]]
			switch data.Trial.Subjects[i].Arm {
			case arm:
				table.N++
				table.X += data.Response(i)
			case models.Control:
				table.N0++
				table.X0 += data.Response(i)
			}
		}
		if !slices.ContainsFunc(tables, twobytwo.Table.Informs) {
			return nil, &models.NoEstimateError{Reason: noStratumInforms}
		}
		difference := Estimate{Quantity: models.Difference, Arm: arm, Role: completed.Primary, Strata: tables}
		difference.Value, difference.Variance = twobytwo.Difference(tables)
		odds := Estimate{Quantity: OddsRatio, Arm: arm, Role: completed.Secondary, Log: true}
		odds.Value, odds.Variance = twobytwo.LogOddsRatio(tables)
		cmh := Estimate{Quantity: "cmh", Arm: arm, Role: completed.Statistic, Value: twobytwo.CMH(tables), Variance: 1}
		cmh.Test = cmhTest
		difference.Test = s.test
		difference.Score = cmh.Value
		difference.ScoreInterval = s.scoreInterval
		estimates = append(estimates, difference, odds, cmh)
	}
	return estimates, nil
}

func mantelHaenszelWords(recipe models.Recipe) Words {
	difference := "the Mantel–Haenszel difference"
	if recipe.Strata != nil {
		difference += " over strata of " + fault.List(recipe.Strata, 9)
	}
	words := Words{
		Estimate: responderName(recipe),
		Method:   difference + ", with Sato's variance",
	}
	if recipe.Analysis == models.MiettinenNurminen {
		words.Method = difference + ", with the score interval of Miettinen and Nurminen (1985)"
		if recipe.Strata != nil {
			words.Method += " at the Mantel–Haenszel weights"
		}
	}
	words.Others = "The Cochran–Mantel–Haenszel (CMH) statistic is pooled as a signed normal score."
	if recipe.Single {
		words.Others = "The Cochran–Mantel–Haenszel (CMH) statistic is given as z, the signed root of its χ²."
	}
	return words
}

const mantelHaenszelProgram = `# The Mantel-Haenszel difference in risk, with the variance of Sato (1989).
analyse <- function(d, treated) {
  d <- d[d$TRTPN %in% c(0, treated), ]
  total <- function(x, arm) c(rowsum(x * (d$TRTPN == arm), d$stratum))
  x1 <- total(d$y, treated)
  n1 <- total(1, treated)
  x0 <- total(d$y, 0)
  n0 <- total(1, 0)
  n <- n1 + n0
  weight <- sum(n1 * n0 / n)
  difference <- sum((x1 * n0 - x0 * n1) / n) / weight
  p <- sum((n1^2 * x0 - n0^2 * x1 + n1 * n0 * (n0 - n1) / 2) / n^2)
  q <- sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n))
  c(difference, sqrt(max(0, difference * p + q)) / weight, Inf)
}
degenerate <- function(each) each[2, ]^2 < 1e-15
score_strata <- d$stratum
`

const scoreIntervalProgram = `# Miettinen and Nurminen's interval, with its factor n / (n - 1).
degenerate <- function(each) TRUE
corrected <- TRUE
`

const cmhProgram = `# The signed Cochran-Mantel-Haenszel statistic.
normal_score <- function(d, treated) {
  two <- d[d$TRTPN %in% c(0, treated), ]
  strata <- split(two, two$stratum)
  excess <- function(s) sum((s$y - mean(s$y)) * (s$TRTPN > 0))
  variance <- function(s) var(s$y) * var(s$TRTPN > 0) * (nrow(s) - 1)
  sum(sapply(strata, excess)) / sqrt(max(1e-20, sum(sapply(strata, variance), na.rm = TRUE)))
}
`
