package slopes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/numeric/growth"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
)

// piecewiseFits is what a fit stores. Each is nested in the next.
type piecewiseFits struct {
	GLSE          growth.Fit // α = 0
	InterceptOnly growth.Fit // from which a sweep starts
	PMLE          growth.Fit
	// Free lists the terms that the PMLE's probit has. Narrowed says why those are not all, if they are not.
	Free     []int
	Narrowed string
	Singular bool   // the GLSE's Σ is
	Unfitted [2]int // bootstrap samples, for the GLSE and the PMLE
}

func (d *piecewiseData) allTerms() (terms []int) {
	for term := range d.line.terms() {
		terms = append(terms, term)
	}
	return terms
}

// papersTerms are the two that the paper's probit has: the initial value, and one slope.
func (d *piecewiseData) papersTerms() []int { return []int{0, d.line.last()} }

const (
	singularCovariance = "the covariance of the subjects' initial values and slopes is singular"
	nobodyLeaves       = "no death or withdrawal before the last cut tells one subject from another"
)

// fitAll lets the probit depend on every slope. If the data cannot tell those apart, it depends on the slope of the
// conclusion alone.
func (d *piecewiseData) fitAll() (f piecewiseFits) {
	m := d.model
	f.GLSE = m.Ignorable(d.errorSD, d.thresholds)
	failure := f.GLSE.Failure
	if failure == "" {
		f.Singular = m.Singular(f.GLSE, d.allTerms())
	}
	switch {
	case failure != "":
	case m.Thresholds == 0:
		failure = nobodyLeaves
	case m.Singular(f.GLSE, d.papersTerms()):
		failure = singularCovariance + ", so the data cannot show how leaving depends on each"
	}
	if failure != "" {
		f.InterceptOnly.Failure = failure
		f.PMLE.Failure = failure
		return f
	}

	f.InterceptOnly = m.Maximise(f.GLSE.Theta, growth.Hypothesis{Free: []int{0}})
	f.Narrowed = singularCovariance
	if !f.Singular {
		d.fitProbit(&f, d.allTerms())
		f.Narrowed = f.PMLE.Failure
	}
	if f.Narrowed != "" && d.line.terms() > 2 {
		d.fitProbit(&f, d.papersTerms())
	}
	return f
}

// fitProbit fits the PMLE, from the last fit that was sound.
func (d *piecewiseData) fitProbit(f *piecewiseFits, terms []int) {
	start := f.GLSE
	if f.InterceptOnly.Failure == "" {
		start = f.InterceptOnly
	}
	f.Free = terms
	f.PMLE = d.model.Maximise(start.Theta, growth.Hypothesis{Free: terms})
}

// fitFixed takes α₂ by arm, in standard units, and estimates the rest. Its probit has no other slope, whose coefficient
// would make up for whatever α₂ is set to.
func (d *piecewiseData) fitFixed(from *piecewiseFits, alpha []float64) (growth.Fit, growth.Hypothesis) {
	current := from.InterceptOnly
	if current.Failure != "" {
		return current, growth.Hypothesis{}
	}
	m, last := d.model, d.line.last()
	h := growth.Hypothesis{Free: []int{0}, Last: make([]float64, len(alpha))}
	// Far from the start, some subject's probability would underflow: go in stages.
	largest := max(slices.Max(alpha), -slices.Min(alpha)) * math.Sqrt(m.Between(current)[last][last]+1e-3)
	if largest > growth.Runaway {
		return growth.Fit{Failure: "censoring would be a deterministic function of the slope"}, h
	}
	stages := 1 + int(largest/2)
	for stage := 1; stage <= stages && current.Failure == ""; stage++ {
		start := slices.Clone(current.Theta)
		rises := make([]float64, len(alpha)) // of each arm's mean probit, which the thresholds take back
		for arm := range alpha {
			h.Last[arm] = alpha[arm] * float64(stage) / float64(stages)
			rises[arm] = alpha[arm] / float64(stages) * start[m.MeanAt(arm, last)]
		}
		for threshold, arm := range d.thresholdArms {
			rise := stat.Mean(rises, nil)
			if d.intervals.ownThresholds {
				rise = rises[arm]
			}
			start[m.ThresholdAt(threshold)] -= rise
		}
		current = m.Maximise(start, h)
	}
	return current, h
}

// bootstrapSample draws each arm's subjects with replacement.
func (d *piecewiseData) bootstrapSample(stream *random.Stream) *piecewiseData {
	copies := make([]int, len(d.order))
	first := 0
	for arm := range d.trial.Arms {
		n := len(d.trial.Arm(arm))
		for range n {
			copies[first+stream.IntN(n)]++
		}
		first += n
	}
	sample, model, intervals := *d, *d.model, *d.intervals
	model.Subjects, intervals.subjects, sample.order = nil, nil, nil
	for place, i := range d.order {
		for range copies[i] {
			sample.order = append(sample.order, len(model.Subjects))
			model.Subjects = append(model.Subjects, d.model.Subjects[place])
			intervals.subjects = append(intervals.subjects, d.intervals.subjects[i])
		}
	}
	sample.model = &model
	sample.intervals = &intervals
	return sample.withThresholds(intervals.ownThresholds)
}

// resample replaces the covariances of the GLSE and the PMLE by those over bootstrap samples.
func (p *piecewiseFit) resample(ctx context.Context, key random.Key) error {
	samples := p.settings.common.bootstrap
	replicates := make([][2]growth.Fit, samples)
	err := parallel.For(ctx, samples, func(_ context.Context, b int) error {
		all := p.bootstrapSample(key.At(b).Stream()).fitAll()
		replicates[b] = [2]growth.Fit{all.GLSE, all.PMLE}
		return nil
	})
	if err != nil {
		return err
	}
	kept := p.model.ThresholdAt(0)
	for method, f := range []*growth.Fit{&p.fits.GLSE, &p.fits.PMLE} {
		var estimates []float64
		for _, replicate := range replicates {
			if replicate[method].Failure == "" {
				estimates = append(estimates, replicate[method].Theta[:kept]...)
			}
		}
		fitted := len(estimates) / kept
		p.fits.Unfitted[method] = samples - fitted
		switch {
		case f.Failure != "":
		case 2*fitted < samples:
			f.Failure = "most of the bootstrap samples could not be fitted"
		default:
			covariance := mat.NewSymDense(kept, nil)
			stat.CovarianceMatrix(covariance, mat.NewDense(fitted, kept, estimates), nil)
			f.Covariance = mat.DenseCopyOf(covariance).RawMatrix().Data
		}
	}
	return nil
}
