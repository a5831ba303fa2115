package slopes

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/growth"
)

// The files named piece… hold the model with knots or covariates, which is not the paper's. A subject's line bends at
// each knot, and its intercept and every slope are random (Vonesh et al. 2019, Statistics in Medicine 38, 4218–4239).

const maxKnots = growth.MostTerms - 2

// The slopes that a conclusion can rest on.
const (
	totalSlope   = "total"   // the mean slope from time 0 to the last cut
	chronicSlope = "chronic" // the slope after the last knot
)

// pieces is a line that bends.
//
// Its coefficients are the value at time 0, the change over each piece but the last, and the change over the span of
// the conclusion. The probit is linear in these, and so its last coefficient is that on the slope of the conclusion.
type pieces struct {
	knots     []float64
	end       float64 // the last cut
	concluded string  // totalSlope or chronicSlope
}

// readKnots returns an empty list, and not nil, if the key has none.
func readKnots(t *config.Table) []float64 {
	knots := append([]float64{}, t.Floats("knots", config.Positive)...)
	increasing := slices.IsSorted(knots) && len(slices.Compact(slices.Clone(knots))) == len(knots)
	if !increasing || len(knots) > maxKnots {
		t.Errorf(t.Peek("knots"), "knots is out of order, or has over %d times", maxKnots).
			Remedy("list the times at which the slope changes, in increasing order")
		return []float64{}
	}
	return knots
}

func (p pieces) terms() int { return len(p.knots) + 2 }

func (p pieces) last() int { return p.terms() - 1 }

// span is a stretch of time, with the weights that give the change over it from the coefficients.
type span struct {
	from, to float64
	name     string // as in "acute"
	label    string // its time in the results
	change   growth.Vector
}

func (s span) length() float64 { return s.to - s.from }

// each returns the pieces, in order.
func (p pieces) each() []span {
	if len(p.knots) == 0 {
		return []span{{to: p.end, change: growth.Vector{1: 1}}}
	}
	bounds := slices.Concat([]float64{0}, p.knots, []float64{p.end})
	spans := make([]span, len(p.knots)+1)
	for k := range spans {
		spans[k] = newSpan("intermediate", bounds[k], bounds[k+1])
		spans[k].change[1+k] = 1
	}
	chronic := &spans[len(p.knots)]
	spans[0].name = "acute"
	chronic.name = chronicSlope
	if p.concluded == totalSlope { // the last piece has what the others leave of the total
		for k := range p.knots {
			chronic.change[1+k] = -1
		}
	}
	return spans
}

func newSpan(name string, from, to float64) span {
	return span{from: from, to: to, name: name, label: config.FormatNumber(from) + " to " + config.FormatNumber(to)}
}

// reported returns the pieces, and then the whole if there are several.
func (p pieces) reported() []span {
	spans := p.each()
	if len(spans) == 1 {
		return spans
	}
	total := newSpan(totalSlope, 0, p.end)
	for _, piece := range spans {
		for term, weight := range piece.change {
			total.change[term] += weight
		}
	}
	return append(spans, total)
}

// conclusion returns the span that it rests on.
func (p pieces) conclusion() span {
	spans := p.reported()
	if p.concluded == chronicSlope && len(p.knots) > 0 {
		return spans[len(spans)-2]
	}
	return spans[len(spans)-1]
}

// row returns the weights that give the line's value at a time. A straight line goes on before time 0, as the paper's
// does. One that bends is level there, since its first piece is the effect of starting treatment.
func row(each []span, time float64) growth.Vector {
	weights := growth.Vector{1}
	for _, piece := range each {
		passed := (time - piece.from) / piece.length()
		if len(each) > 1 {
			passed = min(max(passed, 0), 1)
		}
		for term, weight := range piece.change {
			weights[term] += passed * weight
		}
	}
	return weights
}

// slopeName is how a sentence puts a span's slope: "slope", or "total slope".
func (s span) slopeName() string {
	if s.name == "" {
		return "slope"
	}
	return s.name + " slope"
}
