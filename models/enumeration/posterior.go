package enumeration

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/risks"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

type posterior struct {
	*analysis
	trial       *models.Trial
	stratum     []int       // by subject
	sizes, seen [][]float64 // subjects and observed events, by arm and stratum
	turns       [][]int     // by arm: its dropouts, in the order in which they get the event
}

func (*posterior) State() any { return 0 }

// chosen returns the dropouts of an arm who have the event when a number of them do.
func (p *posterior) chosen(arm, count int) []int { return p.turns[arm][:min(count, len(p.turns[arm]))] }

func (p *posterior) tables(arm, treated, control int) []twobytwo.Table {
	tables := make([]twobytwo.Table, len(p.sizes[arm]))
	for j := range tables {
		tables[j] = twobytwo.Table{
			X:  p.seen[arm][j],
			N:  p.sizes[arm][j],
			X0: p.seen[models.Control][j],
			N0: p.sizes[models.Control][j],
		}
	}
	for _, i := range p.chosen(arm, treated) {
		tables[p.stratum[i]].X++
	}
	for _, i := range p.chosen(models.Control, control) {
		tables[p.stratum[i]].X0++
	}
	return tables
}

// tested is a difference whose test of no difference is its own. Its interval, and its test of any other
// margin, are Wald's; or the score method's, if Wald's has no variance.
type tested struct {
	models.Effect
	score sparse.Score
	null  models.Tails
	name  string // of that test
}

var _ models.Tested = tested{}

func (t tested) TestName(null float64) string {
	if null == 0 {
		return t.name
	}
	return t.Effect.(models.Tested).TestName(null)
}

func (t tested) Tails(x float64) models.Tails {
	if x == 0 {
		return t.null
	}
	return t.Effect.Tails(x)
}

func (t tested) scored() bool { return sparse.NoVariance(t.score.Wald.SE * t.score.Wald.SE) }

func (t tested) judge(test models.Test) models.Estimate {
	if t.scored() {
		return sparse.JudgeScored(test, t)
	}
	e := test.Judge(t)
	if test.Margin != 0 {
		e.Note = sparse.Doubt(test, e.Verdict, t.score)
	}
	return e
}

func (p *posterior) compare(arm, treated, control int) tested {
	tables := p.tables(arm, treated, control)
	estimate, variance := twobytwo.Difference(tables)
	wald := models.Wald{Estimate: estimate, SE: math.Sqrt(variance)}
	t := tested{Effect: wald, score: sparse.Score{Wald: wald, Strata: tables}}
	if t.scored() {
		t.Effect = t.score
	}
	normal := func(z float64) models.Tails {
		return models.Tails{Below: stats.NormalCDF(-z), Above: stats.NormalCDF(z)}
	}
	switch p.test {
	case chiSquare:
		t.null = normal(tables[0].Pearson())
		t.name = "Pearson's χ² test"
	case fisher:
		t.null.Above, t.null.Below, t.null.Both = tables[0].Fisher()
		t.name = "Fisher's exact test"
	default:
		t.null = normal(twobytwo.CMH(tables))
		t.name = "the Cochran–Mantel–Haenszel test"
	}
	return t
}

func (p *posterior) counts(scenario models.Scenario) []int {
	counts := make([]int, len(p.arms))
	for arm := range counts {
		counts[arm] = int(scenario.Number(events, arm))
	}
	return counts
}

func (p *posterior) Effect(_ context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	counts := p.counts(scenario)
	return p.compare(arm, counts[arm], counts[models.Control]), nil
}

func (p *posterior) Evaluate(_ context.Context, scenario models.Scenario, test models.Test) ([]models.Estimate, error) {
	return p.rows(p.counts(scenario), test), nil
}

func (p *posterior) rows(counts []int, test models.Test) (rows []models.Estimate) {
	for arm, name := range p.arms {
		n := floats.Sum(p.sizes[arm])
		added := float64(len(p.chosen(arm, counts[arm])))
		risk := (floats.Sum(p.seen[arm]) + added) / n
		e := sparse.Risk(test, models.Wald{Estimate: risk, SE: math.Sqrt(risk * (1 - risk) / n)}, n)
		rows = append(rows, e.Of("risk", name, ""), models.Point(added).Of("dropouts_with_event", name, ""))
		if arm != models.Control {
			difference := p.compare(arm, counts[arm], counts[models.Control]).judge(test)
			rows = append(rows, difference.Of(models.Difference, name, ""))
		}
	}
	return rows
}

func (*posterior) Imputations() int { return 1 }

// Complete gives the event to some dropouts. Within a stratum, which ones makes no difference to the analysis.
func (p *posterior) Complete(scenario models.Scenario, _, _ int) *models.Trial {
	completed := p.trial.Clone()
	for arm, count := range p.counts(scenario) {
		for k, i := range p.turns[arm] {
			outcome := 0.0
			if k < count {
				outcome = 1
			}
			completed.Subjects[i].Y[0] = outcome
		}
	}
	return completed
}

// observedRisk returns that of an arm's completers, or a half if it has none.
func (p *posterior) observedRisk(arm int) float64 {
	if completers := floats.Sum(p.sizes[arm]) - float64(len(p.turns[arm])); completers > 0 {
		return floats.Sum(p.seen[arm]) / completers
	}
	return 0.5
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	g := &risks.Generator{}
	for arm, name := range p.arms {
		g.Arms = append(g.Arms, risks.Arm{
			ArmSpec: generate.ArmSpec{Name: name, Subjects: sizes[arm]},
			Risk:    generate.Round(min(max(p.observedRisk(arm), 1e-4), 1-1e-4)),
			Dropout: generate.Round(float64(len(p.turns[arm])) / floats.Sum(p.sizes[arm])),
		})
	}
	return g, nil
}

// Review implements models.Reviewable.
func (p *posterior) Review(_ context.Context, scenario models.Scenario, _ int) (*models.Review, error) {
	r := &models.Review{
		Recipe: models.Recipe{
			Trial:      p.trial,
			Datasets:   1,
			Imputation: "a stated count of events among each arm's dropouts",
			Analysis:   methods[p.test],
			Strata:     p.strata,
		},
		Program: program(methods[p.test]),
		Count:   1,
	}
	r.Dataset = func(int) *models.Trial { return p.Complete(scenario, 0, 1) }
	counts := p.counts(scenario)
	for arm := 1; arm < len(counts); arm++ {
		effect := p.compare(arm, counts[arm], counts[models.Control])
		wald := effect.score.Wald
		r.Arms = append(r.Arms, models.Reviewed{
			Estimates: []float64{wald.Estimate}, SEs: []float64{wald.SE}, Pooled: effect,
		})
	}
	return r, nil
}
