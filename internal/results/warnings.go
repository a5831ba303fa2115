package results

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// WarningsInWords returns each warning without its remedy, and with the name of what it is about if there are several.
func (s *Set) WarningsInWords() []string {
	var causes []string
	names := map[string][]string{}
	for _, warning := range s.warnings(Phrase) {
		if names[warning.Cause] == nil {
			causes = append(causes, warning.Cause)
		}
		names[warning.Cause] = append(names[warning.Cause], warning.Name)
	}
	if !s.HasSeveralAnalyses() {
		return causes
	}
	// A study's endpoints often draw the same one.
	for i, cause := range causes {
		causes[i] = exhibit.Capital(strings.Join(names[cause], "; ")) + ": " + cause
	}
	return causes
}

// Warning is a caution about one stage's results.
type Warning struct {
	Stage string
	Name  string // of the dataset or the analysis, in words
	Text  string // the cause and the remedy
	Cause string
}

// StageWarnings returns each stage's warnings, in the pipeline file's terms.
func (s *Set) StageWarnings() []Warning { return s.warnings(Assignment) }

// Warnings returns each stage's warnings, with its name.
func (s *Set) Warnings() []string {
	var texts []string
	for _, warning := range s.StageWarnings() {
		texts = append(texts, warning.Stage+": "+warning.Text)
	}
	return texts
}

func (s *Set) warnings(spell Speller) []Warning {
	var warnings []Warning
	add := func(stage, name string, given []fault.Warning) {
		for _, w := range given {
			warnings = append(warnings, Warning{Stage: stage, Name: name, Text: w.String(), Cause: w.Cause})
		}
	}
	for _, d := range s.Data {
		add(d.Stage, d.Name, d.Account.Warnings)
	}
	for _, f := range s.Fits {
		add(f.Stage, f.Name, f.SplitWarnings())
		warnings = append(warnings, f.caveats(spell)...)
		warnings = append(warnings, f.idleShiftWarnings(spell)...)
	}
	for _, t := range s.Testings {
		add(t.Stage, t.Title(), t.warnings())
	}
	for _, simulation := range s.Simulations {
		add(simulation.Stage, simulation.Title, simulation.warnings())
	}
	return warnings
}

// caveats returns what a model noted on the primary estimates that it did give in a sweep or a search, once.
func (f *Fit) caveats(spell Speller) []Warning {
	var caveats []Warning
	seen := map[string]bool{}
	add := func(stage, where string, estimates []models.Estimate) {
		for arm := 1; arm < len(f.Arms); arm++ {
			e := f.Effect(estimates, arm)
			if e.Note == "" || math.IsNaN(e.Value) || seen[e.Note] || len(seen) >= scenariosStated {
				continue
			}
			seen[e.Note] = true
			text := where + ", " + e.Note + "."
			caveats = append(caveats, Warning{Stage: stage, Name: f.Name, Text: text, Cause: text})
		}
	}
	own := f.Primary.Scenario
	if f.Assumed != nil {
		own = cmp.Or(f.Assumed.Title, f.Departures(f.Assumed.Scenario, spell), own)
	}
	add(f.Stage, "Under “"+own+"”", f.Main())
	for _, sweep := range f.Sweeps {
		for _, c := range sweep.Cases {
			if slices.ContainsFunc(c.Estimates, func(e models.Estimate) bool { return e.Note != "" }) {
				scenario := cmp.Or(c.Title, f.Departures(c.Scenario, spell), f.Neutral())
				add(sweep.Stage, "Under “"+scenario+"”", c.Estimates)
			}
		}
	}
	for _, t := range f.Tippings {
		for _, s := range t.Searches {
			add(t.Stage, "At the tipping point", s.At.Estimates)
		}
	}
	return caveats
}
