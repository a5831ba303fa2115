package ingest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Estimand is the attributes of ICH E9(R1). Those that are empty are left for each fit to word.
type Estimand struct {
	Treatment, Population, Variable, Summary string
	Events                                   []string // a sentence for each
}

func (s *Settings) readEstimand(t *config.Table) {
	words := t.Sub("estimand")
	s.estimand = Estimand{
		Treatment: words.Text("treatment", ""), Population: words.Text("population", ""),
		Variable: words.Text("variable", ""), Summary: words.Text("summary", ""), Events: words.Texts("intercurrent"),
	}
}

// describeEstimand adds to the user's words what the settings do, which the words cannot overrule.
func (g *gatherer) describeEstimand(trial *models.Trial) {
	e := g.estimand
	if e.Population == "" {
		selecting := condition{clauses: slices.Clone(g.population.list())}
		for i, c := range g.where.list() {
			if (g.filter.picksRows|g.filter.parameter)&(1<<i) == 0 || g.describesSubject(c) >= 0 {
				selecting.clauses = append(selecting.clauses, c)
			}
		}
		e.Population = strings.TrimSuffix("All subjects whose "+selecting.words(), " whose ")
		e.Population += fmt.Sprintf(" (%d analysed)", len(trial.Subjects))
	}
	e.Events = slices.Clone(e.Events)
	for _, event := range trial.Events {
		fate := map[models.Handling]string{
			models.TreatmentPolicy: "later values are analysed as observed",
			models.Hypothetical:    "later values are set aside, and treated as missing",
			models.Composite:       "later values count as non-response",
		}[event.Handling]
		if event.Value != "" {
			fate = "later values are replaced by " + event.Value
		}
		e.Events = append(e.Events, fmt.Sprintf("%s: %s strategy; %s.", event.Name, event.Handling, fate))
	}
	g.account.Estimand = e
}

// eventsTable counts the events by arm and first visit affected, and who was still measured after them.
func (g *gatherer) eventsTable(trial *models.Trial) *exhibit.Table {
	if trial.Events == nil {
		return nil
	}
	table := exhibit.NewTable("events", "Event and first visit affected")
	over := exhibit.Headings("")
	for _, arm := range trial.Arms {
		over = append(over, exhibit.Heading{Text: exhibit.ArmName(arm), Span: 2})
		table.Header[0] = append(table.Header[0], exhibit.Headings("Events, n (%)", "Still measured, n")...)
	}
	table.Header = [][]exhibit.Heading{over, table.Header[0]}
	for e, event := range trial.Events {
		table.AddGroup(event.Name + " (" + string(event.Handling) + ")")
		add := func(label string, from, to int) {
			var cells []exhibit.Cell
			for arm := range trial.Arms {
				count, measured := 0, 0
				for _, s := range trial.Arm(arm) {
					if visit := s.Events[e]; visit >= from && visit <= to {
						count++
						measured += stats.Indicator(g.lastMeasured[s.ID] >= visit)
					}
				}
				cells = append(cells, exhibit.Share(count, len(trial.Arm(arm))), exhibit.Count(measured))
			}
			table.Add(label, cells...)
		}
		for k := 1; k < len(trial.Visits); k++ {
			add(trial.Visits[k], k, k)
		}
		add("Any visit", 1, len(trial.Visits))
	}
	table.Notes = []string{"Still measured counts those with a value at that visit or a later one, whether or not it is analysed."}
	return &table
}
