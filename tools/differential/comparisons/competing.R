# A competing event: the cause-specific hazard ratio against coxph, and the incidence against survfit's Aalen–Johansen.

needs <- c("survival")
short_run <- 20

imputations <- 4

compare <- function() {
  data <- first_events(recurrent_trial(arm_sizes(least = 20), death = pick(0.4, 1.2)))
  covariates <- pick(NULL, "age", c("age", "sex"))
  horizon <- pick(150, 240)
  describe_events(data, covariates, paste("deaths", sum(data$died)))
  reached <- all(tapply(data$time, data$arm, max) > horizon)
  if (an_arm_has_no_events(data) || !reached || !any(data$died == 1)) {
    return(note("too few events, deaths or subjects at the horizon"))
  }
  run <- run_lacuna(
    data, ingest_followed(data, "time-to-event", covariates),
    fit_section("cox", draws = imputations, horizon = horizon),
    fit_section("survival", draws = 4000, horizon = horizon, name = "limit"),
    sweep_section(delta = 2), export_section(imputations, delta = 2)
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  fit <- survival::coxph(reformulate(c("arm", covariates), "survival::Surv(time, event)"), data)
  ratios <- rows(run, "hazard_ratio", scenario = "Cox")
  agree("log ratio", log(ratios$estimate), coef(fit)[seq_len(nrow(ratios))], 1e-5, ratios$se)

  theirs <- aalen_johansen(data, data$died, horizon)
  for (scenario in c("Cox", "Aalen-Johansen")) {
    ours <- rows(run, "incidence", scenario = scenario, time = horizon)
    agree("incidence", ours$estimate, theirs$event, 1e-10, 1)
    agree("its SE", replace(ours$se, is.na(ours$se), 0), theirs$se, 1e-8, 1)
  }
  agree("incidence of death", rows(run, "competing_incidence")$estimate, theirs$death, 1e-10, 1)
  drawn <- rows(run, "incidence", stage = "fit.limit", scenario = "MAR", time = horizon)
  agree("posterior mean", drawn$estimate, theirs$event, 0.15, pmax(theirs$se, 0.01))

  completed <- transform(read_completed(run), arm = factor(arm, levels(data$arm)))
  imputed <- rows(run, "incidence", scenario = "chosen")
  time <- imputed$time[ceiling(sum(imputed$arm == "Pbo") / 2)]
  each <- sapply(split(completed, completed$imputation), function(d) aalen_johansen(d, d$competing, as.numeric(time))$event)
  agree("imputed incidence", imputed$estimate[imputed$time == time], rowMeans(each), 1e-10, 1)
}

aalen_johansen <- function(data, died, time) {
  state <- factor(data$event + 2 * died, 0:2)
  at <- summary(survival::survfit(survival::Surv(data$time, state) ~ data$arm), times = time, extend = TRUE)
  list(event = at$pstate[, 2], death = at$pstate[, 3], se = at$std.err[, 2])
}
