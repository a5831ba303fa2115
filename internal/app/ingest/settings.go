package ingest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

// Settings is an [ingest.NAME] section.
type Settings struct {
	file, joined File
	on           role
	endpoint     models.Endpoint
	label, unit  string
	timeUnit     models.TimeUnit
	estimand     Estimand
	place        map[string]string // of the keys that are checked against the data

	// Who is in the trial.
	subject, arm, count role
	control             string
	arms                []string
	armLabels           []armLabel
	where, population   *condition.Condition
	imputed             string // what to do with rows that have a DTYPE
	dropIncomplete      bool
	keepIncomplete      bool // a subject may lack its baseline or a covariate, since a fit imputes them

	// What describes a subject.
	reason, centre                      role
	covariates, characteristics, groups []role
	categorical, numeric                []string
	informative                         *condition.Condition
	informativeMark                     marks

	// A repeated outcome. Some other endpoints have outcomes too.
	outcomes        []role
	visit, baseline role
	visits          []string
	noBaseline      bool
	scale           models.Scale // of the outcome's column
	scaleStated     bool
	categories      []string
	responder       models.Responder
	intercurrent    []*intercurrent
	auxiliary       []auxiliaryColumn
	measures        []furtherMeasure

	// A binary outcome may be given as a condition, and dropout says who has none.
	response, dropout           *condition.Condition
	responseRoles, dropoutRoles []role // a measured role for each clause
	dropoutStated               bool

	// Follow-up.
	time, followUp, planned  role
	plannedTime              float64 // if it is the same for all
	event                    *condition.Condition
	at                       role // the time of each of a count's events
	competing                *condition.Condition
	competingMark            marks
	stopping                 stopping
	atRisk, events, censored role // of a life table

	// Columns of ADaM that are used if the files have them.
	study, startDate, endDate role
	armNumbers                []role // the likeliest first

	// The roles and conditions above, by slot.
	constants, measured []role
	markers             []*condition.Condition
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
	s.endpoint = models.Endpoint(t.Choice("endpoint", endpointNames()...))
	if t.File().Problems() > problems {
		t.Abandon()
		return s
	}
	s.readSubjects(t)
	s.readNames(t)
	s.informative = condition.Read(t, "informative")
	s.informativeMark = s.mark(s.informative)
	endpointOf(s.endpoint).readKeys(s, t)
	s.readIntercurrent(t)
	s.readEstimand(t)
	s.readJoin(t, open)
	s.addCodeRoles()
	if t.Has("join") || s.visit.set() || s.endpoint == models.Slope || s.population != nil {
		t.Require("subject", "the column that identifies a subject")
	}
	if s.count.set() && s.subject.set() {
		t.Errorf(t.Peek("count"), "count says that a row stands for several subjects, and subject that it is one").
			Remedy("remove either")
	}
	return s
}

func (s *Settings) readSubjects(t *config.Table) {
	s.subject = readRole(t, "subject")
	s.arm = s.constant(requireRole(t, "arm", "the column of treatment arms"))
	t.Require("control", "the control arm, as the data spell it")
	s.control = t.Text("control", "")
	s.arms = t.Texts("arms")
	s.readArmLabels(t)
	s.where = condition.Read(t, "where")
	s.population = condition.Read(t, "population")
	s.imputed = t.Choice("imputed", stop, drop, keep)
	incomplete := t.Choice("incomplete", stop, "exclude", "impute")
	s.dropIncomplete = incomplete == "exclude"
	s.keepIncomplete = incomplete == "impute"
	if s.keepIncomplete && s.endpoint != models.Repeated {
		t.Errorf(t.Peek("incomplete"), "only a repeated outcome's baselines and covariates can be imputed").
			Remedy(`set incomplete to "exclude", or fill them in`)
	}
}

func (s *Settings) readJoin(t *config.Table, open Opener) {
	if !t.Has("join") {
		return
	}
	join := t.Sub("join")
	s.joined = readFile(join, open)
	s.joined.options.Dates = cmp.Or(s.joined.options.Dates, s.file.options.Dates)
	s.on = readRole(join, "on")
	if !s.on.set() {
		s.on = s.subject
	}
}

func (s *Settings) hasJoin() bool { return s.joined.Source != nil }

func (s *Settings) readCovariates(t *config.Table) {
	s.covariates = readRoles(t, "covariates", s.constant)
	s.categorical = t.Texts("categorical")
	s.numeric = t.Texts("numeric")
	var names []string
	for _, r := range slices.Concat(s.covariates, s.characteristics) {
		names = append(names, r.column)
	}
	for _, a := range s.auxiliary {
		names = append(names, a.ofRow.column)
	}
	for _, name := range s.categorical {
		t.IndexOf("covariate", t.Peek("categorical"), name, names)
	}
	for _, name := range s.numeric {
		t.IndexOf("covariate", t.Peek("numeric"), name, names)
		if listed(s.categorical, name) {
			t.Errorf(t.Peek("numeric"), "%s is listed as both categorical and numeric", name).
				Remedy("remove it from one")
		}
	}
}

// isFalse reports whether a key that usually names something is set to false.
func isFalse(t *config.Table, key string) bool {
	v := t.Peek(key)
	return v != nil && v.Kind == config.KindBool && v.Text == "false"
}

// Endpoint returns the shape of the outcome.
func (s *Settings) Endpoint() models.Endpoint { return s.endpoint }

// KeepIncomplete keeps the subjects who lack a baseline or a covariate, unless the section says what to do with them.
func (s *Settings) KeepIncomplete(t *config.Table) {
	if s.endpoint == models.Repeated && t.Field("incomplete") == nil {
		s.keepIncomplete = true
		t.Rerecord("incomplete", `"impute"`)
	}
}

// Column is one that another section names, and where it does so.
type Column struct{ Name, Place string }

// AddGroups has the trial carry the columns that its fits take subgroups of.
func (s *Settings) AddGroups(t *config.Table, columns []Column) {
	var names []string
	for _, c := range columns {
		s.groups = append(s.groups, s.constant(role{key: "subgroups", column: c.Name, place: c.Place}))
		names = append(names, config.Quote(c.Name))
		if s.isLifeTable() {
			t.Errorf(t.Peek("life_table"), "a life table has no subjects to put in subgroups").
				Remedy("give rows with event and count")
		}
	}
	if names != nil {
		t.Record("columns for subgroups", "["+strings.Join(names, ", ")+"]")
	}
}
