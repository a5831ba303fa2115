# Imputation of counts (Keene et al. 2014), by jump to reference, copy reference or a delta, against dejaVu.

needs <- c("MASS", "dejaVu")
short_run <- 0

their_imputations <- 50

compare <- function() {
  data <- count_trial(c(Pbo = 40, Low = 60), dispersion = pick(0.4, 1.5), rate = pick(1.5, 5))
  data$age <- round(standardise(data$age), 4)
  covariate <- pick(NULL, "age")
  assumption <- pick("JR", "CR", "delta")
  describe_events(data, assumption, covariate)

  run <- run_lacuna(
    data,
    ingest_counts(data, covariate),
    fit_section("counts", draws = our_imputations),
    if (assumption == "delta") sweep_section(delta = list(Low = 3)) else sweep_section(strategy = assumption)
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  mechanism <- switch(assumption,
    JR = dejaVu::weighted_j2r(trt.weight = 0),
    CR = dejaVu::copy_reference(),
    delta = dejaVu::weighted_j2r(trt.weight = 1, delta = c(1, 3))
  )
  analyse <- function(i, imputed) {
    data$completed <- dejaVu::GetImputedDataSet(imputed, i)$data$observed.events
    fit <- suppressWarnings(MASS::glm.nb(reformulate(c("arm", covariate), "completed"), data))
    c(log_ratio = coef(fit)[[2]], variance = vcov(fit)[2, 2], imputed_events = sum(data$completed - data$count))
  }
  impute_peer <- function(m) {
    imputed <- attempt(within_seconds(60, dejaVu::Impute(fit_dejavu(data, covariate), mechanism, m)))
    if (!is.null(imputed)) sapply(seq_len(m), analyse, imputed)
  }
  agree_with_imputations(run, "rate_ratio", impute_peer, their_imputations)
}

# dejaVu draws each event's time, so it never ends where an outlying covariate gives a subject a vast rate.
within_seconds <- function(seconds, work) {
  setTimeLimit(cpu = seconds, transient = TRUE)
  on.exit(setTimeLimit())
  work
}

# dejaVu always draws log k from its normal approximation. Near Poisson's model that has a vast spread, and gives
# dispersions that the data rule out. There the peer is given lacuna's stated rule: 1/k is drawn, and stops at 0.
fit_dejavu <- function(data, covariate) {
  fit <- dejaVu::Simfit(as_dejavu_takes_it(data), covar = if (!is.null(covariate)) ~age)
  k <- fit$model$theta
  log_k_se <- fit$model$SE.theta / k
  if (isTRUE(log_k_se <= 1)) {
    return(fit)
  }
  poisson <- glm(reformulate(c("arm", covariate, "offset(log(time))"), "count"), "poisson", data)
  overdispersed <- sum((data$count - fitted(poisson))^2 - data$count) > 0 # by the score at Poisson's fit
  draw_parameters <- fit$genCoeff.function
  fit$genCoeff.function <- function(...) {
    parameters <- draw_parameters(...)
    dispersion <- if (overdispersed) rnorm(1, 1 / k, log_k_se / k) else 0
    parameters$gamma <- rep(1 / max(1e-8, dispersion), 2) # the peer cannot take a dispersion of 0 itself
    parameters
  }
  fit
}

# dejaVu wants the events' times, which do not enter the model. They are spread evenly.
as_dejavu_takes_it <- function(data) {
  people <- data.frame(Id = seq_len(nrow(data)), arm = as.integer(data$arm) - 1, age = data$age)
  event_times <- Map(function(count, time) seq_len(count) * time / (count + 1), data$count, data$time)
  dejaVu::ImportSim(dejaVu::MakeDejaData(people, "arm", "Id"), event_times, "dropout", 365, data$time)
}
