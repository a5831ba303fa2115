package linalg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Aliasing is what a regression's data leave undetermined, as when a level of a factor has no values.
// As in SAS and R, the coefficients of the aliased columns are held at 0, which changes no estimable
// contrast (Searle 1971, Linear Models, section 5.4). The zero value is that of full rank.
type Aliasing struct {
	Columns []int // those that the others explain

	nulls [][]float64 // for each of them, an n with Xn = 0
	sizes []float64   // each column's sum of squares, which makes every tolerance free of units
}

// FindAliasing takes a mirrored X'X. If rows were subtracted from that, whole is what it was before; otherwise
// the two are the same. The levels come first, and then a column is aliased if the earlier ones explain it.
func FindAliasing(products, whole *Arrow) Aliasing {
	n := products.N
	rest := products.Clone()
	a := Aliasing{sizes: make([]float64, n+products.Levels)}
	for j := range a.sizes {
		a.sizes[j] = cmp.Or(*whole.diagonal(j), 1)
	}
	for l, pivot := range rest.Diagonal {
		if pivot > collinear*a.sizes[n+l] {
			AddOuter(rest.Corner, n, -1/pivot, rest.Beside(l))
		} else {
			a.Columns = append(a.Columns, n+l)
		}
	}
	column := make([]float64, n)
	for j := range n {
		pivot := rest.Corner[j*n+j]
		if !(pivot > collinear*a.sizes[j]) {
			a.Columns = append(a.Columns, j)
			continue
		}
		for i := j + 1; i < n; i++ {
			column[i] = rest.Corner[i*n+j]
			AddScaled(rest.Corner[i*n+j+1:], -column[i]/pivot, column[j+1:i+1])
		}
	}
	if a.Columns != nil {
		a.findNulls(products)
	}
	return a
}

// findNulls regresses each aliased column on the columns that are kept.
func (a *Aliasing) findNulls(products *Arrow) {
	factor := products.Clone()
	a.Hold(factor)
	factor.Factor() // the columns that are kept are independent
	for _, j := range a.Columns {
		unit := make([]float64, len(a.sizes))
		unit[j] = 1
		null := products.Apply(unit)
		factor.Forward(null)
		factor.Backward(null)
		null[j] = -1
		a.nulls = append(a.nulls, null)
	}
}

// held is a precision so large that its coefficient, and every draw of that, is 0 to the last digit of the others.
const held = 1e100

// Hold changes X'WX, before it is factored, so that the aliased columns drop out.
func (a *Aliasing) Hold(precision *Arrow) {
	for _, j := range a.Columns {
		*precision.diagonal(j) = held
	}
}

// LogDet returns the logarithm of the determinant of the columns that are kept, from the factor of a held X'WX.
func (a *Aliasing) LogDet(factor *Arrow) float64 {
	return factor.LogDet() - float64(len(a.Columns))*math.Log(held)
}

// Estimable reports whether c'β is the same for every solution β.
func (a *Aliasing) Estimable(c []float64) bool {
	const tolerance = 1e-7 // of a cosine
	if a.Columns == nil {
		return true
	}
	squares := 0.0
	for j, x := range c {
		squares += x * x / a.sizes[j]
	}
	return !slices.ContainsFunc(a.nulls, func(null []float64) bool {
		return math.Abs(Dot(c, null)) > tolerance*math.Sqrt(squares*a.squares(null))
	})
}

func (a *Aliasing) squares(beta []float64) (sum float64) {
	for j, x := range beta {
		sum += x * x * a.sizes[j]
	}
	return sum
}

// Settlement picks, of all the solutions, the one with the least β'Mβ. The zero value changes nothing.
type Settlement struct {
	nulls, pulls [][]float64 // n, orthonormal under M; and Mn
}

// Settle prepares a Settlement, given the function that multiplies by M. unique says that M picks just one solution.
func (a *Aliasing) Settle(multiply func(beta []float64) []float64) (s Settlement, unique bool) {
	unique = true
	for _, original := range a.nulls {
		null := slices.Clone(original)
		s.Apply(null)
		pull := multiply(null)
		squares := Dot(null, pull)
		if !(squares > collinear*a.squares(original)) {
			unique = false
			continue
		}
		floats.Scale(1/math.Sqrt(squares), null)
		floats.Scale(1/math.Sqrt(squares), pull)
		s.nulls = append(s.nulls, null)
		s.pulls = append(s.pulls, pull)
	}
	return s, unique
}

// Apply overwrites a solution with the one that is picked.
func (s Settlement) Apply(beta []float64) {
	for i, null := range s.nulls {
		AddScaled(beta, -Dot(s.pulls[i], beta), null)
	}
}

// diagonal returns the place of an entry of the diagonal, where the levels follow the corner.
func (a *Arrow) diagonal(j int) *float64 {
	if j < a.N {
		return &a.Corner[j*a.N+j]
	}
	return &a.Diagonal[j-a.N]
}

// Leading returns the first few rows and columns of a matrix of order n, mirrored.
func Leading(a []float64, n, size int) *Arrow {
	block := NewArrow(size, 0)
	for i := range size {
		copy(block.Corner[i*size:], a[i*n:][:i+1])
	}
	block.Mirror()
	return block
}
