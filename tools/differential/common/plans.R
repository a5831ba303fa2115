# Made-up plans: the keys of a fit that say how a trial is analysed once it is complete.

# The arm that the others are compared with, and perhaps scores for a trend. They may be tied, or out of order.
random_contrasts <- function(arms) {
  against <- if (chance(0.5)) "Pbo" else sample(arms, 1)
  scores <- pick(0:3, c(0, 54, 81, 500), c(0, 0.01, 0.01, 0.05), c(2, -1, 7, 3))
  list(
    against = against,
    compared = setdiff(arms, against),
    trend = if (chance(0.7)) setNames(scores[seq_along(arms)], arms)
  )
}

# The keys that replace Wald's test, or the model's standard errors.
random_inference <- function(analysis) {
  errors <- if (chance(0.5)) list(errors = "sandwich")
  switch(analysis,
    ancova = , counts = errors,
    cox = c(errors, pick(NULL, list(test = "log-rank"), list(test = "score"))),
    logistic = pick(NULL, list(test = "score")),
    "mantel-haenszel" = c(
      pick(NULL, NULL, list(test = pick("cmh", "score"))),
      if (chance(0.5)) list(interval = "score")
    )
  )
}

# `keys` are for lacuna, and the rest is for R. `available` are the covariates, with the baseline if there is one.
random_analysis <- function(analysis, arms, available) {
  plan <- c(list(analysis = analysis, sides = random_test()), random_contrasts(arms))
  inference <- random_inference(analysis)
  plan$test <- if (is.null(inference$test)) "wald" else inference$test
  plan$sandwich <- !is.null(inference$errors)
  plan$score_interval <- !is.null(inference$interval)
  plan$strata <- if (analysis %in% c("mantel-haenszel", "cox") && chance(0.6)) categories_among(available)
  plan$ties <- if (analysis == "cox") pick("efron", "breslow")
  plan$per <- if (analysis == "counts") pick(365, 30)
  plan$subgroup <- pick(NULL, "sex", "site")
  own_covariates <- analysis != "mantel-haenszel" && chance(0.6)
  available <- setdiff(available, plan$strata)
  plan$adjust <- if (own_covariates) some_of(available) else available
  has_margin <- analysis == "mantel-haenszel" && plan$test == "wald" && plan$sides$one_sided
  plan$margin <- if (has_margin) pick(0, -0.1, 0.15) else 0
  plan$keys <- c(plan$sides$keys, inference, list(
    analysis = if (!analysis %in% c("cox", "counts")) analysis,
    adjust = if (own_covariates) I(as.list(plan$adjust)),
    against = if (plan$against != "Pbo") plan$against,
    margin = if (has_margin) plan$margin,
    contrast = if (analysis == "counts" && chance(0.4)) "difference",
    strata = as.list(plan$strata), ties = plan$ties, per = plan$per,
    trend = as.list(plan$trend), subgroups = as.list(plan$subgroup)
  ))
  plan
}

describe_plan <- function(data, plan, ...) {
  sizes <- table(data$arm[!duplicated(data$id)])
  describe(..., toml_pairs(plan$keys), paste("n =", paste(sizes, collapse = "/")))
}

# An outcome that is a score, its change or its percent change, or that has no baseline.
# The value has the columns for lacuna's file, and its keys.
as_recorded <- function(data, form) {
  data$y <- switch(form,
    change = data$y - data$baseline,
    percent = percent_change(data),
    data$y
  )
  keys <- list(
    baseline = if (form == "no baseline") FALSE else "baseline",
    change = switch(form, change = TRUE, percent = "percent")
  )
  list(data = data, keys = keys)
}

# Whether a score is 5% or more below its baseline, or without one is at most 57.
responder_rule <- function(form) {
  if (form == "no baseline") list(value = list(at_most = 57)) else list(percent_change = list(at_most = -5))
}

responds <- function(y, baseline, form) {
  excess <- switch(form,
    "no baseline" = y - 57,
    percent = y + 5,
    100 * (y / baseline - 1) + 5
  )
  as.numeric(excess <= 1e-9)
}

of_responders <- function(analysis) analysis %in% c("mantel-haenszel", "logistic")

# A visit's number for some subjects, and Inf for the rest, on each of their rows.
random_event <- function(data, share) {
  visits <- max(data$k)
  n <- nrow(data) / visits
  rep(ifelse(runif(n) < share, sample(visits, n, replace = TRUE), Inf), each = visits)
}

# The number of each subject's last visit with a value, or 0.
last_seen <- function(data) ave(data$k * !is.na(data$y), data$id, FUN = max)

# The datasets of an export section.
read_completed <- function(run, name = "completed") read.csv(file.path(run$out, paste0(name, ".csv")))
