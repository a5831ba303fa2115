package survival

import (
	"github.com/lacuna/lacuna/internal/random"
)

// draw fills surviving with S(t) at each cut, or at the horizon alone if it has room for no more. It takes
// the observed subjects' odds, and the events of those who stay MAR, by interval.
func (m *imputer) draw(index int, odds []float64, ignored []int32, surviving []float64) {
	key := m.key.At(index)
	n := len(odds)
	if m.failed != nil {
		m.impute(key, odds, nil)
		m.weigh(key.At(n), odds, ignored, surviving)
		return
	}
	total := 0
	events := m.events
	for k := range events {
		events[k] = ignored[k] + int32(m.lifeTable.events[k])
		total += int(events[k])
	}
	if len(surviving) == 1 {
		events = nil
	}
	total += m.impute(key, odds, events)
	// Step 5A. The completed data's Beta hazards multiply out to a Dirichlet over the intervals and the survivors.
	// The first two weights split it at the horizon, and the others share out the events.
	m.weights = append(m.weights[:0], float64(total)+betaPrior*float64(n), float64(m.size-total)+betaPrior)
	for _, count := range events {
		m.weights = append(m.weights, float64(count)+betaPrior)
	}
	m.varying.Gammas(key.At(n), m.weights)
	end := m.weights[1] / (m.weights[0] + m.weights[1])
	later := 0.0
	for k := len(events) - 1; k >= 0; k-- {
		surviving[k] = later
		later += m.weights[2+k]
	}
	scale := (1 - end) / max(later, 1e-300)
	for k := range events {
		surviving[k] = end + scale*surviving[k]
	}
	surviving[len(surviving)-1] = end
}

// weigh is steps 4 and 5: each pattern's risk, averaged with Dirichlet weights on the numbers at risk.
func (m *imputer) weigh(key random.Key, odds []float64, ignored []int32, surviving []float64) {
	left := m.left // by pattern
	ignorable := 0
	survival := 1.0
	for k, o := range odds {
		m.varying.Restart(key.At(k))
		left[k] = float64(m.informative[k])
		ignorable += m.ignorable[k]
		total := m.varying.Gamma(float64(m.observed[k]+ignorable) + dirichletPrior)
		lasting := total / (1 + o)
		for r := range k + 1 {
			if m.informative[r] > 0 {
				weight := m.varying.Gamma(left[r] + dirichletPrior)
				total += weight
				lasting += weight / (1 + m.shifted[r][k])
				left[r] -= float64(m.failed[r][k])
			}
		}
		ignorable -= int(ignored[k])
		survival *= lasting / total
		surviving[min(k, len(surviving)-1)] = survival
	}
}
