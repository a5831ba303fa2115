package refbased

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// completion implements completed.Completion, Summer and Omitter.
type completion struct {
	*posterior
	scenario models.Scenario
	keys     []string // by arm, once asked for
}

// Under implements completed.Imputer.
func (p *posterior) Under(scenario models.Scenario) completed.Completion {
	return &completion{posterior: p, scenario: scenario, keys: make([]string, len(p.trial.Arms))}
}

func (c *completion) Datasets() int { return c.datasets }

func (c *completion) Omits() bool { return c.jackknife }

func (c *completion) Key(arm int) string {
	if c.keys[arm] == "" {
		c.keys[arm] = completed.Key(c.parameters, c.scenario, arm)
	}
	return c.keys[arm]
}

func (c *completion) planOf(arm int) (pl *armPlan, key string, err error) {
	reference := slices.Index(c.trial.Arms, c.scenario.Values["reference"][arm].Choice)
	strategy := c.scenario.Values["strategy"][arm]
	key = fmt.Sprint(arm, reference, strategy.Exact())
	pl, err = c.plans.Get(key, func() (*armPlan, error) { return c.newPlan(arm, reference, strategy) })
	return pl, key, err
}

func (c *completion) Note(visit int) string {
	var notes []string
	for arm := range c.trial.Arms {
		pl, _, err := c.planOf(arm)
		if err != nil {
			continue // an analysis reports it
		}
		for _, note := range pl.notes[visit] {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	return strings.Join(notes, "; ")
}

func (c *completion) Values(ctx context.Context, arm, visit int) (*completed.Values, error) {
	pl, key, err := c.planOf(arm)
	if err != nil {
		return nil, err
	}
	raw, err := c.values.Get(fmt.Sprint(key, " at ", visit), func() (*completed.Values, error) { return c.imputeVisit(ctx, pl, visit) })
	if err != nil {
		return nil, err
	}
	positions, _ := pl.takers(visit)
	adjusters := make([]adjuster, len(positions))
	a := adjustmentOf(c.scenario, arm)
	for j, i := range positions {
		adjusters[j] = c.newAdjuster(&pl.subjects[i], a)
	}
	values := completed.NewValues(raw.Subjects, c.datasets)
	m := c.newImputer(pl)
	for dataset := range c.datasets {
		m.start(dataset)
		for j, y := range raw.In(dataset) {
			values.In(dataset)[j] = m.adjust(&adjusters[j], y, visit)
		}
	}
	return values, nil
}

func (c *completion) Sums(ctx context.Context, arm, visit int) ([]float64, error) {
	pl, key, err := c.planOf(arm)
	a := adjustmentOf(c.scenario, arm)
	if err != nil || !a.byGroup() || c.bounds != nil || c.step > 0 || pl.sources[visit] != nil {
		return nil, err
	}
	s, err := c.sums.Get(key, func() (*summary, error) { return c.summarise(ctx, pl) })
	if err != nil {
		return nil, err
	}
	n := len(c.z.Rows[0])
	delta := make([]float64, visit+1)
	shifts := make([]float64, visit+1)
	for k := range delta {
		delta[k] = a.delta.At(k).Number
	}
	sums := make([]float64, c.datasets*(n+1))
	shifted := !isNumber(a.delta, 0)
	for dataset := range c.datasets {
		from := s.at(dataset, visit)
		to := sums[dataset*(n+1):][:n+1]
		copy(to, from)
		for slot := 0; shifted && slot < len(pl.groups)+stats.Indicator(a.gaps); slot++ {
			shift := delta[visit]
			total := s.totals[visit][slot]
			if a.carry && slot < len(pl.groups) {
				shift = c.carried(c.draw(dataset), delta, pl.groups[slot].laws, pl.groups[slot].attended, visit, nil, shifts)
			}
			linalg.AddScaled(to, shift, total)
			to[n] += shift * (2*from[n+1+slot] + shift*total[0])
		}
	}
	return sums, nil
}

func (c *completion) Dataset(index int) *models.Trial {
	filled := c.trial.Clone()
	for arm := range c.trial.Arms {
		pl, _, err := c.planOf(arm)
		if err != nil {
			continue // an analysis reports it
		}
		m := c.newImputer(pl)
		a := adjustmentOf(c.scenario, arm)
		m.start(index)
		byVisit := stats.Matrix(c.Visits, len(pl.subjects))
		for i := range pl.subjects {
			for k, y := range m.impute(&pl.subjects[i]) {
				byVisit[k][i] = y
			}
		}
		for k, y := range byVisit {
			m.replace(y, k)
		}
		for i := range pl.subjects {
			s := c.newAdjuster(&pl.subjects[i], a)
			for _, k := range s.missing {
				filled.Subjects[s.index].Y[k+1] = m.adjust(&s, byVisit[k][i], k)
			}
		}
	}
	return filled
}
