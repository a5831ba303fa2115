package ingest

import (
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
}

func (s *Settings) readEstimand(t *config.Table) {
	words := t.Sub("estimand")
	s.estimand = Estimand{
		Treatment: words.Text("treatment", ""), Population: words.Text("population", ""),
		Variable: words.Text("variable", ""), Summary: words.Text("summary", ""), Events: words.Texts("intercurrent"),
	}
}

// describeEstimand adds to the user's words what the settings do, which the words cannot overrule.
func describeEstimand(s *Settings, f *filter, trial *models.Trial) Estimand {
	e := s.estimand
	if e.Population == "" {
		selecting := slices.Concat(s.population.Clauses(), f.selecting())
		e.Population = strings.TrimSuffix("All subjects whose "+condition.Words(selecting), " whose ")
		e.Population += fmt.Sprintf(" (%d analysed)", len(trial.Subjects))
	}
	marking := slices.Clone(s.event.Clauses())
	for _, c := range s.where.Clauses() {
		if s.listsEvents() && !slices.Contains(f.selecting(), c) {
			marking = append(marking, c)
		}
	}
	switch rows := condition.Words(marking); {
	case s.endpoint == models.Slope:
		e.Event = "a subject has died or withdrawn if " + rows
	case rows != "":
		e.Event = "an event is a record whose " + rows
	}
	e.Events = slices.Clone(e.Events)
	for _, event := range trial.Events {
		handled := map[models.Handling]string{
			models.TreatmentPolicy: "later values are analysed as observed",
			models.Hypothetical:    "later values are set aside, and treated as missing",
			models.Composite:       "later values count as non-response",
		}[event.Handling]
		if event.Value != "" {
			handled = "later values are replaced by " + event.Value
		}
		e.Events = append(e.Events, fmt.Sprintf("%s: %s strategy; %s.", event.Name, event.Handling, handled))
	}
	return e
}
