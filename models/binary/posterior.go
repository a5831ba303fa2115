package binary

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/risks"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// state is what a fit stores.
type state struct {
	Beta     codec.Floats // by draw
	Variance codec.Floats // σ²_b
	// Effects holds the centres' effects for the draws that can be exported.
	Effects []codec.Floats
	// Unshifted is, by arm, the weighted risk of the subjects whom no scenario touches.
	Unshifted []split
}

// split holds, by draw, a weighted sum of risks and one of their complements. Kept apart, they
// give exact odds even where a risk rounds to 1.
type split struct{ Event, Free codec.Floats }

func newSplit(draws int) split {
	return split{Event: make(codec.Floats, draws), Free: make(codec.Floats, draws)}
}

type posterior struct {
	*analysis
	*data
	state
	trial *models.Trial
	key   random.Key
	risks *parallel.Memo[riskKey, split]
}

type riskKey struct {
	arm     int
	l, c    float64
	carried bool
}

// attenuationConstant is that of section 3.1, by which the centres are integrated out.
const attenuationConstant = 0.346

const maxImputations = 1000

func (a *analysis) prepare(trial *models.Trial, key random.Key) (*posterior, error) {
	d, err := newData(trial)
	if err != nil {
		return nil, err
	}
	p := &posterior{
		analysis: a,
		data:     d,
		trial:    trial,
		key:      key,
		risks:    parallel.NewMemo[riskKey, split](16*a.sampling.Draws, 140<<20),
	}
	return p, mcmc.CheckSize(a.sampling.Draws, d.terms+1+2*len(d.arms))
}

func (p *posterior) State() any { return p.state }

func (p *posterior) Imputations() int { return min(p.sampling.Draws, maxImputations) }

func (p *posterior) stride() int { return p.sampling.Draws / p.Imputations() }

func (p *posterior) sample(ctx context.Context) error {
	draws := p.sampling.Draws
	p.Beta = make(codec.Floats, draws*p.terms)
	p.Variance = make(codec.Floats, draws)
	p.Effects = make([]codec.Floats, p.Imputations())
	return parallel.For(ctx, p.sampling.Chains, func(ctx context.Context, chain int) error {
		s := newSampler(p.data, p.key.For("regression").At(chain).Stream(), p.sampling.Warmup)
		p.sampling.Run(ctx, chain, s.sweep, func(draw int) {
			copy(p.Beta[draw*p.terms:], s.coefficients(s.Position))
			_, sd := s.centreEffects(s.Position)
			p.Variance[draw] = sd * sd
			if draw%p.stride() == 0 && draw/p.stride() < len(p.Effects) {
				p.Effects[draw/p.stride()] = s.effects()
			}
		})
		return nil
	})
}

// addRisks adds the strata's population-averaged risks to sums, with log(λ̃) added to each logit.
// Posterior weights are Dirichlet on the strata's sizes, which draws both the share of dropouts
// and the mix of covariates.
//
// Section 3.1: logit(risk) = a(x'β + log λ̃), with the attenuation a = 1 / √(1 + 0.346 σ²_b).
func (p *posterior) addRisks(sums split, draw int, strata []stratum, logOddsRatio float64, stream *random.Stream) {
	attenuation := 1 / math.Sqrt(1+attenuationConstant*p.Variance[draw])
	beta := p.Beta[draw*p.terms:][:p.terms]
	for _, s := range strata {
		var weight float64
		switch {
		case p.fixedWeights:
			weight = s.size
		case s.size == 1:
			weight = stream.ExpFloat64() // Gamma(1)
		default:
			weight = stream.Gamma(s.size)
		}
		logit := attenuation * (linalg.Dot(beta, s.row) + logOddsRatio)
		small := stats.Exp(-math.Abs(logit))
		event := weight / (1 + small)
		free := weight * small / (1 + small)
		if logit < 0 {
			event, free = free, event
		}
		sums.Event[draw] += event
		sums.Free[draw] += free
	}
}

// standardise works out the part of each arm's risk that no scenario changes.
func (p *posterior) standardise(ctx context.Context) error {
	for range p.arms {
		p.Unshifted = append(p.Unshifted, newSplit(p.sampling.Draws))
	}
	return parallel.Blocks(ctx, p.sampling.Draws, func(block, from, to int) {
		for i, a := range p.arms {
			stream := p.key.For("weights").For(a.name).At(block).Stream()
			for draw := from; draw < to; draw++ {
				p.addRisks(p.Unshifted[i], draw, a.asObserved, 0, stream)
			}
		}
	})
}

// risk mixes the patterns on the probability scale. log l is infinite at l = 0 and l = ∞, which
// gives the exact limits.
func (p *posterior) risk(ctx context.Context, scenario models.Scenario, index int) (split, error) {
	key := riskKey{
		arm:     index,
		l:       scenario.Number("l", index),
		c:       scenario.Number("c", index),
		carried: carries(scenario, index),
	}
	return p.risks.Get(key, func() (split, error) {
		a := &p.arms[index]
		sums := newSplit(p.sampling.Draws)
		copy(sums.Event, p.Unshifted[index].Event)
		copy(sums.Free, p.Unshifted[index].Free)
		logL := math.Log(key.l)
		spread := random.NewUnitLogNormal(key.c)
		return sums, parallel.Blocks(ctx, p.sampling.Draws, func(block, from, to int) {
			stream := p.key.For("dropouts").For(a.name).At(block).Stream()
			for draw := from; draw < to; draw++ {
				if key.carried {
					p.addRisks(sums, draw, a.leftResponding, math.Inf(1), stream)
					p.addRisks(sums, draw, a.leftWithout, math.Inf(-1), stream)
				} else {
					p.addRisks(sums, draw, a.shifted, logL+spread.Log(stream.NormFloat64()), stream)
				}
				total := sums.Event[draw] + sums.Free[draw]
				sums.Event[draw] /= total
				sums.Free[draw] /= total
			}
		})
	})
}

func (p *posterior) chains(values []float64) models.Draws {
	return models.Draws{Values: values, Chains: p.sampling.Chains}
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	control, err := p.risk(ctx, scenario, models.Control)
	if err != nil {
		return nil, err
	}
	treated, err := p.risk(ctx, scenario, arm)
	if err != nil {
		return nil, err
	}
	difference := p.chains(treated.Event).Minus(p.chains(control.Event))
	if !p.arms[arm].flat() && !p.arms[models.Control].flat() {
		return difference, nil
	}
	return sparse.Guard(difference, p.basis(arm, treated), p.basis(models.Control, control)), nil
}

// basis says what an arm's risk rests on.
func (p *posterior) basis(arm int, risk split) sparse.Arm {
	mean, sd := stats.MeanSD(risk.Event)
	a := &p.arms[arm]
	return sparse.Arm{Risk: mean, SD: sd, Size: len(p.trial.Arm(arm)), Known: a.completers, Flat: a.flat()}
}

// fewEvents is the count below which the odds ratio's posterior has, in effect, no variance.
const fewEvents = 3

func (p *posterior) Evaluate(
	ctx context.Context, scenario models.Scenario, test models.Test,
) ([]models.Estimate, error) {
	var estimates []models.Estimate
	risks := make([]split, len(p.arms))
	for arm, a := range p.arms {
		var err error
		risks[arm], err = p.risk(ctx, scenario, arm)
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, test.Summarise(p.chains(risks[arm].Event)).Of("risk", a.name, ""))
	}
	control := risks[models.Control]
	for arm := 1; arm < len(p.arms); arm++ {
		a := &p.arms[arm]
		treated := risks[arm]
		treatedBasis := p.basis(arm, treated)
		controlBasis := p.basis(models.Control, control)
		difference := p.chains(treated.Event).Minus(p.chains(control.Event))
		ratio := p.oddsRatio(arm, treated, control, test)
		if treatedBasis.Flat || controlBasis.Flat {
			ratio = guardRatio(ratio, sparse.Guard(difference, treatedBasis, controlBasis), test)
		}
		estimates = append(estimates,
			sparse.JudgeGuarded(test, difference, treatedBasis, controlBasis).Of(models.Difference, a.name, ""),
			ratio.Of("odds_ratio", a.name, ""))
	}
	return estimates, nil
}

func (p *posterior) oddsRatio(arm int, treated, control split, test models.Test) models.Estimate {
	ratios := p.chains(make([]float64, p.sampling.Draws))
	for i := range ratios.Values {
		ratios.Values[i] = treated.Event[i] / treated.Free[i] * control.Free[i] / control.Event[i]
	}
	ratio := test.JudgeOther(ratios, 1)
	a := &p.arms[arm]
	controlEvents := p.arms[models.Control].events
	treatedFree := a.completers - a.events
	if min(controlEvents, treatedFree) < fewEvents {
		median := ratios.Median(test)
		ratio.Value = median.Value
		ratio.SE = median.SE
		ratio.MCSE = median.MCSE
		ratio.Note = "the posterior median: with so few events or non-events the mean is unstable"
	}
	return ratio
}

// guardRatio gives an odds ratio the guarded test that the risks are equal. If the prior alone keeps its
// interval from 1, it has none.
func guardRatio(ratio models.Estimate, difference models.Effect, test models.Test) models.Estimate {
	tails := difference.Tails(0)
	if ratio.Verdict != "" {
		ratio.P, ratio.PBound, ratio.Verdict = test.PValue(tails)
		ratio.Test = models.Draws{}.TestName(1)
		ratio.OneSided = test.Alternative != models.TwoSided
	}
	excludesOne := ratio.Lower > 1 || ratio.Upper < 1
	if excludesOne && min(tails.Below, tails.Above) >= test.Tail() {
		ratio.Lower = math.NaN()
		ratio.Upper = math.NaN()
		ratio.Level = math.NaN()
		ratio.Note = "an arm has no events, or only events, so the odds ratio rests on the prior, and has no interval"
	}
	return ratio
}

// Calibrate leaves the covariates out, and keeps each arm's average risk.
func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	variance, _ := stats.MeanSD(p.Variance)
	g := &risks.Generator{Centres: p.centres, CentreSD: generate.Round(math.Sqrt(variance))}
	for arm, a := range p.arms {
		event, _ := stats.MeanSD(p.Unshifted[arm].Event)
		free, _ := stats.MeanSD(p.Unshifted[arm].Free)
		// The generator takes the risk in an average centre, so the attenuation is undone.
		logit := math.Log(event/free) * math.Sqrt(1+attenuationConstant*variance)
		risk := min(max(stats.Logistic(logit), 1e-4), 1-1e-4)
		g.Arms = append(g.Arms, risks.Arm{
			ArmSpec: generate.ArmSpec{Name: a.name, Subjects: sizes[arm]},
			Risk:    generate.Round(risk),
			Dropout: generate.Round(1 - float64(a.completers)/float64(len(p.trial.Arm(arm)))),
		})
	}
	return g, nil
}
