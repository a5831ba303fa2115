package survival

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// lifeTable is one arm's counts, by interval.
type lifeTable struct {
	name string
	size int
	// informative and ignorable count the censored subjects by the first interval that they miss.
	informative, ignorable []int
	observed, events       []int  // N⁽⁰⁾ and e⁽⁰⁾
	competed               []int  // those among the observed who have the competing event
	curve                  []step // Kaplan–Meier at each cut, or one less Aalen–Johansen
}

func search(cuts []float64, time float64) (int, bool) { return slices.BinarySearch(cuts, time) }

// newLifeTable counts an arm by the paper's rule: a subject censored inside an interval is missing for
// all of it. If matched is set, the later of them count as seen through it instead, as many as keep the
// table on the Kaplan–Meier curve. Otherwise, with continuous times, their time at risk would be lost
// and the interval's events kept, which overstates the risk.
func newLifeTable(trial *models.Trial, arm int, cuts []float64, matched bool) (*lifeTable, error) {
	n := len(cuts)
	subjects := trial.Arm(arm)
	t := &lifeTable{
		name:        trial.Arms[arm],
		size:        len(subjects),
		curve:       productLimit(subjects, cuts, trial.Competing != ""),
		informative: make([]int, n),
		ignorable:   make([]int, n),
		observed:    make([]int, n),
		events:      make([]int, n),
		competed:    make([]int, n),
	}
	censored, carried := t.sortSubjects(subjects, cuts)
	left := t.size
	surviving := 1.0
	competed := 0.0 // the incidence of the competing event
	for k := range cuts {
		missing := len(censored[k])
		if matched && k < n-1 && t.events[k] > 0 {
			slices.SortStableFunc(censored[k], byFollowUp)
			// The table keeps to the curve if events / observed is the curve's hazard in this interval.
			hazard := max(1-(t.curve[k].surviving-competed)/surviving, 1e-9)
			wanted := float64(t.events[k]) / hazard
			surplus := math.Round(float64(left-len(carried[k])) - wanted)
			missing = int(min(max(surplus, 0), float64(missing)))
			carried[k+1] = append(carried[k+1], censored[k][missing:]...)
		}
		for _, s := range slices.Concat(carried[k], censored[k][:missing]) {
			// A subject who was followed to its planned end is no dropout, however early that was.
			if s.Informative && trial.DroppedOutBy(s, cuts[n-1]) {
				t.informative[k]++
			} else {
				t.ignorable[k]++
			}
		}
		t.observed[k] = left - t.informative[k] - t.ignorable[k]
		left = t.observed[k] - t.events[k] - t.competed[k]
		if t.observed[k] == 0 {
			return nil, fault.Cause("nobody in arm %s is observed through the interval %s, so its risk is unknown",
				t.name, followup.IntervalName(cuts, k)).
				Remedy("set horizon, or end cuts, earlier")
		}
		competed += surviving * float64(t.competed[k]) / float64(t.observed[k])
		surviving *= float64(left) / float64(t.observed[k])
	}
	return t, nil
}

func byFollowUp(a, b *models.Subject) int { return cmp.Compare(a.FollowUp, b.FollowUp) }

// departure returns how far the table's survival at a cut is from Kaplan–Meier's, in standard errors.
func (t *lifeTable) departure(cut int) float64 {
	return math.Abs(t.surviving(cut)-t.curve[cut].surviving) / max(t.curve[cut].se, 1e-9)
}

// surviving returns the posterior mean of survival at a cut under MAR: S = Π(1 − e⁽⁰⁾/N⁽⁰⁾), as in equation 2.1.
// Those who have had the competing event count as free of the event.
func (t *lifeTable) surviving(cut int) float64 {
	survival := 1.0
	competed := 0.0
	for k := range cut + 1 {
		competed += survival * float64(t.competed[k]) / float64(t.observed[k])
		survival *= 1 - float64(t.events[k]+t.competed[k])/float64(t.observed[k])
	}
	return survival + competed
}

func (t *lifeTable) competes() bool { return slices.Max(t.competed) > 0 }

// allFail reports whether everyone observed in the last interval has the event. It cannot happen
// in an earlier one, since nobody would be left for the next.
func (t *lifeTable) allFail() bool {
	last := len(t.events) - 1
	return t.events[last] == t.observed[last] && !t.competes()
}

// eventless reports whether nobody has the event by the last cut.
func (t *lifeTable) eventless() bool { return slices.Max(t.events) == 0 }

// flat reports whether the observed incidence at a cut is 0 or 1.
func (t *lifeTable) flat(cut int) bool {
	allHaveIt := t.events[cut] == t.observed[cut] && slices.Max(t.competed[:cut+1]) == 0
	return slices.Max(t.events[:cut+1]) == 0 || allHaveIt
}

// basis says what an estimate of the incidence at a cut rests on.
func (t *lifeTable) basis(cut int, incidence models.Estimate) sparse.Arm {
	known := t.observed[cut]
	for k := range cut {
		known += t.events[k] + t.competed[k]
	}
	return sparse.Arm{Risk: incidence.Value, SD: incidence.SE, Size: t.size, Known: known, Flat: t.flat(cut)}
}

// sortSubjects counts the events by interval. It returns, by interval too, those who are censored inside it, and
// those who were last seen at its start.
func (t *lifeTable) sortSubjects(subjects []models.Subject, cuts []float64) (censored, carried [][]*models.Subject) {
	n := len(cuts)
	censored = make([][]*models.Subject, n+1)
	carried = make([][]*models.Subject, n+1)
	for i := range subjects {
		s := &subjects[i]
		k, atCut := search(cuts, s.FollowUp)
		switch {
		case k >= n:
		case s.Event:
			t.events[k]++
		case s.Competed:
			t.competed[k]++
		case atCut:
			// It was seen free of the event at the cut, and is missing from the next interval on.
			carried[k+1] = append(carried[k+1], s)
		default:
			censored[k] = append(censored[k], s)
		}
	}
	return censored, carried
}
