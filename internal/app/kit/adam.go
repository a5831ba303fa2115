package kit

import (
	"cmp"
	"context"
	"iter"
	"maps"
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
	index, subject      int
	completed, observed *models.Subject
	visit               int
	spell               Spell // of a subject whose events have times
}

// layout is a dataset's columns, and how each gets its value.
type layout struct {
	columns []column
	values  []func(point) value
	respelt []string // each text that had to be made ASCII, in words
}

func (l *layout) number(name, label string, of func(point) float64) {
	l.columns = append(l.columns, column{name: name, label: l.plainLabel(label)})
	l.values = append(l.values, func(p point) value { return value{number: of(p)} })
}

func (l *layout) text(name, label string, of func(point) string) {
	l.columns = append(l.columns, column{name: name, label: l.plainLabel(label), text: true})
	l.values = append(l.values, func(p point) value { return value{text: of(p)} })
}

// category adds a column of the source's texts, among which index chooses.
func (l *layout) category(name, label string, texts []string, index func(point) int) {
	plain := distinctASCII(texts)
	for i, text := range texts {
		if plain[i] != text {
			l.respelt = append(l.respelt, "“"+text+"” as “"+plain[i]+"” in "+name)
		}
	}
	l.text(name, label, func(p point) string { return plain[index(p)] })
}

func (l *layout) constant(name, label, text string) {
	l.category(name, label, []string{text}, func(point) int { return 0 })
}

func (l *layout) plainLabel(label string) string {
	plain := toASCII(label)
	if plain != label {
		l.respelt = append(l.respelt, "the label “"+label+"” as “"+clip(plain, maxLabel)+"”")
	}
	return plain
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
	"AVALU EXPOSURE DTYPE ESTIMATE STDERR NA NULL TRUE FALSE")

// covariateNames returns the column of each of the trial's covariates.
func (k *Kit) covariateNames() map[string]string {
	names := map[string]string{}
	taken := append(slices.Clone(Reserved), k.Column)
	if k.bySpell() {
		taken = append(taken, "TSTART", "TSTOP")
	}
	for _, column := range k.Columns {
		taken = append(taken, column.Name)
	}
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
	parameter, code := k.Codes.Parameter, k.Codes.ParameterCode
	if trial.OfResponders {
		parameter, code = "", "" // AVAL is not the source's
	}
	l.number(k.Column, "Imputation Number", func(p point) float64 { return float64(p.index + 1) })
	k.layOutStudy(l)
	k.layOutSubject(l)
	l.category("TRTP", "Planned Treatment", trial.Arms, func(p point) int { return p.completed.Arm })
	l.number("TRTPN", "Planned Treatment (N)", func(p point) float64 { return k.armNumber(p.completed.Arm) })
	l.constant("PARAMCD", "Parameter Code", cmp.Or(code, sasName(k.Outcome, "OUTCOME", nil)))
	l.constant("PARAM", "Parameter", cmp.Or(parameter, k.Outcome))
	switch trial.Endpoint {
	case models.Repeated:
		k.layOutVisits(l)
	case models.TimeToEvent:
		l.number("AVAL", "Analysis Value", func(p point) float64 { return p.completed.FollowUp })
		l.number("CNSR", "Censor", func(p point) float64 { return censoringCode(p.completed) })
	case models.Count:
		k.layOutCount(l)
	default:
		l.number("AVAL", "Analysis Value", func(p point) float64 { return p.completed.Y[0] })
	}
	l.text("DTYPE", "Derivation Type", k.derivation)
	names := k.covariateNames()
	for j, c := range trial.Covariates {
		if c.Levels == nil {
			l.number(names[c.Name], c.Name, func(p point) float64 { return p.completed.Covariates[j] })
		} else {
			l.category(names[c.Name], c.Name, c.Levels, func(p point) int { return int(p.completed.Covariates[j]) })
		}
	}
	return l
}

// censoringCode is 0 for the event, 1 for censoring, and 2 for the competing event.
func censoringCode(s *models.Subject) float64 {
	return float64(stats.Indicator(!s.Event) + stats.Indicator(s.Competed))
}

// bySpell reports whether a subject has a row for each of its spells.
func (k *Kit) bySpell() bool { return k.Analysis == models.ProportionalRates }

func (k *Kit) layOutCount(l *layout) {
	if !k.bySpell() {
		l.number("AVAL", "Analysis Value", func(p point) float64 { return p.completed.Y[0] })
		l.number("EXPOSURE", "Time at Risk", func(p point) float64 { return p.completed.FollowUp })
		return
	}
	l.number("AVAL", "Analysis Value", func(p point) float64 { return float64(stats.Indicator(p.spell.Event)) })
	l.number("TSTART", "Start of Time at Risk", func(p point) float64 { return p.spell.Start })
	l.number("TSTOP", "End of Time at Risk", func(p point) float64 { return p.spell.Stop })
}

// layOutStudy adds STUDYID, if the source has it and no other column has that name.
func (k *Kit) layOutStudy(l *layout) {
	const name, label = "STUDYID", "Study Identifier"
	if strings.EqualFold(k.Column, name) || slices.Contains(slices.Collect(maps.Values(k.covariateNames())), name) {
		return
	}
	if k.Codes.Study != "" {
		l.constant(name, label, k.Codes.Study)
	} else if k.Codes.Studies != nil {
		studies := slices.Compact(slices.Sorted(maps.Values(k.Codes.Studies)))
		l.category(name, label, studies, func(p point) int {
			return slices.Index(studies, k.Codes.Studies[p.observed.ID])
		})
	}
}

// layOutSubject lists no id that it respells, since the guide is not private.
func (k *Kit) layOutSubject(l *layout) {
	ids := make([]string, len(k.Trial.Subjects))
	for i := range ids {
		ids[i] = k.Trial.Subjects[i].ID
	}
	plain := distinctASCII(ids)
	if !slices.Equal(plain, ids) {
		l.respelt = append(l.respelt, "some ids in USUBJID with other characters than the source's")
	}
	l.text("USUBJID", "Unique Subject Identifier", func(p point) string { return plain[p.subject] })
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
	l.category("AVISIT", "Analysis Visit", trial.Visits[1:], func(p point) int { return p.visit - 1 })
	l.number("AVISITN", "Analysis Visit (N)", func(p point) float64 { return k.visitNumber(p.visit) })
	l.number("AVAL", "Analysis Value", aval)
	if unit := toASCII(trial.Unit); unit != "" {
		l.text("AVALU", "Analysis Value Unit", func(point) string { return unit })
	}
	if !trial.NoBaseline {
		l.number("BASE", "Baseline Value", base)
		l.number("CHG", "Change from Baseline", func(p point) float64 { return aval(p) - base(p) })
	}
	if trial.Scale == models.PercentChange {
		l.number("PCHG", "Percent Change from Baseline", func(p point) float64 { return p.completed.Y[p.visit] })
	}
	for _, column := range k.Columns {
		l.number(column.Name, column.Label, func(p point) float64 { return column.Value(trial, p.completed, p.visit) })
	}
	k.layOutMeasures(l)
	if k.Responder != nil {
		criterion := toASCII(trial.Responder.Words())
		l.text("CRIT1", "Analysis Criterion 1", func(point) string { return criterion })
		l.text("CRIT1FL", "Criterion 1 Evaluation Result Flag", func(p point) string {
			switch {
			case trial.Unjudged(p.completed, p.visit):
				return ""
			case trial.RespondsAt(p.completed, p.visit):
				return "Y"
			}
			return "N"
		})
	}
}

// layOutMeasures adds the value and the baseline of each further measure that the response depends on.
func (k *Kit) layOutMeasures(l *layout) {
	taken := slices.Concat(Reserved, []string{k.Column, "STUDYID"}, slices.Collect(maps.Values(k.covariateNames())))
	add := func(text, label string, value func(point) float64) {
		name := sasName(text, "MEASURE", taken)
		taken = append(taken, name)
		l.number(name, label, value)
	}
	for j, measure := range k.Trial.Auxiliaries {
		if slices.ContainsFunc(k.Responder, func(limit models.Limit) bool { return limit.OnMeasure(j) }) {
			add(measure.Name, measure.Name, func(p point) float64 { return p.completed.Auxiliary[j][p.visit] })
			add("B"+measure.Name, "Baseline "+measure.Name, func(p point) float64 {
				return p.completed.Auxiliary[j][0]
			})
		}
	}
}

// derivation flags a row that is not as it was observed.
func (k *Kit) derivation(p point) string {
	switch {
	case k.Trial.Visits != nil && k.Trial.FirstEvent(p.observed, models.Composite) <= p.visit:
		return "COMPOSITE"
	case k.Trial.Fate(p.observed, p.visit) == fate.FilledIn:
		return toASCII(strings.Join(k.Trial.FilledBy, "/"))
	case !k.Trial.Imputed(p.observed, p.completed, p.visit), k.bySpell() && p.spell.Stop <= p.observed.FollowUp:
		return ""
	case k.Single:
		return p.completed.Rule(p.visit)
	case k.Responder != nil && math.IsNaN(p.completed.Y[p.visit]):
		return "NRI"
	}
	return map[models.Pooling]string{models.Rubin: "MI", models.Jackknife: "CMI", "": "ENUM"}[k.Pooling]
}

// places returns those of a subject's rows, given the first.
func (k *Kit) places(p point) iter.Seq[point] {
	from := min(1, len(k.Trial.Visits))
	to := max(1, len(k.Trial.Visits))
	if k.PrimaryOnly {
		from = k.Visit
		to = k.Visit + 1
	}
	return func(yield func(point) bool) {
		if k.bySpell() {
			for _, p.spell = range Spells(p.completed) {
				if !yield(p) {
					return
				}
			}
			return
		}
		for p.visit = from; p.visit < to; p.visit++ {
			if !yield(p) {
				return
			}
		}
	}
}

func (k *Kit) imputations(ctx context.Context) *dataset {
	l := k.layOut()
	rows := func(yield func([]value) bool) {
		row := make([]value, len(l.columns))
		for index := 0; index < k.Count && ctx.Err() == nil; index++ {
			subjects := k.Dataset(index).Subjects
			for i := range subjects {
				if k.Pooling == models.Jackknife && i == index-1 {
					continue
				}
				first := point{index: index, subject: i, completed: &subjects[i], observed: &k.Trial.Subjects[i]}
				for p := range k.places(first) {
					for j, of := range l.values {
						row[j] = of(p)
					}
					if !yield(row) {
						return
					}
				}
			}
		}
	}
	const label = "Imputed Analysis Dataset"
	return &dataset{name: strings.ToUpper(k.DataName), label: label, columns: l.columns, rows: rows}
}

// estimates is sorted by TRTPN, so that PROC MIANALYZE can take it BY that.
func (k *Kit) estimates() *dataset {
	contrast := "Contrast with Control"
	if k.Trial.Reference != models.Control {
		contrast = "Contrast with Comparator"
	}
	columns := []column{
		{name: k.Column, label: "Imputation Number"},
		{name: "TRTP", label: "Planned Treatment", text: true},
		{name: "TRTPN", label: "Planned Treatment (N)"},
		{name: "ESTIMATE", label: contrast},
		{name: "STDERR", label: "Standard Error"},
		{name: k.edfColumn(), label: "Complete-Data Degrees of Freedom"},
	}
	names := distinctASCII(k.Trial.Arms)
	order := make([]int, len(k.Arms))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(k.armNumber(i+1), k.armNumber(j+1)) })
	return &dataset{
		name:    strings.ToUpper(k.EstimatesName),
		label:   "Estimate in Each Imputed Dataset",
		columns: columns,
		rows: func(yield func([]value) bool) {
			for _, i := range order {
				arm := k.Arms[i]
				df := arm.DF
				if df == 0 || k.Pooling != models.Rubin {
					df = math.NaN()
				}
				for index, estimate := range arm.Estimates {
					row := []value{
						{number: float64(index + 1)},
						{text: names[i+1]},
						{number: k.armNumber(i + 1)},
						{number: estimate},
						{number: arm.SEs[index]},
						{number: df},
					}
					if !yield(row) {
						return
					}
				}
			}
		},
	}
}
