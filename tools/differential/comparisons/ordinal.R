# Proportional odds against MASS::polr: on the observed values, and pooled over lacuna's own imputed datasets.

needs <- "MASS"
short_run <- 12

compare <- function() {
  model <- pick("simple", "simple", "refbased", "chained")
  sizes <- arm_sizes(least = if (model == "simple") 15 else 40, most = 80)
  data <- repeated_trial(sizes, visits = pick(1, 2), scale = 1, dropout = pick(0.1, 0.3))
  count <- pick(2, 3, 4, 5, 7)
  cuts <- quantile(data$y, seq_len(count - 1) / count, na.rm = TRUE) + 1e-6
  data[c("y", "baseline")] <- lapply(data[c("y", "baseline")], function(score) findInterval(score, cuts) + 1)
  labels <- if (chance(0.5)) sample(c("None", "Slight", "Mild", "Moderate", "Marked", "Severe", "Extreme"), count)
  covariates <- some_covariates()
  plan <- c(random_contrasts(levels(data$arm)), list(sides = random_test(), subgroup = pick(NULL, "sex")))
  own_covariates <- chance(0.5)
  plan$adjust <- if (own_covariates) some_of(c("baseline", covariates)) else c("baseline", covariates)
  plan$keys <- c(plan$sides$keys, list(
    analysis = "proportional-odds", adjust = if (own_covariates) I(as.list(plan$adjust)), against = plan$against,
    trend = as.list(plan$trend), subgroups = as.list(plan$subgroup),
    draws = if (model != "simple") 4, method = if (model == "chained") "ordinal"
  ))
  describe_plan(data, plan, model, paste(count, if (is.null(labels)) "numbers" else "words"))

  recorded <- data
  if (!is.null(labels)) {
    recorded[c("y", "baseline")] <- lapply(data[c("y", "baseline")], function(k) labels[k])
  }
  run <- run_lacuna(
    recorded, ingest_repeated(data, covariates, categories = as.list(labels)), fit_section(model, keys = plan$keys),
    if (model != "simple") section("export.completed", fit = "main", imputations = 4)
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  scenario <- if (model == "simple") "observed" else "MAR"
  for (visit in levels(data$visit)) {
    at <- data[data$visit == visit, ]
    datasets <- if (model == "simple") list(at[!is.na(at$y), ]) else imputed_at(run, at, seq_len(count))
    fits <- lapply(datasets, function(one) by_polr(one, indicators(one$arm, plan$compared), plan$adjust))
    for (j in seq_along(plan$compared)) {
      row <- rows(run, "odds_ratio", scenario = scenario, arm = plan$compared[j], time = visit)
      agree_with_ratio("odds ratio", row, pool(lapply(fits, part, j)), plan$sides)
    }
  }
  if (!is.null(plan$trend)) {
    agree_with_ratio("trend", rows(run, "trend", scenario = scenario), pool(lapply(datasets, slope, plan)), plan$sides)
  }
  if (!is.null(plan$subgroup)) {
    compare_interaction(run, plan, datasets, scenario)
  }
}

tolerance <- 1e-4 # as for the logistic regression

# An imputed number counts as the nearest category.
imputed_at <- function(run, at, scale) {
  completed <- read_completed(run)
  completed <- completed[completed$visit == at$visit[1], ]
  lapply(split(completed, completed$imputation), function(one) {
    at$y <- sapply(one$outcome[match(at$id, one$subject)], function(y) scale[which.min(abs(y - scale))])
    at
  })
}

# The coefficients of the columns x, or NULL if one is not finite. polr needs three categories, and with two the model
# is the logistic regression.
by_polr <- function(data, x, covariates) {
  varying <- Filter(function(name) length(unique(data[[name]])) > 1, covariates)
  design <- cbind(covariate_columns(data, varying), x)
  if (qr(design)$rank < ncol(design)) {
    return(NULL)
  }
  design <- unname(design[, -1, drop = FALSE])
  y <- factor(data$y)
  own <- ncol(design) - ncol(x) + seq_len(ncol(x))
  if (nlevels(y) == 2) {
    fit <- attempt(glm(y ~ design, binomial, control = glm_control))
    own <- own + 1
  } else {
    start <- c(numeric(ncol(design)), qlogis(head(cumsum(proportions(table(y))), -1)))
    control <- list(reltol = 1e-15, maxit = 1000, ndeps = rep(1e-5, length(start)))
    fit <- attempt(MASS::polr(y ~ design, start = start, Hess = TRUE, control = control))
  }
  variance <- attempt(vcov(fit)[own, own, drop = FALSE])
  if (!is.null(variance) && isTRUE(all(diag(variance) > 0 & diag(variance) < 100))) finding(coef(fit)[own], variance)
}

part <- function(fit, j) if (!is.null(fit)) finding(fit$estimate[j], fit$variance[j, j])

slope <- function(data, plan) {
  unit <- sd(plan$trend)
  fit <- by_polr(data, cbind(plan$trend[as.character(data$arm)] / unit), plan$adjust)
  if (!is.null(fit)) finding(fit$estimate / unit, drop(fit$variance) / unit^2)
}

agree_with_ratio <- function(what, row, theirs, sides) {
  if (is.null(theirs)) {
    return(note(paste("R has no finite", what), if (any(!is.na(row$estimate))) "lacuna has one"))
  }
  se <- sqrt(theirs$variance)
  reach <- qt(1 - sides$tail, theirs$df) * se
  agree(what, log(row$estimate), theirs$estimate, tolerance, se)
  agree(paste0(what, "'s standard error"), row$se, se, tolerance)
  limits <- theirs$estimate + c(-reach, reach)
  agree(paste0(what, "'s interval"), log(c(row$lower, row$upper)), limits, tolerance, reach + se)
  agree(paste0(what, "'s p"), row$p, sides$p(theirs$estimate / se, theirs$df), tolerance, scale = 1)
}

compare_interaction <- function(run, plan, datasets, scenario) {
  cells <- paste(rep(plan$compared, each = 2), c("F", "M"))
  fits <- lapply(datasets, function(one) {
    by_polr(one, indicators(paste(one$arm, one$sex), cells), c(plan$adjust, "sex"))
  })
  if (any(sapply(fits, is.null))) {
    return(note("R has no test of interaction"))
  }
  for (j in seq_along(plan$compared)) {
    theirs <- joint_test(lapply(fits, function(fit) heterogeneity(part(fit, 2 * j - 1:0), c(TRUE, TRUE))))
    row <- rows(run, "interaction", scenario = paste0(scenario, "; by sex"), arm = plan$compared[j])
    agree("interaction", row$estimate, theirs[1], tolerance, 1 + theirs[1])
    agree("interaction's p", row$p, theirs[2], tolerance, scale = 1)
  }
}
