package starter

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

var (
	baselineNames = []string{"BASE", "BASELINE", "BASVAL"}
	outcomeNames  = []string{"AVAL", "VALUE", "OUTCOME", "SCORE", "Y", "CHG", "CHANGE", "PCHG"}
	responseNames = []string{"AVALC", "RESPONSE", "RESPONDER", "RESP", "AVAL", "OUTCOME", "EVENT"}
	timeNames     = []string{"OBSTIME", "YEARS", "YEAR", "MONTHS", "DAYS", "T", "ADY", "TIME"}
	followUpNames = []string{"FOLLOWUP", "FOLLOW_UP", "FUTIME", "SURVTIME", "F", "TIME"}
	deathNames    = []string{"DEATH", "DIED", "DEAD", "DTHFL", "WITHDREW", "STATUS", "EVENT"}

	yesOrNo  = lazy.Regexp(`(?i)^([01yn]|yes|no|true|false)$`)
	numbered = lazy.Regexp(`^(\D+)\d+$`)
)

func (d *draft) guessEndpoint() models.Endpoint {
	time := findIn(&d.Profile, timeNames...)
	followUp := d.find(followUpNames...)
	response := findIn(&d.Profile, responseNames...)
	switch {
	case findIn(&d.Profile, "CNSR") != nil:
		return models.TimeToEvent
	case d.visit < 0 && time != nil && followUp != nil && time != followUp && d.find(deathNames...) != nil:
		return models.Slope
	case response != nil && d.isBinary(response):
		return models.Binary
	}
	return models.Repeated
}

// isBinary reports whether a response is yes or no, or else is text in a file that has no other outcome.
func (d *draft) isBinary(response *tabular.ColumnProfile) bool {
	if isYesOrNo(response) {
		return true
	}
	return response.Holds() == tabular.TextType && findIn(&d.Profile, outcomeNames...) == nil
}

func isYes(value string) bool {
	return yesOrNo().MatchString(value) && strings.ContainsAny(value[:1], "yYtT")
}

func isYesOrNo(c *tabular.ColumnProfile) bool {
	return !slices.ContainsFunc(c.Values, func(v string) bool { return !yesOrNo().MatchString(v) })
}

func (d *draft) writeOutcome(endpoint models.Endpoint) {
	d.set("endpoint", string(endpoint), `one of "repeated", "binary", "time-to-event", "count" and "slope"`)
	if endpoint == models.Repeated || endpoint == models.Slope {
		d.line(`# unit = ""   # the outcome's; by default from AVALU or PARAM`)
	}
	if endpoint == models.TimeToEvent || endpoint == models.Slope {
		d.line(`# time_unit = ""   # "days", "weeks", "months" or "years", if the data do not say`)
	}
	switch endpoint {
	case models.TimeToEvent:
		d.role("time", "the time to the event or to censoring", "AVAL", "TIME")
		d.line("event = { %s = 0 }", config.Key(d.find("CNSR").Name))
	case models.Slope:
		d.slope()
	case models.Binary:
		d.binary(findIn(&d.Profile, responseNames...))
		d.suggestCovariates()
	default:
		if d.visits == nil {
			d.wide()
		} else {
			d.long()
		}
		d.suggestCovariates()
	}
}

func (d *draft) binary(response *tabular.ColumnProfile) {
	if isYesOrNo(response) {
		d.set("outcome", response.Name, "blank for a dropout")
		return
	}
	remark := "the values that are a response, of " + fault.Quoted(response.Values, 10)
	d.line("outcome = { %s = [%q] }%s", config.Key(response.Name), Blank, comment(remark))
	d.line(`dropout = { %s = ["", "NE"] }   # the values that mean no assessment`, config.Key(response.Name))
	d.blanks = append(d.blanks, "outcome: "+remark)
}

func (d *draft) slope() {
	d.role("time", "the time of each measurement", timeNames...)
	d.role("outcome", "the outcome", append(slices.Clone(outcomeNames), d.onlyMeasurement())...)
	d.role("followup", "the time at which follow-up ended", followUpNames...)
	death := d.find(deathNames...)
	happened := "1"
	if death.Holds() == tabular.TextType {
		happened = config.Quote(Blank)
		if i := slices.IndexFunc(death.Values, isYes); i >= 0 {
			happened = config.Quote(death.Values[i])
		} else {
			d.blanks = append(d.blanks, "event: the value that marks death or withdrawal")
		}
	}
	d.line("event = { %s = %s }   # death or withdrawal", config.Key(death.Name), happened)
}

// onlyMeasurement returns the one column of many numbers that has no other role, or "".
func (d *draft) onlyMeasurement() string {
	otherRoles := slices.Concat(subjectNames, timeNames, followUpNames)
	var names []string
	for i := range d.Summary {
		c := &d.Summary[i]
		hasRole := slices.Contains(otherRoles, strings.ToUpper(c.Name))
		if c.Many && c.Holds() == tabular.NumberType && !hasRole {
			names = append(names, c.Name)
		}
	}
	if len(names) != 1 {
		return ""
	}
	return names[0]
}

func (d *draft) long() {
	column := d.Columns[d.visit]
	d.set("visit", column.Name, column.Label)
	scheduled := d.scheduled()
	unnumbered := func(label string) bool {
		return !strings.ContainsAny(label, "0123456789") && !namesBaseline().MatchString(label)
	}
	if len(scheduled) < len(d.visits) || d.blankVisit || slices.ContainsFunc(scheduled, unnumbered) {
		for i, label := range scheduled {
			scheduled[i] = config.Quote(label)
		}
		d.line("visits = [%s]   # in order; rows at other visits are left out", strings.Join(scheduled, ", "))
	}
	d.role("outcome", "the outcome", outcomeNames...)
	if d.find(baselineNames...) != nil || !d.hasBaselineRows() {
		d.role("baseline",
			"the baseline value (or false for an outcome that has none; remove this line to take the first visit)",
			baselineNames...)
	}
}

// wide takes the longest run of numeric columns that differ only in a number, such as m0, m1, m3.
func (d *draft) wide() {
	byStem := map[string][]string{}
	var best []string
	for i := range d.Summary {
		c := &d.Summary[i]
		parts := numbered().FindStringSubmatch(c.Name)
		if parts == nil || c.Holds() != tabular.NumberType {
			continue
		}
		stem := parts[1]
		byStem[stem] = append(byStem[stem], config.Quote(c.Name))
		if len(byStem[stem]) > len(best) {
			best = byStem[stem]
		}
	}
	if len(best) < 2 {
		d.set("visit", Blank, "the column of visits; for wide data remove this line, and list the columns in outcome")
		d.set("outcome", Blank, "the column that is the outcome")
		return
	}
	slices.SortFunc(best, natural.Compare)
	d.line("outcome = [%s]   # one column a visit, the baseline first", strings.Join(best, ", "))
}

func (d *draft) suggestCovariates() {
	var names []string
	for _, group := range [][]string{{"AGE"}, {"SEX", "GENDER"}} {
		if c := d.find(group...); c != nil {
			names = append(names, config.Quote(c.Name))
		}
	}
	d.line("# covariates = [%s]", strings.Join(names, ", "))
}
