package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// Read builds the trial. It depends on the files' values alone, not on their format or row order.
func (s *Settings) Read() (*models.Trial, *Account, error) {
	g := &gatherer{Settings: s, columns: map[string]location{}, constants: s.constants(), measured: s.measured(), people: map[string]*person{}}
	if err := g.gather(); err != nil {
		return nil, nil, err
	}
	arms, people, err := g.findArms(g.population())
	if err != nil {
		return nil, nil, err
	}
	for _, c := range []*condition{s.where, s.event, s.informative} {
		warnings, err := c.unmatched()
		if err != nil {
			return nil, nil, err
		}
		g.account.Warnings = append(g.account.Warnings, warnings...)
	}
	trial := &models.Trial{Endpoint: s.endpoint, Outcome: s.outcomeName(), Arms: arms, ByCause: s.informative != nil}
	if s.atRisk.set() {
		err = g.expandLifeTable(trial, people)
	} else {
		err = g.addSubjects(trial, people)
	}
	if err != nil {
		return nil, nil, err
	}
	return trial, &g.account, g.finish(trial)
}

func (g *gatherer) gather() (err error) {
	if g.joined.Source != nil {
		if g.joinedFile, err = readJoined(g.Settings); err != nil {
			return err
		}
	}
	options := g.file.options
	options.Expected = g.columnNames()
	if g.info, err = tabular.Scan(g.file.Name, g.file.Source, options, g); err != nil {
		return err
	}
	g.describeFile(g.file, g.info, g.account.Rows.Read)
	if g.joinedFile != nil {
		g.describeFile(g.joined, g.joinedFile.info, len(g.joinedFile.order))
	}
	if err := cmp.Or(g.problems.err(g.file.Name), g.checkFilter()); err != nil {
		return err
	}
	derived := g.account.Rows.Excluded
	slices.SortFunc(derived, func(a, b Entry) int { return strings.Compare(a.Reason, b.Reason) })
	g.account.Rows.Excluded = nil
	for i, c := range g.where.list() {
		g.account.Rows.exclude("Filtered out by "+c.text, g.filtered[i])
	}
	g.account.Rows.Excluded = append(g.account.Rows.Excluded, derived...)
	return nil
}

// BaseName returns a file's name without its folder, however the path is written.
func BaseName(name string) string { return path.Base(strings.ReplaceAll(name, `\`, "/")) }

func (g *gatherer) describeFile(file File, info tabular.Info, rows int) {
	name := BaseName(file.Name)
	g.account.Files = append(g.account.Files, FileAccount{name, info.Format, rows})
	for _, note := range info.Notes {
		g.account.Notes = append(g.account.Notes, name+": "+note+".")
	}
}

func (s *Settings) outcomeName() string {
	switch {
	case s.label != "":
		return s.label
	case s.endpoint == models.TimeToEvent:
		return "the event"
	case len(s.outcomes) == 1 && !s.change:
		return s.outcomes[0].column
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
	case g.endpoint == models.Slope:
		return g.readMeasurements, nil
	case !g.visit.set():
		trial.Visits = g.wideLabels()
		return func(p *person, s *models.Subject) { g.readWide(p, s, len(trial.Visits)) }, nil
	}
	plan, err := g.planVisits(people)
	if err != nil {
		return nil, err
	}
	trial.Visits = plan.labels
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
		s.ID, s.Arm, s.Informative = p.id, slices.Index(trial.Arms, p.constants[0].Label()), p.informative
		s.Reason, s.Centre = g.constant(p, g.reason).Label(), g.constant(p, g.centre).Label()
		readOutcome(p, s)
		for k := 1; g.change && k < len(s.Y); k++ {
			s.Y[k] += s.Y[0]
		}
	}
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
	if err := g.problems.err(g.file.Name); err != nil {
		return err
	}
	return g.admit(trial, people, subjects)
}

// admit adds the subjects who have all that the models need.
func (g *gatherer) admit(trial *models.Trial, people []*person, subjects []models.Subject) error {
	var excluded []string
	rowless := 0
	for i, p := range people {
		if lacking := g.lacks(&subjects[i]); lacking != "" && g.dropIncomplete {
			g.excludeSubject(p, "Missing "+lacking)
			excluded = append(excluded, p.id)
			continue
		} else if lacking != "" {
			g.problems.add(lacking+" is missing", `fill it in, or set incomplete = "exclude" to leave such subjects out`, "%s", g.whereIs(p))
		}
		if g.account.Rows.Analysed += len(p.records); p.records == nil {
			rowless++
		}
		copies := g.copies(p)
		if g.account.Subjects.Read += copies - 1; len(trial.Subjects)+copies > MaxSubjects {
			return tooManySubjects(g.file.Name)
		}
		trial.Subjects = append(trial.Subjects, slices.Repeat(subjects[i:i+1], copies)...)
	}
	if excluded != nil {
		g.account.Warnings = append(g.account.Warnings, fmt.Sprintf("Excluded for missing baseline data: %s (%s).", fault.Count(len(excluded), "subject"), fault.List(excluded, 10)))
	}
	if rowless > 0 {
		g.account.Notes = append(g.account.Notes, "Analysed as dropouts at baseline, having no row of outcome data: "+fault.Count(rowless, "subject")+".")
	}
	if g.change {
		g.account.Notes = append(g.account.Notes, "The outcome is "+g.baseline.column+" plus the change from it.")
	}
	return g.problems.err(g.file.Name)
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
	return errors.Join(g.account.Rows.check("rows"), subjects.check("subjects"))
}

// compareValues orders subjects who have no id.
func compareValues(a, b *models.Subject) int {
	flags := func(s *models.Subject) string { return strconv.FormatBool(s.Event) + strconv.FormatBool(s.Informative) }
	return cmp.Or(
		slices.Compare(a.Y, b.Y), cmp.Compare(a.FollowUp, b.FollowUp), strings.Compare(flags(a), flags(b)),
		strings.Compare(a.Centre, b.Centre), strings.Compare(a.Reason, b.Reason),
		slices.Compare(a.Covariates, b.Covariates), slices.Compare(a.Characteristics, b.Characteristics),
	)
}
