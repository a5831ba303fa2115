package kit

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// point is one row's place: a subject of a dataset, at a visit.
type point struct {
	index               int
	completed, observed *models.Subject
	visit               int
}

// layout is a dataset's columns, and how each gets its value.
type layout struct {
	columns []column
	values  []func(point) value
}

func (l *layout) number(name, label string, of func(point) float64) {
	l.columns = append(l.columns, column{name: name, label: label})
	l.values = append(l.values, func(p point) value { return value{number: of(p)} })
}

func (l *layout) text(name, label string, of func(point) string) {
	l.columns = append(l.columns, column{name: name, label: label, text: true})
	l.values = append(l.values, func(p point) value { return value{text: of(p)} })
}

var notInAName = lazy.Regexp(`^[^A-Z]+|[^A-Z0-9_]`)

// sasName makes a name that SAS and R both take as it is, and that is not among those taken.
func sasName(text, otherwise string, taken []string) string {
	stem := cmp.Or(notInAName().ReplaceAllString(strings.ToUpper(text), ""), otherwise)
	name := clip(stem, MaxName)
	for n := 2; slices.ContainsFunc(taken, func(other string) bool { return strings.EqualFold(other, name) }); n++ {
		name = clip(stem, MaxName-len(strconv.Itoa(n))) + strconv.Itoa(n)
	}
	return name
}

// Reserved lists the names that a covariate or the imputation's number cannot have: ADaM's, and R's own words.
var Reserved = strings.Fields("USUBJID TRTP TRTPN PARAMCD PARAM AVISIT AVISITN AVAL BASE CHG PCHG CRIT1 CRIT1FL CNSR " +
	"EXPOSURE DTYPE ESTIMATE STDERR NA NULL TRUE FALSE")

// covariateNames returns the column of each of the trial's covariates.
func (k *Kit) covariateNames() map[string]string {
	names := map[string]string{}
	taken := append(slices.Clone(Reserved), k.Column)
	for _, c := range k.Trial.Covariates {
		names[c.Name] = sasName(c.Name, "COVAR", taken)
		taken = append(taken, names[c.Name])
	}
	return names
}

// Measured returns an outcome on the scale on which it was given. Fifteen digits undo the rounding of a logarithm.
func Measured(trial *models.Trial, y float64) float64 {
	if trial.Logged {
		y, _ = strconv.ParseFloat(strconv.FormatFloat(math.Exp(y), 'g', 15, 64), 64)
	}
	return y
}

func (k *Kit) layOut() *layout {
	l := new(layout)
	trial := k.Trial
	code := sasName(k.Outcome, "OUTCOME", nil)
	l.number(k.Column, "Imputation Number", func(p point) float64 { return float64(p.index + 1) })
	l.text("USUBJID", "Unique Subject Identifier", func(p point) string { return p.completed.ID })
	l.text("TRTP", "Planned Treatment", func(p point) string { return trial.Arms[p.completed.Arm] })
	l.number("TRTPN", "Planned Treatment (N)", func(p point) float64 { return float64(p.completed.Arm) })
	l.text("PARAMCD", "Parameter Code", func(point) string { return code })
	l.text("PARAM", "Parameter", func(point) string { return k.Outcome })
	switch trial.Endpoint {
	case models.Repeated:
		k.layOutVisits(l)
	case models.TimeToEvent:
		l.number("AVAL", "Analysis Value", func(p point) float64 { return p.completed.FollowUp })
		l.number("CNSR", "Censor", func(p point) float64 { return float64(stats.Indicator(!p.completed.Event)) })
	default:
		l.number("AVAL", "Analysis Value", func(p point) float64 { return p.completed.Y[0] })
	}
	if trial.Endpoint == models.Count {
		l.number("EXPOSURE", "Time at Risk", func(p point) float64 { return p.completed.FollowUp })
	}
	l.text("DTYPE", "Derivation Type", k.derivation)
	names := k.covariateNames()
	for j, c := range trial.Covariates {
		if c.Levels == nil {
			l.number(names[c.Name], c.Name, func(p point) float64 { return p.completed.Covariates[j] })
		} else {
			l.text(names[c.Name], c.Name, func(p point) string { return c.Levels[int(p.completed.Covariates[j])] })
		}
	}
	return l
}

func (k *Kit) layOutVisits(l *layout) {
	trial := k.Trial
	base := func(p point) float64 { return Measured(trial, p.completed.Y[0]) }
	aval := func(p point) float64 {
		if trial.Scale == models.PercentChange {
			return base(p) * (1 + p.completed.Y[p.visit]/100)
		}
		return Measured(trial, p.completed.Y[p.visit])
	}
	l.text("AVISIT", "Analysis Visit", func(p point) string { return trial.Visits[p.visit] })
	l.number("AVISITN", "Analysis Visit (N)", func(p point) float64 { return float64(p.visit) })
	l.number("AVAL", "Analysis Value", aval)
	if !trial.NoBaseline {
		l.number("BASE", "Baseline Value", base)
		l.number("CHG", "Change from Baseline", func(p point) float64 { return aval(p) - base(p) })
	}
	if trial.Scale == models.PercentChange {
		l.number("PCHG", "Percent Change from Baseline", func(p point) float64 { return p.completed.Y[p.visit] })
	}
	if k.Responder != nil {
		criterion := strings.ReplaceAll(trial.Responder.Words(), "−", "-")
		l.text("CRIT1", "Analysis Criterion 1", func(point) string { return criterion })
		l.text("CRIT1FL", "Criterion 1 Evaluation Result Flag", func(p point) string {
			if trial.RespondsAt(p.completed, p.visit) {
				return "Y"
			}
			return "N"
		})
	}
}

// derivation flags a row that is not as it was observed.
func (k *Kit) derivation(p point) string {
	switch {
	case k.Trial.Visits != nil && k.Trial.FirstEvent(p.observed, models.Composite) <= p.visit:
		return "COMPOSITE"
	case k.Trial.Fate(p.observed, p.visit) == fate.FilledIn:
		return strings.Join(k.Trial.FilledBy, "/")
	case !k.Trial.Imputed(p.observed, p.completed, p.visit):
		return ""
	case k.Responder != nil && math.IsNaN(p.completed.Y[p.visit]):
		return "NRI"
	}
	return map[models.Pooling]string{models.Rubin: "MI", models.Jackknife: "CMI", "": "ENUM"}[k.Pooling]
}

func (k *Kit) imputations(ctx context.Context) *dataset {
	l := k.layOut()
	from := min(1, len(k.Trial.Visits))
	to := max(1, len(k.Trial.Visits))
	if k.PrimaryOnly {
		from = k.Visit
		to = k.Visit + 1
	}
	return &dataset{
		name:    k.member,
		label:   "Imputed Analysis Dataset",
		columns: l.columns,
		rows: func(yield func([]value) bool) {
			row := make([]value, len(l.columns))
			for index := 0; index < k.Count && ctx.Err() == nil; index++ {
				subjects := k.Dataset(index).Subjects
				for i := range subjects {
					for visit := from; visit < to && (k.Pooling != models.Jackknife || i != index-1); visit++ {
						for j, of := range l.values {
							row[j] = of(point{
								index:     index,
								completed: &subjects[i],
								observed:  &k.Trial.Subjects[i],
								visit:     visit,
							})
						}
						if !yield(row) {
							return
						}
					}
				}
			}
		},
	}
}

// estimates is sorted by arm, so that PROC MIANALYZE can take it BY TRTPN.
func (k *Kit) estimates() *dataset {
	columns := []column{
		{name: k.Column, label: "Imputation Number"},
		{name: "TRTP", label: "Planned Treatment", text: true},
		{name: "TRTPN", label: "Planned Treatment (N)"},
		{name: "ESTIMATE", label: "Contrast with Control"}, {name: "STDERR", label: "Standard Error"},
	}
	return &dataset{
		name:    clip(k.member, MaxName-3) + "EST",
		label:   "Estimate in Each Imputed Dataset",
		columns: columns,
		rows: func(yield func([]value) bool) {
			for i, arm := range k.Arms {
				for index, estimate := range arm.Estimates {
					row := []value{
						{number: float64(index + 1)},
						{text: k.Trial.Arms[i+1]},
						{number: float64(i + 1)},
						{number: estimate},
						{number: arm.SEs[index]},
					}
					if !yield(row) {
						return
					}
				}
			}
		},
	}
}
