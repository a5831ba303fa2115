package stages

import (
	"bytes"
	"context"
	"encoding/csv"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// maxExportRows keeps an export, which is held in memory, to about a gigabyte.
const maxExportRows = 20_000_000

func (b *builder) addExport(s section) {
	f := b.findFit(s)
	if f == nil {
		return
	}
	if !f.model.Completes {
		s.Errorf(s.Peek("fit"), "the %s model imputes no outcomes, so it has no completed datasets; remove this section", f.model.Name)
	}
	trial, file := f.data.trial, b.claim(s, s.name, ".csv")+".csv"
	scenario := f.space().readScenario(s.Table)
	f.checkCases(s, []results.Case{{Scenario: scenario}})
	most := maxExportRows / (len(trial.Subjects) * max(1, len(trial.Visits)))
	count := s.Int("imputations", min(20, most), 1, most)
	b.add(s, &pipeline.Stage{Needs: f.needs(), Run: func(ctx context.Context) (pipeline.Output, error) {
		posterior, err := f.posterior()
		if err != nil {
			return nil, err
		}
		content, err := writeCompleted(ctx, trial, posterior.(models.Completer), scenario, count)
		return pipeline.Output{pipeline.Private + file: content}, err
	}})
}

// writeCompleted writes the datasets in long form, with the user's own ids.
func writeCompleted(ctx context.Context, trial *models.Trial, completer models.Completer, scenario models.Scenario, count int) ([]byte, error) {
	if available := completer.Imputations(); count > available {
		return nil, fault.Input("imputations is %d, and the fit has %d draws; ask for fewer, or raise draws", count, available)
	}
	var out bytes.Buffer
	w := csv.NewWriter(&out)
	header := []string{"imputation", "subject", "arm", "visit", "outcome", "imputed", "baseline", "centre"}
	// Columns that the trial does not have are left out.
	unused := map[int]bool{3: trial.Visits == nil, 6: trial.Visits == nil, 7: trial.Subjects[0].Centre == ""}
	write := func(record []string) {
		for j := len(record) - 1; j >= 0; j-- {
			if record[j] = results.SafeText(record[j]); unused[j] {
				record = slices.Delete(record, j, j+1)
			}
		}
		_ = w.Write(record) // a bytes.Buffer never fails
	}
	for _, covariate := range trial.Covariates {
		header = append(header, covariate.Name)
	}
	write(header)
	visits := append(slices.Clone(trial.Visits), "")
	for index := 0; index < count && ctx.Err() == nil; index++ {
		for i, s := range completer.Complete(scenario, index, count).Subjects {
			for k := min(1, len(trial.Visits)); k < len(s.Y); k++ {
				imputed := map[bool]string{true: "Y", false: "N"}[math.IsNaN(trial.Subjects[i].Y[k])]
				record := []string{strconv.Itoa(index + 1), s.ID, trial.Arms[s.Arm], visits[k], results.FormatNumber(s.Y[k]), imputed, results.FormatNumber(s.Y[0]), s.Centre}
				for j, covariate := range trial.Covariates {
					if covariate.Levels == nil {
						record = append(record, results.FormatNumber(s.Covariates[j]))
					} else {
						record = append(record, covariate.Levels[int(s.Covariates[j])])
					}
				}
				write(record)
			}
		}
	}
	w.Flush()
	return out.Bytes(), ctx.Err()
}
