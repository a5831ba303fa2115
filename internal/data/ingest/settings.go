// Package ingest turns sponsors' data files into a canonical trial, and accounts for every row.
package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/models"
)

// Limits on a trial, all well above real use.
const (
	MaxVisits   = 200
	MaxArms     = 50
	MaxSubjects = 2_000_000
)

// File is a data file and how to read it.
type File struct {
	Name    string
	Source  tabular.Source
	options tabular.Options
}

// Opener returns the file that a table's `path` names, having noted any problem with it.
type Opener func(table *config.Table) File

// role is a column that the pipeline file names, and where it does so.
type role struct {
	key, column, place string
}

func (r role) set() bool { return r.column != "" }

// Settings is an [ingest.NAME] section.
type Settings struct {
	file, joined File
	on           role
	endpoint     models.Endpoint
	label        string
	control      string
	arms         []string
	visits       []string
	place        map[string]string // of the keys that are checked against the data

	subject, arm, visit, baseline, reason, centre, count role
	time, followUp                                       role
	atRisk, events, censored                             role
	outcomes, covariates, characteristics                []role
	categorical                                          []string
	groups                                               []role
	planned                                              role
	plannedTime                                          float64 // if it is the same for all
	noBaseline                                           bool
	intercurrent                                         []*intercurrent
	responder                                            models.Responder
	estimand                                             Estimand
	numeric                                              []string
	where, population, event, informative                *condition
	// response is a binary outcome that is given as a condition, and dropout says who has none.
	response, dropout *condition
	dropoutStated     bool
	armLabels         map[string]string // by the value in the data

	scale          models.Scale // of the outcome's column
	scaleStated    bool
	imputed        string // what to do with rows that have a DTYPE
	dropIncomplete bool
}

func listed(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) })
}

// What `imputed` can say.
const (
	stop = "stop"
	drop = "drop"
	keep = "keep"
)

// ReadSettings reads a section. Problems are noted in the table.
func ReadSettings(t *config.Table, open Opener) *Settings {
	s := &Settings{file: readFile(t, open), place: map[string]string{}}
	for _, key := range []string{"control", "arms", "arm_labels", "visits", "where", "change"} {
		s.place[key] = t.Place(key)
	}
	problems := t.File().Problems()
	t.Require("endpoint", `"repeated", "binary", "time-to-event", "count" or "slope"`)
	s.endpoint = models.Endpoint(t.Choice("endpoint", string(models.Repeated), string(models.Binary), string(models.TimeToEvent), string(models.Slope), string(models.Count)))
	if t.File().Problems() > problems {
		t.Abandon()
		return s
	}
	s.subject, s.arm = readRole(t, "subject"), requireRole(t, "arm", "the column of treatment arms")
	t.Require("control", "the control arm, as the data spell it")
	s.control, s.arms, s.label = t.Text("control", ""), t.Texts("arms"), t.Text("label", "")
	s.where, s.informative = readCondition(t, "where"), readCondition(t, "informative")
	s.population = readCondition(t, "population")
	s.readArmLabels(t)
	s.imputed = t.Choice("imputed", stop, drop, keep)
	s.dropIncomplete = t.Choice("incomplete", stop, "exclude") != stop
	switch s.endpoint {
	case models.Repeated:
		s.readRepeated(t)
	case models.Binary:
		s.readBinary(t)
	case models.TimeToEvent:
		s.readTimeToEvent(t)
	case models.Slope:
		s.readSlope(t)
	case models.Count:
		s.readCount(t)
	}
	s.readIntercurrent(t)
	s.readEstimand(t)
	if t.Has("join") {
		join := t.Sub("join")
		s.joined = readFile(join, open)
		if s.on = readRole(join, "on"); !s.on.set() {
			s.on = s.subject
		}
	}
	if s.on.set() || t.Has("join") || s.visit.set() || s.endpoint == models.Slope || s.population != nil {
		t.Require("subject", "the column that identifies a subject")
	}
	if s.count.set() && s.subject.set() {
		t.Errorf(t.Peek("count"), "count says that a row stands for several subjects, and subject that it is one; remove either")
	}
	return s
}

func readFile(t *config.Table, open Opener) File {
	var file File
	if t.Require("path", "the data file") {
		file = open(t)
	}
	file.options = tabular.Options{Sheet: t.Text("sheet", ""), Member: t.Text("member", ""), Encoding: t.Text("encoding", "")}
	if err := tabular.CheckEncoding(file.options.Encoding); err != nil {
		t.Errorf(t.Peek("encoding"), "%v", err)
	}
	if t.Has("delimiter") {
		file.options.Delimiter = t.Choice("delimiter", ",", ";", "\t", "|")
	}
	if t.Has("decimal") {
		file.options.Decimal = t.Choice("decimal", ".", ",")
	}
	if t.Has("missing") {
		file.options.Missing = append([]string{}, t.Texts("missing")...)
	}
	return file
}

func readRole(t *config.Table, key string) role {
	r := role{key, strings.TrimSpace(t.Text(key, "")), t.Place(key)}
	if v := t.Peek(key); v != nil && v.Scalar() && !r.set() {
		t.Errorf(v, "%s is blank; set it to a column's name", key)
	}
	return r
}

func requireRole(t *config.Table, key, purpose string) role {
	t.Require(key, purpose)
	return readRole(t, key)
}

func readRoles(t *config.Table, key string) []role {
	var roles []role
	for _, column := range t.Texts(key) {
		if strings.TrimSpace(column) == "" {
			t.Errorf(t.Peek(key), "%s has a blank name; set it to a column's name", key)
		}
		roles = append(roles, role{key, strings.TrimSpace(column), t.Place(key)})
	}
	return roles
}

func (s *Settings) readCovariates(t *config.Table) {
	s.covariates, s.categorical = readRoles(t, "covariates"), t.Texts("categorical")
	s.numeric = t.Texts("numeric")
	var names []string
	for _, r := range slices.Concat(s.covariates, s.characteristics) {
		names = append(names, r.column)
	}
	for _, name := range s.categorical {
		t.IndexOf("covariate", t.Peek("categorical"), name, names)
	}
	for _, name := range s.numeric {
		if t.IndexOf("covariate", t.Peek("numeric"), name, names); listed(s.categorical, name) {
			t.Errorf(t.Peek("numeric"), "%s is listed as both categorical and numeric; remove it from one", name)
		}
	}
}

func (s *Settings) readRepeated(t *config.Table) {
	t.Require("outcome", "the outcome's column, or for wide data a list of columns with the baseline first")
	s.outcomes, s.visit = readRoles(t, "outcome"), readRole(t, "visit")
	if v := t.Peek("baseline"); v != nil && v.Kind == config.KindBool && v.Text == "false" {
		s.noBaseline = !t.Bool("baseline", true)
	} else {
		s.baseline = readRole(t, "baseline")
	}
	s.responder = models.ReadResponder(t)
	if s.noBaseline && slices.ContainsFunc(s.responder, func(l models.Limit) bool { return l.Of != models.Measured }) {
		t.Errorf(t.Peek("responder"), "responder is defined by a change, and baseline is false; define it by value")
	}
	s.visits, s.reason = t.Texts("visits"), readRole(t, "reason")
	s.readCovariates(t)
	s.readScale(t)
	columns := len(s.outcomes)
	if s.baseline.set() || s.noBaseline {
		columns++
	}
	switch {
	case !t.Has("outcome"):
	case s.visit.set() && len(s.outcomes) != 1:
		t.Errorf(t.Peek("outcome"), "long data have one outcome column; give one, or remove visit if the data are wide")
	case s.visit.set():
	case columns < 2:
		t.Require("visit", "the column of visits, or for wide data list the outcome's columns with the baseline first")
	case columns > MaxVisits:
		t.Errorf(t.Peek("outcome"), "outcome has %d visits, and the limit is %d; keep those that the analysis needs", columns, MaxVisits)
	case s.visits != nil && len(s.visits) != len(s.outcomes):
		t.Errorf(t.Peek("visits"), "visits has %d labels for %d outcome columns; give one for each", len(s.visits), len(s.outcomes))
	}
}

func (s *Settings) readBinary(t *config.Table) {
	if v := t.Peek("outcome"); v != nil && v.Kind == config.KindTable {
		s.response = readCondition(t, "outcome")
	} else {
		s.outcomes = []role{requireRole(t, "outcome", `the column that says whether the event happened, or a condition such as { AVALC = ["CR", "PR"] }`)}
	}
	if v := t.Peek("dropout"); v != nil && v.Kind == config.KindBool && v.Text == "false" {
		t.Bool("dropout", false)
	} else {
		s.dropout = readCondition(t, "dropout")
	}
	s.dropoutStated = t.Has("dropout")
	s.centre, s.count, s.characteristics = readRole(t, "centre"), readRole(t, "count"), readRoles(t, "characteristics")
	s.readCovariates(t)
}

func (s *Settings) readTimeToEvent(t *config.Table) {
	s.time = requireRole(t, "time", "the column of times to the event or to censoring")
	if t.Has("life_table") {
		table := t.Sub("life_table")
		s.atRisk = requireRole(table, "at_risk", "the column of subjects at risk at the start of each interval")
		s.events = requireRole(table, "events", "the column of events in each interval")
		s.censored = requireRole(table, "censored", "the column of subjects censored in each interval")
		for _, key := range []string{"subject", "informative", "join"} {
			if t.Has(key) {
				t.Errorf(t.Peek(key), "a life table has no subjects for %s to apply to; remove it, or give rows with event and count", key)
			}
		}
		return
	}
	t.Require("event", "the condition that marks an event, such as { CNSR = 0 }")
	s.event, s.count = readCondition(t, "event"), readRole(t, "count")
	s.readFollowUpKeys(t)
}

// readFollowUpKeys reads what times to an event and counts have in common.
func (s *Settings) readFollowUpKeys(t *config.Table) {
	if v := t.Peek("planned"); v != nil && v.Kind == config.KindNumber {
		s.plannedTime = t.Float("planned", -1, config.Positive)
	} else {
		s.planned = readRole(t, "planned")
	}
	s.reason = readRole(t, "reason")
	s.readCovariates(t)
}

func (s *Settings) readCount(t *config.Table) {
	s.followUp = requireRole(t, "time", "the column of each subject's time at risk")
	if s.event = readCondition(t, "event"); s.event == nil {
		s.outcomes = []role{requireRole(t, "outcome", "the column of counts; or, with a row for each event, set event to the condition that marks one")}
	} else {
		t.Require("subject", "the column that says whose event a row is")
	}
	s.readFollowUpKeys(t)
}

// Endpoint returns the shape of the outcome.
func (s *Settings) Endpoint() models.Endpoint { return s.endpoint }

// Column is one that another section names, and where it does so.
type Column struct{ Name, Place string }

// AddGroups has the trial carry the columns that its fits take subgroups of.
func (s *Settings) AddGroups(t *config.Table, columns []Column) {
	for _, c := range columns {
		s.groups = append(s.groups, role{key: "subgroups", column: c.Name, place: c.Place})
		t.Record("subgroups of "+c.Name, "true")
		if s.atRisk.set() {
			t.Errorf(t.Peek("life_table"), "a life table has no subjects to put in subgroups; give rows with event and count")
		}
	}
}

func (s *Settings) readSlope(t *config.Table) {
	s.outcomes = []role{requireRole(t, "outcome", "the outcome's column")}
	s.time = requireRole(t, "time", "the column of measurement times")
	s.followUp = requireRole(t, "followup", "the column of times to death, withdrawal or the end of follow-up")
	t.Require("event", "the condition that marks death or withdrawal, such as { death = 1 }")
	s.event = readCondition(t, "event")
	if t.Has("informative") {
		t.Errorf(t.Peek("informative"), "for slopes, event already says which censoring is informative; remove informative")
	}
}

// constants returns the roles whose value belongs to the subject, not to a visit.
func (s *Settings) constants() []role {
	roles := slices.Concat([]role{s.arm, s.baseline, s.reason, s.centre, s.followUp, s.planned}, s.covariates, s.characteristics, s.groups)
	for _, e := range s.intercurrent {
		roles = append(roles, e.visit, e.time)
	}
	return slices.DeleteFunc(roles, func(r role) bool { return !r.set() })
}

// measured returns the roles whose value belongs to the row.
func (s *Settings) measured() []role {
	roles := slices.Concat([]role{s.visit, s.time, s.count, s.atRisk, s.events, s.censored}, s.outcomes)
	for _, c := range slices.Concat(s.response.list(), s.dropout.list()) {
		roles = append(roles, c.role)
	}
	return slices.DeleteFunc(roles, func(r role) bool { return !r.set() })
}
