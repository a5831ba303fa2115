package slopes

import (
	"github.com/lacuna/lacuna/internal/fault"
)

// variances is σ²_ε and Σ_β.
type variances struct {
	Error   float64
	Between square
}

// moments is the unweighted least-squares fit, with the variances of equation 3.3.
type moments struct {
	variances
	means      []pair   // UWLE, by arm
	covariance []square // of each mean, equation 3.2
	sizes      []float64
	repaired   bool
}

// moments uses the subjects who were measured at two or more times. Each has a least-squares line, whose
// covariance about its true one is C₁ = σ²_ε (X'X)⁻¹. Equation 3.3 is Σ̂ = s_β/(n − 1) − mean C₁, where s_β is
// the lines' scatter within the arms; the paper prints "=" for the minus.
func (d *data) moments() (*moments, error) {
	arms := len(d.arms)
	m := &moments{
		means:      make([]pair, arms),
		covariance: make([]square, arms),
		sizes:      make([]float64, arms),
	}
	var inverses, scatter square
	var residual, df, n float64
	for i := range d.subjects {
		s := &d.subjects[i]
		if s.measurements() < 2 {
			continue
		}
		inverse := s.design.inverse()
		line := inverse.apply(s.cross)
		residual = residual + s.sum - line.dot(s.cross)
		df += s.measurements() - 2
		n++
		inverses = inverses.plus(1, inverse)
		scatter = scatter.plus(1, line.outer())
		m.means[s.arm] = m.means[s.arm].plus(1, line)
		m.covariance[s.arm] = m.covariance[s.arm].plus(1, inverse)
		m.sizes[s.arm]++
	}
	for arm, size := range m.sizes {
		if size < 2 {
			return nil, fault.Cause("arm %s has %s measured at two or more times up to the last cut, "+
				"and a slope needs at least 2",
				d.arms[arm], fault.Count(int(size), "subject")).
				Remedy("check time and cuts")
		}
		m.means[arm] = pair{}.plus(1/size, m.means[arm])
		scatter = scatter.plus(-size, m.means[arm].outer())
	}
	m.Error = residual / df
	if df == 0 || m.Error < 1e-12 {
		return nil, fault.Cause("the measurement error cannot be estimated: no subject has three measurements that " +
			"leave a straight line").
			Remedy("move the last cut later, or use a repeated endpoint")
	}
	total := scatter.scaled(1 / (n - 1))
	within := inverses.scaled(m.Error / n)
	m.Between, m.repaired = repair(total, within)
	for arm, size := range m.sizes {
		m.covariance[arm] = m.covariance[arm].scaled(m.Error).plus(size, m.Between).scaled(1 / (size * size))
	}
	return m, nil
}

// repair returns total − within, made positive semi-definite as by Bock and Petersen (1975): in the
// metric of within, eigenvalues of total below 1 are raised to 1.
func repair(total, within square) (between square, repaired bool) {
	root := within.root()
	inverse := root.inverse()
	values, vectors := inverse.times(total).times(inverse.transposed()).eigen()
	for k, value := range values {
		between = between.plus(max(value-1, 0), root.apply(vectors[k]).outer())
		repaired = repaired || value < 1
	}
	return between, repaired
}
