# Conditional-mean imputation against the package rbmi, by dropout or by event. The estimate is always compared. The
# jackknife's standard error is compared in one trial of ten, which is small, since rbmi's refits are slow.

needs <- "rbmi"
short_run <- 0

compare <- function() {
  jackknife <- chance(0.1)
  sizes <- if (jackknife) c(Pbo = 14, Low = 18) else arm_sizes(least = 20, most = 60, arms = pick(2, 2, 3))
  plan <- random_plan(length(sizes), jackknife)
  data <- trial_with_events(sizes, plan)
  describe_repeated(data, plan$strategy, plan$structure, covariance_key(plan$by_arm), plan$handling, plan$terms)
  run <- run_lacuna(data, plan_sections(data, plan))

  data <- as_rbmi_takes_it(data, plan)
  ours <- if (!refused(run)) rows(run, "difference", scenario = "chosen")
  if (refused(run) || anyNA(ours$estimate)) {
    peer <- least_sound(fit_rbmi(data, plan, jackknife = TRUE))
    return(judge_missing_fit("the imputation model", peer, c(run$refusal, ours$note[1]), 1e-3))
  }
  fits <- fit_rbmi(data, plan, jackknife)
  if (is.null(fits)) {
    return(note("only lacuna fits", trial$r_error))
  }
  estimates <- sapply(impute_rbmi(fits, data, plan), ancova, plan$covariates)
  agree("estimate", ours$estimate, estimates[, 1], 1e-3, scale = ours$se)
  if (jackknife) {
    agree("standard error", ours$se, apply(estimates[, -1], 1, jackknife_error), 1e-3)
  }
}

random_plan <- function(arms, jackknife) {
  covariates <- pick(NULL, "age", "sex", c("age", "sex"))
  by_event <- chance(0.6)
  stop_early <- by_event && chance(0.7)
  list(
    strategy = pick("JR", "CR", "CIR", "LMCF", "MAR"),
    covariates = covariates,
    terms = c(
      "arm*visit",
      pick("baseline*visit", "baseline"),
      covariates,
      if (length(covariates) > 0 && chance(0.4)) paste0(covariates[1], pick("*arm", "*visit")),
      if (chance(0.2)) "baseline*arm"
    ),
    structure = pick("un", "un", "ar1", "toeph", "cs"),
    by_arm = !jackknife && chance(0.3),
    stop_early = stop_early,
    handling = if (!by_event) "by dropout" else if (stop_early && chance(0.7)) "treatment policy" else "hypothetical",
    reference = if (arms > 2 && chance(0.3)) "Low" else "Pbo",
    delta = pick(0, 0, 2)
  )
}

# Treatment stops at dropout. With `stop_early` a quarter stop at any visit, and are worse if they are measured later.
trial_with_events <- function(sizes, plan) {
  visits <- pick(2, 3, 4)
  gaps <- if (plan$strategy == "CR") 0 else pick(0, 0.1, 0.2) # under CR, rbmi's gaps are not MAR
  data <- repeated_trial(sizes, visits, scale = 1, gaps = gaps, dropout = pick(0.15, 0.35))
  data$age <- round(standardise(data$age), 4)
  stops_at <- 1 + ave(data$k * !is.na(data$y), data$id, FUN = max)
  if (plan$stop_early) {
    early <- ifelse(runif(sum(sizes)) < 0.25, sample(visits, sum(sizes), replace = TRUE), Inf)
    stops_at <- pmin(stops_at, rep(early, each = visits))
  }
  data$stopped <- data$k >= stops_at
  data$y <- data$y + 3 * data$stopped
  data$stop_visit <- levels(data$visit)[stops_at]
  if (plan$strategy == "LMCF") data[stops_at > 1, ] else data # rbmi has no mean to carry from the baseline
}

plan_sections <- function(data, plan) {
  by_event <- plan$handling != "by dropout"
  event <- list(name = "Stop", visit = "stop_visit", handling = plan$handling)
  c(
    ingest_repeated(data, plan$covariates, intercurrent = if (by_event) list(event)),
    fit_section(
      "refbased",
      inference = "jackknife", mmrm = FALSE, terms = as.list(plan$terms),
      structure = plan$structure, covariance = covariance_key(plan$by_arm),
      after_event = if (plan$handling == "treatment policy" && plan$strategy == "MAR") "kept"
    ),
    sweep_section(
      strategy = if (by_event) list(event = list(Stop = plan$strategy)) else plan$strategy,
      reference = plan$reference, delta = list(Low = plan$delta), shift_gaps = TRUE
    )
  )
}

as_rbmi_takes_it <- function(data, plan) {
  if (plan$handling == "hypothetical") {
    data$y[data$stopped] <- NA
  }
  transform(data, id = factor(id), sex = factor(sex), y = y - 60, baseline = baseline - 60)
}

fit_rbmi <- function(data, plan, jackknife) {
  events <- data[which(data$visit == data$stop_visit), c("id", "visit")]
  events$strategy <- rep(plan$strategy, nrow(events))
  roles <- rbmi::set_vars(
    subjid = "id", visit = "visit", outcome = "y", group = "arm", covariates = plan$terms, strategy = "strategy"
  )
  method <- rbmi::method_condmean(
    covariance = structures[[plan$structure]], same_cov = !plan$by_arm,
    type = if (jackknife) "jackknife" else "bootstrap", n_samples = if (!jackknife) 0
  )
  columns <- c("id", "visit", "y", "arm", "baseline", plan$covariates)
  attempt(rbmi::draws(data[columns], events, roles, method, quiet = TRUE))
}

# Of rbmi's fits to the trial and to the jackknife's samples, the one whose covariance is nearest to singular.
least_sound <- function(draws) {
  fits <- lapply(draws$samples, function(sample) list(cov = sample$sigma))
  if (length(fits) > 0) fits[[which.min(sapply(fits, least_share))]]
}

# The completed trial, and then any of the jackknife's samples.
impute_rbmi <- function(fits, data, plan) {
  references <- setNames(rep(plan$reference, nlevels(data$arm)), levels(data$arm))
  shifts <- data[c("id", "visit")]
  shifts$delta <- plan$delta * (data$arm == "Low" & is.na(data$y))
  rbmi::extract_imputed_dfs(rbmi::impute(fits, references), delta = shifts)
}

# Each treated arm's difference at each visit, in lacuna's order.
ancova <- function(completed, covariates) {
  at_visit <- function(data) coef(lm(reformulate(c("arm", "baseline", covariates), "y"), data))[2:nlevels(data$arm)]
  as.vector(do.call(rbind, lapply(split(completed, completed$visit), at_visit)))
}

jackknife_error <- function(estimates) {
  n <- length(estimates)
  sqrt((n - 1) / n * sum((estimates - mean(estimates))^2))
}
