package survival

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Without cuts, each event time is one if there are at most fewTimes. Otherwise there are
// defaultIntervals with about equal numbers of events, or more if MAR needs them to stay within
// agreement standard errors of Kaplan–Meier.
const (
	fewTimes         = 30
	defaultIntervals = 20
	agreement        = 0.03
)

// lastInformed returns the last time that some of an arm's subjects are known to outlast. Past it
// nothing is known of the arm, or its incidence would be 100% with no uncertainty.
func lastInformed(subjects []models.Subject) (last float64) {
	for _, s := range subjects {
		if s.Event || s.Competed {
			last = max(last, math.Nextafter(s.FollowUp, 0))
		} else {
			last = max(last, s.FollowUp)
		}
	}
	return last
}

// tabulate chooses the cuts, notes how for the report, and counts each arm.
func (p *posterior) tabulate() error {
	switch {
	case p.analysis.cuts != nil:
		return p.count(p.analysis.cuts, "given")
	case p.trial.Cuts != nil && p.horizon > 0:
		k, _ := search(p.trial.Cuts, p.horizon)
		return p.count(p.trial.Cuts[:min(k+1, len(p.trial.Cuts))], "table")
	case p.trial.Cuts != nil:
		return p.count(p.trial.Cuts, "table")
	}
	times, err := p.eventTimes()
	if err != nil {
		return err
	}
	times = p.withCompetingTimes(times)
	distinct := slices.Compact(slices.Clone(times))
	for intervals := defaultIntervals; len(distinct) > max(fewTimes, intervals); intervals *= 2 {
		// The last event has an interval to itself, so that the worst case reaches everyone censored before it.
		cuts := slices.Clone(distinct[len(distinct)-2:])
		for k := range intervals {
			rank := ((k+1)*len(times) + intervals - 1) / intervals // rounded up
			cuts = append(cuts, times[rank-1])
		}
		if err := p.count(p.upToHorizon(cuts), "quantiles"); err != nil {
			return err
		}
		departs := func(t *lifeTable) bool { return t.departure(len(p.cuts)-1) > agreement }
		if 2*intervals > maxCuts || !slices.ContainsFunc(p.tables, departs) {
			return nil
		}
	}
	return p.count(p.upToHorizon(distinct), "events")
}

// withCompetingTimes adds those of the competing events that come before the last event, or the horizon.
func (p *posterior) withCompetingTimes(times []float64) []float64 {
	end := cmp.Or(p.horizon, times[len(times)-1])
	for _, s := range p.trial.Subjects {
		if s.Competed && s.FollowUp < end {
			times = append(times, s.FollowUp)
		}
	}
	slices.Sort(times)
	return times
}

func (p *posterior) upToHorizon(cuts []float64) []float64 {
	if p.horizon > 0 {
		cuts = append(cuts, p.horizon)
	}
	return slices.Compact(slices.Sorted(slices.Values(cuts)))
}

// eventTimes returns the times of the events up to the horizon, in order.
func (p *posterior) eventTimes() ([]float64, error) {
	horizon := math.Inf(1)
	for arm, name := range p.trial.Arms {
		last := lastInformed(p.trial.Arm(arm))
		horizon = min(horizon, last)
		if p.horizon > math.Nextafter(last, math.Inf(1)) {
			return nil, fault.Cause("horizon is %g, and nobody in arm %s is followed past time %.6g",
				p.horizon, name, last).
				Remedy("set it earlier")
		}
	}
	horizon = cmp.Or(p.horizon, horizon)
	var times []float64
	for _, s := range p.trial.Subjects {
		if s.Event && s.FollowUp <= horizon {
			times = append(times, s.FollowUp)
		}
	}
	slices.Sort(times)
	endsArm := func(s models.Subject) bool { return s.Event && s.FollowUp == math.Nextafter(horizon, math.Inf(1)) }
	if times == nil && slices.ContainsFunc(p.trial.Subjects, endsArm) {
		return nil, fault.Cause("the first events are at time %.6g, and leave nobody at risk in some arm, "+
			"so there is no earlier time to compare at",
			horizon).
			Remedy(`set cuts, or use model = "cox"`)
	}
	if times == nil {
		return nil, fault.Cause("there is no event up to the horizon, at time %.6g", horizon).
			Remedy("check the event condition and horizon, or set cuts")
	}
	return times, nil
}

func (p *posterior) count(cuts []float64, rule string) error {
	p.cuts = cuts
	p.rule = rule
	p.tables = nil
	for arm := range p.trial.Arms {
		table, err := newLifeTable(p.trial, arm, cuts, rule == "quantiles")
		if err != nil {
			return err
		}
		p.tables = append(p.tables, table)
	}
	return nil
}
