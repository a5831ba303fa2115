package growth

import "math"

// terms is how many entries of a Vector are in use.
type terms int

func (q terms) dot(u, v *Vector) (sum float64) {
	for i := range q {
		sum += u[i] * v[i]
	}
	return sum
}

// plus returns u + k·v.
func (q terms) plus(u *Vector, k float64, v *Vector) (sum Vector) {
	for i := range q {
		sum[i] = u[i] + k*v[i]
	}
	return sum
}

func (q terms) apply(m *Matrix, v *Vector) (product Vector) {
	for i := range q {
		product[i] = q.dot(&m[i], v)
	}
	return product
}

// timesTransposed returns ab'.
func (q terms) timesTransposed(a, b *Matrix) (product Matrix) {
	for i := range q {
		for j := range q {
			product[i][j] = q.dot(&a[i], &b[j])
		}
	}
	return product
}

// root returns the lower triangular L with LL' = m, if m is positive definite.
func (q terms) root(m *Matrix) (l Matrix, definite bool) {
	for i := range q {
		for j := range i {
			l[i][j] = (m[i][j] - j.dot(&l[i], &l[j])) / l[j][j]
		}
		pivot := m[i][i] - i.dot(&l[i], &l[i])
		if !(pivot > 0) {
			return l, false
		}
		l[i][i] = math.Sqrt(pivot)
	}
	return l, true
}

// forward returns L⁻¹v.
func (q terms) forward(l *Matrix, v *Vector) (solved Vector) {
	for i := range q {
		solved[i] = (v[i] - i.dot(&l[i], &solved)) / l[i][i]
	}
	return solved
}
