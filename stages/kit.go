package stages

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/app/kit"
	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
	"github.com/lacuna/lacuna/reports"
)

// maxKitRows keeps a kit, which is held in memory, to about half a gigabyte.
const maxKitRows = 4_000_000

var columnName = lazy.Regexp(`^[A-Za-z_][A-Za-z0-9_]{0,31}$`)

// addKit is addExport for a reviewer.
func (b *builder) addKit(s section, f *fitStage, scenario models.Scenario) {
	k := kit.Kit{Seed: b.Seed, Format: s.Choice("format", kit.Transport, kit.JSON, kit.CSV)}
	k.Name = b.claim(s, asciiName(s.name), "."+k.Format)
	k.Column = s.Text("imputation_column", "IMPNUM")
	b.claim(s, k.Name+"-estimates", "."+k.Format)
	b.claim(s, k.Name+"-check", ".R")
	b.nameDatasets(s, &k)
	tooLong := k.Format == kit.Transport && len(k.Column) > kit.MaxName
	if !columnName().MatchString(k.Column) || tooLong || match.Find(k.Column, kit.Reserved) >= 0 {
		s.Errorf(s.Peek("imputation_column"), "imputation_column is %q", k.Column).
			Remedy("use a SAS name that is not one of ADaM's own, with at most %d characters in a transport file",
				kit.MaxName)
	}
	count := 0
	if s.Has("imputations") {
		count = s.Int("imputations", 2, 2, maxKitRows/len(f.trial.Subjects))
	}
	executable, _ := pipeline.Executable() // Open has got it already
	k.Software = fmt.Sprintf("lacuna %s (executable SHA-256 %s)", b.Version, executable)
	s.Record("seed", strconv.Itoa(b.Seed))
	b.watch(b.add(s, &pipeline.Stage{
		Needs: append(f.needs(),
			pipeline.Need{Stage: f.Stage, Part: summaryPart},
			pipeline.Need{Stage: f.data.Stage, Part: summaryPart},
			pipeline.Need{Stage: f.data.Stage, Part: codesPart},
		),
		Run: func(ctx context.Context) (pipeline.Output, error) { return f.runKit(ctx, k, scenario, count) },
	}))
}

func (f *fitStage) runKit(
	ctx context.Context, k kit.Kit, scenario models.Scenario, count int,
) (pipeline.Output, error) {
	fit, err := f.summary()
	if err != nil {
		return nil, err
	}
	k.Outcome = fit.Outcome
	if err := codec.Decode(f.data.Part(codesPart), &k.Codes); err != nil {
		return nil, err
	}
	k.Codes.Arms = f.inOwnOrder(k.Codes.Arms)
	k.Methods, err = f.describeExport(fit, scenario)
	if err != nil {
		return nil, err
	}
	k.Review, err = f.review(ctx, scenario, count)
	if err != nil {
		return nil, err
	}
	k.Test = f.test
	k.Contrast = f.contrast
	k.PrimaryOnly = k.Count*(len(f.trial.Visits)-1) > maxKitRows/len(f.trial.Subjects)

	private, public, err := k.Files(ctx)
	if err != nil {
		return nil, err
	}
	output := pipeline.Output{}
	for name, content := range private {
		output[pipeline.Private+name] = content
	}
	for name, content := range public {
		output[pipeline.Published+name] = content
	}
	return f.withScenarioWarnings(ctx, output, scenario, k.Warnings()...)
}

// inOwnOrder takes the dataset's numbers for the arms, if it has any, to the order that the fit has the arms in.
func (f *fitStage) inOwnOrder(numbers []float64) (own []float64) {
	for arm := range numbers {
		own = append(own, numbers[slices.Index(f.data.trial.Arms, f.trial.Arms[arm])])
	}
	return own
}

// describeExport returns the appendix's own account of the fit, as if it had this one scenario, and then what the
// scenario assumes and of whom.
func (f *fitStage) describeExport(fit *results.Fit, scenario models.Scenario) ([]string, error) {
	data := &results.Data{Stage: f.data.ID}
	if err := codec.Decode(f.data.Part(summaryPart), &data.Summary); err != nil {
		return nil, err
	}
	fit.Sweeps = []*results.Sweep{{Cases: []results.Case{{Scenario: scenario}}}}
	paragraphs, err := reports.Methods(data, fit)
	if err != nil {
		return nil, err
	}
	posterior, err := f.posterior()
	if err != nil {
		return nil, err
	}
	who := func(parameter models.Parameter, arm int) results.Moved {
		return f.space().whoMoves(fit, posterior, scenario, parameter, arm).count
	}
	return append(paragraphs, fit.MissingInWords()+" "+fit.ScenarioInWords(scenario, who)), nil
}

// review returns count datasets with their results. If count is 0, it returns as many as fit in a kit.
func (f *fitStage) review(ctx context.Context, scenario models.Scenario, count int) (*models.Review, error) {
	posterior, err := f.posterior()
	if err != nil {
		return nil, err
	}
	reviewable := posterior.(models.Reviewable)
	usual, err := reviewable.Review(ctx, scenario, 0)
	if err != nil {
		return nil, err
	}
	room := maxKitRows / len(f.trial.Subjects)
	switch {
	case usual.Pooling != models.Rubin && count > 0:
		return nil, fault.Cause("this analysis needs its own %s, no more and no fewer",
			fault.Count(usual.Count, "dataset")).
			Remedy("remove imputations")
	case usual.Pooling == models.Jackknife && usual.Count > room || room < 2:
		return nil, fault.Cause("its datasets would have over %d rows, which is the limit", maxKitRows).
			Remedy("use fewer subjects, or multiple imputation")
	case count > usual.Datasets:
		return nil, fault.Cause("imputations is %d, and the fit has %d", count, usual.Datasets).
			Remedy("ask for fewer, or raise draws")
	}
	count = cmp.Or(count, min(usual.Count, room))
	if count == usual.Count {
		return usual, nil
	}
	return reviewable.Review(ctx, scenario, count)
}
