# Retrieved dropouts and washout with the plan's own terms, among them the last value. Under the usual flat prior a
# missing value has Student's distribution about lm's prediction, so each one's draws are held to that mean and
# variance, within five Monte Carlo errors. The difference and its error are held to those from R's own draws.

needs <- character()
short_run <- 6

draws <- 300

compare <- function() {
  strategy <- pick("retrieved", "washout")
  sizes <- arm_sizes(least = 45, most = 60, arms = pick(2, 2, 3))
  form <- pick("score", "change", "percent")
  data <- repeated_trial(sizes, visits = pick(2, 3), scale = 1, dropout = pick(0.1, 0.25))
  data$stops_at <- pmin(random_event(data, if (strategy == "retrieved") 0.6 else pick(0.05, 0.3)), last_seen(data) + 1)
  data$stop_visit <- levels(data$visit)[data$stops_at]
  data$y <- data$y + 4 * (data$k >= data$stops_at)
  terms <- c("last value", some_of(c("baseline", "last visit", "age", "sex")))
  describe_repeated(data, strategy, form, terms)

  recorded <- as_recorded(data, form)
  event <- list(name = "Stop", visit = "stop_visit", handling = "treatment policy")
  run <- run_lacuna(
    recorded$data,
    ingest_repeated(data, c("age", "sex"), baseline = NULL, keys = recorded$keys, intercurrent = list(event)),
    fit_section(
      "refbased",
      draws = draws, mmrm = FALSE, donors = list(terms = as.list(terms)), adjust = list("baseline"),
      assume = list(name = "chosen", strategy = strategy)
    ),
    section("export.completed", fit = "main", imputations = draws)
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  # A change is regressed as it is, and so is its last value. That matters if the baseline is no term.
  data <- with_last_values(recorded$data, origin = if (form == "score") data$baseline else 0)
  completed <- read_completed(run)
  completed <- completed[order(completed$imputation, completed$subject, completed$visit), ]
  ours <- matrix(completed$outcome, nrow(data)) - (form == "change") * data$baseline
  theirs <- ours # what no regression on donors gives stays lacuna's
  for (k in unique(data$k)) {
    # Under washout the treated arms share one regression, and so one draw of it.
    for (arms in if (strategy == "retrieved") names(sizes) else list(names(sizes)[-1])) {
      gives <- if (strategy == "retrieved") data$arm == arms & data$k >= data$stops_at else data$arm == "Pbo"
      takes <- data$k == k & data$arm %in% arms & is.na(data$y)
      law <- if (any(takes)) predictive_law(data, terms, data$k == k & gives & !is.na(data$y), takes)
      if (!is.null(law)) {
        compare_draws(ours[takes, , drop = FALSE], law)
        theirs[takes, ] <- draw_from(law)
      }
    }
  }
  compare_differences(run, data, theirs)
}

# The last value from before both the event and the visit, or else the baseline's.
with_last_values <- function(data, origin) {
  usable <- data$k * (!is.na(data$y) & data$k < data$stops_at)
  data$`last visit` <- ave(usable, data$id, FUN = function(k) c(0, head(cummax(k), -1)))
  row <- seq_len(nrow(data)) - data$k + pmax(1, data$`last visit`)
  data$`last value` <- ifelse(data$`last visit` == 0, origin, data$y[row])
  data
}

# A term that the others determine, as the baseline does the last value at the first visit, is left out.
predictive_law <- function(data, terms, gives, takes) {
  x <- cbind(1, data.matrix(data[terms]))
  if (sum(gives) < max(5, ncol(x) + 3) + 3) {
    note("too few donors for the draws to have a steady variance")
    return(NULL)
  }
  among_donors <- qr(x[gives, ])
  if (qr(x[gives | takes, ])$rank > among_donors$rank) {
    note("the donors leave a term open")
    return(NULL)
  }
  x <- x[, among_donors$pivot[seq_len(among_donors$rank)], drop = FALSE]
  fit <- lm(data$y[gives] ~ 0 + x[gives, ])
  x <- x[takes, , drop = FALSE]
  list(mean = drop(x %*% coef(fit)), loading = x %*% t(chol(vcov(fit))), sigma = sigma(fit), df = fit$df.residual)
}

compare_draws <- function(ours, law) {
  scale <- sqrt(law$sigma^2 + rowSums(law$loading^2))
  scores <- qnorm(pt((ours - law$mean) / scale, law$df)) # standard normal, if the law is right
  agree("a value's mean", rowMeans(scores), numeric(nrow(ours)), 5, scale = 1 / sqrt(draws))
  agree("a value's spread", apply(scores, 1, sd), rep(1, nrow(ours)), 5, scale = 1 / sqrt(2 * draws))
}

draw_from <- function(law) {
  inflation <- sqrt(law$df / rchisq(draws, law$df))
  shift <- law$loading %*% matrix(rnorm(ncol(law$loading) * draws), ncol = draws)
  law$mean + sweep(shift + rnorm(length(shift), sd = law$sigma), 2, inflation, "*")
}

compare_differences <- function(run, data, completed) {
  at_last <- data$k == max(data$k)
  last <- data[at_last, ]
  fit <- lm(completed[at_last, ] ~ arm + baseline, last)
  treated <- 2:nlevels(last$arm)
  estimates <- coef(fit)[treated, , drop = FALSE]
  within <- diag(chol2inv(qr.R(fit$qr)))[treated] * mean(colSums(resid(fit)^2)) / fit$df.residual
  between <- apply(estimates, 1, var)
  ours <- rows(run, "difference", scenario = "chosen", time = as.character(last$visit[1]))
  agree("difference", ours$estimate, rowMeans(estimates), 4, scale = sqrt(2 * between / draws) + 1e-9)
  agree("standard error", ours$se, sqrt(within + (1 + 1 / draws) * between), 0.15)
}
