package refbased

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// imputer completes an arm, one subject at a time. It uses the same random numbers under every strategy.
// Its values are less the subjects' offsets.
type imputer struct {
	*posterior
	*armPlan
	dataset int
	drawn   []float64 // the dataset's parameters
	stream  *random.Stream
	noise   linalg.Normal
	gaps    sequential.Gaps

	y, mean, referred, scratch []float64
}

// noNoise makes every draw its mean.
type noNoise struct{}

func (noNoise) NormFloat64() float64 { return 0 }

func (p *posterior) newImputer(pl *armPlan) *imputer {
	room := stats.Matrix(4, p.Visits)
	m := &imputer{
		posterior: p,
		armPlan:   pl,
		stream:    p.key.Stream(),
		noise:     noNoise{},
		y:         room[0],
		mean:      room[1],
		referred:  room[2],
		scratch:   room[3],
	}
	if !p.jackknife {
		m.noise = m.stream
	}
	return m
}

// start moves to a dataset.
func (m *imputer) start(dataset int) {
	m.stream.Restart(m.streams[m.arm].At(dataset))
	m.dataset, m.drawn = dataset, m.draw(dataset)
}

// eachDataset calls work with an imputer at the start of each dataset, and room for a value of each of its subjects.
func (p *posterior) eachDataset(ctx context.Context, pl *armPlan, work func(m *imputer, room []float64)) error {
	const block = 25
	return parallel.For(ctx, (p.datasets+block-1)/block, func(_ context.Context, b int) error {
		m := p.newImputer(pl)
		room := make([]float64, len(pl.subjects))
		for dataset := b * block; dataset < min(p.datasets, (b+1)*block); dataset++ {
			m.start(dataset)
			work(m, room)
		}
		return nil
	})
}

// impute returns the subject's outcomes, completed along its course.
func (m *imputer) impute(s *incomplete) []float64 {
	copy(m.y, s.Row[m.Terms:])
	m.Means(m.drawn, s.Row, s.Level, m.mean)
	if s.Gaps != nil && !s.joint {
		m.fillGaps(&m.gaps, m.drawn, s.Subject, m.y, m.mean, laws{other: m.GroupOf(m.arm)}, m.noise)
	}
	if s.course.strategy != strategies.MAR {
		m.Means(m.drawn, s.other, s.Level, m.referred)
		strategies.Redirect(m.mean, m.referred, s.course.strategy, s.course.from, m.unchanged(s.index))
	}
	if s.Gaps != nil && s.joint {
		m.fillGaps(&m.gaps, m.drawn, s.Subject, m.y, m.mean, s.laws, m.noise)
	}
	residuals := m.scratch
	for k := range m.y {
		if k >= s.Attended {
			law := m.residualLaw(m.drawn, s.laws.at(k), k)
			m.y[k] = m.mean[k] + law.Mean(residuals, k) + law.SD*m.noise.NormFloat64()
		}
		residuals[k] = m.y[k] - m.mean[k]
	}
	return m.y
}

// unchanged returns the outcome, less its offset, of a subject who stays at its baseline.
func (p *posterior) unchanged(subject int) float64 {
	if p.trial.Scale == models.PercentChange {
		return -p.Subjects[subject].Offset
	}
	return p.trial.Subjects[subject].Y[0] - p.Subjects[subject].Offset
}

// takers returns the positions among a plan's subjects of those whose value at a visit is imputed, and their indices in the trial.
func (pl *armPlan) takers(visit int) (positions, indices []int) {
	for i := range pl.subjects {
		if s := &pl.subjects[i]; slices.Contains(s.missing, visit) {
			positions = append(positions, i)
			indices = append(indices, s.index)
		}
	}
	return positions, indices
}

// imputeVisit returns an arm's imputed values at a visit, before any δ.
func (p *posterior) imputeVisit(ctx context.Context, pl *armPlan, visit int) (*completed.Values, error) {
	positions, indices := pl.takers(visit)
	values := completed.NewValues(indices, p.datasets)
	return values, p.eachDataset(ctx, pl, func(m *imputer, y []float64) {
		for i := range y {
			y[i] = m.impute(&pl.subjects[i])[visit]
		}
		m.replace(y, visit)
		for j, i := range positions {
			values.In(m.dataset)[j] = y[i]
		}
	})
}

// summary is what a linear analysis needs from an arm's imputations. With it, a δ is a matter of
// algebra, and no subject is imputed again.
//
// For each dataset and visit it holds Z'y over the imputed values, y'y, and the sum of y in
// each group and then in the gaps.
type summary struct {
	size int
	sums []float64
	// totals is, for each visit, the sum of Z over each group and over the gaps. Z starts with 1,
	// so it holds their sizes too.
	totals [][][]float64
}

func (s *summary) at(dataset, visit int) []float64 {
	return s.sums[(dataset*len(s.totals)+visit)*s.size:][:s.size]
}

func (p *posterior) summarise(ctx context.Context, pl *armPlan) (*summary, error) {
	terms := len(p.z.Rows[0])
	result := &summary{size: terms + 2 + len(pl.groups)}
	result.sums = make([]float64, p.datasets*p.Visits*result.size)
	for range p.Visits {
		result.totals = append(result.totals, stats.Matrix(len(pl.groups)+1, terms))
	}
	for i := range pl.subjects {
		for _, k := range pl.subjects[i].missing {
			if s := &pl.subjects[i]; pl.slot(s, k) >= 0 {
				linalg.AddScaled(result.totals[k][pl.slot(s, k)], 1, p.z.Rows[s.index])
			}
		}
	}
	return result, p.eachDataset(ctx, pl, func(m *imputer, _ []float64) {
		for i := range pl.subjects {
			s := &pl.subjects[i]
			y := m.impute(s)
			for _, k := range s.missing {
				sums := result.at(m.dataset, k)
				if terms > linalg.ManyLevels {
					vector.Combine(sums[:terms], 0, 1, sums, y[k], p.z.Rows[s.index])
				} else {
					linalg.AddScaled(sums, y[k], p.z.Rows[s.index])
				}
				sums[terms] += y[k] * y[k]
				if pl.slot(s, k) >= 0 {
					sums[terms+1+pl.slot(s, k)] += y[k]
				}
			}
		}
	})
}
