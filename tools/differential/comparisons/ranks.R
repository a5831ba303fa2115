# Ranks against a table of every pair: on the observed values, and pooled over lacuna's own imputed datasets.
# The shift is held to wilcox.test, and van Elteren's statistic also to coin if that is installed.

needs <- character()
short_run <- 15

compare <- function() {
  model <- pick("simple", "simple", "refbased", "chained")
  sizes <- arm_sizes(least = if (model == "simple") 0 else 40, most = 60)
  data <- repeated_trial(sizes, visits = pick(1, 2, 3), scale = pick(1, 1, 1e-3, 1e6), dropout = pick(0.1, 0.3))
  events <- pick(NULL, NULL, "Death", c("Death", "Rescue"), c("Rescue", "Death"))
  for (event in events) {
    data[[event]] <- replace(random_event(data, 0.12), data$id == if (event == "Death") "S001" else "S002", 1)
    data[[paste0(event, "_visit")]] <- levels(data$visit)[match(data[[event]], seq_len(max(data$k)))]
  }
  plan <- c(random_contrasts(levels(data$arm)), list(
    sides = random_test(), strata = pick(NULL, "sex", "site", c("sex", "site")), better = pick("lower", "higher"),
    ranked = pick("value", "change"), own_test = chance(0.5), events = events,
    order = if (length(events) > 1 && chance(0.7)) sample(events)
  ))
  plan$keys <- c(plan$sides$keys, list(
    analysis = "ranks", better = plan$better, against = plan$against, strata = as.list(plan$strata),
    ranked = if (plan$ranked == "change") "change", test = if (plan$own_test) "van-elteren",
    event_order = as.list(plan$order), draws = if (model != "simple") 4
  ))
  describe_plan(data, plan, model, events)

  composite <- function(event) list(name = event, visit = paste0(event, "_visit"), handling = "composite")
  run <- run_lacuna(
    data[setdiff(names(data), events)], ingest_repeated(data, plan$strata, intercurrent = lapply(events, composite)),
    fit_section(model, keys = plan$keys),
    if (model != "simple") section("export.completed", fit = "main", imputations = 4)
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  for (visit in levels(data$visit)) {
    at <- with_events(data[data$visit == visit, ], plan)
    datasets <- if (model == "simple") list(at[!is.na(at$y) | at$badness > 0, ]) else imputed_at(run, at)
    for (arm in plan$compared) {
      ours <- function(quantity) {
        rows(run, quantity, scenario = if (model == "simple") "observed" else "MAR", arm = arm, time = visit)
      }
      pairs <- lapply(datasets, two_arms, arm, plan)
      compare_wins(ours, pairs, plan)
      compare_shift(ours("hodges_lehmann"), pairs, plan)
    }
  }
}

tolerance <- 1e-6

# `badness` is that of a subject's worst event so far, or 0, and `since` is the first visit that it affects.
with_events <- function(at, plan) {
  at$badness <- 0
  at$since <- Inf
  for (event in plan$events) {
    badness <- if (is.null(plan$order)) 1 else match(event, rev(plan$order))
    worst <- at[[event]] <= at$k & (badness > at$badness | (badness == at$badness & at[[event]] < at$since))
    at$badness[worst] <- badness
    at$since[worst] <- at[[event]][worst]
  }
  at
}

imputed_at <- function(run, at) {
  completed <- read_completed(run)
  completed <- completed[completed$visit == at$visit[1], ]
  lapply(split(completed, completed$imputation), function(one) {
    at$y <- ifelse(is.na(at$y), one$outcome[match(at$id, one$subject)], at$y)
    at
  })
}

two_arms <- function(data, arm, plan) {
  data <- data[data$arm %in% c(arm, plan$against), ]
  data$treated <- data$arm == arm
  data$score <- ifelse(data$badness > 0, 0, data$y - (plan$ranked == "change") * data$baseline)
  data$stratum <- stratum_of(data, plan$strata)
  data
}

# Element [i, j] is 1 if subject i beats subject j, -1 if it loses, and 0 if they tie.
contests <- function(data, better) {
  ahead <- function(x) outer(x, x, function(a, b) (a > b + 1e-9) - (b > a + 1e-9))
  by_event <- ahead(-data$badness)
  by_time <- ahead(data$since)
  by_score <- ahead(if (better == "lower") -data$score else data$score)
  ifelse(by_event != 0, by_event, ifelse(by_time != 0, by_time, by_score))
}

# The covariance of the means of two tables of pairs, by their placements.
by_placements <- function(a, b) cov(rowMeans(a), rowMeans(b)) / nrow(a) + cov(colMeans(a), colMeans(b)) / ncol(a)

one_stratum <- function(data, better) {
  all <- contests(data, better)
  pairs <- all[data$treated, !data$treated, drop = FALSE]
  n <- nrow(data)
  weight <- length(pairs) / (n + 1)
  scores <- rowSums(all) / (2 * (n + 1)) # a rank over n + 1, less its mean
  null <- length(pairs) / n * var(scores)
  wins <- 1 * (pairs > 0)
  losses <- 1 * (pairs < 0)
  c(
    weight = weight, wins = mean(wins), ties = mean(pairs == 0), losses = mean(losses),
    variance = if (min(dim(pairs)) > 1) by_placements(pairs, pairs) / 4 else null / weight^2,
    ww = by_placements(wins, wins), ll = by_placements(losses, losses), wl = by_placements(wins, losses),
    excess = sum(scores[data$treated]), null = null
  )
}

with_both_arms <- function(data) Filter(function(one) length(unique(one$treated)) == 2, split(data, data$stratum))

win_findings <- function(data, better) {
  strata <- with_both_arms(data)
  if (length(strata) == 0) {
    return(list())
  }
  s <- as.data.frame(t(sapply(strata, one_stratum, better)))
  weight <- proportions(s$weight)
  shares <- colSums(weight * s[c("wins", "ties", "losses")])
  share <- shares[["wins"]] + shares[["ties"]] / 2
  w <- shares[["wins"]]
  l <- shares[["losses"]]
  list(
    shares = shares,
    odds = if (min(share, 1 - share) > 1e-12 && sum(s$null) > 0) {
      finding(qlogis(share), sum(weight^2 * s$variance) / (share * (1 - share))^2)
    },
    ratio = log(w / l),
    with_error = finding(log(w / l), sum(weight^2 * (s$ww / w^2 + s$ll / l^2 - 2 * s$wl / (w * l)))),
    z = finding(sum(s$excess) / sqrt(sum(s$null)), 1)
  )
}

compare_wins <- function(ours, datasets, plan) {
  by_dataset <- lapply(datasets, win_findings, plan$better)
  each <- function(name) lapply(by_dataset, function(one) one[[name]])
  odds <- pool(each("odds"))
  if (is.null(odds)) {
    insist(is.na(ours("win_odds")$estimate), "only lacuna has win odds")
    return(note("neither has finite win odds"))
  }
  z <- pool(each("z"))
  agree_with_ratio("win odds", ours("win_odds"), odds, plan$sides, if (plan$own_test) z else odds)
  shares <- unlist(lapply(c("wins", "ties", "losses"), function(quantity) ours(quantity)$estimate))
  agree("wins, ties and losses", shares, Reduce(`+`, each("shares")) / length(datasets), tolerance, scale = 1)
  agree("van Elteren's z", ours("van_elteren")$estimate, z$estimate / sqrt(z$variance), tolerance, scale = 1)

  ratio <- pool(each("with_error"))
  if (!is.null(ratio)) {
    agree_with_ratio("win ratio", ours("win_ratio"), ratio, plan$sides)
  } else if (all(is.finite(unlist(each("ratio"))))) { # a stratum has one subject in an arm
    agree("win ratio", log(ours("win_ratio")$estimate), mean(unlist(each("ratio"))), tolerance, scale = 1)
  }
  if (plan$own_test && length(datasets) == 1 && system.file(package = "coin") != "") {
    agree("coin's p", ours("win_odds")$p, by_coin(datasets[[1]], plan), tolerance, scale = 1)
  }
}

agree_with_ratio <- function(what, row, theirs, sides, tested = NULL) {
  se <- sqrt(theirs$variance)
  reach <- qt(1 - sides$tail, theirs$df) * se
  limits <- theirs$estimate + c(-reach, reach)
  agree(what, log(row$estimate), theirs$estimate, tolerance, scale = 1)
  agree(paste0(what, ", standard error"), row$se, se, tolerance, scale = 1)
  agree(paste0(what, ", interval"), log(c(row$lower, row$upper)), limits, tolerance, scale = 1)
  if (!is.null(tested)) {
    agree(paste0(what, ", p"), row$p, sides$p(tested$estimate / sqrt(tested$variance), tested$df), tolerance, scale = 1)
  }
}

by_coin <- function(data, plan) {
  data <- do.call(rbind, with_both_arms(data))
  data$stratum <- droplevels(data$stratum)
  data$side <- factor(data$treated, c(TRUE, FALSE))
  data$scaled <- ave(rowSums(contests(data, plan$better)), data$stratum, FUN = function(y) rank(y) / (length(y) + 1))
  test <- coin::independence_test(scaled ~ side | stratum, data, alternative = plan$sides$alternative)
  as.numeric(coin::pvalue(test))
}

# Without ties, wilcox.test's exact estimate is the median difference. The limits are as the specification has them.
compare_shift <- function(row, datasets, plan) {
  data <- datasets[[1]]
  if (any(data$badness > 0) || length(unique(data$treated)) < 2) {
    return(insist(is.na(row$estimate), "there is a shift, though some subject has no score"))
  }
  differences <- lapply(datasets, function(one) sort(outer(one$score[one$treated], one$score[!one$treated], "-")))
  limits <- function(all, tail) {
    at <- floor(length(all) / 2 + qnorm(tail) * sqrt(length(all) * (nrow(data) + 1) / 12))
    if (at > 0) c(all[at], rev(all)[at])
  }
  spread <- sd(data$score)
  agree("shift", row$estimate, mean(sapply(differences, median)), tolerance, spread)
  if (length(datasets) > 1) {
    one <- function(all) finding(median(all), (diff(limits(all, 0.025)) / (2 * qnorm(0.975)))^2)
    return(agree("shift's standard error", row$se, sqrt(pool(lapply(differences, one))$variance), tolerance, spread))
  }
  theirs <- limits(differences[[1]], plan$sides$tail)
  if (!is.null(theirs)) {
    agree("shift's interval", c(row$lower, row$upper), theirs, tolerance, spread)
  }
  if (!anyDuplicated(data$score)) {
    test <- attempt(wilcox.test(data$score[data$treated], data$score[!data$treated], conf.int = TRUE, exact = TRUE))
    agree("wilcox.test's shift", row$estimate, test$estimate, tolerance, spread)
  }
}
