# The model chained under CR and δ, against sequential regression written out in R. Any gaps and missing baselines are
# taken from lacuna's datasets, since chained-mice.R checks those, and R imputes the dropouts afresh.

needs <- c("MASS")
short_run <- 4

compare <- function() {
  method <- pick("regression", "regression", "matching", "logistic", "ordinal")
  categorical <- method %in% c("logistic", "ordinal")
  holes <- if (categorical) 0 else pick(0, 0.08) # polr is too slow to fit to every dataset
  auxiliary <- if (holes == 0) pick("none", "column", "measure") else "none" # they are not exported
  sizes <- arm_sizes(least = if (categorical) 120 else 50, arms = pick(2, 2, 3))
  study <- wide_trial(sizes, pick(2, 3), method, some_covariates(), auxiliary, holes)
  keys <- list(method = method, pooled = chance(0.4))
  scenario <- list(
    strategy = pick("MAR", "CR", "CR"), reference = pick("Pbo", "Pbo", "Low"),
    delta = list(Pbo = pick(0, 0, -1), Low = pick(0, 1.5, 3)), carry = if (!categorical) chance(0.7)
  )
  if (scenario$strategy == "MAR") scenario$reference <- NULL
  if (all(unlist(scenario$delta) == 0)) scenario[c("delta", "carry")] <- NULL
  describe(toml_pairs(c(keys, scenario)), auxiliary, paste("holes", holes), paste("n =", paste(sizes, collapse = "/")))

  m <- 200
  run <- run_wide(study, fit_section("chained", draws = m, assume = scenario, keys = keys), export_section(m))
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  if (grepl("augmented", run$terminal)) {
    return(note("perfect prediction"))
  }
  tables <- exported_tables(run, study)
  summarise <- cell_summariser(study, "dropouts", spread = TRUE)
  fixed <- if (holes == 0) fit_steps(study$known, study, keys)
  impute_peer <- function(m) {
    sapply(rep_len(tables, m), function(ours) {
      table <- if (holes == 0) study$known else replace(ours[names(study$known)], study$tail, NA)
      steps <- if (holes == 0) fixed else fit_steps(table, study, keys)
      summarise(forward_pass(table, steps, study, keys, scenario, carried = categorical || isTRUE(scenario$carry)))
    })
  }
  agree_on_summaries(sapply(tables, summarise), impute_peer, m)
}

# The predictors of a column, for subjects who are taken to be in `arm`.
predictors_of <- function(column, table, arm, keys) {
  columns <- function(x) if (is.factor(x)) diag(nlevels(x))[x, -1] else x
  earlier <- as.list(table)[seq_len(match(column, names(table)) - 1)]
  do.call(cbind, lapply(c(earlier, if (keys$pooled) list(arm)), columns))
}

# By column and then by arm, a function that draws the parameters, and returns one that imputes.
fit_steps <- function(table, study, keys) {
  sapply(names(table)[visit_of(names(table)) > 0], simplify = FALSE, function(column) {
    x <- predictors_of(column, table, study$arm, keys)
    method <- if (startsWith(column, "y") || keys$method == "matching") keys$method else "regression"
    fitter <- if (method %in% c("logistic", "ordinal")) ordinal_step else linear_step
    groups <- if (keys$pooled) list(TRUE) else lapply(levels(study$arm), `==`, study$arm)
    lapply(groups, function(group) {
      seen <- group & !study$tail[, column]
      fitter(x[seen, , drop = FALSE], table[seen, column], method)
    })
  })
}

linear_step <- function(x, y, method) {
  fit <- lm.fit(cbind(1, x), y)
  function() {
    sigma <- sqrt(sum(fit$residuals^2) / rchisq(1, fit$df.residual))
    beta <- fit$coefficients + sigma * backsolve(qr.R(fit$qr), rnorm(fit$rank))
    function(x, shift) {
      means <- drop(cbind(1, x) %*% beta)
      shuffled <- sample(length(y)) # which breaks ties
      fitted <- round(fit$fitted.values[shuffled], 9)
      nearby <- function(mean) y[shuffled[order(abs(fitted - mean))[sample.int(5, 1)]]]
      shift + if (method == "matching") vapply(means, nearby, 0) else rnorm(length(means), means, sigma)
    }
  }
}

ordinal_step <- function(x, y, method) {
  scale <- sort(unique(y))
  if (length(scale) == 2) {
    fit <- glm(y == scale[2] ~ 0 + x + rep(-1, length(y)), binomial)
  } else {
    fit <- MASS::polr(factor(y) ~ x, Hess = TRUE)
  }
  estimate <- c(coef(fit), fit$zeta)
  root <- chol(vcov(fit))
  slopes <- seq_len(ncol(x))
  function() {
    drawn <- estimate + drop(rnorm(length(estimate)) %*% root)
    function(x, shift) scale[1 + findInterval(x %*% drawn[slopes] + shift + rlogis(nrow(x)), sort(drawn[-slopes]))]
  }
}

forward_pass <- function(table, steps, study, keys, scenario, carried) {
  delta <- vapply(levels(study$arm), function(arm) sum(scenario$delta[[arm]]), 0)[study$arm]
  like <- study$arm
  if (scenario$strategy == "CR") like[] <- scenario$reference
  group <- if (keys$pooled) rep(1, length(like)) else as.integer(like)
  for (column in names(steps)) {
    x <- predictors_of(column, table, like, keys)
    shift <- delta * (carried && startsWith(column, "y"))
    for (g in unique(group[study$tail[, column]])) {
      cells <- study$tail[, column] & group == g
      table[[column]][cells] <- steps[[column]][[g]]()(x[cells, , drop = FALSE], shift[cells])
    }
  }
  for (column in paste0("y", seq_len(study$visits))) {
    table[[column]] <- table[[column]] + delta * study$tail[, column] * !carried
  }
  table
}
