// Package analyse holds the analyses of a completed dataset: the second of a plan's three choices.
// Each is one file, and works with any imputation of its kind of outcome.
package analyse

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Analysis estimates the same quantities in every dataset of a completion.
type Analysis interface {
	Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]Series, error)
}

// Ask says what is wanted.
type Ask struct {
	Time int
	// Treated, unless it is 0, is the one arm whose primary contrast is wanted; other series may then be left out.
	Treated int
}

func (a Ask) wants(arm int) bool { return a.Treated == 0 || a.Treated == arm }

// Role says how a series is reported.
type Role int

// The roles, in the order of the results.
const (
	Level     Role = iota // of one arm
	Primary               // the contrast that is tested against the margin
	Secondary             // another contrast, tested against none
	Statistic             // a standard normal one, of which only the test matters
)

// Series is one quantity's estimate in each dataset.
type Series struct {
	Quantity  string
	Arm       int
	Time      string // if it is not that of the analysis
	Role      Role
	Log       bool // the estimates are logarithms
	Estimates []float64
	// Variances, times Scale, are those within each dataset.
	Variances []float64
	Scale     float64
	DF        float64 // of a complete dataset; 0 for a normal reference
	Shift     float64 // is added to the pooled estimate
	Share     bool    // it is a proportion, so its interval ends within 0 and 1
	// Size is the subjects behind a Share, or behind a regression that has so many Coefficients and only
	// large-sample standard errors.
	Size, Coefficients int
	// Counts is set for a difference in risk.
	Counts *sparse.Tally
	// Failure says why there is no estimate, and Note what a reader should know about one.
	Failure, Note string
}

func newSeries(quantity string, arm int, role Role, datasets int) Series {
	return Series{
		Quantity:  quantity,
		Arm:       arm,
		Role:      role,
		Estimates: make([]float64, datasets),
		Variances: make([]float64, datasets),
		Scale:     1,
	}
}

func (s *Series) set(dataset int, estimate, variance float64) {
	s.Estimates[dataset] = estimate
	s.Variances[dataset] = variance
}

// allValues returns what is imputed in every arm.
func allValues(ctx context.Context, data completed.Completion, arms, time int) ([]*completed.Values, error) {
	values := make([]*completed.Values, arms)
	for arm := range values {
		var err error
		values[arm], err = data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// datasetBlock is how many datasets are fitted one after another, each starting from the last. It is
// fixed, so that the results do not depend on the number of cores.
const datasetBlock = 25

func eachBlock(ctx context.Context, datasets int, work func(from, to int)) error {
	return parallel.For(ctx, (datasets+datasetBlock-1)/datasetBlock, func(_ context.Context, block int) error {
		work(block*datasetBlock, min(datasets, (block+1)*datasetBlock))
		return nil
	})
}

// flagged counts the datasets in which something happened.
func flagged(flags []bool) (count int) {
	for _, flag := range flags {
		count += stats.Indicator(flag)
	}
	return count
}

// armKey names what an analysis keeps for an arm.
type armKey struct {
	values    string
	arm, time int
}

// inDatasets words how often something happened.
func inDatasets(count, datasets int) string {
	if count == datasets {
		return ""
	}
	return fmt.Sprintf(" in %d of %d imputed datasets", count, datasets)
}

// JoinNotes puts the notes that are not empty into one.
func JoinNotes(notes ...string) string {
	return strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "; ")
}
