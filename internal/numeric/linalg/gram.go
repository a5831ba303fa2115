package linalg

import "slices"

// Gram sums the weighted outer products of fixed rows. The centred indicators of a factor with many levels
// have no zeros, but are nearly all one value; so a wide row is held as the few places where it is unusual.
type Gram struct {
	rows    [][]float64
	usual   []float64 // nil for narrow rows
	unusual [][]int32
	sum     []float64
	weight  float64
}

// NewGram prepares some rows.
func NewGram(rows [][]float64) *Gram {
	g, p := &Gram{rows: rows}, len(rows[0])
	if p < long {
		return g
	}
	g.usual, g.sum, g.unusual = slices.Clone(rows[0]), make([]float64, p), make([][]int32, len(rows))
	votes := make([]int, p) // Boyer and Moore's search for a majority
	for _, row := range rows {
		for j, x := range row {
			if x == g.usual[j] || votes[j] == 0 {
				g.usual[j], votes[j] = x, votes[j]+1
			} else {
				votes[j]--
			}
		}
	}
	for i, row := range rows {
		for j, x := range row {
			if x != g.usual[j] {
				g.unusual[i] = append(g.unusual[i], int32(j))
			}
		}
	}
	return g
}

// Add is AddOuter for one of the rows, except that a is not complete until Finish.
func (g *Gram) Add(a []float64, n int, weight float64, index int) {
	row := g.rows[index]
	if g.usual == nil {
		AddOuter(a, n, weight, row)
		return
	}
	g.weight += weight
	for at, j := range g.unusual[index] {
		x := weight * (row[j] - g.usual[j])
		g.sum[j] += x
		for _, k := range g.unusual[index][:at+1] {
			a[int(j)*n+int(k)] += x * (row[k] - g.usual[k])
		}
	}
}

// Finish adds to a what the usual values contribute to the rows added so far.
func (g *Gram) Finish(a []float64, n int) {
	for j, x := range g.usual {
		AddScaled(a[j*n:], g.weight*x+g.sum[j], g.usual[:j+1])
		AddScaled(a[j*n:], x, g.sum[:j+1])
	}
	g.weight = 0
	clear(g.sum)
}
