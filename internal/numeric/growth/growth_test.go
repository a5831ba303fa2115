package growth

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

// measured is a subject's rows of Z, and its outcomes.
type measured struct {
	rows [][]float64
	y    []float64
}

// madeUp has a knot, two covariates, and subjects with from none to six measurements. Its parameters are arbitrary.
func madeUp(stream *random.Stream) (m *Model, raw []measured, theta []float64) {
	m = &Model{Terms: 3, Arms: 2, Columns: 2, Thresholds: 2}
	ends := [][2]int{{Never, 0}, {0, 1}, {1, Always}, {Never, Always}}
	for i := range 28 {
		s := Subject{Arm: i % 2, Schedule: new(Schedule), Ends: ends[i%len(ends)]}
		s.Shifts = []Shift{{Column: 0, Value: stream.NormFloat64()}, {Column: 1, Value: 1}}[:1+i%3/2]
		var own measured
		for range i % 7 {
			time, y := stream.Uniform(), stream.NormFloat64()
			z := []float64{1, min(time, 0.3) / 0.3, max(time-0.3, 0) / 0.7}
			own.rows, own.y = append(own.rows, z), append(own.y, y)
			s.Squares += y * y
			s.Schedule.Measurements++
			for a := range z {
				s.Cross[a] += z[a] * y
				for b := range z {
					s.Schedule.Products[a][b] += z[a] * z[b]
				}
			}
		}
		m.Subjects, raw = append(m.Subjects, s), append(raw, own)
	}
	theta = make([]float64, m.size())
	for i := range theta {
		theta[i] = 0.5 * stream.NormFloat64()
	}
	theta[m.ThresholdAt(1)] = theta[m.ThresholdAt(0)] + 0.8
	return m, raw, theta
}

// The measurements and the probit's latent variable, α'β − e, are jointly normal.
func TestTheLikelihoodEqualsOneFromTheJointNormalDistribution(t *testing.T) {
	m, raw, theta := madeUp(random.Seed(1).Stream())
	between := m.Between(Fit{Theta: theta})
	sigma := mat.NewDense(3, 3, slices.Concat(between[0][:3], between[1][:3], between[2][:3]))
	alpha := theta[m.AlphaAt(0):][:3]
	want := 0.0
	for i, s := range m.Subjects {
		mean := slices.Clone(theta[m.MeanAt(s.Arm, 0):][:3])
		for _, shift := range s.Shifts {
			mean[0] += shift.Value * theta[m.ColumnAt(shift.Column)]
		}
		n := len(raw[i].y)
		z := mat.NewDense(n+1, 3, append(slices.Concat(raw[i].rows...), alpha...))
		var product mat.Dense
		product.Product(z, sigma, z.T())
		covariance := mat.NewSymDense(n+1, product.RawMatrix().Data)
		var means mat.VecDense
		means.MulVec(z, mat.NewVecDense(3, mean))
		for j := range n {
			covariance.SetSym(j, j, covariance.At(j, j)+math.Pow(m.ErrorSD(Fit{Theta: theta}), 2))
		}
		covariance.SetSym(n, n, covariance.At(n, n)+1)
		// The Cholesky factor gives each in turn its distribution, given those before it.
		var cholesky mat.Cholesky
		var factor mat.TriDense
		cholesky.Factorize(covariance)
		cholesky.LTo(&factor)
		for j, y := range raw[i].y {
			standard := (y - means.AtVec(j)) / factor.At(j, j)
			want -= standard*standard/2 + math.Log(factor.At(j, j))
			for later := j + 1; later <= n; later++ {
				means.SetVec(later, means.AtVec(later)+factor.At(later, j)*standard)
			}
		}
		by := []float64{0, 1}
		for side, end := range s.Ends {
			if end >= 0 {
				by[side] = stats.NormalCDF((theta[m.ThresholdAt(end)] + means.AtVec(n)) / factor.At(n, n))
			}
		}
		want += math.Log(by[1] - by[0])
	}
	testenv.Near(t, "log likelihood", m.evaluate(theta, Hypothesis{}, make([]float64, len(theta)), nil), want, 1e-9)
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	stream := random.Seed(2).Stream()
	for _, h := range []Hypothesis{{Free: []int{0, 1, 2}}, {Free: []int{0, 1}, Last: []float64{0.7, -1.2}}} {
		m, _, theta := madeUp(stream)
		p := problem{model: m, hypothesis: h, free: m.freeUnder(h)}
		at := p.at(theta)
		p.complete(at)
		for a, i := range p.free {
			const step = 1e-5
			up, down := slices.Clone(theta), slices.Clone(theta)
			up[i] += step
			down[i] -= step
			above, below := p.at(up), p.at(down)
			testenv.Near(t, fmt.Sprint("gradient ", i), at.gradient[i], (above.value-below.value)/(2*step), 1e-5)
			for _, j := range p.free[:a+1] {
				want := (below.gradient[j] - above.gradient[j]) / (2 * step)
				testenv.Near(t, fmt.Sprint("information ", i, j), at.information[i*len(theta)+j], want, 2e-3)
			}
		}
	}
}
