# A reviewer's kit must pass its own R program, in every analysis and format, though the trial's columns and levels
# have names that R or SAS would mistake. Most fits have a plan's keys too: its own scenario, covariates, test, errors
# and arm to compare with.

needs <- c("survival", "MASS", "foreign")
short_run <- 25

compare <- function() {
  analysis <- pick("ancova", "ancova", "jackknife", "mantel-haenszel", "logistic", "cox", "counts", "enumeration")
  sizes <- arm_sizes(least = 14, most = 40)
  data <- switch(analysis,
    cox = survival_trial(sizes),
    counts = count_trial(sizes),
    enumeration = binary_trial(sizes),
    repeated_trial(sizes, visits = pick(1, 2, 3), dropout = 0.25)
  )
  data$site <- awkward_sites()[data$site]
  columns <- awkward_columns()
  names(data)[match(c("age", "sex", "site"), names(data))] <- columns
  covariates <- columns[pick(integer(), 1, 1:2, 1:3, 2:3)]
  strata <- if (chance(0.7)) setdiff(covariates, columns[1])
  if ("visit" %in% names(data) && chance(0.4)) {
    visit <- sample(levels(data$visit), sum(sizes), replace = TRUE)
    data$event_visit <- rep(ifelse(runif(sum(sizes)) < 0.15, visit, NA), each = max(data$k))
  }
  format <- pick("xpt", "csv", "json")
  simple <- analysis %in% c("ancova", "mantel-haenszel", "logistic") && chance(0.4)
  scenario <- scenario_for(analysis, simple)
  planned <- if (analysis != "enumeration" && chance(0.7)) planned_keys(analysis, data, covariates, strata, scenario)
  describe(analysis, if (simple) "simple", format, covariates, toml_pairs(planned))

  run <- run_lacuna(
    data,
    ingest_for(analysis, data, covariates),
    fit_for(analysis, covariates, strata, simple, planned),
    section("export.kit", fit = "main", kit = TRUE, format = format, keys = if (is.null(planned$assume)) scenario)
  )
  if (refused(run)) {
    return(judge_refusal(run, data, covariates, strata))
  }
  home <- setwd(run$out)
  on.exit(setwd(home))
  printed <- attempt(capture.output(source("kit-check.R", local = new.env(parent = globalenv()), encoding = "UTF-8")))
  insist(!is.null(printed), "the kit's program stopped: ", trial$r_error)
}

judge_refusal <- function(run, data, covariates, strata) {
  if (an_arm_has_no_events(data)) {
    note("an arm has no events")
  } else if ("time" %in% names(data) && !ratios_are_finite(data, covariates, strata)) {
    note("neither has a finite ratio")
  } else if (grepl("has 0 dropouts", run$refusal, fixed = TRUE)) {
    note("the scenario needs a dropout, and there is none")
  } else if ("visit" %in% names(data) && too_few_to_impute(data, covariates)) {
    note("too few subjects for the imputation model")
  } else if (grepl("washout cannot be used", run$refusal, fixed = TRUE) && too_few_donors(data, covariates)) {
    note("too few subjects in control for washout's regression")
  } else {
    disagree("refused: ", run$refusal)
  }
}

# Whether at some visit control's measured subjects leave their regression under 3 degrees of freedom.
too_few_donors <- function(data, covariates) {
  event_at <- if (is.null(data$event_visit)) NA else match(data$event_visit, levels(data$visit))
  donors <- data[data$arm == "Pbo" & !is.na(data$y) & (is.na(event_at) | data$k < event_at), ]
  columns <- function(x) if (is.numeric(x)) 1 else length(unique(x)) - 1
  spare <- function(rows) nrow(rows) - 1 - sum(sapply(rows[c("baseline", covariates)], columns))
  any(sapply(split(donors, donors$visit), spare) < 3)
}

awkward_columns <- function() {
  pick(
    c("age", "sex", "site"),
    c("Age at screening (y)", "Age at screening (group)", "1st site"),
    c("T", "F", "C"),
    c("Âge", "性別", "aval"),
    c("IF", "stratum", "Y2"),
    c("INF", "trtp", "NaN")
  )
}

awkward_sites <- function() {
  if (chance(0.6)) {
    return(c(a = "a", b = "b", c = "c", d = "d"))
  }
  pick(
    c(a = "N.A.", b = "é", c = "è", d = 'a,"b"'),
    c(a = "01", b = "1.0x", c = "T", d = "F"),
    c(a = "Europe", b = "N. America", c = "S. America", d = "Asia")
  )
}

ingest_for <- function(analysis, data, covariates) {
  responders <- of_responders(analysis)
  composite <- list(name = "E", visit = "event_visit", handling = "composite", value = if (!responders) "baseline")
  switch(analysis,
    cox = ingest_survival(data, covariates),
    counts = ingest_counts(data, covariates),
    enumeration = ingest_binary(data, covariates),
    ingest_repeated(
      data, covariates,
      responder = if (responders) list(percent_change = list(at_most = -4)),
      intercurrent = if ("event_visit" %in% names(data)) list(composite)
    )
  )
}

planned_keys <- function(analysis, data, covariates, strata, scenario) {
  contrasts <- random_contrasts(levels(data$arm))
  adjustable <- c(if ("visit" %in% names(data)) "baseline", setdiff(covariates, if (analysis == "cox") strata))
  of_difference <- analysis == "counts" && chance(0.4)
  c(random_inference(analysis), list(
    assume = if (chance(0.6)) c(list(name = "chosen"), scenario),
    adjust = if (analysis != "mantel-haenszel" && chance(0.5)) I(as.list(some_of(adjustable))),
    against = contrasts$against,
    trend = as.list(contrasts$trend),
    contrast = if (of_difference) "difference",
    per = if (of_difference) 100
  ))
}

fit_for <- function(analysis, covariates, strata, simple, planned) {
  test <- random_test()
  logged <- analysis %in% c("ancova", "jackknife") && chance(0.35)
  is_ratio <- logged || analysis %in% c("cox", "counts")
  margin <- if (is_ratio) 1.25 else -0.1
  terms <- c(
    "arm*visit",
    if (chance(0.6)) "baseline",
    if (length(covariates) > 0) paste0(covariates[1], pick("", "*arm"))
  )
  keys <- c(test$keys, planned, list(
    margin = if (test$one_sided && is.null(planned$test) && chance(0.6)) margin,
    transform = if (logged) "log",
    terms = if (!simple && analysis %in% c("ancova", "jackknife", "logistic") && chance(0.4)) as.list(terms),
    strata = if (analysis %in% c("mantel-haenszel", "cox", "enumeration")) as.list(strata)
  ))
  if (simple) {
    return(fit_section("simple", analysis = analysis, better = "lower", keys = keys))
  }
  switch(analysis,
    cox = , counts = fit_section(analysis, draws = 5, keys = keys),
    enumeration = fit_section(analysis, keys = keys),
    jackknife = fit_section("refbased", inference = "jackknife", keys = keys),
    fit_section("refbased", analysis = analysis, draws = 6, keys = keys)
  )
}

scenario_for <- function(analysis, simple) {
  if (simple) {
    strategy <- pick("observed", "LOCF", "BOCF", "WOCF", if (of_responders(analysis)) "NRI" else "LOCF")
    return(list(strategy = strategy, delta = if (grepl("OCF", strategy)) list(Low = 0.5)))
  }
  switch(analysis,
    cox = , counts = list(strategy = "JR", delta = list(Low = 2)),
    enumeration = list(events = list(Low = 1)),
    list(strategy = pick("MAR", "JR", "CIR", "RTB", if (of_responders(analysis)) "NRI" else "washout"))
  )
}

ratios_are_finite <- function(data, covariates, strata) {
  library(survival) # a formula finds strata() only by its bare name
  if ("count" %in% names(data)) {
    fit <- attempt(glm(data$count ~ ., "poisson", data[c("arm", covariates)], offset = log(data$time)))
  } else {
    stratum <- if (length(strata) > 0) interaction(data[strata]) else rep(1, nrow(data))
    x <- model.matrix(~., data[c("arm", setdiff(covariates, strata))])[, -1, drop = FALSE]
    fit <- attempt(coxph(Surv(data$time, data$event) ~ x + strata(stratum), iter.max = 100))
  }
  se <- if (!is.null(fit)) sqrt(diag(vcov(fit)))[grep("^x?(arm|$)", names(coef(fit)))]
  length(se) > 0 && isTRUE(all(se > 0 & se < 30))
}
