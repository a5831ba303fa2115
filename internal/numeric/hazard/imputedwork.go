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

	// By crowded stretch: each first moment's sum over those with the event, and Efron's Σ g/s.
	failing [][]float64
	spared  []float64
	mean    []float64
}

// move is an open subject who leaves at one stretch, and not at a later one. At each, it is gone for a share of the
// events.
type move struct {
	open, at, end     int32
	event             float64
	goneAt, goneAtEnd float64
	missed            float64 // the hazard in between
}

func newStretchWork(sums *baseSums) *stretchWork {
	moments := len(sums.first)
	byStretch := stats.Matrix(moments+4, len(sums.events))
	return &stretchWork{
		baseSums: sums,
		moves:    make([]move, len(sums.Open)),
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
	for i, exit := range early {
		end := w.Ends[exit.Open].Slot
		m := &w.moves[i]
		m.open, m.at, m.end = exit.Open, w.of[exit.Slot], w.of[end]
		m.event = float64(stats.Indicator(exit.Event))
		m.goneAtEnd = w.after[end]
		counts[m.at] += m.event
	}
	for i, exit := range early {
		m := &w.moves[i]
		m.goneAt = w.after[exit.Slot]
		if exit.Event { // it is there for its own
			m.goneAt = w.gone[exit.Slot] * (counts[m.at] - 1) / counts[m.at]
		}
	}
}

// moveSums takes each subject out of the risk sets between its exit and its end.
func (w *stretchWork) moveSums(k int) {
	left, open := w.left[k], w.first[k].open
	copy(left, w.first[k].steps)
	for i := range w.moves {
		m := &w.moves[i]
		value := open[m.open]
		left[m.at] += value * (1 - m.goneAt)
		left[max(m.at, 1)-1] += value * m.goneAt
		left[m.end] -= value * (1 - m.goneAtEnd)
		left[max(m.end, 1)-1] -= value * m.goneAtEnd
	}
	sumBackward(left, w.starts)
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
		for k := 0; w.place[m.at] >= 0 && k < len(w.first); k++ {
			w.failing[k][w.place[m.at]] += m.event * w.first[k].open[m.open]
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
	for i := range w.moves {
		m := &w.moves[i]
		missed := cumulative[m.end] - m.goneAtEnd*hazard[m.end] - cumulative[m.at] + m.goneAt*hazard[m.at]
		if place := w.place[m.at]; place >= 0 {
			missed += m.event * w.spared[place]
		}
		m.missed = missed
	}
	index := 0
	for j := range p {
		for k := range j + 1 {
			of := &w.second[index]
			index++
			sum := vector.Dot(hazard, of.left)
			for i := range w.moves {
				sum -= w.moves[i].missed * of.open[w.moves[i].open]
			}
			for place, stretch := range w.crowded {
				sum -= w.spared[place] * of.failing[stretch]
			}
			information[j*p+k] += sum
		}
	}
}
