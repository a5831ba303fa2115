# Made-up trials, with features that are awkward but ordinary.

# One of the arguments, at random. An argument that is given twice is twice as likely.
pick <- function(...) {
  choices <- list(...)
  choices[[sample.int(length(choices), 1)]]
}

chance <- function(probability) runif(1) < probability

some_of <- function(choices) choices[runif(length(choices)) < 0.5]

standardise <- function(x) (x - mean(x, na.rm = TRUE)) / sd(x, na.rm = TRUE)

arm_sizes <- function(least = 0, most = 150, arms = pick(2, 2, 3, 4)) {
  sizes <- pick(8, 12, 20, 40, 70) * sample(c(1, 1, 2), arms, replace = TRUE) + sample(0:3, arms, replace = TRUE)
  setNames(pmax(least, pmin(most, sizes)), c("Pbo", "Low", "Mid", "Top")[seq_len(arms)])
}

# Subjects with a quantity on any scale, a balanced category, and a category that may have a rare level.
subjects <- function(sizes) {
  n <- sum(sizes)
  data.frame(
    id = sprintf("S%03d", seq_len(n)),
    arm = factor(rep(names(sizes), sizes), names(sizes)),
    age = signif(rnorm(n, 55, 10) * pick(1, 1, 1e-3, 1e4), 6),
    sex = sample(c("F", "M"), n, replace = TRUE),
    site = sample(c("a", "b", "c", "d"), n, replace = TRUE, pick(c(0.3, 0.3, 0.2, 0.2), c(0.5, 0.35, 0.1, 0.05)))
  )
}

some_covariates <- function() pick(NULL, "age", c("age", "sex"), "site", c("age", "sex", "site"))

categories_among <- function(covariates) intersect(covariates, c("sex", "site"))

# Now and then the quantity is as skewed as a viral load.
sometimes_skewed <- function(data) {
  if (chance(0.35)) {
    data$age <- signif(exp(2 * standardise(data$age)) * 1e4, 5)
  }
  data
}

# Scores near 60, with a row for each subject, and a column for the baseline and each visit.
complete_scores <- function(people, visits) {
  rho <- pick(0.1, 0.5, 0.8, 0.95)
  lag <- abs(outer(0:visits, 0:visits, "-"))
  correlation <- pick(rho^lag, rho + (1 - rho) * (lag == 0), 0.4 + 0.6 * rho^lag)
  spread <- seq(4, pick(4, 6, 15), length.out = visits + 1)
  # Unlike eigenvectors, Cholesky's factor is unique, so a seed gives one trial on every machine.
  noise <- matrix(rnorm(nrow(people) * (visits + 1)), nrow(people)) %*% chol(correlation * tcrossprod(spread))
  arm_spread <- pick(1, 1, ifelse(people$arm == "Pbo", 1, 1.6))
  decline <- outer(as.integer(people$arm), 0:visits) * 2 / visits
  scores <- 60 - decline + standardise(people$age) + (people$sex == "M") + noise * arm_spread
  scores <- if (chance(0.3)) 2 * round(scores / 2) else round(scores, 3)
  pmax(scores, 2)
}

# A row for every subject and visit k, where y is blank if it is missing. Those with high scores leave sooner.
repeated_trial <- function(sizes = arm_sizes(), visits = pick(1, 2, 3, 4, 4, 5, 6), scale = pick(1, 1, 1, 1e-3, 1e6),
                           gaps = pick(0, 0.05, 0.2), dropout = pick(0.1, 0.3, 0.55)) {
  people <- subjects(sizes)
  n <- nrow(people)
  scores <- signif(complete_scores(people, visits) * scale, 9)
  y <- scores[, -1, drop = FALSE]
  log_odds_of_leaving <- qlogis(1 - (1 - dropout)^(1 / visits))
  for (k in seq_len(visits)) {
    leaves <- runif(n) < plogis(log_odds_of_leaving + 0.5 * standardise(scores[, k]))
    y[leaves, k:visits] <- NA
  }
  y[runif(n * visits) < gaps] <- NA
  data <- people[rep(seq_len(n), each = visits), ]
  data$baseline <- rep(scores[, 1], each = visits)
  data$k <- rep(seq_len(visits), n)
  data$visit <- factor(data$k, labels = paste("Week", seq_len(visits)))
  data$y <- as.vector(t(y))
  data
}

# Moves 2% of the values up by eight standard deviations.
with_outliers <- function(y) y + 8 * sd(y, na.rm = TRUE) * (runif(length(y)) < 0.02)

percent_change <- function(data) round(100 * (data$y / data$baseline - 1), 3)

# Times are rounded up to a multiple of `tied` days, unless that is 0.
survival_trial <- function(sizes = arm_sizes(), dropout = pick(0.1, 0.5, 1.2), tied = pick(0, 1, 30, 90)) {
  data <- subjects(sizes)
  n <- nrow(data)
  recorded <- function(time) if (tied > 0) ceiling(time / tied) * tied else round(time + 0.001, 3)
  data$planned <- if (chance(0.5)) 360 else sample(c(270, 360, 450), n, replace = TRUE)
  log_ratio <- -0.25 * as.integer(data$arm) + 0.4 * standardise(data$age) + 0.3 * (data$site == "b")
  event_time <- recorded(rexp(n, pick(0.3, 1, 3) / 360 * exp(log_ratio)))
  leaving_time <- recorded(rexp(n, dropout / 360))
  data$time <- pmin(event_time, leaving_time, data$planned)
  data$event <- as.integer(event_time <= data$time)
  sometimes_skewed(data)
}

count_trial <- function(sizes = arm_sizes(), dispersion = pick(0, 0.1, 0.6, 3), rate = pick(0.3, 1.5, 8, 200)) {
  data <- subjects(sizes)
  n <- nrow(data)
  data$time <- pmin(365, ceiling(rexp(n, pick(0.1, 0.5, 1.2) / 365)))
  log_ratio <- -0.2 * as.integer(data$arm) + 0.3 * standardise(data$age)
  frailty <- if (dispersion > 0) rgamma(n, 1 / dispersion, 1 / dispersion) else 1
  data$count <- rpois(n, rate * data$time / 365 * exp(log_ratio) * frailty)
  sometimes_skewed(data)
}

# Each arm's events, in a trial of times or of counts.
events_by_arm <- function(data) tapply(c(data[["event"]], data[["count"]]), data$arm, sum)

an_arm_has_no_events <- function(data) any(c("event", "count") %in% names(data)) && any(events_by_arm(data) == 0)

describe_events <- function(data, ...) describe(paste("events", paste(events_by_arm(data), collapse = "/")), ...)

binary_trial <- function(sizes, control_logit = 0, effect = 0, missing = 1 / 3) {
  data <- subjects(sizes)
  data$y <- rbinom(nrow(data), 1, plogis(control_logit + effect * (data$arm != "Pbo")))
  data$y[runif(nrow(data)) < missing] <- NA
  data
}

# A test: its keys, the probability in each tail of its interval, and p() of a statistic that rises with the estimate.
random_test <- function() {
  side <- pick("two-sided", "two-sided", "less", "greater")
  alpha <- pick(0.05, 0.025, 0.1)
  list(
    keys = list(alternative = side, alpha = alpha),
    alpha = alpha,
    one_sided = side != "two-sided",
    alternative = sub("-", ".", side), # as R spells it
    tail = if (side == "two-sided") alpha / 2 else alpha,
    p = function(t, df = Inf) switch(side, less = pt(t, df), greater = pt(-t, df), 2 * pt(-abs(t), df))
  )
}
