package followup

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// Retrieval is the settings of the strategy that imputes at the rate of an arm's retrieved dropouts: those who
// stopped treatment, and were still followed.
type Retrieval struct {
	fallback string
	least    int  // the fewest subjects that an arm needs
	possible bool // the data say who stopped treatment
}

// noFallback is the fallback that stops the run.
const noFallback = "none"

// ReadRetrieval reads `fallback` and `least_retrieved`. others are the fallbacks beyond JR and MAR.
func ReadRetrieval(settings *config.Table, trial *models.Trial, others ...string) Retrieval {
	r := Retrieval{fallback: strategies.JumpToReference, least: 5, possible: trial.Stops}
	if !trial.Stops {
		for _, key := range []string{"fallback", "least_retrieved"} {
			settings.Unused(key, "the data do not say who stopped treatment, so nobody is retrieved")
		}
		if !settings.Has("fallback") && !settings.Has("least_retrieved") {
			return r
		}
	}
	choices := slices.Concat([]string{r.fallback, strategies.MAR}, others, []string{noFallback})
	r.fallback = settings.Choice("fallback", choices...)
	r.least = settings.Int("least_retrieved", r.least, 1, 1_000_000)
	return r
}

func retrieves(v models.Value) bool { return v.Uses(strategies.Retrieved) }

// CheckScenario refuses the strategy if the data cannot say who is retrieved.
func (r Retrieval) CheckScenario(scenario models.Scenario) error {
	if !r.possible && slices.ContainsFunc(scenario.Values["strategy"], retrieves) {
		return fault.Cause("the strategy retrieved needs subjects who stopped treatment and were still followed").
			Remedy("set stopped in the ingest section, or retrieved in a generator")
	}
	return nil
}

// Retrieved is an arm's retrieved dropouts.
type Retrieved struct {
	Subjects []int
	Events   float64 // after stopping
	time     float64 // followed after stopping
}

// EventsBeforeStopping returns how many of a retrieved subject's events came while it was treated.
func EventsBeforeStopping(s *models.Subject) float64 {
	return float64(countThrough(s.Times, s.Stopped*(1+Rounding)))
}

// Retrieve finds each arm's retrieved dropouts, after which Assumption gives the fallback where they are too few.
func (d *Data) Retrieve(settings Retrieval) {
	d.retrieval = settings
	d.Retrieved = make([]Retrieved, len(d.Trial.Arms))
	for i := range d.Trial.Subjects {
		if s := &d.Trial.Subjects[i]; s.Retrieved {
			arm := &d.Retrieved[s.Arm]
			arm.Subjects = append(arm.Subjects, i)
			arm.Events += Events(s) - EventsBeforeStopping(s)
			arm.time += s.FollowUp - s.Stopped
		}
	}
}

// tooFew reports whether an arm's retrieved dropouts cannot give a rate.
func (d *Data) tooFew(arm int) bool {
	return len(d.Retrieved[arm].Subjects) < d.retrieval.least || d.Retrieved[arm].Events == 0
}

// lack says why.
func (d *Data) lack(arm int) string {
	name := exhibit.ArmName(d.Trial.Arms[arm])
	subjects := len(d.Retrieved[arm].Subjects)
	has := name + " has " + fault.Count(subjects, "retrieved dropout")
	if subjects < d.retrieval.least {
		return fmt.Sprintf("%s, and needs %d", has, d.retrieval.least)
	}
	return has + ", with no event after stopping treatment"
}

// asksForRetrieved reports whether a scenario imputes any of an arm's dropouts so.
func (d *Data) asksForRetrieved(scenario models.Scenario, arm int) bool {
	strategy := scenario.Values["strategy"][arm]
	asks := func(i int) bool { return strategy.For(d.Trial.Subjects[i].Reason).Choice == strategies.Retrieved }
	return retrieves(strategy) && d.dropouts[arm].Informative > 0 && slices.ContainsFunc(d.Open[arm], asks)
}

// CheckRetrieved fails if an arm needs a fallback, and has none.
func (d *Data) CheckRetrieved(scenario models.Scenario, arm int) error {
	if d.retrieval.fallback == noFallback && d.asksForRetrieved(scenario, arm) && d.tooFew(arm) {
		return fault.Cause("the strategy retrieved cannot be used: %s", d.lack(arm)).Remedy("set fallback in the fit")
	}
	return nil
}

// RetrievalNotes says where a scenario takes the fallback, or a rate from very few events.
func (d *Data) RetrievalNotes(scenario models.Scenario) (notes []string) {
	const fewEvents = 5
	for arm, name := range d.Trial.Arms {
		switch events := int(d.Retrieved[arm].Events); {
		case !d.asksForRetrieved(scenario, arm):
		case d.tooFew(arm):
			note := d.lack(arm) + ", so its fallback, " + d.retrieval.fallback + ", is used there"
			if arm == d.Trial.Reference && d.retrieval.fallback != strategies.MAR {
				note += ", which in this arm is MAR"
			}
			notes = append(notes, note)
		case events < fewEvents:
			notes = append(notes, "the rate of the retrieved dropouts in "+exhibit.ArmName(name)+
				" rests on "+fault.Count(events, "event"))
		}
	}
	return notes
}

// describeRetrieved sets the rate after stopping treatment beside that before it.
func (d *Data) describeRetrieved(out *models.Description) {
	out.Facts["least_retrieved"] = strconv.Itoa(d.retrieval.least)
	out.Facts["fallback"] = strategies.Words.Choices[d.retrieval.fallback]
	if d.retrieval.fallback == strategies.MAR {
		out.Facts["fallback"] = "missing at random"
	}
	if !d.Trial.Stops {
		return
	}
	table := exhibit.NewTable("retrieved", "Arm", "Retrieved dropouts, n (%)",
		"Events on treatment, n", d.withUnit("Follow-up on treatment"),
		"Events after stopping, n", d.withUnit("Follow-up after stopping"),
		"Rate after stopping, against on treatment")
	for arm, retrieved := range d.Retrieved {
		subjects := d.Trial.Arm(arm)
		events, time := totals(subjects)
		eventsOn := events - retrieved.Events
		timeOn := time - retrieved.time
		ratio := exhibit.Cell{}
		if retrieved.time > 0 && eventsOn > 0 {
			relative := retrieved.Events / retrieved.time / (eventsOn / timeOn)
			ratio = exhibit.Numbers("#", 2, relative)
			out.Warn(d.questionRetrievedRate(arm, relative)...)
		}
		decimals := stats.Indicator(time < 1000)
		table.AddFor(d.Trial.Arms[arm], exhibit.ArmName(d.Trial.Arms[arm]),
			exhibit.Share(len(retrieved.Subjects), len(subjects)),
			exhibit.Count(int(eventsOn)), exhibit.Numbers("#", decimals, timeOn),
			exhibit.Count(int(retrieved.Events)), exhibit.Numbers("#", decimals, retrieved.time),
			ratio)
	}
	out.Tables = append(out.Tables, table)
}

// questionRetrievedRate warns of a rate after stopping that is too high to be the mere loss of treatment. That comes of
// treatment being stopped for the event itself, just before its recorded time.
func (d *Data) questionRetrievedRate(arm int, relative float64) []fault.Warning {
	const implausible, enoughEvents = 8, 5
	if relative < implausible || d.Retrieved[arm].Events < enoughEvents {
		return nil
	}
	return []fault.Warning{{
		Cause: fmt.Sprintf("In %s, the rate after stopping treatment is %s times that on treatment. "+
			"If treatment was stopped because of the event, that is no rate to impute dropouts at.",
			exhibit.ArmName(d.Trial.Arms[arm]), exhibit.Short(relative, 2)),
		Remedy: "Leave stopped blank for a subject who stopped treatment at an event, or use another strategy.",
	}}
}
