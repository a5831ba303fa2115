# Imputation after informative censoring (Jackson et al. 2014), against InformativeCensoring's gammaImpute.
# lacuna imputes from Breslow's hazard. The peer does so only if ties are Breslow's, so both are given those.

needs <- c("survival", "InformativeCensoring")
short_run <- 0

their_imputations <- 60

compare <- function() {
  library(survival) # a formula finds strata() only by its bare name
  data <- survival_trial(c(Pbo = 35, Low = 50), dropout = pick(0.5, 1.2), tied = pick(0, 30, 90))
  covariate <- pick(NULL, "age", "sex")
  strata <- categories_among(covariate)
  delta <- pick(0.3, 1, 3, 10)
  describe_events(data, covariate, paste("delta", delta))

  run <- run_lacuna(
    data,
    ingest_survival(data, covariate),
    fit_section("cox", draws = our_imputations, ties = "breslow", strata = as.list(strata)),
    sweep_section(delta = list(Low = delta))
  )
  if (refused(run)) {
    return(if (an_arm_has_no_events(data)) note("an arm has no events") else disagree("refused: ", run$refusal))
  }
  if (samples_set_aside(run) > our_imputations / 20) {
    return(note("many bootstrap samples have no finite ratio")) # the peer imputes from them, and lacuna draws others
  }
  terms <- c("arm", if (length(strata) > 0) "strata(sex)" else covariate)
  data$gamma <- ifelse(data$time < data$planned, log(delta) * (data$arm == "Low"), NA)
  # The peer censors an event that is imputed on the last day. lacuna counts it, as it does an observed one.
  data$cut_off <- data$planned + 1e-4
  analyse <- function(i, imputed) {
    completed <- InformativeCensoring::ExtractSingle(imputed, i)$data
    fit <- coxph(reformulate(terms, "Surv(impute.time, impute.event)"), completed, ties = "breslow")
    c(log_ratio = coef(fit)[[1]], variance = vcov(fit)[1, 1], imputed_events = fit$nevent - sum(data$event))
  }
  impute_peer <- function(m) {
    imputed <- attempt(InformativeCensoring::gammaImpute(
      reformulate(terms, "Surv(time, event)"), data,
      m = m, gamma = "gamma", gamma.factor = 1, DCO.time = "cut_off",
      bootstrap.strata = strata(data$arm), ties = "breslow"
    ))
    if (!is.null(imputed)) sapply(seq_len(m), analyse, imputed)
  }
  agree_with_imputations(run, "hazard_ratio", impute_peer, their_imputations)
}

samples_set_aside <- function(run) {
  said <- regmatches(run$terminal, regexpr("[0-9]+(?= bootstrap samples? had no finite)", run$terminal, perl = TRUE))
  sum(as.numeric(said))
}
