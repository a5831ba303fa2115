package stages

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// claim is that an arm of a fit is better than control by some margin, or has a p-value from elsewhere.
type claim struct {
	name  string
	fit   *fitStage // nil if p is given
	given float64
	arm   int
	test  models.Test // the fit's, with the claim's margin
}

func (c claim) isOneSided() bool { return c.fit != nil && c.test.Alternative != models.TwoSided }

func (c claim) sides() string {
	if c.isOneSided() {
		return "one-sided"
	}
	return "two-sided"
}

// readClaim returns false if the claim's fit has a problem, or is not there.
func (b *builder) readClaim(t *config.Table, earlier []claim) (claim, bool) {
	t.Require("name", "the claim's name in reports")
	c := claim{name: strings.TrimSpace(t.Text("name", ""))}
	taken := slices.ContainsFunc(earlier, func(other claim) bool { return match.Same(other.name, c.name) })
	if t.Has("name") && (taken || c.name == "") {
		t.Errorf(t.Field("name"), "the claim's name %q is blank, or that of another", c.name).
			Remedy("give each claim its own")
	}
	if t.Has("fit") == t.Has("p") {
		t.Errorf(nil, "the claim %q needs exactly one of fit and p", c.name).
			Remedy("set fit to the name of a [fit.NAME] section, or p to a p-value from elsewhere")
		return c, false
	}
	if t.Has("p") {
		c.given = t.Float("p", 1, config.Probability)
		for _, key := range []string{"arm", "margin"} {
			if t.Has(key) {
				t.Errorf(t.Field(key), "the claim %q has its p given, so %s can have no effect", c.name, key).
					Remedy("remove it")
			}
		}
		return c, true
	}
	c.fit = b.findFit(section{Table: t})
	if c.fit == nil {
		return c, false
	}
	t.Record("fit", config.Quote(strings.TrimPrefix(c.fit.ID, "fit.")))
	c.readArm(t)
	c.test = readMargin(t, c.fit.test, c.fit.contrast)
	checkTest(t, c.fit.analysis, c.test)
	c.checkBenefit(t)
	repeats := func(other claim) bool { return other.fit == c.fit && other.arm == c.arm && other.test == c.test }
	if i := slices.IndexFunc(earlier, repeats); i >= 0 {
		t.Errorf(nil, "the claim %q has the same fit, arm and margin as %q", c.name, earlier[i].name).
			Remedy("change one of them, or remove a claim")
	}
	return c, true
}

func (c *claim) readArm(t *config.Table) {
	treated := c.fit.trial.Arms[1:]
	c.arm = 1
	if t.Has("arm") {
		v := t.Peek("arm")
		c.arm += max(0, t.IndexOf("treated arm", v, t.TextOf("arm", v), treated))
	} else if len(treated) > 1 {
		t.Errorf(nil, "the claim %q names no arm, and [%s] compares %d with control", c.name, c.fit.ID, len(treated)).
			Remedy("set arm to one of %s", fault.Quoted(treated, 10))
	}
	t.Record("arm", config.Quote(c.fit.trial.Arms[c.arm]))
}

// checkBenefit needs the fit to say which side is benefit, since a significant harm is no claim.
func (c claim) checkBenefit(t *config.Table) {
	towardHarm := map[models.Verdict]models.Alternative{models.Lower: models.Greater, models.Higher: models.Less}
	switch {
	case c.fit.better == "":
		t.Errorf(t.Field("fit"), "the claim %q needs to know which side is benefit", c.name).
			Remedy(`set better = "lower" or "higher" in [%s]`, c.fit.ID)
	case c.test.Alternative == towardHarm[c.fit.better]:
		t.Errorf(t.Field("fit"), "the claim %q is of benefit, and [%s] has alternative = %q, which tests for harm",
			c.name, c.fit.ID, c.test.Alternative).
			Remedy("change alternative or better in that fit")
	}
}

// readGraph reads each claim's weight and passes.
func (t *testingStage) readGraph(section *config.Table, tables []*config.Table) {
	if t.name != results.Graph {
		for _, table := range tables {
			for _, key := range []string{"weight", "passes"} {
				if table.Has(key) {
					table.Errorf(table.Field(key), "%s is for a graph, and the procedure is %q", key, t.name).
						Remedy(`remove it, or set procedure = "graph"`)
				}
			}
		}
		return
	}
	for i, table := range tables {
		t.graph.Weights = append(t.graph.Weights, table.Float("weight", 0, config.Probability))
		t.graph.Passes = append(t.graph.Passes, t.readPasses(table, i))
	}
	switch sum := floats.Sum(t.graph.Weights); {
	case sum > 1+roundingOfShares:
		section.Errorf(section.Field("claims"), "the weights sum to %.10g", sum).
			Remedy("they are shares of alpha, and may sum to at most 1")
	case sum == 0 && tables != nil:
		section.Errorf(section.Field("claims"), "no claim has a weight, so none can be tested").
			Remedy("give the first claims their shares of alpha, as in weight = 0.5")
	}
}

// roundingOfShares allows for shares such as 0.1, 0.2 and 0.7, whose sum is a little over 1 in binary.
const roundingOfShares = 1e-12

func (t *testingStage) readPasses(table *config.Table, from int) []float64 {
	shares := make([]float64, len(t.claims))
	v := table.Value("passes")
	if v == nil {
		return shares
	}
	if v.Kind != config.KindTable {
		table.Errorf(v, "passes is %s", v).Remedy(`write a table of claims and shares, as in { "Sleep" = 1 }`)
		return shares
	}
	var names []string
	for _, c := range t.claims {
		names = append(names, c.name)
	}
	for i, name := range v.Keys {
		switch to := table.IndexOf("claim", v.Items[i], name, names); {
		case to < 0:
		case to == from || shares[to] != 0:
			table.Errorf(v.Items[i], "the claim %q passes to itself, or twice to one claim", names[from]).
				Remedy("remove the share of %q", name)
		default:
			shares[to] = table.NumberOf("passes", v.Items[i], 0, config.Probability)
		}
	}
	if sum := floats.Sum(shares); sum > 1+roundingOfShares {
		table.Errorf(v, "the passes of the claim %q sum to %.10g", names[from], sum).
			Remedy("they are shares of its level, and may sum to at most 1")
	}
	return shares
}
