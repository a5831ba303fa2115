package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// questionRecord says what a reader must know about the record, and warns where it is unlike a trial's.
func questionRecord(s *Settings, c *cohort, d draft, log *logbook) {
	tellRowless(s, d, log)
	tellDisplaced(d, log)
	tellFilledIn(d, log)
	questionDeaths(d, log)
	questionCompeting(s, d, log)
	questionStops(s, d, log)
	questionShortCompleters(s, d, log)
	questionNoDropouts(s, c, d.trial, log)
}

// tellRowless counts the dropouts of whom nothing was seen, if some have not even a row.
func tellRowless(s *Settings, d draft, log *logbook) {
	trial := d.trial
	if s.endpoint == models.Slope {
		unmeasured := d.countWho(func(_ *subject, subject *models.Subject) bool { return subject.Y == nil })
		if len(unmeasured) > 0 {
			log.remarkOn("Only the length of follow-up is used for %s with no measurement.", unmeasured)
		}
		return
	}
	unseen := func(_ *subject, subject *models.Subject) bool {
		return trial.Fate(subject, min(1, trial.LastVisit())) == fate.Left && subject.FollowUp == 0
	}
	rowless := d.countWho(func(source *subject, subject *models.Subject) bool {
		return len(source.records) == 0 && unseen(source, subject)
	})
	switch {
	case len(rowless) == 0 || s.isLifeTable():
		return
	case s.endpoint == models.Binary:
		log.remarkOn("The dropouts include %s with no record of the outcome.", rowless)
	default:
		log.remarkOn("The dropouts include %s with no follow-up at all.", d.countWho(unseen))
	}
	questionRowless(s, d, rowless, log)
}

// questionRowless warns where the subjects without a row may not be dropouts.
func questionRowless(s *Settings, d draft, rowless armCounts, log *logbook) {
	// A file may list only those who had the event.
	eventFree := d.countWho(func(source *subject, subject *models.Subject) bool {
		responded := s.endpoint == models.Binary && subject.Y[0] == 1
		return len(source.records) > 0 && !subject.Event && !responded
	})
	if len(eventFree) == 0 {
		log.warn("Every subject who has a row has the event, and the %s without one are taken for dropouts.",
			fault.Count(rowless.total(), "subject")).
			remedy("If they did not have the event, give each a row that says so.")
	}
	absent := d.countWho(func(source *subject, _ *models.Subject) bool { return source.line == 0 })
	if len(eventFree) > 0 && 2*absent.total() > len(d.sources) {
		log.warn("%s has no row for %d of the %d subjects, and they are taken for dropouts.",
			BaseName(s.file.Name), absent.total(), len(d.sources)).
			remedy("Check that the file is whole.")
	}
}

func tellDisplaced(d draft, log *logbook) {
	displaced := 0
	for i, source := range d.sources {
		s := &d.trial.Subjects[i]
		for visit, y := range s.Measured {
			wasObserved := !math.IsNaN(y) && source.filledBy(visit) == ""
			if wasObserved && (s.Fates[visit] == fate.SetAside || s.Fates[visit] == fate.Replaced) {
				displaced++
			}
		}
	}
	if displaced > 0 {
		log.remark("The analysis sets aside or replaces %s that followed an intercurrent event.",
			fault.Count(displaced, "observed value"))
	}
}

func tellFilledIn(d draft, log *logbook) {
	if d.trial.Endpoint == models.Slope {
		tellFilledMeasurements(d, log)
	} else if words := d.trial.FilledInWords(); words != "" {
		log.remark("The file has %s, which are analysed as if observed. That understates the uncertainty.", words)
	}
}

// tellFilledMeasurements does so for slopes, whose record is of each subject's follow-up.
func tellFilledMeasurements(d draft, log *logbook) {
	var methods []string
	all := 0
	for _, source := range d.sources {
		for i := range source.records {
			all++
			if method := source.records[i].traits.filledBy; method != "" {
				methods = append(methods, method)
			}
		}
	}
	if filled := len(methods); filled > 0 {
		slices.Sort(methods)
		log.warn("%d of %d measurements were filled in (%s), and are analysed as if observed, "+
			"which distorts the slopes.",
			filled, all, strings.Join(slices.Compact(methods), ", ")).
			remedy(`Set imputed = "drop" to leave them out.`)
	}
}

// questionDeaths warns of follow-up that ended in a death which is not the event.
func questionDeaths(d draft, log *logbook) {
	isDead := func(_ *subject, s *models.Subject) bool { return d.trial.Fate(s, 0) == fate.Died }
	dead := d.countWho(isDead)
	if len(dead) == 0 {
		return
	}
	const competing = "Follow-up ended in death for %s. Deaths compete with the event, and are treated as censoring, " +
		"so a risk or a rate is what it would be if nobody died."
	moved := d.countWho(func(source *subject, s *models.Subject) bool { return isDead(source, s) && s.Informative })
	const remedy = "Set competing to a condition that marks all the deaths."
	if len(moved) == 0 {
		log.warn(competing, dead).remedy(remedy)
		return
	}
	log.warn(competing+" The assumptions about dropouts act on %d of the dead too.", dead, moved.total()).
		remedy(remedy + " Or set informative to the other reasons to leave them out.")
}

// questionShortCompleters warns of dropouts whom the data call completers, as those seen early in a visit's window are.
func questionShortCompleters(s *Settings, d draft, log *logbook) {
	short := d.countWho(func(source *subject, subject *models.Subject) bool {
		return source.marks&completed != 0 && d.trial.Fate(subject, 0) == fate.Left
	})
	if len(short) > 0 && s.hasPlannedEnd() {
		log.warn("The data call %s completers, and their follow-up is over 1%% short of its planned end, "+
			"so they count as having left early.",
			short).
			remedy("Set planned to a column with each subject's own end, " +
				"or to the earliest time that completes the trial.")
	}
}

// questionNoDropouts says so when there is nobody for a sensitivity analysis to move.
func questionNoDropouts(s *Settings, c *cohort, trial *models.Trial, log *logbook) {
	all, informative := 0, 0
	for _, count := range trial.CountDropouts(nil) {
		all += count.All
		informative += count.Informative
	}
	lacksPart := func(subject models.Subject) bool { return trial.LacksMeasure(&subject, trial.LastVisit()) }
	const nobody = "No subject is a dropout, so no assumption about dropouts can change the result."
	switch {
	case s.endpoint == models.Count && !s.hasPlannedEnd(): // the model says who is a dropout
	case all == 0 && slices.ContainsFunc(trial.Subjects, lacksPart):
	case all == 0 && trial.FilledBy != nil:
		log.warn("The missing values are all filled in already (%s), "+
			"so no other assumption about them can be tried.",
			strings.Join(trial.FilledBy, ", ")).
			remedy(`Set imputed = "drop" to analyse them as missing. The model simple can then fill them in again.`)
	case all == 0 && len(c.removed) > 0:
		log.warn(nobody).remedy("Check that the %s that the filters removed are not the dropouts.", c.removed)
	case all == 0 && trial.CountValues()[fate.Replaced] > 0:
		log.remark(nobody)
	case all == 0 && s.hasJoin():
		log.warn(nobody)
	case all == 0:
		log.warn(nobody).remedy("If the file leaves them out, join a list of all who were randomised.")
	case informative == 0:
		log.warn("None of the %s is marked as informative, so no assumption about them can change the result.",
			fault.Count(all, "dropout"))
	}
}
