package nearby

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Quadratic is Taylor's polynomial of the second degree, about the anchor, for some smooth functions of the estimate.
type Quadratic struct {
	anchor []float64
	value  []float64
	linear [][]float64
	square [][]float64 // for each j and k ≤ j
}

// Quadratic finds the derivatives by differences.
func (e *Expansion) Quadratic(f func(theta []float64) []float64) *Quadratic {
	const h = 1e-3
	at := func(step float64, moved ...int) []float64 {
		theta := slices.Clone(e.anchor)
		for _, j := range moved {
			theta[j] += step
		}
		return slices.Clone(f(theta))
	}
	q := &Quadratic{anchor: e.anchor, value: at(0)}
	// rise[j] is f(θ + h·eⱼ) − f(θ).
	rise := make([][]float64, len(e.anchor))
	for j := range e.anchor {
		rise[j] = at(h, j)
		floats.Sub(rise[j], q.value)
		fall := at(-h, j)
		floats.Sub(fall, q.value)
		for k := range j {
			both := at(h, j, k)
			for i := range both {
				both[i] = (both[i] - q.value[i] - rise[j][i] - rise[k][i]) / (h * h)
			}
			q.square = append(q.square, both)
		}
		linear, square := make([]float64, len(fall)), make([]float64, len(fall))
		for i := range fall {
			linear[i] = (rise[j][i] - fall[i]) / (2 * h)
			square[i] = (rise[j][i] + fall[i]) / (2 * h * h)
		}
		q.linear, q.square = append(q.linear, linear), append(q.square, square)
	}
	return q
}

// At sets into to the functions' values.
func (q *Quadratic) At(theta, into []float64) {
	copy(into, q.value)
	term := 0
	for j, linear := range q.linear {
		linalg.AddScaled(into, theta[j]-q.anchor[j], linear)
		for k := range j + 1 {
			linalg.AddScaled(into, (theta[j]-q.anchor[j])*(theta[k]-q.anchor[k]), q.square[term])
			term++
		}
	}
}
