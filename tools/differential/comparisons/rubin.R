# Bayesian imputation with Rubin's rules, which has no peer here. Under each strategy its estimate must be near the
# conditional mean, which refbased.R holds to rbmi. Under MAR its standard error must be near the MMRM's.
# A posterior mean tends to the REML estimate only as the subjects behind each covariance grow, so there are at least
# 80 of them: in all arms together, or in each arm if it has its own.

needs <- character()
short_run <- 5

compare <- function() {
  by_arm <- chance(0.4)
  least <- if (by_arm) 80 else 40
  sizes <- arm_sizes(least = least, most = 2 * least, arms = pick(2, 3))
  data <- repeated_trial(sizes, visits = pick(2, 3, 4), dropout = pick(0.2, 0.4))
  logged <- chance(0.2)
  structure <- pick("un", "un", "toeph", "ar1", "arh1", "cs", "csh", "ante1")
  describe_repeated(data, structure, covariance_key(by_arm), if (logged) "logged")

  model <- list(structure = structure, covariance = covariance_key(by_arm), transform = if (logged) "log")
  strategies <- c("MAR", "JR", "CR", "CIR", "LMCF", "RTB", "washout")
  scenarios <- lapply(strategies, function(strategy) list(name = paste("under", strategy), strategy = strategy))
  run <- run_lacuna(
    data,
    ingest_repeated(data, covariates = pick(NULL, "age", c("age", "sex"))),
    fit_section("refbased", name = "rubin", mmrm = FALSE, draws = 400, keys = model),
    fit_section("refbased", name = "means", mmrm = FALSE, inference = "jackknife", keys = model),
    fit_section("mmrm", name = "mmrm", keys = model),
    section("sweep.rubin", fit = "rubin", scenarios = scenarios),
    section("sweep.means", fit = "means", scenarios = scenarios)
  )
  if (refused(run)) {
    return(disagree("refused, with 40 subjects an arm or more: ", run$refusal))
  }
  last_contrasts <- function(stage) {
    found <- rows(run, if (logged) "ratio" else "difference", stage = stage, time = tail(levels(data$visit), 1))
    if (logged) transform(found, estimate = log(estimate)) else found
  }
  rubin <- last_contrasts("sweep.rubin")
  agree("estimate", rubin$estimate, last_contrasts("sweep.means")$estimate, 0.15, scale = rubin$se)
  if (structure == "un" && !by_arm) {
    agree("standard error under MAR", rubin$se[rubin$scenario == "under MAR"], last_contrasts("fit.mmrm")$se, 0.1)
  }
}
