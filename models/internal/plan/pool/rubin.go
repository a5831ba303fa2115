package pool

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Rubin is Rubin's (1987) rules, with the degrees of freedom of Barnard and Rubin (1999).
var Rubin = Entry{
	Name:    "rubin",
	Pooling: models.Rubin,
	Pool:    poolByRubin,
	Joint:   testByD1,
	Title:   "Multiple imputation",
	Words:   rubinWords,
	Program: rubinProgram,
}

// normal is the degrees of freedom past which Student's t is the normal distribution.
const normal = 1e7

func poolByRubin(series *completed.Series, chains int) Pooled {
	m := float64(len(series.Estimates))
	mean, sd := stats.MeanSD(series.Estimates)
	if series.DF == 0 && slices.Min(series.Estimates) == slices.Max(series.Estimates) {
		mean = series.Estimates[0]
		sd = 0 // and not its rounding error
	}
	within := 0.0
	for _, variance := range series.Variances {
		within += variance / m
	}
	within *= series.Scale
	between := sd * sd

	found := combine(within, between, m, series.DF)
	// The variance between imputations is itself uncertain, by a factor of √(2/(m − 1)).
	// What that does to each result is the result's Monte Carlo error.
	moved := combine(within, between*(1+math.Sqrt(2/(m-1))), m, series.DF)

	pooled := Pooled{
		Wald: models.Wald{
			Estimate: mean,
			SE:       found.se,
			DF:       found.df,
			MCSE:     sd / math.Sqrt(m),
			SEError:  moved.se - found.se,
		},
		Between: (1 + 1/m) * sd * sd,
		Extras:  []models.Estimate{extra("missing_information", found.missing, moved.missing)},
	}
	if chains > 0 && sd > 0 {
		_, _, pooled.MCSE = stats.ChainMoments(series.Estimates, chains)
	}
	if found.df < normal {
		pooled.Extras = append(pooled.Extras, extra("degrees_of_freedom", found.df, moved.df))
	} else {
		pooled.DF = 0
	}
	return pooled
}

type combined struct {
	se, df  float64
	missing float64 // the fraction of missing information
}

// combine takes the variances within and between m datasets, and a complete dataset's degrees of freedom, or 0.
func combine(within, between, m, completeDF float64) combined {
	// Rubin (1987), section 3.1: T = W + (1 + 1/m)B, of which the share λ is due to the missing data.
	total := within + (1+1/m)*between
	lambda := 0.0
	if total > 0 {
		lambda = (1 + 1/m) * between / total
	}

	// ν = (m − 1)/λ². Barnard and Rubin add to 1/ν the inverse of ν_obs = ν_com(1 − λ)(ν_com + 1)/(ν_com + 3).
	df := (m - 1) / (lambda * lambda)
	if completeDF > 0 {
		inverseObserved := (completeDF + 3) / ((completeDF + 1) * completeDF * (1 - lambda))
		df = 1 / (lambda*lambda/(m-1) + inverseObserved)
	}

	// γ = λ + 2(1 − λ)/(ν + 3).
	return combined{se: math.Sqrt(total), df: df, missing: lambda + 2*(1-lambda)/(df+3)}
}

func extra(quantity string, value, moved float64) models.Estimate {
	e := models.Point(value).Of(quantity, "", "")
	e.MCSE = math.Abs(moved - value)
	return e
}

func rubinWords(recipe models.Recipe) string {
	switch {
	case recipe.SmallSample:
		return "The results are pooled by Rubin's rules, with the degrees of freedom of Barnard and Rubin."
	case recipe.Responder != nil || recipe.Contrast.Ratio:
		return "The results are pooled by Rubin's rules, ratios as logarithms."
	}
	return "The results are pooled by Rubin's rules."
}

const rubinProgram = `# Rubin's rules, with the degrees of freedom of Barnard and Rubin.
pool <- function(each) {
  m <- ncol(each)
  within <- mean(each[2, ]^2)
  between <- var(each[1, ])
  total <- within + (1 + 1 / m) * between
  lambda <- if (total > 0) (1 + 1 / m) * between / total else 0
  complete <- each[3, 1]
  observed <- if (is.finite(complete)) (complete + 1) / (complete + 3) * complete * (1 - lambda) else Inf
  c(mean(each[1, ]), sqrt(total), 1 / (lambda^2 / (m - 1) + 1 / observed))
}
`
