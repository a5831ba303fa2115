package longitudinal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/sequential"
	"github.com/lacuna/lacuna/internal/stats"
	"github.com/lacuna/lacuna/models"
)

// Every estimand is a weighted sum of the completed values, and imputation is linear. So one pass
// over the subjects for each draw leaves all that any scenario needs, whatever the trial's size.
//
// A weighting is one such set of weights. Weighting 0 is the Bayesian bootstrap mean of section
// 4.4. For the adjusted contrast, weighting g is the ANCOVA coefficient of treated arm g.
//
// An arm's sums for one draw and weighting are: at each visit, the sum over the values that are
// known; then for each dropout pattern √Σw², the sums of the fixed columns, and those of its last
// few outcomes.

// weightings returns how many weightings the contrast needs.
func (p *posterior) weightings() int {
	if p.contrast == adjusted {
		return len(p.trial.Arms)
	}
	return 1
}

// adjusters returns, by arm and subject, the baseline and covariates that the ANCOVA adjusts for.
func adjusters(trial *models.Trial) ([][][]float64, error) {
	design, err := trial.Design(trial.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	mean, _ := stats.MeanSD(models.Observed(trial.Subjects, 0))
	byArm := make([][][]float64, len(trial.Arms))
	var rows [][]float64
	for i, s := range trial.Subjects {
		z := append([]float64{s.Y[0] - mean}, design.Rows[i]...)
		byArm[s.Arm] = append(byArm[s.Arm], z)
		row := append(make([]float64, len(trial.Arms)), z...)
		row[s.Arm] = 1
		rows = append(rows, row)
	}
	return byArm, models.CheckRank(rows, slices.Concat(trial.Arms, []string{"the baseline"}, design.Names), "in the ANCOVA")
}

func (p *posterior) bootstrap(ctx context.Context) error {
	p.Sums = make([][]table, len(p.arms))
	for i, a := range p.arms {
		for range p.weightings() {
			p.Sums[i] = append(p.Sums[i], newTable(p.sampling.Draws, a.sumsSize))
		}
	}
	return parallel.Blocks(ctx, p.sampling.Draws, func(block, from, to int) {
		samples := make([]*resample, len(p.arms))
		for i, a := range p.arms {
			samples[i] = newResample(a, p.key.For("bootstrap").For(a.name).At(block).Stream())
		}
		var regression *ancova
		if p.contrast == adjusted {
			regression = newAncova(p.adjusters)
		}
		for draw := from; draw < to; draw++ {
			for i, r := range samples {
				r.draw(p.Theta[i], draw)
				p.Sums[i][0].set(draw, r.sum(r.weights))
			}
			if regression == nil {
				continue
			}
			regression.fit(samples)
			for treated := 1; treated < len(samples); treated++ {
				for i, weights := range regression.contrastWeights(samples, treated) {
					p.Sums[i][treated].set(draw, samples[i].sum(weights))
				}
			}
		}
	})
}

// resample is an arm with its gaps filled and a bootstrap weight on each subject.
type resample struct {
	*arm
	stream  *random.Stream
	gaps    sequential.Gaps
	rows    [][]float64
	weights []float64 // sum to 1
	members [][]int   // by pattern

	theta, total, sums []float64 // scratch space
}

func newResample(a *arm, stream *random.Stream) *resample {
	r := &resample{
		arm: a, stream: stream, rows: make([][]float64, len(a.subjects)), weights: make([]float64, len(a.subjects)),
		members: make([][]int, len(a.patterns)),
		theta:   make([]float64, a.thetaSize), total: make([]float64, a.fixed+a.visits), sums: make([]float64, a.sumsSize),
	}
	for i, s := range a.subjects {
		r.rows[i], r.members[s.pattern] = s.row, append(r.members[s.pattern], i)
	}
	for _, i := range a.gapped {
		r.rows[i] = slices.Clone(r.rows[i])
	}
	return r
}

func (r *resample) draw(theta table, draw int) {
	if r.gapped != nil {
		theta.get(draw, r.theta)
	}
	for _, i := range r.gapped {
		r.fillGaps(&r.gaps, r.theta, &r.subjects[i], r.rows[i], r.stream)
	}
	r.stream.FillExponential(r.weights)
	mean, _ := stats.MeanSD(r.weights)
	floats.Scale(1/(mean*float64(len(r.weights))), r.weights)
}

// sum returns the arm's sums under some weights. They last until the next call.
func (r *resample) sum(weights []float64) []float64 {
	sums := r.sums
	clear(sums[:r.visits])
	for g, pattern := range r.patterns {
		total := r.total
		clear(total)
		squares := addWeighted(total, weights, r.rows, r.members[g])
		for k, offset := range r.offset {
			sums[k] += total[r.fixed+k] + total[0]*offset
		}
		if pattern.last < r.visits-1 {
			part, end := sums[pattern.start:], r.fixed+pattern.last+1
			part[0] = math.Sqrt(squares)
			copy(part[1:], total[:r.fixed])
			copy(part[1+r.fixed:], total[end-min(r.lags, pattern.last+1):end])
		}
	}
	return sums
}

// addWeighted adds the weighted rows of some subjects of one pattern to total, and returns Σw².
// Four rows at a time take half as long as one by one.
func addWeighted(total, weights []float64, rows [][]float64, members []int) (squares float64) {
	total = total[:len(rows[members[0]])]
	for ; len(members) >= 4; members = members[4:] {
		a, b, c, d := weights[members[0]], weights[members[1]], weights[members[2]], weights[members[3]]
		w, x, y, z := rows[members[0]][:len(total)], rows[members[1]][:len(total)], rows[members[2]][:len(total)], rows[members[3]][:len(total)]
		for j := range total {
			total[j] += (a*w[j] + b*x[j]) + (c*y[j] + d*z[j])
		}
		squares += a*a + b*b + c*c + d*d
	}
	for _, i := range members {
		linalg.AddScaled(total, weights[i], rows[i])
		squares += weights[i] * weights[i]
	}
	return squares
}

// ancova is the weighted regression on arm and adjusters, with weights that sum to each arm's size.
type ancova struct {
	adjusters [][][]float64
	means     [][]float64 // weighted, by arm
	within    []float64   // Cholesky factor of the pooled within-arm cross-products
	lever     []float64
	weights   [][]float64
}

func newAncova(adjusters [][][]float64) *ancova {
	n := len(adjusters[0][0])
	a := &ancova{adjusters: adjusters, means: stats.Matrix(len(adjusters), n), within: make([]float64, n*n), lever: make([]float64, n)}
	for _, rows := range adjusters {
		a.weights = append(a.weights, make([]float64, len(rows)))
	}
	return a
}

func (a *ancova) fit(samples []*resample) {
	n := len(a.lever)
	clear(a.within)
	for arm, rows := range a.adjusters {
		size := float64(len(rows))
		clear(a.means[arm])
		for i, z := range rows {
			linalg.AddScaled(a.means[arm], samples[arm].weights[i], z)
			linalg.AddOuter(a.within, n, size*samples[arm].weights[i], z)
		}
		linalg.AddOuter(a.within, n, -size, a.means[arm])
	}
	linalg.Cholesky(a.within, n) // of full rank, as adjusters checked and every weight is positive
}

// contrastWeights returns, by arm, the weights that make the outcomes sum to the treated arm's
// coefficient: the difference in means less the slopes times the difference in adjusters.
func (a *ancova) contrastWeights(samples []*resample, treated int) [][]float64 {
	copy(a.lever, a.means[treated])
	linalg.AddScaled(a.lever, -1, a.means[models.Control])
	linalg.Solve(a.within, len(a.lever), a.lever)
	for arm, rows := range a.adjusters {
		size, centre := float64(len(rows)), linalg.Dot(a.lever, a.means[arm])
		sign := 0.0
		switch arm {
		case treated:
			sign = 1
		case models.Control:
			sign = -1
		}
		for i, z := range rows {
			a.weights[arm][i] = samples[arm].weights[i] * (sign - size*(linalg.Dot(a.lever, z)-centre))
		}
	}
	return a.weights
}
