// Package pool turns the analyses of many datasets into one estimate: the last step of a plan.
package pool

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Table lists the rules. The first is the default.
var Table = []Entry{Rubin, Jackknife}

// Entry is a rule.
type Entry struct {
	Name    string // the value of `inference`
	Pooling models.Pooling
	// LeavesOut says that it needs conditional means, for the whole trial and then without each subject.
	LeavesOut bool
	// Pool takes the number of Markov chains whose successive draws the datasets come from, or 0.
	Pool func(series *completed.Series, chains int) Pooled
	// Joint tests that several contrasts are all 0. Its estimate is Wald's statistic over their number.
	Joint func(contrasts *completed.Contrasts) models.Estimate

	Title string                            // of a fit whose analysis has none
	Words func(recipe models.Recipe) string // for the Methods
	// Program defines the R function pool. It takes a column for each dataset, which starts with the estimate, its
	// standard error and its degrees of freedom, and returns those three.
	Program string
}

// Pooled is an estimate, and what the rule has to say about it.
type Pooled struct {
	models.Wald
	// Between is the part of its variance that is between imputations.
	Between float64
	// Extras, which have no arm or time yet, are reported for the primary contrast.
	Extras []models.Estimate
}

// Read returns the rule that `inference` names.
func Read(settings *config.Table) Entry {
	var names []string
	for _, entry := range Table {
		names = append(names, entry.Name)
	}
	return Table[slices.Index(names, settings.Choice("inference", names...))]
}
