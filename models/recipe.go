package models

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
)

// Reviewable is a Posterior whose analysis of completed datasets a reviewer can redo.
type Reviewable interface {
	// Review analyses count of the datasets, or all of them if count is 0.
	Review(ctx context.Context, scenario Scenario, count int) (*Review, error)
}

// Recipe is what was done: the estimand, the imputation, the analysis, the test and the pooling. The Methods, page one
// and the kit are all written from it.
type Recipe struct {
	// The estimand.
	Trial     *Trial    // which names the outcome and the intercurrent events
	Visit     int       // of a repeated outcome: an index into the trial's
	OfChange  bool      // the outcome is taken less its baseline
	Responder Responder // nil unless it is response that is analysed
	Contrast  Contrast

	// The imputation, and what was done to its values.
	Imputation string // the model, in words
	Datasets   int
	Single     bool     // there is no model: a value is filled in once by a rule, or its subject is left out
	OnScale    bool     // an imputed value is one that was observed, until it is adjusted
	Step       float64  // to whose multiples they were rounded, or 0
	Bounds     []Bounds // that they were held to, in turn

	// The analysis. If it is Adjusted, that is for Covariates, and for the baseline if Baseline is set.
	Analysis           Method
	Adjusted, Baseline bool
	Covariates, Strata []string
	Breslow            bool
	SmallSample        bool // its estimates have degrees of freedom
	Sandwich           bool
	OwnTest            string    // that gives the verdict, if that is not the one which the interval implies
	Scores             []float64 // of the arms, for a test of trend, or nil
	Columns            []Column  // that its program needs in a kit's datasets, beyond the usual ones

	// Test is that of the section which asks, since a sweep may have its own.
	Test    Test
	Pooling Pooling
	// Approximate says that the fit's own results come from its posterior, and not from these datasets.
	Approximate bool
}

// Column is a number that an analysis derives for each subject and visit.
type Column struct {
	Name, Label string // in a kit
	Exported    string // its name in a plain export
	Value       func(trial *Trial, completed *Subject, visit int) float64
}

// Deriver is an Analysis that may have such columns.
type Deriver interface {
	Columns() []Column
}

// Bounds is a floor and a ceiling on a value, or on its change from baseline.
type Bounds struct {
	Of             Scale
	Floor, Ceiling float64
}

// Words puts them to follow "outside": "0 to 52", or "a change of -6 to 6".
func (b Bounds) Words() string {
	span := config.FormatNumber(b.Floor) + " to " + config.FormatNumber(b.Ceiling)
	switch b.Of {
	case Change:
		return "a change from baseline of " + span
	case PercentChange:
		return "a percent change from baseline of " + span
	default:
		return span
	}
}

// When names the visit, as in "at Week 12".
func (r Recipe) When() string { return "at " + exhibit.VisitName(r.Trial.Visits[r.Visit]) }

// Adjusters names what the analysis is adjusted for, as in "baseline, SEX and AGE". It may be empty.
func (r Recipe) Adjusters() string {
	if r.Baseline {
		return fault.And(append([]string{"baseline"}, r.Covariates...))
	}
	return fault.And(r.Covariates)
}

// InferenceInWords goes on from the name of the analysis, where the errors or the test are not its usual ones.
// It does not end its last sentence.
func (r Recipe) InferenceInWords() (words string) {
	if r.Sandwich {
		words += ". Its standard errors are from the sandwich estimator, without a small-sample correction"
	}
	if r.OwnTest != "" {
		words += ". The p-value and the verdict are those of " + r.OwnTest
	}
	if r.OwnTest != "" && r.Strata != nil {
		words += " within the strata"
	}
	if r.OwnTest != "" && r.Pooling == Rubin {
		words += ", whose statistic is pooled as a signed normal score"
	}
	return words
}

// Program is R code that redoes an analysis from a kit's datasets.
type Program struct {
	// Analysis defines analyse(d, treated), which returns one dataset's contrast, its standard error and its degrees
	// of freedom. It is given the formula `model`, and d has the columns y, arm and stratum beside the kit's own.
	// It may redefine conclude(pooled, each, treated), which returns the interval and the p-value.
	Analysis string
	// Trend defines trend(d), which returns the slope on the column score as analyse does a contrast, and then its own
	// test's statistic if it has one. `model` then has score in place of arm. By default it is analyse(d, 1).
	Trend string
	// Pooling defines pool(each). It is empty for a single dataset.
	Pooling string
	// Iterates says that R and lacuna stop at different points, and so agree to fewer digits.
	Iterates bool
}

// Method is an analysis of one dataset.
type Method string

// The methods.
const (
	ANCOVA            Method = "analysis of covariance"
	MantelHaenszel    Method = "the Mantel–Haenszel difference, with Sato's variance"
	MiettinenNurminen Method = "the Mantel–Haenszel difference, with Miettinen and Nurminen's score interval"
	Logistic          Method = "standardised logistic regression, with the variance of Ye et al. (2023)"
	ProportionalOdds  Method = "the proportional-odds model"
	Ranks             Method = "the win odds"
	Cox               Method = "Cox regression"
	NegativeBinomial  Method = "negative binomial regression"
	ProportionalRates Method = "the proportional rates model of Lin, Wei, Yang and Ying (2000)"
	ChiSquare         Method = "Pearson's χ² test, without a continuity correction"
	Fisher            Method = "Fisher's exact test"
	CMH               Method = "the Cochran–Mantel–Haenszel test, without a continuity correction"
)

// Pooling is a way to turn the datasets' results into one.
type Pooling string

// The ways. A single dataset needs none.
const (
	Rubin     Pooling = "Rubin's rules"
	Jackknife Pooling = "the jackknife"
)

// Review is the datasets and what they give.
type Review struct {
	Recipe
	Program Program
	Count   int
	// Dataset returns one. Under the jackknife, the first is whole, and each later one is to be taken without one
	// subject, in order.
	Dataset func(index int) *Trial
	Arms    []Reviewed // the treated ones
	Trend   Effect     // the pooled slope on Scores, or nil
}

// Reviewed is one arm's primary contrast, as a logarithm if it is a ratio.
type Reviewed struct {
	Estimates, SEs []float64 // by dataset
	DF             float64   // of a complete dataset; 0 for a normal reference
	Pooled         Effect
	Note           string
}

// CovariateNames lists the trial's covariates, bar some.
func (t *Trial) CovariateNames(except ...string) (names []string) {
	for _, c := range t.Covariates {
		if !slices.Contains(except, c.Name) {
			names = append(names, c.Name)
		}
	}
	return names
}
