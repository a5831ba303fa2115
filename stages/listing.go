package stages

import (
	"context"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// addListing is addExport for a dataset: it writes ingest's record of what became of each subject and value.
func (b *builder) addListing(s section) {
	id := b.refer(s, "data", "ingest")
	if s.Field("fit") != nil {
		s.Errorf(s.Field("fit"), "data asks for the listing of subjects, and fit for completed datasets").
			Remedy("give each a section of its own")
		s.Abandon()
	}
	at := slices.IndexFunc(b.data, func(d *dataStage) bool { return d.ID == id })
	if at < 0 {
		s.Abandon()
		return
	}
	data := b.data[at]
	file := b.claim(s, s.name, ".csv") + ".csv"
	needs := []pipeline.Need{{Stage: data.Stage, Part: datasetPart}, {Stage: data.Stage, Part: excludedPart}}
	b.add(s, &pipeline.Stage{Needs: needs, Presents: true, Run: func(context.Context) (pipeline.Output, error) {
		var excluded []ingest.Exclusion
		if err := codec.Decode(data.Part(excludedPart), &excluded); err != nil {
			return nil, err
		}
		return pipeline.Output{pipeline.Private + file: writeListing(data.trial, excluded)}, nil
	}})
}

// listingColumn says what a column holds for a subject who is analysed, at a visit.
type listingColumn struct {
	name  string
	value func(s *models.Subject, visit int) string
}

func flagText(set bool) string {
	if set {
		return "Y"
	}
	return "N"
}

// listingColumns returns the columns that a trial's endpoint has.
func listingColumns(trial *models.Trial) (columns []listingColumn) {
	add := func(has bool, name string, value func(s *models.Subject, visit int) string) {
		if has {
			columns = append(columns, listingColumn{name: name, value: value})
		}
	}
	repeated := trial.Endpoint == models.Repeated
	followed := trial.Endpoint != models.Repeated && trial.Endpoint != models.Binary
	hasEvent := trial.Endpoint == models.TimeToEvent || trial.Endpoint == models.Slope
	number := results.FormatNumber
	add(true, "subject", func(s *models.Subject, _ int) string { return s.ID })
	add(true, "arm", func(s *models.Subject, _ int) string { return trial.Arms[s.Arm] })
	add(repeated, "visit", func(_ *models.Subject, k int) string { return trial.Visits[k] })
	add(true, "fate", func(s *models.Subject, k int) string { return trial.Fate(s, k).String() })
	add(true, "dropout", func(s *models.Subject, k int) string { return flagText(trial.DroppedOut(s, k)) })
	add(trial.ByCause, "informative", func(s *models.Subject, _ int) string { return flagText(s.Informative) })
	add(!hasEvent, "outcome", func(s *models.Subject, k int) string { return number(s.Y[k]) })
	add(trial.Events != nil, "measured", func(s *models.Subject, k int) string { return number(s.AsMeasured()[k]) })
	add(trial.Events != nil, "intercurrent", func(s *models.Subject, k int) string { return eventsBy(trial, s, k) })
	add(followed, "time", func(s *models.Subject, _ int) string { return number(s.FollowUp) })
	add(hasEvent, "event", func(s *models.Subject, _ int) string { return flagText(s.Event) })
	add(trial.Stops, "stopped", func(s *models.Subject, _ int) string {
		if !s.Retrieved {
			return ""
		}
		return number(s.Stopped)
	})
	add(trial.Subjects[0].Planned > 0, "planned", func(s *models.Subject, _ int) string { return number(s.Planned) })
	add(true, "reason", func(s *models.Subject, k int) string {
		if trial.Fate(s, k) == fate.FilledIn {
			return strings.Join(trial.FilledBy, " or ")
		}
		return s.Reason
	})
	return columns
}

// eventsBy names the intercurrent events that a subject has had by a visit.
func eventsBy(trial *models.Trial, s *models.Subject, visit int) string {
	var names []string
	for e, first := range s.Events {
		if 0 < first && first <= visit {
			names = append(names, trial.Events[e].Name)
		}
	}
	return strings.Join(names, "; ")
}

// writeListing writes a row for each subject and visit, and then one for each subject who is not analysed.
func writeListing(trial *models.Trial, excluded []ingest.Exclusion) []byte {
	table := newCSVTable(listingColumns(trial))
	table.write(func(c listingColumn) string { return c.name })
	for i := range trial.Subjects {
		for visit := stats.Indicator(trial.NoBaseline); visit <= trial.LastVisit(); visit++ {
			table.write(func(c listingColumn) string { return c.value(&trial.Subjects[i], visit) })
		}
	}
	for _, e := range excluded {
		cells := map[string]string{"subject": e.Subject, "arm": e.Arm, "fate": "excluded", "reason": e.Reason}
		for range e.Count {
			table.write(func(c listingColumn) string { return cells[c.name] })
		}
	}
	return table.content()
}
