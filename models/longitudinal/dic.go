package longitudinal

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// criterion is the deviance information criterion of one number of lags, summed over the arms.
type criterion struct {
	Lags           int
	DIC, Effective float64
	MCSE           float64
}

const (
	dicDraws  = 4000
	dicWarmup = 200
	// patience is how many further lags are tried after the best so far.
	patience = 3
)

// chooseLags returns the number of lags with the least DIC (section 4.6).
func chooseLags(ctx context.Context, trial *models.Trial, key random.Key) (int, []criterion, error) {
	var criteria []criterion
	best := 1
	for lags := 1; lags < len(trial.Visits) && lags <= best+patience; lags++ {
		arms := make([]*arm, len(trial.Arms))
		for i := range arms {
			var err error
			arms[i], err = newArm(trial, i, lags)
			if err != nil && lags == 1 {
				return 0, nil, err
			} else if err != nil {
				return best, criteria, nil //nolint:nilerr // the data cannot bear more lags
			}
		}
		parts := make([]criterion, len(arms))
		err := parallel.For(ctx, len(arms), func(_ context.Context, i int) error {
			parts[i] = arms[i].dic(key.For(arms[i].name).Stream())
			return nil
		})
		if err != nil {
			return 0, nil, err
		}
		total := criterion{Lags: lags}
		for _, part := range parts {
			total.DIC += part.DIC
			total.Effective += part.Effective
			total.MCSE = math.Hypot(total.MCSE, part.MCSE)
		}
		criteria = append(criteria, total)
		if total.DIC < criteria[best-1].DIC {
			best = lags
		}
	}
	return best, criteria, nil
}

// dic returns one arm's DIC = D̄ + p_D, where D̄ is the mean deviance, and p_D = D̄ − D(θ̄) counts the
// effective parameters.
func (a *arm) dic(stream *random.Stream) criterion {
	s := newSampler(a, stream)
	for range dicWarmup {
		s.sweep()
	}
	deviances := make([]float64, dicDraws)
	mean := make([]float64, a.thetaSize)
	for i := range deviances {
		s.sweep()
		deviances[i] = s.deviance(s.theta)
		linalg.AddScaled(mean, 1.0/dicDraws, s.theta)
	}
	average, _, mcse := stats.ChainMoments(deviances, 1)
	effective := average - s.deviance(mean)
	return criterion{DIC: average + effective, Effective: effective, MCSE: 2 * mcse}
}

// deviance returns −2 log likelihood of the observed values after baseline, the gaps integrated out.
func (s *sampler) deviance(theta []float64) float64 {
	total := 0.0
	for k := 1; k < s.visits; k++ {
		terms := s.terms(k)
		beta := theta[s.thetaStart[k]:][:terms]
		sigma := theta[s.thetaStart[k]+terms]
		squares := linalg.ResidualSquares(s.known[k], terms+1, beta)
		total += squares/(sigma*sigma) + float64(s.counts[k])*math.Log(2*math.Pi*sigma*sigma)
	}
	for _, i := range s.gapped {
		subject := &s.subjects[i]
		row := slices.Clone(subject.row)
		s.condition(&s.gaps, theta, subject, row)
		total -= 2 * s.gaps.Integrate(row[s.fixed:])
		// The cross-products counted the subject with its gaps at zero.
		total += s.squares(theta, row) - s.squares(theta, subject.row)
	}
	return total
}

// squares returns the sum of a row's squared standardised residuals.
func (a *arm) squares(theta, row []float64) (total float64) {
	y := row[a.fixed:]
	for k := 1; k < len(y); k++ {
		r := a.regression(theta, row, k)
		residual := (y[k] - r.Mean(y, k)) / r.SD
		total += residual * residual
	}
	return total
}
