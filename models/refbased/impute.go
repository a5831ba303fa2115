package refbased

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// rule is how one arm's missing values are imputed, before any δ.
type rule struct {
	arm, reference int
	strategy       models.Value
}

func (p *posterior) ruleOf(scenario models.Scenario, arm int) rule {
	return rule{arm, slices.Index(p.trial.Arms, scenario.Values["reference"][arm].Choice), scenario.Values["strategy"][arm]}
}

// group is the subjects of an arm who get the same δ at each visit, as a class.
type group struct {
	attended int
	strategy string
}

// incomplete is a subject with something to impute.
type incomplete struct {
	*subject
	index    int // in the trial
	strategy string
	group    int // among those that δ applies to after dropout, or -1
	// shiftable says that δ may apply to its gaps.
	shiftable bool
}

// plan lists an arm's incomplete subjects under a rule.
type plan struct {
	rule
	subjects []incomplete
	groups   []group
}

func (p *posterior) planOf(r rule) *plan {
	result := &plan{rule: r}
	for i := range p.subjects {
		s, from := &p.subjects[i], &p.trial.Subjects[i]
		if s.arm != r.arm || s.attended == p.visits && s.gaps == nil {
			continue
		}
		next := incomplete{subject: s, index: i, strategy: missingAtRandom, group: -1, shiftable: from.Informative}
		if from.Informative && s.attended < p.visits {
			next.strategy = r.strategy.Choice
			if own, given := r.strategy.Reasons[from.Reason]; given {
				next.strategy = own
			}
			g := group{s.attended, next.strategy}
			if !slices.Contains(result.groups, g) {
				result.groups = append(result.groups, g)
			}
			next.group = slices.Index(result.groups, g)
		}
		result.subjects = append(result.subjects, next)
	}
	return result
}

// covarianceUnder returns the covariance that governs values after dropout, given those before.
func (p *posterior) covarianceUnder(r rule, strategy string) int {
	if strategy == missingAtRandom || strategy == lastMean {
		return p.covarianceOf(r.arm)
	}
	return p.covarianceOf(r.reference)
}

// imputer completes one subject at a time. It uses the same random numbers under every strategy.
type imputer struct {
	*posterior
	stream                 *random.Stream
	gaps                   sequential.Gaps
	y, own, other, scratch []float64
}

func (p *posterior) newImputer() *imputer {
	return &imputer{
		posterior: p, stream: p.key.Stream(),
		y: make([]float64, p.visits), own: make([]float64, p.visits), other: make([]float64, p.visits), scratch: make([]float64, p.visits),
	}
}

// start moves to an arm's part of one imputation, and returns its parameters.
func (m *imputer) start(arm, imputation int) []float64 {
	m.stream.Restart(m.streams[arm].At(imputation))
	return m.draw(imputation)
}

// impute returns the subject's completed outcomes.
func (m *imputer) impute(draw []float64, r rule, s *incomplete) []float64 {
	if copy(m.y, s.row[m.terms:]); s.gaps != nil {
		m.fillGaps(&m.gaps, draw, s.subject, m.y, m.scratch, m.stream)
	}
	if s.attended == m.visits {
		return m.y
	}
	mean := m.own
	if m.means(draw, s.subject, r.arm, mean); s.strategy != missingAtRandom {
		m.means(draw, s.subject, r.reference, m.other)
		redirect(mean, m.other, s.strategy, s.attended, m.unchanged(s.subject))
	}
	residuals, covariance := m.scratch, m.covarianceUnder(r, s.strategy)
	for k := range m.y {
		if k >= s.attended {
			law := m.residualLaw(draw, covariance, k)
			m.y[k] = mean[k] + law.Mean(residuals, k) + law.SD*m.stream.NormFloat64()
		}
		residuals[k] = m.y[k] - mean[k]
	}
	return m.y
}

// unchanged returns the outcome, less the origin, of a subject who stays at its baseline.
func (p *posterior) unchanged(s *subject) float64 {
	if p.trial.Scale == models.PercentChange {
		return -p.origin
	}
	return s.row[p.arms]
}

// redirect turns a dropout's own means into those of a strategy. Before the first visit, both arms'
// means are the subject's baseline.
func redirect(own, reference []float64, strategy string, attended int, baseline float64) {
	lastOwn, lastReference := baseline, baseline
	if attended > 0 {
		lastOwn, lastReference = own[attended-1], reference[attended-1]
	}
	for k := range own {
		switch {
		case strategy == copyReference, strategy == jumpToReference && k >= attended:
			own[k] = reference[k]
		case strategy == copyIncrements && k >= attended:
			own[k] = lastOwn + reference[k] - lastReference
		case strategy == lastMean && k >= attended:
			own[k] = lastOwn
		}
	}
}

// imputed is what the analyses need from an arm's imputations under a rule. With it, any δ is a
// matter of algebra, and no subject is imputed again.
//
// For each imputation and visit it holds Z'y over the imputed values, y'y, and the sum of y in
// each group and then in the gaps.
type imputed struct {
	*plan
	size int
	sums []float64
	// totals is, for each visit, the sum of Z over each group and over the gaps. Z's first
	// columns are arm indicators, so it holds their sizes too.
	totals [][][]float64
}

func (m *imputed) at(imputation, visit int) []float64 {
	return m.sums[(imputation*len(m.totals)+visit)*m.size:][:m.size]
}

// slot returns which of an imputed's sums a missing value counts in besides the arm's, or -1.
func (pl *plan) slot(s *incomplete, visit int) int {
	switch {
	case visit >= s.attended:
		return s.group
	case s.shiftable:
		return len(pl.groups)
	}
	return -1
}

func (p *posterior) imputeArm(ctx context.Context, r rule) (*imputed, error) {
	pl, terms := p.planOf(r), p.analysed
	result := &imputed{plan: pl, size: terms + 2 + len(pl.groups)}
	result.sums = make([]float64, p.imputations*p.visits*result.size)
	missing := make([][]int, len(pl.subjects))
	for k := range p.visits {
		result.totals = append(result.totals, slices.Collect(slices.Chunk(make([]float64, (len(pl.groups)+1)*terms), terms)))
		for i := range pl.subjects {
			if s := &pl.subjects[i]; !s.seen(k) {
				if missing[i] = append(missing[i], k); pl.slot(s, k) >= 0 {
					linalg.AddScaled(result.totals[k][pl.slot(s, k)], 1, s.row[:terms])
				}
			}
		}
	}
	const block = 25
	return result, parallel.For(ctx, (p.imputations+block-1)/block, func(_ context.Context, b int) error {
		m := p.newImputer()
		for imputation := b * block; imputation < min(p.imputations, (b+1)*block); imputation++ {
			draw := m.start(r.arm, imputation)
			for i := range pl.subjects {
				s := &pl.subjects[i]
				y := m.impute(draw, r, s)
				for _, k := range missing[i] {
					sums := result.at(imputation, k)
					linalg.AddScaled(sums, y[k], s.row[:terms])
					if sums[terms] += y[k] * y[k]; pl.slot(s, k) >= 0 {
						sums[terms+1+pl.slot(s, k)] += y[k]
					}
				}
			}
		}
		return nil
	})
}

// adjustment is one arm's δ.
type adjustment struct {
	delta       []float64 // by visit
	carry, gaps bool
}

func (p *posterior) adjustmentOf(scenario models.Scenario, arm int) adjustment {
	a := adjustment{make([]float64, p.visits), scenario.Values["carry"][arm].Choice == "true", scenario.Values["shift_gaps"][arm].Choice == "true"}
	for k := range a.delta {
		a.delta[k] = scenario.Values["delta"][arm].At(k).Number
	}
	return a
}

// shifts fills in what is added at each visit to the values of a slot. A δ that is added visit by
// visit reaches the later ones through the imputation's regressions.
func (p *posterior) shifts(draw []float64, pl *plan, slot int, a adjustment, into []float64) {
	if clear(into); slot == len(pl.groups) {
		if a.gaps {
			copy(into, a.delta)
		}
		return
	}
	g := pl.groups[slot]
	for k := g.attended; k < len(into); k++ {
		if into[k] = a.delta[k]; a.carry {
			into[k] += p.residualLaw(draw, p.covarianceUnder(pl.rule, g.strategy), k).Mean(into, k)
		}
	}
}

func (p *posterior) Imputations() int { return p.imputations }

// Complete returns one of the very datasets that the estimates pool.
func (p *posterior) Complete(scenario models.Scenario, index, count int) *models.Trial {
	completed, m := p.trial.Clone(), p.newImputer()
	shifts := make([]float64, p.visits)
	for arm := range p.arms {
		pl, a := p.planOf(p.ruleOf(scenario, arm)), p.adjustmentOf(scenario, arm)
		draw := m.start(arm, index*p.imputations/count)
		for i := range pl.subjects {
			s := &pl.subjects[i]
			outcomes := completed.Subjects[s.index].Y[1:]
			for k, y := range m.impute(draw, pl.rule, s) {
				if !math.IsNaN(outcomes[k]) {
					continue
				}
				if outcomes[k] = p.origin + y; pl.slot(s, k) >= 0 {
					p.shifts(draw, pl, pl.slot(s, k), a, shifts)
					outcomes[k] += shifts[k]
				}
			}
		}
	}
	return completed
}
