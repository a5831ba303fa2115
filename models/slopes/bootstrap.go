package slopes

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
)

// bootstrapSample draws each arm's subjects with replacement.
func (p *posterior) bootstrapSample(stream *random.Stream) *data {
	sample := *p.data
	sample.subjects = make([]subject, 0, len(p.subjects))
	for arm := range p.arms {
		first := len(sample.subjects)
		n := len(p.trial.Arm(arm))
		for range n {
			sample.subjects = append(sample.subjects, p.subjects[first+stream.IntN(n)])
		}
	}
	return &sample
}

// resample replaces the covariance of B and α by that over bootstrap samples, drawn within arms.
func (p *posterior) resample(ctx context.Context, key random.Key) error {
	size := 2*len(p.arms) + 2
	replicates := make([][pmle + 1][]float64, p.bootstrap)
	err := parallel.For(ctx, p.bootstrap, func(_ context.Context, b int) error {
		sample := p.bootstrapSample(key.At(b).Stream())
		if m, err := sample.moments(); err == nil {
			all := sample.fitAll(m, p.ml)
			for method := range replicates[b] {
				replicates[b][method] = all[method].Theta
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for method := range methodNames {
		columns := make([][]float64, size)
		for _, replicate := range replicates {
			if replicate[method] == nil {
				continue
			}
			for i := range size {
				columns[i] = append(columns[i], replicate[method][i])
			}
		}
		p.Unfitted[method] = p.bootstrap - len(columns[0])
		f := &p.Fits[method]
		if f.Failure != "" {
			continue
		}
		if 2*p.Unfitted[method] > p.bootstrap {
			f.Failure = "most of the bootstrap samples could not be fitted"
		} else {
			f.setCovariance(columns)
		}
	}
	return nil
}

func (f *fit) setCovariance(columns [][]float64) {
	size := int(math.Sqrt(float64(len(f.Covariance))))
	for _, column := range columns {
		mean, _ := stats.MeanSD(column)
		for b := range column {
			column[b] -= mean
		}
	}
	for i, x := range columns {
		for j, y := range columns {
			sum := 0.0
			for b := range x {
				sum += x[b] * y[b]
			}
			f.Covariance[i*size+j] = sum / float64(len(x)-1)
		}
	}
}
