package analyse

import (
	"math"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/internal/numeric/vector"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// logisticEntry regresses response on arm and covariates over all arms, and standardises: an arm's risk is the
// mean of what all subjects would have in it. The variance is that of Ye et al. (2023).
//
// If the arms are separated, only Firth's penalty gives a fit. It serves for the odds ratio. It would shrink a
// small arm's risk more than a large one's, which that variance does not allow for, so the risks are then unadjusted.
var logisticEntry = Entry{
	Name:       "logistic",
	Title:      "Responders by logistic regression",
	Endpoint:   models.Repeated,
	Contrast:   differenceInRisk,
	Responders: true,
	Steps:      true,
	Costly:     true,
	Keys:       []string{"test"},
	Read:       readLogistic,
}

func readLogistic(settings *config.Table, _ *models.Trial) Analysis {
	test := readTest(settings, scoreKey)
	normalScore := ""
	if test != "" {
		normalScore = logisticScoreProgram
	}
	return Analysis{
		Method:     models.Logistic,
		Adjusted:   true,
		OwnTest:    test,
		Estimate:   func(data Dataset) ([]Estimate, error) { return estimateLogistic(data, test) },
		Regression: logisticColumns,
		Words:      logisticWords,
		Program: models.Program{
			Analysis: withOwnTest(columnsProgram+logisticProgram+scoreProgram, normalScore),
			Trend:    logisticTrendProgram,
			Iterates: true,
		},
		Fast: func(layout *completed.Layout) Analyser { return newLogisticRefits(layout, test) },
	}
}

func estimateLogistic(data Dataset, test string) ([]Estimate, error) {
	r := newLogisticRegression(data.Trial, logisticDesign(data.Trial, data.covariateRows()))
	for i := range r.y {
		r.y[i] = data.Response(i)
	}
	r.fit()
	if r.state == diverged {
		return nil, &models.NoEstimateError{Reason: logisticDiverged}
	}
	var estimates []Estimate
	add := func(quantity string, arm int, role completed.Role, log bool, m moments) {
		estimates = append(estimates,
			Estimate{Quantity: quantity, Arm: arm, Role: role, Log: log, Value: m.value, Variance: m.variance})
	}
	for arm, found := range r.standardise() {
		add(Risk, arm, completed.Level, false, found.risk)
		if arm != models.Control {
			add(models.Difference, arm, completed.Primary, false, found.difference)
			if difference := &estimates[len(estimates)-1]; test != "" {
				difference.Test = test
				difference.Score = logisticScorer(r.design, arm)(r.y)
			}
			add(riskRatio, arm, completed.Secondary, true, found.logRatio)
			add(OddsRatio, arm, completed.Secondary, true, found.logOdds)
		}
	}
	return estimates, nil
}

const (
	riskRatio        = "risk_ratio"
	logisticDiverged = "the logistic regression did not converge"
)

// logisticDesign has an indicator for each arm, and then the covariates. Those are standardised, so that their units do
// not matter, and one that the others determine is left out.
func logisticDesign(trial *models.Trial, covariates *linalg.Rows) *linalg.Design {
	standard := standardised(covariates)
	rows := standard.WithoutColumns(sparse.Aliased(standard)).After(len(trial.Arms), func(i int, arms []float64) {
		arms[trial.Subjects[i].Arm] = 1
	})
	return linalg.NewDesign(rows, len(trial.Arms))
}

// logisticRegression is that of one dataset at a time.
type logisticRegression struct {
	*predictor
	y     []float64
	model *glm.Logistic
	state logisticState
	found []armResult
}

// logisticState says how a fit went.
type logisticState int

const (
	sound     logisticState = iota
	atLimit                 // the covariates fix some subjects' response
	separated               // so do the arms, and the fit is Firth's
	diverged                // even that failed
)

type moments struct{ value, variance float64 }

// armResult is an arm's risk, and its contrasts with control.
type armResult struct {
	responders                          float64
	risk, difference, logRatio, logOdds moments
	score                               float64 // of the score test, if it is made
}

func newLogisticRegression(trial *models.Trial, design *linalg.Design) *logisticRegression {
	var sizes []int
	for arm := range trial.Arms {
		sizes = append(sizes, len(trial.Arm(arm)))
	}
	return &logisticRegression{
		predictor: newPredictor(design, sizes),
		y:         make([]float64, design.Rows),
		model:     glm.NewLogistic(design),
		found:     make([]armResult, len(sizes)),
	}
}

// fit starts from the last estimate. It takes Firth's if separation reaches the arms' own coefficients.
func (r *logisticRegression) fit() {
	finite := r.fitsFinitely()
	if !finite { // the last estimate may have been too far off a start
		clear(r.model.Beta)
		finite = r.fitsFinitely()
	}
	switch {
	case finite && r.model.Extreme:
		r.state = atLimit
	case finite:
		r.state = sound
	case r.model.Fit(r.y, true):
		r.state = separated
	default:
		r.state = diverged
	}
}

func (r *logisticRegression) fitsFinitely() bool {
	const hopeless = 1e3 // variance of a log odds ratio
	finite := r.model.Fit(r.y, false)
	for arm := 1; arm < len(r.found); arm++ {
		finite = finite && r.model.Variance(r.logOddsOf(arm)) < hopeless
	}
	return finite
}

// logOddsOf returns the contrast that is an arm's log odds ratio.
func (r *logisticRegression) logOddsOf(arm int) []float64 {
	contrast := make([]float64, r.design.Width)
	contrast[models.Control] = -1
	contrast[arm] = 1
	return contrast
}

// standardise gives each arm's result, after fit.
func (r *logisticRegression) standardise() []armResult {
	r.predict(r.model.Beta, r.y)
	for arm := range r.found {
		r.found[arm].responders = vector.Sum(r.within(arm, r.y))
	}
	r.fromSums(r.model.Beta, r.model.Variance)
	if r.state >= separated {
		r.unadjust()
	}
	return r.found
}

// fromSums follows Ye et al. (2023). With μₐ each subject's predicted risk in arm a, nₐ that arm's subjects,
// and a subscript for a moment that is taken within it:
//
//	riskₐ = mean μₐ
//	var riskₐ = (varₐ y + var μₐ − 2covₐ(y, μₐ))/nₐ + (2covₐ(y, μₐ) − var μₐ)/n
//	cov(riskₐ, risk₀) = (covₐ(y, μ₀) + cov₀(y, μₐ) − cov(μₐ, μ₀))/n
func (r *logisticRegression) fromSums(beta []float64, varianceOf func(contrast []float64) float64) {
	n := float64(len(r.y))
	sizeOf := func(arm int) float64 { return float64(r.starts[arm+1] - r.starts[arm]) }
	// withOutcome is the covariance of y and μₐ, among the subjects of one arm.
	withOutcome := func(arm, among int) float64 {
		meanOutcome := r.found[among].responders / sizeOf(among)
		return (r.sums.withOutcome[arm][among] - meanOutcome*r.sums.within[arm][among]) / (sizeOf(among) - 1)
	}
	control := &r.found[models.Control]
	for arm, risk := range r.sums.mean {
		found := &r.found[arm]
		size := sizeOf(arm)
		spread := r.sums.squares[arm] / (n - 1)
		ofOutcome := found.responders * (size - found.responders) / size / (size - 1)
		covariance := withOutcome(arm, arm)
		variance := max(0, (ofOutcome+spread-2*covariance)/size+(2*covariance-spread)/n)
		found.risk = moments{risk, variance}
		if arm == models.Control {
			continue
		}

		risk0, variance0 := control.risk.value, control.risk.variance
		ofPredictions := r.sums.withControl[arm] / (n - 1)
		shared := (withOutcome(models.Control, arm) + withOutcome(arm, models.Control) - ofPredictions) / n
		found.difference = moments{risk - risk0, max(0, variance+variance0-2*shared)}
		// The delta method.
		ofLogRatio := variance/(risk*risk) + variance0/(risk0*risk0) - 2*shared/(risk*risk0)
		found.logRatio = moments{math.Log(risk / risk0), max(0, ofLogRatio)}
		found.logOdds = moments{beta[arm] - beta[models.Control], varianceOf(r.logOddsOf(arm))}
	}
}

// table returns an arm's counts beside control's.
func (r *logisticRegression) table(arm int) twobytwo.Table {
	return twobytwo.Table{
		X:  r.found[arm].responders,
		N:  float64(len(r.within(arm, r.y))),
		X0: r.found[models.Control].responders,
		N0: float64(len(r.within(models.Control, r.y))),
	}
}

// unadjust replaces the risks and their differences by the plain proportions'.
func (r *logisticRegression) unadjust() {
	for arm := range r.found {
		found := &r.found[arm]
		table := r.table(arm)
		risk := table.X / table.N
		found.risk = moments{risk, risk * (1 - risk) / table.N}
		found.difference.value, found.difference.variance = twobytwo.Difference([]twobytwo.Table{table})
	}
}

func logisticWords(recipe models.Recipe) Words {
	adjusted := ""
	if adjusters := recipe.Adjusters(); adjusters != "" {
		adjusted = ", adjusted for " + adjusters
	}
	return Words{
		Estimate: responderName(recipe),
		Trend:    "odds ratio of response " + recipe.When(),
		Method: "logistic regression on arm" + adjusted + ". The shares of responders are standardised " +
			"to all subjects, with the variance of Ye and others (2023)",
		Levels: "Their shares are standardised.",
		Others: "The odds ratio is conditional on the covariates.",
	}
}

// columnsProgram serves the regressions that iterate.
const columnsProgram = `# A regression's columns.
# The covariates' are standardised, and one that the others determine is left out.
columns <- function(x) {
  covariates <- seq_len(ncol(x)) > nlevels(d$arm)
  x[, covariates] <- scale(x[, covariates])
  x[is.nan(x)] <- 0
  found <- qr(x)
  x[, sort(found$pivot[seq_len(found$rank)])]
}

`

const logisticProgram = `# Standardised logistic regression, with the variance of Ye et al. (2023).
# Last comes whether the arms are separated. The risks are then not adjusted.
analyse <- function(d, treated) {
  x <- columns(model.matrix(model, d))
  arms <- 2:nlevels(d$arm)
  in0 <- d$TRTPN == 0
  in1 <- d$TRTPN == treated
  fit <- suppressWarnings(glm(d$y ~ x - 1, binomial, control = list(epsilon = 1e-12, maxit = 100)))
  if (!isTRUE(all(diag(vcov(fit))[arms] < 1e3))) {
    p1 <- mean(d$y[in1])
    p0 <- mean(d$y[in0])
    return(c(p1 - p0, sqrt(p1 * (1 - p1) / sum(in1) + p0 * (1 - p0) / sum(in0)), Inf, TRUE))
  }
  predict_in <- function(arm) {
    x[, arms] <- rep(arms - 1 == arm, each = nrow(x))
    plogis(drop(x %*% coef(fit)))
  }
  mu0 <- predict_in(0)
  mu1 <- predict_in(treated)
  variance <- function(mu, within) {
    covariance <- cov(d$y[within], mu[within])
    (var(d$y[within]) + var(mu) - 2 * covariance) / mean(within) + 2 * covariance - var(mu)
  }
  shared <- cov(d$y[in1], mu0[in1]) + cov(d$y[in0], mu1[in0]) - cov(mu0, mu1)
  c(mean(mu1 - mu0), sqrt(max(0, variance(mu1, in1) + variance(mu0, in0) - 2 * shared) / nrow(d)), Inf, FALSE)
}
degenerate <- function(each) each[2, ]^2 < 1e-15 | each[4, ]
score_strata <- rep(1, nrow(d))
`
