package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

var scaleNames = map[string]models.Scale{"CHG": models.Change, "CHANGE": models.Change, "PCHG": models.PercentChange}

// percentName matches other common names for a percent change.
var percentName = lazy.Regexp(`(?i)^(p|pct|perc|percent)[_. ]?(chg|change)$`)

// readScale reads `change`, whose default goes by the outcome's name until the values have been seen.
func (s *Settings) readScale(t *config.Table) {
	if len(s.outcomes) == 1 {
		if s.scale = scaleNames[strings.ToUpper(s.outcomes[0].column)]; percentName().MatchString(s.outcomes[0].column) {
			s.scale = models.PercentChange
		}
	}
	v := t.Value("change")
	if s.scaleStated = v != nil; s.scaleStated {
		scale, known := map[string]models.Scale{"false": models.Measured, "true": models.Change, `"percent"`: models.PercentChange}[v.String()]
		if s.scale = scale; !known {
			t.Errorf(v, `change is %s; write true or false, without quotes, or "percent"`, v)
		}
	}
	if s.noBaseline {
		s.scale, s.scaleStated = models.Measured, true // there is nothing to add it to
	}
	if s.scale != models.Measured {
		t.Require("baseline", "the baseline column, since the outcome is a change from it (if it is not, set change = false)")
	}
}

// scaleSurvey looks for a column of which the outcome is the change or the percent change from baseline.
type scaleSurvey struct {
	candidates []scaleCandidate
	rows       int
	source     string // the column that was found
}

// scaleCandidate holds sums of squares: of the outcome, of its distance from the column itself, and
// of its distance from the column's change on a scale.
type scaleCandidate struct {
	column                   int
	scale                    models.Scale
	count                    int
	size, asMeasured, misfit float64
}

func (g *gatherer) startScales() {
	g.unusedBaseline = location{main: -1, joined: -1}
	if g.endpoint != models.Repeated {
		return
	}
	g.scales = new(scaleSurvey)
	for j, column := range g.info.Columns {
		switch {
		case g.isAnalysed(j) && g.baseline.set():
		case g.baseline.set():
			g.scales.candidates = append(g.scales.candidates, scaleCandidate{column: j, scale: models.Change}, scaleCandidate{column: j, scale: models.PercentChange})
		case baselineColumn().MatchString(column.Name) && !g.isAnalysed(j):
			g.unusedBaseline.main = j
		}
	}
	if g.joinedFile != nil && !g.baseline.set() && g.unusedBaseline.main < 0 {
		g.unusedBaseline.joined = slices.IndexFunc(g.joinedFile.info.Columns, func(c tabular.Column) bool {
			return baselineColumn().MatchString(c.Name) && !listed(g.columnNames(), c.Name)
		})
	}
}

func (g *gatherer) surveyScale(rec *record, row tabular.Row, joined *joinedRow) {
	if at := g.unusedBaseline; at.main >= 0 {
		rec.unusedBaseline = tabular.Glance(row, at.main).Parsed()
	} else if at.joined >= 0 && joined != nil {
		rec.unusedBaseline = joined.cells[at.joined].Parsed()
	}
	if g.scales == nil || len(g.scales.candidates) == 0 {
		return
	}
	outcome, baseline := g.value(*rec, g.outcomes[len(g.outcomes)-1]).Parsed(), g.cell(g.baseline, row, joined).Parsed()
	if outcome.Kind != tabular.Number || baseline.Kind != tabular.Number || outcome.Number == 0 {
		return
	}
	y, base := outcome.Number, baseline.Number
	for i := range g.scales.candidates {
		c := &g.scales.candidates[i]
		cell := tabular.Glance(row, c.column).Parsed()
		if cell.Kind != tabular.Number || base == 0 && c.scale == models.PercentChange {
			continue
		}
		expected := cell.Number - base
		if c.scale == models.PercentChange {
			expected *= 100 / base
		}
		c.count++
		c.size += y * y
		c.asMeasured += (y - cell.Number) * (y - cell.Number)
		c.misfit += (y - expected) * (y - expected)
	}
	// Columns that are plainly something else are dropped, so that a wide file costs no more to read.
	const batch = 500
	if g.scales.rows++; g.scales.rows%batch == 0 {
		g.scales.candidates = slices.DeleteFunc(g.scales.candidates, func(c scaleCandidate) bool { return c.count == 0 || c.misfit > c.size/2 })
	}
}

// best returns the closest candidate, if it fits to within rounding.
func (s *scaleSurvey) best() (best scaleCandidate, found bool) {
	const leastRows, rounding = 3, 0.005
	for _, c := range s.candidates {
		fits := c.count >= leastRows && 2*c.count > s.rows && c.misfit < rounding*min(c.size, c.asMeasured)
		if fits && (!found || c.misfit/c.size < best.misfit/best.size) {
			best, found = c, true
		}
	}
	return best, found
}

var scaleWords = map[models.Scale]string{models.Measured: "value as measured", models.Change: "change", models.PercentChange: "percent change"}

// settleScale lets the values overrule the outcome's name, and question what the settings state.
func (g *gatherer) settleScale() {
	c, found := g.scales.best()
	if !found {
		return
	}
	outcome, source := g.outcomes[len(g.outcomes)-1].column, g.info.Columns[c.column].Name
	switch {
	case c.scale == g.scale:
	case g.scaleStated:
		g.account.warn("%s is the %s from %s to %s, and is said to be a %s. Remove the key change, unless it is meant.",
			outcome, scaleWords[c.scale], g.baseline.column, source, scaleWords[g.scale])
		return
	default:
		g.scale = c.scale
		g.account.remark("%s is the %s from %s to %s, and is analysed as such.", outcome, scaleWords[c.scale], g.baseline.column, source)
	}
	g.scaleStated = true
	if len(g.outcomes) == 1 {
		g.scales.source = source
	}
}

// applyScale turns a change back into the value, so that every model sees one kind of number. A
// percent change stays as it is, since it is the quantity to be modelled.
func (g *gatherer) applyScale(trial *models.Trial, subjects []models.Subject) {
	switch trial.Scale = g.scale; {
	case g.scale == models.Change:
		for _, s := range subjects {
			for k := 1; k < len(s.Y); k++ {
				s.Y[k] += s.Y[0]
			}
		}
		g.account.Notes = append(g.account.Notes, "The outcome is "+g.baseline.column+" plus the change from it.")
	case g.scale == models.PercentChange:
		g.account.Notes = append(g.account.Notes, "After baseline, the outcome is the percent change from "+g.baseline.column+".")
	case !g.scaleStated && len(subjects) > 0 && looksLikeChange(subjects):
		g.account.warn(`The outcome is often negative and the baseline never is, so it looks like a change from baseline. ` +
			`Set change to true, "percent" or false, with baseline, so that the arms' means are on the right scale.`)
	}
}

func looksLikeChange(subjects []models.Subject) bool {
	baselines, zeros := models.Observed(subjects, 0), 0
	values, negative := models.Observed(subjects, 1), 0
	for _, y := range baselines {
		zeros += stats.Indicator(y == 0)
	}
	for _, y := range values {
		negative += stats.Indicator(y < 0)
	}
	if len(baselines) < 10 || slices.Min(baselines) < 0 {
		return false
	}
	return 5*negative > len(values) || zeros == len(baselines) && negative > 0
}
