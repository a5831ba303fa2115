package survival

import (
	"context"

	"github.com/lacuna/lacuna/internal/parallel"
)

// The paper has no competing event. With one, a subject who is at risk in an interval has the event with the chance h
// that the paper gives it, and failing that the competing event with a chance q. No scenario changes q. The incidence
// is then Aalen and Johansen's,
//
//	I(t) = Σ S·h over the intervals up to t, where S = Π (1 − h)(1 − q) over the earlier ones,
//
// and 1 − I takes the place of survival in step 5A and in equation 2.3.

// sampleSpared is step 2 for 1 − q, by draw and then interval. It returns nil if nobody in the arm has a competing
// event.
func (p *posterior) sampleSpared(ctx context.Context, t *lifeTable) ([]float64, error) {
	if !t.competes() {
		return nil, nil
	}
	n := len(p.cuts)
	spared := make([]float64, p.draws*n)
	return spared, parallel.Blocks(ctx, p.draws, func(block, from, to int) {
		stream := p.key.For("competing").For(t.name).At(block).Stream()
		for i := from * n; i < to*n; i++ {
			k := i % n
			spared[i] = 1
			if competed := float64(t.competed[k]); competed > 0 {
				lasted := float64(t.observed[k]-t.events[k]) - competed
				spared[i] = stream.Beta(lasted+betaPrior, competed+betaPrior)
			}
		}
	})
}

// growCompeting is grow with a competing event. A growth is one over the chance of not having had the event.
func (p *pattern) growCompeting(odds, spared []float64, ratios *ratioTable) {
	atRisk := 1.0
	competed := 0.0
	for j := range p.growth {
		k := p.from + j
		eventFree := atRisk / (1 + odds[k]*ratios[p.picks[j]%strata])
		p.growth[j] = 1 / (eventFree + competed)
		competed += eventFree * (1 - spared[k])
		atRisk = eventFree * spared[k]
	}
}

// ofDraw returns one draw's part of those, or nil.
func ofDraw(spared []float64, draw, intervals int) []float64 {
	if spared == nil {
		return nil
	}
	return spared[draw*intervals:][:intervals]
}
