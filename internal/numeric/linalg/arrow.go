package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// ManyLevels is the number of a factor's columns from which they are worth holding in an Arrow.
const ManyLevels = 16

// Arrow is a symmetric matrix of order N + Levels, whose last Levels rows meet one another only on the
// diagonal, as those of a factor's indicators do. Its work grows as Levels, and not as their cube.
type Arrow struct {
	N, Levels int
	// Cells holds the rest: the leading block of order N, each level's N entries beside it, and each level's own.
	Cells, Corner, Border, Diagonal []float64

	before []float64 // the corner's diagonal, while Factor works
}

// NewArrow returns a matrix of zeros.
func NewArrow(n, levels int) *Arrow {
	room := make([]float64, n*n+levels*(n+1)+n)
	cells := room[n:]
	return &Arrow{
		N:        n,
		Levels:   levels,
		Cells:    cells,
		Corner:   cells[:n*n],
		Border:   cells[n*n:][:levels*n],
		Diagonal: cells[n*n+levels*n:],
		before:   room[:n],
	}
}

// Clone returns a copy.
func (a *Arrow) Clone() *Arrow {
	clone := NewArrow(a.N, a.Levels)
	copy(clone.Cells, a.Cells)
	return clone
}

// Beside returns a level's part of the border.
func (a *Arrow) Beside(level int) []float64 { return a.Border[level*a.N:][:a.N] }

// AddOuter adds weight·zz', where z is x and then zeros, but for value at one level.
// Here levels count from 1, and 0 is none.
func (a *Arrow) AddOuter(weight float64, x []float64, level int, value float64) {
	AddOuter(a.Corner, a.N, weight, x)
	if level > 0 {
		AddScaled(a.Beside(level-1), weight*value, x)
		a.Diagonal[level-1] += weight * value * value
	}
}

// Mirror fills in the corner's upper triangle.
func (a *Arrow) Mirror() { Mirror(a.Corner, a.N) }

// Apply returns the product of a mirrored matrix and a vector.
func (a *Arrow) Apply(x []float64) []float64 { return a.ApplyTo(make([]float64, len(x)), x) }

// ApplyTo is Apply that overwrites product.
func (a *Arrow) ApplyTo(product, x []float64) []float64 {
	for i := range a.N {
		product[i] = Dot(x[:a.N], a.Corner[i*a.N:])
	}
	for l, atLevel := range x[a.N:] {
		AddScaled(product, atLevel, a.Beside(l))
		product[a.N+l] = a.Diagonal[l]*atLevel + Dot(a.Beside(l), x)
	}
	return product
}

// Trace returns that of the product of two mirrored matrices.
func (a *Arrow) Trace(b *Arrow) float64 { return Dot(a.Cells, b.Cells) + Dot(a.Border, b.Border) }

// Factor overwrites the matrix with L, where it was LL', and reports whether it is positive definite.
// The levels are eliminated first. The methods below are those of a factor.
func (a *Arrow) Factor() bool {
	for j := range a.before {
		a.before[j] = a.Corner[j*a.N+j]
	}
	for l, pivot := range a.Diagonal {
		if !(pivot > 0) {
			return false
		}
		a.Diagonal[l] = math.Sqrt(pivot)
		floats.Scale(1/a.Diagonal[l], a.Beside(l))
		AddOuter(a.Corner, a.N, -1, a.Beside(l))
	}
	definite := Cholesky(a.Corner, a.N) < 0
	for j, before := range a.before {
		definite = definite && a.Corner[j*a.N+j]*a.Corner[j*a.N+j] > collinear*before
	}
	return definite
}

// Forward overwrites b with L⁻¹b.
func (a *Arrow) Forward(b []float64) {
	for l, root := range a.Diagonal {
		b[a.N+l] /= root
		AddScaled(b, -b[a.N+l], a.Beside(l))
	}
	Forward(a.Corner, a.N, b[:a.N])
}

// Backward overwrites b with L'⁻¹b.
func (a *Arrow) Backward(b []float64) {
	Backward(a.Corner, a.N, b[:a.N])
	for l, root := range a.Diagonal {
		b[a.N+l] = (b[a.N+l] - Dot(a.Beside(l), b)) / root
	}
}

// LogDet returns the logarithm of the determinant of LL'.
func (a *Arrow) LogDet() float64 {
	sum := LogDet(a.Corner, a.N)
	for _, root := range a.Diagonal {
		sum += 2 * math.Log(root)
	}
	return sum
}

// Inverse returns (LL')⁻¹, mirrored, without the entries between one level and another.
func (a *Arrow) Inverse() *Arrow {
	inverse := NewArrow(a.N, a.Levels)
	copy(inverse.Corner, Inverse(a.Corner, a.N))
	for l, root := range a.Diagonal {
		beside := inverse.Beside(l)
		for j := range beside {
			beside[j] = -Dot(a.Beside(l), inverse.Corner[j*a.N:]) / root
		}
		inverse.Diagonal[l] = (1/root - Dot(beside, a.Beside(l))) / root
	}
	return inverse
}

// Whiten overwrites m with L⁻¹·m·L'⁻¹, mirrored.
func (a *Arrow) Whiten(m *Arrow) {
	n := a.N
	for l, root := range a.Diagonal {
		border := a.Beside(l)
		beside := m.Beside(l)
		m.Diagonal[l] /= root * root
		floats.Scale(1/root, beside)
		AddScaled(beside, -m.Diagonal[l]/2, border)
		for j := range n {
			AddScaled(m.Corner[j*n:], -border[j], beside[:j+1])
			AddScaled(m.Corner[j*n:], -beside[j], border[:j+1])
		}
		AddScaled(beside, -m.Diagonal[l]/2, border)
		Forward(a.Corner, n, beside)
	}
	m.Mirror()
	for range 2 {
		for i := range n {
			Forward(a.Corner, n, m.Corner[i*n:][:n])
		}
		for i := range n {
			for j := range i {
				m.Corner[i*n+j], m.Corner[j*n+i] = m.Corner[j*n+i], m.Corner[i*n+j]
			}
		}
	}
}
