# The negative binomial regression of the observed counts, against the maximum of R's dnbinom, which is sought from
# glm.nb's fit and from Poisson's. Standard errors are from the observed information of all parameters, as in SAS.

needs <- "MASS"
short_run <- 30

compare <- function() {
  data <- count_trial()
  covariates <- some_covariates()
  test <- random_test()
  margin <- if (test$one_sided) pick(1, 1.3) else 1
  describe_events(data, covariates)

  run <- run_lacuna(
    data,
    ingest_counts(data, covariates),
    fit_section("counts", draws = 50, margin = margin, keys = test$keys)
  )
  data$age <- standardise(data$age)
  informative <- without_eventless_levels(data, covariates)
  varying <- Filter(function(covariate) length(unique(informative[[covariate]])) > 1, covariates)
  formula <- reformulate(c("arm", varying, "offset(log(time / 365))"), "count")
  poisson <- attempt(glm(formula, "poisson", informative, control = list(epsilon = 1e-12, maxit = 50)))
  treated <- paste0("arm", levels(data$arm)[-1])
  finite <- !is.null(poisson) && all(data$arm %in% informative$arm) &&
    isTRUE(all(sqrt(diag(vcov(poisson)))[treated] < 30))
  if (refused(run)) {
    return(if (finite) disagree("only R fits: ", run$refusal) else note("neither has a finite ratio"))
  }
  if (!finite) {
    return(disagree("lacuna has a ratio, and R has none that is finite"))
  }

  peer <- fit_negative_binomial(poisson, formula, informative)
  log_ratio <- peer$coefficients[treated]
  se <- sqrt(diag(peer$covariance))[treated]
  ours <- rows(run, "rate_ratio", scenario = "ML")
  dispersion <- rows(run, "dispersion")$estimate
  agree("log rate ratio", log(ours$estimate), log_ratio, 2e-3, scale = se)
  agree("standard error", ours$se, se, 2e-3)
  agree("p", ours$p, test$p((log_ratio - log(margin)) / se), 1e-3, scale = 1)
  agree("dispersion", dispersion, peer$dispersion, 2e-3, scale = 1 + peer$dispersion)
  insist(dispersion > 0 || peer$dispersion <= 1e-3, "lacuna's fit is Poisson's, and R's is overdispersed")

  mean_control <- colMeans(model.matrix(poisson))[names(peer$coefficients)]
  mean_control[treated] <- 0
  rates <- exp(sum(mean_control * peer$coefficients) + c(0, log_ratio))
  agree("rate", rows(run, "rate", scenario = "ML")$estimate, rates, 2e-3)
  check_imputation_under_mar(rows(run, "rate_ratio", scenario = "MAR"), ours)
}

# Imputation under MAR adds no information, and so must stay near the likelihood's answer.
check_imputation_under_mar <- function(imputed, likelihood) {
  if (anyNA(imputed$estimate)) {
    return(disagree("no imputed ratio: ", imputed$note[1]))
  }
  agree("log ratio imputed under MAR", log(imputed$estimate), log(likelihood$estimate), 0.8, scale = likelihood$se)
  inflation <- imputed$se / likelihood$se
  insist(
    inflation >= 0.7 & inflation <= 1.6,
    "imputation under MAR multiplies the standard error by ", toString(signif(inflation, 3))
  )
}
