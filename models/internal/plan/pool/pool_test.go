package pool

import (
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// The estimates 1, 2 and 3 have B = 1. With W = 4, T = 4 + (4/3)·1 = 16/3, and λ = 1/4.
func TestRubinsRulesByHand(t *testing.T) {
	series := completed.Series{Estimates: []float64{1, 2, 3}, Variances: []float64{3, 4, 5}, Scale: 1}
	pooled := Rubin.Pool(&series, 0)
	testenv.Near(t, "estimate", pooled.Estimate, 2, 1e-12)
	testenv.Near(t, "standard error", pooled.SE, math.Sqrt(16.0/3), 1e-12)
	testenv.Near(t, "degrees of freedom", pooled.DF, 2*16, 1e-9)
	testenv.Near(t, "missing information", pooled.Extras[0].Value, 0.25+1.5/35, 1e-12)

	// With 9 complete degrees of freedom, ν_obs = (10/12)·9·(3/4) = 45/8.
	series.DF = 9
	testenv.Near(t, "Barnard and Rubin's", Rubin.Pool(&series, 0).DF, 1/(1.0/32+8.0/45), 1e-9)
}

// The mean of 1, 2 and 6 is 3, and without each it is 4, 3.5 and 1.5. A mean's jackknife error is s/√n, where s² = 7.
func TestTheJackknifeByHand(t *testing.T) {
	pooled := Jackknife.Pool(&completed.Series{Estimates: []float64{3, 4, 3.5, 1.5}}, 0)
	testenv.Near(t, "estimate", pooled.Estimate, 3, 0)
	testenv.Near(t, "standard error", pooled.SE, math.Sqrt(7.0/3), 1e-12)
}
