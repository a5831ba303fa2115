# The analyses of the observed times against the package survival: Cox's model, its check of proportional hazards, the
# log-rank test, and Kaplan and Meier's medians, restricted means and incidences.

needs <- "survival"
short_run <- 30

compare <- function() {
  library(survival) # a formula finds strata() only by its bare name
  data <- survival_trial()
  covariates <- some_covariates()
  strata <- if (chance(0.5)) categories_among(covariates)
  test <- random_test()
  margin <- if (test$one_sided) pick(1, 1.3) else 1
  ties <- pick("efron", "breslow")
  shortest <- min(tapply(data$time, data$arm, max))
  horizon <- pick(shortest, round(0.7 * shortest))
  describe_events(data, covariates)

  run <- run_lacuna(
    data,
    ingest_survival(data, covariates),
    fit_section(
      "cox",
      draws = 20, ties = ties, strata = as.list(strata), horizon = horizon, margin = margin, keys = test$keys
    )
  )
  strata_term <- if (length(strata) > 0) sprintf("strata(%s)", toString(strata))
  peer <- fit_coxph(data, c(setdiff(covariates, strata), strata_term), ties)
  treated <- levels(data$arm)[-1]
  se <- if (is.null(peer)) NA else sqrt(diag(vcov(peer)))[treated]
  finite <- isTRUE(all(se > 0 & se < 30))
  if (refused(run)) {
    return(if (finite) disagree("only R fits: ", run$refusal) else note("neither has a finite ratio"))
  }
  if (!finite) {
    return(disagree("lacuna has a ratio, and R has none that is finite"))
  }
  compare_ratios(run, data, coef(peer)[treated], se, margin, test)
  compare_proportional_hazards(run, peer, treated)
  log_rank <- sapply(treated, log_rank_statistic, data, strata_term)
  agree("log-rank statistic", rows(run, "log_rank")$estimate, log_rank, 1e-8, scale = 1)
  curves <- survfit(Surv(time, event) ~ arm, data, conf.type = "log-log", conf.int = 1 - 2 * test$tail)
  compare_medians(run, curves)
  compare_means_and_incidences(run, curves, horizon)
}

# Each treated arm is a term of its own, so that cox.zph tests it alone.
fit_coxph <- function(data, other_terms, ties) {
  treated <- levels(data$arm)[-1]
  for (arm in treated) {
    data[[arm]] <- as.numeric(data$arm == arm)
  }
  formula <- reformulate(c(treated, other_terms), "Surv(time, event)")
  control <- coxph.control(eps = 1e-11, iter.max = 60, toler.chol = 1e-13)
  attempt(coxph(formula, data, ties = ties, control = control, x = TRUE))
}

compare_ratios <- function(run, data, log_ratio, se, margin, test) {
  ours <- rows(run, "hazard_ratio", scenario = "Cox")
  agree("log hazard ratio", log(ours$estimate), log_ratio, 1e-4, scale = se)
  agree("standard error", ours$se, se, 1e-4)
  agree("p", ours$p, test$p((log_ratio - log(margin)) / se), 1e-4, scale = 1)
  agree("upper limit", ours$upper, exp(log_ratio - qnorm(test$tail) * se), 1e-3)

  imputed <- rows(run, "hazard_ratio", scenario = "MAR")
  if (anyNA(imputed$estimate)) {
    note("no imputed ratio", imputed$note[1])
  } else if (min(events_by_arm(data)) > 7) {
    agree("log ratio imputed under MAR", log(imputed$estimate), log_ratio, 1, scale = se)
  }
}

compare_proportional_hazards <- function(run, peer, treated) {
  score_tests <- attempt(cox.zph(peer))
  standardised_se <- sqrt(diag(vcov(peer))) * apply(peer$x, 2, sd)
  if (!is.null(score_tests) && max(standardised_se) < 30) {
    statistic <- score_tests$table[treated, "chisq"]
    agree("cox.zph's statistic", rows(run, "proportional_hazards")$estimate, statistic, 1e-3, scale = 1 + statistic)
  }
}

log_rank_statistic <- function(arm, data, strata_term) {
  pair <- droplevels(data[data$arm %in% c("Pbo", arm), ])
  peer <- attempt(survdiff(reformulate(c("arm", strata_term), "Surv(time, event)"), pair))
  if (is.null(peer)) NA else peer$chisq
}

compare_medians <- function(run, curves) {
  theirs <- quantile(curves, 0.5)
  lowest <- curves$surv[cumsum(curves$strata)]
  theirs$quantile[abs(lowest - 0.5) < 1e-9] <- NA # as in SAS, a curve that ends at a half has no median
  ours <- rows(run, "median")
  agree("median", ours$estimate, theirs$quantile, 1e-5)
  agree("its upper limit", ours$upper, theirs$upper, 1e-5)
  # A median that is not reached keeps its lower limit. R has none if the curve falls to 0 before its band crosses.
  comparable <- !is.na(theirs$lower) | lowest > 0
  agree("its lower limit", ours$lower[comparable], theirs$lower[comparable], 1e-5)
}

compare_means_and_incidences <- function(run, curves, horizon) {
  theirs <- attempt(summary(curves, rmean = horizon)$table)
  if (!is.null(theirs)) {
    ours <- rows(run, "restricted_mean")
    agree("restricted mean", ours$estimate, theirs[, "rmean"], 1e-9)
    agree("its standard error", ours$se, theirs[, "se(rmean)"], 1e-8, scale = 1 + theirs[, "se(rmean)"])
  }
  ours <- rows(run, "incidence", scenario = "Cox")
  survival <- summary(curves, times = as.numeric(unique(ours$time)), extend = TRUE)$surv
  agree("incidence", ours$estimate, 1 - survival, 1e-9, scale = 1)
}
