package glm_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestTwoCategoriesGiveATablesLogOddsRatio(t *testing.T) {
	fit := glm.Categories{
		Rows:    [][]float64{{0}, {0}, {1}, {1}},
		Y:       []int{0, 1, 0, 1},
		Weights: []float64{30, 10, 12, 18},
		Count:   2,
	}.Fit()
	testenv.Near(t, "β", fit.Estimate[0], math.Log(18.0*30/(12*10)), 1e-6)
	testenv.Near(t, "θ", fit.Estimate[1], math.Log(3), 1e-6)
	testenv.Near(t, "Woolf's variance", fit.Variances()[0], 1.0/30+1.0/10+1.0/12+1.0/18, 1e-6)
}

func TestTheProportionalOddsModelAgreesWithPolr(t *testing.T) {
	stream := random.Seed(5).Stream()
	data := glm.Categories{Count: 4, Weights: slices.Repeat([]float64{1}, 150)}
	var cells []string
	for range data.Weights {
		x := []float64{stream.NormFloat64(), stream.Uniform()}
		y := int(min(max(1.8+x[0]-x[1]+stream.NormFloat64(), 0), 3))
		data.Rows = append(data.Rows, x)
		data.Y = append(data.Y, y)
		cells = append(cells, fmt.Sprint(x[0], ",", x[1], ",", y))
	}
	want := testenv.R(t, "d <- data.frame(matrix(c("+strings.Join(cells, ",\n")+`), ncol = 3, byrow = TRUE))
fit <- MASS::polr(factor(X3) ~ X1 + X2, d, Hess = TRUE, control = list(reltol = 1e-14))
cat(coef(fit), fit$zeta, diag(vcov(fit)), logLik(fit))`, "MASS")
	fit := data.Fit()
	for j, got := range slices.Concat(fit.Estimate, fit.Variances(), []float64{fit.LogLikelihood}) {
		testenv.Near(t, fmt.Sprint("figure ", j), got, want[j], 1e-4)
	}
}
