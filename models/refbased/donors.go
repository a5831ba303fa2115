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
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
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
	products []float64   // of the intercept, the adjusters and the outcome
	lenient  bool        // they may lack a level of a covariate
	whole    *regression // of them all
}

func (p *posterior) donorRow(subject, visit int) []float64 {
	return slices.Concat([]float64{1}, p.adjusters[subject], p.known.Subjects[subject].Row[p.Terms+visit:][:1])
}

// leastDonors is the fewest for a regression on all the adjusters.
// With under three degrees of freedom, a draw has no variance.
func (p *posterior) leastDonors() int { return len(p.adjusters[0]) + 4 }

// findDonors returns those of an arm who were measured at a visit, if asked only after a treatment-policy
// event. Otherwise it says why they will not do. The retrieved must have every level, since they have a fallback.
func (p *posterior) findDonors(arm, visit int, retrieved bool) (d *donors, lack string) {
	n := len(p.adjusters[0]) + 2
	who := "measured"
	if retrieved {
		who = "measured after an event"
	}
	d = &donors{key: p.streams[arm].For(who).At(visit), products: make([]float64, n*n), lenient: !retrieved}
	for i := range p.known.Subjects {
		if s := &p.known.Subjects[i]; s.Arm == arm && s.Seen(visit) && (!retrieved || p.afterPolicyEvent(i, visit)) {
			d.subjects = append(d.subjects, i)
			linalg.AddOuter(d.products, n, 1, p.donorRow(i, visit))
		}
	}
	lack = fmt.Sprintf("%s has %s %s at %s", exhibit.ArmName(p.trial.Arms[arm]), fault.Count(len(d.subjects), "subject"), who, exhibit.VisitName(p.trial.Visits[visit+1]))
	d.whole = p.regressDonors(d, visit, -1)
	least := p.leastDonors()
	if retrieved {
		least = max(least, p.leastRetrieved)
	} else if d.whole != nil {
		least -= d.whole.aliased
	}
	if len(d.subjects) < least {
		return nil, fmt.Sprintf("%s, and %d are needed", lack, least)
	}
	// A jackknife needs the regression without each of them too.
	failsWithout := func(subject int) bool { return p.regressDonors(d, visit, subject) == nil }
	if d.whole == nil || p.jackknife && slices.ContainsFunc(d.subjects, failsWithout) {
		return nil, lack + ", among whom a level of a covariate is too rare, or nothing varies"
	}
	return d, ""
}

func (p *posterior) afterPolicyEvent(subject, visit int) bool {
	return p.trial.FirstEvent(&p.trial.Subjects[subject], models.TreatmentPolicy) <= visit+1
}

// regression is that of some donors.
type regression struct {
	factor     []float64 // Cholesky's, of the cross-products
	aliased    int       // coefficients
	settlement linalg.Settlement
}

// regressDonors returns the regression without one of them, unless that is −1. It returns nil if that is singular.
func (p *posterior) regressDonors(d *donors, visit, without int) *regression {
	n := len(p.adjusters[0]) + 2
	products := slices.Clone(d.products)
	if without >= 0 {
		linalg.AddOuter(products, n, -1, p.donorRow(without, visit))
	}
	r := &regression{factor: products}
	if d.lenient && slices.Contains(p.ofLevel, true) {
		terms := linalg.Leading(products, n, n-1)
		aliasing := linalg.FindAliasing(terms, linalg.Leading(d.products, n, n-1))
		var unique bool
		r.settlement, unique = aliasing.Settle(p.pullOfLevels)
		if !unique {
			return nil
		}
		r.aliased = len(aliasing.Columns)
		aliasing.Hold(&linalg.Arrow{N: n, Corner: r.factor})
	}
	if linalg.Cholesky(r.factor, n) >= 0 {
		return nil
	}
	return r
}

// pullOfLevels returns Z'Zβ over all subjects, where Z has only the levels' centred columns. A level that
// no donor has then takes the average effect of the others, as it does in the imputation model.
func (p *posterior) pullOfLevels(beta []float64) []float64 {
	pull := make([]float64, len(beta))
	row := make([]float64, len(beta))
	for _, adjusters := range p.adjusters {
		for j, x := range adjusters {
			if p.ofLevel[j] {
				row[1+j] = x
			}
		}
		linalg.AddScaled(pull, linalg.Dot(row, beta), row)
	}
	return pull
}

// findSources settles, at each visit, what the strategies that some subject needs there come to.
func (p *posterior) findSources(pl *armPlan) error {
	pl.sources = make([]map[string]source, p.Visits)
	pl.notes = make([][]string, p.Visits)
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
			pl.sources[k][strategy], err = p.findSource(pl, strategy, k)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *posterior) findSource(pl *armPlan, strategy string, visit int) (source, error) {
	if strategy == strategies.Retrieved {
		d, lack := p.findDonors(pl.arm, visit, true)
		if d != nil {
			return source{strategy, d}, nil
		}
		strategy = p.fallback
		if strategy == noFallback {
			return source{}, fault.Cause("the strategy retrieved cannot be used: %s", lack).
				Remedy("set fallback in the fit")
		}
		note := lack + ", so its fallback, " + strategy + ", is used there"
		if strategy == strategies.Washout && pl.arm == pl.reference {
			note += ", which in this arm is MAR"
		}
		pl.note(visit, note)
	}
	if strategy == strategies.ToBaseline {
		p.noteRetrieved(pl, visit)
	}
	if !strategies.ByVisit(strategy) || strategy == strategies.Washout && pl.arm == pl.reference {
		return source{}, nil
	}
	if strategy != strategies.Washout {
		return source{strategy: strategy}, nil
	}
	d, lack := p.findDonors(pl.reference, visit, false)
	if d == nil {
		return source{}, fault.Cause("the strategy washout cannot be used: %s", lack).
			Remedy("pool the covariate's levels, or use JR")
	}
	if d.whole.aliased > 0 {
		pl.note(visit, fmt.Sprintf("those of %s who were measured at %s lack a level of a covariate, "+
			"so washout gives it the average effect of the others",
			exhibit.ArmName(p.trial.Arms[pl.reference]), exhibit.VisitName(p.trial.Visits[visit+1])))
	}
	return source{strategy, d}, nil
}

// noteRetrieved says if values that were measured off treatment are in the mean that return to baseline takes off.
// Qu and Dai (2022) have only values on treatment in it.
func (p *posterior) noteRetrieved(pl *armPlan, visit int) {
	count := 0
	for i := range p.known.Subjects {
		s := &p.known.Subjects[i]
		count += stats.Indicator(s.Arm == pl.arm && s.Seen(visit) && p.afterPolicyEvent(i, visit))
	}
	if count > 0 {
		pl.note(visit, fmt.Sprintf("return to baseline is biased in %s, whose mean at %s includes %s "+
			"measured after a treatment-policy event",
			exhibit.ArmName(p.trial.Arms[pl.arm]), exhibit.VisitName(p.trial.Visits[visit+1]), fault.Count(count, "value")))
	}
}

// drawDonors returns the regression's coefficients in a dataset, and then its SD.
func (m *imputer) drawDonors(d *donors, visit int) []float64 {
	r := d.whole
	n := len(m.adjusters[0]) + 1
	if _, among := slices.BinarySearch(d.subjects, m.omitted(m.dataset)); among {
		r = m.regressDonors(d, visit, m.omitted(m.dataset))
	}
	law := slices.Clone(r.factor[n*(n+1):])
	if !m.jackknife {
		stream := d.key.At(m.dataset).Stream()
		law[n] /= math.Sqrt(stream.ChiSquared(float64(len(d.subjects) - n + r.aliased)))
		for j := range n {
			law[j] += law[n] * stream.NormFloat64()
		}
	}
	linalg.Backward(r.factor, n+1, law[:n])
	r.settlement.Apply(law[:n])
	return law
}

// replace applies the strategies that act on a single visit. y holds the value of each of the plan's subjects there.
func (m *imputer) replace(y []float64, visit int) {
	if m.sources[visit] == nil {
		return
	}
	drawn := map[*donors][]float64{}
	toBaseline := m.toBaseline(y, visit)
	m.stream.Restart(m.streams[m.arm].For("visit").At(visit).At(m.dataset))
	for i := range m.subjects {
		s := &m.subjects[i]
		noise := m.noise.NormFloat64()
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
			value = y[next]
			next = next + 1
		}
		if i == m.omitted(m.dataset) {
			continue
		}
		baseline.Add(m.unchanged(i))
		if s.Arm == m.arm {
			completed.Add(value)
		}
	}
	return baseline.Mean - completed.Mean
}
