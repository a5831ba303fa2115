package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/vector"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
)

// completion is the extrapolation distribution for one draw, in standard units.
type completion struct {
	shift, tilt []float64 // by visit
	informative float64   // λ of equation 5.2
}

// gComputer is the G-computation of section 3 under non-future dependence.
//
// Each visit is drawn from equation 3.2, the mixture among those still in the study; with the
// probability of having dropped out just then, for an informative reason, it is transformed.
//
// A pseudo-subject keeps its class from visit to visit wherever that leaves the law unchanged. With
// classes stratified, pairs antithetic, and conditional means summed in place of draws, few
// pseudo-subjects go a long way. Each uses the same random numbers in every scenario.
//
// Pseudo-subjects go through the visits in batches, so that the beliefs can be updated by vector instructions.
type gComputer struct {
	stream   *random.Stream
	visits   int
	subjects []pseudoSubject
	uniforms random.Key
	normals  []float64 // by pair

	// These have a row of the batch's length for each visit (y) or component, or just one.
	y, belief, centres, work, spare []float64
	column                          []float64 // one subject's beliefs
}

type pseudoSubject struct {
	class             int
	left, transformed bool
	chance            float64 // of having just left for an informative reason
	change            float64
}

// batchPairs keeps a batch's rows in the processor's cache.
const batchPairs = 104

// The uses of a pair's uniforms at a visit.
const (
	forLeaving = iota
	forCause
	forClass
	forClassAgain
	uses
)

func newGComputer(visits int, stream *random.Stream) *gComputer {
	const n = 2 * batchPairs
	return &gComputer{
		stream:   stream,
		visits:   visits,
		subjects: make([]pseudoSubject, n),
		normals:  make([]float64, batchPairs),
		y:        make([]float64, visits*n),
		spare:    make([]float64, n),
	}
}

func (g *gComputer) row(matrix []float64, k int) []float64 {
	return matrix[k*len(g.subjects):][:len(g.subjects)]
}

func (g *gComputer) uniform(subject, use int) float64 {
	return g.uniforms.Uniform(subject/2*uses + use)
}

// means fills in the mean at each visit, and returns the Monte Carlo variance of the change from
// baseline to one of them.
func (g *gComputer) means(components []component, c *completion, pairs, visit int, means []float64) float64 {
	clear(means)
	offset := g.stream.Uniform()
	var previous, roughness float64
	for from := 0; from < pairs; from += batchPairs {
		quantile := (float64(from) + offset) / float64(pairs)
		g.start(components, min(batchPairs, pairs-from), quantile, 1/float64(pairs))
		for j := range means {
			sign := 0.0 // of this visit in the change from baseline
			if j == visit {
				sign++
			}
			if j == 0 {
				sign--
			}
			means[j] += g.draw(components, c, j, sign)
			if j < len(means)-1 {
				g.observe(components, j)
				g.stay(components, j, c.informative)
			}
		}
		// Successive pairs are mostly of one class, so their differences measure the error that stratifying leaves.
		for i := 0; i < len(g.subjects); i += 2 {
			change := (g.subjects[i].change + g.subjects[i+1].change) / 2
			if from+i > 0 {
				roughness += (change - previous) * (change - previous)
			}
			previous = change
		}
	}
	for j := range means {
		means[j] /= float64(2 * pairs)
	}
	return roughness / float64(2*(pairs-1)*pairs)
}

// start begins a batch, whose classes are at evenly spaced quantiles of the weights.
func (g *gComputer) start(components []component, pairs int, quantile, spacing float64) {
	g.subjects = g.subjects[:2*pairs]
	size := len(components) * len(g.subjects)
	for _, matrix := range []*[]float64{&g.belief, &g.centres, &g.work} {
		*matrix = slices.Grow((*matrix)[:0], size)[:size]
	}
	g.column = g.column[:0]
	for k := range components {
		g.column = append(g.column, components[k].weight)
		vector.Combine(g.row(g.belief, k), components[k].weight, 0, g.y, 0, g.y)
	}
	total := floats.Sum(g.column)
	class := 0
	below := g.column[0]
	for pair := range pairs {
		for class < len(components)-1 && below <= total*(quantile+float64(pair)*spacing) {
			class++
			below += g.column[class]
		}
		g.subjects[2*pair] = pseudoSubject{class: class}
		g.subjects[2*pair+1] = pseudoSubject{class: class}
	}
}

// beliefs returns a subject's beliefs, which sum to 1.
func (g *gComputer) beliefs(subject int) []float64 {
	total := 0.0
	for k := range g.column {
		g.column[k] = g.belief[k*len(g.subjects)+subject]
		total += g.column[k]
	}
	floats.Scale(1/total, g.column)
	return g.column
}

// pick returns the index at which the running sum of probabilities passes u.
func pick(probabilities []float64, u float64) int {
	chosen := 0
	for k, p := range probabilities {
		if p > 0 {
			chosen = k
			u -= p
			if u < 0 {
				break
			}
		}
	}
	return chosen
}

// draw draws visit j, and returns the sum of its conditional means. Each also goes to its subject's change, times sign.
func (g *gComputer) draw(components []component, c *completion, j int, sign float64) (sum float64) {
	n := len(g.subjects)
	y := g.row(g.y, j)
	for k := range components {
		r := &components[k].visits[j]
		centres := g.row(g.centres, k)
		var first [2]float64 // slopes, which one pass takes together
		copy(first[:], r.Slopes)
		vector.Combine(centres, r.Intercept, first[0], g.y, first[1], g.row(g.y, 1))
		for m := 2; m < j; m++ {
			vector.Combine(centres, 0, 1, centres, r.Slopes[m], g.row(g.y, m))
		}
	}
	g.stream.FillNormal(g.normals[:n/2])
	g.uniforms = random.Key(g.stream.Bits())
	for i := range g.subjects {
		s := &g.subjects[i]
		mean := g.centres[s.class*n+i]
		expected := mean
		if s.left {
			expected = 0
			for k, belief := range g.beliefs(i) {
				expected += belief * g.centres[k*n+i]
			}
			s.class = pick(g.column, g.uniform(i, forClass))
			mean = g.centres[s.class*n+i]
			if s.transformed && c.tilt[j] != 0 {
				s.class, mean = g.tilted(components, i, j, c.tilt[j])
				expected = mean
			} else if s.transformed {
				mean += c.shift[j]
			}
		}
		expected += s.chance * c.shift[j]
		sum += expected
		s.change += sign * expected
		antithetic := float64(1 - 2*(i&1)) // +1 for the first of a pair, and −1 for the second
		y[i] = mean + antithetic*g.normals[i>>1]*components[s.class].visits[j].SD
	}
	return sum
}

// observe updates the beliefs by the density of the value at visit j.
func (g *gComputer) observe(components []component, j int) {
	if len(components) == 1 {
		return
	}
	for k := range components {
		precision := 1 / components[k].visits[j].SD
		vector.Combine(g.row(g.work, k), 0, precision, g.row(g.y, j), -precision, g.row(g.centres, k))
	}
	vector.Mul(g.work, g.work)
	least := g.spare[:len(g.subjects)]
	copy(least, g.row(g.work, 0))
	for k := 1; k < len(components); k++ {
		vector.Min(least, g.row(g.work, k))
	}
	for k := range components {
		// The log density is −log σ − z²/2, less a constant that keeps a subject's best one from underflowing.
		logSD := math.Log(components[k].visits[j].SD)
		vector.Combine(g.row(g.work, k), -logSD, 0.5, least, -0.5, g.row(g.work, k))
	}
	vector.Exp(g.work, maxLogit)
	vector.Mul(g.belief, g.work)
}

// faint is added to every belief, so that none underflows.
const faint = 1e-60

// stay draws who leaves after visit j, and updates the beliefs by staying past it.
func (g *gComputer) stay(components []component, j int, informative float64) {
	now := g.row(g.y, j)
	before := g.row(g.y, max(j-1, 0))
	hasPrevious := float64(min(j, 1))
	// work becomes 1 + exp(logit), which is 1 / (1 − hazard).
	for k := range components {
		h := components[k].hazards[j]
		vector.Combine(g.row(g.work, k), h[0], h[1], now, h[2]*hasPrevious, before)
	}
	vector.Exp(g.work, maxLogit)
	vector.Combine(g.work, 1, 1, g.work, 0, g.work)
	u := 0.0
	for i := range g.subjects {
		s := &g.subjects[i]
		if s.transformed { // such a value says nothing of the class it came from
			s.class = pick(g.beliefs(i), g.uniform(i, forClassAgain))
		}
		u = 1 - u
		if i%2 == 0 {
			u = g.uniform(i, forLeaving)
		}
		hazard := 1 - 1/g.work[s.class*len(g.subjects)+i]
		s.left = u < hazard
		s.chance = hazard * informative
		s.transformed = s.left && g.uniform(i, forCause) < informative
	}
	if len(components) == 1 {
		return
	}
	vector.Div(g.belief, g.work)
	total := g.spare[:len(g.subjects)]
	copy(total, g.row(g.belief, 0))
	for k := 1; k < len(components); k++ {
		vector.Combine(total, 0, 1, total, 1, g.row(g.belief, k))
	}
	for i, sum := range total {
		total[i] = 1 / sum
	}
	for k := range components {
		vector.Mul(g.row(g.belief, k), total)
	}
	vector.Combine(g.belief, faint, 1, g.belief, 0, g.belief)
}

// tilted picks a class from a subject's mixture, which is in column, times exp(tilt·y) of section 6, and
// returns its mean. That is again a normal mixture, with each mean moved by tilt·σ².
func (g *gComputer) tilted(components []component, subject, j int, tilt float64) (class int, mean float64) {
	weights := g.column
	for k := range weights {
		sd := components[k].visits[j].SD
		weights[k] = math.Log(weights[k]) + tilt*(g.row(g.centres, k)[subject]+tilt*sd*sd/2)
	}
	floats.AddConst(-floats.Max(weights), weights)
	stats.ExpAll(weights)
	class = pick(weights, floats.Sum(weights)*g.uniform(subject, forClass))
	sd := components[class].visits[j].SD
	return class, g.row(g.centres, class)[subject] + tilt*sd*sd
}
