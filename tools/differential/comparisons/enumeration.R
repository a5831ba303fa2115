# The p-value at a count of events among the dropouts, and the tipping point, against prop.test and fisher.test.
# Against a margin the test is Wald's, or Farrington and Manning's where Wald's variance is 0.

needs <- character()
short_run <- 30

compare <- function() {
  data <- binary_trial(
    arm_sizes(),
    control_logit = pick(-3, -1, 0, 2.5), effect = pick(0, -1, 1.5), missing = pick(0.05, 0.2, 0.5)
  )
  test <- random_test()
  kind <- pick("chi-square", "fisher")
  margin <- if (test$one_sided && kind != "fisher") pick(0, 0.1, -0.1) else 0
  sizes <- c(table(data$arm))
  observed_events <- c(tapply(data$y, data$arm, sum, na.rm = TRUE))
  dropouts <- c(tapply(is.na(data$y), data$arm, sum))
  added <- sapply(dropouts, function(most) sample.int(most + 1, 1) - 1)
  describe(kind, paste("margin", margin), paste0(observed_events, "+", added, "/", sizes))

  run <- run_lacuna(
    data,
    ingest_binary(data),
    fit_section("enumeration", test = kind, margin = margin, keys = test$keys),
    sweep_section(events = as.list(added)),
    if (dropouts["Low"] > 0) section("tipping.main", fit = "main", arm = "Low")
  )
  if (refused(run)) {
    return(if (any(dropouts == sizes)) note("an arm has no outcomes") else disagree("refused: ", run$refusal))
  }
  p_with <- function(arm, in_arm, in_control) {
    pair <- c(arm, "Pbo")
    p_value(observed_events[pair] + c(in_arm, in_control), sizes[pair], kind, margin, test)
  }
  theirs <- sapply(names(sizes)[-1], function(arm) p_with(arm, added[arm], added["Pbo"]))
  ours <- rows(run, "difference", scenario = "chosen")$p
  testable <- !is.na(theirs)
  agree("p", ours[testable], theirs[testable], 1e-7, scale = 1)
  insist(is.na(ours[!testable]) | ours[!testable] >= test$alpha, "significant, with one outcome throughout")

  if (dropouts["Low"] > 0) {
    counts <- 0:dropouts["Low"]
    p <- sapply(counts, function(count) p_with("Low", count, 0))
    significant <- !is.na(p) & p < test$alpha
    first_change <- counts[significant != significant[1]][1]
    agree("tipping point", na.omit(rows(run, "tipping_point")$estimate)[1], first_change, 0, scale = 1)
  }
}

# `events` and `sizes` are of the treated arm and then control.
p_value <- function(events, sizes, kind, margin, test) {
  if (kind == "fisher") {
    return(fisher.test(cbind(events, sizes - events), alternative = test$alternative)$p.value)
  }
  if (margin == 0) {
    return(attempt(prop.test(events, sizes, alternative = test$alternative, correct = FALSE))$p.value)
  }
  risks <- unname(events / sizes)
  se <- sqrt(sum(risks * (1 - risks) / sizes))
  if (se == 0) score_p(events, sizes, margin, test) else test$p((risks[1] - risks[2] - margin) / se)
}
