package models

import "context"

// What a model can add, so that a simulation which is calibrated from its fit is true to that fit.

// KeyCarrier is an Analysis with keys of its own that such a simulation's methods can take over.
type KeyCarrier interface {
	CarriedKeys() []string
}

// GapSampler is an Analysis with keys that matter only if a subject misses a visit and comes back.
type GapSampler interface {
	KeysForGaps() []string
}

// CovariateUser is a Posterior that may not use all of its trial's covariates. Any other is taken to.
type CovariateUser interface {
	CovariatesUsed() []string
}

// Movable is a Generator whose treated arms can be moved away from control, so that a null hypothesis can
// be put at a margin.
type Movable interface {
	// Moved moves every treated arm by an amount, of which 1 is a large effect: an SD, or a log ratio of 1.
	Moved(amount float64) Generator
}

// CauseTaker is a Generator that takes the share of informative dropouts from the trial, and not from a fit.
type CauseTaker interface {
	WithCauses(trial *Trial) Generator
}

// CompleteAnalyser is an Analysis that can be made of a trial in which nothing is missing, without its imputation.
type CompleteAnalyser interface {
	// OfComplete returns each treated arm's primary contrast at each visit, as a logarithm if it is a ratio.
	OfComplete(ctx context.Context, trial *Trial) ([]Estimate, error)
}

// Spanner is an Analysis whose estimates are over spans of time.
type Spanner interface {
	// Span returns the time of its conclusion in a trial, as its estimates have it.
	Span(trial *Trial) string
}
