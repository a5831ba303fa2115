package hazard

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// stretchWork gives one dataset's score and information. A stretch has d events, and the mean sums s, Sⱼ and Sⱼₖ of the
// moments over its risk sets. Then
//
//	Uⱼ = Σ over events xⱼ − Σ (d/s)·Sⱼ,  Iⱼₖ = Σ (d/s)·Sⱼₖ − Σ (d/s²)·SⱼSₖ.
type stretchWork struct {
	*baseSums
	early []EarlyExit
	moves []move

	// By stretch: the first moments' sums, d, d/s and d/s².
	left                   [][]float64
	counts, hazard, square []float64
	room                   []float64
	missed                 []float64 // by open subject: the hazard between its exit and its end

	// By crowded stretch: each first moment's sum over those with the event, and Efron's Σ g/s.
	failing [][]float64
	spared  []float64
	mean    []float64
}

// move is an open subject who leaves at one place, and not at its end.
type move struct {
	at, end boundary
	open    int32
	event   float64
}

func newStretchWork(sums *baseSums) *stretchWork {
	moments := len(sums.first)
	byStretch := stats.Matrix(moments+4, len(sums.events))
	return &stretchWork{
		baseSums: sums,
		moves:    make([]move, len(sums.Open)),
		missed:   make([]float64, len(sums.Open)),
		counts:   byStretch[0],
		hazard:   byStretch[1],
		square:   byStretch[2],
		room:     byStretch[3],
		left:     byStretch[4:],
		failing:  stats.Matrix(moments, len(sums.crowded)),
		spared:   make([]float64, len(sums.crowded)),
		mean:     make([]float64, moments-1),
	}
}

func (w *stretchWork) derivatives(dataset int, score, information []float64) bool {
	w.early = w.AppendEarly(w.early[:0], dataset)
	clear(score)
	clear(information)
	w.add(w.early, score, information)
	floats.Add(score, w.score)
	floats.Add(information, w.information)
	return true
}

// add takes zeros, and leaves out the x of the observed events, which every dataset has.
func (w *stretchWork) add(early []EarlyExit, score, information []float64) {
	w.findMoves(early)
	for k := range w.first {
		w.moveSums(k)
	}
	for j, x := range w.openX {
		offMean, total := w.offMean[j], 0.0
		for i, exit := range early {
			total += w.moves[i].event * (x[exit.Open] - offMean[exit.Slot])
		}
		score[j] = total
	}
	w.subtractMeans(score, information)
	w.addSecondMoments(information, len(score))
	nearby.Mirror(information, len(score))
}

func (w *stretchWork) findMoves(early []EarlyExit) {
	counts := w.counts
	copy(counts, w.events)
	w.moves = w.moves[:len(early)]
	moves, of := w.moves, w.of
	for i, exit := range early {
		m := &moves[i] // setting its fields one by one is much quicker than copying a whole move
		m.open, m.event = exit.Open, float64(stats.Indicator(exit.Event))
		m.at.stretch = of[exit.Slot]
		m.end = w.ends[exit.Open]
		counts[m.at.stretch] += m.event
	}
	others := w.room // the share of a stretch's events that are not one's own
	vector.Combine(others, -1, 1, counts, 0, counts)
	vector.DivTo(others, others, counts)
	for i, exit := range early {
		at := &moves[i].at
		if exit.Event {
			at.gone = w.gone[exit.Slot] * others[at.stretch]
		} else {
			at.gone = w.after[exit.Slot]
		}
	}
}

// moveSums takes each subject out of the risk sets between its exit and its end.
func (w *stretchWork) moveSums(k int) {
	left, open, moves := w.left[k], w.first[k].open, w.moves
	partly := w.room[:len(left)] // what is gone for only some of a stretch's events
	copy(left, w.first[k].steps)
	clear(partly)
	for i := range moves {
		m := &moves[i]
		value, at, end := open[m.open], m.at.stretch, m.end.stretch
		left[at] += value
		left[end] -= value
		partly[at] += value * m.at.gone
		partly[end] -= value * m.end.gone
	}
	sumBackward(left, w.starts)
	vector.Combine(left, 0, 1, left, -1, partly)
}

// subtractMeans takes the terms in Sⱼ from the score and the information.
func (w *stretchWork) subtractMeans(score, information []float64) {
	p := len(score)
	vector.DivTo(w.hazard, w.counts, w.left[0])
	vector.DivTo(w.square, w.hazard, w.left[0])
	w.takeCrowded(score, information)
	for j := range p {
		score[j] -= vector.Dot(w.hazard, w.left[1+j])
		vector.MulTo(w.room, w.square, w.left[1+j])
		for k := range j + 1 {
			information[j*p+k] -= vector.Dot(w.room, w.left[1+k])
		}
	}
}

// takeCrowded goes through Efron's terms one by one at the crowded slots that have ties. It then clears their Sⱼ, so
// that they are not counted again.
func (w *stretchWork) takeCrowded(score, information []float64) {
	for k := range w.first {
		for place, stretch := range w.crowded {
			w.failing[k][place] = w.first[k].failing[stretch]
		}
	}
	for i := range w.moves {
		m := &w.moves[i]
		if place := w.place[m.at.stretch]; place >= 0 {
			for k := range w.first {
				w.failing[k][place] += m.event * w.first[k].open[m.open]
			}
		}
	}
	clear(w.spared)
	p := len(score)
	for place, stretch := range w.crowded {
		events := w.counts[stretch]
		if events < 2 {
			continue
		}
		w.hazard[stretch] = 0
		for term := range int(events) {
			g := float64(term) / events
			inverse := 1 / (w.left[0][stretch] - g*w.failing[0][place])
			w.hazard[stretch] += inverse
			w.spared[place] += g * inverse
			for j := range p {
				w.mean[j] = inverse * (w.left[1+j][stretch] - g*w.failing[1+j][place])
				score[j] -= w.mean[j]
				linalg.AddScaled(information[j*p:][:j+1], -w.mean[j], w.mean[:j+1])
			}
		}
		for j := range p {
			w.left[1+j][stretch] = 0
		}
	}
}

// addSecondMoments adds Σ (d/s)·Sⱼₖ. That is the base's, less each early subject's moment times the hazard that it
// misses.
func (w *stretchWork) addSecondMoments(information []float64, p int) {
	hazard, cumulative := w.hazard, w.room
	copy(cumulative, hazard)
	for stratum, end := range w.starts[1:] {
		vector.SumForward(cumulative[w.starts[stratum]:end])
	}
	moves, missed := w.moves, w.missed
	clear(missed)
	reached := func(b boundary) float64 { return cumulative[b.stretch] - b.gone*hazard[b.stretch] }
	for i := range moves {
		m := &moves[i]
		missed[m.open] = reached(m.end) - reached(m.at)
		if place := w.place[m.at.stretch]; place >= 0 {
			missed[m.open] += m.event * w.spared[place]
		}
	}
	index := 0
	for j := range p {
		for k := range j + 1 {
			of := &w.second[index]
			index++
			sum := vector.Dot(hazard, of.left) - vector.Dot(missed, of.open)
			for place, stretch := range w.crowded {
				sum -= w.spared[place] * of.failing[stretch]
			}
			information[j*p+k] += sum
		}
	}
}
