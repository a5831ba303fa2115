package chained

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
)

// chainLength is how many datasets come from one run of the chained equations. It is fixed, so that the results do
// not depend on the number of cores.
const chainLength = 50

func (im *imputer) chains() int { return (im.settings.datasets + chainLength - 1) / chainLength }

// Fit makes each dataset's record: the values of the holes, and a draw of each step given those. The data are then
// monotone, so the steps' draws are independent (Rubin 1987, section 5.4), and no scenario changes them.
func (im *imputer) Fit(ctx context.Context) error {
	im.records = make([]float64, im.settings.datasets*im.recordSize)
	return parallel.For(ctx, im.chains()*len(im.groups), func(ctx context.Context, job int) error {
		g, chain := im.groups[job%len(im.groups)], job/len(im.groups)
		s := sampler{imputer: im, group: g, stream: im.key.For("regressions").For(g.name).At(chain).Stream()}
		s.start()
		for dataset := chain * chainLength; dataset < min((chain+1)*chainLength, im.settings.datasets); dataset++ {
			record := im.record(dataset)
			sweeps := im.settings.thin
			if dataset%chainLength == 0 {
				sweeps += im.settings.warmup
			}
			for ; g.equations != nil && sweeps > 0 && ctx.Err() == nil; sweeps-- {
				s.sweep(record)
			}
			s.drawSteps(record)
		}
		return ctx.Err()
	})
}

// sampler is one run of the chained equations in one group.
type sampler struct {
	*imputer
	group  *group
	stream *random.Stream
	table  table
}

// start fills each hole with a value of the group's, at random.
func (s *sampler) start() {
	s.table = s.known
	if s.group.equations == nil {
		return
	}
	s.table = s.known.of(s.group.subjects)
	for _, r := range s.group.equations {
		for _, i := range r.imputed {
			donor := r.fitted[int(s.stream.Uniform()*float64(len(r.fitted)))]
			s.table.set(i, r.j, r.variable, s.known.values[donor][r.j])
		}
	}
}

// sweep is one round of chained equations (van Buuren 2007). A hole's regression has the later visits among its
// predictors, so the dropouts' tails are filled first, under MAR. That takes one forward pass, which spares the many
// rounds that tails need when they are imputed as holes are.
func (s *sampler) sweep(record []float64) {
	for _, r := range s.group.steps {
		if len(r.imputed) > 0 {
			s.fill(r)
		}
	}
	for _, r := range s.group.equations {
		record[r.at] = float64(s.fill(r))
		for place, i := range r.imputed {
			r.stored(record)[place] = s.table.values[i][r.j]
		}
	}
}

// fill draws a regression, and imputes its subjects. It returns the fit's perfect.
func (s *sampler) fill(r *regression) int {
	fit := r.fitTo(s.table)
	draw := make([]float64, r.method.size(r.width))
	fit.draw(s.stream, draw)
	impute := r.imputerIn(s.table, draw)
	for _, i := range r.imputed {
		s.table.set(i, r.j, r.variable, impute(s.table.rows[i][:r.width], s.stream.NormFloat64(), 0))
	}
	return fit.perfect
}

// drawSteps draws each step that could serve, since another arm may copy it.
func (s *sampler) drawSteps(record []float64) {
	for _, r := range s.group.steps {
		if r.unfit == nil && s.matters(r) {
			fit := r.fitTo(s.table)
			record[r.at] = float64(fit.perfect)
			fit.draw(s.stream, r.stored(record))
		}
	}
}

// loadHoles puts a dataset's values of a group's holes into a table.
func (im *imputer) loadHoles(t table, g *group, dataset int) {
	for _, r := range g.equations {
		for place, value := range r.stored(im.record(dataset)) {
			if i := r.imputed[place]; t.rows[i] != nil {
				t.set(i, r.j, r.variable, value)
			}
		}
	}
}

// stickiness is the correlation between the values that an equation gives a hole in two successive datasets, over all
// its holes. It is near 1 if the chained equations hardly move.
func (im *imputer) stickiness(r *regression) float64 {
	var steps, spread float64
	for place := range r.imputed {
		values := make([]float64, im.settings.datasets)
		for dataset := range values {
			values[dataset] = r.stored(im.record(dataset))[place]
		}
		// Two datasets half the run apart are all but independent.
		far := slices.Concat(values[len(values)/2:], values[:len(values)/2])
		for dataset := 1; dataset < len(values); dataset++ {
			step, gap := values[dataset]-values[dataset-1], values[dataset]-far[dataset]
			steps += step * step
			spread += gap * gap
		}
	}
	if spread == 0 {
		return 0
	}
	return 1 - steps/spread
}
