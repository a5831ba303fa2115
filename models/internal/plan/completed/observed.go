package completed

import (
	"context"

	"github.com/lacuna/lacuna/models"
)

// Observed is the completion that imputes nothing, for an analysis of follow-up as far as it went.
type Observed struct{ Trial *models.Trial }

var _ Completion = Observed{}

// Datasets implements Completion.
func (Observed) Datasets() int { return 1 }

// LeavesOut implements Completion.
func (Observed) LeavesOut() bool { return false }

// Key implements Completion. No scenario has this one.
func (Observed) Key(int) string { return "" }

// Values implements Completion.
func (Observed) Values(context.Context, int, int) (*Values, error) { return new(Values), nil }

// Set implements Completion.
func (Observed) Set(*models.Trial, int, int, float64) {}

// Dataset implements Completion.
func (o Observed) Dataset(int) *models.Trial { return o.Trial.Clone() }

// Note implements Completion.
func (Observed) Note(int) string { return "" }
