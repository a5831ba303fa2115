# The model chained under MAR, against mice run to convergence, with gaps and missing baselines and covariates.
# mice regresses every variable on all the others, the dropouts' too, except under matching.

needs <- c("mice", "MASS")
short_run <- 1

compare <- function() {
  method <- pick("regression", "regression", "matching", "logistic", "ordinal")
  auxiliary <- pick("none", "column", "measure", "measure")
  sizes <- arm_sizes(least = 140, arms = 2)
  study <- wide_trial(sizes, if (auxiliary == "none") 3 else 2, method, some_covariates(), auxiliary, pick(0.06, 0.12))
  responder <- if (chance(0.5)) random_responder(study, method)
  plan <- list(
    analysis = if (is.null(responder)) "ancova" else "mantel-haenszel", against = "Pbo", compared = "Low",
    adjust = c("baseline", study$covariates), sandwich = FALSE, test = "wald",
    strata = if (!is.null(responder)) categories_among(study$covariates)
  )
  keys <- list(method = method, pooled = chance(0.4), analysis = plan$analysis, strata = as.list(plan$strata))
  describe(toml_pairs(c(keys, responder = list(responder$rule))), auxiliary, study$covariates)

  m <- 300
  run <- run_wide(study, fit_section("chained", draws = m, keys = keys), export_section(m), responder = responder$rule)
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  of_cells <- cell_summariser(study)
  summarise <- function(table) c(of_cells(table), analysed(table, study, plan))
  impute_peer <- function(m) {
    sapply(mice_tables(study, keys, !is.null(responder), m), function(table) {
      table$responder <- if (!is.null(responder)) as.numeric(responder$holds(table))
      summarise(table)
    })
  }
  ours <- sapply(exported_tables(run, study), summarise)
  peer <- agree_on_summaries(ours, impute_peer, 100)

  row <- rows(run, "difference", scenario = "MAR", time = paste("Week", study$visits))
  agree("the estimate from its own datasets", row$estimate, mean(ours["difference: Low", ]), 1e-6, row$se)
  agree("standard error", row$se, sqrt(mean(peer["variance within: Low", ]) + var(peer["difference: Low", ])), 0.15)
}

# A low score at the last visit, and if there is a measure, a fall in that as well or instead.
random_responder <- function(study, method) {
  limit <- switch(method, logistic = 0, ordinal = 1, 58)
  low <- function(table) table[[paste0("y", study$visits)]] <= limit
  falls <- function(table) table[[paste0("a", study$visits)]] - table$a0 <= 0.3005
  on_score <- list(value = list(at_most = limit))
  on_marker <- list(measures = list(marker = list(change = list(at_most = 0.3005))))
  if (study$auxiliary != "measure") {
    return(list(rule = on_score, holds = low))
  }
  pick(
    list(rule = c(on_score, on_marker), holds = function(table) low(table) & falls(table)),
    list(rule = list(either = list(on_score, on_marker)), holds = function(table) low(table) | falls(table))
  )
}

analysed <- function(table, study, plan) {
  people <- list2DF(c(table, list(arm = study$arm, baseline = table$y0, y = table[[paste0("y", study$visits)]])))
  people$responds <- table$responder
  found <- arm_findings(people, plan)[[1]]$difference
  c("difference: Low" = found$estimate, "variance within: Low" = found$variance)
}

# mice's name for the method that lacuna gives a column.
mice_method <- function(column, study, keys, of_responders) {
  if (column %in% c("sex", "site")) {
    return(c(sex = "logreg", site = "nested")[[column]])
  }
  is_measure <- study$auxiliary == "measure" && grepl("^a[0-9]", column)
  judged_from <- is_measure || column == "y0" && keys$method == "regression"
  if (keys$method == "matching" || of_responders && judged_from) {
    return("matching")
  }
  if (startsWith(column, "y") && keys$method != "regression") keys$method else "norm"
}

# mice's logreg and polr want a factor, which would then predict the other variables by its levels, and not as a score.
# They are called through these, which mice finds by name.
as_score <- function(impute) {
  function(y, ...) as.numeric(as.character(impute(factor(y), ...)))
}
assign("mice.impute.logistic", as_score(function(...) mice::mice.impute.logreg(...)), globalenv())
assign("mice.impute.ordinal", as_score(function(...) mice::mice.impute.polr(...)), globalenv())

# polyreg needs the package nnet, which CI lacks. This asks of three levels whether it is the first, and else which.
assign("mice.impute.nested", envir = globalenv(), function(y, ry, x, wy, ...) {
  is_level <- function(level, among) mice::mice.impute.logreg(factor(y == level), among, x, wy) == "TRUE"
  level <- levels(y)
  ifelse(is_level(level[1], ry), level[1], ifelse(is_level(level[2], ry & y != level[1]), level[2], level[3]))
})

# Other predictors give a subject other donors, whose mean differs by more than any Monte Carlo error. So a dropout
# is matched on the earlier variables alone, as in lacuna.
assign("mice.impute.matching", envir = globalenv(), function(y, ry, x, wy, dropped, later, ...) {
  match_on <- function(x, cells) if (any(cells)) mice::mice.impute.pmm(y, ry, x, cells) else numeric()
  y[wy & !dropped] <- match_on(x, wy & !dropped)
  y[dropped] <- match_on(x[, !colnames(x) %in% later, drop = FALSE], dropped)
  y[wy]
})

# The m iterations of one chain that follow its first 20. A call of mice for each would take far longer.
mice_tables <- function(study, keys, of_responders, m) {
  methods <- vapply(names(study$known), mice_method, "", study, keys, of_responders)
  chain <- function(own) {
    data <- study$known[own, ]
    data$arm <- if (keys$pooled) study$arm
    methods <- ifelse(sapply(data, anyNA), methods[names(data)], "")
    blots <- sapply(names(which(methods == "matching")), simplify = FALSE, function(column) {
      list(dropped = study$tail[own, column], later = tail(names(study$known), -match(column, names(data))))
    })
    post <- replace(mice::make.post(data), max(which(methods != "")), "trial$chain[[k]] <- data")
    trial$chain <- list()
    mice::mice(
      data,
      m = 1, method = methods, maxit = 20 + m, post = post, eps = 0, printFlag = FALSE,
      blots = modifyList(mice::make.blots(data), blots)
    )
    tail(trial$chain, m)
  }
  if (keys$pooled) {
    return(chain(TRUE))
  }
  do.call(Map, c(rbind, lapply(levels(study$arm), function(arm) chain(study$arm == arm))))
}
