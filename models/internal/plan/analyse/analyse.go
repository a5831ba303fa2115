// Package analyse holds the analyses of a completed trial: the third step of a plan. Each has one file and one line in
// the table, and works after any imputation of its endpoint. Further files under its name hold a fast path, or what
// it reports of the observed data.
package analyse

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Table lists the analyses. The first for each endpoint is the default.
var Table = []Entry{
	ancovaEntry,
	mantelHaenszelEntry,
	logisticEntry,
	proportionalOddsEntry,
	ranksEntry,
	coxEntry,
	negativeBinomialEntry,
	lwyyEntry,
}

// Entry is an analysis, before its keys are read.
type Entry struct {
	Name     string // the value of `analysis`
	Title    string // of the fit; if empty, the pooling rule's is used
	Endpoint models.Endpoint
	Contrast models.Contrast
	// Keys are those that Read reads, and that a simulation can take from a fit.
	Keys []string

	Responders bool // it analyses whether each subject responds, and not the score
	Valueless  bool // it can honour a composite event that states no value, as any analysis of responders can
	Timed      bool // it needs the times of a count's events
	Linear     bool // it is linear in the outcome, so conditional means can stand for imputed values
	Steps      bool // its results move in steps as the imputed values move
	Costly     bool // it iterates, so a map is coarser

	Read func(settings *config.Table, trial *models.Trial) Analysis
}

// Analysis is one, with its keys read.
type Analysis struct {
	Method models.Method
	// Adjusted says that it has the baseline and the covariates, as far as they are among the imputation's terms
	// and are not Strata.
	Adjusted bool
	Strata   []string
	// SmallSample says that its estimates have degrees of freedom.
	SmallSample bool
	Breslow     bool
	Sandwich    bool
	// OwnTest names the test that gives the verdict, if that is not the one which the interval implies.
	OwnTest string
	// ForMargin is how to have a margin, which such a test refuses. By default that is to remove the test.
	ForMargin string

	// Estimate is the analysis itself: a function of one completed trial. It gives a primary contrast for each treated
	// arm, and whatever else is to be reported. If there is none, its error is a *models.NoEstimateError.
	Estimate func(data Dataset) ([]Estimate, error)
	Words    func(recipe models.Recipe) Words
	Program  models.Program
	// OtherTests are the quantities of any further tests of the primary question.
	OtherTests []string

	// Regression, if given, is the same model with other columns. OwnTrend stands in for it in a test of trend.
	Regression *Regression
	OwnTrend   func(data Dataset, scores []float64) (Estimate, error)

	// Exhibits, if given, shows the quantities that no template has a column for. Warnings questions the settings.
	Exhibits func(recipe models.Recipe, found Found) Exhibits
	Warnings func(recipe models.Recipe) []fault.Warning
	// Columns are what its Program needs in a kit's datasets, beyond the usual ones.
	Columns []models.Column

	// Amend, if given, changes what the entry says to suit the keys.
	Amend func(entry *Entry)

	// Fast, if given, analyses all datasets together in place of Estimate. A test holds the two to each other.
	Fast func(layout *completed.Layout) Analyser
	// Observed, if given, adds the analysis of the observed data to a description, with a paragraph on it as the
	// fact observed_method.
	Observed func(layout *completed.Layout, test models.Test, description *models.Description)
}

// Words is how a report puts an analysis.
type Words struct {
	// Estimate names the primary contrast, as in "difference in adjusted mean HAMD at visit 7".
	Estimate string
	// Variable is the estimand's, if that is not just the outcome.
	Variable string
	// Trend names the contrast for one unit of score, if that is another.
	Trend string
	// Method ends the sentence "Each dataset is analysed by …".
	Method string
	// Levels is a note on the arms' own columns of a table, and Others one on the table of other contrasts.
	Levels, Others string
}

// Read returns the entry that `analysis` names, and reads its keys. An endpoint with one analysis has no such key.
func Read(settings *config.Table, trial *models.Trial, endpoint models.Endpoint) (Entry, Analysis) {
	suited := func(entry Entry) bool { return entry.Endpoint == endpoint }
	names := Names(suited)
	name := names[0]
	if len(names) > 1 {
		name = settings.Choice("analysis", names...)
	}
	entry := Table[slices.IndexFunc(Table, func(entry Entry) bool { return suited(entry) && entry.Name == name })]
	analysis := entry.Read(settings, trial)
	if analysis.Amend != nil {
		analysis.Amend(&entry)
	}
	if entry.Responders && trial.Responder == nil {
		settings.Errorf(settings.Peek("analysis"), "analysis = %q needs to know who responds", name).
			Remedy("set responder in the ingest section, and no transform")
	}
	return entry, analysis
}

// Names lists the analyses that pass a test.
func Names(passes func(Entry) bool) (names []string) {
	for _, entry := range Table {
		if passes(entry) {
			names = append(names, entry.Name)
		}
	}
	return names
}
