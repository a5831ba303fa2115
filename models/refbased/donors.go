package refbased

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/strategies"
)

// noFallback is the fallback that stops the run.
const noFallback = "none"

// source is what replaces a value: another strategy's result, or a draw from donors' regression.
type source struct {
	strategy string // "" leaves the course as it is
	donors   *donors
}

// donors is the regression of a visit on baseline and covariates among some subjects.
type donors struct {
	key      random.Key
	subjects []int
	products []float64 // of the intercept, the adjusters and the outcome
}

func (p *posterior) donorRow(subject, visit int) []float64 {
	return slices.Concat([]float64{1}, p.adjusters[subject], p.known.Subjects[subject].Row[p.Terms+visit:][:1])
}

// findDonors returns those of an arm who were measured at a visit, if asked only after a treatment-policy
// event. Otherwise it says why they will not do.
func (p *posterior) findDonors(arm, visit int, retrieved bool) (d *donors, lack string) {
	n, who := len(p.adjusters[0])+2, "measured"
	// With fewer than three degrees of freedom, a draw has no variance.
	least := n + 2
	if retrieved {
		who, least = "measured after an event", max(least, p.leastRetrieved)
	}
	d = &donors{key: p.streams[arm].For(who).At(visit), products: make([]float64, n*n)}
	for i := range p.known.Subjects {
		if s := &p.known.Subjects[i]; s.Arm == arm && s.Seen(visit) && (!retrieved || p.trial.FirstEvent(&p.trial.Subjects[i], models.TreatmentPolicy) <= visit+1) {
			d.subjects = append(d.subjects, i)
			linalg.AddOuter(d.products, n, 1, p.donorRow(i, visit))
		}
	}
	lack = fmt.Sprintf("%s has %s %s at %s", exhibit.ArmName(p.trial.Arms[arm]), fault.Count(len(d.subjects), "subject"), who, exhibit.VisitName(p.trial.Visits[visit+1]))
	if len(d.subjects) < least {
		return nil, fmt.Sprintf("%s, and %d are needed", lack, least)
	}
	// A jackknife needs the regression without each of them too.
	for _, without := range append([]int{-1}, d.subjects[:len(d.subjects)*stats.Indicator(p.jackknife)]...) {
		if p.factorDonors(d, visit, without) == nil {
			return nil, lack + ", among whom a level of a covariate is too rare, or nothing varies"
		}
	}
	return d, ""
}

// factorDonors returns the Cholesky factor of the cross-products without a subject, or nil if they are singular.
func (p *posterior) factorDonors(d *donors, visit, without int) []float64 {
	factor, n := slices.Clone(d.products), len(p.adjusters[0])+2
	if _, among := slices.BinarySearch(d.subjects, without); among {
		linalg.AddOuter(factor, n, -1, p.donorRow(without, visit))
	}
	if linalg.Cholesky(factor, n) >= 0 {
		return nil
	}
	return factor
}

// findSources settles, at each visit, what the strategies that some subject needs there come to.
func (p *posterior) findSources(pl *plan) error {
	pl.sources, pl.notes = make([]map[string]source, p.Visits), make([]string, p.Visits)
	for i := range pl.subjects {
		for _, k := range pl.subjects[i].missing {
			strategy := pl.subjects[i].overrideAt(k)
			if _, settled := pl.sources[k][strategy]; settled || strategy == "" {
				continue
			}
			if pl.sources[k] == nil {
				pl.sources[k] = map[string]source{}
			}
			var err error
			if pl.sources[k][strategy], err = p.findSource(pl, strategy, k); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *posterior) findSource(pl *plan, strategy string, visit int) (source, error) {
	if strategy == strategies.Retrieved {
		d, lack := p.findDonors(pl.arm, visit, true)
		if d != nil {
			return source{strategy, d}, nil
		}
		if strategy = p.fallback; strategy == noFallback {
			return source{}, fault.Input("the strategy retrieved cannot be used: %s; set fallback in the fit", lack)
		}
		if pl.notes[visit] = lack + ", so its fallback, " + strategy + ", is used there"; strategy == strategies.Washout && pl.arm == pl.reference {
			pl.notes[visit] += ", which in this arm is MAR"
		}
	}
	if !strategies.ByVisit(strategy) || strategy == strategies.Washout && pl.arm == pl.reference {
		return source{}, nil
	}
	if strategy != strategies.Washout {
		return source{strategy: strategy}, nil
	}
	d, lack := p.findDonors(pl.reference, visit, false)
	if d == nil {
		return source{}, fault.Input("the strategy washout cannot be used: %s; pool the covariate's levels, or use JR", lack)
	}
	return source{strategy, d}, nil
}

// drawDonors returns the regression's coefficients in a dataset, and then its SD.
func (m *imputer) drawDonors(d *donors, visit int) []float64 {
	factor, n := m.factorDonors(d, visit, m.omitted(m.dataset)), len(m.adjusters[0])+1
	law := factor[n*(n+1):]
	if !m.jackknife {
		stream := d.key.At(m.dataset).Stream()
		law[n] /= math.Sqrt(stream.ChiSquared(float64(len(d.subjects) - n)))
		for j := range n {
			law[j] += law[n] * stream.NormFloat64()
		}
	}
	linalg.Backward(factor, n+1, law[:n])
	return law
}

// replace applies the strategies that act on a single visit. y holds the value of each of the plan's subjects there.
func (m *imputer) replace(y []float64, visit int) {
	if m.sources[visit] == nil {
		return
	}
	drawn, toBaseline := map[*donors][]float64{}, m.toBaseline(y, visit)
	m.stream.Restart(m.streams[m.arm].For("visit").At(visit).At(m.dataset))
	for i := range m.subjects {
		s, noise := &m.subjects[i], m.noise.NormFloat64()
		switch from := m.sources[visit][s.overrideAt(visit)]; {
		case from.donors != nil:
			if drawn[from.donors] == nil {
				drawn[from.donors] = m.drawDonors(from.donors, visit)
			}
			law := drawn[from.donors]
			y[i] = law[0] + linalg.Dot(m.adjusters[s.index], law[1:]) + law[len(law)-1]*noise
		case from.strategy == strategies.ToBaseline:
			y[i] += toBaseline
		case from.strategy == strategies.NonResponse:
			y[i] = math.NaN()
		}
	}
}

// toBaseline returns the mean baseline of all arms less this arm's mean of the completed values (Qu and Dai 2022).
func (m *imputer) toBaseline(y []float64, visit int) float64 {
	if !slices.Contains(slices.Collect(maps.Values(m.sources[visit])), source{strategy: strategies.ToBaseline}) {
		return 0
	}
	var baseline, completed stats.Running
	for i, next := 0, 0; i < len(m.known.Subjects); i++ {
		s := &m.known.Subjects[i]
		value := s.Row[m.Terms+visit]
		if next < len(y) && m.subjects[next].index == i {
			value, next = y[next], next+1
		}
		if i == m.omitted(m.dataset) {
			continue
		}
		if baseline.Add(m.unchanged(i)); s.Arm == m.arm {
			completed.Add(value)
		}
	}
	return baseline.Mean - completed.Mean
}
