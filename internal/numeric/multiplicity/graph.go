package multiplicity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Graph is the weighted Bonferroni procedure of Bretz, Maurer, Brannath and Posch (2009).
type Graph struct {
	// Weights is each hypothesis's share of α at the start: w.
	Weights []float64
	// Passes[j][l] is the share of its level that j passes to l when it is rejected: G.
	Passes [][]float64
}

// Adjust implements Procedure, by their Algorithm 2: take the hypothesis with the least p/w, give it the largest
// such ratio so far, and remove it from the graph.
func (g Graph) Adjust(p []float64) []float64 {
	g = g.clone()
	adjusted := slices.Repeat([]float64{1}, len(p))
	largest := 0.0
	for range p {
		next, least := -1, math.Inf(1)
		for j, w := range g.Weights {
			if w > 0 && p[j]/w < least {
				next, least = j, p[j]/w
			}
		}
		if next < 0 {
			break // no weight reaches the rest
		}
		largest = max(largest, least)
		adjusted[next] = min(1, largest)
		g.remove(next)
	}
	return adjusted
}

// Tested implements Procedure. The graph that is left does not depend on the order of removal.
func (g Graph) Tested(rejected []bool) []bool {
	g = g.clone()
	for j := range rejected {
		if rejected[j] {
			g.remove(j)
		}
	}
	tested := slices.Clone(rejected)
	for j, w := range g.Weights {
		tested[j] = tested[j] || w > 0
	}
	return tested
}

// remove takes a rejected hypothesis j out, by their Algorithm 1:
//
//	wₗ  ← wₗ + wⱼ gⱼₗ
//	gₗₖ ← (gₗₖ + gₗⱼ gⱼₖ) / (1 − gₗⱼ gⱼₗ), or 0 if l = k or l and j pass everything to each other
func (g Graph) remove(j int) {
	for l, from := range g.Passes {
		if l == j {
			continue
		}
		g.Weights[l] += g.Weights[j] * g.Passes[j][l]
		toRemoved := from[j]
		leaves := 1 - toRemoved*g.Passes[j][l]
		for k := range from {
			if k == l || k == j || leaves <= 0 {
				from[k] = 0
			} else {
				from[k] = (from[k] + toRemoved*g.Passes[j][k]) / leaves
			}
		}
		capAtOne(from)
	}
	g.Weights[j] = 0
	clear(g.Passes[j])
}

// capAtOne undoes rounding, which a division by nearly 0 magnifies where an edge is as thin as 10⁻¹².
func capAtOne(shares []float64) {
	if sum := floats.Sum(shares); sum > 1 {
		floats.Scale(1/sum, shares)
	}
}

func (g Graph) clone() Graph {
	copied := Graph{Weights: slices.Clone(g.Weights)}
	for _, from := range g.Passes {
		copied.Passes = append(copied.Passes, slices.Clone(from))
	}
	return copied
}
