package stages

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// A fit may have a scenario of its own, its `assume`. Its result, subgroups, exports and simulations are then under
// that, and its sweeps and searches start from it.

// readAssumption reads `assume`.
func (f *fitStage) readAssumption(t *config.Table) {
	if !t.Has("assume") {
		return
	}
	v := t.Value("assume")
	switch {
	case v.Kind != config.KindTable:
		t.Errorf(v, "assume is %s", v).Remedy(`write it as a table, such as { name = "JR", strategy = "JR" }`)
		return
	case len(f.analysis.Parameters()) == 0:
		remedy := fmt.Sprintf("remove assume, or use model = %q", imputingModel(f.model.Endpoint))
		t.Errorf(v, "the %s model takes the data as missing at random, and can assume nothing else", f.model.Name).
			Remedy("%s", cmp.Or(otherModelFor(v.Field(strategyKey), f.trial.Endpoint), remedy))
		return
	}
	sp := f.space()
	table := t.Aside("assume", v)
	d := sp.readDraft(table)
	d.title = strings.TrimSpace(table.Text("name", ""))
	assumed := sp.resolve(d, draft{})
	f.assumed = &assumed
	f.noteStrategies(assumed)
	if err := sp.check(assumed.Scenario); err != nil {
		t.Errorf(v, "assume: %v", err)
	}
	if f.space().misnamed(assumed) {
		t.Errorf(v, "assume is named %q, and departs from that", assumed.Title).Remedy("give it another name")
	}
}

// describe reports on a fit to the whole trial or to a subgroup, under the fit's own scenario if it has one.
func (f *fitStage) describe(ctx context.Context, posterior models.Posterior) (models.Description, error) {
	d, err := f.describeOnOwnScale(ctx, posterior)
	if err != nil {
		return d, err
	}
	if f.logged {
		d.Estimates = unlog(d.Estimates)
	}
	d.Estimates, err = vet(d.Estimates, f.space().neutral().Name)
	return d, err
}

func (f *fitStage) describeOnOwnScale(ctx context.Context, posterior models.Posterior) (models.Description, error) {
	if f.assumed == nil {
		return posterior.Describe(ctx, f.test)
	}
	var d models.Description
	var err error
	if assumer, is := posterior.(models.Assumer); is {
		d, err = assumer.DescribeUnder(ctx, f.assumed.Scenario, f.test)
	} else {
		d, err = f.describeBeside(ctx, posterior)
	}
	if err != nil {
		return d, err
	}
	words := results.Fit{Parameters: f.analysis.Parameters(), Arms: f.trial.Arms}
	if !words.IsMAR(f.assumed.Scenario) {
		d.Primary.Assumption = words.UnderInWords(*f.assumed)
	}
	return d, nil
}

// describeBeside keeps a model's own account, which is of MAR, and has the conclusion rest on further estimates.
func (f *fitStage) describeBeside(ctx context.Context, posterior models.Posterior) (models.Description, error) {
	scenario := f.assumed.Scenario
	d, err := posterior.Describe(parallel.Part(ctx, 0.5), f.test)
	if err != nil || scenario.Name == d.Primary.Scenario && f.space().isNeutral(scenario) {
		return d, err
	}
	estimates, err := posterior.Evaluate(parallel.Part(ctx, 0.5), scenario, f.test)
	if err != nil {
		return d, err
	}
	if err := d.Assume(scenario.Name, estimates); err != nil {
		return d, err
	}
	d.Estimates = append(d.Estimates, estimates...)
	d.Primary.Apart = true
	d.Primary.Assumption = "with " + cmp.Or(d.Primary.Origin, "the data missing at random (MAR)")
	d.Primary.OtherTests = nil
	return d, nil
}

// questionAssumption warns of each parameter of the fit's own scenario that makes no difference. In a trial that
// lacks nothing, none can.
func (f *fitStage) questionAssumption(ctx context.Context, posterior models.Posterior) ([]string, error) {
	if f.assumed == nil || f.trial.CountValues().Missing() == 0 {
		return nil, nil
	}
	fromMAR := f.space()
	fromMAR.assumed = nil
	return fromMAR.idleParameters(ctx, posterior, []models.Scenario{f.assumed.Scenario}, fromMAR.sameEstimates)
}
