package main

import (
	"strconv"
)

// simulatedModel is how a model is fitted to the made-up study, and moved away from MAR.
type simulatedModel struct{ endpoint, fit, departure string }

var simulatedModels = map[string]simulatedModel{
	"longitudinal": {endpoint: "repeated", fit: "draws = 100", departure: "l = 3"},
	"mmrm":         {endpoint: "repeated", departure: "delta = 3"},
	"refbased":     {endpoint: "repeated", fit: "draws = 5; warmup = 10; mmrm = false", departure: "delta = 3"},
	"binary":       {endpoint: "binary", fit: "draws = 100; warmup = 20; chains = 2", departure: "l = 4"},
	"enumeration":  {endpoint: "binary", departure: "l = 4"},
	"cox":          {endpoint: "time-to-event", fit: "draws = 5", departure: "delta = 3"},
	"survival":     {endpoint: "time-to-event", fit: "draws = 100", departure: "l = 4"},
	"counts":       {endpoint: "count", fit: "draws = 5", departure: "delta = 3"},
	"slopes":       {endpoint: "slope"},
	"mixture": {
		endpoint: "repeated", departure: "xi = 3",
		fit: "draws = 80; chains = 1; warmup = 10; thin = 1; components = 1; rivals = false; pseudo_subjects = 20",
	},
}

const simulatedSubjects = `join = { path = "adsl" }; subject = "USUBJID"; arm = "TRT01P"; control = "Placebo";
	arms = ["Placebo", "High dose"]`

var simulatedEndpoints = map[string]string{
	"repeated": `path = "adqs"; visit = "AVISIT"; visits = ["Week 8", "Week 12"]; ` +
		`outcome = "AVAL"; baseline = "BASE"`,
	"binary":        `path = "adrs"; outcome = { AVALC = "Response" }; dropout = { AVALC = "Not Evaluable" }`,
	"time-to-event": `path = "adtte"; time = "AVAL"; event = { CNSR = 0 }; planned = 90`,
	"count":         `path = "adce"; time = "TRTDURD"; event = { CETERM = "Exacerbation" }; planned = 90`,
	"slope":         `path = "adlb"; outcome = "AVAL"; time = "ADY"; followup = "TRTDURD"; event = { LEFTFL = "Y" }`,
}

// simulatedSetup is the keys of an ingest section, of its fit, and of a simulation calibrated from that.
type simulatedSetup struct{ ingest, fit, simulate string }

// addTo adds the three sections, with each setup's keys in turn, and returns the last two's stages.
func (m simulatedModel) addTo(file *simulatedFile, model string, setups ...simulatedSetup) (fit, simulation string) {
	ingestKeys := simulatedKeys{"endpoint": strconv.Quote(m.endpoint)}.with(simulatedSubjects,
		simulatedEndpoints[m.endpoint])
	fitKeys := simulatedKeys{"model": strconv.Quote(model)}.with(m.fit)
	simulateKeys := simulatedKeys{"replicates": "2"}
	for _, s := range setups {
		ingestKeys, fitKeys, simulateKeys = ingestKeys.with(s.ingest), fitKeys.with(s.fit),
			simulateKeys.with(s.simulate)
	}
	fitKeys["data"] = strconv.Quote(file.add("ingest", ingestKeys))
	fit = file.add("fit", fitKeys)
	simulateKeys["fit"] = strconv.Quote(fit)
	return "fit." + fit, "simulate." + file.add("simulate", simulateKeys)
}

// simulatedCarry is what a calibrated simulation must do with a key. Unless it says otherwise, the key is
// carried: it changes the simulation's numbers.
type simulatedCarry struct {
	with simulatedSetup // what the key needs to have an effect
	set  string
	// warns or remarks are the words that name it as left out.
	warns, remarks string
	// inert says that it changes neither the fit's primary result nor the simulation, and is not named.
	inert bool
	// forGaps says that it only steers the sampling of gaps, of which the report says that a generator has none.
	forGaps bool
	// refused says that the fit cannot have it.
	refused bool
}

const (
	simulatedStopped = `{ name = "Stopped", handling = "treatment policy", time = "TRTEDT", against = "ADT", ` +
		`when = { EOTSTT = "Discontinued" } }`
	simulatedResponder = `responder = { change = { at_most = -3 } }`
)

var (
	simulatedSex     = simulatedSetup{ingest: `covariates = ["SEX"]`}
	simulatedPolicy  = simulatedSetup{ingest: "intercurrent = [" + simulatedStopped + "]"}
	simulatedDonors  = simulatedSetup{ingest: simulatedPolicy.ingest, simulate: `strategy = "retrieved"; subjects = 60`}
	simulatedMargins = simulatedSetup{fit: `alternative = "less"; margin = -0.9`}
	simulatedRatios  = simulatedCarry{with: simulatedSetup{fit: `alternative = "less"; margin = 0.001`},
		set: "margin = 1000"}
)

// simulatedFitKeys has a case for each key of a fit. "model/key" takes the place of "key".
var simulatedFitKeys = map[string]simulatedCarry{
	"alpha":         {set: "alpha = 0.2"},
	"alternative":   {set: `alternative = "less"`},
	"margin":        {with: simulatedSetup{fit: `alternative = "less"; margin = -100`}, set: "margin = 100"},
	"better":        {set: `better = "higher"`, inert: true},
	"title":         {set: `title = "Primary"`, inert: true},
	"subgroups":     {set: `subgroups = ["SEX"]`, remarks: "leaves out the subgroups"},
	"transform":     {set: `transform = "log"`},
	"visit":         {set: `visit = "Week 8"`},
	"draws":         {set: "draws = 120"},
	"chains":        {set: "chains = 5"},
	"warmup":        {set: "warmup = 30"},
	"thin":          {set: "thin = 2"},
	"contrast":      {set: `contrast = "mean"`},
	"lags":          {set: "lags = 1"},
	"terms":         {set: `terms = ["arm*visit"]`},
	"structure":     {set: `structure = "cs"`},
	"covariance":    {set: `covariance = "by arm"`},
	"df":            {set: `df = "kenward-roger"`},
	"errors":        {set: `errors = "sandwich"`},
	"lsmeans":       {set: `lsmeans = "observed"`},
	"average":       {with: simulatedSetup{fit: `visit = "overall"`}, set: `average = ["Week 8"]`},
	"inference":     {with: simulatedSetup{fit: "draws = ; warmup = "}, set: `inference = "jackknife"`},
	"mmrm":          {set: "mmrm = true", inert: true},
	"bounds":        {set: "bounds = [0, 60]", warns: "floor and ceiling"},
	"round":         {set: "round = 0.1", warns: "rounding to the scale's steps"},
	"after_event":   {with: simulatedPolicy, set: `after_event = "kept"`},
	"components":    {set: "components = 2"},
	"concentration": {with: simulatedSetup{fit: "components = 2"}, set: "concentration = 5"},
	"rivals":        {set: "rivals = true", inert: true},
	"weights":       {with: simulatedSetup{simulate: "l = 4"}, set: `weights = "fixed"`},
	"test":          {with: simulatedSetup{simulate: "replicates = 100"}, set: `test = "fisher"`},
	"strata":        {with: simulatedSex, set: `strata = ["SEX"]`, warns: "stratification by SEX"},
	"ties":          {set: `ties = "breslow"`},
	"horizon":       {set: "horizon = 50"},
	"cuts":          {set: "cuts = [40, 80]"},
	"step":          {with: simulatedSetup{simulate: "l = 4"}, set: `step = "5"`},
	"per":           {set: "per = 365", inert: true},
	"variance":      {set: `variance = "ml"`},
	"bootstrap":     {set: "bootstrap = 20"},
	"thresholds":    {set: `thresholds = "by arm"`, warns: "own thresholds"},
	"detect":        {set: "detect = 0.05", inert: true},
	"power":         {with: simulatedSetup{fit: "detect = 0.05"}, set: "power = 0.9", inert: true},

	"pseudo_subjects": {with: simulatedSetup{fit: "components = 2"}, set: "pseudo_subjects = 40"},
	"least_retrieved": {with: simulatedDonors, set: "least_retrieved = 100"},
	"fallback": {
		with: simulatedSetup{ingest: simulatedDonors.ingest, fit: "least_retrieved = 100",
			simulate: simulatedDonors.simulate},
		set: `fallback = "MAR"`,
	},
	"binary/margin":       {with: simulatedMargins, set: "margin = 0.9"},
	"enumeration/margin":  {with: simulatedMargins, set: "margin = 0.9"},
	"survival/margin":     {with: simulatedMargins, set: "margin = 0.9"},
	"longitudinal/warmup": {set: "warmup = 30", forGaps: true},
	"longitudinal/thin":   {set: "thin = 2", forGaps: true},
	"cox/margin":          simulatedRatios,
	"counts/margin":       simulatedRatios,
	"cox/horizon":         {set: "horizon = 50", inert: true},
	"refbased/strata": {
		with: simulatedSetup{ingest: simulatedSex.ingest + ";" + simulatedResponder,
			fit: `analysis = "mantel-haenszel"; mmrm = `},
		set: `strata = ["SEX"]`, warns: "stratification by SEX",
	},
	"refbased/analysis": {with: simulatedSetup{ingest: simulatedResponder, fit: "mmrm = "},
		set: `analysis = "logistic"`},
	"binary/visit": {
		with: simulatedSetup{ingest: `endpoint = "repeated"; dropout = ;` + simulatedEndpoints["repeated"] + ";" +
			simulatedResponder},
		set: `visit = "Week 8"`,
	},
}

// simulatedReadingKeys say where the subjects and their values are, and how the report words them. The generator is
// calibrated to the dataset that they make.
var simulatedReadingKeys = []string{
	"path", "join", "sha256", "sheet", "member", "encoding", "delimiter", "decimal", "dates", "missing", "endpoint",
	"subject", "arm", "control", "arms", "arm_labels", "where", "population", "incomplete", "outcome", "visit",
	"visits",
	"time", "event", "followup", "dropout", "count", "life_table", "categorical", "numeric",
	"label", "unit", "time_unit", "title", "estimand",
	"intercurrent.name", "intercurrent.visit", "intercurrent.time", "intercurrent.against", "intercurrent.same_day",
	"intercurrent.start", "intercurrent.when", "intercurrent.dropouts",
}

func simulatedDeath(value string) string {
	return `intercurrent = [{ name = "Stop", handling = "composite", time = "TRTEDT", against = "ADT", when = { ` +
		`EOTSTT = "Discontinued" }, value = ` + value + " }]"
}

// simulatedIngestKeys has a case for every other key of ingest. "model/key" or "endpoint/key" takes the place of "key".
var simulatedIngestKeys = map[string]simulatedCarry{
	"covariates":             {set: `covariates = ["AGE", "SEX"]`, warns: "the covariates AGE, SEX"},
	"mixture/covariates":     {set: `covariates = ["AGE"]`, inert: true},
	"survival/covariates":    {set: `covariates = ["AGE"]`, inert: true},
	"enumeration/covariates": {set: `covariates = ["AGE"]`, inert: true},
	"characteristics":        {set: `characteristics = ["AGE"]`, inert: true},
	"centre":                 {set: `centre = "SITE"`},
	"enumeration/centre":     {set: `centre = "SITE"`, inert: true},
	"informative":            {set: `informative = { DCSREAS = "Adverse Event" }`},
	"slope/informative":      {set: `informative = { DCSREAS = "Adverse Event" }`, refused: true},
	"reason":                 {set: `reason = "EOTSTT"`, inert: true},
	"planned":                {set: `planned = "PLANNED"`, warns: "differences in planned follow-up"},
	"survival/planned":       {with: simulatedSetup{simulate: "l = 4"}, set: `planned = "TRTDURD"`},
	"imputed":                {set: `imputed = "keep"`, warns: "filling in of values"},
	"baseline":               {set: "baseline = false"},
	"longitudinal/baseline":  {set: "baseline = false", refused: true},
	"mixture/baseline":       {set: "baseline = false", refused: true},
	"change":                 {set: `change = "percent"`},
	"responder":              {set: simulatedResponder, inert: true},
	"refbased/responder": {
		with: simulatedSetup{ingest: simulatedResponder, fit: `analysis = "logistic"; mmrm = `},
		set:  "responder = { value = { at_most = 26 } }",
	},
	"repeated/transform": {set: `transform = "log"`},
	"transform":          {set: `transform = "log"`, refused: true},

	"intercurrent": {set: simulatedPolicy.ingest, refused: true},
	"repeated/intercurrent": {set: simulatedPolicy.ingest,
		remarks: "Values after the event “Stopped” are simulated like any others"},
	"mmrm/intercurrent": {set: simulatedPolicy.ingest, warns: "the values measured after “Stopped”"},
	"refbased/intercurrent": {
		with: simulatedPolicy,
		set: "intercurrent = [" + simulatedStopped +
			`, { name = "Rescue", handling = "treatment policy", time = "RESCDT", against = "ADT" }]`,
		warns: "the event “Rescue”, which it takes as “Stopped”",
	},
	"intercurrent.handling": {
		set:     `intercurrent = [{ name = "Rescue", handling = "hypothetical", time = "RESCDT", against = "ADT" }]`,
		remarks: "Subjects with the event “Rescue” are simulated as dropouts",
	},
	"intercurrent.value": {with: simulatedSetup{ingest: simulatedDeath("45")},
		set: simulatedDeath(`"baseline"`)},
	"longitudinal/intercurrent.value": {set: simulatedDeath("45"), refused: true},
	"mixture/intercurrent.value":      {set: simulatedDeath("45"), refused: true},
}
