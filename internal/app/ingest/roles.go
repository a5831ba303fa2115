package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
)

// role is a column that the pipeline file names, and where it does so.
type role struct {
	key, column, place string
	// slot is its index among the settings' constants, or among their measured roles.
	slot int
	// optional marks a column that ADaM defines, and that is used if the files have it.
	optional bool
}

func (r role) set() bool { return r.column != "" }

// name is how a message introduces the column: "AVAL (outcome)".
func (r role) name() string { return r.column + " (" + r.key + ")" }

func roleOf(c *condition.Clause) role { return role{key: c.Key, column: c.Column, place: c.Place} }

func readRole(t *config.Table, key string) role {
	r := role{key: key, column: strings.TrimSpace(t.Text(key, "")), place: t.Place(key)}
	if v := t.Peek(key); v != nil && v.Scalar() && !r.set() {
		t.Errorf(v, "%s is blank", key).Remedy("set it to a column's name")
	}
	return r
}

func requireRole(t *config.Table, key, purpose string) role {
	t.Require(key, purpose)
	return readRole(t, key)
}

// readRoles reads a list of columns, and gives each a slot.
func readRoles(t *config.Table, key string, slot func(role) role) []role {
	var roles []role
	for _, column := range t.Texts(key) {
		if strings.TrimSpace(column) == "" {
			t.Errorf(t.Peek(key), "%s has a blank name", key).Remedy("set it to a column's name")
		}
		roles = append(roles, slot(role{key: key, column: strings.TrimSpace(column), place: t.Place(key)}))
	}
	return roles
}

// constant says that a role's value belongs to the subject, and not to a row.
func (s *Settings) constant(r role) role {
	if r.set() {
		r.slot = len(s.constants)
		s.constants = append(s.constants, r)
	}
	return r
}

// measure says that a role's value belongs to the row.
func (s *Settings) measure(r role) role {
	if r.set() {
		r.slot = len(s.measured)
		s.measured = append(s.measured, r)
	}
	return r
}

// marks is a set of facts about a subject, a bit for each. A subject has one if any of its rows does.
type marks uint64

// These mark a row that says so in words. The other bits stand for the settings' markers.
const (
	died marks = 1 << iota
	completed
	lost // ADaM's EVNTDESC ends follow-up in a loss, a withdrawal or completion
	firstMarker
)

func markOf(marker int) marks { return firstMarker << marker }

// mark returns the bit of the subjects who meet a condition, or none if there is no condition.
func (s *Settings) mark(c *condition.Condition) marks {
	if c == nil {
		return 0
	}
	s.markers = append(s.markers, c)
	return markOf(len(s.markers) - 1)
}

// clauses returns those of every condition.
func (s *Settings) clauses() (all []*condition.Clause) {
	conditions := []*condition.Condition{s.where, s.population, s.event, s.response, s.dropout}
	conditions = append(conditions, s.markers...)
	for _, c := range conditions {
		all = append(all, c.Clauses()...)
	}
	return all
}

// roles returns every column that the settings use.
func (s *Settings) roles() []role {
	roles := slices.Concat([]role{s.subject, s.on, s.visit}, s.constants, s.measured)
	for _, c := range s.clauses() {
		roles = append(roles, roleOf(c))
	}
	for _, e := range s.intercurrent {
		roles = append(roles, e.against)
	}
	return slices.DeleteFunc(roles, func(r role) bool { return !r.set() })
}

// columnNames returns every column that the pipeline file names.
func (s *Settings) columnNames() []string {
	var names []string
	for _, r := range s.roles() {
		if !r.optional && !slices.Contains(names, r.column) {
			names = append(names, r.column)
		}
	}
	return names
}

// listed reports whether a column's name is among some, in any letter case.
func listed(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) })
}
