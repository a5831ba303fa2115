# Where lacuna gives no fit, the package mmrm must give none either. Half of the trials try every structure, shared or
# by arm. The others are small, and try a jackknife, which refits without each subject. mmrm is slow, so it is called
# only where lacuna fails.

needs <- "mmrm"
short_run <- 0

default_terms <- c("arm*visit", "baseline*visit")

compare <- function() {
  if (chance(0.5)) compare_every_structure() else compare_small_jackknife()
}

compare_every_structure <- function() {
  visits <- pick(3, 4, 5, 6, 8)
  data <- repeated_trial(arm_sizes(most = 60, arms = pick(2, 2, 3)), visits)
  percent <- chance(0.3)
  by_arm <- chance(0.3)
  if (chance(0.3)) {
    data$y <- with_outliers(data$y)
  }
  if (percent) {
    data$y <- percent_change(data)
  }
  describe_repeated(data, covariance_key(by_arm), if (percent) "percent change")

  run <- run_lacuna(data, ingest_repeated(data, change = if (percent) "percent"), fit_every_structure(by_arm))
  observed <- standardised_values(data)
  if (refused(run) && an_arm_is_lost_at_a_visit(observed, default_terms)) {
    return(note("an arm has no estimate at a visit"))
  }
  if (refused(run)) {
    return(judge_missing_fit("cs", fit_mmrm(default_terms, observed, "cs", by_arm), run$refusal, 1e-3))
  }
  deviances <- structure_deviances(run)
  check_nesting(deviances)
  fewest <- min(if (by_arm) table(observed$arm, observed$visit) else table(observed$visit))
  for (structure in tail(names(which(is.na(deviances))), 2)) {
    if (structure == "un" && fewest < visits + 4) {
      note("too few subjects for un")
      next
    }
    peer <- fit_mmrm(default_terms, observed, structure, by_arm)
    judge_missing_fit(structure, peer, why_not_fitted(run, structure), 1e-3)
  }
}

compare_small_jackknife <- function() {
  n <- pick(12, 16, 20, 30)
  visits <- pick(3, 4, 5)
  data <- repeated_trial(c(Pbo = n, Low = n), visits, scale = 1, dropout = pick(0.3, 0.5), gaps = pick(0, 0.05))
  structure <- pick("un", "un", "toeph", "ar1", "toep", "cs")
  describe_repeated(data, "jackknife")

  run <- run_lacuna(
    data,
    ingest_repeated(data),
    fit_section("refbased", structure = structure, inference = "jackknife", mmrm = FALSE)
  )
  if (!refused(run)) {
    return(insist(!is.na(rows(run, "difference")$se), "the jackknife gives no standard error"))
  }
  blamed <- regmatches(run$refusal, regexpr("S[0-9]{3}", run$refusal))
  observed <- standardised_values(data[!data$id %in% blamed, ])
  if (an_arm_is_lost_at_a_visit(observed, default_terms)) {
    return(note("an arm has no estimate at a visit"))
  }
  if (structure == "un" && min(table(observed$visit)) < visits + 5) {
    return(note("too few subjects for un"))
  }
  judge_missing_fit(structure, fit_mmrm(default_terms, observed, structure), run$refusal, 1e-3)
}

standardised_values <- function(data) {
  observed <- data[!is.na(data$y), ]
  transform(observed, id = factor(id), y = standardise(y), baseline = standardise(baseline))
}
