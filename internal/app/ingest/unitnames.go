package ingest

import (
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/models"
)

// Brackets hold many things, so only what is listed here is taken for a unit.
var (
	// unitSymbol keeps to its letter case, since (M), (PM) and (MM) are no units.
	unitSymbol = lazy.Regexp(`^([mµμunp]?g|[cmµμ]?m(\^?[23]|[²³])?|[mdf]?L|[md]l|m?s|h|min|k?Pa|I?U|dB|%|°[CF])$`)
	unitWord   = lazy.Regexp(`(?i)^(kg|lbs?|mm ?Hg|cm ?H2O|bpm|m?sec|[mµμunp]?mol|kcal|points|letters|` +
		`seconds|minutes|hours|days|weeks|months|years|(kilo|milli)?grams|(milli)?lit(re|er)s|` +
		`(centi|milli)?met(re|er)s)$`)
	// unitTerm is one side of a ratio, as in mL/min/1.73 m2 or 10^9/L.
	unitTerm = lazy.Regexp(`(?i)^(x? ?10(\^|\*\*?|e)\d+|([\d.]+ ?)?` +
		`([kdcmµμunpf]?(g|l|m|mol|eq|iu|u|kat|osm)(\^?[23]|[²³])?|` +
		`s|sec|min|h|hr|(hour|day|week|month|year)s?|beats|breaths|cells|copies))$`)
	// noUnit matches what a column of units holds for a quantity that has none.
	noUnit = lazy.Regexp(`(?i)^(n/?a|none|no ?units?|units?|unitless|unknown|not applicable|` +
		`score|scale|ratio|index|count|fraction|[\d.\s-]*)$`)

	lastBrackets = lazy.Regexp(`^(.*\S)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])$`)
	lastTimeUnit = lazy.Regexp(`(?i)^(.*\S)(?:,| in) (hours|days|weeks|months|years)$`)
)

var timeUnits = []models.TimeUnit{models.Hours, models.Days, models.Weeks, models.Months, models.Years}

func isUnit(text string) bool {
	terms := strings.Split(text, "/")
	if len(terms) == 1 {
		return unitSymbol().MatchString(text) || unitWord().MatchString(text)
	}
	for _, term := range terms {
		if !unitTerm().MatchString(strings.TrimSpace(term)) {
			return false
		}
	}
	return true
}

var unitSynonyms = map[string]string{
	"kilogram": "kg", "gram": "g", "milligram": "mg", "pound": "lb", "litre": "l", "liter": "l",
	"millilitre": "ml", "milliliter": "ml", "metre": "m", "meter": "m", "beats/min": "bpm", "percent": "%",
	"h": "hour", "hr": "hour", "d": "day", "wk": "week", "mo": "month", "yr": "year", "minute": "min",
}

// unitKey is the same for the usual spellings of a unit.
func unitKey(unit string) string {
	key := strings.NewReplacer(" ", "", "^", "", "µ", "u", "μ", "u", "²", "2", "³", "3").Replace(strings.ToLower(unit))
	if len(key) > len("ms") {
		key = strings.TrimSuffix(key, "s")
	}
	if short, known := unitSynonyms[key]; known {
		return short
	}
	return key
}

// timeUnitOf returns "" for a text that names none.
func timeUnitOf(text string) models.TimeUnit {
	for _, unit := range timeUnits {
		if unitKey(text) == unit.One() {
			return unit
		}
	}
	return ""
}

// cutUnit parts "Weight (kg)" into its name and its unit. The brackets may also hold a unit that is known otherwise.
func cutUnit(text, known string) (name, unit string) {
	parts := lastBrackets().FindStringSubmatch(text)
	if parts == nil {
		return text, ""
	}
	unit = strings.TrimSpace(parts[2] + parts[3])
	if isUnit(unit) || known != "" && unitKey(unit) == unitKey(known) {
		return parts[1], unit
	}
	return text, ""
}

// cutTimeUnit is cutUnit for a time, which may also end as "Time to death in days" does.
func cutTimeUnit(text string) (name, unit string) {
	if parts := lastTimeUnit().FindStringSubmatch(text); parts != nil {
		return parts[1], parts[2]
	}
	if parts := lastBrackets().FindStringSubmatch(text); parts != nil && timeUnitOf(parts[2]+parts[3]) != "" {
		return parts[1], parts[2] + parts[3]
	}
	return cutUnit(text, "")
}
