package binary

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/app/missing"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// characteristicsTable is the paper's Table I: the dropouts' baseline characteristics by arm.
func characteristicsTable(trial *models.Trial) exhibit.Table {
	variables := slices.Concat(trial.Covariates, trial.Characteristics)
	values := make([][][]float64, len(variables)) // by variable and arm
	for j := range values {
		values[j] = make([][]float64, len(trial.Arms))
	}
	dropouts := make([]int, len(trial.Arms))
	for _, s := range trial.Subjects {
		if !trial.LeftEarly(&s) {
			continue
		}
		dropouts[s.Arm]++
		for j, x := range slices.Concat(s.Covariates, s.Characteristics) {
			if !math.IsNaN(x) {
				values[j][s.Arm] = append(values[j][s.Arm], x)
			}
		}
	}
	table := exhibit.NewTable("characteristics", "Baseline measure")
	for arm, name := range trial.Arms {
		table.AddColumnFor(name, fmt.Sprintf("%s (n = %d)", name, dropouts[arm]))
	}
	table.Header[0] = append(table.Header[0], exhibit.Headings("p")...)
	for j, variable := range variables {
		all := slices.Concat(values[j]...)
		sameName := func(v models.Covariate) bool { return v.Name == variable.Name }
		if len(all) == 0 || slices.ContainsFunc(variables[:j], sameName) {
			continue
		}
		if variable.Levels == nil {
			addNumeric(&table, variable.Name, values[j], all)
		} else {
			addCategorical(&table, variable, values[j], len(all))
		}
	}
	return table
}

func addRow(table *exhibit.Table, label string, indent bool, cells ...exhibit.Cell) {
	table.Rows = append(table.Rows, exhibit.Row{
		Cells:  append([]exhibit.Cell{exhibit.Text(label)}, cells...),
		Indent: indent,
	})
}

// addNumeric compares the arms by a one-way analysis of variance, which for two is the t-test.
func addNumeric(table *exhibit.Table, name string, byArm [][]float64, all []float64) {
	grand, spread := stats.MeanSD(all)
	var cells []exhibit.Cell
	var between, groups float64
	for _, values := range byArm {
		cells = append(cells, missing.MeanSDCell(values, exhibit.DecimalsFor(spread)))
		if len(values) > 0 {
			mean, _ := stats.MeanSD(values)
			between += float64(len(values)) * (mean - grand) * (mean - grand)
			groups++
		}
	}
	n := float64(len(all))
	p := math.NaN()
	within := spread*spread*(n-1) - between
	if groups > 1 && n > groups && within > 0 {
		// F = (between / (groups − 1)) / (within / (n − groups)), of the sums of squares.
		f := between / (groups - 1) / (within / (n - groups))
		p = distuv.F{D1: groups - 1, D2: n - groups}.Survival(f)
	}
	addRow(table, name+", mean (SD)", false, append(cells, exhibit.PValue(p, false))...)
}

// addCategorical compares the arms by Pearson's χ² test, without a continuity correction.
func addCategorical(table *exhibit.Table, variable models.Covariate, byArm [][]float64, total int) {
	counts := stats.Matrix(len(variable.Levels), len(byArm))
	sums := make([]float64, len(variable.Levels))
	var arms, levels float64 // those with any subjects
	for arm, values := range byArm {
		if len(values) > 0 {
			arms++
		}
		for _, level := range values {
			counts[int(level)][arm]++
			sums[int(level)]++
		}
	}
	statistic := 0.0
	p := math.NaN()
	for level, row := range counts {
		if sums[level] > 0 {
			levels++
		}
		for arm, count := range row {
			if expected := sums[level] * float64(len(byArm[arm])) / float64(total); expected > 0 {
				statistic += (count - expected) * (count - expected) / expected
			}
		}
	}
	if df := (arms - 1) * (levels - 1); df > 0 {
		p = distuv.ChiSquared{K: df}.Survival(statistic)
	}
	blanks := make([]exhibit.Cell, len(byArm))
	addRow(table, variable.Name+", n (%)", false, append(blanks, exhibit.PValue(p, false))...)
	for level, name := range variable.Levels {
		var cells []exhibit.Cell
		for arm, count := range counts[level] {
			cells = append(cells, exhibit.Share(int(count), len(byArm[arm])))
		}
		if sums[level] > 0 {
			addRow(table, name, true, cells...)
		}
	}
}
