package main

import (
	"slices"
	"strings"
)

// keyCase is a value for a key, other than its default.
type keyCase struct {
	value  string
	given  keySet // other keys that it needs in order to matter
	beside keySet // other keys that come and go with it
	report bool   // it is enough to change the report
	mends  bool   // without it the run is refused
	tips   bool   // it matters only if there is a tipping point
	serves string // another key, with which it stands or falls
	// The value is one that every model refuses, or warns of.
	refused, warned bool
}

// keyCaseFor looks for a case under the analysis's name, then under the endpoint, and then alone.
func keyCaseFor(key, name string, analysis keySet) (keyCase, bool) {
	kind, rest, _ := strings.Cut(key, ".")
	parameter := strings.TrimPrefix(strings.TrimPrefix(rest, "grid."), "scenarios.")
	parameter, assumed := strings.CutPrefix(parameter, "assume.")
	if c, is := keyParameters[parameter]; is && (assumed || slices.Contains([]string{"sweep", "tipping", "export"}, kind)) {
		if own, has := keyRules[parameter]; has && analysis["fit.model"] == `"simple"` {
			c = own
		}
		if own, has := keyCopies[parameter]; has && analysis["fit.model"] == `"chained"` {
			c = own
		}
		return c.placed(key, parameter), true
	}
	if bound, is := strings.CutPrefix(key, "ingest.responder."); is {
		return keyResponderCase(bound, analysis)
	}
	if name == "remission" { // it has the same analysis
		name = "mantel"
	}
	for _, label := range []string{key + " " + name, key + " " + strings.Trim(analysis["ingest.endpoint"], `"`), key} {
		if c, known := keyCases[label]; known {
			c.value = strings.ReplaceAll(c.value, "PATH", strings.Trim(analysis["ingest.path"], `"`))
			c.given = keySet{}.with(c.given)
			for other, value := range c.given {
				c.given[other] = strings.ReplaceAll(value, "PATH", strings.Trim(analysis["ingest.path"], `"`))
			}
			return c, true
		}
	}
	return keyCase{}, false
}

// keyResponderCase has the case of a key within responder.
func keyResponderCase(key string, analysis keySet) (keyCase, bool) {
	const usual, either = "ingest.responder.change.at_most", "ingest.responder.either"
	key, isAlternative := strings.CutPrefix(key, "either.")
	bound, ofTotal := strings.CutPrefix(key, "total.")
	of, word, _ := strings.Cut(bound, ".")
	limit := map[string]string{"value": "25", "change": "-5", "percent_change": "-15"}[of]
	if ofTotal && of == "value" {
		limit = "38"
	}
	c := keyCase{value: limit, serves: "key responder", beside: keySet{usual: ""}}
	if ofTotal || of == "measures" || of == "total" {
		c.given = keyPain
	}
	const other = ", { value.at_most = 22 }]"
	before := "value.at_most = 0"
	switch {
	case key == "either":
		c.value = "[{ change.at_most = -5 }" + other
	case key == "measures":
		c.value = "{ pain.value.at_most = 13 }"
	case key == "total":
		c.value = "{ value.at_most = 38 }"
	case bound == "with":
		before = "total.value.at_most = 38"
		c.value = `["pain"]`
		c.given = c.given.with(keySet{"ingest.measures": `{ pain = { PARAMCD = "Pain" }, flagged = { PARAMCD = "Pain", FLAG = "Y" } }`, "fit.pooled": ""})
		if analysis["fit.model"] == `"chained"` {
			c.given["fit.pooled"] = "true"
		}
		if !isAlternative {
			c.given["ingest.responder.total.value.at_most"] = "38"
			c.beside = nil
		}
	case word == "" && limit != "":
		c.value = "{ at_most = " + limit + " }"
	}
	known := c.value != ""
	if isAlternative { // a list's item has no dotted key, so the whole list is replaced
		after := key + " = " + c.value
		if bound == "with" {
			after += ", " + before
		}
		c.given = keySet{usual: "", either: "[{ " + before + " }" + other}.with(c.given)
		c.value, c.beside = "", keySet{either: "[{ " + after + " }" + other}
	}
	return c, known
}

// placed fits a parameter's case to a kind of section. What it needs of that section is given under "own".
func (c keyCase) placed(key, parameter string) keyCase {
	kind, _, _ := strings.Cut(key, ".")
	own := kind + "."
	given := keySet{}
	if kind == "fit" || strings.Contains(parameter, ".") { // a part of one value, which must be written beside the other parts
		own = strings.TrimSuffix(key, parameter)
	}
	if kind == "fit" && strings.HasPrefix(parameter, "strategy.") {
		given["fit.assume.strategy"] = ""
	}
	for other, value := range c.given {
		given[strings.Replace(other, "own.", own, 1)] = value
	}
	c.given, c.tips = given, kind == "tipping"
	if strings.Contains(key, ".grid.") {
		c.value = "[" + c.value + "]"
	}
	// The models that have these impute no dataset.
	c.refused = kind == "export" && slices.Contains([]string{"xi", "tilt", "rho_time", "rho_arm", "alpha_slope"}, parameter)
	// A gap is before the visit that a search is about.
	c.warned = kind == "tipping" && parameter == "shift_gaps"
	// A search cannot hold its own parameter fixed in the arm that it moves.
	if kind == "tipping" && slices.Contains([]string{"l", "delta", "xi", "events", "alpha_slope"}, parameter) {
		c.value = strings.Replace(c.value, c.bare(), "{ Placebo = "+c.bare()+" }", 1)
		c.given["tipping.along"] = `{ "High dose" = 1 }`
	}
	for _, moving := range []string{"delta", "xi"} {
		if value := c.given["tipping."+moving]; value != "" {
			c.given["tipping."+moving] = "{ Placebo = " + value + " }"
		}
	}
	return c
}

func (c keyCase) bare() string { return strings.TrimSuffix(strings.TrimPrefix(c.value, "["), "]") }

var (
	keyStop = keySet{
		"ingest.intercurrent.name": `"Stop"`, "ingest.intercurrent.handling": `"treatment policy"`, "ingest.intercurrent.visit": `"STOPVIS"`,
	}
	keyRescue = keyStop.with(keySet{"ingest.intercurrent.handling": `"hypothetical"`})
	keyTimed  = keyRescue.with(keySet{
		"ingest.intercurrent.visit": "", "ingest.intercurrent.time": `"TRTEDT"`, "ingest.intercurrent.against": `"ADT"`,
	})
	keyRetrieved    = keyStop.with(keySet{"sweep.fit": `"x"`, "sweep.strategy": `"retrieved"`})
	keyStopped      = keySet{"ingest.stopped": `"STOPAT"`, "sweep.fit": `"x"`, "sweep.strategy": `"retrieved"`}
	keyStoppedCount = keyStopped.with(keySet{"ingest.at": `"ASTDY"`})
	keyStoppedWhen  = keySet{"ingest.stopped": "", "ingest.stopped.time": `"STOPAT"`, "fit.least_retrieved": "1"}
	keyWashout      = keySet{"sweep.fit": `"x"`, "sweep.strategy": `"washout"`}
	keyFarShift     = keySet{"sweep.fit": `"x"`, "sweep.delta": "30"}
	// NRI fills in no value for bounds to hold.
	keyCarried     = keySet{"sweep.fit": `"x"`, "sweep.strategy": `"LOCF"`}
	keyOverCeiling = keyCarried.with(keyFarShift, keySet{
		"ingest.responder.change.at_most": "", "ingest.responder.change.at_least": "15",
	})
	keyStrata  = keySet{"ingest.covariates": `["SEX"]`}
	keyGrouped = keySet{
		"ingest.path": `"grouped"`, "ingest.join.path": "", "ingest.subject": "", "ingest.arm": `"arm"`, "ingest.time": `"time"`,
		"ingest.event": "{ event = 1 }", "ingest.planned": "2",
	}
	keyLifeTable = keyGrouped.with(keySet{
		"ingest.event": "", "ingest.planned": "", "ingest.life_table.at_risk": `"entered"`,
		"ingest.life_table.events": `"events"`, "ingest.life_table.censored": `"left"`,
	})
	keyPain = keySet{
		"ingest.path": `"adqp"`, "ingest.where": `{ PARAMCD = "Score" }`, "ingest.measures": `{ pain = { PARAMCD = "Pain" } }`,
	}
	keyRanks  = keySet{"fit.analysis": `"ranks"`, "fit.better": `"lower"`, "ingest.responder.change.at_most": ""}
	keyEvents = keyRanks.with(keySet{"ingest.intercurrent": `[{ name = "Stop", handling = "composite", visit = "STOPVIS" }, ` +
		`{ name = "Rescue", handling = "composite", visit = "RESCVIS" }]`})
	keyMap = keySet{"tipping.map": "", "tipping.map.points": "3"}
	keyKit = keySet{"export.kit": "true"}
)

// keyParameters has the cases of the sensitivity parameters, wherever a scenario is written.
var keyParameters = map[string]keyCase{
	"l": {value: "3"}, "d": {value: "0.5"}, "a": {value: "2"}, "c": {value: "0.5"},
	"delta": {value: "3", serves: "moves nobody"}, "events": {value: "2"}, "alpha_slope": {value: "-2"}, "xi": {value: "3"}, "tilt": {value: "0.5"},
	"multiplier": {value: "0.1"}, "effect_lost": {value: "1.5"}, "strategy": {value: `"JR"`},
	"rho_time":           {value: "0.9", given: keySet{"own.xi": "{ uniform = [0, 8] }"}},
	"rho_arm":            {value: "0", given: keySet{"own.xi": "{ uniform = [0, 8] }"}},
	"reference":          {value: `"Low dose"`, given: keySet{"own.strategy": `"JR"`}},
	"carry":              {value: "true", given: keySet{"own.delta": "3"}},
	"shift_gaps":         {value: "true", given: keySet{"own.delta": "9"}},
	"shift_after":        {value: `"Stop"`, given: keyStop.with(keySet{"own.delta": "9"})},
	"strategy.event":     {value: `{ Stop = "JR" }`, given: keyRescue},
	"strategy.reason":    {value: `{ "Adverse Event" = "JR" }`, given: keySet{"ingest.reason": `"DCSREAS"`}},
	"strategy.otherwise": {value: `"CR"`, given: keyRescue.with(keySet{"own.strategy.event": `{ Stop = "JR" }`})},
}

// keyRules takes the place of keyParameters for the model simple, which has strategies of its own.
var keyRules = map[string]keyCase{
	"strategy":           {value: `"WOCF"`, given: keySet{"fit.better": `"lower"`}},
	"strategy.event":     {value: `{ Stop = "BOCF" }`, given: keyRescue},
	"strategy.reason":    {value: `{ "Adverse Event" = "BOCF" }`, given: keySet{"ingest.reason": `"DCSREAS"`}},
	"strategy.otherwise": {value: `"WOCF"`, given: keyRescue.with(keySet{"own.strategy.event": `{ Stop = "BOCF" }`, "fit.better": `"lower"`})},
}

// keyCopies takes the place of keyParameters for the model chained, which has CR and no JR.
var keyCopies = map[string]keyCase{
	"strategy":           {value: `"CR"`},
	"reference":          {value: `"Low dose"`, given: keySet{"own.strategy": `"CR"`}},
	"strategy.event":     {value: `{ Stop = "CR" }`, given: keyRescue},
	"strategy.reason":    {value: `{ "Adverse Event" = "CR" }`, given: keySet{"ingest.reason": `"DCSREAS"`}},
	"strategy.otherwise": {value: `"CR"`, given: keyRescue.with(keySet{"own.strategy.event": `{ Stop = "CR" }`})},
}

// keyCases has the case of every other key. A label may add an endpoint or an analysis. PATH is the main file's.
var keyCases = map[string]keyCase{
	"version": {value: "2", refused: true},
	"title":   {value: `"A trial"`, report: true},
	"seed":    {value: "2", report: true},

	// The outcome of a run holds what Slurm would be asked for.
	"slurm.partition": {value: `"short"`}, "slurm.account": {value: `"trials"`}, "slurm.time": {value: `"9"`}, "slurm.memory": {value: `"1G"`},
	"slurm.cpus": {value: "2"}, "slurm.tasks": {value: "2"}, "slurm.retries": {value: "0"},

	"ingest.path":      {value: `"PATH-later"`},
	"ingest.endpoint":  {value: `"slope"`, refused: true},
	"ingest.sha256":    {value: `"0"`, refused: true},
	"ingest.sheet":     {value: `"Sheet1"`, warned: true},
	"ingest.member":    {value: `"ADQS"`, warned: true},
	"ingest.delimiter": {value: `";"`, refused: true},
	"ingest.encoding":  {value: `"windows-1251"`, given: keySet{"ingest.where": `{ WORD = "é" }`}, refused: true},
	"ingest.decimal":   {value: `","`, given: keySet{"ingest.where": "{ AMOUNT = { below = 9 } }"}, mends: true},
	"ingest.dates":     {value: `"day-first"`, given: keySet{"ingest.where": "{ SEEN = { above = 2020-01-01 } }"}, mends: true},
	"ingest.missing":   {value: "{ FLAG = 'N' }", given: keySet{"ingest.where": `{ FLAG = { not = "" } }`}},

	"ingest.endpoint slope": {value: `"count"`, refused: true},
	"ingest.join":           {value: `{ path = "adrs" }`, given: keySet{"ingest.join.path": ""}, refused: true},
	"ingest.join.path":      {value: `"adrs"`, refused: true},
	"ingest.join.on":        {value: `"OTHER"`, refused: true},
	"ingest.join.sha256":    {value: `"0"`, refused: true},
	"ingest.join.sheet":     {value: `"Sheet1"`, warned: true},
	"ingest.join.member":    {value: `"ADSL"`, warned: true},
	"ingest.join.delimiter": {value: `";"`, refused: true},
	"ingest.join.encoding":  {value: `"windows-1251"`, given: keySet{"ingest.where": `{ WORDSL = "é" }`}, refused: true},
	"ingest.join.decimal":   {value: `","`, given: keySet{"ingest.where": "{ AMOUNTSL = { below = 9 } }"}, mends: true},
	"ingest.join.dates":     {value: `"day-first"`, given: keySet{"ingest.where": "{ SEEN = { above = 2020-01-01 } }"}, mends: true},
	"ingest.join.missing":   {value: "{ WEIGHT = 99 }", given: keySet{"ingest.where": "{ WEIGHT = { above = 0 } }"}},

	"ingest.subject":    {value: `"FLAG"`, refused: true},
	"ingest.arm":        {value: `"TRT01A"`},
	"ingest.control":    {value: `"Low dose"`},
	"ingest.arms":       {value: `["Placebo", "High dose"]`},
	"ingest.arm_labels": {value: `{ Active = ["Low dose", "High dose"] }`},
	"ingest.where":      {value: "{ AGE = { above = 40 } }"},
	"ingest.population": {value: "{ AGE = { above = 40 } }"},
	"ingest.imputed":    {value: `"drop"`, given: keySet{"ingest.path": `"PATH-locf"`}, mends: true},
	"ingest.incomplete": {value: `"exclude"`, given: keySet{"ingest.covariates": `["WEIGHT"]`}, mends: true},

	"ingest.responder": {value: "{ value.at_most = 25 }", serves: "key responder", beside: keySet{"ingest.responder.change.at_most": ""}},
	"ingest.auxiliary": {value: `["OTHER"]`},
	"ingest.measures":  {value: keyPain["ingest.measures"], given: keyPain.with(keySet{"ingest.measures": ""})},

	"ingest.incomplete slope": {value: `"exclude"`, given: keySet{"ingest.followup": `"WEIGHT"`, "ingest.event": `{ LEFTFL = "-" }`}, mends: true},

	"ingest.title":                 {value: `"Scores"`, report: true},
	"ingest.label":                 {value: `"the score"`, report: true},
	"ingest.unit":                  {value: `"kg"`, report: true},
	"ingest.time_unit":             {value: `"weeks"`, report: true},
	"ingest.estimand.treatment":    {value: `"A pill"`, report: true},
	"ingest.estimand.population":   {value: `"Adults"`, report: true},
	"ingest.estimand.variable":     {value: `"A score"`, report: true},
	"ingest.estimand.intercurrent": {value: `"None"`, report: true},
	"ingest.estimand.summary":      {value: `"A contrast"`, report: true},
	"ingest.reason":                {value: `"DCSREAS"`, report: true},
	"ingest.informative":           {value: `{ DCSREAS = "Adverse Event" }`, report: true},
	"ingest.characteristics":       {value: `["AGE"]`, report: true},
	"ingest.covariates":            {value: `["AGE"]`},
	"ingest.categorical":           {value: `["SITE"]`, given: keySet{"ingest.covariates": `["SITE"]`}, serves: "covariates"},
	"ingest.numeric":               {value: `["CODE"]`, given: keySet{"ingest.covariates": `["CODE"]`}, serves: "covariates"},
	"ingest.centre":                {value: `"SITE"`},

	"ingest.outcome":            {value: `"OTHER"`},
	"ingest.outcome binary":     {value: `"FLAG"`},
	"ingest.outcome count":      {value: `"OTHER"`, refused: true},
	"ingest.categories":         {value: `["Y", "N"]`, given: keySet{"ingest.outcome": `"FLAG"`, "ingest.baseline": "false"}, mends: true},
	"ingest.dropout":            {value: "false"},
	"ingest.visit":              {value: `"BACKWARDS"`},
	"ingest.visits":             {value: `["Week 4", "Week 8"]`},
	"ingest.baseline":           {value: `"AGE"`},
	"ingest.change":             {value: "true"},
	"ingest.transform":          {value: `"log"`},
	"ingest.time":               {value: `"OTHER"`},
	"ingest.time count":         {value: `"LONGER"`},
	"ingest.time slope":         {value: `"OTHER"`, refused: true},
	"ingest.event":              {value: `{ FLAG = "Y" }`},
	"ingest.event slope":        {value: `{ DCSREAS = "Adverse Event" }`},
	"ingest.competing":          {value: `{ DCSREAS = "Death" }`},
	"ingest.at":                 {value: `"ASTDY"`, given: keySet{"ingest.at": "", "fit.analysis": `"lwyy"`}, mends: true},
	"ingest.stopped":            {value: `"STOPAT"`, given: keyStopped.with(keySet{"ingest.stopped": ""}), mends: true},
	"ingest.stopped count":      {value: `"STOPAT"`, given: keyStoppedCount.with(keySet{"ingest.stopped": ""}), mends: true},
	"ingest.stopped.time":       {value: `"STOPAT"`, given: keyStopped.with(keySet{"ingest.stopped": ""}), mends: true},
	"ingest.stopped.time count": {value: `"STOPAT"`, given: keyStoppedCount.with(keySet{"ingest.stopped": ""}), mends: true},
	"ingest.stopped.when":       {value: `{ SEX = "Male" }`, given: keyStopped.with(keyStoppedWhen)},
	"ingest.stopped.when count": {value: `{ SEX = "Male" }`, given: keyStoppedCount.with(keyStoppedWhen)},
	"ingest.followup":           {value: `"LONGER"`},
	"ingest.planned":            {value: "60"},
	"ingest.count":              {value: `"n"`, given: keyGrouped, mends: true},
	"ingest.count binary":       {value: `"n"`, given: keyGrouped.with(keySet{"ingest.time": "", "ingest.event": "", "ingest.planned": "", "ingest.dropout": "", "ingest.outcome": `"event"`})},

	"ingest.life_table.at_risk":  {value: `"n"`, given: keyLifeTable, refused: true},
	"ingest.life_table.events":   {value: `"n"`, given: keyLifeTable, refused: true},
	"ingest.life_table.censored": {value: `"n"`, given: keyLifeTable, refused: true},

	"ingest.intercurrent":          {value: `{ name = "Stop", handling = "hypothetical", dropouts = true }`, refused: true},
	"ingest.intercurrent.name":     {value: `"Halt"`, given: keyRescue, report: true},
	"ingest.intercurrent.handling": {value: `"treatment policy"`, given: keyRescue},
	"ingest.intercurrent.visit":    {value: `"RESCVIS"`, given: keyRescue},
	"ingest.intercurrent.when":     {value: `{ SEX = "Male" }`, given: keyRescue},
	"ingest.intercurrent.dropouts": {value: "true", given: keyRescue, report: true},
	"ingest.intercurrent.value":    {value: "10", given: keyRescue.with(keySet{"ingest.intercurrent.handling": `"composite"`, "ingest.intercurrent.value": "40"}), serves: "intercurrent.value"},
	"ingest.intercurrent.time":     {value: `"RESCDT"`, given: keyTimed.with(keySet{"ingest.intercurrent.time": `"DTHDT"`})},
	"ingest.intercurrent.against":  {value: `"OTHER"`, given: keyTimed, refused: true},
	"ingest.intercurrent.start":    {value: `"EARLIER"`, given: keyTimed.with(keySet{"ingest.intercurrent.when": `{ LEFTFL = "Y" }`}), report: true},
	"ingest.intercurrent.same_day": {value: `"after"`, given: keyTimed.with(keySet{"ingest.intercurrent.time": `"VISITED"`})},

	"fit.data":        {value: `"y"`, refused: true},
	"fit.model":       {value: `"none"`, refused: true},
	"fit.title":       {value: `"Primary"`, report: true},
	"fit.better":      {value: `"higher"`, report: true},
	"fit.alpha":       {value: "0.1"},
	"fit.alternative": {value: `"less"`},
	"fit.margin":      {value: "0.5"},
	"fit.subgroups":   {value: `["SEX"]`},
	"fit.transform":   {value: `"log"`},
	"fit.draws":       {value: "120"},
	"fit.chains":      {value: "3"},
	"fit.warmup":      {value: "30"},
	"fit.thin":        {value: "2"},
	"fit.visit":       {value: `"Week 8"`},

	"fit.contrast":        {value: `"mean"`},
	"fit.lags":            {value: "1"},
	"fit.weights":         {value: `"fixed"`},
	"fit.horizon":         {value: "60"},
	"fit.cuts":            {value: "[20, 70]"},
	"fit.step":            {value: `"5"`},
	"fit.variance":        {value: `"ml"`},
	"fit.thresholds":      {value: `"by arm"`},
	"fit.bootstrap":       {value: "20"},
	"fit.detect":          {value: "0.05"},
	"fit.power":           {value: "0.9"},
	"fit.components":      {value: "4"},
	"fit.concentration":   {value: "1"},
	"fit.pseudo_subjects": {value: "50"},
	"fit.rivals":          {value: "true"},
	"fit.terms":           {value: `["arm*visit"]`},
	"fit.structure":       {value: `"cs"`},
	"fit.covariance":      {value: `"by arm"`},
	"fit.df":              {value: `"kenward-roger"`},
	"fit.errors":          {value: `"sandwich"`},
	"fit.lsmeans":         {value: `"equal"`},
	"fit.average":         {value: `["Week 8", "Week 12"]`},
	"fit.analysis":        {value: `"logistic"`},
	"fit.mmrm":            {value: "false"},
	"fit.inference":       {value: `"jackknife"`, beside: keySet{"fit.draws": ""}},
	"fit.bounds":          {value: "[0, 45]", given: keyFarShift},
	"fit.round":           {value: "5"},
	"fit.after_event":     {value: `"kept"`, given: keyStop},
	"fit.fallback":        {value: `"MAR"`, given: keyRetrieved.with(keySet{"fit.least_retrieved": "50"})},
	"fit.least_retrieved": {value: "50", given: keyRetrieved},
	"fit.strata":          {value: `["SEX"]`, given: keyStrata},
	"fit.test":            {value: `"fisher"`},
	"fit.ties":            {value: `"breslow"`},
	"fit.per":             {value: "365"},

	"fit.against":              {value: `"Low dose"`},
	"fit.assume":               {value: `"JR"`, given: keySet{"fit.assume.strategy": ""}, refused: true},
	"fit.assume.name":          {value: `"Planned"`, report: true},
	"fit.adjust":               {value: "[]", given: keySet{"ingest.covariates": `["AGE"]`}},
	"fit.donors":               {value: `["last value"]`, given: keyWashout, refused: true},
	"fit.donors.terms":         {value: `["last value"]`, given: keyWashout},
	"fit.interval":             {value: `"score"`},
	"fit.donors.reference_too": {value: "true", given: keyWashout.with(keySet{"fit.donors.terms": `["baseline"]`})},
	"fit.trend":                {value: `{ Placebo = 0, "Low dose" = 1, "High dose" = 3 }`},

	"fit.method":         {value: `"matching"`},
	"fit.method.outcome": {value: `"matching"`},
	"fit.neighbours":     {value: "2", given: keySet{"fit.method": `"matching"`}},
	"fit.predictors":     {value: "[]"},
	"fit.pooled":         {value: "true"},
	"fit.thin chained":   {value: "3"},
	"fit.thin mantel":    {value: "3"},

	"fit.ranked":        {value: `"change"`, given: keyRanks},
	"fit.event_order":   {value: `["Rescue", "Stop"]`, given: keyEvents},
	"fit.test refbased": {value: `"van-elteren"`, given: keyRanks},
	"fit.test simple":   {value: `"van-elteren"`, given: keyRanks},
	"fit.test chained":  {value: `"van-elteren"`, given: keyRanks},

	"fit.bounds.value":          {value: "[0, 45]", given: keyFarShift},
	"fit.bounds.change":         {value: "[-1, 1]"},
	"fit.bounds.percent_change": {value: "[-3, 3]"},

	"fit.test mantel":                   {value: `"cmh"`},
	"fit.test nri":                      {value: `"cmh"`},
	"fit.test logistic":                 {value: `"score"`},
	"fit.fallback time-to-event":        {value: `"MAR"`, given: keyStopped.with(keySet{"fit.least_retrieved": "50"})},
	"fit.fallback count":                {value: `"MAR"`, given: keyStoppedCount.with(keySet{"fit.least_retrieved": "50"})},
	"fit.least_retrieved time-to-event": {value: "50", given: keyStopped},
	"fit.least_retrieved count":         {value: "50", given: keyStoppedCount},
	"fit.analysis counts":               {value: `"lwyy"`, given: keySet{"ingest.at": `"ASTDY"`}},
	"fit.analysis lwyy":                 {value: `"negative-binomial"`},
	"fit.errors lwyy":                   {value: `"model"`, refused: true},
	"fit.knots":                         {value: "[30]"},
	"fit.slope":                         {value: `"chronic"`, given: keySet{"fit.knots": "[30]"}},
	"fit.test cox":                      {value: `"log-rank"`},
	"fit.contrast counts":               {value: `"difference"`, given: keySet{"fit.per": "365"}},

	"fit.bounds logistic":           {value: "[28, 60]"},
	"fit.bounds mantel":             {value: "[28, 60]"},
	"fit.bounds.value logistic":     {value: "[28, 60]"},
	"fit.bounds.value mantel":       {value: "[28, 60]"},
	"fit.bounds nri":                {value: "[0, 45]", given: keyOverCeiling},
	"fit.bounds.value nri":          {value: "[0, 45]", given: keyOverCeiling},
	"fit.bounds.change nri":         {value: "[-1, 1]", given: keyCarried},
	"fit.bounds.percent_change nri": {value: "[-3, 3]", given: keyCarried},
	"fit.analysis logistic":         {value: `"mantel-haenszel"`},
	"fit.inference jackknife":       {value: `"rubin"`},

	"sweep.fit":            {value: `"y"`, refused: true},
	"sweep.title":          {value: `"Shifts"`, report: true},
	"sweep.grid":           {value: "{ l = [1, 2] }"},
	"sweep.scenarios":      {value: `[{ name = "One" }, { name = "Two" }]`},
	"sweep.scenarios.name": {value: `"Usual"`, report: true},
	"sweep.alpha":          {value: "0.1"},
	"sweep.alternative":    {value: `"less"`},
	"sweep.margin":         {value: "0.5"},

	"tipping.fit":            {value: `"y"`, refused: true},
	"tipping.title":          {value: `"Penalty"`, report: true},
	"tipping.grid":           {value: "{ c = [0, 0.5] }"},
	"tipping.scenarios":      {value: `[{ name = "One" }, { name = "Two" }]`},
	"tipping.scenarios.name": {value: `"Usual"`, report: true, tips: true},
	"tipping.alpha":          {value: "0.3", report: true},
	"tipping.alternative":    {value: `"less"`, report: true},
	"tipping.margin":         {value: "0.5", report: true},
	"tipping.parameter":      {value: `"multiplier"`},
	"tipping.along":          {value: `{ Placebo = -1, "High dose" = 1 }`},
	"tipping.of":             {value: `"trend"`, report: true, given: keySet{"tipping.arm": "", "fit.trend": `{ Placebo = 0, "Low dose" = 1, "High dose" = 3 }`}},
	"tipping.arm":            {value: `"Low dose"`},
	"tipping.direction":      {value: `"backward"`, given: keySet{"tipping.direction": `"forward"`}, report: true},
	"tipping.limit":          {value: "1.01", report: true},
	"tipping.map":            {value: "{ points = 3 }", report: true},
	"tipping.map.points":     {value: "4", given: keyMap, report: true},
	"tipping.map.control":    {value: "[1, 3]", given: keyMap, report: true},
	"tipping.map.treated":    {value: "[1, 3]", given: keyMap, report: true},

	"export.fit":               {value: `"y"`, refused: true},
	"export.data":              {value: `"x"`, beside: keySet{"export.fit": ""}, mends: true},
	"export.title":             {value: `"Datasets"`, warned: true},
	"export.imputations":       {value: "3"},
	"export.kit":               {value: "true"},
	"export.format":            {value: `"csv"`, given: keyKit},
	"export.imputation_column": {value: `"DRAW"`, given: keyKit},

	"report.title":        {value: `"A trial"`, report: true},
	"report.study":        {value: `"MU-1"`, report: true},
	"report.population":   {value: `"All"`, report: true},
	"report.formats":      {value: `["pdf"]`, report: true},
	"report.point_size":   {value: "12", report: true},
	"report.status":       {value: `"final"`, report: true},
	"report.paper":        {value: `"a4"`, report: true},
	"report.page_label":   {value: `"{page}"`, report: true},
	"report.first_table":  {value: `"14.2.1"`, report: true},
	"report.first_figure": {value: `"14.3.1"`, report: true},
	"report.decimals":     {value: "8", report: true},
	"report.stages":       {value: `["ingest.x"]`, report: true},
	"report.font":         {value: `"sans.ttf"`, report: true},
	"report.template":     {value: `"frame.toml"`, report: true},
}
