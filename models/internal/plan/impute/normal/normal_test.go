package normal

import (
	"fmt"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

func trialOf(t *testing.T, subjects int, dropout float64) *models.Trial {
	t.Helper()
	arm := fmt.Sprintf("subjects = %d, sd = [4, 3, 3, 3], lags = [0.6, 0.2], dropout = %g", subjects, dropout)
	keys := fmt.Sprintf(`visits = [0, 1, 2, 3]
arms = [{ name = "C", mean = [20, 19, 18, 17], %[1]s }, { name = "T", mean = [20, 17, 14, 12], %[1]s }]`, arm)
	return fixture.Generate(t, models.Model{Simulator: generate.ByStrategy}, keys, nil).Observed
}

func fitted(t *testing.T, trial *models.Trial, keys string) *imputer {
	t.Helper()
	file, err := config.Parse("test.toml", []byte(keys))
	testenv.Must(t, err)
	im, err := Read(file.Root(), trial, completed.Needs{}).Prepare(trial, random.Seed(1))
	testenv.Must(t, err)
	testenv.Must(t, file.Err())
	testenv.Must(t, im.Fit(t.Context()))
	return im.(*imputer)
}

func TestASiteWithoutValuesTakesTheAverageEffect(t *testing.T) {
	const full = 4
	trial := trialOf(t, 12+3*full, 0.1)
	fixture.AddCovariate(trial, 2)
	fixture.MakeSparseSites(trial, full, 0)
	im := fitted(t, trial, "draws = 5")
	data := im.model.data
	for dataset := range im.datasets {
		// With one arm and one baseline for all, only the sites' effects differ.
		var all, empty stats.Running
		for i := range data.Subjects {
			terms := data.TermsIn(&data.Subjects[i], models.Control)
			copy(terms, data.Subjects[0].Row[:data.ByVisit])
			mean := data.Predict(im.draw(dataset), 0, terms)
			all.Add(mean)
			if trial.Subjects[i].Covariates[0] == full+1 {
				empty.Add(mean)
			}
		}
		testenv.Near(t, "the empty site's mean", empty.Mean, all.Mean, 1e-9)
	}
}

// Under compound symmetry, complete data split into two sums of squares, and the residual variance has a closed form.
func TestTheStructuredSamplerHasTheRightPosterior(t *testing.T) {
	im := fitted(t, trialOf(t, 8, 0), "structure = 'cs'\ndraws = 8000\nterms = ['arm*visit']")
	var precision stats.Running
	for dataset := range im.datasets {
		regression := im.model.regression(im.draw(dataset), 0, 1)
		precision.Add((1 + regression.Slopes[0]) / (regression.SD * regression.SD))
	}
	// The prior, flat in log σ² and in the covariance over σ², is 1/σ⁴: two more degrees of freedom than Jeffreys's.
	const df = 14 * 2
	testenv.Near(t, "mean residual precision", precision.Mean*im.model.reml.Theta[0], (df+2.0)/df, 0.015)
}
