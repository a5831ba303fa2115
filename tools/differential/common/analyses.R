# A plan's analysis of one complete dataset, which has a row for each subject. Each finding is a list of an `estimate`,
# its `variance` (a matrix, if it is a vector) and `df`, or NULL if R has none that is finite.

finding <- function(estimate, variance, df = Inf) {
  if (length(estimate) > 0 && all(is.finite(c(estimate, variance))) && df > 0) {
    list(estimate = unname(drop(estimate)), variance = unname(variance), df = df)
  }
}

indicators <- function(values, wanted) {
  matrix(as.numeric(outer(values, wanted, "==")), length(values), dimnames = list(NULL, wanted))
}

# The intercept and the covariates. Quantities are standardised, since R's optimisers need tidy scales.
covariate_columns <- function(data, covariates) {
  columns <- function(x) if (is.numeric(x)) standardise(x) else indicators(x, sort(unique(x))[-1])
  do.call(cbind, c(list(rep(1, nrow(data))), lapply(data[unique(covariates)], columns)))
}

stratum_of <- function(data, strata) {
  if (length(strata) > 0) interaction(data[strata], drop = TRUE) else factor(rep(1, nrow(data)))
}

informative_subjects <- function(data, plan) {
  if (plan$analysis == "counts") without_eventless_levels(data, plan$adjust) else data
}

# The regression on the columns x beside the covariates. `at` has their places among the coefficients, or NA for
# one that the data do not determine or that tends to infinity.
regress <- function(data, plan, x, covariates = plan$adjust) {
  if (nrow(data) == 0) {
    return(list(at = rep(NA, ncol(x))))
  }
  design <- cbind(covariate_columns(data, covariates), x)
  own <- ncol(design) - ncol(x) + seq_len(ncol(x))
  if (plan$analysis == "cox") {
    absorbed <- indicators(stratum_of(data, plan$strata), levels(stratum_of(data, plan$strata)))
  } else {
    absorbed <- design[, 0]
  }
  whole <- qr(cbind(absorbed, design))
  kept <- setdiff(whole$pivot[seq_len(whole$rank)], seq_len(ncol(absorbed))) - ncol(absorbed)
  determined <- sapply(own, function(j) qr(cbind(absorbed, design[, -j]))$rank < whole$rank)
  fitter <- switch(plan$analysis, ancova = by_lm, logistic = by_glm, cox = by_coxph, counts = by_negative_binomial)
  design <- unname(design[, kept, drop = FALSE])
  fit <- attempt(fitter(data, design, plan))
  if (is.null(fit)) {
    return(list(at = rep(NA, ncol(x))))
  }
  fit$design <- design
  fit$at <- match(own, kept)
  se <- sqrt(abs(diag(fit$model_based)))[fit$at]
  finite <- plan$analysis == "ancova" | (se > 0 & se < 30)
  fit$at[!(determined & finite %in% TRUE)] <- NA
  fit$covariance <- if (plan$sandwich) fit$robust else fit$model_based
  fit
}

sandwiched <- function(bread, scores) bread %*% crossprod(scores) %*% bread

by_lm <- function(data, x, plan) {
  fit <- lm(data$y ~ 0 + x)
  robust <- sandwiched(solve(crossprod(x)), x * resid(fit))
  list(beta = coef(fit), model_based = vcov(fit), robust = robust, df = fit$df.residual)
}

glm_control <- list(epsilon = 1e-12, maxit = 100)

by_glm <- function(data, x, plan) {
  fit <- glm(data$responds ~ 0 + x, binomial, control = glm_control)
  list(beta = coef(fit), model_based = vcov(fit), df = Inf, glm = fit)
}

cox_on <- function(data, x, plan, iter.max = 60, ...) {
  strata <- survival::strata # a formula finds it only by its bare name
  stratum <- stratum_of(data, plan$strata)
  outcome <- survival::Surv(data$time, data$event)
  control <- survival::coxph.control(eps = 1e-11, iter.max = iter.max, toler.chol = 1e-13)
  survival::coxph(outcome ~ x + strata(stratum), ties = plan$ties, control = control, x = TRUE, ...)
}

by_coxph <- function(data, x, plan) {
  fit <- cox_on(data, x, plan, robust = TRUE)
  list(beta = coef(fit), model_based = fit$naive.var, robust = fit$var, df = Inf)
}

# The sandwich holds the dispersion fixed, and its bread is the expected information.
by_negative_binomial <- function(data, x, plan) {
  formula <- count ~ 0 + x + offset(log(time))
  fit <- fit_negative_binomial(glm(formula, "poisson", data, control = glm_control), formula, data)
  mu <- drop(exp(x %*% fit$coefficients)) * data$time
  damping <- 1 + fit$dispersion * mu
  robust <- sandwiched(solve(crossprod(x, x * mu / damping), tol = 0), x * (data$count - mu) / damping)
  list(beta = fit$coefficients, model_based = fit$covariance, robust = robust, df = Inf)
}

coefficient <- function(fit, j) {
  at <- fit$at[j]
  if (!anyNA(at)) finding(fit$beta[at], fit$covariance[at, at], fit$df)
}

# Findings by name, for each compared arm, in a list of lists.
arm_findings <- function(data, plan) {
  if (plan$analysis == "mantel-haenszel") {
    return(lapply(plan$compared, function(arm) {
      counts <- stratified_table(data, arm, plan$strata, plan$against)
      list(difference = mantel_haenszel(counts), z = cmh_z(counts), counts = counts)
    }))
  }
  data <- informative_subjects(data, plan) # the mean covariates are theirs
  fit <- regress(data, plan, indicators(data$arm, plan$compared))
  lapply(seq_along(plan$compared), function(j) {
    if (anyNA(fit$at)) {
      return(list())
    }
    z <- switch(plan$test,
      "log-rank" = log_rank_z(data, plan, plan$compared[j]),
      score = if (plan$analysis == "cox") cox_score_z(data, plan, fit, j) else rao_z(data, fit, j)
    )
    switch(plan$analysis,
      ancova = list(difference = coefficient(fit, j)),
      logistic = list(difference = standardised_difference(data, plan, fit, j), ratio = coefficient(fit, j), z = z),
      cox = list(ratio = coefficient(fit, j), z = z),
      counts = list(ratio = coefficient(fit, j), difference = rate_difference(plan, fit, j))
    )
  })
}

signed_root <- function(chi_square, sign) finding(sign(sign) * sqrt(abs(chi_square)), 1)

mantel_haenszel <- function(counts) {
  sato <- sato_difference(counts)
  finding(sato$difference, sato$se^2)
}

# mantelhaen.test needs two strata. In one, the statistic is Pearson's times (n - 1)/n.
cmh_z <- function(counts) {
  n <- sum(counts)
  statistic <- attempt(if (dim(counts)[3] > 1) {
    mantelhaen.test(counts, correct = FALSE)$statistic
  } else {
    chisq.test(counts[, , 1], correct = FALSE)$statistic * (n - 1) / n
  })
  if (!is.null(statistic)) signed_root(statistic, sato_difference(counts)$difference)
}

rao_z <- function(data, fit, j) {
  others <- fit$design[, -fit$at[j], drop = FALSE]
  null <- attempt(glm(data$responds ~ 0 + others, binomial, control = glm_control))
  statistic <- attempt(anova(null, fit$glm, test = "Rao")$Rao[2])
  signed_root(statistic, sum(fit$design[, fit$at[j]] * resid(null, "response")))
}

# coxph gives the score test at its starting values, which here are the fit without the arm.
cox_score_z <- function(data, plan, fit, j) {
  at <- fit$at[j]
  start <- numeric(ncol(fit$design))
  if (length(start) > 1) {
    start[-at] <- attempt(coef(cox_on(data, fit$design[, -at, drop = FALSE], plan)))
  }
  null <- attempt(cox_on(data, fit$design, plan, iter.max = 0, init = ifelse(is.na(start), 0, start)))
  if (!is.null(null)) signed_root(null$score, sum(fit$design[, at] * resid(null)))
}

log_rank_z <- function(data, plan, arm) {
  strata <- survival::strata
  pair <- data[data$arm %in% c(arm, plan$against), ]
  stratum <- stratum_of(pair, plan$strata)
  treated <- pair$arm == arm
  test <- attempt(survival::survdiff(survival::Surv(pair$time, pair$event) ~ treated + strata(stratum)))
  if (!is.null(test)) signed_root(test$chisq, sum(matrix(test$obs - test$exp, nrow = 2)[2, ]))
}

# The design, were everyone in the jth compared arm. The arm that they are compared with is the 0th.
all_in_arm <- function(fit, j) {
  design <- fit$design
  design[, fit$at] <- 0
  design[, fit$at[j]] <- 1
  design
}

standardised_difference <- function(data, plan, fit, j) {
  predicted <- sapply(0:length(fit$at), function(arm) plogis(all_in_arm(fit, arm) %*% fit$beta))
  covariance <- ye_covariance(data$responds, match(data$arm, c(plan$against, plan$compared)), predicted)
  pair <- c(1, j + 1)
  finding(diff(colMeans(predicted)[pair]), sum(covariance[pair, pair] * c(1, -1, -1, 1)))
}

# By the delta method, at the mean covariates.
rate_difference <- function(plan, fit, j) {
  x <- sapply(c(j, 0), function(arm) colMeans(all_in_arm(fit, arm)))
  signed_rates <- c(1, -1) * plan$per * exp(drop(fit$beta %*% x))
  gradient <- drop(x %*% signed_rates)
  finding(sum(signed_rates), drop(gradient %*% fit$covariance %*% gradient))
}

trend_findings <- function(data, plan) {
  score <- plan$trend[as.character(data$arm)]
  if (plan$analysis != "mantel-haenszel") {
    unit <- sd(plan$trend)
    slope <- coefficient(regress(data, plan, cbind(score / unit)), 1)
    return(list(slope = if (!is.null(slope)) finding(slope$estimate / unit, slope$variance / unit^2, slope$df)))
  }
  # Mantel's (1963) test takes the variance over permutations within strata.
  stratum <- stratum_of(data, plan$strata)
  x <- score - ave(score, stratum)
  y <- data$responds - ave(data$responds, stratum)
  variance <- sum(tapply(x^2, stratum, sum) * tapply(y^2, stratum, sum) / pmax(1, table(stratum) - 1))
  list(slope = finding(sum(x * y) / sum(x^2), 0), z = finding(sum(x * y) / sqrt(variance), 1))
}

# For each compared arm, its effect in each level of the subgroup, which is NA where it has none.
subgroup_effects <- function(data, plan, groups) {
  if (plan$analysis == "counts") { # a cell without events has a rate of 0, and in that limit adds nothing
    data <- informative_subjects(data[ave(data$count, data$arm, data[[plan$subgroup]], FUN = sum) > 0, ], plan)
  }
  group <- data[[plan$subgroup]]
  if (plan$analysis == "mantel-haenszel") {
    return(lapply(plan$compared, function(arm) {
      within <- function(level) {
        part <- data[group == level, ]
        if (!all(c(arm, plan$against) %in% part$arm)) {
          return(c(NA, NA))
        }
        unlist(sato_difference(stratified_table(part, arm, plan$strata, plan$against)))
      }
      own <- sapply(groups, within)
      list(estimate = ifelse(own[2, ] > 1e-8, own[1, ], NA), variance = diag(own[2, ]^2, length(groups)), df = Inf)
    }))
  }
  cells <- paste(rep(plan$compared, each = length(groups)), groups)
  fit <- regress(data, plan, indicators(paste(data$arm, group), cells), c(plan$adjust, plan$subgroup))
  lapply(split(fit$at, rep(seq_along(plan$compared), each = length(groups))), function(at) {
    if (all(is.na(at))) {
      return(list(estimate = at))
    }
    list(estimate = fit$beta[at], variance = fit$covariance[at, at, drop = FALSE], df = fit$df)
  })
}

# How the effects in the chosen levels differ from that in the first of them.
heterogeneity <- function(effects, chosen) {
  contrast <- cbind(-1, diag(sum(chosen) - 1))
  variance <- contrast %*% effects$variance[chosen, chosen] %*% t(contrast)
  finding(contrast %*% effects$estimate[chosen], variance, effects$df)
}
