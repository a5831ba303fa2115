// Package random gives streams of random numbers that are keyed by what they are for, so that
// no result depends on which worker drew it, or when.
package random

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// Key names a stream. Keys form a tree under the seed.
type Key uint64

// Seed returns the root of the tree.
func Seed(seed int) Key { return Key(0).At(seed) }

// At returns the i-th child of k.
func (k Key) At(i int) Key {
	return Key(mix(mix(uint64(k)) + (uint64(i)+1)*golden))
}

// golden is the step of SplitMix64, 2⁶⁴ over the golden ratio.
const golden = 0x9e3779b97f4a7c15

// For returns the child of k with the given name.
func (k Key) For(purpose string) Key {
	for _, b := range []byte(purpose) {
		k = k.At(-2 - int(b))
	}
	return k.At(-1)
}

// mix is the SplitMix64 finaliser, a bijection in which every bit affects every other.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Stream is a PCG generator with the distributions that the models need.
type Stream struct {
	rand.Rand
	source rand.PCG
}

// Stream starts the stream that k names.
func (k Key) Stream() *Stream {
	s := new(Stream)
	s.Rand = *rand.New(&s.source)
	s.Restart(k)
	return s
}

// Restart switches to the start of another stream without allocating.
func (s *Stream) Restart(k Key) { s.source.Seed(uint64(k), mix(uint64(k))) }

// Bits draws 64 random bits.
func (s *Stream) Bits() uint64 { return s.source.Uint64() }

// Uniform draws from the open interval (0, 1).
func (s *Stream) Uniform() float64 {
	return (float64(s.source.Uint64()>>12) + 0.5) / (1 << 52)
}

// Gamma draws from Gamma(shape, 1) by the method of Marsaglia and Tsang (2000).
func (s *Stream) Gamma(shape float64) float64 {
	if shape < 1 {
		return math.Exp(s.LogGamma(shape))
	}
	d := shape - 1.0/3
	c := 1 / math.Sqrt(9*d)
	for {
		if x := tryGamma(d, c, s.NormFloat64(), s.Uniform()); x > 0 {
			return x
		}
	}
}

// surelyTaken is a bound from the series of log v.
// It is tighter than Marsaglia and Tsang's for all but the smallest shapes.
func surelyTaken(d, v, u float64) bool { return v > 0.5 && u < 1-1.5*d*(v-1)*(v-1)*(v-1)*(v-1) }

// tryGamma is one trial of Marsaglia and Tsang (2000), from a normal z and a uniform u. With v = (1 + cz)³, it
// returns dv if log u < z²/2 + d(1 − v + log v), and otherwise 0. Two cheaper bounds spare most of the logarithms.
func tryGamma(d, c, z, u float64) float64 {
	v := 1 + c*z
	if v <= 0 {
		return 0
	}
	tight := surelyTaken(d, v, u)
	v = v * v * v
	z *= z
	if tight || u < 1-0.0331*z*z || math.Log(u) < z/2+d*(1-v+math.Log(v)) {
		return d * v
	}
	return 0
}

// Gammas replaces each shape with a Gamma draw. Each has random numbers of its own under the key, so
// that a small change in the shapes makes a small change in the draws, and later shapes none.
// The stream is left anywhere.
func (s *Stream) Gammas(key Key, shapes []float64) {
	var normals [32]float64
	for from := 0; from < len(shapes); from += len(normals) {
		some := shapes[from:min(from+len(normals), len(shapes))]
		s.Restart(key.At(-1 - from))
		uniforms := Key(s.Bits())
		s.FillNormal(normals[:len(some)])
		var unsure uint32 // the first pass has no call in it, and settles nearly all
		for i, shape := range some {
			d := shape - 1.0/3
			v := 1 + 1/math.Sqrt(9*d)*normals[i]
			if shape >= 1 && surelyTaken(d, v, uniforms.Uniform(i)) {
				some[i] = d * (v * v * v)
			} else {
				unsure |= 1 << i
			}
		}
		for ; unsure != 0; unsure &= unsure - 1 {
			i := bits.TrailingZeros32(unsure)
			shape := some[i]
			if shape >= 1 {
				d := shape - 1.0/3
				some[i] = tryGamma(d, 1/math.Sqrt(9*d), normals[i], uniforms.Uniform(i))
				if some[i] > 0 {
					continue
				}
			}
			s.Restart(key.At(from + i))
			some[i] = s.Gamma(shape)
		}
	}
}

// LogGamma draws the logarithm of a Gamma(shape, 1) variate, which a tiny shape would underflow.
func (s *Stream) LogGamma(shape float64) float64 {
	if shape < 1 {
		// Gamma(shape) is Gamma(shape + 1)·U^(1/shape), and −log U is exponential.
		return math.Log(s.Gamma(shape+1)) - s.ExpFloat64()/shape
	}
	return math.Log(s.Gamma(shape))
}

// Beta draws from Beta(a, b). The result may round to 0 or 1, but is never NaN.
func (s *Stream) Beta(a, b float64) float64 {
	if a < 1 && b < 1 {
		return 1 / (1 + math.Exp(s.LogGamma(b)-s.LogGamma(a)))
	}
	x := s.Gamma(a)
	return x / (x + s.Gamma(b))
}

// ChiSquared draws from χ²(df).
func (s *Stream) ChiSquared(df float64) float64 { return 2 * s.Gamma(df/2) }

// Pick draws an index with probability proportional to weights, which sum to total.
func (s *Stream) Pick(weights []float64, total float64) int {
	left := s.Uniform() * total
	last := 0
	for i, w := range weights {
		if w > 0 {
			last = i
			left -= w
			if left < 0 {
				break
			}
		}
	}
	return last
}

// UnitLogNormal is the log-normal distribution with mean 1.
type UnitLogNormal struct{ sigma float64 }

// NewUnitLogNormal returns the distribution with coefficient of variation cv. Its logarithm is
// N(−σ²/2, σ²), where σ² = log(1 + cv²).
func NewUnitLogNormal(cv float64) UnitLogNormal {
	return UnitLogNormal{sigma: math.Sqrt(math.Log1p(cv * cv))}
}

// Log turns a standard normal draw into the logarithm of a draw from the distribution.
func (d UnitLogNormal) Log(z float64) float64 { return d.sigma * (z - d.sigma/2) }

// At turns a standard normal draw into a draw from the distribution.
func (d UnitLogNormal) At(z float64) float64 { return math.Exp(d.Log(z)) }

// Poisson draws by inversion from one uniform number, so that a larger mean never gives a smaller count.
// Beyond a mean of 500 it takes the normal quantile with a correction for skewness.
func (s *Stream) Poisson(mean float64) float64 { return PoissonAt(mean, s.Uniform()) }

// PoissonAt is Poisson with its uniform given.
func PoissonAt(mean, u float64) float64 {
	if u < 1-mean { // which is below exp(−mean), the chance of no event
		return 0
	}
	if mean > 500 {
		z := math.Sqrt2 * math.Erfinv(2*u-1)
		return math.Round(mean + z*math.Sqrt(mean) + (z*z-1)/6)
	}
	count := 0.0
	mass := math.Exp(-mean)
	for u > mass && mass > 0 {
		u -= mass
		count++
		mass *= mean / count
	}
	return count
}
