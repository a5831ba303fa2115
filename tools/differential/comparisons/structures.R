# Every covariance structure must be fitted to a trial that is large enough for any, though its outcome is skewed, has
# outliers or spreads out. There is no peer: each maximum is held to those of the structure's special cases.

needs <- character()
short_run <- 10

compare <- function() {
  n <- pick(30, 50, 80)
  data <- repeated_trial(
    c(Pbo = n, Low = n),
    visits = pick(3, 4, 6), scale = pick(1, 1, 1e4), dropout = pick(0.1, 0.3), gaps = pick(0, 0.05)
  )
  shape <- pick("normal", "skewed", "growing", "outliers", "percent")
  if (shape == "skewed") {
    scores <- c("y", "baseline")
    data[scores] <- signif(exp(0.6 * (data[scores] - mean(data$baseline)) / sd(data$baseline)), 5)
  }
  data$y <- switch(shape,
    growing = signif(data$baseline + (data$y - data$baseline) * data$k, 6),
    outliers = signif(with_outliers(data$y), 6),
    percent = percent_change(data),
    data$y
  )
  describe_repeated(data, shape)

  run <- run_lacuna(data, ingest_repeated(data, change = if (shape == "percent") "percent"), fit_every_structure())
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  for (structure in names(structures)) {
    difference <- rows(run, "difference", stage = paste0("fit.", structure), time = "Week 1")
    insist(!is.na(difference$estimate[1]), structure, " is not fitted: ", difference$note[1])
  }
  check_nesting(structure_deviances(run))
}
