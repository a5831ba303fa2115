package models

import (
	"context"
	"slices"
)

// Reviewable is a Posterior whose analysis of completed datasets a reviewer can redo.
type Reviewable interface {
	// Review analyses count of the datasets, or all of them if count is 0.
	Review(ctx context.Context, scenario Scenario, count int) (*Review, error)
}

// Recipe says how each completed dataset is analysed, and how the results are pooled.
type Recipe struct {
	Imputation string // in words
	Analysis   Method
	Pooling    Pooling
	Visit      int // of a repeated outcome: an index into the trial's
	// OfChange says that the outcome is taken less its baseline. Baseline and Covariates are what it is adjusted for.
	OfChange, Baseline bool
	Covariates, Strata []string
	Breslow            bool
	// Approximate says that the fit's own results come from its posterior, and not from these datasets.
	Approximate bool
}

// Method is an analysis of one dataset.
type Method string

// The methods.
const (
	ANCOVA           Method = "analysis of covariance"
	MantelHaenszel   Method = "the Mantel–Haenszel difference, with Sato's variance"
	Logistic         Method = "standardised logistic regression, with the variance of Ye et al. (2023)"
	Cox              Method = "Cox regression"
	NegativeBinomial Method = "negative binomial regression"
	ChiSquare        Method = "Pearson's χ² test, without a continuity correction"
	Fisher           Method = "Fisher's exact test"
	CMH              Method = "the Cochran–Mantel–Haenszel test, without a continuity correction"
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
	Count int
	// Dataset returns one. Under the jackknife, the first is whole, and each later one is to be taken without one subject, in order.
	Dataset func(index int) *Trial
	Arms    []Reviewed // the treated ones
}

// Reviewed is one arm's primary contrast, as a logarithm if it is a ratio.
type Reviewed struct {
	Estimates, SEs []float64 // by dataset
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
