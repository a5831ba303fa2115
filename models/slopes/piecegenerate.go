package slopes

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/growth"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

// piecewiseGenerator is the paper's, with a slope for each piece. The probit has a subject's initial value and one of
// its slopes, the total or the chronic.
type piecewiseGenerator struct {
	design
	Knots     []float64 `toml:"knots"`
	DropoutOn string    `toml:"dropout_on"`
	SlopeSD   []float64 `toml:"slope_sd"`
	// Correlation has that of each slope in turn with the initial value and with the earlier slopes.
	Correlation []float64      `toml:"correlation"`
	Arms        []piecewiseArm `toml:"arms"`
}

type piecewiseArm struct {
	generate.ArmSpec
	Intercept float64   `toml:"intercept"`
	Slope     []float64 `toml:"slope"`
}

func readPiecewiseGenerator(t *config.Table) models.Generator {
	g := &piecewiseGenerator{design: readDesign(t), Knots: readKnots(t)}
	g.DropoutOn = t.Choice("dropout_on", totalSlope, chronicSlope)
	slopes := len(g.Knots) + 1
	if len(g.Knots) > 0 && len(g.Cuts) > 0 && g.Knots[slopes-2] >= g.Cuts[len(g.Cuts)-1] {
		t.Errorf(t.Peek("knots"), "a knot is not before the last cut").Remedy("remove it, or end cuts later")
	}
	g.SlopeSD = generate.ReadSeries(t, "slope_sd", slopes, config.NonNegative, "the SD of the subjects' slopes")
	g.Correlation = make([]float64, slopes*(slopes+1)/2)
	if t.Has("correlation") {
		g.Correlation = generate.ReadSeries(t, "correlation", len(g.Correlation), config.Range{Min: -1, Max: 1}, "")
	}
	if _, possible := g.root(); !possible {
		t.Errorf(t.Peek("correlation"), "no subjects can have these correlations together").
			Remedy("bring them closer to 0")
	}
	g.Arms = generate.ReadArms(t, func(t *config.Table, arm generate.ArmSpec) piecewiseArm {
		return piecewiseArm{
			ArmSpec:   arm,
			Intercept: requireNumber(t, "intercept", config.Finite, "the mean initial value"),
			Slope:     generate.ReadSeries(t, "slope", slopes, config.Finite, "the mean slope in each piece"),
		}
	})
	return g
}

// root returns the rows of the Cholesky factor of the covariance of the initial value and the slopes. Correlations are
// drawn in a little, so that those of 1, or rounded ones near it, have a factor.
func (g *piecewiseGenerator) root() (rows [][]float64, possible bool) {
	const kept = 0.998
	sds := append([]float64{g.InterceptSD}, g.SlopeSD...)
	n := len(sds)
	matrix := make([]float64, n*n)
	for _, shrink := range []float64{1, kept} {
		pair := 0
		for i := range n {
			for j := range i {
				matrix[i*n+j] = shrink * g.Correlation[pair]
				pair++
			}
			matrix[i*n+i] = 1
		}
		possible = linalg.Cholesky(matrix, n) < 0
		if possible {
			break
		}
	}
	for i, sd := range sds {
		rows = append(rows, make([]float64, n))
		linalg.AddScaled(rows[i][:i+1], sd, matrix[i*n:][:i+1])
	}
	return rows, possible
}

func (g *piecewiseGenerator) Spec() any { return g }

func (g *piecewiseGenerator) Design() *models.Trial {
	arms := generate.ArmNames(g.Arms)
	return &models.Trial{Endpoint: models.Slope, Outcome: "outcome", Cuts: g.Cuts, Knots: g.Knots, Arms: arms}
}

func (g *piecewiseGenerator) Null() models.Generator {
	null := *g
	null.Arms = slices.Repeat(g.Arms[:1], len(g.Arms))
	for i, arm := range g.Arms {
		null.Arms[i].ArmSpec = arm.ArmSpec
	}
	return &null
}

// Moved changes every slope by some SDs of the measurement error over the whole follow-up.
func (g *piecewiseGenerator) Moved(amount float64) models.Generator {
	moved := *g
	moved.Arms = slices.Clone(g.Arms)
	for arm := 1; arm < len(g.Arms); arm++ {
		moved.Arms[arm].Slope = nil
		for _, slope := range g.Arms[arm].Slope {
			moved.Arms[arm].Slope = append(moved.Arms[arm].Slope, slope+amount*g.ErrorSD/g.Cuts[len(g.Cuts)-1])
		}
	}
	return &moved
}

// line has a coefficient for the change over each piece.
func (g *piecewiseGenerator) line() pieces {
	return pieces{knots: g.Knots, end: g.Cuts[len(g.Cuts)-1], concluded: chronicSlope}
}

// onSlopes turns weights on that line's coefficients into weights on the initial value and the slopes.
func (g *piecewiseGenerator) onSlopes(weights growth.Vector, factor float64) []float64 {
	converted := []float64{factor * weights[0]}
	for k, piece := range g.line().each() {
		converted = append(converted, factor*weights[1+k]*piece.length())
	}
	return converted
}

func (a piecewiseArm) means() []float64 { return append([]float64{a.Intercept}, a.Slope...) }

// probit returns α, and the α₀ⱼ that give control its stated survival, as for the paper's generator.
func (g *piecewiseGenerator) probit(truth models.Scenario, root [][]float64) (alpha, thresholds []float64) {
	spans := g.line().reported()
	over := spans[len(spans)-1]
	if g.DropoutOn == chronicSlope {
		over = g.line().conclusion()
	}
	alpha = g.onSlopes(over.change, truth.Number(alphaSlope, 0)/over.length())
	alpha[0] = truth.Number(alphaIntercept, 0)

	spread := make([]float64, len(alpha))
	for i, row := range root {
		linalg.AddScaled(spread, alpha[i], row)
	}
	location := linalg.Dot(alpha, g.Arms[models.Control].means())
	return alpha, g.thresholds(location, linalg.Dot(spread, spread))
}

func (g *piecewiseGenerator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	root, _ := g.root()
	alpha, thresholds := g.probit(truth, root)
	var rows [][]float64
	for _, time := range g.Times {
		rows = append(rows, g.onSlopes(row(g.line().each(), time), 1))
	}
	z := make([]float64, len(root))
	for arm, a := range g.Arms {
		for range a.Subjects {
			stream.FillNormal(z)
			own := a.means()
			for i := range own {
				own[i] += linalg.Dot(root[i], z)
			}
			s := generate.NewSubject(arm, len(r.Full.Subjects))
			s.Times = g.Times
			s.FollowUp = g.Cuts[len(g.Cuts)-1]
			for _, weights := range rows {
				s.Y = append(s.Y, linalg.Dot(weights, own)+g.ErrorSD*stream.NormFloat64())
			}
			r.Full.Subjects = append(r.Full.Subjects, s)
			g.censor(&s, linalg.Dot(alpha, own), thresholds, stream)
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
	}
	r.Truth = g.truths()
	return r
}

func (g *piecewiseGenerator) truths() (all []models.Estimate) {
	for _, over := range g.line().reported() {
		weights := g.onSlopes(over.change, 1/over.length())
		control := linalg.Dot(weights, g.Arms[models.Control].means())
		for arm, a := range g.Arms {
			slope := linalg.Dot(weights, a.means())
			all = append(all, models.Point(slope).Of("slope", a.Name, over.label))
			if arm != models.Control {
				all = append(all, models.Point(slope-control).Of(models.Difference, a.Name, over.label))
			}
		}
	}
	return all
}

// Calibrate takes the fit whose probit is the generator's, or the GLSE if that failed.
func (p *piecewiseFit) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	f := p.fits.GLSE
	if f.Failure != "" {
		return nil, nil
	}
	if p.fits.PMLE.Failure == "" {
		if narrow := p.model.Maximise(f.Theta, growth.Hypothesis{Free: p.papersTerms()}); narrow.Failure == "" {
			f = narrow
		}
	}
	all := p.coefficients()
	g := &piecewiseGenerator{
		design:    calibrateDesign(p.trial, p.intervals),
		Knots:     append([]float64{}, p.line.knots...),
		DropoutOn: p.line.concluded,
	}
	g.ErrorSD = generate.Round(p.intervals.spread * p.model.ErrorSD(f))
	g.InterceptSD = generate.Round(p.sd(f, all[0]))
	for i := 1; i < len(all); i++ {
		g.SlopeSD = append(g.SlopeSD, generate.Round(p.sd(f, all[i])))
		for _, earlier := range all[:i] {
			g.Correlation = append(g.Correlation, generate.Round(p.correlation(f, all[i], earlier)))
		}
	}
	for arm, name := range p.trial.Arms {
		a := piecewiseArm{ArmSpec: generate.ArmSpec{Name: name, Subjects: sizes[arm]}}
		a.Intercept = generate.RoundMean(p.intercept(f, arm).Estimate, math.Hypot(g.InterceptSD, g.ErrorSD))
		for k, piece := range p.line.each() {
			spread := math.Hypot(g.SlopeSD[k], g.ErrorSD/piece.length())
			a.Slope = append(a.Slope, generate.RoundMean(p.slope(f, arm, piece).Estimate, spread))
		}
		g.Arms = append(g.Arms, a)
	}
	fitted := asFitted(len(g.Arms), p.alpha(f, 0).Estimate, p.alpha(f, p.line.last()).Estimate)
	if len(p.fits.Free) > len(p.papersTerms()) {
		fitted.Name = "as refitted, with dropout on one slope"
	}
	return g, fitted
}
