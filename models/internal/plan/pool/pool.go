// Package pool turns the analyses of many datasets into one estimate: the last of a plan's three choices.
package pool

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

// Rule pools a series.
type Rule interface {
	Pool(series *analyse.Series) Pooled
}

// Pooled is an estimate, and what the rule has to say about it.
type Pooled struct {
	models.Wald
	// Between is the part of its variance that is between imputations.
	Between float64
	// Extras, which have no arm or time yet, are reported for the primary contrast.
	Extras []models.Estimate
}

// Rubin is Rubin's rules, with the degrees of freedom of Barnard and Rubin (1999).
type Rubin struct {
	// Chains, unless it is 0, is the number of Markov chains whose successive draws the datasets come from.
	Chains int
}

// Pool implements Rule.
func (r Rubin) Pool(series *analyse.Series) Pooled {
	mean, sd := stats.MeanSD(series.Estimates)
	m := float64(len(series.Estimates))
	within := 0.0
	for _, variance := range series.Variances {
		within += variance / m
	}
	within *= series.Scale
	if series.DF == 0 && slices.Min(series.Estimates) == slices.Max(series.Estimates) {
		mean, sd = series.Estimates[0], 0
	}
	at := func(between float64) (se, df, missing float64) {
		total := within + (1+1/m)*between
		share := 0.0 // of no variance at all, none is missing
		if total > 0 {
			share = (1 + 1/m) * between / total
		}
		if complete := series.DF; complete > 0 {
			df = 1 / (share*share/(m-1) + (complete+3)/((complete+1)*complete*(1-share)))
		} else {
			df = (m - 1) / (share * share)
		}
		return math.Sqrt(total), df, share + 2*(1-share)/(df+3)
	}
	se, df, missing := at(sd * sd)
	// The variance between imputations is itself uncertain, by a factor of √(2/(m − 1)).
	otherSE, otherDF, otherMissing := at(sd * sd * (1 + math.Sqrt(2/(m-1))))
	p := Pooled{Wald: models.Wald{Estimate: mean, SE: se, DF: df, MCSE: sd / math.Sqrt(m), SEError: otherSE - se}}
	p.Between = (1 + 1/m) * sd * sd
	if r.Chains > 0 && sd > 0 {
		_, _, p.MCSE = stats.ChainMoments(series.Estimates, r.Chains)
	}
	extra := func(quantity string, value, other float64) {
		e := models.Point(value).Of(quantity, "", "")
		e.MCSE = math.Abs(other - value)
		p.Extras = append(p.Extras, e)
	}
	extra("missing_information", missing, otherMissing)
	const normal = 1e7 // degrees of freedom, past which Student's t is the normal distribution
	if df < normal {
		extra("degrees_of_freedom", df, otherDF)
	} else {
		p.DF = 0
	}
	return p
}

// Jackknife takes the estimate from the first dataset, and its standard error from the others, each of
// which leaves one subject out (Wolbers et al. 2022). Its reference is normal.
type Jackknife struct{}

// Pool implements Rule.
func (Jackknife) Pool(series *analyse.Series) Pooled {
	n := float64(len(series.Estimates) - 1)
	_, sd := stats.MeanSD(series.Estimates[1:])
	return Pooled{Wald: models.Wald{Estimate: series.Estimates[0], SE: sd * (n - 1) / math.Sqrt(n)}}
}
