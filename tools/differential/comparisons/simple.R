# The model simple: R fills in the values by the same rules, and analyses them with lm, glm and mantelhaen.test.

needs <- character()
short_run <- 40

compare <- function() {
  analysis <- pick("ancova", "ancova", "mantel-haenszel", "logistic")
  form <- pick("score", "score", "change", "percent", "no baseline")
  data <- repeated_trial(visits = pick(1, 2, 3, 4), scale = if (analysis == "ancova") pick(1, 1, 1e-3, 1e6) else 1)
  covariates <- some_covariates()
  plan <- random_analysis(analysis, levels(data$arm), c(if (form != "no baseline") "baseline", covariates))
  plan$logged <- analysis == "ancova" && form == "score" && chance(0.3)
  rule <- random_rule(data, plan, form)
  data <- with_reasons_and_events(data, rule)
  describe_plan(data, plan, form, rule$handling, if (plan$logged) "logged", toml_pairs(rule$scenario))

  # Of responders, `better` is said of their share, which a lower score raises.
  better <- if (of_responders(analysis)) setdiff(c("lower", "higher"), rule$better) else rule$better
  recorded <- as_recorded(data, form)
  event <- list(name = "Stop", visit = "stop_visit", handling = rule$handling, value = rule$value)
  run <- run_lacuna(
    recorded$data,
    ingest_repeated(
      data, covariates,
      baseline = NULL, keys = recorded$keys, reason = "reason",
      responder = if (of_responders(analysis)) responder_rule(form),
      intercurrent = if (any(is.finite(data$stops_at))) list(event)
    ),
    fit_section(
      "simple",
      better = better, transform = if (plan$logged) "log", assume = rule$scenario, keys = plan$keys
    )
  )
  if (form == "percent") {
    data$y <- recorded$data$y
  }
  if (plan$logged) {
    data[c("y", "baseline")] <- log(data[c("y", "baseline")])
  }
  filled <- fill_in(data, rule, form, of_responders(analysis))
  if (form == "change") {
    filled$y <- filled$y - filled$baseline # this matters only if the baseline is no covariate
  }
  analysed <- split(filled[filled$analysed, ], filled$visit[filled$analysed])
  if (refused(run)) {
    possible <- all(sapply(analysed, has_every_contrast, plan))
    return(if (possible) disagree("refused: ", run$refusal) else note("neither has a contrast", run$refusal))
  }
  scenario <- if (is.null(rule$scenario)) "observed" else "chosen"
  counted <- function(quantity) in_order(rows(run, quantity, scenario = scenario), levels(data$arm))$estimate
  agree("analysed", counted("analysed"), tapply(filled$analysed, filled[c("visit", "arm")], sum), 0, scale = 1)
  agree("left out", counted("left_out"), tapply(!filled$analysed, filled[c("visit", "arm")], sum), 0, scale = 1)
  for (visit in head(names(analysed), -1)) {
    compare_contrasts(run, plan, analysed[visit], scenario, time = visit)
  }
  compare_plan(run, plan, tail(analysed, 1), scenario, time = tail(names(analysed), 1))
}

# One strategy is for the subjects whom `by` picks, and the other is for the rest.
random_rule <- function(data, plan, form) {
  has_baseline <- form != "no baseline"
  responders <- of_responders(plan$analysis)
  strategies <- c("observed", "LOCF", "WOCF", if (has_baseline) "BOCF", if (responders) "NRI")
  handling <- pick("none", "treatment policy", "hypothetical", if (has_baseline) "composite" else "none")
  rule <- list(
    by = pick("all", "all", "arm", "reason", if (handling %in% c("none", "composite")) "all" else "event"),
    picked = sample(strategies, 1), otherwise = sample(strategies, 1), better = pick("lower", "higher"),
    handling = handling, value = if (handling == "composite" && !responders) "baseline",
    delta = pick(0, 0, 0.5, -1) * if (plan$logged) 0.1 else signif(sd(data$baseline), 2),
    multiplier = if (has_baseline) pick(1, 1, 0.5) else 1
  )
  if (chance(0.15)) {
    return(modifyList(rule, list(by = "all", picked = "observed", delta = 0, multiplier = 1)))
  }
  if (rule$by == "arm") {
    rule$otherwise <- "observed"
  }
  rule$scenario <- list(
    name = "chosen",
    strategy = switch(rule$by,
      all = rule$picked,
      arm = list(Low = rule$picked),
      reason = list(reason = list(Harm = rule$picked), otherwise = rule$otherwise),
      event = list(event = list(Stop = rule$picked), otherwise = rule$otherwise)
    ),
    delta = if (rule$delta != 0) list(Low = rule$delta),
    multiplier = if (rule$multiplier != 1) rule$multiplier
  )
  rule
}

# The first subject leaves with the reason and the second has the event, so that a scenario can name either.
with_reasons_and_events <- function(data, rule) {
  visits <- max(data$k)
  data$y[visits] <- NA
  reason <- rep(c("Harm", sample(c("Harm", "Moved"), nrow(data) / visits - 1, replace = TRUE)), each = visits)
  data$reason <- ifelse(last_seen(data) < visits, reason, NA)
  data$stops_at <- Inf
  if (rule$handling != "none") {
    data$stops_at <- replace(random_event(data, 0.2), data$id == "S002", visits)
  }
  data$stop_visit <- levels(data$visit)[match(data$stops_at, seq_len(visits))]
  data
}

# `origin` is the outcome at baseline, which is all that a subject without a later value has to carry.
carried <- function(strategy, earlier, origin, better) {
  earlier <- earlier[!is.na(earlier)]
  if (strategy %in% c("observed", "NRI")) {
    NA
  } else if (strategy == "BOCF" || length(earlier) == 0) {
    origin
  } else if (strategy == "LOCF") {
    tail(earlier, 1)
  } else if (better == "lower") {
    max(earlier)
  } else {
    min(earlier)
  }
}

fill_in <- function(data, rule, form, responders) {
  stopped <- data$k >= data$stops_at
  replaced <- stopped & rule$handling == "composite"
  origin <- switch(form, percent = 0, "no baseline" = NA, data$baseline) + numeric(nrow(data))
  seen <- replace(data$y, stopped & rule$handling != "treatment policy", NA)
  picked <- switch(rule$by, all = TRUE, arm = data$arm == "Low", reason = data$reason %in% "Harm", event = stopped)
  strategy <- rep_len(ifelse(picked, rule$picked, rule$otherwise), nrow(data))
  data$y <- ifelse(replaced, origin, seen)
  for (i in which(is.na(seen) & !replaced)) {
    value <- carried(strategy[i], seen[data$id == data$id[i] & data$k < data$k[i]], origin[i], rule$better)
    if (rule$multiplier != 1) {
      value <- origin[i] + rule$multiplier * (value - origin[i])
    }
    data$y[i] <- value + rule$delta * (data$arm[i] == "Low")
  }
  fails <- responders & (replaced | (is.na(seen) & strategy == "NRI"))
  data$responds <- ifelse(fails, 0, responds(data$y, data$baseline, form))
  data$analysed <- fails | !is.na(data$y)
  data
}
