# The jackknife's differences, trend and interaction, under MAR and JR, whose reference must stay control whichever arm
# the others are compared with. Without gaps, and with every term crossed with the visit, the conditional means at the
# REML estimate are the predictions of one regression after another. So R's version is exact.

needs <- character()
short_run <- 8

compare <- function() {
  sizes <- arm_sizes(least = 16, most = 30)
  data <- repeated_trial(sizes, visits = pick(1, 2, 3), gaps = 0, dropout = pick(0.1, 0.25))
  covariates <- pick(NULL, "age", c("age", "sex"))
  plan <- random_analysis("ancova", names(sizes), c("baseline", covariates))
  plan$by_reml <- TRUE # lacuna iterates to the estimate
  plan$sandwich <- FALSE
  plan$keys$errors <- NULL
  strategy <- pick("MAR", "JR", "JR")
  describe_plan(data, plan, strategy, covariates)

  run <- run_lacuna(
    data,
    ingest_repeated(data, covariates),
    fit_section(
      "refbased",
      inference = "jackknife", mmrm = FALSE, structure = "un", assume = list(name = "chosen", strategy = strategy),
      terms = as.list(paste0(c("arm", "baseline", covariates), "*visit")), keys = plan$keys
    )
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  people <- data[data$k == max(data$k), ]
  y <- matrix(data$y, nrow(people), byrow = TRUE)
  samples <- lapply(c(list(TRUE), -seq_len(nrow(people))), function(kept) {
    conditional_means(people[kept, ], y[kept, , drop = FALSE], covariates, strategy)
  })
  time <- as.character(people$visit[1])
  arms <- jackknife(samples, function(one) slopes(one, plan$adjust, indicators(one$arm, plan$compared)))
  for (j in seq_along(plan$compared)) {
    row <- rows(run, "difference", scenario = "chosen", arm = plan$compared[j], time = time)
    agree_with_wald("difference", plan, row, finding(arms$estimate[j], arms$variance[j, j]), is_ratio = FALSE)
  }
  if (!is.null(plan$trend)) {
    trend <- jackknife(samples, function(one) slopes(one, plan$adjust, cbind(plan$trend[as.character(one$arm)])))
    trend$variance <- drop(trend$variance)
    agree_with_wald("trend", plan, rows(run, "trend", scenario = "chosen"), trend, is_ratio = FALSE)
  }
  if (!is.null(plan$subgroup)) {
    compare_interaction(run, plan, samples)
  }
}

# The subjects, with y completed at the last visit. JR takes the arm's effect there off the mean under MAR.
conditional_means <- function(people, y, covariates, strategy) {
  treated <- indicators(people$arm, levels(people$arm)[-1])
  x <- cbind(treated, covariate_columns(people, c("baseline", covariates)))
  for (k in seq_len(ncol(y))) {
    missing <- is.na(y[, k])
    predictors <- cbind(x, y[, seq_len(k - 1)])
    y[missing, k] <- predictors[missing, , drop = FALSE] %*% qr.solve(predictors[!missing, ], y[!missing, k])
  }
  effect <- drop(treated %*% qr.solve(x, y[, k])[seq_len(ncol(treated))])
  people$y <- y[, k] - (strategy == "JR") * missing * effect
  people
}

slopes <- function(people, covariates, x) {
  tail(qr.coef(qr(cbind(covariate_columns(people, covariates), x)), people$y), ncol(x))
}

# The first sample is the whole trial.
jackknife <- function(samples, statistic) {
  estimates <- do.call(rbind, lapply(samples, statistic))
  n <- length(samples) - 1
  list(estimate = unname(estimates[1, ]), variance = cov(estimates[-1, , drop = FALSE]) * (n - 1)^2 / n, df = Inf)
}

# A level counts if it has both arms whoever is left out.
compare_interaction <- function(run, plan, samples) {
  counts <- table(samples[[1]]$arm, samples[[1]][[plan$subgroup]])
  cells <- function(arm) paste(arm, colnames(counts))
  all_cells <- unlist(lapply(plan$compared, cells))
  effects <- jackknife(samples, function(one) {
    slopes(one, c(plan$adjust, plan$subgroup), indicators(paste(one$arm, one[[plan$subgroup]]), all_cells))
  })
  for (arm in plan$compared) {
    chosen <- counts[arm, ] > 1 & counts[plan$against, ] > 1
    theirs <- attempt(joint_test(list(heterogeneity(effects, all_cells %in% cells(arm)[chosen]))))
    if (is.null(theirs)) {
      note("R has no test of interaction")
      next
    }
    row <- rows(run, "interaction", arm = arm)
    what <- if (all(chosen)) "interaction" else "interaction without a level"
    agree_on(what, plan, row$estimate, theirs[1], 1 + theirs[1])
    agree_on(paste0(what, ", p"), plan, row$p, theirs[2])
  }
}
