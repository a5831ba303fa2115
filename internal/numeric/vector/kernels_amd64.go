package vector

import "golang.org/x/sys/cpu"

var accelerated = cpu.X86.HasAVX2

// n is a positive multiple of four.

//go:noescape
func combine(dst, x, y *float64, n int, c, a, b float64)

//go:noescape
func mul(dst, x, y *float64, n int)

//go:noescape
func div(dst, x, y *float64, n int)

//go:noescape
func lower(dst, x, y *float64, n int)

//go:noescape
func exp(x *float64, n int, bound float64, constants *[7]float64, powers *[expSteps]uint64)

//go:noescape
func dot(sums *[16]float64, x, y *float64, n int) // here a multiple of sixteen

//go:noescape
func reached(counts *int64, x *float64, n int, factors *float64, m int, level float64) // here of eight

//go:noescape
func sumForward(x *float64, n int) (total float64)

//go:noescape
func sumBackward(x *float64, n int) (total float64)
