# A plan's analysis of the observed times or counts: its own covariates, arm to compare with, sandwich errors, log-rank
# or score test, difference in rates, trend and interaction.

needs <- c("survival", "MASS")
short_run <- 30

compare <- function() {
  model <- pick("cox", "counts")
  data <- if (model == "cox") survival_trial() else count_trial()
  covariates <- some_covariates()
  plan <- random_analysis(model, levels(data$arm), covariates)
  describe_plan(data, plan, model, covariates, paste("events", paste(events_by_arm(data), collapse = "/")))

  ingest_model <- if (model == "cox") ingest_survival else ingest_counts
  run <- run_lacuna(data, ingest_model(data, covariates), fit_section(model, draws = 5, keys = plan$keys))
  if (refused(run)) {
    # The imputation's model has every covariate, and must be fitted too.
    possible <- has_every_contrast(data, plan) && has_every_contrast(data, modifyList(plan, list(adjust = covariates)))
    return(if (possible) disagree("only R fits: ", run$refusal) else note("neither has a finite ratio"))
  }
  compare_plan(run, plan, list(data), if (model == "cox") "Cox" else "ML")
}
