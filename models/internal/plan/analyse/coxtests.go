package analyse

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// coxInference is how a Cox analysis gets its standard errors and its test.
type coxInference struct {
	sandwich bool
	test     string // "" for Wald's
}

// variances returns each treated arm's, after a fit.
func (c coxInference) variances(model *hazard.Cox, into []float64) {
	if c.sandwich {
		model.Settle() // the fit has factored all but the same matrix
	}
	for j := range into {
		if c.sandwich {
			contrast := make([]float64, 1+len(model.Beta))
			contrast[1+j] = 1
			into[j] = model.RobustVariance(contrast)
		} else {
			into[j] = model.Variance(j)
		}
	}
}

// scorer returns the function that gives a treated arm's own test as a signed normal score, for one set of exits
// after another. The score is NaN if the test cannot be made.
func (c coxInference) scorer(hazards *followup.Hazards, arm int, tolerance float64) func([]hazard.Exit) float64 {
	if c.test == logRankTest {
		tables := make([]twobytwo.Table, len(hazards.Grid.Times))
		return func(exits []hazard.Exit) float64 { return logRank(hazards, exits, arm, tables) }
	}
	restricted := hazards.Model()
	return func(exits []hazard.Exit) float64 {
		copy(restricted.Exits, exits)
		comeBack(restricted)
		z, converged := restricted.ScoreTest(arm-1, tolerance)
		if !converged {
			return math.NaN()
		}
		return z
	}
}

// comeBack starts a model afresh if a coefficient had gone to its limit, since it may now have to return.
func comeBack(model *hazard.Cox) {
	if floats.Norm(model.Beta, math.Inf(1)) > 3 {
		clear(model.Beta)
	}
}

// logRank returns the signed, stratified statistic of a treated arm and control alone: the CMH statistic over the
// risk sets. tables is room for one at each slot.
func logRank(hazards *followup.Hazards, exits []hazard.Exit, arm int, tables []twobytwo.Table) float64 {
	grid := hazards.Grid
	clear(tables)
	for i, exit := range exits {
		table := &tables[exit.Slot]
		event := float64(stats.Indicator(exit.Event))
		switch hazards.Data.Trial.Subjects[i].Arm {
		case arm:
			table.N++
			table.X += event
		case models.Control:
			table.N0++
			table.X0 += event
		}
	}
	// Those who leave later are at risk too.
	for stratum, end := range grid.Starts[1:] {
		for slot := end - 2; slot >= grid.Starts[stratum]; slot-- {
			tables[slot].N += tables[slot+1].N
			tables[slot].N0 += tables[slot+1].N0
		}
	}
	return twobytwo.CMH(tables)
}

// observedRatios returns each treated arm's log hazard ratio in the observed data, with its own test if it has one.
func (c coxInference) observedRatios(hazards *followup.Hazards) []Estimate {
	model := hazards.Observed
	if c.sandwich {
		model = hazards.Model()
		model.Fit(followup.RepeatedFit)
	}
	variances := make([]float64, len(hazards.Data.Trial.Arms)-1)
	c.variances(model, variances)
	var estimates []Estimate
	for j, variance := range variances {
		e := Estimate{Quantity: HazardRatio, Arm: 1 + j, Role: completed.Primary, Log: true, Test: c.test}
		e.Value = hazards.Observed.Beta[j]
		e.Variance = variance
		if c.test != "" {
			e.Score = c.scorer(hazards, e.Arm, exactFit)(hazards.Exits)
		}
		estimates = append(estimates, e)
	}
	return estimates
}

// regression is the model with any columns.
func (c coxInference) regression() *Regression {
	newFit := func(layout *completed.Layout, design *linalg.Design) func(Dataset) (Fitted, error) {
		hazards := layout.Hazards
		model := hazard.NewCox(hazards.Grid, design, hazards.Exits, hazards.Form.Efron)
		fitted := Fitted{
			Variance: model.VarianceOf,
			Finite:   func(contrast []float64) bool { return model.VarianceOf(contrast) < unbounded },
		}
		if c.sandwich {
			fitted.Variance = model.RobustVariance
		}
		return func(data Dataset) (Fitted, error) {
			for i := range data.Trial.Subjects {
				s := &data.Trial.Subjects[i]
				model.Exits[i] = hazards.Grid.Exit(hazards.Stratum[i], s.FollowUp, s.Event)
			}
			comeBack(model)
			if !model.Fit(exactFit) || !model.Settle() {
				return Fitted{}, &models.NoEstimateError{Reason: coxMonotone}
			}
			fitted.Beta = append([]float64{0}, model.Beta...)
			return fitted, nil
		}
	}
	return &Regression{Log: true, New: newFit}
}

// program is the analysis in R.
func (c coxInference) program(ties string) models.Program {
	normalScore := map[string]string{logRankTest: logRankProgram, scoreTest: coxScoreProgram}[c.test]
	return models.Program{
		Analysis: withOwnTest(fmt.Sprintf(coxProgram, ties, rFlag(c.sandwich)), normalScore),
		Iterates: true,
	}
}

const coxProgram = `# Cox regression.
library(survival)
ties <- %q
# Times that differ only by rounding are tied, in any unit.
tied <- function(d) {
  times <- sort(unique(d$AVAL))
  times <- times[c(TRUE, diff(times) > 2^-26 * mean(times))]
  d$AVAL <- times[findInterval(d$AVAL, times)]
  d
}
analyse <- function(d, treated) {
  d <- tied(d)
  formula <- update(model, Surv(AVAL, CNSR == 0) ~ . + strata(stratum))
  environment(formula) <- environment()
  fit <- coxph(formula, d, ties = ties, robust = %s, timefix = FALSE, iter.max = 100)
  c(coef(fit)[treated], sqrt(vcov(fit)[treated, treated]), Inf)
}
`

const logRankProgram = `# The stratified log-rank test, of the two arms alone.
normal_score <- function(d, treated) {
  two <- tied(d)[d$TRTPN %in% c(0, treated), ]
  test <- survdiff(Surv(AVAL, CNSR == 0) ~ TRTPN + strata(stratum), two)
  sum(cbind(test$obs - test$exp)[2, ]) / sqrt(test$var[2, 2])
}
`

const coxScoreProgram = `# The score test of the arm's coefficient, with the others at their estimates without it.
normal_score <- function(d, treated) {
  d <- tied(d)
  x <- scale(model.matrix(model, d)[, -1, drop = FALSE], scale = FALSE)
  fit <- function(x, ...) coxph(Surv(AVAL, CNSR == 0) ~ x + strata(stratum), d, ties = ties, timefix = FALSE, ...)
  start <- numeric(ncol(x))
  if (ncol(x) > 1) start[-treated] <- coef(fit(x[, -treated, drop = FALSE], iter.max = 100))
  start[is.na(start)] <- 0
  at_null <- fit(x, init = start, iter.max = 0)
  sign(sum(residuals(at_null) * x[, treated])) * sqrt(at_null$score)
}
`
