# Responders under non-responder imputation, which has no random part. Mantel and Haenszel's analysis is held to
# mantelhaen.test and Sato's (1989) variance, and the logistic one to glm and the variance of Ye et al. (2023).
# Where there is no variance, or the arms separate, the test must be Farrington and Manning's.

needs <- character()
short_run <- 30

compare <- function() {
  data <- repeated_trial(visits = pick(1, 2, 3), dropout = pick(0.1, 0.3))
  covariates <- some_covariates()
  test <- random_test()
  margin <- if (test$one_sided) pick(0, -0.1) else 0
  bound <- pick(0, -5, -10, -20, 40)
  analysis <- pick("logistic", "mantel-haenszel")
  strata <- if (analysis == "mantel-haenszel") categories_among(covariates)
  describe_repeated(data, analysis, covariates, paste("margin", margin))

  run <- run_lacuna(
    data,
    ingest_repeated(data, covariates, responder = list(percent_change = list(at_most = bound))),
    fit_section(
      "refbased",
      analysis = analysis, strata = as.list(strata), draws = 20, margin = margin, keys = test$keys
    ),
    sweep_section(strategy = "NRI")
  )
  if (refused(run)) {
    too_few <- too_few_to_impute(data, covariates)
    return(if (too_few) note("too few subjects for the imputation model") else disagree("refused: ", run$refusal))
  }
  last <- data[data$k == max(data$k), ]
  last$responds <- as.numeric(!is.na(last$y) & 100 * (last$y - last$baseline) / last$baseline <= bound + 1e-9)
  ours <- function(quantity) rows(run, quantity, scenario = "chosen", time = as.character(last$visit[1]))
  agree("responders", ours("responders")$estimate, tapply(last$responds, last$arm, sum), 1e-9)
  if (analysis == "logistic") {
    compare_logistic(ours, run$terminal, last, covariates, margin, test)
  } else {
    for (arm in levels(last$arm)[-1]) {
      of_arm <- function(quantity) ours(quantity)[ours(quantity)$arm == arm, ]
      compare_mantel_haenszel(of_arm, stratified_table(last, arm, strata), margin, test)
    }
  }
}

# Counts by arm (treated first), response (responders first) and stratum, in the strata that have both arms.
stratified_table <- function(last, arm, strata) {
  stratum <- if (length(strata) > 0) interaction(last[strata], drop = TRUE) else rep(1, nrow(last))
  counts <- table(factor(last$arm, c(arm, "Pbo")), factor(last$responds, 1:0), stratum)
  storage.mode(counts) <- "double"
  has_both <- apply(counts, 3, function(one) all(rowSums(one) > 0))
  counts[, , has_both, drop = FALSE]
}

compare_mantel_haenszel <- function(ours, counts, margin, test) {
  x1 <- counts[1, 1, ]
  x0 <- counts[2, 1, ]
  n1 <- x1 + counts[1, 2, ]
  n0 <- x0 + counts[2, 2, ]
  n <- n1 + n0
  weight <- n1 * n0 / n
  difference <- sum(weight * (x1 / n1 - x0 / n0)) / sum(weight)
  # Sato's variance is (difference * P + Q) / (sum of weights)^2.
  sato_p <- sum((n1^2 * x0 - n0^2 * x1 + n1 * n0 * (n0 - n1) / 2) / n^2)
  sato_q <- sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n))
  se <- sqrt(max(0, difference * sato_p + sato_q)) / sum(weight)
  agree("Mantel-Haenszel difference", ours("difference")$estimate, difference, 1e-9, scale = 1)
  if (se <= 1e-8) {
    return(agree("score p", ours("difference")$p, score_p(rbind(x1, x0), rbind(n1, n0), margin, test), 1e-6, scale = 1))
  }
  agree("Sato's standard error", ours("difference")$se, se, 1e-9)
  agree("Mantel-Haenszel p", ours("difference")$p, test$p((difference - margin) / se), 1e-6, scale = 1)
  if (length(n) == 1) {
    return() # mantelhaen.test needs two strata
  }
  peer <- mantelhaen.test(counts, correct = FALSE, conf.level = 1 - 2 * test$tail)
  agree("CMH statistic", ours("cmh")$estimate^2, peer$statistic, 1e-9, scale = 1)
  if (margin == 0) {
    p <- mantelhaen.test(counts, correct = FALSE, alternative = test$alternative)$p.value
    agree("CMH p", ours("cmh")$p, p, 1e-6, scale = 1)
  }
  if (is.finite(log(peer$estimate))) {
    odds_ratio <- unlist(ours("odds_ratio")[c("estimate", "lower", "upper")])
    agree("Mantel-Haenszel odds ratio", odds_ratio, c(peer$estimate, peer$conf.int), 1e-6)
  }
}

compare_logistic <- function(ours, terminal, last, covariates, margin, test) {
  last <- transform(last, baseline = standardise(baseline), age = standardise(age))
  formula <- reformulate(c("arm", "baseline", covariates), "responds")
  peer <- attempt(glm(formula, binomial, last, control = list(epsilon = 1e-12, maxit = 100)))
  treated <- 2:nlevels(last$arm)
  log_odds_se <- sqrt(diag(vcov(peer)))[treated]
  differences <- ours("difference")
  if (!all(log_odds_se < 30)) {
    insist(grepl("Firth", terminal), "the arms separate, without a warning")
    return(compare_unadjusted(differences, last, margin, test))
  }
  predict_in <- function(given) predict(peer, transform(last, arm = factor(given, levels(arm))), type = "response")
  predicted <- sapply(levels(last$arm), predict_in)
  risk <- colMeans(predicted)
  covariance <- ye_covariance(last$responds, as.integer(last$arm), predicted)
  difference <- risk[treated] - risk[1]
  se <- sqrt(covariance[1, 1] + diag(covariance)[treated] - 2 * covariance[1, treated])
  agree("logistic difference", differences$estimate, difference, 1e-5, scale = 1)
  agree("Ye's standard error", differences$se, se, 1e-4)
  agree("logistic p", differences$p, test$p((difference - margin) / se), 1e-4, scale = 1)
  agree("logistic odds ratio", ours("odds_ratio")$estimate, exp(coef(peer)[treated]), 1e-4)
  agree("its standard error", ours("odds_ratio")$se, log_odds_se, 1e-4)
  # A ratio is withheld if the variance of its logarithm is not positive.
  relative <- covariance / outer(risk, risk)
  log_ratio_variance <- relative[1, 1] + diag(relative)[treated] - 2 * relative[1, treated]
  ratio <- ifelse(log_ratio_variance > 0, risk[treated] / risk[1], NA)
  agree("risk ratio", ours("risk_ratio")$estimate, ratio, 1e-4)
  insist(!0 %in% c(ours("risk")$se, differences$se), "a standard error of 0")
}

compare_unadjusted <- function(differences, last, margin, test) {
  responders <- tapply(last$responds, last$arm, sum)
  sizes <- table(last$arm)
  risk <- responders / sizes
  p_of <- function(arm) score_p(responders[c(arm, "Pbo")], sizes[c(arm, "Pbo")], margin, test)
  agree("unadjusted difference", differences$estimate, risk[-1] - risk[1], 1e-9, scale = 1)
  agree("score p", differences$p, sapply(levels(last$arm)[-1], p_of), 1e-6, scale = 1)
}

# The covariance of the standardised risks, by Ye et al. (2023). Column a of `predicted` puts everyone in arm a.
ye_covariance <- function(y, arm, predicted) {
  arms <- seq_len(ncol(predicted))
  # Element [a, b] is the covariance, within arm a, of the outcome and the prediction for arm b.
  within <- t(sapply(arms, function(a) cov(y[arm == a], predicted[arm == a, ])))
  overall <- cov(predicted)
  residual <- tapply(y, arm, var) + diag(overall) - 2 * diag(within)
  share <- tabulate(arm) / length(y)
  (diag(as.vector(residual / share)) + within + t(within) - overall) / length(y)
}
