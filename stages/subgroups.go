package stages

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// subgroupColumns returns the columns that the fits of a dataset take subgroups of, for ingest to read.
func (b *builder) subgroupColumns(data section) (columns []ingest.Column) {
	for _, fit := range b.fitsOf(data) {
		wanted := fit.Field("subgroups")
		if wanted == nil {
			continue
		}
		for _, v := range wanted.List() {
			same := func(c ingest.Column) bool { return strings.EqualFold(c.Name, v.Text) }
			if v.Scalar() && !slices.ContainsFunc(columns, same) {
				columns = append(columns, ingest.Column{Name: v.Text, Place: fit.Place("subgroups")})
			}
		}
	}
	return columns
}

const maxSubgroups = 50

func (f *fitStage) readSubgroups(t *config.Table) {
	for _, name := range t.Texts("subgroups") {
		named := func(c models.Covariate) bool { return strings.EqualFold(c.Name, name) }
		group := slices.IndexFunc(f.trial.Groups, named)
		if group < 0 {
			continue // it is no text, which has been noted
		}
		if levels := len(f.trial.Groups[group].Levels); levels > maxSubgroups {
			t.Errorf(t.Peek("subgroups"), "%s has %d values, and the limit is %d", name, levels, maxSubgroups).
				Remedy("use a column that groups them")
		}
		if followsArms(f.trial, group) {
			t.Errorf(t.Peek("subgroups"), "no subgroup of %s has subjects of two arms", name).
				Remedy("use a column that was fixed before randomisation")
		}
		f.groups = append(f.groups, group)
	}
}

func followsArms(trial *models.Trial, group int) bool {
	armOf := map[float64]int{}
	for _, s := range trial.Subjects {
		if arm, seen := armOf[s.Groups[group]]; seen && arm != s.Arm {
			return false
		}
		armOf[s.Groups[group]] = s.Arm
	}
	return true
}

func (f *fitStage) fitSubgroups(
	ctx context.Context, whole models.Posterior, described models.Description,
) ([]results.Subgroups, error) {
	analysis := f.analysis
	primary := described.Primary
	if pinner, ok := whole.(models.Pinner); ok {
		analysis = pinner.Pinned()
	}
	var all []results.Subgroups
	for _, group := range f.groups {
		column := f.trial.Groups[group]
		result := results.Subgroups{Column: column.Name, Levels: make([]results.Subgroup, len(column.Levels))}
		part := parallel.Part(ctx, 1/float64(len(f.groups)))
		err := parallel.For(part, len(column.Levels), func(ctx context.Context, level int) (err error) {
			result.Levels[level], err = f.fitSubgroup(ctx, analysis, group, level, described)
			return err
		})
		if err != nil {
			return nil, err
		}
		tests, err := f.testInteractions(parallel.WithProgress(ctx, nil), whole, group, result.Levels)
		if err != nil {
			return nil, err
		}
		for j, e := range tests {
			e.Scenario = primary.Scenario + "; by " + column.Name
			result.Interactions = append(result.Interactions, e.Of("interaction", f.trial.Arms[1+j], primary.Time))
		}
		all = append(all, result)
	}
	return all, nil
}

// fitSubgroup gives a subgroup that cannot be fitted the reason in place of its estimates.
func (f *fitStage) fitSubgroup(
	ctx context.Context, analysis models.Analysis, group, level int, whole models.Description,
) (results.Subgroup, error) {
	primary := whole.Primary
	column := f.trial.Groups[group]
	trial := f.trial.Among(func(i int) bool { return f.trial.Subjects[i].Groups[group] == float64(level) })
	result := results.Subgroup{Name: column.Levels[level]}
	for arm := range trial.Arms {
		result.Sizes = append(result.Sizes, len(trial.Arm(arm)))
	}
	var posterior models.Posterior
	var d models.Description
	smallest := exhibit.ArmName(trial.Arms[slices.Index(result.Sizes, slices.Min(result.Sizes))])
	err := fault.Input("it is too small to fit, with fewer than 2 subjects in %s", smallest)
	if slices.Min(result.Sizes) >= 2 {
		err = analysis.Check(trial)
		if err == nil {
			posterior, err = analysis.Fit(ctx, trial, f.key.For("subgroup").For(column.Name).For(result.Name))
		}
	}
	if err == nil {
		d, err = f.describe(ctx, posterior)
	}
	if err == nil {
		err = f.checkVariance(trial, d)
	}
	if err != nil && !fault.IsInput(err) && !isNoEstimate(err) {
		return result, err
	}
	// What is true of the whole trial is said there.
	d.Warnings = slices.DeleteFunc(d.Warnings, func(w string) bool { return slices.Contains(whole.Warnings, w) })
	own := slices.DeleteFunc(d.Estimates, func(e models.Estimate) bool { return e.Scenario != primary.Scenario })
	f.count(&result, trial, own, primary)
	for _, arm := range trial.Arms[1:] {
		e, _ := results.Find(own, primary.Quantity, arm, primary.Time)
		if err != nil {
			reason := fault.CauseOf(err) // the remedy is for the whole trial
			e = models.Absent("not fitted, as " + reason)
		} else if e.Note == "" && len(d.Warnings) > 0 {
			e.Note = strings.TrimSuffix(d.Warnings[0], ".")
		}
		e.Scenario = primary.Scenario + "; " + column.Name + " = " + result.Name
		result.Estimates = append(result.Estimates, e.Of(primary.Quantity, arm, primary.Time))
	}
	return result, nil
}

// count gives a subgroup each arm's events, and its subjects if the analysis leaves some out. Responders are as the
// analysis has them, and any other events are those that were observed.
func (f *fitStage) count(into *results.Subgroup, trial *models.Trial, own []models.Estimate, primary models.Primary) {
	hasEvents := trial.Endpoint != models.Slope && (trial.Endpoint != models.Repeated || f.contrast.Percent)
	visit := max(0, slices.Index(trial.Visits, primary.Time))
	for arm, name := range trial.Arms {
		if analysed, found := results.Find(own, models.Analysed, name, primary.Time); found {
			into.Sizes[arm] = int(analysed.Value)
		}
		if responders, found := results.Find(own, "responders", name, primary.Time); found {
			into.Events = append(into.Events, responders.Value)
		} else if hasEvents {
			into.Events = append(into.Events, observedEvents(trial, arm, visit))
		}
	}
}

func observedEvents(trial *models.Trial, arm, visit int) (events float64) {
	for _, s := range trial.Arm(arm) {
		switch {
		case trial.Endpoint == models.Repeated:
			events += float64(stats.Indicator(trial.RespondsAt(&s, visit)))
		case trial.Endpoint == models.TimeToEvent:
			events += float64(stats.Indicator(s.Event))
		case !math.IsNaN(s.Y[0]):
			events += s.Y[0]
		}
	}
	return events
}
