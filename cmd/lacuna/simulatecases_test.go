package main

const (
	simulatedCourse = `generator.visits = [0, 1, 2]; generator.arms.mean = [20, 19, 18]; generator.arms.sd = 3;
		generator.arms.lags = [0.5]; generator.arms.dropout = 0.2`
	simulatedRates = "generator.follow_up = 1; generator.arms.rate = 1; generator.arms.dropout = 0.4"
	simulatedRisks = "generator.arms.risk = 0.4; generator.arms.dropout = 0.2"
)

// simulatedGenerators writes out a generator for each model. Its arms are C and T, and a case changes only T.
var simulatedGenerators = map[string]string{
	"longitudinal": simulatedCourse, "mmrm": simulatedCourse, "refbased": simulatedCourse, "mixture": simulatedCourse,
	"simple": simulatedCourse, "chained": simulatedCourse,
	"binary": simulatedRisks, "enumeration": simulatedRisks,
	"cox": simulatedRates, "counts": simulatedRates + "; generator.dispersion = 0.5",
	"survival": "generator.cuts = [1, 2]; generator.arms.risk = 0.3; generator.arms.dropout = 0.15",
	"slopes": `generator.times = [0, 1, 2, 3]; generator.cuts = [1.5, 3]; generator.error_sd = 1;
		generator.intercept_sd = 2;
		generator.slope_sd = 1; generator.dropout = 0.2; generator.arms.intercept = 0; generator.arms.slope = 0`,
}

// simulatedKey sets a key of a simulation to another value than its default. It must then change the results or the
// findings, or be refused as unknown, or else do what the case says.
type simulatedKey struct {
	with, set string // with is what the key needs to have an effect
	idle      bool   // it draws a warning that it had none
	refusal   string // other words that it may be refused in
	shows     string // words that it puts in the report
}

// simulatedParameters has a case for each sensitivity parameter, wherever that may be set.
var simulatedParameters = map[string]simulatedKey{
	"l": {set: "3"}, "d": {set: "0.5"}, "a": {set: "4"}, "c": {with: "l = 3", set: "0.5"},
	"delta": {set: "3"}, "strategy": {set: `"JR"`, refusal: "this model has no strategy"}, "reference": {with: `strategy = "JR"`, set: `"T"`},
	"carry": {with: "delta = 3", set: "true"}, "multiplier": {set: "2"}, "effect_lost": {set: "1"},
	"shift_gaps": {with: "delta = 3", set: "true", idle: true}, "shift_after": {set: `"dropout"`},
	"xi": {set: "3"}, "tilt": {set: "0.3"},
	"rho_time":        {with: "xi = { uniform = [0, 4] }", set: "0.9"},
	"rho_arm":         {with: "xi = { uniform = [0, 4] }", set: "0"},
	"alpha_intercept": {set: "0.5"}, "alpha_slope": {set: "0.5"}, "events": {set: "2"},
}

const (
	simulatedFull           = `methods.data = "full"`
	simulatedEvent          = `generator.event = "Stopped"; generator.retrieved = 0.6`
	simulatedKnot           = "generator.knots = [1]; generator.times = [0, 0.5, 1, 2, 3]"
	simulatedRetrieved      = `generator.arms.retrieved = 0.7; generator.arms.dropout = 1; strategy = "retrieved"; methods.least_retrieved = 1`
	simulatedTimedRetrieved = "generator.timed = true;" + simulatedRetrieved
	simulatedLimit          = `limits.measure = "bias"; limits.max = 100`
	simulatedLogistic       = `methods.analysis = "logistic"; generator.responder.change.at_most = -2`
	simulatedMantel         = `methods.analysis = "mantel-haenszel"; generator.responder.change.at_most = -2`
	simulatedRanks          = `methods.analysis = "ranks"; methods.better = "lower"`
	simulatedAsClass        = "generator.arms.mean = ; generator.arms.sd = ; generator.arms.lags = ; " +
		"generator.arms.dropout = ;"
	simulatedTwoComponents = `methods.components = 2`
)

func simulatedClassKey(set string) simulatedKey {
	const prefix = "generator.arms.classes."
	class := prefix + "mean = [20, 19, 18];" + prefix + "sd = 3;" + prefix + "lags = [0.5];" + prefix + "dropout = 0.2;"
	return simulatedKey{with: simulatedAsClass + class, set: set}
}

// simulatedSectionKeys has a case for every other key. "model/key" takes the place of "key".
var simulatedSectionKeys = map[string]simulatedKey{
	"replicates": {set: "3"}, "alpha": {set: "0.2"}, "alternative": {set: `"less"`}, "null": {set: "true"},
	"margin":        {with: `alternative = "less"; margin = -0.9`, set: "0.9"},
	"cox/margin":    {with: `alternative = "less"; margin = 0.001`, set: "1000"},
	"counts/margin": {with: `alternative = "less"; margin = 0.001`, set: "1000"},
	"times":         {set: `"all"`},
	"binary/times":  {set: `"all"`, idle: true}, "enumeration/times": {set: `"all"`, idle: true},
	"slopes/times": {set: `"all"`, idle: true},
	"cox/times":    {set: `"all"`, idle: true}, "counts/times": {set: `"all"`, idle: true},
	"title":    {set: `"Another study"`, shows: "Another study"},
	"layout":   {set: `"kaciroti-little"`, shows: "Bias and coverage under"},
	"subjects": {set: "50"}, // TestSubjectsChangesACalibratedSimulationsSize has its use with a fit
	"fit":      {set: `"f"`, refusal: "there is no section"},
	"model":    {set: `"none"`, refusal: "unknown model"},

	"scenarios.name":      {set: `"Named"`, shows: "Named"},
	"scenarios.generator": {set: "{ baseline_max = 20 }"},
	"scenarios.assume":    {with: "DEPARTURE", set: `"MAR"`},

	"mmrm/scenarios.assume":           {set: `"MAR"`, idle: true},
	"slopes/scenarios.assume":         {set: "{ alpha_slope = 1 }"},
	"enumeration/scenarios.assume":    {set: "{ events = 2 }"},
	"mixture/scenarios.generator":     {set: "{ skew_t = [3, 5] }"},
	"binary/scenarios.generator":      {set: "{ centres = 4, centre_sd = 1 }"},
	"enumeration/scenarios.generator": {set: "{ centres = 4, centre_sd = 1 }"},
	"cox/scenarios.generator":         {set: "{ follow_up = 2 }"},
	"counts/scenarios.generator":      {set: "{ follow_up = 2 }"},
	"slopes/scenarios.generator":      {set: "{ error_sd = 2 }"},
	"survival/scenarios.generator":    {set: "{ cuts = [1, 9] }", refusal: "must keep the arms"},

	"limits.measure": {with: simulatedLimit, set: `"mean"`}, "limits.min": {with: simulatedLimit, set: "-100"},
	"limits.max":      {with: simulatedLimit, set: "-100"},
	"limits.method":   {with: simulatedLimit, set: `"none"`},
	"limits.quantity": {with: simulatedLimit, set: `"difference"`}, "limits.arm": {with: simulatedLimit, set: `"C"`},
	"limits.scenario": {with: simulatedLimit + `; scenarios = [{ name = "A" }, { name = "B" }]`, set: `"A"`},

	"generator.visits": {set: `["0", "1", "last"]`}, "generator.baseline_max": {set: "20"},
	"generator.errors":              {set: `"t"`, idle: true},
	"longitudinal/generator.errors": {with: simulatedFull, set: `"t"`},
	"generator.limits":              {set: "[15, 21]"},
	"generator.event": {with: `generator.event = "Other"; generator.retrieved = 0.6`, set: `"Stopped"`,
		shows: "Stopped"},
	"generator.retrieved":                  {with: `generator.event = "Stopped"`, set: "0.6"},
	"generator.skew_t":                     {set: "[3, 5]"},
	"generator.centres":                    {with: "generator.centres = 2; generator.centre_sd = 1", set: "5"},
	"generator.centre_sd":                  {with: "generator.centres = 4", set: "1"},
	"generator.follow_up":                  {set: "2"},
	"generator.dispersion":                 {set: "1"},
	"generator.cuts":                       {set: "[1, 2.5]"},
	"generator.times":                      {set: "[0, 0.5, 1, 3]"},
	"generator.error_sd":                   {set: "2"},
	"generator.intercept_sd":               {set: "3"},
	"generator.knots":                      {set: "[1]", with: "generator.times = [0, 0.5, 1, 2, 3]"},
	"generator.dropout_on":                 {with: simulatedKnot + "; alpha_slope = 1", set: `"chronic"`},
	"methods.knots":                        {with: simulatedKnot, set: "[2]"},
	"methods.slope":                        {with: simulatedKnot, set: `"chronic"`},
	"generator.timed":                      {set: "true", idle: true},
	"generator.arms.competing":             {set: "0.4"},
	"generator.arms.retrieved":             {with: "delta = 3", set: "0.5"},
	"generator.arms.retrieved_rate":        {with: "generator.arms.retrieved = 0.5", set: "3"},
	"counts/generator.arms.retrieved":      {with: "generator.timed = true; delta = 3", set: "0.5"},
	"counts/generator.arms.retrieved_rate": {with: simulatedTimedRetrieved, set: "3"},
	"counts/methods.analysis":              {with: "generator.timed = true", set: `"lwyy"`},
	"cox/methods.least_retrieved":          {with: simulatedRetrieved, set: "100"},
	"counts/methods.least_retrieved":       {with: simulatedTimedRetrieved, set: "100"},
	"cox/methods.fallback":                 {with: simulatedRetrieved + "; methods.least_retrieved = 100", set: `"MAR"`},
	"counts/methods.fallback":              {with: simulatedTimedRetrieved + "; methods.least_retrieved = 100", set: `"MAR"`},
	"generator.slope_sd":                   {set: "2"},
	"generator.correlation":                {set: "0.5"},
	"generator.dropout":                    {set: "0.3"},
	"generator.dropout_of":                 {with: "alpha_slope = 1", set: `"average subject"`},
	"generator.staggered":                  {set: "0.2"},
	"generator.leaves_at":                  {set: `"visit"`},
	"generator.arms.name":                  {set: `"U"`},
	"generator.arms.subjects":              {set: "50"},
	"generator.arms.mean":                  {set: "[20, 17, 15]"},
	"generator.arms.sd":                    {set: "[3, 4, 4]"},
	"generator.arms.lags":                  {set: "[0.8]"},
	"generator.arms.dropout":               {set: "0.3"},
	"generator.arms.risk":                  {set: "0.6"},
	"generator.arms.other":                 {set: "0.2"},
	"generator.arms.rate":                  {set: "2"},
	"generator.arms.intercept":             {with: "alpha_intercept = 0.5", set: "2"},
	"generator.arms.slope":                 {set: "1"},
	"generator.arms.dropout_lags":          {set: "[0.4]"},
	"generator.arms.dropout_steps":         {set: "[[20, 1.5]]"},

	"generator.arms.classes.mean":          simulatedClassKey("[20, 17, 15]"),
	"generator.arms.classes.sd":            simulatedClassKey("[3, 4, 4]"),
	"generator.arms.classes.lags":          simulatedClassKey("[0.8]"),
	"generator.arms.classes.dropout":       simulatedClassKey("0.3"),
	"generator.arms.classes.dropout_lags":  simulatedClassKey("[0.4]"),
	"generator.arms.classes.dropout_steps": simulatedClassKey("[[20, 1.5]]"),
	"generator.arms.classes.weight":        {with: simulatedClassKey("").with, set: "2", idle: true},

	"methods.name":   {set: `"Mine"`},
	"methods.model":  {with: "methods = ", set: `"means"`, refusal: `no model "means"`},
	"methods.data":   {set: `"full"`},
	"methods.assume": {with: "DEPARTURE", set: `"MAR"`},

	"mmrm/methods.assume":        {set: `"MAR"`, idle: true},
	"slopes/methods.assume":      {set: "{ alpha_slope = 1 }"},
	"enumeration/methods.assume": {set: "{ events = 2 }"},

	"methods.draws": {set: "120"}, "methods.chains": {set: "5"}, "methods.warmup": {set: "30"},
	"methods.thin":                {set: "2"},
	"longitudinal/methods.warmup": {set: "30", idle: true}, "longitudinal/methods.thin": {set: "2", idle: true},
	"methods.visit": {set: `"1"`}, "methods.contrast": {set: `"mean"`}, "methods.lags": {set: "1"},
	"methods.terms": {set: `["arm*visit"]`}, "methods.structure": {set: `"cs"`},
	"methods.covariance": {set: `"by arm"`},
	"methods.df":         {set: `"kenward-roger"`}, "methods.errors": {set: `"sandwich"`},
	"methods.lsmeans":   {set: `"observed"`},
	"methods.average":   {with: `methods.visit = "overall"`, set: `["1"]`},
	"methods.analysis":  {with: simulatedLogistic, set: `"mantel-haenszel"`},
	"methods.inference": {with: "methods = ", set: `"jackknife"`},
	"methods.bounds":    {with: "methods.assume.delta = 30", set: "[0, 40]"},
	"methods.round":     {set: "1"},
	"methods.strata":    {set: `["SEX"]`, refusal: "strata"},

	"methods.adjust": {set: "[]"}, "cox/methods.adjust": {set: "[]", idle: true}, "counts/methods.adjust": {set: "[]", idle: true},
	"methods.interval":             {with: simulatedMantel + "; replicates = 200", set: `"score"`},
	"methods.trend":                {set: "{ C = 0, T = 2 }"},
	"methods.donors.reference_too": {with: "methods.assume.strategy = \"washout\"\nmethods.donors.terms = []", set: "true"},
	"methods.donors.terms":         {with: `methods.assume.strategy = "washout"`, set: `["last value"]`},
	"methods.bounds.value":         {with: "methods.assume.delta = 30", set: "[0, 40]"},
	"methods.bounds.change":        {set: "[-1, 1]"}, "methods.bounds.percent_change": {set: "[-5, 5]"},
	"counts/methods.contrast": {with: "methods.per = 2", set: `"difference"`},
	"counts/methods.test":     {set: `"score"`, refusal: "this analysis has no test"},
	"refbased/methods.test":   {with: simulatedMantel + "; replicates = 200", set: `"cmh"`},
	"simple/methods.test":     {with: simulatedLogistic + "; replicates = 200", set: `"score"`},
	"cox/methods.test":        {with: "replicates = 200", set: `"log-rank"`},

	"methods.method":         {set: `"matching"`},
	"methods.neighbours":     {with: `methods.method = "matching"`, set: "2"},
	"methods.predictors":     {set: "[]"},
	"methods.pooled":         {set: "true"},
	"chained/methods.test":   {with: simulatedMantel + "; replicates = 200; generator.arms.subjects = 20", set: `"cmh"`},
	"chained/methods.warmup": {set: "30", idle: true}, "chained/methods.thin": {set: "3", idle: true},

	"methods.ranked":      {with: simulatedRanks, set: `"change"`, refusal: `unknown key "methods.analysis"`},
	"methods.event_order": {with: simulatedRanks, set: `["Death", "Rescue"]`, refusal: "event_order"},

	"methods.after_event":     {with: simulatedEvent, set: `"kept"`},
	"methods.least_retrieved": {with: simulatedEvent + `; strategy = "retrieved"`, set: "100"},
	"methods.fallback": {with: simulatedEvent + `; strategy = "retrieved"; methods.least_retrieved = 100`,
		set: `"MAR"`},
	"methods.components":        {set: "2"},
	"methods.concentration":     {with: simulatedTwoComponents, set: "5"},
	"methods.pseudo_subjects":   {with: simulatedTwoComponents, set: "40"},
	"methods.weights":           {with: "l = 4", set: `"fixed"`},
	"methods.test":              {with: "replicates = 200; l = 0", set: `"fisher"`},
	"methods.ties":              {set: `"breslow"`},
	"methods.step":              {with: "l = 4", set: `"5"`},
	"methods.horizon":           {set: "1"},
	"cox/methods.horizon":       {set: "0.5", idle: true},
	"methods.cuts":              {set: "[1]"},
	"slopes/methods.cuts":       {set: "[1, 2, 3]"},
	"methods.variance":          {set: `"ml"`},
	"methods.bootstrap":         {set: "20"},
	"methods.thresholds":        {with: `methods = ; methods.model = "aipw"`, set: "[20]", refusal: `no model "aipw"`},
	"slopes/methods.thresholds": {set: `"by arm"`},

	"methods.better": {set: `"higher"`, idle: true}, "methods.mmrm": {set: "false", idle: true},
	"methods.rivals": {set: "false", idle: true}, "methods.per": {set: "2", idle: true},
	"methods.detect": {set: "1", idle: true}, "methods.power": {set: "0.9", idle: true},
}
