# The proportional rates model against coxph, on the observed data and on exported imputations, and the mean count.

needs <- c("survival")
short_run <- 20

imputations <- 4

compare <- function() {
  data <- recurrent_trial()
  covariates <- some_covariates()
  strata <- some_of(categories_among(covariates))
  describe_events(data, covariates, paste("strata", toString(strata)))
  scenario <- list(strategy = pick("MAR", "JR", "CR", "retrieved"), delta = pick(1, 3))
  run <- run_lacuna(
    data, ingest_followed(data, "count", covariates, at = "at"),
    fit_section("counts", analysis = "lwyy", draws = imputations, strata = as.list(strata)),
    sweep_section(keys = scenario), export_section(imputations, keys = scenario)
  )
  observed <- lwyy(spells(data), covariates, strata)
  if (refused(run)) {
    possible <- !is.null(observed) && !is.null(lwyy(spells(data), covariates)) && !grepl("monotone in", run$refusal)
    return(if (possible) disagree("only R fits: ", run$refusal) else note("neither has a finite ratio"))
  }
  ratios <- rows(run, "rate_ratio", scenario = "LWYY")
  agree("log ratio", log(ratios$estimate), observed$estimate, 1e-5, sqrt(observed$variance))
  agree("its SE", ratios$se, sqrt(observed$variance), 1e-5)
  compare_mean_counts(run, data)
  compare_imputed(run, data, covariates, strata)
}

# By the definition, with each subject's influence from a small change in its weight.
compare_mean_counts <- function(run, data) {
  last <- tail(rows(run, "mean_count", scenario = "LWYY", arm = "Pbo"), 1)
  events <- subset(data, arm == "Pbo" & event == 1 & at <= as.numeric(last$time))
  people <- subset(data, arm == "Pbo" & !duplicated(id))
  deaths <- sort(unique(people$time[people$died == 1]))
  at_risk <- outer(events$at, people$time, "<=")
  at_risk_of_death <- outer(deaths, people$time, "<=")
  dying <- outer(deaths, ifelse(people$died == 1, people$time, -1), "==")
  mean_count <- function(weights) {
    alive <- c(1, cumprod(1 - dying %*% weights / at_risk_of_death %*% weights))
    before <- findInterval(events$at, deaths, left.open = TRUE)
    sum(alive[1 + before] * weights[match(events$id, people$id)] / at_risk %*% weights)
  }
  ones <- rep(1, nrow(people))
  nudged <- function(i, by) mean_count(replace(ones, i, 1 + by))
  influence <- sapply(seq_along(ones), function(i) (nudged(i, 1e-5) - nudged(i, -1e-5)) / 2e-5)
  agree("mean count", last$estimate, mean_count(ones), 1e-10)
  if (nrow(events) > 0) {
    agree("the SE of its logarithm", last$se, sqrt(sum(influence^2)) / mean_count(ones), 1e-6)
  }
}

compare_imputed <- function(run, data, covariates, strata) {
  completed <- transform(read_completed(run), id = subject, stop = time, arm = factor(arm, levels(data$arm)))
  each <- lapply(split(completed, completed$imputation), lwyy, covariates, strata)
  estimates <- rbind(sapply(each, `[[`, "estimate"))
  variances <- rbind(sapply(each, `[[`, "variance"))
  se <- sqrt(rowMeans(variances) + (1 + 1 / imputations) * apply(estimates, 1, var))
  pooled <- rows(run, "rate_ratio", scenario = "chosen")
  agree("pooled log ratio", log(pooled$estimate), rowMeans(estimates), 1e-3, se)
  agree("pooled SE", pooled$se, se, 1e-3)
  of_dead <- completed$imputed[completed$subject %in% data$id[data$died == 1]]
  insist(of_dead == "N", "something is imputed for a subject who died")
}
