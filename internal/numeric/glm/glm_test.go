package glm

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
)

// In a saturated model, Firth's penalty adds a half to each cell.
func TestFirthAddsAHalfToEachCell(t *testing.T) {
	var rows [][]float64
	var y []float64
	for i := range 20 {
		rows, y = append(rows, []float64{1, float64(i / 10)}), append(y, float64(stats.Indicator(i < 3)))
	}
	fit := NewLogistic(designOf(rows))
	if fit.Fit(y, false); !fit.Extreme {
		t.Error("the separation went unnoticed")
	}
	if !fit.Fit(y, true) {
		t.Fatal("Firth's fit did not converge")
	}
	testenv.Near(t, "log odds ratio", fit.Beta[1], math.Log(0.5/10.5/(3.5/7.5)), 1e-4)
}

// With equal exposures and only an intercept, the estimate is the mean count, whatever the dispersion.
func TestTheNegativeBinomialAlwaysFindsTheMean(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		var y []float64
		for _, count := range rapid.SliceOfN(rapid.IntRange(0, 2000), 3, 30).Draw(t, "counts") {
			y = append(y, float64(count))
		}
		y[0]++
		fit := NewNegativeBinomial(designOf(slices.Repeat([][]float64{{1}}, len(y))))
		mean, _ := stats.MeanSD(y)
		if !fit.Fit(y, slices.Repeat([]float64{1}, len(y)), false, 1e-12) || math.Abs(fit.Theta[0]-math.Log(mean)) > 1e-6 {
			t.Fatalf("got %v for a mean of %v", fit.Theta, mean)
		}
	})
}

// Two equal large counts make Poisson's a local maximum. The k below maximises R's dnbinom at the groups' means.
func TestAHigherMaximumBeyondPoissonIsFound(t *testing.T) {
	y := []float64{100, 100, 0, 0, 0, 0, 0, 0, 12, 12}
	var rows [][]float64
	for i := range y {
		rows = append(rows, []float64{1, float64(stats.Indicator(i < 2))})
	}
	fit := NewNegativeBinomial(designOf(rows))
	if !fit.Fit(y, slices.Repeat([]float64{1}, len(y)), false, 1e-12) || fit.Poisson {
		t.Fatalf("the fit is %+v", fit.Theta)
	}
	testenv.Near(t, "k", math.Exp(fit.Theta[2]), 0.21259, 1e-4)
}

func designOf(rows [][]float64) *linalg.Design {
	return linalg.NewDesign(linalg.RowsOf(rows, len(rows[0])), 1)
}
