package stages

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/multiplicity"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// testingStage is a [testing.NAME] section: some claims, and the procedure that says which of them hold.
type testingStage struct {
	*pipeline.Stage
	name     string // of the procedure
	graph    multiplicity.Graph
	alpha    float64
	claims   []claim
	searches []*pipeline.Stage
}

const mostClaims = 100

func (b *builder) addTesting(s section) {
	problems := b.Config.Problems()
	t := new(testingStage)
	if s.Require("procedure", `"sequence", "holm", "hochberg", "all" or "graph"`) {
		t.name = s.Choice("procedure", results.Procedures...)
	}
	t.alpha = s.Float("alpha", 0.05, config.Range{Min: 0, Max: 0.5, Open: true})
	s.Require("claims", `a list such as [{ name = "Pain", fit = "primary" }]`)
	tables := s.Tables("claims")
	if s.Has("claims") && (len(tables) == 0 || len(tables) > mostClaims) {
		s.Errorf(s.Field("claims"), "there are %d claims", len(tables)).Remedy("list from 1 to %d", mostClaims)
		return
	}
	for _, table := range tables {
		c, usable := b.readClaim(table, t.claims)
		if !usable {
			s.Abandon()
			for _, unread := range tables {
				unread.Abandon()
			}
			return
		}
		t.claims = append(t.claims, c)
	}
	t.readGraph(s.Table, tables)
	t.checkSides(s.Table, tables)
	if b.Config.Problems() > problems {
		return
	}
	var needs []pipeline.Need
	for _, f := range t.fits() {
		needs = append(append(needs, f.needs()...), pipeline.Need{Stage: f.Stage, Part: summaryPart})
	}
	t.Stage = b.add(s, &pipeline.Stage{Needs: needs, Run: t.run})
	b.testings = append(b.testings, t)
	b.questionSplit(s)
}

// questionSplit warns, once, of a section that is made for each of several fits only because a claim names them all.
func (b *builder) questionSplit(s section) {
	for _, made := range b.Config.Sections() {
		family := b.Config.Family(s.kind, made.Written)
		if made.ID() != s.id() || len(family) < 2 || family[0].Name != s.name {
			continue
		}
		if written := b.Config.Root().Field(s.kind).Field(made.Written); written.Field(config.EachKey) == nil {
			b.cautions = append(b.cautions, fmt.Sprintf("%s.%s: It is made %d times, and each has the whole of alpha, "+
				"so the error across them is not controlled. For one procedure, give each claim a fit's full name.",
				s.kind, made.Written, len(family)))
		}
	}
}

// fits returns those that the claims rest on, each once.
func (t *testingStage) fits() (fits []*fitStage) {
	for _, c := range t.claims {
		if c.fit != nil && !slices.Contains(fits, c.fit) {
			fits = append(fits, c.fit)
		}
	}
	return fits
}

// checkSides refuses a mixture of one-sided and two-sided claims, and a level that would be a guess.
func (t *testingStage) checkSides(section *config.Table, tables []*config.Table) {
	first := slices.IndexFunc(t.claims, func(c claim) bool { return c.fit != nil })
	for i, c := range t.claims {
		switch {
		case c.fit == nil:
		case c.isOneSided() != t.claims[first].isOneSided():
			tables[i].Errorf(nil, "the claim %q is %s, and %q is %s",
				c.name, c.sides(), t.claims[first].name, t.claims[first].sides()).
				Remedy("one alpha cannot serve both: set alternative in all their fits, or in none")
			return
		case section.Has("alpha"):
		case c.isOneSided():
			section.Errorf(nil, "the claims are one-sided, and alpha is not set").
				Remedy("state the procedure's one-sided level, such as alpha = 0.025")
			return
		case c.test.Alpha != t.alpha:
			section.Errorf(nil, "[%s] tests at %g, and this section's alpha is not set", c.fit.ID, c.test.Alpha).
				Remedy("state the level of the whole procedure, such as alpha = 0.05")
			return
		}
	}
}

func (t *testingStage) run(ctx context.Context) (pipeline.Output, error) {
	summary := &results.Testing{Procedure: t.name, Alpha: t.alpha, Graph: t.graph}
	for _, c := range t.claims {
		tested, err := c.result(parallel.WithProgress(ctx, nil))
		if err != nil {
			return nil, err
		}
		summary.OneSided = summary.OneSided || c.isOneSided()
		summary.Claims = append(summary.Claims, tested)
	}
	summary.Conclude()
	return summaryOutput(summary)
}

// result returns the claim with its nominal p. That is the one of its fit's headline, unless it has its own margin.
func (c claim) result(ctx context.Context) (results.Claim, error) {
	tested := results.Claim{Name: c.name, P: c.given}
	if c.fit == nil {
		return tested, nil
	}
	fit, err := c.fit.summary()
	if err != nil {
		return tested, err
	}
	if c.test != c.fit.test {
		posterior, err := c.fit.posterior()
		if err != nil {
			return tested, err
		}
		atMargin := *c.fit
		atMargin.test = c.test
		described, err := atMargin.describe(ctx, posterior)
		if err != nil {
			return tested, err
		}
		fit.Estimates = described.Estimates
	}
	e := fit.Effect(fit.Main(), c.arm)
	tested.Fit = c.fit.ID
	tested.Arm = c.arm
	tested.Test = c.test
	tested.Demands = c.test.Margin != 0 && c.test.Margin < 0 == (c.fit.better == models.Lower)
	tested.Estimate = e
	effect := e.Value
	if e.Ratio {
		effect = math.Log(e.Value)
	}
	switch {
	case math.IsNaN(e.Value) || math.IsNaN(e.P):
		tested.P = 1
		tested.Lacking = true
	case c.isHarmful(effect, e.Verdict):
		tested.P = 1
		tested.Harmful = true
	default:
		tested.P = e.P
		tested.PBound = e.PBound
		tested.MCSE = c.errorOfP(e)
	}
	return tested, nil
}

// isHarmful reports whether a result is on the wrong side of the margin. A plan's own test can point the other way
// from the estimate, and then its verdict decides.
func (c claim) isHarmful(effect float64, verdict models.Verdict) bool {
	if verdict == models.Lower || verdict == models.Higher {
		return verdict != c.fit.better
	}
	if c.fit.better == models.Lower {
		return effect > c.test.Margin
	}
	return effect < c.test.Margin
}

// errorOfP returns the Monte Carlo error of a p-value: binomial if it is a share of draws, and otherwise by the delta
// method from that of the estimate, φ(z) × MCSE/SE for each tail.
func (c claim) errorOfP(e models.Estimate) float64 {
	tails := 2.0
	if c.isOneSided() {
		tails = 1
	}
	tail := e.P / tails
	if sampled, is := c.fit.analysis.(models.Sampled); is && sampled.Draws() > 0 {
		return tails * math.Sqrt(tail*(1-tail)/float64(sampled.Draws()))
	}
	inSEs := e.MCSE / e.SE
	if e.Ratio {
		inSEs /= e.Value
	}
	if !(inSEs > 0) || math.IsInf(inSEs, 0) {
		return 0
	}
	z := distuv.UnitNormal.Quantile(tail)
	return tails * distuv.UnitNormal.Prob(z) * inSEs
}
