package random

import "math"

// FillNormal sets x to standard normal draws, in well under half the time of drawing them one by one.
func (s *Stream) FillNormal(x []float64) { normal.fill(s, x) }

// FillExponential sets x to positive draws from the exponential distribution with mean 1.
func (s *Stream) FillExponential(x []float64) { exponential.fill(s, x) }

const layers = 512

// ziggurat covers a falling density with layers of equal area, the lowest of which stands for the
// tail too (Marsaglia and Tsang 2000, Journal of Statistical Software 5(8)).
type ziggurat struct {
	// Layer i is widths[i] wide, and lies wholly under the density up to widths[i+1].
	widths, floors [layers + 1]float64
	// scales holds the same for 53-bit integers, and then again with the sign of the other side.
	scales  [2 * layers]scale
	density func(x float64) float64
	tail    func(s *Stream, start float64) float64
}

type scale struct {
	unit float64
	sure int64
}

var (
	normal = newZiggurat(3.8520461503683916, 2.456766351541353e-3, -1, normalTail,
		func(x float64) float64 { return math.Exp(-x * x / 2) },
		func(y float64) float64 { return math.Sqrt(-2 * math.Log(y)) })
	exponential = newZiggurat(8.481739963222733, 1.9647856504077335e-3, 1, exponentialTail,
		func(x float64) float64 { return math.Exp(-x) },
		func(y float64) float64 { return -math.Log(y) })
)

// newZiggurat stacks the layers from where the tail starts, which is such that the last just reaches the top.
func newZiggurat(
	start, area, otherSide float64, tail func(*Stream, float64) float64, density, inverse func(float64) float64,
) *ziggurat {
	z := &ziggurat{density: density, tail: tail}
	z.widths[0] = area / density(start)
	z.widths[1] = start
	z.floors[1] = density(start)
	for i := 2; i <= layers; i++ {
		z.floors[i] = z.floors[i-1] + area/z.widths[i-1]
		if i < layers {
			z.widths[i] = inverse(z.floors[i])
		}
	}
	for i, width := range z.widths[:layers] {
		unit := width / (1 << 53)
		sure := int64(z.widths[i+1] / width * (1 << 53))
		z.scales[i] = scale{unit: unit, sure: sure}
		z.scales[layers+i] = scale{unit: otherSide * unit, sure: sure}
	}
	return z
}

// fill takes its bits from a run of SplitMix64 that starts where the stream says, since that
// generator stays in a register.
func (z *ziggurat) fill(s *Stream, x []float64) {
	counter := s.Bits()
	for i := 0; i < len(x); i++ {
		var bits uint64
		// The inner loop has no call in it, so that nothing is saved to the stack.
		for ; i < len(x); i++ {
			counter += golden
			bits = mix(counter)
			scale := z.scales[bits%(2*layers)]
			size := int64(bits>>11 | 1)
			x[i] = float64(size) * scale.unit
			if size >= scale.sure {
				break
			}
		}
		if i < len(x) {
			x[i] = math.Copysign(z.finish(s, int(bits%layers), math.Abs(x[i])), x[i])
		}
	}
}

// finish completes a draw x that fell outside the sure part of its layer.
func (z *ziggurat) finish(s *Stream, layer int, x float64) float64 {
	for x >= z.widths[layer+1] {
		if layer == 0 {
			return z.tail(s, z.widths[1])
		}
		height := z.floors[layer] + s.Uniform()*(z.floors[layer+1]-z.floors[layer])
		if height < z.density(x) {
			break
		}
		layer = int(s.Bits() % layers)
		x = s.Uniform() * z.widths[layer]
	}
	return x
}

func normalTail(s *Stream, start float64) float64 {
	for {
		excess := s.ExpFloat64() / start
		if excess*excess < 2*s.ExpFloat64() {
			return start + excess
		}
	}
}

func exponentialTail(s *Stream, start float64) float64 { return start + s.ExpFloat64() }

// Fill16 sets x to uniform whole numbers. Like every fill, it takes one draw from the stream whatever the length of x.
func (s *Stream) Fill16(x []uint16) {
	counter := s.Bits()
	for ; len(x) >= 4; x = x[4:] {
		counter += golden
		bits := mix(counter)
		x[0] = uint16(bits)
		x[1] = uint16(bits >> 16)
		x[2] = uint16(bits >> 32)
		x[3] = uint16(bits >> 48)
	}
	for i := range x {
		x[i] = uint16(mix(counter+golden) >> (16 * i))
	}
}

// FillUniform sets x to draws of 32 bits from the open interval (0, 1).
func (s *Stream) FillUniform(x []float64) {
	counter := s.Bits()
	// The bits, and a half after them, are the fraction of a number from 1 to 2.
	unit := func(bits uint64) float64 { return math.Float64frombits(0x3ff<<52|bits<<20|1<<19) - 1 }
	for i := 1; i < len(x); i += 2 {
		counter += golden
		bits := mix(counter)
		x[i-1] = unit(bits & (1<<32 - 1))
		x[i] = unit(bits >> 32)
	}
	if len(x)%2 == 1 {
		x[len(x)-1] = unit(mix(counter+golden) >> 32)
	}
}

// Uniform returns the i-th of a key's own uniform draws, for where a stream would cost more to start than to use.
func (k Key) Uniform(i int) float64 {
	return (float64(int64(mix(uint64(k)+uint64(i+1)*golden)>>12)) + 0.5) / (1 << 52)
}
