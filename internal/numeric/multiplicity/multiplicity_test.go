package multiplicity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

func emptyGraph(m int) Graph {
	g := Graph{Weights: make([]float64, m)}
	for range m {
		g.Passes = append(g.Passes, make([]float64, m))
	}
	return g
}

// randomGraph has some weights and edges of 0, and some rows that sum to less than 1.
func randomGraph(r *rand.Rand, m int) Graph {
	g := emptyGraph(m)
	fill := func(shares []float64, self int) {
		for i := range shares {
			if i != self && r.IntN(3) > 0 {
				shares[i] = r.Float64()
			}
		}
		if sum := floats.Sum(shares); sum > 0 {
			floats.Scale([]float64{1, 1, 0.8}[r.IntN(3)]/sum, shares)
		}
	}
	fill(g.Weights, -1)
	for j := range m {
		fill(g.Passes[j], j)
	}
	return g
}

func randomP(r *rand.Rand, m int) []float64 {
	p := make([]float64, m)
	for i := range p {
		p[i] = math.Pow(r.Float64(), 4)
	}
	return p
}

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-10) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestFourPValuesWorkedByHand(t *testing.T) {
	p := []float64{0.02, 0.04, 0.001, 0.03}
	same(t, "sequence", Sequence{}.Adjust(p), []float64{0.02, 0.04, 0.04, 0.04})
	same(t, "Holm", Holm{}.Adjust(p), []float64{0.06, 0.06, 0.004, 0.06})
	same(t, "Hochberg", Hochberg{}.Adjust(p), []float64{0.04, 0.04, 0.004, 0.04})
	same(t, "all", All{}.Adjust(p), []float64{0.04, 0.04, 0.04, 0.04})
}

func TestAGraphThatEncodesHolmOrASequenceEqualsIt(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		m := 2 + r.IntN(7)
		holm, sequence := emptyGraph(m), emptyGraph(m)
		sequence.Weights[0] = 1
		for j := range m {
			holm.Weights[j] = 1 / float64(m)
			floats.AddConst(1/float64(m-1), holm.Passes[j])
			holm.Passes[j][j] = 0
			if j > 0 {
				sequence.Passes[j-1][j] = 1
			}
		}
		p := randomP(r, m)
		same(t, "Holm", holm.Adjust(p), Holm{}.Adjust(p))
		same(t, "sequence", sequence.Adjust(p), Sequence{}.Adjust(p))
		var rejected []bool
		for _, adjusted := range sequence.Adjust(p) {
			rejected = append(rejected, adjusted <= 0.05)
		}
		if !slices.Equal(sequence.Tested(rejected), Sequence{}.Tested(rejected)) {
			t.Fatalf("after %v, the graph and the sequence test different claims", rejected)
		}
	}
}

// absorbed returns the weights of an intersection without the update rule: each weight walks the graph until it comes
// to one of the hypotheses in the intersection.
func absorbed(g Graph, intersection int) []float64 {
	weights := slices.Clone(g.Weights)
	for range 3000 {
		for j, w := range weights {
			if intersection>>j&1 == 0 {
				floats.AddScaled(weights, w, g.Passes[j])
				weights[j] = 0
			}
		}
	}
	return weights
}

func TestAGraphIsTheClosedTestOfItsIntersections(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for range 60 {
		m := 2 + r.IntN(4)
		g, p := randomGraph(r, m), randomP(r, m)
		closed := make([]float64, m)
		for intersection := 1; intersection < 1<<m; intersection++ {
			bonferroni := 1.0
			for j, w := range absorbed(g, intersection) {
				if intersection>>j&1 == 1 && w > 0 {
					bonferroni = min(bonferroni, p[j]/w)
				}
			}
			for j := range closed {
				if intersection>>j&1 == 1 {
					closed[j] = max(closed[j], bonferroni)
				}
			}
		}
		same(t, "graph", g.Adjust(p), closed)
	}
}

// Some hypotheses are false, so that level is passed on to the true ones. The tests share a correlation of 0 or 0.5.
func TestFamilywiseErrorIsAtMostItsLevel(t *testing.T) {
	const trials, m, alpha = 20_000, 5, 0.05
	r := rand.New(rand.NewPCG(3, 1))
	procedures := []Procedure{Sequence{}, Holm{}, Hochberg{}, All{}, randomGraph(r, m), randomGraph(r, m)}
	for _, procedure := range procedures {
		for _, design := range []struct {
			false       int
			correlation float64
		}{{0, 0}, {2, 0}, {4, 0}, {0, 0.5}, {3, 0.5}} {
			errors := 0.0
			for range trials {
				p := make([]float64, m)
				shared := math.Sqrt(design.correlation) * r.NormFloat64()
				for j := range p {
					z := shared + math.Sqrt(1-design.correlation)*r.NormFloat64()
					if j < design.false {
						z += 6
					}
					p[j] = distuv.UnitNormal.Survival(z)
				}
				if slices.Min(procedure.Adjust(p)[design.false:]) <= alpha {
					errors++
				}
			}
			t.Logf("%T %v: %.4f", procedure, design, errors/trials)
			if limit := alpha + 3*math.Sqrt(alpha*(1-alpha)/trials); errors/trials > limit {
				t.Errorf("%T with %+v: the familywise error is %g", procedure, design, errors/trials)
			}
		}
	}
}
