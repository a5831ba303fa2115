# A plan's analysis after imputation. The datasets come from a second fit that lacks the plan's keys, and is given the
# scenario in its export. R bounds, analyses and pools them. So `assume` must be that scenario, and `adjust` must not
# reach the imputation. Both fits have `against`, which orders the subjects and so their random numbers.

needs <- c("survival", "MASS")
short_run <- 25

compare <- function() {
  analysis <- pick("ancova", "ancova", "mantel-haenszel", "logistic", "cox", "counts")
  sizes <- arm_sizes(least = 14, most = 60)
  study <- if (analysis %in% c("cox", "counts")) event_study(analysis, sizes) else repeated_study(analysis, sizes)
  data <- study$data
  plan <- study$plan
  m <- pick(3, 5, 8) # with 3, D1 takes its other degrees of freedom
  describe_plan(data, plan, study$model, study$form, toml_pairs(c(study$scenario, bounds = list(study$bounds))))

  fit <- function(...) fit_section(study$model, draws = m, ...)
  export <- function(name = "completed", ...) section(paste0("export.", name), fit = "main", imputations = m, ...)
  plain <- run_lacuna(
    data, study$ingest,
    fit(against = plan$keys$against, keys = study$plain_keys), export(keys = study$scenario), export("mar")
  )
  if (refused(plain)) {
    return(note("refused without the plan's keys", plain$refusal)) # kit.R judges such refusals
  }
  check_reference(read_completed(plain), read_completed(plain, "mar"))
  completed <- study$bound(read_completed(plain))
  datasets <- lapply(split(completed, completed$imputation), study$subjects)
  assume <- c(list(name = "chosen"), study$scenario)
  run <- run_lacuna(data, study$ingest, fit(assume = assume, bounds = study$bounds, keys = plan$keys), export())
  if (refused(run)) {
    possible <- all(sapply(datasets, has_every_contrast, plan))
    return(if (possible) disagree("refused: ", run$refusal) else note("neither has a contrast"))
  }
  for (column in intersect(c("outcome", "time", "event"), names(completed))) {
    agree("exported values", read_completed(run)[[column]], completed[[column]], 1e-9, scale = 1)
  }
  compare_plan(run, plan, datasets, "chosen", time = study$time)
}

# Control is its own reference, so its values are those under MAR, whichever arm the others are compared with.
check_reference <- function(completed, mar) {
  control <- completed$arm == "Pbo"
  for (column in intersect(c("outcome", "time", "event"), names(completed))) {
    agree("control's values", completed[control, column], mar[control, column], 1e-9, scale = 1)
  }
}

event_study <- function(model, sizes) {
  data <- if (model == "cox") survival_trial(sizes, dropout = 0.6) else count_trial(sizes)
  covariates <- some_covariates()
  plan <- random_analysis(model, names(sizes), covariates)
  list(
    model = model, data = data, plan = plan, time = "",
    ingest = if (model == "cox") ingest_survival(data, covariates) else ingest_counts(data, covariates),
    plain_keys = plan$keys[c("strata", "ties")],
    scenario = list(strategy = pick("MAR", "JR", "JR"), delta = pick(NULL, list(Low = 2))),
    bound = identity,
    subjects = function(one) {
      people <- data[match(one$subject, data$id), ]
      people$time <- one$time
      if (model == "cox") people$event <- one$event else people$count <- one$outcome
      people
    }
  )
}

repeated_study <- function(analysis, sizes) {
  form <- pick("score", "score", "change", "percent", "no baseline")
  data <- repeated_trial(sizes, visits = pick(1, 2, 3), scale = 1, dropout = pick(0.15, 0.35))
  covariates <- some_covariates()
  recorded <- as_recorded(data, form)
  last <- data[data$k == max(data$k), ]
  time <- as.character(last$visit[1])
  bounds <- if (form != "no baseline" && chance(0.6)) random_bounds(data)
  list(
    model = "refbased", data = recorded$data, form = form, time = time, bounds = bounds,
    plan = random_analysis(analysis, names(sizes), c(if (form != "no baseline") "baseline", covariates)),
    ingest = ingest_repeated(
      data, covariates,
      baseline = NULL, keys = recorded$keys, responder = if (of_responders(analysis)) responder_rule(form)
    ),
    plain_keys = list(analysis = analysis),
    scenario = list(strategy = pick("MAR", "JR", "JR", "CR"), delta = pick(NULL, list(Low = 2))),
    bound = function(completed) within_bounds(completed, bounds, form),
    subjects = function(one) {
      y <- one$outcome[one$visit == time][match(last$id, one$subject[one$visit == time])]
      last$responds <- responds(y, last$baseline, form)
      last$y <- if (form == "change") y - last$baseline else y
      last
    }
  )
}

# Those on a change are narrow enough to bind. Those on the value must hold all that was measured.
random_bounds <- function(data) {
  measured <- range(data$y, data$baseline, na.rm = TRUE) + c(-0.5, 0.5)
  bounds <- list(value = as.list(measured), change = list(-7, 3), percent_change = list(-12, 6))
  bounds[pick("change", "percent_change", c("change", "percent_change"), c("value", "change"))]
}

within_bounds <- function(completed, bounds, form) {
  if (is.null(bounds)) {
    return(completed)
  }
  baseline <- completed$baseline
  score <- if (form == "percent") baseline * (1 + completed$outcome / 100) else completed$outcome
  for (kind in names(bounds)) {
    as_score <- function(x) switch(kind, value = x, change = baseline + x, percent_change = baseline * (1 + x / 100))
    score <- pmax(as_score(bounds[[kind]][[1]]), pmin(as_score(bounds[[kind]][[2]]), score))
  }
  bounded <- if (form == "percent") 100 * (score / baseline - 1) else score
  completed$outcome <- ifelse(completed$imputed == "Y", bounded, completed$outcome)
  completed
}
