package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// skewT maps a standard normal to Azzalini's skew-t, scaled to mean 0 and SD 1, and back. It is
// the margin of section 4.2's M3. A nil skewT is the identity.
type skewT struct{ normal, skewed []float64 }

// newSkewT tabulates the distribution, whose density is 2 t(x; ν) T(slant·x·√((ν + 1)/(ν + x²)); ν + 1).
func newSkewT(slant, df float64) *skewT {
	const points, reach = 4000, 9.0
	t := distuv.StudentsT{Sigma: 1, Nu: df}
	wider := distuv.StudentsT{Sigma: 1, Nu: df + 1}
	grid := func(i float64) float64 { return math.Sinh(reach * (2*i/points - 1)) }
	masses := make([]float64, points)
	var total, mean, square float64
	for i := range masses {
		x := grid(float64(i) + 0.5)
		width := grid(float64(i+1)) - grid(float64(i))
		masses[i] = t.Prob(x) * wider.CDF(slant*x*math.Sqrt((df+1)/(df+x*x))) * width
		total += masses[i]
		mean += masses[i] * x
		square += masses[i] * x * x
	}
	mean /= total
	s := new(skewT)
	sd := math.Sqrt(square/total - mean*mean)
	below := 0.0
	for i, mass := range masses {
		below += mass / total
		if below > 1e-9 && below < 1-1e-9 {
			s.normal = append(s.normal, distuv.UnitNormal.Quantile(below))
			s.skewed = append(s.skewed, (grid(float64(i+1))-mean)/sd)
		}
	}
	return s
}

func (s *skewT) fromNormal(z float64) float64 {
	if s == nil {
		return z
	}
	return interpolate(s.normal, s.skewed, z)
}

func (s *skewT) toNormal(x float64) float64 {
	if s == nil {
		return x
	}
	return interpolate(s.skewed, s.normal, x)
}

func interpolate(from, to []float64, x float64) float64 {
	i, _ := slices.BinarySearch(from, x)
	i = min(max(i, 1), len(from)-1)
	return to[i-1] + (to[i]-to[i-1])*(x-from[i-1])/(from[i]-from[i-1])
}
