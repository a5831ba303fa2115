package longitudinal

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// adjusters is the baseline and covariates that the ANCOVA adjusts for.
type adjusters struct {
	count int
	// By arm: a row for each subject of z, then the lower triangle of zz'; and a row for each adjuster.
	moments, columns [][]float64
}

func newAdjusters(trial *models.Trial, arms []*arm) (*adjusters, error) {
	design, err := modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	mean, _ := stats.MeanSD(models.Observed(trial.Subjects, 0))
	byArm := make([][][]float64, len(arms))
	var rows [][]float64
	for i, s := range trial.Subjects {
		z := append([]float64{s.Y[0] - mean}, design.Rows.Row(i)...)
		byArm[s.Arm] = append(byArm[s.Arm], z)
		row := append(make([]float64, len(arms)), z...)
		row[s.Arm] = 1
		rows = append(rows, row)
	}
	a := &adjusters{count: 1 + len(design.Names)}
	for index, arm := range arms {
		var moments []float64
		columns := make([]float64, a.count*len(arm.subjects))
		for i, s := range arm.subjects {
			z := byArm[index][s.index]
			moments = append(moments, z...)
			for j, x := range z {
				columns[j*len(arm.subjects)+i] = x
				for _, y := range z[:j+1] {
					moments = append(moments, x*y)
				}
			}
		}
		a.moments = append(a.moments, moments)
		a.columns = append(a.columns, columns)
	}
	names := slices.Concat(trial.Arms, []string{"the baseline"}, design.Names)
	return a, modelmatrix.CheckRank(linalg.RowsOf(rows, len(names)), names, design.Names, "in the ANCOVA")
}

// ancova is the weighted regression on arm and adjusters, with weights that sum to each arm's size.
type ancova struct {
	*adjusters
	means   [][]float64 // of the moments, weighted, by arm
	within  []float64   // Cholesky factor of the pooled within-arm cross-products
	lever   []float64
	weights [][]float64
}

func newAncova(z *adjusters) *ancova {
	n := z.count
	a := &ancova{
		adjusters: z,
		means:     stats.Matrix(len(z.columns), n+n*(n+1)/2),
		within:    make([]float64, n*n),
		lever:     make([]float64, n),
	}
	for _, columns := range z.columns {
		a.weights = append(a.weights, make([]float64, len(columns)/n))
	}
	return a
}

// fit factorises the adjusters' cross-products within the arms: Σ size × (mean of zz' − z̄z̄').
func (a *ancova) fit(samples []*resample) {
	n := a.count
	clear(a.within)
	for arm, sample := range samples {
		size := float64(len(sample.weights))
		means := a.means[arm]
		linalg.CombineRows(means, 0, sample.weights, a.moments[arm])
		for j := range n {
			linalg.AddScaled(a.within[j*n:], size, means[n+j*(j+1)/2:][:j+1])
		}
		linalg.AddOuter(a.within, n, -size, means[:n])
	}
	linalg.Cholesky(a.within, n) // of full rank, as newAdjusters checked and every weight is positive
}

// contrastWeights returns, by arm, the weights that make the outcomes sum to the treated arm's
// coefficient: the difference in means less the slopes times the difference in adjusters.
func (a *ancova) contrastWeights(samples []*resample, treated int) [][]float64 {
	copy(a.lever, a.means[treated])
	linalg.AddScaled(a.lever, -1, a.means[models.Control][:a.count])
	linalg.Solve(a.within, a.count, a.lever)
	for arm, weights := range a.weights {
		size := float64(len(weights))
		centre := linalg.Dot(a.lever, a.means[arm])
		sign := 0.0
		switch arm {
		case treated:
			sign = 1
		case models.Control:
			sign = -1
		}
		linalg.CombineRows(weights, 0, a.lever, a.columns[arm])
		for i, weight := range samples[arm].weights {
			weights[i] = weight * (sign - size*(weights[i]-centre))
		}
	}
	return a.weights
}
