package analyse

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Interaction is how a treated arm's effect differs between the subgroups of a column: that in each subgroup, less
// that in the first.
type Interaction struct {
	Contrasts *completed.Contrasts // nil if under two subgroups can be compared
	Omitted   []int                // the subgroups in which the arm's effect has no estimate
	Smallest  int                  // of the two arms, in the subgroups that are compared
	Failure   string

	// What it was made from.
	effects effects
	cells   cells
	arm     int
}

// JoinInteractions makes one of an arm's, from those of datasets that were analysed one by one.
func JoinInteractions(each []Interaction) Interaction {
	first := each[0]
	levels := len(first.cells.counts[0])
	var all effects
	for level := range levels {
		all.levels = append(all.levels, level)
	}
	all.DF = first.effects.DF
	for _, one := range each {
		if one.Failure != "" {
			return one
		}
		own := one.effects
		estimates := make([]float64, levels)
		covariance := slices.Repeat([]float64{math.NaN()}, levels*levels)
		for a, level := range own.levels {
			estimates[level] = own.Estimates[0][a]
			for b, other := range own.levels {
				covariance[level*levels+other] = own.Covariances[0][a*len(own.levels)+b]
			}
		}
		all.Estimates = append(all.Estimates, estimates)
		all.Covariances = append(all.Covariances, covariance)
		all.DF = min(all.DF, own.DF)
	}
	return all.compared(first.cells, first.arm)
}

// effects is a treated arm's in each of some subgroups, dataset by dataset. One that a dataset does not determine has
// a variance of NaN there.
type effects struct {
	levels []int
	completed.Contrasts
}

// Interactions returns that of each treated arm with one of the trial's Groups. A regression gets the subgroup and
// its products with the arms as further columns. Any other analysis is repeated in each subgroup.
func (a Analysis) Interactions(
	ctx context.Context, layout *completed.Layout, data completed.Completion, time, group int,
) ([]Interaction, error) {
	cells := countCells(layout, group)
	byArm := make([]effects, len(layout.Trial.Arms))
	var newEstimator func() effectEstimator
	datasets := withoutCovariates(layout)
	if a.Regression != nil {
		newEstimator = a.effectsTogether(layout, data, cells, byArm)
	} else {
		newEstimator, datasets = a.effectsApart(cells, byArm), a.datasetsOf(layout)
	}
	for arm := range byArm {
		byArm[arm].Estimates = make([][]float64, data.Datasets())
		byArm[arm].Covariances = make([][]float64, data.Datasets())
	}

	results := make([]Result, data.Datasets())
	dfs := make([]float64, data.Datasets())
	err := datasets.each(ctx, data, time, func() datasetWork {
		estimate := newEstimator()
		return func(index int, dataset Dataset) { dfs[index], results[index].Err = estimate(index, dataset) }
	})
	if err != nil {
		return nil, err
	}
	failure, err := failureOf(results)
	if err != nil {
		return nil, err
	}

	var interactions []Interaction
	for arm := 1; arm < len(byArm); arm++ {
		interaction := Interaction{Failure: failure, cells: cells}
		if failure == "" {
			byArm[arm].DF = dfs[0]
			interaction = byArm[arm].compared(cells, arm)
		}
		interactions = append(interactions, interaction)
	}
	return interactions, nil
}

// cells counts the subjects who inform the analysis, by arm and subgroup.
type cells struct {
	counts [][]int
	level  []int  // by subject
	idle   []bool // by subject
}

func countCells(layout *completed.Layout, group int) cells {
	trial := layout.Trial
	c := cells{idle: make([]bool, len(trial.Subjects))}
	if layout.FollowUp != nil {
		c.idle = layout.FollowUp.Idle
	}
	for range trial.Arms {
		c.counts = append(c.counts, make([]int, len(trial.Groups[group].Levels)))
	}
	for i, s := range trial.Subjects {
		c.level = append(c.level, int(s.Groups[group]))
		if !c.idle[i] {
			c.counts[s.Arm][c.level[i]]++
		}
	}
	return c
}

// smaller returns the subjects of a treated arm or of control in a subgroup, whichever are fewer.
func (c cells) smaller(arm, level int) int {
	return min(c.counts[arm][level], c.counts[models.Control][level])
}

// effectEstimator fills in every treated arm's effects in one dataset, and returns their degrees of freedom.
type effectEstimator func(index int, dataset Dataset) (df float64, err error)

// effectsTogether fits one regression, in which each treated arm has a column within each subgroup.
// That spans what the arm, the subgroup and their product do.
func (a Analysis) effectsTogether(
	layout *completed.Layout, data completed.Completion, c cells, byArm []effects,
) func() effectEstimator {
	// A variance that comes from the residuals of a cell, or from leaving its subjects out, needs two of them.
	least := 1
	if a.Sandwich || data.LeavesOut() {
		least = 2
	}
	design, products := a.designWithProducts(layout, c)
	columns := make([][]int, len(byArm))
	for arm := 1; arm < len(byArm); arm++ {
		for level, column := range products[arm] {
			if column > 0 && c.smaller(arm, level) >= least {
				byArm[arm].levels = append(byArm[arm].levels, level)
				columns[arm] = append(columns[arm], column)
			}
		}
	}
	return func() effectEstimator {
		fit := a.Regression.New(layout, design)
		return func(index int, dataset Dataset) (float64, error) {
			fitted, err := fit(dataset)
			if err != nil {
				return 0, err
			}
			for arm := 1; arm < len(byArm); arm++ {
				own := &byArm[arm]
				own.Estimates[index], own.Covariances[index] = fitted.coefficients(columns[arm], data, index)
			}
			return fitted.DF, nil
		}
	}
}

// designWithProducts has a 1, the subgroups, the covariates and then the products, without the columns that earlier
// ones determine. It returns the column of each arm in each subgroup, or 0 if that is not its contrast with control.
func (a Analysis) designWithProducts(layout *completed.Layout, c cells) (*linalg.Design, [][]int) {
	arms, levels := len(c.counts), len(c.counts[0])
	covariates := a.covariateRows(layout)
	firstProduct := levels + covariates.Width
	rows := covariates.Map(firstProduct+(arms-1)*levels, func(i int, from, to []float64) {
		to[c.level[i]] = 1
		copy(to[levels:], from)
		if arm := layout.Trial.Subjects[i].Arm; arm != models.Control {
			to[firstProduct+(arm-1)*levels+c.level[i]] = 1
		}
	})
	aliased := sparse.Aliased(rows.WithoutRows(c.idle))
	rows = rows.WithoutColumns(aliased).WithConstant()

	products := make([][]int, arms)
	for arm := range products {
		products[arm] = make([]int, levels)
	}
	for level := range levels {
		confounded := false
		for arm := 1; arm < arms; arm++ {
			at := firstProduct + (arm-1)*levels + level
			confounded = confounded || aliased[at] && c.counts[arm][level] > 0
			if !aliased[at] {
				products[arm][level] = 1 + at - countTrue(aliased[:at])
			}
		}
		for arm := 1; confounded && arm < arms; arm++ {
			products[arm][level] = 0
		}
	}
	return linalg.NewDesign(rows, 1), products
}

// effectsApart repeats the analysis in each subgroup, for each treated arm beside control. The estimates are then
// independent.
func (a Analysis) effectsApart(c cells, byArm []effects) func() effectEstimator {
	for arm := 1; arm < len(byArm); arm++ {
		for level := range c.counts[arm] {
			if c.smaller(arm, level) >= 2 {
				byArm[arm].levels = append(byArm[arm].levels, level)
			}
		}
	}
	var estimate effectEstimator = func(index int, dataset Dataset) (float64, error) {
		for arm := 1; arm < len(byArm); arm++ {
			own := &byArm[arm]
			k := len(own.levels)
			own.Estimates[index] = make([]float64, k)
			own.Covariances[index] = make([]float64, k*k)
			for j, level := range own.levels {
				inLevel := func(subject int) bool { return c.level[subject] == level }
				effect, err := a.effectIn(dataset.pair(arm, inLevel))
				if err != nil {
					return 0, err
				}
				own.Estimates[index][j] = effect.Value
				own.Covariances[index][j*k+j] = effect.Variance
			}
		}
		return 0, nil
	}
	return func() effectEstimator { return estimate }
}

// effectIn returns the primary contrast of a dataset with two arms. Its variance is NaN if it has none.
func (a Analysis) effectIn(dataset Dataset) (Estimate, error) {
	estimates, err := a.Estimate(dataset)
	if errors.As(err, new(*models.NoEstimateError)) {
		return Estimate{Variance: math.NaN()}, nil
	}
	if err != nil {
		return Estimate{}, err
	}
	e := estimates[slices.IndexFunc(estimates, func(e Estimate) bool { return e.Role == completed.Primary })]
	if e.Failure != "" {
		return Estimate{Variance: math.NaN()}, nil
	}
	if e.Variance == 0 || e.Strata != nil && sparse.NoVariance(e.Variance) {
		e.Variance = math.NaN()
	}
	return e, nil
}

// compared takes the first subgroup's effect off the others', among those that every dataset determines.
func (e *effects) compared(c cells, arm int) Interaction {
	k := len(e.levels)
	var kept []int // places among the levels
	interaction := Interaction{Smallest: math.MaxInt, effects: *e, cells: c, arm: arm}
	for level := range c.counts[arm] {
		j := slices.Index(e.levels, level)
		undetermined := func(covariance []float64) bool { return math.IsNaN(covariance[j*k+j]) }
		switch {
		case j >= 0 && !slices.ContainsFunc(e.Covariances, undetermined):
			kept = append(kept, j)
			interaction.Smallest = min(interaction.Smallest, c.smaller(arm, level))
		case c.counts[arm][level]+c.counts[models.Control][level] > 0:
			interaction.Omitted = append(interaction.Omitted, level)
		}
	}
	if len(kept) < 2 {
		return interaction
	}

	first, others := kept[0], kept[1:]
	interaction.Contrasts = &completed.Contrasts{DF: e.DF}
	for index, effect := range e.Estimates {
		v := e.Covariances[index]
		var differences, covariance []float64
		for _, a := range others {
			differences = append(differences, effect[a]-effect[first])
			for _, b := range others {
				covariance = append(covariance, v[a*k+b]-v[a*k+first]-v[first*k+b]+v[first*k+first])
			}
		}
		interaction.Contrasts.Estimates = append(interaction.Contrasts.Estimates, differences)
		interaction.Contrasts.Covariances = append(interaction.Contrasts.Covariances, covariance)
	}
	return interaction
}
