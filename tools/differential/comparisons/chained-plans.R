# A plan's analysis where baselines and covariates are imputed too, so that each dataset has a design of its own.
# R analyses the exported datasets and pools them, so there is no Monte Carlo error.

needs <- c()
short_run <- 15

compare <- function() {
  analysis <- pick("ancova", "ancova", "mantel-haenszel", "logistic")
  method <- if (analysis == "ancova") pick("regression", "matching", "ordinal") else pick("regression", "matching")
  sizes <- arm_sizes(least = 40, most = 70)
  covariates <- some_covariates()
  study <- wide_trial(sizes, pick(1, 2, 3), method, covariates, pick("none", "column", "measure"), pick(0.03, 0.1))
  plan <- random_analysis(analysis, names(sizes), c("baseline", covariates))
  plan$subgroup <- pick(NULL, head(categories_among(covariates), 1), tail(categories_among(covariates), 1))
  plan$keys$subgroups <- as.list(plan$subgroup)
  if (length(plan$subgroup) == 0) {
    plan$subgroup <- NULL
  } else if (chance(0.5)) {
    study$known[[plan$subgroup]] <- study$truth[[plan$subgroup]]
  }
  m <- pick(3, 5, 8)
  keys <- list(method = method, pooled = chance(0.4), draws = m)
  assume <- list(name = "chosen", strategy = pick("MAR", "CR"), delta = pick(NULL, list(Low = 2)))
  describe_plan(as.data.frame(study[c("id", "arm")]), plan, toml_pairs(c(keys, assume)), study$auxiliary)

  run <- run_wide(
    study, fit_section("chained", assume = assume, keys = c(keys, plan$keys)), export_section(m),
    responder = if (of_responders(analysis)) responder_rule("score")
  )
  if (refused(run)) {
    too_few <- grepl("and needs [0-9]+ for its", run$refusal)
    return(if (too_few) note("too few subjects for a regression") else disagree("refused: ", run$refusal))
  }
  datasets <- lapply(exported_tables(run, study), function(table) {
    for (column in intersect(names(table), names(study$known))) {
      seen <- !is.na(study$known[[column]])
      insist(!anyNA(table[[column]]), "an exported dataset lacks some ", column)
      agree("observed values", as.numeric(table[seen, column]), as.numeric(study$known[seen, column]), 1e-9)
    }
    people <- data.frame(arm = study$arm, baseline = table$y0, table[covariates])
    people$y <- table[[paste0("y", study$visits)]]
    people[categories_among(covariates)] <- lapply(people[categories_among(covariates)], as.character)
    if (of_responders(analysis)) {
      people$responds <- responds(people$y, people$baseline, "score")
      agree("exported responses", table$responder, people$responds, 0)
    }
    for (column in plan$subgroup) {
      people$imputed <- people[[column]]
      people[[column]] <- replace(people$imputed, is.na(study$known[[column]]), "(missing)")
    }
    people
  })
  # Those who lack the subgroup's column are a subgroup of their own, though as a covariate it is imputed.
  for (key in intersect(c("adjust", "strata"), names(plan))) {
    plan[[key]] <- replace(plan[[key]], plan[[key]] %in% plan$subgroup, "imputed")
  }
  compare_plan(run, plan, datasets, "chosen", time = paste("Week", study$visits))
}
