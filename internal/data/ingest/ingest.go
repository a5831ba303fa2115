package ingest

import (
	"cmp"
	"errors"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/data/format"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Read builds the trial. It depends on the files' values alone, not on their format or row order.
func (s *Settings) Read() (*models.Trial, *Account, error) {
	g := &gatherer{
		Settings: s, columns: map[string]location{}, constants: s.constants(), measured: s.measured(),
		people: map[string]*person{}, removed: map[string]int{},
	}
	if err := g.gather(); err != nil {
		return nil, nil, err
	}
	arms, people, err := g.findArms(g.enrol())
	if err != nil {
		return nil, nil, err
	}
	g.settleDerived(people)
	trial := &models.Trial{Endpoint: s.endpoint, Arms: arms, ByCause: s.informative != nil, Cause: s.informative.words(), NoBaseline: s.noBaseline, Responder: s.responder}
	if s.atRisk.set() {
		err = g.expandLifeTable(trial, people)
	} else {
		err = g.addSubjects(trial, people)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, c := range []*condition{s.where, s.population, s.event, s.informative, s.response, s.dropout} {
		warnings, err := c.unmatched()
		if err != nil {
			return nil, nil, err
		}
		g.account.Warnings = append(g.account.Warnings, warnings...)
	}
	trial.Outcome = g.outcomeName()
	g.describeEstimand(trial)
	return trial, &g.account, g.finish(trial)
}

func (g *gatherer) gather() (err error) {
	if g.joined.Source != nil {
		if g.joinedFile, err = readJoined(g.Settings); err != nil {
			return err
		}
	}
	if g.info, err = format.Scan(g.file.Name, g.file.Source, g.scanOptions(), g); err != nil {
		return err
	}
	g.describeFile(g.file, g.info, g.account.Rows.Read)
	if g.joinedFile != nil {
		g.describeFile(g.joined, g.joinedFile.info, len(g.joinedFile.order))
	}
	if err := cmp.Or(g.complain(), g.checkFilter()); err != nil {
		return err
	}
	derived := g.account.Rows.Excluded
	slices.SortFunc(derived, func(a, b Entry) int { return strings.Compare(a.Reason, b.Reason) })
	g.account.Rows.Excluded = nil
	for i, c := range g.where.list() {
		g.account.Rows.exclude("Not meeting the condition "+c.text, g.filter.rows[i])
	}
	g.account.Rows.Excluded = append(g.account.Rows.Excluded, derived...)
	return nil
}

func (g *gatherer) scanOptions() tabular.Options {
	options := g.file.options
	options.Expected = g.columnNames()
	return options
}

// BaseName returns a file's name without its folder, however the path is written.
func BaseName(name string) string { return path.Base(strings.ReplaceAll(name, `\`, "/")) }

func (g *gatherer) describeFile(file File, info tabular.Info, rows int) {
	name := BaseName(file.Name)
	g.account.Files = append(g.account.Files, FileAccount{Name: name, Format: info.Format, Rows: rows})
	for _, warning := range info.Warnings {
		g.account.warn("%s: %s.", name, warning)
	}
	for _, note := range info.Notes {
		g.account.Notes = append(g.account.Notes, name+": "+note+".")
	}
}

func (g *gatherer) outcomeName() string {
	switch {
	case g.label != "":
		return g.label
	case g.endpoint == models.TimeToEvent:
		return "the event"
	case g.response != nil:
		return "response (" + g.response.words() + ")"
	case g.scale != models.Measured:
		return cmp.Or(g.scales.source, "outcome")
	case g.endpoint == models.Count && g.event != nil:
		return "events"
	case len(g.outcomes) == 1:
		return g.outcomes[0].column
	}
	return "outcome"
}

// outcomeReader returns the function that fills in a subject's outcome.
func (g *gatherer) outcomeReader(trial *models.Trial, people []*person) (func(*person, *models.Subject), error) {
	switch {
	case g.endpoint == models.Binary:
		return g.readBinaryOutcome, nil
	case g.endpoint == models.TimeToEvent:
		return g.readFollowUp, nil
	case g.endpoint == models.Count:
		return g.readCounts, nil
	case g.endpoint == models.Slope:
		return g.readMeasurements, nil
	case !g.visit.set():
		g.settleScale()
		g.questionColumnOrder()
		trial.Visits = g.wideLabels()
		return func(p *person, s *models.Subject) { g.readWide(p, s, len(trial.Visits)) }, nil
	}
	g.settleScale()
	plan, err := g.planVisits(people)
	if err != nil {
		return nil, err
	}
	g.plan, trial.Visits = plan, plan.labels
	return func(p *person, s *models.Subject) { g.readLong(p, s, plan) }, nil
}

func (g *gatherer) addSubjects(trial *models.Trial, people []*person) error {
	readOutcome, err := g.outcomeReader(trial, people)
	if err != nil {
		return err
	}
	subjects := make([]models.Subject, len(people))
	for i, p := range people {
		s := &subjects[i]
		s.ID, s.Arm, s.Informative = p.id, slices.Index(trial.Arms, g.armOf(p)), p.informative
		s.Reason, s.Centre = g.constant(p, g.reason).Label(), g.constant(p, g.centre).Label()
		readOutcome(p, s)
	}
	if g.endpoint == models.Repeated {
		g.questionBaseline(people, subjects)
		g.applyScale(trial, subjects)
		g.applyEvents(trial, people, subjects)
		g.checkResponder(people, subjects)
	}
	g.questionBinary(people, subjects)
	for j, r := range slices.Concat(g.covariates, g.characteristics) {
		covariate, values := g.readCovariate(r, people)
		modelled := j < len(g.covariates)
		if modelled {
			trial.Covariates = append(trial.Covariates, covariate)
		} else {
			trial.Characteristics = append(trial.Characteristics, covariate)
		}
		for i, x := range values {
			if s := &subjects[i]; modelled {
				s.Covariates = append(s.Covariates, x)
			} else {
				s.Characteristics = append(s.Characteristics, x)
			}
		}
	}
	g.readGroups(trial, people, subjects)
	if err := g.complain(); err != nil {
		return err
	}
	return g.admit(trial, people, subjects)
}

// IncompleteError is an error that incomplete = "exclude" would mend.
type IncompleteError struct{ error }

func (e IncompleteError) Unwrap() error { return e.error }

// admit adds the subjects who have all that the models need.
func (g *gatherer) admit(trial *models.Trial, people []*person, subjects []models.Subject) error {
	var excluded []string
	excludedByArm, rowless := map[string]int{}, map[string]int{}
	trial.Subjects = slices.Grow(trial.Subjects, len(people))
	for i, p := range people {
		switch lacking := g.lacks(&subjects[i]); {
		case lacking == "":
		case g.dropIncomplete || p.records == nil && g.joinedFile == nil: // all that shows such a subject is rows that where removed
			g.excludeSubject(p, "Missing "+lacking)
			excluded = append(excluded, p.id)
			excludedByArm[g.armOf(p)] += g.copies(p)
			continue
		default:
			g.problems.add(lacking+" is missing", `fill it in, or set incomplete = "exclude" to leave such subjects out`, "%s", g.whereIs(p))
		}
		if g.account.Rows.Analysed += len(p.records); p.records == nil {
			rowless[g.armOf(p)]++
		}
		copies := g.copies(p)
		if g.account.Subjects.Read += copies - 1; len(trial.Subjects)+copies > MaxSubjects {
			return tooManySubjects(g.file.Name)
		}
		for range copies {
			trial.Subjects = append(trial.Subjects, subjects[i])
		}
	}
	if excluded != nil {
		g.account.warn("Excluded for missing baseline data: %s: %s.", countByArm(excludedByArm), fault.List(excluded, 10))
	}
	if len(rowless) > 0 {
		g.account.remark("Analysed as dropouts from the start: %s.", countByArm(rowless))
	}
	if err := g.complain(); err != nil {
		return IncompleteError{err}
	}
	return nil
}

// warnWithoutDropouts says so when there is nobody for a sensitivity analysis to move.
func (g *gatherer) warnWithoutDropouts(trial *models.Trial) {
	all, informative := 0, 0
	for _, count := range trial.CountDropouts(nil) {
		all, informative = all+count.All, informative+count.Informative
	}
	switch {
	case g.endpoint == models.Count && !g.planned.set() && g.plannedTime == 0: // the model says who is a dropout
	case all == 0 && len(g.removed) > 0:
		g.account.warn("No subject is a dropout, so no assumption about dropouts can change the result. Check that the %s that the filters removed are not the dropouts.",
			countByArm(g.removed))
	case all == 0:
		g.account.warn("No subject is a dropout, so no assumption about dropouts can change the result. If the file leaves them out, join a list of all who were randomised.")
	case informative == 0:
		g.account.warn("None of the %s is marked as informative, so no assumption about them can change the result.", fault.Count(all, "dropout"))
	}
}

// lacks names the first thing that a subject cannot be analysed without, or returns "".
func (g *gatherer) lacks(s *models.Subject) string {
	switch j := slices.IndexFunc(s.Covariates, math.IsNaN); {
	case g.endpoint == models.Repeated && math.IsNaN(s.Y[0]):
		if g.baseline.set() {
			return "the baseline " + g.baseline.column
		}
		return "the baseline"
	case j >= 0:
		return "the covariate " + g.covariates[j].column
	case g.centre.set() && s.Centre == "":
		return "the centre " + g.centre.column
	case math.IsNaN(s.FollowUp):
		return "the follow-up time " + cmp.Or(g.followUp.column, g.time.column)
	}
	return ""
}

// finish puts the subjects in canonical order and closes the books.
func (g *gatherer) finish(trial *models.Trial) error {
	slices.SortStableFunc(trial.Subjects, func(a, b models.Subject) int {
		if order := cmp.Compare(a.Arm, b.Arm); order != 0 || g.subject.set() {
			return order
		}
		return compareValues(&a, &b)
	})
	g.account.Events = g.eventsTable(trial)
	for i := 0; !g.subject.set() && i < len(trial.Subjects); i++ {
		trial.Subjects[i].ID = strconv.Itoa(i + 1)
	}
	for arm, name := range trial.Arms {
		if len(trial.Arm(arm)) == 0 {
			return fault.Input("%s: no subject of arm %s is left to analyse; leave it out with arms = [...]", g.file.Name, name)
		}
	}
	subjects := &g.account.Subjects
	if subjects.Analysed = len(trial.Subjects); g.atRisk.set() {
		*subjects = Ledger{Read: subjects.Analysed, Analysed: subjects.Analysed}
	}
	g.warnWithoutDropouts(trial)
	return errors.Join(g.account.Rows.check("rows"), subjects.check("subjects"))
}

// compareValues orders subjects who have no id.
func compareValues(a, b *models.Subject) int {
	flags := func(s *models.Subject) string { return strconv.FormatBool(s.Event) + strconv.FormatBool(s.Informative) }
	return cmp.Or(
		slices.Compare(a.Y, b.Y), cmp.Compare(a.FollowUp, b.FollowUp), strings.Compare(flags(a), flags(b)),
		strings.Compare(a.Centre, b.Centre), strings.Compare(a.Reason, b.Reason),
		slices.Compare(a.Covariates, b.Covariates), slices.Compare(a.Characteristics, b.Characteristics),
		slices.Compare(a.Events, b.Events), cmp.Compare(a.Planned, b.Planned), slices.Compare(a.Groups, b.Groups),
	)
}
