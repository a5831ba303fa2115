# Trials with recurrent or competing events, and R's analyses of them.

# Subjects who may stop treatment, leave or die. Times are rounded up to a multiple of `tied` days, unless that is 0.
followed_subjects <- function(sizes, tied, death = pick(0, 0.2, 0.8)) {
  people <- subjects(sizes)
  n <- nrow(people)
  recorded <- function(time) if (tied > 0) ceiling(time / tied) * tied else round(time + 0.001, 3)
  people$planned <- if (chance(0.5)) 360 else sample(c(270, 360, 450), n, replace = TRUE)
  stopped <- recorded(rexp(n, pick(0.3, 0.8) / 360))
  left <- ifelse(runif(n) < 0.5, stopped, recorded(rexp(n, 0.1 / 360)))
  died <- recorded(rexp(n) * 360 / death * exp(-0.3 * standardise(people$age)))
  people$time <- pmin(people$planned, left, died)
  people$died <- as.integer(died == people$time)
  people$stopped <- ifelse(stopped < people$time, stopped, NA)
  people
}

# A row for each event, and one for a subject without any. The rate rises or falls, and changes after stopping.
recurrent_trial <- function(sizes = arm_sizes(), tied = pick(0, 1, 30), dispersion = pick(0, 0.6, 2), ...) {
  people <- followed_subjects(sizes, tied, ...)
  n <- nrow(people)
  frailty <- if (dispersion > 0) rgamma(n, 1 / dispersion, 1 / dispersion) else 1
  rate <- pick(0.6, 2, 6) * frailty * exp(-0.2 * as.integer(people$arm) + 0.3 * standardise(people$age))
  shape <- pick(0.6, 1, 1.5)
  times <- lapply(seq_len(n), function(i) {
    at <- 450 * runif(rpois(1, 2 * rate[i]))^(1 / shape)
    at <- at[runif(length(at)) < ifelse(at > people$stopped[i] & !is.na(people$stopped[i]), 1, 0.5)]
    at <- sort(unique(if (tied > 0) ceiling(at / tied) * tied else round(at + 0.001, 3)))
    at[at <= people$time[i]]
  })
  data <- people[rep(seq_len(n), pmax(1, lengths(times))), ]
  data$at <- unlist(lapply(times, function(at) if (length(at) > 0) at else NA))
  data$event <- as.integer(!is.na(data$at))
  data
}

# The time to the first of those events.
first_events <- function(data) {
  first <- data[!duplicated(data$id), ]
  first$time <- pmin(first$time, first$at, na.rm = TRUE)
  first$died <- first$died * (1 - first$event)
  first$stopped[first$stopped >= first$time] <- NA
  first
}

ingest_followed <- function(data, endpoint, covariates, ...) {
  ingest(
    data, endpoint, covariates,
    time = "time", event = list(event = 1), planned = "planned", stopped = "stopped",
    competing = if (any(data$died == 1)) list(died = 1), ...
  )
}

# A row for each spell at risk, from `start` to `stop`.
spells <- function(data) {
  closing <- transform(data[!duplicated(data$id), ], at = time, event = 0)
  all <- rbind(data[data$event == 1, ], closing)
  all <- all[order(all$id, all$at), ]
  all$stop <- all$at
  all$start <- ave(all$at, all$id, FUN = function(at) c(0, head(at, -1)))
  all[all$stop > all$start, ]
}

# Each treated arm's log ratio and its sandwich variance, or NULL if R has none that is finite.
lwyy <- function(spells, covariates, stratified = NULL) {
  strata <- survival::strata # a formula finds it only by its bare name
  stratum <- stratum_of(spells, stratified)
  arms <- levels(spells$arm)[-1]
  x <- cbind(indicators(spells$arm, arms), covariate_columns(spells, setdiff(covariates, stratified))[, -1])
  outcome <- survival::Surv(spells$start, spells$stop, spells$event)
  control <- survival::coxph.control(eps = 1e-11, iter.max = 60, toler.chol = 1e-13, timefix = FALSE)
  fit <- attempt(survival::coxph(outcome ~ x + strata(stratum), cluster = spells$id, ties = "breslow", control = control))
  own <- seq_along(arms)
  if (!is.null(fit) && isTRUE(all(diag(fit$naive.var)[own] < 100 & !is.na(coef(fit)[own])))) {
    list(estimate = unname(coef(fit)[own]), variance = diag(fit$var)[own])
  }
}
