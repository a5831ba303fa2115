# The MMRM's restricted likelihood, differences and model-based standard errors, against nlme's gls. It has every
# structure but ante-dependence, and no degrees of freedom; mmrm.R checks those.

needs <- "nlme"
short_run <- 15

compare <- function() {
  visits <- pick(2, 3, 4)
  data <- repeated_trial(arm_sizes(least = 20, most = 40, arms = pick(2, 3)), visits, dropout = pick(0.1, 0.3))
  covariates <- some_covariates()
  structure <- pick("un", "un", "toep", "toeph", "ar1", "arh1", "cs", "csh")
  terms <- c("arm*visit", pick("baseline*visit", "baseline"), covariates)
  describe_repeated(data, structure, terms)

  run <- run_lacuna(
    data,
    ingest_repeated(data, covariates),
    fit_section("mmrm", terms = as.list(terms), structure = structure, df = "satterthwaite")
  )
  scaled <- tidy_scale(data)
  peer <- fit_gls(terms, droplevels(scaled$observed), structure, visits)
  if (is.null(peer)) {
    return(note("gls does not fit", trial$r_error))
  }
  if (refused(run)) {
    return(disagree("only R fits: ", run$refusal))
  }
  deviance <- unscaled_deviance(-2 * as.numeric(logLik(peer)), terms, scaled)
  our_deviance <- rows(run, "minus_2_log_likelihood")$estimate
  if (structure %in% c("toep", "toeph") && isTRUE(our_deviance < deviance - 0.1)) { # these can have several maxima
    return(note("gls stops at a lesser maximum", signif(deviance - our_deviance, 3)))
  }
  agree("-2 log L", our_deviance, deviance, 1e-3, scale = 1)
  for (visit in levels(data$visit)) {
    contrasts <- sapply(levels(data$arm)[-1], difference_at, visit, names(coef(peer)))
    difference <- scaled$unit * drop(coef(peer) %*% contrasts)
    se <- scaled$unit * sqrt(diag(t(contrasts) %*% vcov(peer) %*% contrasts))
    ours <- rows(run, "difference", scenario = "MMRM", time = visit)
    agree("difference", ours$estimate, difference, 3e-3, scale = se)
    agree("standard error", ours$se, se, 3e-3)
  }
}

fit_gls <- function(terms, observed, structure, visits) {
  correlation <- switch(structure,
    un = nlme::corSymm(form = ~ k | id),
    toep = , toeph = nlme::corARMA(form = ~ k | id, p = visits - 1), # any Toeplitz matrix is that of such a process
    ar1 = , arh1 = nlme::corAR1(form = ~ k | id),
    cs = , csh = nlme::corCompSymm(form = ~ k | id)
  )
  variances <- if (structure %in% c("un", "toeph", "arh1", "csh")) nlme::varIdent(form = ~ 1 | visit)
  control <- nlme::glsControl(msMaxIter = 500, apVar = FALSE)
  attempt(nlme::gls(reformulate(terms, "y"), observed, correlation, variances, control = control))
}
