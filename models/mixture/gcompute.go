package mixture

import (
	"math"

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
type gComputer struct {
	stream *random.Stream
	y      []float64
	// For each visit: a normal, and uniforms for leaving, for the cause, and for two redraws of the class.
	normals  []float64
	uniforms [][4]float64
	// By component.
	belief, centres, work []float64
}

func newGComputer(visits int, stream *random.Stream) *gComputer {
	return &gComputer{stream: stream, y: make([]float64, visits), normals: make([]float64, visits), uniforms: make([][4]float64, visits)}
}

// means fills in the mean at each visit, and returns the Monte Carlo variance of the change from
// baseline to one of them.
func (g *gComputer) means(components []component, c *completion, pairs, visit int, means []float64) float64 {
	if n := len(components); cap(g.belief) < n {
		vectors := stats.Matrix(3, n)
		g.belief, g.centres, g.work = vectors[0], vectors[1], vectors[2]
	}
	total := 0.0
	for k := range components {
		total += components[k].weight
	}
	clear(means)
	offset := g.stream.Uniform()
	var before, previous, roughness float64
	for pair := range pairs {
		for j := range g.normals {
			g.normals[j] = g.stream.NormFloat64()
			for u := range g.uniforms[j] {
				g.uniforms[j][u] = g.stream.Uniform()
			}
		}
		for _, sign := range [2]float64{1, -1} {
			belief := g.belief[:len(components)]
			for k := range belief {
				belief[k] = components[k].weight / total
			}
			g.follow(components, c, pick(belief, (float64(pair)+offset)/float64(pairs)), sign, means)
			for j := range g.uniforms {
				g.uniforms[j][0] = 1 - g.uniforms[j][0]
			}
		}
		// Successive pairs are mostly of one class, so their differences measure the error that stratifying leaves.
		change := (means[visit] - means[0] - before) / 2
		if before += 2 * change; pair > 0 {
			roughness += (change - previous) * (change - previous)
		}
		previous = change
	}
	for j := range means {
		means[j] /= float64(2 * pairs)
	}
	return roughness / float64(2*(pairs-1)*pairs)
}

// pick returns the index at which the running sum of probabilities passes u.
func pick(probabilities []float64, u float64) int {
	chosen := 0
	for k, p := range probabilities {
		if p > 0 {
			if chosen, u = k, u-p; u < 0 {
				break
			}
		}
	}
	return chosen
}

// normalise multiplies beliefs by factors and rescales them, unless nothing would be left.
func normalise(belief, factors []float64) {
	total := 0.0
	for k, b := range belief {
		total += b * factors[k]
	}
	if total > 1e-300 {
		scale := 1 / total
		for k := range belief {
			belief[k] *= factors[k] * scale
		}
	}
}

// faint is the belief below which a component cannot regain enough to matter, and is not followed.
const faint = 1e-12

// follow takes one pseudo-subject through the visits, and adds its conditional means to sums.
func (g *gComputer) follow(components []component, c *completion, class int, sign float64, sums []float64) {
	belief, centres := g.belief[:len(components)], g.centres[:len(components)]
	left, transformed, chance := false, false, 0.0
	for j := range g.y {
		expected := 0.0
		for k := range belief {
			if belief[k] < faint && k != class {
				belief[k] = 0
				continue
			}
			centres[k] = components[k].visits[j].Mean(g.y, j)
			expected += belief[k] * centres[k]
		}
		if left {
			class = pick(belief, g.uniforms[j][2])
		} else {
			expected = centres[class]
		}
		mean := centres[class]
		if transformed && c.tilt[j] != 0 {
			class, mean = g.tilted(components, j, c.tilt[j])
			expected = mean
		} else if transformed {
			mean += c.shift[j]
		}
		sums[j] += expected + chance*c.shift[j]
		if j == len(g.y)-1 {
			return
		}
		g.y[j] = mean + sign*g.normals[j]*components[class].visits[j].SD
		if g.observe(components, j); transformed {
			class = pick(belief, g.uniforms[j][3]) // a transformed value says nothing of the class it came from
		}
		hazard := g.stay(components, j, class)
		left, chance = g.uniforms[j][0] < hazard, hazard*c.informative
		transformed = left && g.uniforms[j][1] < c.informative
	}
}

// observe updates the beliefs by the density of the value at visit j.
func (g *gComputer) observe(components []component, j int) {
	belief := g.belief[:len(components)]
	if len(belief) == 1 {
		return
	}
	least := math.Inf(1)
	for k, b := range belief {
		if b > 0 {
			z := (g.y[j] - g.centres[k]) / components[k].visits[j].SD
			if g.work[k] = z * z / 2; g.work[k] < least {
				least = g.work[k]
			}
		}
	}
	for k, b := range belief {
		if b > 0 {
			g.work[k] = stats.Exp(least-g.work[k]) / components[k].visits[j].SD
		}
	}
	normalise(belief, g.work)
}

// stay updates the beliefs by staying past visit j, and returns one class's hazard of leaving.
func (g *gComputer) stay(components []component, j, class int) float64 {
	belief := g.belief[:len(components)]
	for k, b := range belief {
		if b > 0 || k == class {
			g.work[k] = 1 / (1 + odds(components[k].hazards[j].logit(g.y, j), false))
		}
	}
	normalise(belief, g.work)
	return 1 - g.work[class]
}

// tilted picks a class from the mixture times exp(tilt·y) of section 6, and returns its mean.
// That is again a normal mixture, with each mean moved by tilt·σ².
func (g *gComputer) tilted(components []component, j int, tilt float64) (class int, mean float64) {
	weights, most := g.work[:len(components)], math.Inf(-1)
	for k := range weights {
		sd := components[k].visits[j].SD
		weights[k] = math.Log(g.belief[k]) + tilt*(g.centres[k]+tilt*sd*sd/2)
		most = max(most, weights[k])
	}
	total := 0.0
	for k := range weights {
		weights[k] = stats.Exp(weights[k] - most)
		total += weights[k]
	}
	class = pick(weights, total*g.uniforms[j][2])
	sd := components[class].visits[j].SD
	return class, g.centres[class] + tilt*sd*sd
}
