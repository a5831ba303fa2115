package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// ratio is a scale that lacuna recognises only to question it.
const ratio models.Scale = "ratio"

var scaleNames = map[string]models.Scale{"CHG": models.Change, "CHANGE": models.Change, "PCHG": models.PercentChange}

// percentName matches other common names for a percent change.
var percentName = lazy.Regexp(`(?i)^(p|pct|perc|percent)[_. ]?(chg|change)$`)

// readScale reads `change`, whose default goes by the outcome's name until the values have been seen.
func (s *Settings) readScale(t *config.Table) {
	if len(s.outcomes) == 1 {
		s.scale = scaleNames[strings.ToUpper(s.outcomes[0].column)]
		if percentName().MatchString(s.outcomes[0].column) {
			s.scale = models.PercentChange
		}
	}
	if v := t.Value("change"); v != nil {
		scales := map[string]models.Scale{
			"false":     models.Measured,
			"true":      models.Change,
			`"percent"`: models.PercentChange,
		}
		scale, known := scales[v.String()]
		if !known {
			t.Errorf(v, "change is %s", v).Remedy(`write true or false, without quotes, or "percent"`)
		}
		s.scale = scale
		s.scaleStated = true
	}
	if s.noBaseline {
		s.scale = models.Measured // there is nothing to add a change to
		s.scaleStated = true
	}
	if s.scale != models.Measured {
		t.Require("baseline",
			"the baseline column, since the outcome is a change from it (if it is not, set change = false)")
	}
}

// outcomeScale is what a repeated outcome's column holds.
type outcomeScale struct {
	kind models.Scale
	// settled says that the settings or another column bear that out, or that it has been questioned already.
	settled bool
	source  string // the column of which it is the change, if one was found
}

// scaleSurvey looks for a column of which the outcome is the change, percent change or ratio from baseline.
type scaleSurvey struct {
	settings   *Settings
	layout     *layout
	candidates []scaleCandidate
	rows       int
}

// scaleCandidate is a column and a scale, with sums of squares over the rows that have both it and the outcome y.
type scaleCandidate struct {
	column     int
	scale      models.Scale
	count      int
	size       float64 // Σ y²
	asMeasured float64 // Σ (y − the column's value)²
	misfit     float64 // Σ (y − the column's value on the scale)²
}

func newScaleSurvey(s *Settings, l *layout) *scaleSurvey {
	survey := &scaleSurvey{settings: s, layout: l}
	if !s.baseline.set() {
		return survey
	}
	for j := range l.main.Columns {
		if l.isAnalysed(j) {
			continue
		}
		for _, scale := range []models.Scale{models.Change, models.PercentChange, ratio} {
			survey.candidates = append(survey.candidates, scaleCandidate{column: j, scale: scale})
		}
	}
	return survey
}

// onScale returns what a value is on a scale.
func onScale(scale models.Scale, value, baseline float64) float64 {
	switch scale {
	case models.PercentChange:
		return 100 * (value - baseline) / baseline
	case ratio:
		return value / baseline
	}
	return value - baseline
}

func (v *scaleSurvey) see(rec *record, row fileRow) {
	if len(v.candidates) == 0 {
		return
	}
	s := v.settings
	y := numberIn(rec.value(s.outcomes[len(s.outcomes)-1]))
	baseline := numberIn(row.cell(v.layout.constants[s.baseline.slot]))
	if math.IsNaN(y+baseline) || y == 0 {
		return
	}
	for i := range v.candidates {
		c := &v.candidates[i]
		value := numberIn(row.cell(location{main: c.column, joined: -1, optional: true}))
		if math.IsNaN(value) || baseline == 0 && c.scale != models.Change {
			continue
		}
		misfit := y - onScale(c.scale, value, baseline)
		c.count++
		c.size += y * y
		c.asMeasured += (y - value) * (y - value)
		c.misfit += misfit * misfit
	}
	// Columns that are plainly something else are dropped, so that a wide file costs no more to read.
	const batch = 500
	v.rows++
	if v.rows%batch == 0 {
		isHopeless := func(c scaleCandidate) bool { return c.count == 0 || c.misfit > c.size/2 }
		v.candidates = slices.DeleteFunc(v.candidates, isHopeless)
	}
}

// best returns the closest candidate, if it fits to within rounding.
func (v *scaleSurvey) best() (best scaleCandidate, found bool) {
	const leastRows = 3
	const rounding = 0.005
	for _, c := range v.candidates {
		enoughRows := c.count >= leastRows && 2*c.count > v.rows
		fits := enoughRows && c.misfit < rounding*min(c.size, c.asMeasured)
		if fits && (!found || c.misfit/c.size < best.misfit/best.size) {
			best = c
			found = true
		}
	}
	return best, found
}

var scaleWords = map[models.Scale]string{
	models.Measured:      "value as measured",
	models.Change:        "change",
	models.PercentChange: "percent change",
}

// settle lets the values overrule the outcome's name, and question what the settings state.
func (v *scaleSurvey) settle(log *logbook) outcomeScale {
	s := v.settings
	c, found := v.best()
	if !found {
		return outcomeScale{kind: s.scale, settled: s.scaleStated}
	}
	outcome := s.outcomes[len(s.outcomes)-1].column
	source := v.layout.main.Columns[c.column].Name
	switch {
	case c.scale == ratio:
		log.warn("%s is the ratio of %s to %s, so it is not on the baseline's scale. "+
			"The differences between arms hold, but an arm's change from baseline, and all that rests on it, "+
			"means nothing.",
			outcome, source, s.baseline.column).
			remedy(`Set outcome = %q with transform = "log" for ratios to baseline, or analyse the percent change.`,
				source)
		return outcomeScale{kind: s.scale, settled: true}
	case c.scale == s.scale:
	case s.scaleStated:
		log.warn("%s is the %s from %s to %s, and is said to be a %s.",
			outcome, scaleWords[c.scale], s.baseline.column, source, scaleWords[s.scale]).
			remedy("Remove the key change, unless it is meant.")
		return outcomeScale{kind: s.scale, settled: true}
	default:
		log.remark("%s is the %s from %s to %s, and is analysed as such.",
			outcome, scaleWords[c.scale], s.baseline.column, source)
	}
	if len(s.outcomes) > 1 {
		source = ""
	}
	return outcomeScale{kind: c.scale, settled: true, source: source}
}

// applyScale turns a change back into the value, so that every model sees one kind of number. A
// percent change stays as it is, since it is the quantity to be modelled.
func applyScale(s *Settings, scale outcomeScale, shared bool, trial *models.Trial, log *logbook) {
	trial.Scale = scale.kind
	switch {
	case scale.kind == models.Change:
		for _, subject := range trial.Subjects {
			for k := 1; k < len(subject.Y); k++ {
				subject.Y[k] += subject.Y[0]
			}
		}
		log.note("The outcome is " + s.baseline.column + " plus the change from it.")
	case scale.kind == models.PercentChange:
		log.note("After baseline, the outcome is the percent change from " + s.baseline.column + ".")
	case !scale.settled:
		questionScale(trial.Subjects, shared, log)
	}
}

// questionScale warns of an outcome that does not look like its own baseline.
func questionScale(subjects []models.Subject, shared bool, log *logbook) {
	baselines := models.Observed(subjects, 0)
	values := models.Observed(subjects, 1)
	if len(baselines) < 10 || len(values) == 0 {
		return
	}
	lowest := slices.Min(baselines)
	highest := slices.Max(baselines)
	negative, within := 0, 0
	for _, y := range values {
		if y < 0 {
			negative++
		}
		if lowest <= y && y <= highest {
			within++
		}
	}
	sizeRatio := medianSize(values) / medianSize(baselines)
	sizesDiffer := sizeRatio > 5 || sizeRatio < 1.0/5
	oftenNegative := 5*negative > len(values) || highest == 0 && negative > 0
	switch {
	case lowest >= 0 && oftenNegative:
		log.warn("The outcome is often negative and the baseline never is, so it looks like a change from baseline.").
			remedy(`Set change to true, "percent" or false, with baseline, ` +
				"so that the arms' means are on the right scale.")
	case !shared && 10*within < len(values) && sizesDiffer:
		log.warn("The outcome is typically %s at the first visit, and its baseline %s, "+
			"so their scales seem to differ. An arm's change from baseline would then mean nothing.",
			exhibit.Short(medianSize(values), 3), exhibit.Short(medianSize(baselines), 3)).
			remedy("Set change = false if they are on one scale.")
	}
}

// medianSize returns the median of some numbers without their signs.
func medianSize(values []float64) float64 {
	sizes := make([]float64, len(values))
	for i, x := range values {
		sizes[i] = math.Abs(x)
	}
	return stats.Quantile(sizes, 0.5)
}
