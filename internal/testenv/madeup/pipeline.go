package madeup

// shared is what each ingest section has.
// The files are named without an extension, since their content tells their format.
const shared = `
join = { path = "adsl" }
subject = "USUBJID"
arm = "TRT01P"
control = "Placebo"
arms = ["Placebo", "Low dose", "High dose"]
population = { ITTFL = "Y" }
`

const scores = `
path = "adqs"
endpoint = "repeated"
where = { PARAMCD = "Score" }
missing = { AVAL = -99 }
visit = "AVISIT"
outcome = "AVAL"
baseline = "BASE"
reason = "DCSREAS"
`

const intercurrent = `intercurrent = [
  { name = "Stopped", handling = "treatment policy", time = "TRTEDT", against = "ADT", ` +
	`when = { EOTSTT = "Discontinued" } },
  { name = "Rescue", handling = "hypothetical", time = "RESCDT", against = "ADT" },
  { name = "Death", handling = "composite", time = "DTHDT", against = "ADT", value = 45 },
]
`

// Ingest reads a study's files, into a section for each endpoint.
const Ingest = `
[ingest.plain]` + shared + scores + `
informative = { DCSREAS = ["Adverse Event", "Lack of Efficacy"] }

[ingest.scores]` + shared + scores + `
covariates = ["AGE", "SEX"]
responder = { change = { at_most = -3 } }
` + intercurrent + `
[ingest.parts]` + shared + `
path = "adqp"
endpoint = "repeated"
where = { PARAMCD = "Score" }
visit = "AVISIT"
outcome = "AVAL"
baseline = "BASE"
reason = "DCSREAS"
covariates = ["AGE", "SEX"]
auxiliary = ["REGION"]
measures = { pain = { PARAMCD = "Pain" } }
responder = { either = [{ change = { at_most = -3 } }, { measures = { pain = { change = { at_most = -3 } } } }] }
` + intercurrent + `
[ingest.grades]` + shared + `
path = "adqs"
endpoint = "repeated"
where = { PARAMCD = "Score" }
visit = "AVISIT"
outcome = "GRADE"
baseline = false
categories = ["Mild", "Moderate", "Severe"]
covariates = ["AGE", "SEX"]

[ingest.responses]` + shared + `
path = "adrs"
endpoint = "binary"
outcome = { AVALC = "Response" }
dropout = { AVALC = "Not Evaluable" }
covariates = ["AGE", "SEX"]

[ingest.times]` + shared + `
path = "adtte"
endpoint = "time-to-event"
time = "AVAL"
event = { CNSR = 0 }
planned = 90
reason = "DCSREAS"
informative = { DCSREAS = ["Adverse Event", "Lack of Efficacy"] }
covariates = ["AGE", "SEX"]

[ingest.events]` + shared + `
path = "adce"
endpoint = "count"
time = "TRTDURD"
event = { CETERM = "Exacerbation" }
planned = 90
reason = "DCSREAS"
covariates = ["AGE", "SEX"]

[ingest.first]` + shared + `
path = "adtte"
endpoint = "time-to-event"
time = "AVAL"
event = { CNSR = 0 }
competing = { DCSREAS = "Death" }
stopped = { time = "STOPDY", when = { SEX = "Female" } }
planned = 90

[ingest.timed]` + shared + `
path = "adce"
endpoint = "count"
time = "TRTDURD"
event = { CETERM = "Exacerbation" }
at = "ASTDY"
competing = { DCSREAS = "Death" }
planned = 90
covariates = ["AGE", "SEX"]

[ingest.measurements]` + shared + `
path = "adlb"
endpoint = "slope"
outcome = "AVAL"
time = "ADY"
followup = "TRTDURD"
event = { LEFTFL = "Y" }
`

// Fits fits every model and analysis, with few draws, and moves each away from MAR.
const Fits = `
[fit]
mmrm = { data = "scores", model = "mmrm", subgroups = ["REGION"] }
refbased = { data = "scores", model = "refbased", draws = 20 }
jackknife = { data = "scores", model = "refbased", inference = "jackknife", mmrm = false }
mantel = { data = "scores", model = "refbased", analysis = "mantel-haenszel", strata = ["SEX"], draws = 20 }
logistic = { data = "scores", model = "refbased", analysis = "logistic", draws = 20 }
locf = { data = "scores", model = "simple", assume = { name = "LOCF", strategy = "LOCF" }, errors = "sandwich" }
nri = { data = "scores", model = "simple", assume.strategy = "NRI", analysis = "logistic", test = "score" }
chained = { data = "parts", model = "chained", draws = 20, predictors = ["baseline", "AGE", "REGION"] }
matched = { data = "parts", model = "chained", method = "matching", pooled = true, analysis = "logistic", draws = 20 }
ordinal = { data = "grades", model = "chained", method = "ordinal", analysis = "proportional-odds", draws = 20 }
longitudinal = { data = "plain", model = "longitudinal", draws = 400 }
mixture = { data = "plain", model = "mixture", draws = 80, chains = 2, warmup = 20, thin = 1, rivals = false }
binary = { data = "responses", model = "binary", draws = 400, warmup = 100 }
enumeration = { data = "responses", model = "enumeration", strata = ["SEX"] }
cox = { data = "times", model = "cox", draws = 20 }
survival = { data = "times", model = "survival", draws = 400 }
counts = { data = "events", model = "counts", draws = 20 }
slopes = { data = "measurements", model = "slopes", variance = "ml" }
competing = { data = "first", model = "cox", draws = 20, least_retrieved = 2 }
incidence = { data = "first", model = "survival", draws = 400 }
lwyy = { data = "timed", model = "counts", analysis = "lwyy", strata = ["SEX"], draws = 20 }
knots = { data = "measurements", model = "slopes", knots = [30] }

[fit.ranks]
data = "scores"
model = "refbased"
draws = 20
analysis = "ranks"
ranked = "change"
better = "lower"
strata = ["SEX"]

[fit.planned]
data = "scores"
model = "refbased"
draws = 20
assume = { name = "J2R", strategy = "JR" }
against = "Low dose"
adjust = ["baseline"]
trend = { Placebo = 0, "Low dose" = 1, "High dose" = 3 }
subgroups = ["REGION"]
mmrm = false

[fit.logrank]
data = "times"
model = "cox"
draws = 20
test = "log-rank"
errors = "sandwich"
trend = { Placebo = 0, "Low dose" = 1, "High dose" = 3 }
subgroups = ["REGION"]

[sweep]
refbased = { fit = "refbased", strategy = { event = { Stopped = "JR" } } }
jackknife = { fit = "jackknife", strategy = { reason = { "Adverse Event" = "CR" } } }
locf = { fit = "locf", strategy = "BOCF", delta = 1 }
mantel = { fit = "mantel", strategy = "NRI" }
chained = { fit = "chained", strategy = { event = { Stopped = "CR" } } }
matched = { fit = "matched", strategy = "CR" }
longitudinal = { fit = "longitudinal", l = { "High dose" = 2 } }
mixture = { fit = "mixture", xi = 2 }
binary = { fit = "binary", l = 2 }
cox = { fit = "cox", delta = { reason = { "Lack of Efficacy" = 2 } } }
survival = { fit = "survival", l = 2 }
counts = { fit = "counts", strategy = "JR" }
competing = { fit = "competing", strategy = "retrieved" }
lwyy = { fit = "lwyy", strategy = "JR" }
`
