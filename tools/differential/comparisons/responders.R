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

compare_mantel_haenszel <- function(ours, counts, margin, test) {
  sato <- sato_difference(counts)
  difference <- sato$difference
  se <- sato$se
  agree("Mantel-Haenszel difference", ours("difference")$estimate, difference, 1e-9, scale = 1)
  if (se <= 1e-8) {
    p <- score_p(counts[, 1, ], counts[, 1, ] + counts[, 2, ], margin, test)
    return(agree("score p", ours("difference")$p, p, 1e-6, scale = 1))
  }
  agree("Sato's standard error", ours("difference")$se, se, 1e-9)
  agree("Mantel-Haenszel p", ours("difference")$p, test$p((difference - margin) / se), 1e-6, scale = 1)
  if (dim(counts)[3] == 1) {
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
