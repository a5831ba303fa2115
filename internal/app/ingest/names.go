package ingest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

var (
	// valueColumn matches the columns that hold whatever PARAM names.
	valueColumn  = lazy.Regexp(`(?i)^(AVALC?|VALUE|RESULT|OUTCOME|SCORE|Y)$`)
	genericLabel = lazy.Regexp(`(?i)^(analysis (value|criterion)|criterion \d|baseline value|` +
		`((percent|%) )?change (from|to) baseline( \(.*\))?$|ratio to baseline$|` +
		`(numeric|character) (result|finding)|result or finding|(value|result|outcome)$)`)
	timeTo  = lazy.Regexp(`(?i)^time (?:from .+? )?(?:to|until) (.+)$`)
	noEvent = lazy.Regexp(`(?i)^(the |an |first )?event$|censor|follow-?up|last contact`)
	countOf = lazy.Regexp(`(?i)^(total )?(number|no\.|count) of `)
	// statusColumn says whether a parameter's own event happened.
	statusColumn = lazy.Regexp(`(?i)CNSR|^((is.?)?censored|event|status)$`)
	dayColumn    = lazy.Regexp(`(?i)^(ADY|ASTDY|AENDY|TRTDURD)$`)
)

// readNames reads the keys that name the outcome and its units.
func (s *Settings) readNames(t *config.Table) {
	s.label = t.Text("label", "")
	if s.endpoint == models.Repeated || s.endpoint == models.Slope {
		s.unit = strings.TrimSpace(t.Text("unit", ""))
	}
	if s.endpoint == models.Repeated || s.endpoint == models.Binary {
		return
	}
	var names []string
	for _, unit := range timeUnits {
		names = append(names, string(unit))
	}
	t.Offer("time_unit", names)
	stated := t.Text("time_unit", "")
	s.timeUnit = timeUnitOf(stated)
	if s.timeUnit == "" && t.Has("time_unit") {
		t.Errorf(t.Peek("time_unit"), "time_unit is %q", stated).Remedy("use one of %s", strings.Join(names, ", "))
	}
}

// naming finds what the files call the outcome.
type naming struct {
	settings *Settings
	rows     *rows
	draft    draft
	log      *logbook

	// What the analysed rows agree on, or "".
	parameter, parameterCode, unit string
}

// nameOutcome gives the trial its name and its units. Where the files leave a doubt, it takes none from them.
func nameOutcome(s *Settings, rows *rows, d draft, log *logbook) {
	n := naming{settings: s, rows: rows, draft: d, log: log}
	n.surveyRows()
	name := ""
	switch s.endpoint {
	case models.TimeToEvent:
		name = n.nameEvent()
	case models.Count:
		name = n.nameCount()
		n.settleTimeUnit(n.cluesOfTime(s.followUp))
	case models.Slope:
		name = n.nameMeasurement()
		n.settleTimeUnit(slices.Concat(n.cluesOfTime(s.time), n.cluesOfTime(s.followUp)))
	case models.Repeated:
		name = n.nameMeasurement()
	case models.Binary:
		name = n.nameResponse()
	}
	d.trial.Outcome = cmp.Or(s.label, name, d.trial.Outcome)
}

func (n *naming) surveyRows() {
	seen := map[*traits]bool{}
	var names, codes, units []string
	for _, source := range n.draft.sources {
		for i := range source.records {
			if t := source.records[i].traits; !seen[t] {
				seen[t] = true
				names = append(names, t.parameterName)
				codes = append(codes, t.parameterCode)
				units = append(units, t.unit)
			}
		}
	}
	name, oneName := onlyText(names, match.Key)
	code, oneCode := onlyText(codes, match.Key)
	if oneName && oneCode {
		n.parameter = name
		n.parameterCode = code
	}
	n.unit, _ = onlyText(units, unitKey)
}

// onlyText returns the tidiest spelling of the one value among some, and whether there is at most one.
func onlyText(texts []string, key func(string) string) (only string, agree bool) {
	for _, text := range texts {
		switch {
		case text == "" || text == only:
		case only != "" && key(text) != key(only):
			return "", false
		case only == "" || cmp.Or(match.ByTidiness(text, only), strings.Compare(text, only)) < 0:
			only = text
		}
	}
	return only, true
}

// useParameter returns PARAM, having noted that it describes the values that are analysed.
func (n *naming) useParameter() string {
	n.log.account.Codes.Parameter = n.parameter
	n.log.account.Codes.ParameterCode = n.parameterCode
	return n.parameter
}

// labelOf returns a column's label, unless that would fit any outcome.
func (n *naming) labelOf(column string) string {
	l := n.rows.layout
	label := ""
	switch at := l.implied(column); {
	case column == "":
	case at.main >= 0:
		label = l.main.Columns[at.main].Label
	case at.joined >= 0:
		label = l.joined.kept[at.joined].Label
	}
	if genericLabel().MatchString(label) {
		return ""
	}
	return label
}

func (n *naming) nameMeasurement() string {
	s := n.settings
	column := s.quantity().column
	change, isChange := scaleNames[strings.ToUpper(column)]
	measured := n.draft.trial.Scale == models.Measured
	// A change that is not added to a baseline is itself the outcome.
	bareChange := isChange && measured

	labelled := column
	if !measured {
		labelled = n.rows.scale.source
	} else if len(s.outcomes) > 1 || bareChange {
		labelled = ""
	}
	parameter := ""
	if bareChange {
		parameter = n.parameter
	} else if isChange || measured && valueColumn().MatchString(column) {
		parameter = n.useParameter()
	}
	known := cmp.Or(n.unit, s.unit)
	parameter, parameterUnit := cutUnit(parameter, known)
	label, labelUnit := cutUnit(n.labelOf(labelled), known)
	clues := []unitClue{
		{unit: n.unitOfRows(column), source: n.rows.unitColumn},
		{unit: parameterUnit, source: "PARAM"},
		{unit: labelUnit, source: "the label of " + labelled},
	}
	if bareChange && change == models.PercentChange {
		clues = nil
	}
	n.draft.trial.Unit = n.settleUnit("unit", s.unit, clues)
	if bareChange && parameter != "" {
		return scaleWords[change] + " in " + parameter
	}
	if measured && valueColumn().MatchString(column) || isChange && !bareChange {
		return cmp.Or(parameter, label, n.parameterCode) // which says more than AVAL does
	}
	return cmp.Or(parameter, label)
}

func (n *naming) nameResponse() string {
	if n.settings.response != nil {
		return "" // PARAM names what the condition is on, and not the response
	}
	return n.nameColumn(n.settings.outcomes[0].column)
}

func (n *naming) nameCount() string {
	if n.settings.listsEvents() {
		return ""
	}
	return countOf().ReplaceAllString(n.nameColumn(n.settings.outcomes[0].column), "")
}

func (n *naming) nameColumn(column string) string {
	if valueColumn().MatchString(column) {
		return cmp.Or(n.useParameter(), n.labelOf(column), n.parameterCode)
	}
	return n.labelOf(column)
}

// nameEvent takes the event from a name such as "Time to Relapse". One such as "Overall Survival" names no event,
// and is the estimand's variable instead.
func (n *naming) nameEvent() string {
	s := n.settings
	ownEvent := !s.isLifeTable()
	for _, c := range s.event.Clauses() {
		ownEvent = ownEvent && statusColumn().MatchString(c.Column)
	}
	clues := n.cluesOfTime(s.time)
	clues = append(clues, unitClue{unit: n.unitOfRows(s.time.column), source: n.rows.unitColumn}, n.clueOfDates())
	parameter, unit := cutTimeUnit(n.parameter)
	if valueColumn().MatchString(s.time.column) {
		clues = append(clues, unitClue{unit: unit, source: "PARAM"})
		if ownEvent {
			n.useParameter()
		}
	}
	n.settleTimeUnit(clues)
	if !ownEvent {
		return ""
	}
	label, _ := cutTimeUnit(n.labelOf(s.time.column))
	parts := timeTo().FindStringSubmatch(cmp.Or(parameter, label))
	if parts != nil && !noEvent().MatchString(parts[1]) {
		return parts[1]
	}
	if estimand := &n.log.account.Estimand; s.label == "" {
		estimand.Variable = cmp.Or(estimand.Variable, parameter)
	}
	return ""
}
