package mixed

import (
	"fmt"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestASpecialCaseKeepsItsCovarianceInTheGeneralParameters(t *testing.T) {
	for _, visits := range []int{1, 2, 5} {
		model := New(Layout{ByVisit: 1, Terms: 1, Visits: visits}, 2, nil)
		for general, specials := range specialCases {
			for _, special := range specials {
				simple, wide := model.NewFit(special), model.NewFit(general)
				theta := simple.Start(3)
				for i := range theta {
					theta[i] += 0.01 * float64(1+i%len(simple.form.kinds))
				}
				simple.Evaluate(theta)
				wide.Evaluate(simple.parametersOf(general))
				for a, want := range simple.sigma {
					testenv.Near(t, fmt.Sprint(special, " as ", general, " over ", visits), wide.sigma[a], want, 1e-12)
				}
			}
		}
	}
}
