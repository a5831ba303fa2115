package stages

import (
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestTheMoveToAMarginIsFoundIfThereIsOne(t *testing.T) {
	for _, risk := range []float64{0.002, 0.05, 0.5, 0.97} {
		for _, margin := range []float64{-0.9, -0.3, -0.04, -0.001, 0.001, 0.02, 0.3, 0.9} {
			for _, sign := range []float64{1, -1} {
				difference := func(x float64) float64 { return stats.Logistic(stats.Logit(risk)+sign*x) - risk }
				x, found := solve(margin, difference)
				if reachable := risk+margin > 0 && risk+margin < 1; found != reachable {
					t.Errorf("from a risk of %g, the margin %g is found: %v", risk, margin, found)
				} else if found {
					want := sign * (stats.Logit(risk+margin) - stats.Logit(risk))
					testenv.Near(t, "the log odds ratio", x, want, 2e-3*math.Abs(want))
				}
			}
		}
	}
}
