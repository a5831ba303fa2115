package slopes

import "math"

// pair is an intercept and a slope, or anything indexed by them.
type pair [2]float64

// square is a 2 × 2 matrix, by rows.
type square [2]pair

var identity = square{{1, 0}, {0, 1}}

func (p pair) dot(q pair) float64          { return p[0]*q[0] + p[1]*q[1] }
func (p pair) plus(k float64, q pair) pair { return pair{p[0] + k*q[0], p[1] + k*q[1]} }
func (p pair) outer() square               { return square{{p[0] * p[0], p[0] * p[1]}, {p[0] * p[1], p[1] * p[1]}} }

func (m square) transposed() square { return square{{m[0][0], m[1][0]}, {m[0][1], m[1][1]}} }
func (m square) det() float64       { return m[0][0]*m[1][1] - m[0][1]*m[1][0] }

// These are written out entry by entry, since Go copies an array at each call, even an inlined one.

func (m square) apply(p pair) pair {
	return pair{m[0][0]*p[0] + m[0][1]*p[1], m[1][0]*p[0] + m[1][1]*p[1]}
}

func (m square) plus(k float64, n square) square {
	return square{{m[0][0] + k*n[0][0], m[0][1] + k*n[0][1]}, {m[1][0] + k*n[1][0], m[1][1] + k*n[1][1]}}
}

func (m square) scaled(k float64) square {
	return square{{k * m[0][0], k * m[0][1]}, {k * m[1][0], k * m[1][1]}}
}

func (m square) times(n square) square {
	return square{
		{m[0][0]*n[0][0] + m[0][1]*n[1][0], m[0][0]*n[0][1] + m[0][1]*n[1][1]},
		{m[1][0]*n[0][0] + m[1][1]*n[1][0], m[1][0]*n[0][1] + m[1][1]*n[1][1]},
	}
}

func (m square) inverse() square {
	k := 1 / m.det()
	return square{{k * m[1][1], -k * m[0][1]}, {-k * m[1][0], k * m[0][0]}}
}

// root returns the lower triangular L with LL' = m, which is positive semi-definite.
func (m square) root() square {
	first := math.Sqrt(max(m[0][0], 0))
	below := 0.0
	if first > 0 {
		below = m[1][0] / first
	}
	return square{{first, 0}, {below, math.Sqrt(max(m[1][1]-below*below, 0))}}
}

// eigen returns a symmetric matrix's eigenvalues and unit eigenvectors.
func (m square) eigen() (pair, [2]pair) {
	sin, cos := math.Sincos(math.Atan2(2*m[0][1], m[0][0]-m[1][1]) / 2)
	vectors := [2]pair{{cos, sin}, {-sin, cos}}
	return pair{vectors[0].dot(m.apply(vectors[0])), vectors[1].dot(m.apply(vectors[1]))}, vectors
}
