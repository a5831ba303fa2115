package plan

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Describe gives the analysis of the observed data if there is one, then the estimates under MAR, and then any that
// the imputation shows beside them.
func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	return p.describe(ctx, nil, test)
}

// DescribeUnder has a scenario's estimates in place of those under MAR, and the conclusion rests on them.
func (p *posterior) DescribeUnder(
	ctx context.Context, scenario models.Scenario, test models.Test,
) (models.Description, error) {
	return p.describe(ctx, &scenario, test)
}

func (p *posterior) describe(
	ctx context.Context, assumed *models.Scenario, test models.Test,
) (models.Description, error) {
	d := p.describeData()
	words := p.plan.analysis.Words(p.recipe)
	d.Title = p.plan.entry.Title
	if !p.plan.sequential { // whose own title says more than the pooling rule's
		d.Title = cmp.Or(d.Title, p.plan.pooling.Title)
	}
	d.Primary.Name = words.Estimate
	d.Primary.Interval = "confidence"
	d.Primary.Percent = p.recipe.Contrast.Percent
	d.Primary.OwnTest = p.recipe.OwnTest
	p.addFacts(d.Facts, words)
	if p.plan.analysis.Observed != nil {
		p.plan.analysis.Observed(p.layout, test, &d)
		d.Facts["observed_method"] = exhibit.Join(" ", d.Facts["observed_method"], p.imputationTermsInWords())
	}
	if err := p.describeTrend(ctx, words, test, &d); err != nil {
		return d, err
	}
	ofObserved := len(d.Estimates)

	scenario := p.ownScenario(assumed)
	var imputed []models.Estimate
	err := parallel.For(ctx, 2, func(ctx context.Context, job int) (err error) {
		if job == 0 {
			return p.imputer.Describe(ctx, scenario, test, &d)
		}
		imputed, err = p.Evaluate(ctx, scenario, test)
		return err
	})
	if err != nil {
		return d, err
	}
	if assumed != nil {
		if err := p.assume(&d, scenario, imputed); err != nil {
			return d, err
		}
	}
	d.Estimates = slices.Insert(d.Estimates, ofObserved, imputed...)

	p.listOtherTests(&d.Primary)
	if p.recipe.Responder != nil {
		d.Charts = append(d.Charts, p.responseChart(imputed))
	}
	p.addOwnExhibits(imputed, test, &d)
	if p.plan.sequential {
		d.Charts = append(d.Charts, p.imputedChart(p.under(scenario)))
	}
	d.Warn(p.plan.adjustments.Warnings(p.layout, p.recipe)...)
	d.Warn(p.covariateWarnings()...)
	d.Facts["interaction_note"] = p.interactionInWords(assumed)
	if a, expands := p.whole.analyser.(analyse.Expander); expands && a.MayExpand(p.whole.layout.Datasets) {
		d.Facts["search_note"] = analyse.ExpansionInWords()
	}
	return d, nil
}

// addOwnExhibits adds the analysis's table, figure and warnings, if it has any.
func (p *posterior) addOwnExhibits(estimates []models.Estimate, test models.Test, d *models.Description) {
	recipe := p.recipe
	recipe.Test = test
	if warnings := p.plan.analysis.Warnings; warnings != nil {
		d.Warn(warnings(recipe)...)
	}
	var own analyse.Exhibits
	if p.plan.analysis.Exhibits != nil {
		own = p.plan.analysis.Exhibits(recipe, func(quantity string, arm, visit int) models.Estimate {
			labelled := func(e models.Estimate) bool {
				return e.Quantity == quantity && e.Arm == p.arms[arm] && e.Time == p.times[visit-1]
			}
			if at := slices.IndexFunc(estimates, labelled); at >= 0 {
				return estimates[at]
			}
			return models.Absent("")
		})
		own.Table.Name = "analysis"
		own.Chart.Name = "analysis"
		d.Tables = append(d.Tables, own.Table)
		d.Charts = append(d.Charts, own.Chart)
		d.Remarks = append(d.Remarks, own.Remarks...)
	}
	d.Facts["analysis_table"] = own.TableCaption
	d.Facts["analysis_figure"] = own.ChartCaption
}

// ownScenario returns the fit's, or else the one with every parameter at its default.
func (p *posterior) ownScenario(assumed *models.Scenario) models.Scenario {
	if assumed != nil {
		return *assumed
	}
	return models.NewMAR(p.plan.parameters, len(p.arms))
}

// assume has the conclusion rest on a fit's own scenario. What is shown beside it then answers another question.
func (p *posterior) assume(d *models.Description, scenario models.Scenario, estimates []models.Estimate) error {
	if p.plan.analysis.Observed != nil {
		d.Primary.Assumption = "after imputation with the data missing at random (MAR)"
	}
	departs := func(parameter models.Parameter) bool { return parameter.Departs(scenario.Values[parameter.Name]) }
	if slices.ContainsFunc(p.plan.parameters, departs) {
		d.Primary.OtherTests = nil
	}
	return d.Assume(scenario.Name, estimates)
}

// listOtherTests adds the analysis's, and that of the imputed data if the conclusion rests on the observed.
func (p *posterior) listOtherTests(primary *models.Primary) {
	for _, quantity := range p.plan.analysis.OtherTests {
		other := models.OtherTest{Scenario: primary.Scenario, Quantity: quantity}
		if measure, isRatio := strings.CutSuffix(quantity, "_ratio"); isRatio {
			other.Where = "for the " + measure + " ratio"
		}
		primary.OtherTests = append(primary.OtherTests, other)
	}
	if p.plan.analysis.Observed != nil && primary.Usual == "" {
		primary.OtherTests = append(primary.OtherTests, models.OtherTest{
			Scenario: models.MAR,
			Quantity: p.recipe.Contrast.Quantity,
			Where:    "after imputation under MAR",
		})
	}
}

// describeData starts with who left.
func (p *posterior) describeData() models.Description {
	if p.layout.Repeated == nil {
		return p.imputer.Layout().FollowUp.Describe()
	}
	d := repeated.Describe(p.layout.Trial, p.recipe.Visit)
	d.Primary.Units = map[string]float64{"delta": repeated.Spread(p.layout.Trial, p.recipe.Visit) / 2}
	return d
}

// addFacts puts what was done as a template asks for it. A user's copy of an earlier template may ask for any of them.
func (p *posterior) addFacts(facts map[string]string, words analyse.Words) {
	recipe, trial := p.recipe, p.layout.Trial
	facts["variable"] = cmp.Or(words.Variable, variableName(recipe))
	facts["control"] = exhibit.ArmName(trial.Arms[trial.Reference])
	facts["strata"] = fault.List(recipe.Strata, 9)
	facts["analysed_by"] = words.Method + recipe.InferenceInWords()
	facts["levels_note"] = words.Levels
	facts["others_note"] = words.Others
	facts["pooled_by"] = p.plan.pooling.Words(recipe)
	facts["draws"] = strconv.Itoa(recipe.Datasets)
	if recipe.Pooling == models.Jackknife {
		facts["draws"] = "0"
	}
	data := p.layout.Repeated
	if data == nil {
		facts["covariates"] = exhibit.Flag(len(p.layout.FollowUp.Names) >= len(p.arms))
		facts["observed_method"] = ""
		facts["timed"] = exhibit.Flag(p.plan.entry.Timed)
		facts["efron"] = exhibit.Flag(!recipe.Breslow)
		return
	}

	facts["when"] = recipe.When()
	facts["events"] = exhibit.Flag(trial.Events != nil)
	isComposite := func(e models.Event) bool { return e.Handling == models.Composite }
	facts["composite"] = exhibit.Flag(slices.ContainsFunc(trial.Events, isComposite))
	facts["policy"] = exhibit.Flag(trial.PolicyEvent() != nil)
	facts["jackknife"] = exhibit.Flag(recipe.Pooling == models.Jackknife)
	facts["logistic"] = exhibit.Flag(recipe.Analysis == models.Logistic)
	adjustedMeans := recipe.Adjusted && recipe.Responder == nil
	facts["adjusted"] = exhibit.Flag(adjustedMeans)
	facts["arm_mean"] = "mean"
	if quantity, _ := data.Level(adjustedMeans); quantity != "mean" {
		facts["arm_mean"] = "mean " + repeated.ChangeWord(trial)
	}
	facts["responder"] = ""
	if recipe.Responder != nil {
		facts["responder"] = recipe.Responder.Words()
	}
	facts["round"] = ""
	if recipe.Step > 0 {
		facts["round"] = config.FormatNumber(recipe.Step)
	}
	var bounds []string
	for _, pair := range recipe.Bounds {
		bounds = append(bounds, pair.Words())
	}
	facts["bounds"] = strings.Join(bounds, ", or then outside ")
}

// variableName is the estimand's variable.
func variableName(recipe models.Recipe) string {
	trial := recipe.Trial
	switch {
	case trial.Endpoint == models.TimeToEvent:
		return "Time to " + trial.Outcome
	case trial.Endpoint == models.Count && trial.Competing != "":
		return "The number of " + trial.Outcome + " over follow-up, which a competing event ends"
	case trial.Endpoint == models.Count:
		return "The number of " + trial.Outcome + " over the planned follow-up"
	case recipe.Responder.HasMeasures():
		return "Response " + recipe.When() + ": " + recipe.Responder.Words()
	case recipe.Responder != nil:
		return "Response in " + trial.Outcome + " " + recipe.When() + ": " + recipe.Responder.Words()
	case recipe.OfChange:
		return "Change in " + trial.Outcome + " " + recipe.When()
	}
	return repeated.ValueName(trial) + " " + recipe.When()
}

// responseChart shows each arm's share of responders over the visits.
func (p *posterior) responseChart(estimates []models.Estimate) exhibit.Chart {
	panel := exhibit.Panel{
		X: exhibit.Axis{Label: "Visit", Categories: p.times},
		Y: exhibit.Axis{Label: "Responders (%)", FromZero: true},
	}
	for arm, name := range p.arms {
		series := exhibit.Series{Name: exhibit.ArmName(name), Arm: name, Style: arm}
		apart := 0.15 * (float64(arm)/float64(len(p.arms)-1) - 0.5) // so that the arms' intervals do not overlap
		for _, e := range estimates {
			if e.Quantity == analyse.Risk && e.Arm == name && !math.IsNaN(e.Value) {
				series.AddInterval(float64(slices.Index(p.times, e.Time))+apart, 100*e.Value, 100*e.Lower, 100*e.Upper)
			}
		}
		panel.Series = append(panel.Series, series)
	}
	return exhibit.Chart{Name: "response", Panels: []exhibit.Panel{panel}}
}
