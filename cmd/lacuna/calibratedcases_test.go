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
	"simple":       {endpoint: "repeated", fit: `assume.strategy = "LOCF"`, departure: "delta = 3"},
	"chained":      {endpoint: "repeated", fit: "draws = 5", departure: "delta = 3"},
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
	// partOf is the words that name as left out the thing that it is a setting of.
	partOf string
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
	simulatedRescue    = `intercurrent = [{ name = "Rescue", handling = "hypothetical", time = "RESCDT", against = "ADT" }]`
	simulatedResponder = `responder = { change = { at_most = -3 } }`
	simulatedPain      = `measures = { pain = { PARAMCD = "Pain" } }`
)

var (
	simulatedSex     = simulatedSetup{ingest: `covariates = ["SEX"]`}
	simulatedParts   = simulatedSetup{ingest: `path = "adqp"; where = { PARAMCD = "Score" }`}
	simulatedPolicy  = simulatedSetup{ingest: "intercurrent = [" + simulatedStopped + "]"}
	simulatedDonors  = simulatedSetup{ingest: simulatedPolicy.ingest, simulate: `strategy = "retrieved"; subjects = 60`}
	simulatedMargins = simulatedSetup{fit: `alternative = "less"; margin = -0.9`}
	simulatedRatios  = simulatedCarry{with: simulatedSetup{fit: `alternative = "less"; margin = 0.001`},
		set: "margin = 1000"}

	simulatedRanked    = simulatedSetup{fit: `analysis = "ranks"; better = "lower"; mmrm = `}
	simulatedTwoEvents = simulatedSetup{fit: simulatedRanked.fit, ingest: `intercurrent = [` +
		`{ name = "Stop", handling = "composite", time = "TRTEDT", against = "ADT", when = { EOTSTT = "Discontinued" } }, ` +
		`{ name = "Rescue", handling = "composite", time = "RESCDT", against = "ADT" }]`}

	simulatedWashout   = simulatedSetup{fit: `assume.strategy = "washout"`}
	simulatedShifted   = simulatedSetup{fit: "assume.delta = 3"}
	simulatedUncertain = simulatedSetup{fit: "assume.xi = { uniform = [0, 4] }"}
	simulatedExcepted  = simulatedSetup{ingest: simulatedPolicy.ingest, fit: "assume.strategy = "}
	simulatedReasons   = simulatedSetup{ingest: `reason = "DCSREAS"`, fit: "assume.strategy = "}
)

func simulatedByReason(strategy string) simulatedSetup {
	return simulatedSetup{ingest: simulatedReasons.ingest, fit: "assume.strategy = ; assume.strategy.reason.Death = " + strconv.Quote(strategy)}
}

// simulatedResponders has enough replicates for another test to change some verdict.
func simulatedResponders(analysis string) simulatedSetup {
	return simulatedSetup{ingest: simulatedResponder, fit: "mmrm = ; analysis = " + strconv.Quote(analysis), simulate: "replicates = 300; subjects = 15"}
}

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

	"against":               {set: `against = "High dose"`},
	"adjust":                {set: "adjust = []"},
	"cox/adjust":            {set: "adjust = []", inert: true},
	"counts/adjust":         {set: "adjust = []", inert: true},
	"trend":                 {set: `trend = { Placebo = 0, "High dose" = 2 }`},
	"donors":                {with: simulatedWashout, set: `donors = { terms = ["last value"] }`},
	"donors.reference_too":  {with: simulatedWashout, set: `donors = { terms = ["baseline"], reference_too = true }`},
	"donors.terms":          {with: simulatedWashout, set: `donors.terms = []`},
	"interval":              {with: simulatedResponders("mantel-haenszel"), set: `interval = "score"`},
	"refbased/test":         {with: simulatedResponders("mantel-haenszel"), set: `test = "cmh"`},
	"simple/test":           {with: simulatedResponders("logistic"), set: `test = "score"`},
	"cox/test":              {with: simulatedSetup{simulate: "replicates = 100"}, set: `test = "log-rank"`},
	"counts/test":           {set: `test = "score"`, refused: true},
	"counts/contrast":       {with: simulatedSetup{fit: "per = 365"}, set: `contrast = "difference"`},
	"bounds.value":          {set: "bounds.value = [0, 60]", warns: "floor and ceiling"},
	"bounds.change":         {set: "bounds.change = [-9, 9]", warns: "floor and ceiling"},
	"bounds.percent_change": {set: "bounds.percent_change = [-30, 30]", warns: "floor and ceiling"},

	"assume":      {set: `assume = "MAR"`, refused: true},
	"assume.name": {set: `assume.name = "Planned"`, inert: true},
	// Without any assume, these three rest on the observed data, and under no scenario.
	"cox/assume.name":        {with: simulatedShifted, set: `assume.name = "Planned"`, inert: true},
	"counts/assume.name":     {with: simulatedShifted, set: `assume.name = "Planned"`, inert: true},
	"slopes/assume.name":     {with: simulatedSetup{fit: "assume.alpha_slope = 1"}, set: `assume.name = "Planned"`, inert: true},
	"assume.strategy":        {set: `assume.strategy = "JR"`},
	"simple/assume.strategy": {set: `assume.strategy = "BOCF"`},
	"assume.reference":       {with: simulatedSetup{fit: `assume.strategy = "JR"`}, set: `assume.reference = "High dose"`},
	"assume.delta":           {set: "assume.delta = 3"},
	"assume.carry":           {with: simulatedShifted, set: "assume.carry = true"},
	"assume.shift_gaps":      {with: simulatedShifted, set: "assume.shift_gaps = true", forGaps: true},
	"assume.shift_after": {
		with: simulatedSetup{ingest: simulatedRescue, fit: simulatedShifted.fit},
		set:  `assume.shift_after = "Rescue"`, warns: "what the fit assumes for “Rescue”",
	},
	"assume.multiplier":  {set: "assume.multiplier = 2"},
	"assume.effect_lost": {set: "assume.effect_lost = 1"},
	"assume.l":           {set: "assume.l = 3"},
	"assume.d":           {set: "assume.d = 0.5"},
	"assume.a":           {set: "assume.a = 4"},
	"assume.c":           {with: simulatedSetup{fit: "assume.l = 3"}, set: "assume.c = 0.5"},
	"assume.xi":          {set: "assume.xi = 3"},
	"assume.tilt":        {set: "assume.tilt = 0.3"},
	"assume.rho_time":    {with: simulatedUncertain, set: "assume.rho_time = 0.9"},
	"assume.rho_arm":     {with: simulatedUncertain, set: "assume.rho_arm = 0"},
	"assume.events":      {set: "assume.events = 2"},
	"assume.alpha_slope": {set: "assume.alpha_slope = 1"},

	"assume.strategy.event":            {with: simulatedExcepted, set: `assume.strategy.event.Stopped = "JR"`},
	"simple/assume.strategy.event":     {with: simulatedExcepted, set: `assume.strategy.event.Stopped = "BOCF"`},
	"assume.strategy.reason":           {with: simulatedReasons, set: `assume.strategy.reason.Death = "JR"`, warns: "what the fit assumes for"},
	"simple/assume.strategy.reason":    {with: simulatedReasons, set: `assume.strategy.reason.Death = "BOCF"`, warns: "what the fit assumes for"},
	"assume.strategy.otherwise":        {with: simulatedByReason("JR"), set: `assume.strategy.otherwise = "JR"`},
	"simple/assume.strategy.otherwise": {with: simulatedByReason("BOCF"), set: `assume.strategy.otherwise = "LOCF"`},

	"method":         {set: `method = "matching"`},
	"method.outcome": {set: `method.outcome = "matching"`},
	"neighbours":     {with: simulatedSetup{fit: `method = "matching"`}, set: "neighbours = 2"},
	"predictors":     {set: "predictors = []"},
	"pooled":         {set: "pooled = true"},
	"chained/thin":   {set: "thin = 3"},
	"chained/test":   {with: simulatedResponders("mantel-haenszel"), set: `test = "cmh"`},
	"chained/strata": {
		with: simulatedSetup{ingest: simulatedSex.ingest + ";" + simulatedResponder, fit: `analysis = "mantel-haenszel"`},
		set:  `strata = ["SEX"]`,
	},
	"chained/assume.strategy":           {set: `assume.strategy = "CR"`},
	"chained/assume.reference":          {with: simulatedSetup{fit: `assume.strategy = "CR"`}, set: `assume.reference = "High dose"`},
	"chained/assume.strategy.event":     {with: simulatedExcepted, set: `assume.strategy.event.Stopped = "CR"`},
	"chained/assume.strategy.reason":    {with: simulatedReasons, set: `assume.strategy.reason.Death = "CR"`, warns: "what the fit assumes for"},
	"chained/assume.strategy.otherwise": {with: simulatedByReason("CR"), set: `assume.strategy.otherwise = "CR"`},

	"ranked":      {with: simulatedRanked, set: `ranked = "change"`},
	"event_order": {with: simulatedTwoEvents, set: `event_order = ["Stop", "Rescue"]`},
	"chained/event_order": {
		with: simulatedTwoEvents, set: `event_order = ["Stop", "Rescue"]`,
		partOf: "the composite events “Stop”, “Rescue”, which it takes as dropout",
	},

	"pseudo_subjects": {with: simulatedSetup{fit: "components = 2"}, set: "pseudo_subjects = 40"},
	"least_retrieved": {with: simulatedDonors, set: "least_retrieved = 100"},
	"fallback": {
		with: simulatedSetup{ingest: simulatedDonors.ingest, fit: "least_retrieved = 100",
			simulate: simulatedDonors.simulate},
		set: `fallback = "MAR"`,
	},
	"knots":                  {set: "knots = [30]"},
	"slope":                  {with: simulatedSetup{fit: "knots = [30]"}, set: `slope = "chronic"`},
	"counts/analysis":        {with: simulatedSetup{ingest: `at = "ASTDY"`}, set: `analysis = "lwyy"`},
	"counts/strata":          {with: simulatedSetup{ingest: simulatedSex.ingest + `; at = "ASTDY"`, fit: `analysis = "lwyy"`}, set: `strata = ["SEX"]`, warns: "stratification by SEX"},
	"cox/least_retrieved":    {with: simulatedStops("", "1"), set: "least_retrieved = 100"},
	"counts/least_retrieved": {with: simulatedStops(`at = "ASTDY"`, "1"), set: "least_retrieved = 100"},
	"cox/fallback":           {with: simulatedStops("", "100"), set: `fallback = "MAR"`},
	"counts/fallback":        {with: simulatedStops(`at = "ASTDY"`, "100"), set: `fallback = "MAR"`},
	"binary/margin":          {with: simulatedMargins, set: "margin = 0.9"},
	"enumeration/margin":     {with: simulatedMargins, set: "margin = 0.9"},
	"survival/margin":        {with: simulatedMargins, set: "margin = 0.9"},
	"longitudinal/warmup":    {set: "warmup = 30", forGaps: true},
	"longitudinal/thin":      {set: "thin = 2", forGaps: true},
	"cox/margin":             simulatedRatios,
	"counts/margin":          simulatedRatios,
	"cox/horizon":            {set: "horizon = 50", inert: true},
	"refbased/strata": {
		with: simulatedSetup{ingest: simulatedSex.ingest + ";" + simulatedResponder,
			fit: `analysis = "mantel-haenszel"; mmrm = `},
		set: `strata = ["SEX"]`, warns: "stratification by SEX",
	},
	"simple/strata": {
		with: simulatedSetup{ingest: simulatedSex.ingest + ";" + simulatedResponder, fit: `analysis = "mantel-haenszel"`},
		set:  `strata = ["SEX"]`, warns: "stratification by SEX",
	},
	"analysis": {with: simulatedSetup{ingest: simulatedResponder, fit: "mmrm = "},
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
	"time", "event", "followup", "dropout", "count", "life_table", "categorical", "numeric", "categories",
	"label", "unit", "time_unit", "title", "estimand",
	"intercurrent.name", "intercurrent.visit", "intercurrent.time", "intercurrent.against", "intercurrent.same_day",
	"intercurrent.start", "intercurrent.when", "intercurrent.dropouts",
}

// simulatedStops has the women stop treatment on the day of their age, and imputes at their rate.
func simulatedStops(ingest, least string) simulatedSetup {
	return simulatedSetup{
		ingest:   `stopped = { time = "AGE", when = { SEX = "Female" } };` + ingest,
		fit:      "least_retrieved = " + least,
		simulate: `strategy = "retrieved"`,
	}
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
	"competing":              {set: `competing = { DCSREAS = "Death" }`},
	"at":                     {set: `at = "ASTDY"`, inert: true},
	"stopped":                {set: `stopped = "AGE"`},
	"stopped.time":           {set: `stopped.time = "AGE"`},
	"stopped.when":           {with: simulatedSetup{ingest: `stopped.time = "AGE"`}, set: `stopped.when = { SEX = "Female" }`},
	"survival/stopped":       {set: `stopped = "AGE"`, inert: true},
	"survival/stopped.time":  {set: `stopped.time = "AGE"`, inert: true},
	"survival/stopped.when":  {with: simulatedSetup{ingest: `stopped.time = "AGE"`}, set: `stopped.when = { SEX = "Female" }`, inert: true},
	"count/stopped":          {with: simulatedSetup{ingest: `at = "ASTDY"`}, set: `stopped = "AGE"`},
	"count/stopped.time":     {with: simulatedSetup{ingest: `at = "ASTDY"`}, set: `stopped.time = "AGE"`},
	"count/stopped.when":     {with: simulatedSetup{ingest: `at = "ASTDY"; stopped.time = "AGE"`}, set: `stopped.when = { SEX = "Female" }`},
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
	"simple/responder": {
		with: simulatedSetup{ingest: simulatedResponder, fit: `analysis = "logistic"`},
		set:  "responder = { value = { at_most = 26 } }",
	},
	"chained/responder": {
		with: simulatedSetup{ingest: simulatedResponder, fit: `analysis = "logistic"`},
		set:  "responder = { value = { at_most = 26 } }",
	},
	"chained/covariates": {set: `covariates = ["AGE", "SEX"]`},
	"auxiliary":          {set: `auxiliary = ["AGE"]`, inert: true},
	"chained/auxiliary":  {set: `auxiliary = ["AGE"]`},
	"measures":           {with: simulatedParts, set: simulatedPain, inert: true},
	"chained/measures":   {with: simulatedParts, set: simulatedPain},
	"repeated/transform": {set: `transform = "log"`},
	"transform":          {set: `transform = "log"`, refused: true},

	"intercurrent": {set: simulatedPolicy.ingest, refused: true},
	"repeated/intercurrent": {set: simulatedPolicy.ingest,
		remarks: "Values after the event “Stopped” are simulated like any others"},
	"mmrm/intercurrent":    {set: simulatedPolicy.ingest, warns: "the values measured after “Stopped”"},
	"simple/intercurrent":  {set: simulatedPolicy.ingest, warns: "the values measured after “Stopped”"},
	"chained/intercurrent": {set: simulatedPolicy.ingest, warns: "the values measured after “Stopped”"},
	"refbased/intercurrent": {
		with: simulatedPolicy,
		set: "intercurrent = [" + simulatedStopped +
			`, { name = "Rescue", handling = "treatment policy", time = "RESCDT", against = "ADT" }]`,
		warns: "the event “Rescue”, which it takes as “Stopped”",
	},
	"intercurrent.handling": {
		set:     simulatedRescue,
		remarks: "Subjects with the event “Rescue” are simulated as dropouts",
	},
	"intercurrent.value": {with: simulatedSetup{ingest: simulatedDeath("45")},
		set: simulatedDeath(`"baseline"`)},
	"chained/intercurrent.value":      {set: simulatedDeath("45"), warns: "the composite event “Stop”, which it takes as dropout"},
	"longitudinal/intercurrent.value": {set: simulatedDeath("45"), refused: true},
	"mixture/intercurrent.value":      {set: simulatedDeath("45"), refused: true},
}
