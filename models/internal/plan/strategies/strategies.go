// Package strategies names what can be assumed of missing values, for the imputations and the generators.
package strategies

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

// The strategies. Those up to LMCF redirect a subject's whole course; the rest replace single visits.
const (
	MAR             = "MAR"
	JumpToReference = "JR"
	CopyReference   = "CR"
	CopyIncrements  = "CIR"
	LastMean        = "LMCF"
	Retrieved       = "retrieved"
	Washout         = "washout"
	ToBaseline      = "RTB"
	NonResponse     = "NRI"
)

// The rules of single imputation, but for NonResponse, which an imputation model has too.
const (
	Observed            = "observed"
	LastObservation     = "LOCF"
	BaselineObservation = "BOCF"
	WorstObservation    = "WOCF"
)

// Rules lists those of single imputation, the default first.
var Rules = []string{Observed, LastObservation, BaselineObservation, WorstObservation, NonResponse}

// All lists the strategies of an imputation model, MAR first.
var All = []string{
	MAR, JumpToReference, CopyReference, CopyIncrements, LastMean,
	Retrieved, Washout, ToBaseline, NonResponse,
}

// Words names them for a report.
var Words = models.Words{Choices: map[string]string{
	JumpToReference: "jump to reference",
	CopyReference:   "copy reference",
	CopyIncrements:  "copy increments in reference",
	LastMean:        "last mean carried forward",
	Retrieved:       "retrieved dropouts",
	ToBaseline:      "return to baseline",
	NonResponse:     "non-responder imputation",

	Observed:            "observed cases",
	LastObservation:     "last observation carried forward",
	BaselineObservation: "baseline observation carried forward",
	WorstObservation:    "worst observation carried forward",
}}

// ByVisit reports whether a strategy replaces single visits.
func ByVisit(strategy string) bool { return slices.Index(All, strategy) > slices.Index(All, LastMean) }

// Refers reports whether a course takes the reference arm's means, and so its covariance.
func Refers(strategy string) bool {
	return strategy == JumpToReference || strategy == CopyReference || strategy == CopyIncrements
}

var yesOrNo = []string{"false", "true"}

// Parameters returns the sensitivity parameters that both an analysis and a generator have.
func Parameters(arms []string) []models.Parameter {
	return []models.Parameter{Delta(), Strategy(), Reference(arms), Carry()}
}

// Delta returns the parameter that shifts imputed values.
func Delta() models.Parameter {
	return models.Parameter{
		Name:      "delta",
		Symbol:    "δ",
		Meaning:   "amount added to a dropout's imputed values",
		Range:     config.Finite,
		Reach:     100,
		InOutcome: true,
		ByVisit:   true,
		Words: models.Words{
			Title: "shift in the dropouts' values",
			Label: "shift of {value}",
			Claim: "the dropouts' values in {arm} are {shift} than imputed",
		},
	}
}

// Strategy returns the parameter that picks one.
func Strategy() models.Parameter {
	return models.Parameter{
		Name:    "strategy",
		Meaning: "rule for imputing values after dropout",
		Choices: All,
		Aliases: map[string]string{"J2R": JumpToReference},
		Words:   Words,
	}
}

// Reference returns the parameter that picks the arm which a strategy refers to.
func Reference(arms []string) models.Parameter {
	return models.Parameter{
		Name:     "reference",
		Meaning:  "arm that a reference-based strategy refers to",
		Choices:  arms,
		Modifier: true,
		Words:    models.Words{Label: "{value} as the reference"},
	}
}

// Carry returns the parameter that lets a shift reach the later visits.
func Carry() models.Parameter {
	carry := Switch("carry", "choice to add δ visit by visit, so that it carries forward", "the shift carried forward")
	carry.Carries = true
	carry.Words.Choices["false"] = "no shift carried forward"
	return carry
}

// Switch returns a parameter that is false or true for all arms.
func Switch(name, meaning, whenOn string) models.Parameter {
	words := models.Words{Choices: map[string]string{"true": whenOn, "false": "no " + whenOn}}
	return models.Parameter{Name: name, Meaning: meaning, Choices: yesOrNo, Modifier: true, Shared: true, Words: words}
}

// Redirect turns a subject's own means into those of a strategy that applies from some visit on. Before
// the first visit, both arms' means are the subject's baseline.
func Redirect(own, reference []float64, strategy string, from int, baseline float64) {
	lastOwn, lastReference := baseline, baseline
	if from > 0 {
		lastOwn = own[from-1]
		lastReference = reference[from-1]
	}
	for k := range own {
		switch {
		case strategy == CopyReference, strategy == JumpToReference && k >= from:
			own[k] = reference[k]
		case strategy == CopyIncrements && k >= from:
			own[k] = lastOwn + reference[k] - lastReference
		case strategy == LastMean && k >= from:
			own[k] = lastOwn
		}
	}
}

// EarliestEvent returns the value that a parameter gives after the first of a subject's events that it names, and
// that event's visit, counted from 0 after baseline. Of events at one visit, the first listed counts.
// If wanted is not nil, only the values that it picks count.
func EarliestEvent(
	trial *models.Trial, s *models.Subject, stated models.Value, wanted func(models.Value) bool,
) (value models.Value, from int, found bool) {
	for e, visit := range s.Events {
		given, named := stated.Events[trial.Events[e].Name]
		if !named || visit == 0 || wanted != nil && !wanted(given) {
			continue
		}
		if !found || visit-1 < from {
			value = given
			from = visit - 1
			found = true
		}
	}
	return value, from, found
}
