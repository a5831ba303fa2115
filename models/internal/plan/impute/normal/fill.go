package normal

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// filler completes an arm in one dataset after another. It uses the same random numbers under every strategy.
// Its values are less the subjects' offsets.
type filler struct {
	imputer    *imputer
	assignment *assignment
	model      *model

	dataset int
	draw    []float64 // the dataset's parameters
	stream  *random.Stream
	noise   linalg.Normal
	gaps    sequential.Gaps

	y, means, referenceMeans, scratch []float64 // by visit
}

// noNoise makes every draw its mean.
type noNoise struct{}

func (noNoise) NormFloat64() float64 { return 0 }

func (im *imputer) newFiller(a *assignment) *filler {
	room := stats.Matrix(4, im.known.Visits)
	f := &filler{
		imputer:        im,
		assignment:     a,
		model:          im.model,
		stream:         im.key.Stream(),
		y:              room[0],
		means:          room[1],
		referenceMeans: room[2],
		scratch:        room[3],
	}
	f.noise = f.stream
	if im.leavesOut() {
		f.noise = noNoise{}
	}
	return f
}

// start moves to a dataset.
func (f *filler) start(dataset int) {
	f.stream.Restart(f.imputer.armKeys[f.assignment.arm].At(dataset))
	f.dataset = dataset
	f.draw = f.imputer.draw(dataset)
}

// eachDataset calls work with a filler at the start of each dataset, and room for a value of each of its subjects.
func (im *imputer) eachDataset(ctx context.Context, a *assignment, work func(f *filler, room []float64)) error {
	const block = 25
	return parallel.For(ctx, (im.datasets+block-1)/block, func(_ context.Context, b int) error {
		f := im.newFiller(a)
		room := make([]float64, len(a.subjects))
		for dataset := b * block; dataset < min(im.datasets, (b+1)*block); dataset++ {
			f.start(dataset)
			work(f, room)
		}
		return nil
	})
}

// complete returns a subject's outcomes, with those that it lacks drawn along its course. After the last that
// it attended, each is drawn given the earlier ones:
//
//	yₖ = μₖ + Σⱼ bₖⱼ(yⱼ − μⱼ) + σₖ·z
//
// where μ is the means as the strategy redirects them, and z is standard normal.
func (f *filler) complete(s *incomplete) []float64 {
	data, known := f.model.data, s.known
	copy(f.y, known.Row[data.Terms:])
	data.Means(f.draw, known.Row, known.Level, f.means)
	if known.Gaps != nil && !s.byEvent {
		f.model.fillGaps(&f.gaps, f.draw, known, f.y, f.means, throughout(data.GroupOf(known.Arm)), f.noise)
	}
	if s.course.strategy != strategies.MAR {
		data.Means(f.draw, s.inReference, known.Level, f.referenceMeans)
		strategies.Redirect(f.means, f.referenceMeans, s.course.strategy, s.course.from, f.imputer.unchanged(s.index))
	}
	if known.Gaps != nil && s.byEvent {
		f.model.fillGaps(&f.gaps, f.draw, known, f.y, f.means, s.covariances, f.noise)
	}
	residuals := f.scratch
	for k := range f.y {
		if k >= known.Attended {
			regression := f.model.regression(f.draw, s.covariances.groupAt(k), k)
			f.y[k] = f.means[k] + regression.Mean(residuals, k) + regression.SD*f.noise.NormFloat64()
		}
		residuals[k] = f.y[k] - f.means[k]
	}
	return f.y
}

// imputeVisit returns an arm's imputed values at a visit, before any adjustment.
func (im *imputer) imputeVisit(ctx context.Context, a *assignment, visit int) (*completed.Values, error) {
	places, indices := a.missingAt(visit)
	values := completed.NewValues(indices, im.datasets)
	return values, im.eachDataset(ctx, a, func(f *filler, y []float64) {
		for place := range y {
			y[place] = f.complete(&a.subjects[place])[visit]
		}
		f.replace(y, visit)
		imputed := values.In(f.dataset)
		for j, place := range places {
			imputed[j] = y[place]
		}
	})
}

// replace applies the strategies that act on a single visit. y holds each of the assignment's subjects' value there.
func (f *filler) replace(y []float64, visit int) {
	a := f.assignment
	if a.sources[visit] == nil {
		return
	}
	drawn := map[*donors]donorDraw{}
	toBaseline := f.toBaseline(y, visit)
	f.stream.Restart(f.imputer.armKeys[a.arm].For("visit").At(visit).At(f.dataset))
	for place := range a.subjects {
		s := &a.subjects[place]
		z := f.noise.NormFloat64() // for everyone, so that a subject has the same one under every strategy
		source := a.sources[visit][s.overrideAt(visit)]
		switch {
		case source.donors != nil:
			if _, known := drawn[source.donors]; !known {
				drawn[source.donors] = f.imputer.drawDonors(source.donors, f.dataset)
			}
			y[place] = drawn[source.donors].value(s.index, z)
		case source.strategy == strategies.ToBaseline:
			y[place] += toBaseline
		case source.strategy == strategies.NonResponse:
			y[place] = math.NaN()
		}
	}
}

// toBaseline returns the mean baseline of all arms less this arm's mean of the completed values (Qu and Dai 2022).
func (f *filler) toBaseline(y []float64, visit int) float64 {
	im, a := f.imputer, f.assignment
	if !slices.Contains(slices.Collect(maps.Values(a.sources[visit])), source{strategy: strategies.ToBaseline}) {
		return 0
	}
	var baseline, outcome stats.Running
	place := 0
	for i := range im.known.Subjects {
		s := &im.known.Subjects[i]
		value := s.Row[im.known.Terms+visit]
		if place < len(y) && a.subjects[place].index == i {
			value = y[place]
			place++
		}
		if i == im.omitted(f.dataset) {
			continue
		}
		baseline.Add(im.unchanged(i))
		if s.Arm == a.arm {
			outcome.Add(value)
		}
	}
	return baseline.Mean - outcome.Mean
}

// predictor is what the model says of a subject in whichever dataset a filler is at.
type predictor struct {
	filler  *filler
	subject *incomplete
}

var _ completed.Predictor = predictor{}

func (p predictor) Effect(visit int) float64 {
	data, draw := p.filler.model.data, p.filler.draw
	return data.Predict(draw, visit, p.subject.known.Row) - data.Predict(draw, visit, p.subject.inReference)
}

func (p predictor) Carried(delta []float64, from, visit int) float64 {
	f := p.filler
	return f.model.carried(f.draw, delta, p.subject.covariances, from, visit, p.subject.known.Seen, f.scratch)
}

// steps returns what an adjuster does to one of the filler's subjects.
func (f *filler) steps(adjuster completed.Adjuster, s *incomplete) completed.Steps {
	trial := f.imputer.trial
	return adjuster.For(completed.Incomplete{
		Trial:    trial,
		Subject:  &trial.Subjects[s.index],
		Attended: s.known.Attended,
		Missing:  s.missing,
		Offset:   s.known.Offset,
		Model:    predictor{filler: f, subject: s},
	})
}
