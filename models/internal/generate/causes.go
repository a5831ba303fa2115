package generate

import (
	"iter"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// Causes says why the subjects of a calibrated arm leave. Each list has, for every visit after baseline,
// a share of those who leave before it. Given that visit, the cause does not depend on the outcome.
type Causes struct {
	// Composite has a list for each of the plan's composite events.
	Composite [][]float64 `toml:"composite_shares,omitempty"`
	// Uninformative are those who go on as if missing at random under every scenario.
	Uninformative []float64 `toml:"uninformative_shares,omitempty"`
}

// cause is the index of a composite event, or one of these.
type cause int

const (
	informative   cause = -1
	uninformative cause = -2
)

func (c cause) isComposite() bool { return c >= 0 }

// chances lists the causes that there can be for leaving after a visit.
func (c *Causes) chances(last int) iter.Seq2[cause, float64] {
	return func(yield func(cause, float64) bool) {
		rest := 1.0
		for event, shares := range c.Composite {
			rest -= shares[last]
			if shares[last] > 0 && !yield(cause(event), shares[last]) {
				return
			}
		}
		if c.Uninformative != nil {
			rest -= c.Uninformative[last]
			if !yield(uninformative, c.Uninformative[last]) {
				return
			}
		}
		yield(informative, max(rest, 0))
	}
}

// pick draws the cause of a subject who was last seen at some visit.
func (c *Causes) pick(last, visits int, stream *random.Stream) cause {
	if last == visits-1 || c.Composite == nil && c.Uninformative == nil {
		return informative
	}
	u := stream.Uniform()
	for why, chance := range c.chances(last) {
		u -= chance
		if u < 0 {
			return why
		}
	}
	return informative
}

// course returns how a subject goes on after leaving for a cause. extend is the scenario's way.
func (g *Repeated) course(arm int, why cause, extend Extend) Extend {
	if why == informative {
		return extend
	}
	c := &g.Setup.Arms[arm].Class
	return func(y []float64, last int, draw func(mean, sd float64) float64) {
		for k := last + 1; k < len(y); k++ {
			if why.isComposite() {
				y[k] = g.Setup.Composites[why].value(y[0])
			} else {
				y[k] = draw(c.Centre(y, k), c.SD[k])
			}
		}
	}
}

// Composite is an event after which the values are replaced.
type Composite struct {
	Name    string `toml:"name"`
	Becomes string `toml:"composite"` // in words

	event        models.Event
	constant     float64 // NaN if the event only counts as non-response
	plusBaseline bool
}

func (c *Composite) value(baseline float64) float64 {
	if c.plusBaseline {
		return c.constant + baseline
	}
	return c.constant
}

// firstComposite returns the index of a subject's first composite event, or −1.
func firstComposite(trial *models.Trial, s *models.Subject) int {
	first := trial.FirstEvent(s, models.Composite)
	for e, visit := range s.Events {
		if visit == first && trial.Events[e].Handling == models.Composite {
			return e
		}
	}
	return -1
}

// compositesOf returns those of a trial's composite events whose values are a constant, or the baseline plus
// one. The logarithm of a stated change is neither.
func compositesOf(trial *models.Trial) (composites []Composite) {
	for e, event := range trial.Events {
		if event.Handling != models.Composite {
			continue
		}
		c := Composite{Name: event.Name, Becomes: event.Value, event: event}
		if event.Value == "" {
			c.Becomes = "non-response"
			c.constant = math.NaN()
			composites = append(composites, c)
			continue
		}
		var values, changes []float64
		for i := range trial.Subjects {
			if s := &trial.Subjects[i]; firstComposite(trial, s) == e {
				values = append(values, s.Y[s.Events[e]])
				changes = append(changes, s.Y[s.Events[e]]-s.Y[0])
			}
		}
		switch {
		case values == nil:
		case trial.Scale == models.Change || slices.Min(changes) == 0 && slices.Max(changes) == 0:
			c.constant, _ = stats.MeanSD(changes)
			c.plusBaseline = true
		case slices.Min(values) == slices.Max(values):
			c.constant = values[0]
		default:
			continue
		}
		composites = append(composites, c)
	}
	return composites
}

// causesOf counts an arm's causes, in a trial that has no values after leaving. A composite event that
// came some visits after its subject left is brought forward to then.
func causesOf(trial *models.Trial, arm int, composites []Composite) (c Causes) {
	after := len(trial.Visits) - 1
	left := make([]int, after)
	counts := map[cause][]int{uninformative: make([]int, after)}
	for event := range composites {
		counts[cause(event)] = make([]int, after)
	}
	for _, s := range trial.Arm(arm) {
		last := s.LastSeen()
		if last == after {
			continue
		}
		left[last]++
		e := firstComposite(trial, &s)
		event := slices.IndexFunc(composites, func(c Composite) bool { return e >= 0 && c.event == trial.Events[e] })
		if event >= 0 {
			counts[cause(event)][last]++
		} else if !s.Informative {
			counts[uninformative][last]++
		}
	}
	sharesOf := func(why cause) (shares []float64) {
		for last, count := range counts[why] {
			shares = append(shares, Share(count, left[last]))
		}
		return shares
	}
	for event := range composites {
		c.Composite = append(c.Composite, sharesOf(cause(event)))
	}
	if trial.ByCause {
		c.Uninformative = sharesOf(uninformative)
	}
	return c
}
