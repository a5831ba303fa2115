package stages

import (
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// A calibrated simulation carries each setting of its fit, or says that it leaves it out. A key that is in none
// of these lists is left out, and is named in a warning.
var (
	// analysisKeys of a fit go to the methods.
	analysisKeys = []string{
		"adjust", "after_event", "analysis", "average", "better", "bootstrap", "chains", "components",
		"concentration", "contrast", "covariance", "cuts", "detect", "df", "donors", "draws", "errors", "fallback",
		"horizon", "inference", "lags", "least_retrieved", "lsmeans", "method", "mmrm", "neighbours", "pooled",
		"power", "predictors", "pseudo_subjects", "rivals", "step", "strata", "structure", "terms", "test", "thin",
		"thresholds", "trend", "variance", "visit", "warmup", "weights", "knots", "slope",
	}
	// otherFitKeys are carried by the simulation itself, or named by omissions.
	otherFitKeys = []string{
		"against", "alpha", "alternative", "assume", "data", "margin", "model", "subgroups", "title", "transform",
	}
	// scaleKeys of a fit hold the values to a scale, which a generator's normal values are not on.
	scaleKeys = map[string]string{"bounds": "the scale's floor and ceiling",
		"round": "the rounding to the scale's steps"}

	// ingestKeys make the dataset that the generator is calibrated to, or are named by omissions.
	ingestKeys = []string{
		"arm", "arm_labels", "arms", "at", "auxiliary", "baseline", "categorical", "categories",
		"centre", "change", "characteristics", "competing", "stopped",
		"control", "count", "covariates", "dates", "decimal", "delimiter", "dropout", "encoding", "endpoint",
		"estimand", "event", "followup", "imputed", "incomplete", "informative", "intercurrent", "join", "label",
		"life_table", "measures", "member", "missing", "numeric", "outcome", "path", "planned", "population",
		"reason", "responder", "sha256", "sheet", "subject", "time", "time_unit", "title", "transform", "unit",
		"visit", "visits", "where",
	}
	eventKeys = []string{
		"against", "dropouts", "handling", "name", "same_day", "start", "time", "value", "visit", "when",
	}
)

// carriedKeys returns those of the fit that go to the methods.
func (from source) carriedKeys() []string {
	if carrier, is := from.fit.analysis.(models.KeyCarrier); is {
		return slices.Concat(analysisKeys, carrier.CarriedKeys())
	}
	return analysisKeys
}

// unknownKeys returns those that the sections set and that are not known to be carried.
func (from source) unknownKeys() (unknown []string) {
	add := func(keys, known []string) {
		for _, key := range keys {
			if !slices.Contains(known, key) && !slices.Contains(unknown, key) {
				unknown = append(unknown, key)
			}
		}
	}
	add(from.section.Keys(), slices.AppendSeq(slices.Concat(from.carriedKeys(), otherFitKeys), maps.Keys(scaleKeys)))
	add(from.ingest.Keys(), ingestKeys)
	if events := from.ingest.Field("intercurrent"); events != nil {
		for _, event := range events.List() {
			add(event.Keys, eventKeys)
		}
	}
	return unknown
}

// noteLeftOut warns of what the simulated trials lack that bears on the truth or the power, and remarks on the rest.
func (sim *simulation) noteLeftOut(from source, posterior models.Posterior) {
	s := &sim.summary
	made := sim.generator.Design()
	if omitted := slices.Concat(from.omittedColumns(posterior, made), from.omissions(made)); omitted != nil {
		s.Warnings = append(s.Warnings, fault.Warning{
			Cause: "The simulation leaves out " + strings.Join(omitted, "; ") +
				". Its true values, power and type I error may therefore differ " +
				"from those of the trial's own analysis.",
		})
	}
	if names := from.eventsHad(made, models.Hypothetical); names != nil {
		s.Remarks = append(s.Remarks, "Subjects with "+listed("the event", names)+" are simulated as dropouts.")
	}
	if names := from.eventsHad(made, models.TreatmentPolicy); names != nil && made.PolicyEvent() == nil {
		s.Remarks = append(s.Remarks, "Values after "+listed("the event", names)+" are simulated like any others.")
	}
	if sim.planned != nil {
		s.Remarks = append(s.Remarks, sim.plannedInWords(from.fit))
	}
	if from.fit.groups != nil {
		s.Remarks = append(s.Remarks, "The simulation leaves out the subgroups.")
	}
}

// listed names some things of one kind: "the covariates AGE, SEX".
func listed(kind string, names []string) string {
	if len(names) > 1 {
		kind += "s"
	}
	return kind + " " + fault.List(names, len(names))
}

// omittedColumns names the covariates and strata that the fit uses, if the generator's design has none.
func (from source) omittedColumns(posterior models.Posterior, made *models.Trial) (omitted []string) {
	if made.Covariates != nil {
		return nil
	}
	covariates := from.fit.trial.CovariateNames()
	if p, ok := posterior.(models.CovariateUser); ok {
		covariates = p.CovariatesUsed()
	}
	if len(covariates) > 0 {
		omitted = append(omitted, listed("the covariate", covariates))
	}
	if v := from.section.Field("strata"); v != nil && len(v.List()) > 0 {
		var strata []string
		for _, item := range v.List() {
			strata = append(strata, item.Text)
		}
		omitted = append(omitted, "the stratification by "+fault.List(strata, len(strata)))
	}
	return omitted
}

// omissions names what else the fit has and the generator's design lacks.
func (from source) omissions(made *models.Trial) (omitted []string) {
	trial := from.fit.trial
	add := func(lacks bool, words string) {
		if lacks {
			omitted = append(omitted, words)
		}
	}
	add(trial.ByCause && !made.ByCause, "the choice of informative dropouts")
	add(trial.Logged != made.Logged || trial.Scale != made.Scale || trial.NoBaseline != made.NoBaseline,
		"the outcome's scale")
	add(trial.LackingBaselines() != nil, "the missing baselines and covariates")
	methods := strings.Join(trial.FilledBy, " and ")
	add(methods != "", "the filling in of values by "+methods+", which it takes as observed")
	imputed := from.ingest.Field("imputed") // a slope's record does not say which values were filled in
	add(trial.Endpoint == models.Slope && imputed != nil && strings.EqualFold(imputed.Text, "keep"),
		"the filling in of values, which it takes as observed")
	add(made.Cuts == nil && plannedVaries(trial), "the differences in planned follow-up")
	thresholds := from.section.Field("thresholds")
	add(thresholds != nil && !strings.EqualFold(thresholds.Text, "shared"),
		"each arm's own thresholds of dropout, which it takes from control")
	for _, key := range slices.Sorted(maps.Keys(scaleKeys)) {
		v := from.section.Field(key)
		add(v != nil && v.Text != "false", scaleKeys[key])
	}
	names := from.eventsHad(made, models.Composite)
	add(names != nil, listed("the composite event", names)+", which it takes as dropout")
	if kept := made.PolicyEvent(); kept != nil {
		names := from.eventsHad(made, models.TreatmentPolicy)
		add(names != nil, listed("the event", names)+", which it takes as “"+kept[0].Name+"”")
		add(measuredAfterEvent(trial), "the values measured after “"+kept[0].Name+"”, in whose place it "+
			"generates what each scenario says")
	}
	exceptions := from.lostExceptions(made)
	add(exceptions != nil, "what the fit assumes for "+fault.List(exceptions, 6))
	unknown := from.unknownKeys()
	add(unknown != nil, listed("the setting", unknown))
	return omitted
}

// eventsHad returns the events with a handling that some of the fit's subjects had, and that a design lacks.
func (from source) eventsHad(made *models.Trial, handling models.Handling) (names []string) {
	trial := from.fit.trial
	for e, event := range trial.Events {
		had := slices.ContainsFunc(trial.Subjects, func(s models.Subject) bool { return s.Events[e] > 0 })
		kept := slices.ContainsFunc(made.Events, func(own models.Event) bool { return own.Name == event.Name })
		if had && !kept && event.Handling == handling {
			names = append(names, "“"+event.Name+"”")
		}
	}
	return names
}

func measuredAfterEvent(trial *models.Trial) bool {
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		for k := trial.FirstEvent(s, models.TreatmentPolicy); k < len(s.Y); k++ {
			if trial.Fate(s, k) == fate.Observed {
				return true
			}
		}
	}
	return false
}

// plannedVaries allows the 1% within which ingest takes follow-up to be complete.
func plannedVaries(trial *models.Trial) bool {
	shortest := trial.Subjects[0].Planned
	longest := 0.0
	for i := range trial.Subjects {
		shortest = min(shortest, trial.Subjects[i].Planned)
		longest = max(longest, trial.Subjects[i].Planned)
	}
	return shortest < 0.99*longest
}
