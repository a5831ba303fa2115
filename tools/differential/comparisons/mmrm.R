# The MMRM against the package mmrm: its likelihood, differences, least-squares means, standard errors, degrees of
# freedom, trend, subgroups and test of interaction, against any arm. Contrasts are made here from the model matrix,
# and emmeans checks them.

needs <- c("mmrm", "emmeans")
short_run <- 0

singular_below <- 1e-4

compare <- function() {
  data <- repeated_trial(visits = pick(1, 2, 3, 3, 4, 4, 5))
  plan <- c(random_plan(levels(data$visit)), random_contrasts(levels(data$arm)))
  describe_repeated(data, plan$structure, covariance_key(plan$by_arm), plan$method, plan$weighting, plan$terms)
  run <- run_lacuna(
    data,
    ingest_repeated(data, plan$covariates, baseline = if (plan$has_baseline) "baseline" else FALSE),
    plan_section(plan)
  )

  if (plan$logged) {
    data[c("y", "baseline")] <- log(data[c("y", "baseline")])
  }
  if (length(plan$visits) == 1) {
    plan$terms <- gsub("*visit", "", plan$terms, fixed = TRUE)
  }
  scaled <- tidy_scale(data)
  if (refused(run) && an_arm_is_lost_at_a_visit(scaled$observed, plan$terms)) {
    return(note("an arm has no estimate at a visit"))
  }
  peer <- fit_peer(plan, plan$terms, scaled$observed)
  if (refused(run) && !is.null(peer) && anyNA(their_differences(plan, peer, scaled)$est)) {
    return(note("an arm has no estimate at a visit"))
  }
  our_deviance <- if (!refused(run)) rows(run, "minus_2_log_likelihood", scenario = "MMRM")$estimate
  if (length(our_deviance) == 0 || is.na(our_deviance)) {
    why <- if (refused(run)) run$refusal else our_contrasts(run, plan)$note[1]
    return(judge_missing_fit("the model", peer, why, singular_below))
  }
  if (is.null(peer)) {
    return(note("only lacuna fits", trial$r_error))
  }
  their_deviance <- unscaled_deviance(deviance(peer), plan$terms, scaled)
  if (our_deviance < their_deviance - 1e-3) {
    return(note("lacuna's likelihood is higher", signif(their_deviance - our_deviance, 3)))
  }
  agree("-2 log L", our_deviance, their_deviance, 1e-3, scale = 1)
  compare_differences(run, plan, peer, scaled)
  compare_means(run, plan, peer, scaled)
  if (!is.null(plan$trend)) {
    compare_trend(run, plan, scaled)
  }
  if (!is.null(plan$subgroup)) {
    compare_subgroups(run, plan, scaled)
    compare_interaction(run, plan, scaled)
  }
}

random_plan <- function(visits) {
  covariates <- some_covariates()
  has_baseline <- chance(0.85)
  crossed <- length(covariates) > 0 && chance(0.4)
  list(
    visits = visits,
    covariates = covariates,
    has_baseline = has_baseline,
    terms = c(
      "arm*visit",
      if (has_baseline) pick("baseline*visit", "baseline"),
      covariates,
      if (crossed) paste0(covariates[1], pick("*arm", "*visit", "*arm*visit")),
      if (has_baseline && chance(0.1)) "baseline*arm"
    ),
    logged = chance(0.2),
    structure = if (length(visits) == 1 || chance(0.35)) "un" else sample(names(structures), 1),
    by_arm = chance(0.25),
    method = pick("satterthwaite", "satterthwaite", "kenward-roger-linear", "sandwich"),
    weighting = pick("subjects", "equal", "observed"),
    average = if (chance(0.5)) tail(visits, 2) else visits,
    subgroup = if (chance(0.3)) pick("sex", "site"),
    test = random_test()
  )
}

plan_section <- function(plan) {
  fit_section(
    "mmrm",
    terms = as.list(plan$terms),
    structure = plan$structure,
    covariance = covariance_key(plan$by_arm),
    errors = if (plan$method == "sandwich") "sandwich",
    df = if (plan$method != "sandwich") plan$method,
    lsmeans = plan$weighting,
    transform = if (plan$logged) "log",
    average = if (length(plan$visits) > 1) as.list(plan$average),
    subgroups = as.list(plan$subgroup),
    against = if (plan$against != "Pbo") plan$against,
    trend = as.list(plan$trend),
    keys = plan$test$keys
  )
}

# lacuna's rows, on the scale of the model.
our_rows <- function(run, plan, quantity, logged_quantity, scenario = "MMRM") {
  if (!plan$logged) {
    return(rows(run, quantity, scenario = scenario))
  }
  transform(rows(run, logged_quantity, scenario = scenario), estimate = log(estimate))
}

our_contrasts <- function(run, plan, ...) our_rows(run, plan, "difference", "ratio", ...)

# mmrm's fit, with the whole model matrix as `design`, and the columns of it that are not aliased as `kept`.
fit_peer <- function(plan, terms, observed, ...) {
  kenward_roger <- plan$method == "kenward-roger-linear"
  fit <- fit_mmrm(
    terms, observed, plan$structure, plan$by_arm,
    method = if (kenward_roger) "Kenward-Roger" else "Satterthwaite",
    vcov = if (kenward_roger) "Kenward-Roger-Linear" else "Asymptotic",
    ...
  )
  if (is.null(fit)) {
    return(NULL)
  }
  fit$design <- model.matrix(reformulate(terms), observed)
  fit$kept <- match(names(fit$beta_est), colnames(fit$design))
  if (plan$method == "sandwich") {
    fit$beta_vcov <- sandwich_covariance(fit, observed, plan$by_arm)
  }
  fit
}

# Liang and Zeger's (1986) B (sum of u u') B, where a subject's score u is X' inverse(Sigma) e. mmrm's own is too slow.
sandwich_covariance <- function(fit, observed, by_arm) {
  x <- fit$design[, fit$kept]
  residual <- observed$y - drop(x %*% fit$beta_est)
  score <- function(own) {
    visits <- as.character(observed$visit[own])
    sigma <- if (by_arm) fit$cov[[as.character(observed$arm[own[1]])]] else fit$cov
    crossprod(x[own, , drop = FALSE], solve(sigma[visits, visits], residual[own]))
  }
  scores <- sapply(split(seq_along(residual), observed$id, drop = TRUE), score)
  fit$beta_vcov %*% tcrossprod(scores) %*% fit$beta_vcov
}

# A contrast is estimable if it is a combination of the model matrix's rows.
estimable <- function(peer, contrast) max(abs(qr.resid(qr(t(peer$design)), contrast))) < 1e-7

# A contrast's estimate, standard error and degrees of freedom, which are blank if it is not estimable.
estimate_contrast <- function(peer, contrast) {
  if (!estimable(peer, contrast)) {
    return(data.frame(est = NA, se = NA, df = NA))
  }
  as.data.frame(mmrm::df_1d(peer, unname(contrast[peer$kept])))[c("est", "se", "df")]
}

# The rows over which least-squares means average. As in SAS, a covariate's level without values is left out.
population <- function(plan, scaled) {
  observed <- scaled$observed
  subjects <- scaled$subjects
  for (category in categories_among(plan$covariates)) {
    subjects <- subjects[subjects[[category]] %in% observed[[category]], ]
  }
  every_level <- function(category) sort(unique(category))
  switch(plan$weighting,
    subjects = subjects,
    observed = observed,
    equal = expand.grid(
      sex = every_level(observed$sex), site = every_level(observed$site),
      age = mean(observed$age), baseline = mean(observed$baseline)
    )
  )
}

# The mean row of the model matrix, were all of the people in this arm, over these visits.
mean_row <- function(terms, people, arm, visits, scaled) {
  people$arm <- factor(arm, levels(scaled$observed$arm))
  at_visit <- function(visit) {
    people$visit <- factor(visit, levels(scaled$observed$visit))
    colMeans(model.matrix(reformulate(terms), people))
  }
  rowMeans(sapply(visits, at_visit))
}

# A row for each arm at each visit and at their average, in lacuna's order.
estimate_each <- function(peer, plan, arms, contrast) {
  times <- c(as.list(plan$visits), list(plan$average))
  grid <- expand.grid(time = seq_along(times), arm = arms, stringsAsFactors = FALSE)
  estimates <- Map(function(arm, time) estimate_contrast(peer, contrast(arm, times[[time]])), grid$arm, grid$time)
  cbind(grid, do.call(rbind, estimates))
}

their_differences <- function(plan, peer, scaled) {
  people <- population(plan, scaled)
  difference <- function(arm, visits) {
    mean_row(plan$terms, people, arm, visits, scaled) - mean_row(plan$terms, people, plan$against, visits, scaled)
  }
  estimate_each(peer, plan, plan$compared, difference)
}

compare_differences <- function(run, plan, peer, scaled) {
  theirs <- their_differences(plan, peer, scaled)
  ours <- our_contrasts(run, plan)
  agree("difference", ours$estimate, theirs$est * scaled$unit, 3e-3, scale = theirs$se * scaled$unit)
  agree(paste("standard error by", plan$method), ours$se, theirs$se * scaled$unit, 3e-3)
  if (plan$method != "sandwich") {
    our_df <- rows(run, "degrees_of_freedom", scenario = "MMRM")$estimate
    agree("degrees of freedom", our_df, theirs$df[theirs$time == length(plan$visits)], 1e-2)
    agree("p", ours$p, plan$test$p(theirs$est / theirs$se, theirs$df), 2e-3, scale = 1)
  }
}

compare_means <- function(run, plan, peer, scaled) {
  people <- population(plan, scaled)
  least_squares_mean <- function(arm, visits) mean_row(plan$terms, people, arm, visits, scaled)
  theirs <- estimate_each(peer, plan, levels(scaled$observed$arm), least_squares_mean)
  if (plan$has_baseline) {
    ours <- our_rows(run, plan, "change", "ratio_to_baseline")
    means <- (theirs$est - mean(people$baseline)) * scaled$unit
  } else {
    ours <- our_rows(run, plan, "mean", "geometric_mean")
    means <- theirs$est * scaled$unit + scaled$origin
  }
  ours <- in_order(ours, levels(scaled$observed$arm))
  agree("least-squares mean", ours$estimate, means, 3e-3, scale = theirs$se * scaled$unit)
  agree("its standard error", ours$se, theirs$se * scaled$unit, 3e-3)
  if (plan$weighting == "equal" && length(plan$visits) > 1) {
    by_emmeans <- attempt(summary(emmeans::emmeans(peer, ~ visit | arm, data = scaled$observed)))
    if (!is.null(by_emmeans)) {
      at_visits <- theirs$time <= length(plan$visits)
      agree("this file's means, beside emmeans's", theirs$est[at_visits], by_emmeans$emmean, 1e-6, scale = 1)
    }
  }
}

sound <- function(peer) !is.null(peer) && least_share(peer) >= singular_below

# Where a likelihood has several maxima, mmrm stops at the nearest. This starts it from elsewhere too.
highest_maximum <- function(peer, plan, terms, observed) {
  for (restart in 1:20) {
    other <- fit_peer(plan, terms, observed, start = rnorm(length(peer$theta_est)))
    if (sound(other) && deviance(other) < deviance(peer) - 1e-3) {
      peer <- other
    }
  }
  peer
}

# The arm's score takes its place in every term. A covariance by arm stays so.
compare_trend <- function(run, plan, scaled) {
  terms <- gsub("arm", "score", plan$terms, fixed = TRUE)
  unit <- sd(plan$trend)
  observed <- transform(scaled$observed, score = plan$trend[as.character(arm)] / unit)
  peer <- fit_peer(plan, terms, observed)
  if (!sound(peer)) {
    return(note("R has no sound fit of the trend"))
  }
  at <- function(score) mean_row(terms, cbind(population(plan, scaled), score), "Pbo", tail(plan$visits, 1), scaled)
  theirs <- estimate_contrast(peer, at(1) - at(0))
  ours <- our_rows(run, plan, "trend", "trend")
  se <- theirs$se * scaled$unit / unit
  agree("trend", ours$estimate, theirs$est * scaled$unit / unit, 3e-3, scale = se)
  agree("the trend's standard error", ours$se, se, 3e-3)
  if (plan$method != "sandwich") {
    agree("the trend's p", ours$p, plan$test$p(theirs$est / theirs$se, theirs$df), 2e-3, scale = 1)
  }
}

compare_subgroups <- function(run, plan, scaled) {
  terms <- unique(sub(paste0("^", plan$subgroup, "\\*"), "", setdiff(plan$terms, plan$subgroup)))
  if (any(grepl("arm", terms[-1]))) {
    return() # difference_at() does not apply
  }
  arms <- levels(scaled$observed$arm)
  for (level in levels(scaled$observed[[plan$subgroup]])) {
    part <- droplevels(scaled$observed[scaled$observed[[plan$subgroup]] == level, ])
    # lacuna fits no subgroup that has fewer than two subjects in an arm.
    sizes <- table(factor(part$arm[!duplicated(part$id)], arms))
    whole_design <- min(sizes) >= 2 && nlevels(part$visit) == length(plan$visits)
    peer <- if (whole_design) fit_peer(plan, terms, part)
    if (!sound(peer)) {
      next
    }
    if (any(grepl("more than one maximum", run$results$note))) {
      peer <- highest_maximum(peer, plan, terms, part)
    }
    from_control <- function(arm) difference_at(arm, tail(plan$visits, 1), colnames(peer$design))
    contrasts <- lapply(plan$compared, function(arm) from_control(arm) - from_control(plan$against))
    theirs <- do.call(rbind, lapply(contrasts, estimate_contrast, peer = peer))
    if (anyNA(theirs$est)) {
      next
    }
    ours <- our_contrasts(run, plan, scenario = sprintf("MMRM; %s = %s", plan$subgroup, level))
    if (nrow(ours) > 0 && all(is.na(ours$estimate)) && an_arm_is_lost_at_a_visit(part, terms)) {
      note("an arm of a subgroup has no estimate at a visit")
      next
    }
    if (max(table(part$arm[part$visit == tail(plan$visits, 1)])) == 1) {
      # mmrm borrows the variance from other visits. lacuna draws no conclusion.
      insist(all(is.na(ours$p)), "a p from one value in each arm")
      note("a subgroup has one value in each arm")
      next
    }
    if (nrow(ours) == 0 || anyNA(ours$estimate)) {
      disagree("only R fits the subgroup ", level, ": ", ours$note[1])
      next
    }
    agree("a subgroup's difference", ours$estimate, theirs$est * scaled$unit, 5e-3, scale = theirs$se * scaled$unit)
    agree("a subgroup's standard error", ours$se, theirs$se * scaled$unit, 5e-3)
  }
}

# The F test that an arm's difference at the last visit is the same in every subgroup.
compare_interaction <- function(run, plan, scaled) {
  terms <- c(plan$terms, paste0(plan$subgroup, if (length(plan$visits) > 1) "*arm*visit" else "*arm"))
  peer <- fit_peer(plan, terms, scaled$observed)
  groups <- levels(scaled$observed[[plan$subgroup]])
  if (!sound(peer) || !all(groups %in% scaled$observed[[plan$subgroup]])) {
    return()
  }
  at_last <- scaled$observed[scaled$observed$visit == tail(plan$visits, 1), ]
  if (min(table(at_last[[plan$subgroup]], at_last$arm)) < 1 + (plan$method == "sandwich")) {
    return() # lacuna leaves such a subgroup out of the test
  }
  difference_in <- function(level, arm) {
    people <- population(plan, scaled)
    people[[plan$subgroup]] <- factor(level, groups)
    last <- tail(plan$visits, 1)
    mean_row(terms, people, arm, last, scaled) - mean_row(terms, people, plan$against, last, scaled)
  }
  contrasts_of <- function(arm) t(sapply(groups[-1], difference_in, arm) - difference_in(groups[1], arm))
  contrasts <- lapply(plan$compared, contrasts_of)
  if (!all(apply(do.call(rbind, contrasts), 1, estimable, peer = peer))) {
    return()
  }
  ours <- rows(run, "interaction")
  if (nrow(ours) == 0 || anyNA(ours$estimate)) {
    return(disagree("only R tests the interaction: ", ours$note[1]))
  }
  f_test <- function(contrast) as.data.frame(mmrm::df_md(peer, contrast[, peer$kept, drop = FALSE]))
  theirs <- do.call(rbind, lapply(contrasts, f_test))
  agree("the interaction's F", ours$estimate, theirs$f_stat, 5e-3, scale = 1 + theirs$f_stat)
  if (plan$method != "sandwich") {
    agree("the interaction's p", ours$p, theirs$p_val, 3e-3, scale = 1)
  }
}
