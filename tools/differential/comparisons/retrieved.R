# Imputation at the rates of retrieved dropouts. R draws the parameters from coxph or glm.nb, and works out how many
# events each draw should give each arm's dropouts.

needs <- c("survival", "MASS")
short_run <- 4

their_draws <- 150

compare <- function() {
  model <- pick("cox", "counts")
  data <- recurrent_trial(c(Pbo = 300, Low = 400), tied = pick(0, 1), dispersion = pick(0.4, 1), death = 0)
  if (model == "cox") {
    data <- first_events(data)
  }
  describe_events(data, model)
  delta <- pick(1, 2)
  run <- run_lacuna(
    data, ingest_followed(data, if (model == "cox") "time-to-event" else "count", "sex", at = if (model != "cox") "at"),
    fit_section(model, draws = 1000), sweep_section(strategy = "retrieved", delta = delta)
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  people <- data[!duplicated(data$id), ]
  people$count <- as.vector(tapply(data$event, data$id, sum)[people$id])
  people$after <- as.vector(tapply(data$event == 1 & data$at > data$stopped, data$id, sum, na.rm = TRUE)[people$id])
  draw <- if (model == "cox") first_events_expected(people, delta) else counts_expected(people, delta)
  theirs <- replicate(their_draws, tapply(draw(), people$arm, sum))
  imputed <- rows(run, "imputed_events", scenario = "chosen")
  error <- sqrt(imputed$mcse^2 + apply(theirs, 1, var) / their_draws)
  agree(paste("imputed events by", model, "in Monte Carlo errors"), imputed$estimate, rowMeans(theirs), 4, error)
}

# Draws each subject's ρ: what its arm's retrieved dropouts had after stopping, over what was expected of them.
retrieved_ratio <- function(people, expected) {
  observed <- tapply(people$after, people$arm, sum)
  (rgamma(2, observed) / tapply(ifelse(is.na(people$stopped), 0, expected), people$arm, sum))[people$arm]
}

# These two return the function that makes one draw of each subject's expected events.
first_events_expected <- function(people, delta) {
  function() {
    resampled <- people[unlist(tapply(seq_len(nrow(people)), people$arm, sample, replace = TRUE)), ]
    fit <- survival::coxph(survival::Surv(time, event) ~ arm + sex, resampled, model = TRUE)
    base <- survival::survfit(fit, data.frame(arm = "Pbo", sex = "F"), ctype = 1, se.fit = FALSE)
    risk <- drop(exp(model.matrix(~ arm + sex, people)[, -1] %*% coef(fit)))
    by <- function(time) risk * c(0, base$cumhaz)[1 + findInterval(time, base$time)]
    ratio <- retrieved_ratio(people, by(people$time) - by(people$stopped))
    (1 - people$event) * (1 - exp(-delta * ratio * (by(people$planned) - by(people$time))))
  }
}

counts_expected <- function(people, delta) {
  fit <- suppressWarnings(MASS::glm.nb(count ~ arm + sex + offset(log(time)), people))
  treated <- pmin(people$time, people$stopped, na.rm = TRUE)
  untreated <- people$time - treated
  function() {
    rate <- drop(exp(model.matrix(fit) %*% MASS::mvrnorm(1, coef(fit), vcov(fit))))
    k <- rlnorm(1, log(fit$theta), fit$SE.theta / fit$theta)
    frailty <- rgamma(nrow(people), k + people$count - people$after, k + rate * treated)
    ratio <- retrieved_ratio(people, frailty * rate * untreated)
    mean_frailty <- (k + people$count) / (k + rate * (treated + ratio * untreated))
    delta * mean_frailty * ratio * rate * (people$planned - people$time)
  }
}
