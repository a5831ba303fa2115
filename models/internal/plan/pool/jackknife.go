package pool

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Jackknife takes the estimate from the first dataset, and its standard error from the others, each of
// which leaves one subject out (Wolbers et al. 2022). Its reference is normal.
var Jackknife = Entry{
	Name:      "jackknife",
	Pooling:   models.Jackknife,
	LeavesOut: true,
	Pool:      poolByJackknife,
	Joint:     testByJackknife,
	Title:     "Conditional-mean imputation",
	Words:     jackknifeWords,
	Program:   jackknifeProgram,
}

// SE² = (n − 1)/n Σ(θ₍ᵢ₎ − θ̄)², where θ₍ᵢ₎ lacks subject i. The sum is (n − 1) times their variance.
func poolByJackknife(series *completed.Series, _ int) Pooled {
	whole := series.Estimates[0]
	withoutEach := series.Estimates[1:]
	n := float64(len(withoutEach))
	_, sd := stats.MeanSD(withoutEach)
	return Pooled{Wald: models.Wald{Estimate: whole, SE: sd * (n - 1) / math.Sqrt(n)}}
}

func jackknifeWords(models.Recipe) string {
	return "Standard errors are the jackknife's, with a normal reference."
}

const jackknifeProgram = `# The jackknife. The first dataset is whole, and each of the others lacks one subject.
pool <- function(each) {
  n <- ncol(each) - 1
  c(each[1, 1], sd(each[1, -1]) * (n - 1) / sqrt(n), Inf)
}
`
