package binary

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

// Complete draws each dropout's outcome from equation 3, in the dropout's own centre.
func (p *posterior) Complete(scenario models.Scenario, index, count int) *models.Trial {
	completed := p.trial.Clone()
	kept := index * p.Imputations() / count
	beta := p.Beta[kept*p.stride()*p.terms:][:p.terms]
	stream := p.key.For("completion").At(index).Stream()
	shifts := make([]float64, len(p.arms))
	for arm := range shifts {
		logL := math.Log(scenario.Number("l", arm))
		spread := random.NewUnitLogNormal(scenario.Number("c", arm))
		shifts[arm] = logL + spread.Log(stream.NormFloat64())
	}
	for i, s := range completed.Subjects {
		if !math.IsNaN(s.Y[0]) {
			continue
		}
		logit := linalg.Dot(beta, p.rows[i])
		if p.centres > 0 {
			logit += p.Effects[kept][p.centreOf[i]]
		}
		if s.Informative && s.LastResponded && carries(scenario, s.Arm) {
			logit = math.Inf(1)
		} else if s.Informative {
			logit += shifts[s.Arm]
		}
		s.Y[0] = 0
		if stream.Uniform() < stats.Logistic(logit) {
			s.Y[0] = 1
		}
	}
	return completed
}

// Review implements models.Reviewable.
func (p *posterior) Review(ctx context.Context, scenario models.Scenario, count int) (*models.Review, error) {
	recipe := models.Recipe{Trial: p.trial, Imputation: "the pattern-mixture model of Kaciroti et al. (2009)"}
	return plan.ReviewDraws(ctx, p, scenario, count, recipe, analyse.MantelHaenszel(nil))
}
