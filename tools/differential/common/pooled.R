# Holds a fit's rows to R's analyses of its datasets: one, or several that are pooled.

# Rubin's rules, with Barnard and Rubin's (1999) degrees of freedom.
pool <- function(findings) {
  m <- length(findings)
  if (any(sapply(findings, is.null))) {
    return(NULL)
  }
  if (m == 1) {
    return(c(findings[[1]], between = 0))
  }
  estimates <- sapply(findings, function(one) one$estimate)
  between <- (1 + 1 / m) * var(estimates)
  total <- mean(sapply(findings, function(one) one$variance)) + between
  share <- if (between > 0) between / total else 0
  complete <- findings[[1]]$df
  observed <- if (is.finite(complete)) (complete + 1) / (complete + 3) * complete * (1 - share) else Inf
  df <- if (share < 1e-20) complete else 1 / (share^2 / (m - 1) + 1 / observed)
  list(estimate = mean(estimates), variance = total, df = df, between = between)
}

# Wald's statistic over its k degrees of freedom, and p. Several datasets have Li, Raghunathan and Rubin's (1991) D1.
joint_test <- function(findings) {
  m <- length(findings)
  k <- length(findings[[1]]$estimate)
  findings[[1]]$df <- min(sapply(findings, function(one) one$df)) # an imputed covariate may be aliased in some
  if (m == 1 || k == 1) {
    pooled <- pool(findings)
    statistic <- sum(pooled$estimate * solve(pooled$variance, pooled$estimate)) / k
    return(c(statistic, pf(statistic, k, pooled$df, lower.tail = FALSE)))
  }
  estimates <- t(sapply(findings, function(one) one$estimate))
  within <- Reduce(`+`, lapply(findings, function(one) one$variance)) / m
  r <- (1 + 1 / m) * sum(diag(solve(within, cov(estimates)))) / k
  statistic <- sum(colMeans(estimates) * solve(within, colMeans(estimates))) / (k * (1 + r))
  t <- k * (m - 1)
  df <- if (t > 4) 4 + (t - 4) * (1 + (1 - 2 / t) / r)^2 else t * (1 + 1 / k) * (1 + 1 / r)^2 / 2
  c(statistic, pf(statistic, k, min(df, findings[[1]]$df), lower.tail = FALSE))
}

# Closed forms agree to rounding. The others agree as far as the optimisers go, as in the comparisons of each.
tolerance_of <- function(plan) {
  if (isTRUE(plan$by_reml)) 1e-4 else switch(plan$analysis, logistic = , cox = 1e-4, counts = 2e-3, 1e-6)
}

agree_on <- function(what, plan, ours, theirs, scale = 1) {
  agree(paste0(plan$analysis, ": ", what), ours, theirs, tolerance_of(plan), scale)
}

# Holds a row to a finding, and its p to the statistic `z` if the plan has a test of its own.
agree_with_wald <- function(what, plan, row, theirs, is_ratio, z = NULL, has_p = TRUE) {
  on_scale <- if (is_ratio) log else identity
  se <- sqrt(theirs$variance)
  agree_on(what, plan, on_scale(row$estimate), theirs$estimate, se)
  agree_on(paste0(what, "'s standard error"), plan, row$se, se, se)
  if (!plan$score_interval) {
    reach <- qt(1 - plan$sides$tail, theirs$df) * se
    limits <- theirs$estimate + c(-reach, reach)
    ours <- on_scale(c(row$lower, row$upper))
    agree_on(paste0(what, "'s interval"), plan, ours, limits, reach + se)
  }
  if (!is.null(z)) {
    agree_with_z(paste(plan$test, "p"), plan, row, z)
  } else if (has_p) {
    agree_on(paste0(what, "'s p"), plan, row$p, plan$sides$p((theirs$estimate - plan$margin) / se, theirs$df))
  }
}

agree_with_z <- function(what, plan, row, z) {
  agree_on(what, plan, row$p, plan$sides$p(z$estimate / sqrt(z$variance), z$df))
}

# `...` narrows the rows, as to a visit. R's `datasets` have a row for each subject who is analysed there.
compare_contrasts <- function(run, plan, datasets, scenario, ...) {
  by_dataset <- lapply(datasets, arm_findings, plan)
  for (j in seq_along(plan$compared)) {
    each <- function(name) lapply(by_dataset, function(arms) arms[[j]][[name]])
    ours <- function(quantity) rows(run, quantity, scenario = scenario, arm = plan$compared[j], ...)
    difference <- pool(each("difference"))
    ratio <- pool(each("ratio"))
    z <- if (plan$test != "wald") pool(each("z"))
    if (is.null(difference) && is.null(ratio)) {
      note("R has no finite contrast")
    } else if (plan$test != "wald" && is.null(z)) {
      note("R has no statistic for the plan's test")
    } else if (plan$analysis == "mantel-haenszel") {
      compare_stratified(plan, ours("difference"), each("difference"), z, each("counts"))
    } else if (plan$analysis == "ancova") {
      logged <- isTRUE(plan$logged)
      agree_with_wald("difference", plan, ours(if (logged) "ratio" else "difference"), difference, logged)
    } else if (plan$analysis == "logistic") {
      agree_with_wald("odds ratio", plan, ours("odds_ratio"), ratio, TRUE, has_p = is.null(z))
      if (all(sapply(each("difference"), function(one) isTRUE(one$variance > 0)))) {
        agree_with_wald("difference", plan, ours("difference"), difference, FALSE, z)
      } else {
        note("Ye's variance is not positive")
      }
    } else if (plan$analysis == "cox") {
      agree_with_wald("ratio", plan, ours("hazard_ratio"), ratio, TRUE, z)
    } else {
      agree_with_wald("ratio", plan, ours("rate_ratio"), ratio, TRUE)
      agree_with_wald("difference", plan, ours("rate_difference"), difference, FALSE)
    }
  }
}

compare_stratified <- function(plan, row, differences, z, tables) {
  difference <- pool(differences)
  if (all(sapply(differences, function(one) one$variance > 1e-16))) {
    agree_with_wald("difference", plan, row, difference, FALSE, z, has_p = !plan$score_interval)
  } else {
    note("Sato's variance is 0")
    agree_on("estimate without a variance", plan, row$estimate, difference$estimate)
    if (!is.null(z)) agree_with_z(paste(plan$test, "p"), plan, row, z)
  }
  if (plan$score_interval) {
    compare_score_interval(plan, row, difference, Reduce(`+`, tables) / length(tables), has_p = is.null(z))
  }
}

# Miettinen and Nurminen's (1985) interval. After imputation it is at the mean counts, with Rubin's variance between
# datasets and his degrees of freedom.
compare_score_interval <- function(plan, row, difference, counts, has_p) {
  events <- matrix(counts[, 1, ], nrow = 2)
  sizes <- events + counts[, 2, ]
  n <- colSums(sizes)
  weight <- proportions(sizes[1, ] * sizes[2, ] / n)
  z_at <- function(margin) {
    variance <- sapply(seq_along(n), function(j) variance_at_margin(events[, j], sizes[, j], margin)) * n / (n - 1)
    departure <- difference$estimate - margin
    if (departure == 0) 0 else departure / sqrt(sum(weight^2 * variance) + difference$between)
  }
  limit <- function(side) {
    end <- side * (1 - 1e-9)
    beyond <- function(margin) -side * z_at(margin) - qt(1 - plan$sides$tail, difference$df)
    if (beyond(end) < 0) side else uniroot(beyond, c(-1, 1) * abs(end), tol = 1e-10)$root
  }
  agree_on("score interval", plan, c(row$lower, row$upper), c(limit(-1), limit(1)))
  if (has_p) {
    agree_on("score interval's p", plan, row$p, plan$sides$p(z_at(plan$margin), difference$df))
  }
}

compare_arm_trend <- function(run, plan, datasets, scenario) {
  by_dataset <- lapply(datasets, trend_findings, plan)
  pooled <- function(name) pool(lapply(by_dataset, function(one) one[[name]]))
  row <- rows(run, "trend", scenario = scenario)
  slope <- pooled("slope")
  if (is.null(slope) || (plan$analysis == "mantel-haenszel" && is.null(pooled("z")))) {
    note("R has no finite trend")
  } else if (plan$analysis == "mantel-haenszel") {
    agree_on("trend", plan, row$estimate, slope$estimate, 1 / sd(plan$trend))
    agree_with_z("Mantel's p", plan, row, pooled("z"))
  } else {
    agree_with_wald("trend", plan, row, slope, is_ratio = plan$analysis != "ancova" || isTRUE(plan$logged))
  }
}

# A level counts if the two arms can be compared in it in every dataset. A variance that a cell estimates for itself,
# as the sandwich's and Sato's, needs two subjects there.
compare_heterogeneity <- function(run, plan, datasets, scenario) {
  groups <- sort(unique(datasets[[1]][[plan$subgroup]]))
  by_dataset <- lapply(datasets, subgroup_effects, plan, groups)
  informative <- informative_subjects(datasets[[1]], plan)
  sizes <- table(informative$arm, factor(informative[[plan$subgroup]], groups))
  least <- if (plan$sandwich || plan$analysis == "mantel-haenszel") 2 else 1
  for (j in seq_along(plan$compared)) {
    effects <- lapply(by_dataset, function(arms) arms[[j]])
    chosen <- Reduce(`&`, lapply(effects, function(one) !is.na(one$estimate))) &
      pmin(sizes[plan$compared[j], ], sizes[plan$against, ]) >= least
    row <- rows(run, "interaction", scenario = paste0(scenario, "; by ", plan$subgroup), arm = plan$compared[j])
    theirs <- if (sum(chosen) > 1) attempt(joint_test(lapply(effects, heterogeneity, chosen)))
    if (is.null(theirs)) {
      note("R has no test of interaction", if (any(!is.na(row$p))) "lacuna has one")
      next
    }
    what <- if (all(chosen)) "interaction" else "interaction without a level"
    agree_on(what, plan, row$estimate, theirs[1], 1 + theirs[1])
    agree_on(paste0(what, ", p"), plan, row$p, theirs[2])
  }
}

# All that a plan gives at the visit of the conclusion.
compare_plan <- function(run, plan, datasets, scenario, ...) {
  compare_contrasts(run, plan, datasets, scenario, ...)
  if (!is.null(plan$trend)) {
    compare_arm_trend(run, plan, datasets, scenario)
  }
  if (!is.null(plan$subgroup)) {
    compare_heterogeneity(run, plan, datasets, scenario)
  }
}

has_every_contrast <- function(data, plan) {
  found <- function(arm) !is.null(arm$difference) || !is.null(arm$ratio)
  all(c(plan$against, plan$compared) %in% data$arm) && all(sapply(arm_findings(data, plan), found))
}
