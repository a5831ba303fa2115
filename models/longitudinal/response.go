package longitudinal

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
)

// linear is a weighted sum of completed values, which for given d and c is base + l·perShift + √a·perScale.
type linear struct{ base, perShift, perScale float64 }

// response is an arm's weighted sums after imputation, by weighting and time. Each has the three parts
// of a linear as its numbers. The time after the last visit is the average after baseline.
type response [][]table

// respond runs equation 4 on each dropout pattern's weighted sum. The sum obeys the same
// recursion as one subject, with noise σ√(ψ Σw²).
func (p *posterior) respond(ctx context.Context, index int, d, c float64) (response, error) {
	a := p.arms[index]
	r := make(response, p.weightings())
	for w := range r {
		for range a.visits + 1 {
			r[w] = append(r[w], newTable(p.sampling.Draws, 3))
		}
	}
	idle := make(chan *imputer, parallel.Workers(ctx))
	return r, parallel.Blocks(ctx, p.sampling.Draws, func(block, from, to int) {
		var m *imputer
		select {
		case m = <-idle:
		default:
			m = newImputer(a, len(r), p.sampling.Draws)
		}
		defer func() { idle <- m }()
		m.start(p.key.For("imputation").For(a.name).At(block), span{from, to}, d, c)
		m.run(p.Theta[index], p.Sums[index], r)
	})
}

// imputer works on one arm and one block of draws. Each of its slices has a number for each draw.
type imputer struct {
	*arm
	draws span
	d, c  float64
	// Each kind of number has its own stream, so that a scenario which needs fewer kinds still sees
	// the same numbers as the others.
	noises, levels, slopes *random.Stream

	noise, shift, spare []float64
	delta               [][]float64  // by lag
	paths               [][][]linear // one pattern's sums, by weighting and visit
}

func newImputer(a *arm, weightings, draws int) *imputer {
	n := min(draws, parallel.BlockSize)
	m := &imputer{
		arm:   a,
		noise: make([]float64, n),
		shift: make([]float64, n),
		spare: make([]float64, n),
		delta: stats.Matrix(a.lags, n),
	}
	m.paths = make([][][]linear, weightings)
	for w := range m.paths {
		for range a.visits {
			m.paths[w] = append(m.paths[w], make([]linear, n))
		}
	}
	return m
}

func (m *imputer) start(key random.Key, draws span, d, c float64) {
	m.draws = draws
	m.d = d
	m.c = c
	m.noises = key.Stream()
	m.levels = key.For("level").Stream()
	m.slopes = key.For("slopes").Stream()
	n := draws.to - draws.from
	m.noise = m.noise[:n]
	m.shift = m.shift[:n]
	m.spare = m.spare[:n]
}

func (m *imputer) run(theta table, sums []table, r response) {
	m.startFromKnown(sums, r)
	m.addDropouts(theta, sums, r)
	m.averageVisits(r)
}

// startFromKnown sets each visit's totals to the sum over its known values.
func (m *imputer) startFromKnown(sums []table, r response) {
	for w := range r {
		for k, totals := range r[w] {
			// New memory that is read before it is written costs two page faults.
			for part := range 3 {
				clear(totals.column(part, m.draws))
			}
			if k < m.visits {
				copy(totals.column(0, m.draws), sums[w].column(k, m.draws))
			}
		}
	}
}

// addDropouts takes each dropout pattern through the visits that it missed.
func (m *imputer) addDropouts(theta table, sums []table, r response) {
	for _, pattern := range m.patterns {
		if pattern.last == m.visits-1 {
			continue
		}
		known := min(m.lags, pattern.last+1)
		for w := range r {
			for j := range known {
				visit := pattern.last + 1 - known + j
				setKnown(m.paths[w][visit], sums[w].column(pattern.start+1+m.fixed+j, m.draws))
			}
		}
		for k := pattern.last + 1; k < m.visits; k++ {
			// The weightings share one draw: each has its exact law, and none is combined with another.
			m.perturb(pattern.informative, min(m.lags, k))
			for w := range r {
				m.step(theta, sums[w], pattern, k, m.paths[w])
				addSums(r[w][k], m.draws, m.paths[w][k])
			}
		}
	}
}

// averageVisits fills in the time after the last visit, which is the average after baseline.
func (m *imputer) averageVisits(r response) {
	weight := 1 / float64(m.visits-1)
	for _, times := range r {
		overall := times[m.visits]
		for _, visit := range times[1:m.visits] {
			for part := range 3 {
				floats.AddScaled(overall.column(part, m.draws), weight, visit.column(part, m.draws))
			}
		}
	}
}

func setKnown(sums []linear, known []float64) {
	sums = sums[:len(known)]
	for i, x := range known {
		sums[i] = linear{base: x}
	}
}

func addSums(totals table, draws span, sums []linear) {
	base := totals.column(0, draws)
	perShift := totals.column(1, draws)[:len(base)]
	perScale := totals.column(2, draws)[:len(base)]
	sums = sums[:len(base)]
	for i := range base {
		base[i] += sums[i].base
		perShift[i] += sums[i].perShift
		perScale[i] += sums[i].perScale
	}
}

// perturb is section 4.1 for one pattern and visit. It draws a standard normal times √(ψ/a) as
// noise, and as shift and delta the standard normals behind λ and δ.
func (m *imputer) perturb(informative bool, lags int) {
	noise := m.noise
	shift := m.shift[:len(noise)]
	spare := m.spare[:len(noise)]
	m.noises.FillNormal(noise)
	if !informative || m.c == 0 {
		clear(shift)
		return
	}
	m.levels.FillNormal(shift)
	m.levels.FillNormal(spare)
	logNormal := random.NewUnitLogNormal(m.c)
	for i, z := range spare {
		spare[i] = logNormal.Log(z) / 2
	}
	stats.ExpAll(spare)
	for i, root := range spare {
		noise[i] *= root
	}
	if m.d != 0 {
		for _, delta := range m.delta[:lags] {
			m.slopes.FillNormal(delta[:len(noise)])
		}
	}
}

// step works out a pattern's sums at visit k from those before.
func (m *imputer) step(theta, sums table, pattern pattern, k int, path [][]linear) {
	n := len(m.noise)
	lags := min(m.lags, k)
	parameter := func(term int) []float64 { return theta.column(m.thetaStart[k]+term, m.draws)[:n] }
	part := func(j int) []float64 { return sums.column(pattern.start+j, m.draws)[:n] }
	next := path[k][:n]
	weight := part(1) // Σw, the sum of the intercept's column
	rootSquares := part(0)
	sd := parameter(m.fixed + lags)
	begin(next, pattern.informative, m.c, sd, rootSquares, weight, m.noise, m.shift)
	for j := range m.fixed {
		addFixed(next, parameter(j), part(1+j))
	}
	for j := range lags {
		past := k - lags + j
		if pattern.informative && m.d != 0 {
			addChangedLag(next, path[past], parameter(m.fixed+j), m.delta[j], weight, m.d, m.c, m.centre[k][past])
		} else {
			addLag(next, path[past], parameter(m.fixed+j))
		}
	}
}

// begin starts a visit's sums with the noise σ√(ψ Σw²) z, and for informative dropouts the shift λ Σw.
func begin(next []linear, informative bool, c float64, sd, rootSquares, weight, noise, shift []float64) {
	sd = sd[:len(next)]
	rootSquares = rootSquares[:len(next)]
	weight = weight[:len(next)]
	noise = noise[:len(next)]
	shift = shift[:len(next)]
	for i := range next {
		spread := sd[i] * rootSquares[i] * noise[i]
		if informative {
			next[i] = linear{perShift: weight[i] * (1 + c*shift[i]), perScale: spread}
		} else {
			next[i] = linear{base: spread}
		}
	}
}

func addFixed(next []linear, alpha, sums []float64) {
	alpha = alpha[:len(next)]
	sums = sums[:len(next)]
	for i := range next {
		next[i].base += alpha[i] * sums[i]
	}
}

func addLag(next, past []linear, beta []float64) {
	past = past[:len(next)]
	beta = beta[:len(next)]
	for i, slope := range beta {
		next := &next[i]
		past := &past[i]
		next.base += slope * past.base
		next.perShift += slope * past.perShift
		next.perScale += slope * past.perScale
	}
}

// addChangedLag adds β·y + β·δ·(y − ȳ), where δ = d(1 + c·z).
func addChangedLag(next, past []linear, beta, z, weight []float64, d, c, centre float64) {
	past = past[:len(next)]
	beta = beta[:len(next)]
	z = z[:len(next)]
	weight = weight[:len(next)]
	for i, slope := range beta {
		next := &next[i]
		past := &past[i]
		extra := slope * (d + d*c*z[i])
		slope += extra
		next.base += slope*past.base - extra*weight[i]*centre
		next.perShift += slope * past.perShift
		next.perScale += slope * past.perScale
	}
}
