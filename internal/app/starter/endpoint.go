package starter

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

var namesCount = lazy.Regexp(`(?i)^(total )?(number|count|no\.) of `)

func (d *draft) guessEndpoint() models.Endpoint {
	response := findIn(&d.Profile, responseNames...)
	switch {
	case findIn(&d.Profile, "CNSR") != nil:
		return models.TimeToEvent
	case d.hasSlopes():
		return models.Slope
	case d.eventColumn() != nil:
		return models.TimeToEvent
	case d.countColumn() != nil || d.termColumn() != nil:
		return models.Count
	case response != nil && d.isBinary(response):
		return models.Binary
	case d.criterion() != nil && (d.visits == nil || findIn(&d.Profile, outcomeNames...) == nil):
		return models.Binary
	case d.onlyYesOrNo() != nil:
		return models.Binary
	}
	return models.Repeated
}

func (d *draft) hasSlopes() bool {
	time := findIn(&d.Profile, timeNames...)
	followUp := d.find(followUpNames...)
	return d.visit < 0 && time != nil && followUp != nil && time != followUp && d.find(deathNames...) != nil &&
		(d.repeats || d.subject < 0)
}

// isFlat reports whether the file has no visits, and one row a subject.
func (d *draft) isFlat() bool { return d.visits == nil && !d.repeats }

// eventTime returns the column of times to an event in a file without CNSR, or nil.
func (d *draft) eventTime() *tabular.ColumnProfile {
	time := d.findNumbers(slices.Concat([]string{"AVAL"}, durationNames)...)
	if time == nil || isYesOrNo(time) {
		return nil
	}
	return time
}

// eventColumn returns the column that tells an event from censoring in a file without CNSR, or nil.
func (d *draft) eventColumn() *tabular.ColumnProfile {
	if !d.isFlat() || d.eventTime() == nil {
		return nil
	}
	status := findIn(&d.Profile, eventNames...)
	if status != nil {
		return status
	}
	return d.onlyYesOrNo()
}

// countColumn returns the column of each subject's number of events, or nil.
func (d *draft) countColumn() *tabular.ColumnProfile {
	if d.repeats || d.subject < 0 || len(d.visits) > 1 {
		return nil
	}
	name := findIn(&d.Profile, "PARAM")
	if name != nil && namesCount().MatchString(name.Values[0]) && d.find(baselineNames...) == nil {
		return d.findNumbers("AVAL")
	}
	return d.findNumbers(countNames...)
}

// termColumn returns the column that names the event in a file with a row for each, or nil.
func (d *draft) termColumn() *tabular.ColumnProfile {
	if findIn(&d.Profile, outcomeNames...) != nil {
		return nil
	}
	return findIn(&d.Profile, termNames...)
}

// onlyYesOrNo returns the one column of yes and no in a file that has nothing else like an outcome, or nil.
func (d *draft) onlyYesOrNo() *tabular.ColumnProfile {
	hasOutcome := findIn(&d.Profile, slices.Concat(outcomeNames, countNames)...) != nil
	if !d.isFlat() || hasOutcome || d.wideColumns() != nil {
		return nil
	}
	otherRoles := slices.Concat(armNames, []string{"SEX", "GENDER", "MALE", "FEMALE"})
	var found []*tabular.ColumnProfile
	for i := range d.Summary {
		c := &d.Summary[i]
		name := strings.ToUpper(c.Name)
		isFlag := strings.HasSuffix(name, "FL") || strings.HasSuffix(name, "FN")
		numbersArms := slices.Contains(armNames, strings.TrimSuffix(name, "N"))
		if len(c.Values) == 2 && isYesOrNo(c) && !isFlag && !numbersArms && !slices.Contains(otherRoles, name) {
			found = append(found, c)
		}
	}
	if len(found) != 1 {
		return nil
	}
	return found[0]
}

// isBinary reports whether a response is yes or no, or else is text in a file that has no other outcome.
func (d *draft) isBinary(response *tabular.ColumnProfile) bool {
	if isYesOrNo(response) {
		return true
	}
	return response.Holds() == tabular.TextType && findIn(&d.Profile, outcomeNames...) == nil
}

var yesOrNo = lazy.Regexp(`(?i)^([01yn]|yes|no|true|false)$`)

func isYes(value string) bool {
	return yesOrNo().MatchString(value) && strings.ContainsAny(value[:1], "yYtT1")
}

func isYesOrNo(c *tabular.ColumnProfile) bool {
	return !slices.ContainsFunc(c.Values, func(v string) bool { return !yesOrNo().MatchString(v) })
}

func (d *draft) writeOutcome(endpoint models.Endpoint) {
	switch endpoint {
	case models.TimeToEvent:
		d.timeToEvent()
	case models.Count:
		d.count()
	case models.Slope:
		d.slope()
	case models.Binary:
		d.binary()
	default:
		d.repeated()
	}
}
