package pool

import (
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Three datasets have the means 3 and 0, B = diag(1, 3) and Ū = diag(1, 2). So r = (4/3)(1 + 3/2)/2 = 5/3, and
// D₁ = 9/(2·8/3). With t = 4, the degrees of freedom are 4·(3/2)·(8/5)²/2. F(2, ν) has the tail (1 + 2F/ν)^(−ν/2).
func TestD1ByHand(t *testing.T) {
	within := []float64{1, 0, 0, 2}
	contrasts := &completed.Contrasts{
		Estimates:   [][]float64{{2, 1}, {3, -2}, {4, 1}},
		Covariances: [][]float64{within, within, within},
	}
	const statistic, df = 27.0 / 16, 7.68
	e := Rubin.Joint(contrasts)
	testenv.Near(t, "D₁", e.Value, statistic, 1e-12)
	testenv.Near(t, "p", e.P, math.Pow(1+2*statistic/df, -df/2), 1e-9)
}

func TestOneContrastIsTestedByRubinsRules(t *testing.T) {
	series := &completed.Series{Estimates: []float64{2, 3, 5}, Variances: []float64{1, 2, 1}, Scale: 1, DF: 30}
	contrasts := &completed.Contrasts{
		Estimates:   [][]float64{{2}, {3}, {5}},
		Covariances: [][]float64{{1}, {2}, {1}},
		DF:          30,
	}
	testenv.Near(t, "p", Rubin.Joint(contrasts).P, models.DefaultTest.Judge(Rubin.Pool(series, 0)).P, 1e-9)
}

// With nothing missing, D₁ is the complete data's F.
func TestDatasetsThatAreAlikeGiveTheTestOfOne(t *testing.T) {
	theta, covariance := []float64{1, 2}, []float64{2, 1, 1, 2}
	one := None.Joint(&completed.Contrasts{Estimates: [][]float64{theta}, Covariances: [][]float64{covariance}, DF: 20})
	testenv.Near(t, "F", one.Value, 1, 1e-12)
	testenv.Near(t, "p", one.P, math.Pow(1.1, -10), 1e-9)
	many := Rubin.Joint(&completed.Contrasts{
		Estimates:   slices.Repeat([][]float64{theta}, 4),
		Covariances: slices.Repeat([][]float64{covariance}, 4),
		DF:          20,
	})
	testenv.Near(t, "the pooled p", many.P, one.P, 1e-9)
}
