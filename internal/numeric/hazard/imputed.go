package hazard

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Imputed is a large trial whose datasets differ only in the exits of some open subjects. The base is the dataset in
// which all of those are followed to the end, without an event. Its score and information are worked out in full.
// What another dataset adds to them is worked out over stretches of slots, by imputedwork.go, and costs little more
// than a pass over the subjects who leave early.
type Imputed struct {
	Datasets int
	Open     []int
	// Ends are the open subjects' exits in the base.
	Ends []Exit
	// AppendEarly appends those of them who leave otherwise in a dataset.
	AppendEarly func(early []EarlyExit, dataset int) []EarlyExit
}

// EarlyExit is that of an open subject, who is given by its place among them.
type EarlyExit struct {
	Open int32
	Exit
}

// Likelihood returns that of the datasets in Beta, given the fit to one. It takes the fit over.
func (d Imputed) Likelihood(fit *Cox) nearby.Likelihood {
	weight := floats.Sum(fit.events)
	observed := slices.Clone(fit.events)
	for _, i := range d.Open {
		observed[fit.Exits[i].Slot] -= float64(stats.Indicator(fit.Exits[i].Event))
	}
	b := &base{Imputed: d, stretches: newStretches(fit, observed), model: fit}
	b.openX = nearby.Columns(fit.design, 1, d.Open)
	for j, i := range d.Open {
		fit.Exits[i] = d.Ends[j]
	}
	fit.count()
	for _, end := range d.Ends {
		b.ends = append(b.ends, boundary{stretch: b.of[end.Slot], gone: b.after[end.Slot]})
	}
	return nearby.Likelihood{
		Datasets: d.Datasets,
		Spans:    fit.design.Spans()[1:],
		Weight:   weight,
		At: func(beta []float64) func() nearby.Derivatives {
			sums := b.sumsAt(beta)
			return func() nearby.Derivatives { return newStretchWork(sums).derivatives }
		},
	}
}

// base is what does not depend on β.
type base struct {
	Imputed
	*stretches
	model *Cox
	openX [][]float64
	ends  []boundary // of the open subjects
}

// boundary is a place in a stretch. A subject who leaves there is gone for a share of the stretch's events.
type boundary struct {
	stretch int32
	gone    float64
}

// moment is one of a subject's risk r, r·xⱼ and r·xⱼ·xₖ, summed in the base.
type moment struct {
	// By stretch. left is the mean, over its events, of the sum over those who are left at risk. steps are what it
	// grows by, going back. failing is the sum over those with the event.
	left, steps, failing []float64
	// seen is, by slot, the sum over those whom an imputed event there finds at risk.
	seen []float64
	open []float64 // of each open subject
}

// baseSums is the base at one β.
type baseSums struct {
	*base
	first, second []moment // r and then each r·xⱼ; and r·xⱼ·xₖ with k ≤ j
	// offMean has, by coefficient and slot, how far the risk set's mean x is from that of the slot's stretch.
	offMean [][]float64
	// score and information make the sums over stretches up to the base's own.
	score, information []float64
}

func (b *base) sumsAt(beta []float64) *baseSums {
	model, p := b.model, len(beta)
	s := &baseSums{base: b, score: make([]float64, p), information: make([]float64, p*p)}
	copy(model.Beta, beta)
	score, information := model.derivatives()

	s.first = []moment{b.sum(model.risks)}
	for j := 1; j <= p; j++ {
		first := nearby.Times(model.risks, model.design.Column(j))
		s.first = append(s.first, b.sum(first))
		for k := 1; k <= j; k++ {
			s.second = append(s.second, b.sum(nearby.Times(first, model.design.Column(k))))
		}
	}
	risk := s.first[0]
	for _, stretch := range b.starts[:len(b.starts)-1] {
		risk.steps[stretch]++ // a stratum's first has no event, may have nobody at risk, and must not give 0/0
	}
	s.offMean = stats.Matrix(p, len(b.of))
	for j, x := range s.first[1:] {
		for slot, stretch := range b.of {
			if model.events[slot] > 0 {
				s.offMean[j][slot] = x.seen[slot]/risk.seen[slot] - x.left[stretch]/risk.left[stretch]
			}
		}
	}

	ofStretches, ofTheirInformation := make([]float64, p), make([]float64, p*p)
	newStretchWork(s).add(nil, ofStretches, ofTheirInformation)
	floats.SubTo(s.score, score, ofStretches)
	floats.SubTo(s.information, information, ofTheirInformation)
	return s
}

// derivatives returns the score and the whole information at Beta.
func (c *Cox) derivatives() (score, information []float64) {
	row := make([]float64, c.design.Width)
	c.differentiate(row, nil)
	score = slices.Clone(row[1:])
	for j := 1; j < len(row); j++ {
		c.applyInformation(row, c.design.Column(j))
		information = append(information, row[1:]...)
	}
	return score, information
}

func (b *base) sum(bySubject []float64) moment {
	model := b.model
	atRisk, failing := make([]float64, len(b.of)), make([]float64, len(b.of))
	for i, exit := range model.Exits {
		atRisk[exit.Slot] += bySubject[i]
		failing[exit.Slot] += bySubject[i] * float64(stats.Indicator(exit.Event))
	}
	sumBackward(atRisk, model.grid.Starts)

	byStretch := stats.Matrix(3, len(b.events))
	m := moment{
		left: byStretch[0], steps: byStretch[1], failing: byStretch[2],
		seen: atRisk, open: linalg.Pick(bySubject, b.Open),
	}
	for slot, stretch := range b.of {
		m.failing[stretch] += failing[slot]
		events := model.events[slot]
		if events == 0 {
			continue
		}
		// By Efron's method, each of d tied events finds the others half gone: (d − 1)/2d of them all, on average.
		tied := float64(stats.Indicator(model.efron && b.place[stretch] < 0)) * failing[slot] / 2
		m.left[stretch] += (events*atRisk[slot] - (events-1)*tied) / b.events[stretch]
		m.seen[slot] -= tied
	}
	for stratum, end := range b.starts[1:] {
		left := m.left[b.starts[stratum]:end]
		steps := m.steps[b.starts[stratum]:end]
		copy(steps, left)
		floats.Sub(steps[:len(left)-1], left[1:])
	}
	return m
}
