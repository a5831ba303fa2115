package analyse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

const mantelTest = "Mantel's test of trend"

// mantelHaenszelTrend is the slope of response y on the score x within strata. With two arms scored 0 and 1 it is
// the Mantel–Haenszel difference. Sums are over subjects, with x and y taken about their stratum's means:
//
//	b = Σxy / Σx²,  var b = Σ x²(y − bx)²·n/(n − 1) / (Σx²)²
//
// Its test is Mantel's (1963), the CMH statistic of correlation: z = Σxy / √(Σ over strata of Σx²·Σy²/(n − 1)).
func mantelHaenszelTrend(data Dataset, strata []string, scores []float64) (Estimate, error) {
	stratum, count := modelmatrix.Strata(data.Trial, strata)
	x, y := make([][]float64, count), make([][]float64, count)
	for i, s := range data.Trial.Subjects {
		x[stratum[i]] = append(x[stratum[i]], scores[s.Arm])
		y[stratum[i]] = append(y[stratum[i]], data.Response(i))
	}
	var informing []int
	var xy, xx, underNull float64
	for h := range count {
		if slices.Min(x[h]) == slices.Max(x[h]) {
			continue
		}
		informing = append(informing, h)
		floats.AddConst(-stat.Mean(x[h], nil), x[h])
		floats.AddConst(-stat.Mean(y[h], nil), y[h])
		xy += floats.Dot(x[h], y[h])
		xx += floats.Dot(x[h], x[h])
		underNull += floats.Dot(x[h], x[h]) * floats.Dot(y[h], y[h]) / float64(len(x[h])-1)
	}
	if underNull == 0 {
		return Estimate{}, &models.NoEstimateError{Reason: "in no stratum do both the scores and the outcomes vary"}
	}

	e := Estimate{Value: xy / xx, Test: mantelTest, Score: xy / math.Sqrt(underNull)}
	for _, h := range informing {
		n := float64(len(x[h]))
		for i := range x[h] {
			influence := x[h][i] * (y[h][i] - e.Value*x[h][i]) / xx
			e.Variance += influence * influence * n / (n - 1)
		}
	}
	return e, nil
}

const mantelHaenszelTrendProgram = `trend <- function(d) { # the slope within strata, and then Mantel's statistic
  n <- ave(d$y, d$stratum, FUN = length)
  x <- d$score - ave(d$score, d$stratum)
  y <- d$y - ave(d$y, d$stratum)
  slope <- sum(x * y) / sum(x^2)
  se <- sqrt(sum(x^2 * (y - slope * x)^2 * n / pmax(n - 1, 1))) / sum(x^2)
  c(slope, se, Inf, sum(x * y) / sqrt(sum(x^2 * ave(y^2, d$stratum, FUN = sum) / pmax(n - 1, 1))))
}
`
