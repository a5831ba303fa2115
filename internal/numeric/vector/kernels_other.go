//go:build !amd64

package vector

var accelerated = false

// These are never called.
var (
	combine                 func(dst, x, y *float64, n int, c, a, b float64)
	dot                     func(sums *[16]float64, x, y *float64, n int)
	reached                 func(counts *int64, x *float64, n int, factors *float64, m int, level float64)
	mul, div, lower         func(dst, x, y *float64, n int)
	sumForward, sumBackward func(x *float64, n int) float64
	exp                     func(x *float64, n int, bound float64, constants *[7]float64, powers *[expSteps]uint64)
)
