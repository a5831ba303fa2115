package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

// Estimand is the attributes of ICH E9(R1). Those that are empty are left for each fit to word.
type Estimand struct {
	Treatment, Population, Variable, Summary string
	Events                                   []string // a sentence for each
	// Event says which rows count as one, for an endpoint that is defined so.
	Event string
	// PopulationName is the population in a few words.
	PopulationName string
	// Source says where the outcome is in the files. Datasets that share it differ only in their subjects.
	Source string
}

func (s *Settings) readEstimand(t *config.Table) {
	words := t.Sub("estimand")
	s.estimand = Estimand{
		Treatment:  words.Text("treatment", ""),
		Population: words.Text("population", ""),
		Variable:   words.Text("variable", ""),
		Summary:    words.Text("summary", ""),
		Events:     words.Texts("intercurrent"),
	}
}

// describeEstimand adds to the user's words what the settings do, which the words cannot overrule.
func describeEstimand(s *Settings, f *filter, trial *models.Trial) Estimand {
	e := s.estimand
	selecting := slices.Concat(s.population.Clauses(), f.selecting())
	name, named := namePopulation(selecting)
	e.PopulationName = cmp.Or(strings.TrimSuffix(e.Population, "."), name)
	if e.Population == "" {
		e.Population = "All subjects"
		if named {
			e.Population = "The " + name + ", which is all subjects"
		}
		if len(selecting) > 0 {
			e.Population += " whose " + condition.Words(selecting)
		}
		e.Population += fmt.Sprintf(" (%d analysed)", len(trial.Subjects))
	}
	e.Source = sourceOf(s, f)
	marking := slices.Clone(s.event.Clauses())
	for _, c := range s.where.Clauses() {
		if s.listsEvents() && !slices.Contains(f.selecting(), c) {
			marking = append(marking, c)
		}
	}
	rows := condition.Words(marking)
	switch {
	case s.endpoint == models.Slope:
		e.Event = "a subject has died or withdrawn if " + rows
	case rows != "":
		e.Event = "an event is a record whose " + rows
	}
	e.Events = slices.Clone(e.Events)
	if trial.Competing != "" {
		e.Events = append(e.Events, "A subject whose "+trial.Competing+" has a competing event, "+
			"which ends its time at risk.")
	}
	if trial.Stops {
		e.Events = append(e.Events, "Stopping treatment is handled by the treatment policy strategy, "+
			"so later events are analysed as observed.")
	}
	for _, event := range trial.Events {
		e.Events = append(e.Events, fmt.Sprintf("“%s” is handled by the %s strategy, so %s.",
			event.Name, event.Handling, effectOf(event, trial)))
	}
	return e
}

// effectOf says what an event does to the values after it.
func effectOf(event models.Event, trial *models.Trial) string {
	switch {
	case event.Value != "":
		return "later values are replaced by " + event.Value
	case event.Handling == models.TreatmentPolicy:
		return "later values are analysed as observed"
	case event.Handling == models.Hypothetical:
		return "later values are set aside and treated as missing"
	case trial.Responder == nil:
		return "from then on the subject ranks as worse than any with a score"
	case event.Handling == models.Composite:
		return "later values count as non-response"
	}
	return ""
}

// sourceOf spells out the file, the columns and the rows that hold the outcome.
func sourceOf(s *Settings, f *filter) string {
	parts := []string{BaseName(s.file.Name), string(s.endpoint), s.time.column, condition.Words(s.event.Clauses())}
	for _, outcome := range s.outcomes {
		parts = append(parts, outcome.column)
	}
	for _, c := range s.where.Clauses() {
		if !slices.Contains(f.selecting(), c) {
			parts = append(parts, c.Text)
		}
	}
	return strings.Join(parts, "; ")
}
