# A subgroup's result must be that of the same fit to its subjects alone, which the other comparisons hold to R.

needs <- character()
short_run <- 12

compare <- function() {
  model <- pick("cox", "counts", "refbased", "enumeration")
  sizes <- arm_sizes(least = 30, most = 60, arms = pick(2, 3))
  covariates <- pick(NULL, "age", c("age", "sex"), c("sex", "site"))
  data <- switch(model,
    cox = survival_trial(sizes),
    counts = count_trial(sizes),
    refbased = repeated_trial(sizes, visits = 2, scale = 1, dropout = 0.25),
    enumeration = binary_trial(sizes)
  )
  ingest_model <- switch(model,
    cox = ingest_survival,
    counts = ingest_counts,
    refbased = ingest_repeated,
    enumeration = ingest_binary
  )
  keys <- switch(model,
    cox = , counts = list(draws = 10),
    refbased = list(inference = "jackknife", mmrm = FALSE, transform = if (chance(0.5)) "log")
  )
  stratified <- model %in% c("cox", "enumeration") && chance(0.6)
  describe(model, covariates, if (stratified) "stratified")

  analyse <- function(data, covariates, ...) {
    strata <- if (stratified) categories_among(covariates)
    run_lacuna(data, ingest_model(data, covariates), fit_section(model, strata = as.list(strata), ..., keys = keys))
  }
  women <- analyse(data[data$sex == "F", ], setdiff(covariates, "sex"))
  everyone <- analyse(data, covariates, subgroups = list("sex"))
  if (refused(women)) {
    no_events <- an_arm_has_no_events(data[data$sex == "F", ])
    return(if (no_events) note("an arm of the subgroup has no events") else disagree("refused: ", women$refusal))
  }
  if (refused(everyone)) {
    return(disagree("the trial is refused, and a part of it is not: ", everyone$refusal))
  }
  alone <- women$results[women$results$primary == "yes", ]
  within <- rows(everyone, alone$quantity[1], scenario = paste0(alone$scenario[1], "; sex = F"))
  agree(paste("estimate by", model), within$estimate, alone$estimate, 1e-5, scale = 1)
  agree(paste("standard error by", model), within$se, alone$se, 1e-5, scale = 1)
  # With one stratum left, the subgroup has the CMH test, and the trial of women has Pearson's.
  one_stratum <- model == "enumeration" && stratified && identical(categories_among(covariates), "sex")
  if (!one_stratum) {
    agree(paste("p by", model), within$p, alone$p, 1e-5, scale = 1)
  }
}
