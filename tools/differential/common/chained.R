# What the comparisons of the model chained share.

# A trial as a table with a row for each subject, whose columns are in the order of the regressions: the baseline y0,
# the covariates, and then at each visit k the outcome yk and any auxiliary variable ak. That is a "column" of the
# file, or a "measure" with rows and a baseline of its own. `holes` is the share of gaps, and of missing baselines and
# covariates. The value has the table as `known`, and as `truth` before anything went missing.
wide_trial <- function(sizes, visits, method, covariates, auxiliary, holes) {
  people <- subjects(sizes)
  n <- nrow(people)
  people$age <- round(55 + 10 * standardise(people$age), 1) # mice drops a predictor whose variance is small
  people$site <- sample(c("a", "b", "c"), n, replace = TRUE, c(0.4, 0.3, 0.3))
  rho <- pick(0.3, 0.5, 0.65)
  course <- function() matrix(rnorm(n * (visits + 1)), n) %*% chol(rho^abs(outer(0:visits, 0:visits, "-")))
  marker <- course()
  level <- 0.4 * standardise(people$age) + 0.6 * (people$sex == "M") + 0.6 * (people$site == "b") - 0.5
  latent <- course() + 0.5 * marker + level - outer(as.integer(people$arm) - 1, 0:visits) * 0.7 / visits
  score <- switch(method,
    logistic = as.numeric(latent > -0.2),
    ordinal = findInterval(latent, c(-1.1, -0.2, 0.7)),
    round(60 + 6 * latent, 2)
  )
  score <- matrix(score, n)

  people[c("sex", "site")] <- lapply(people[c("sex", "site")], factor)
  truth <- data.frame(y0 = score[, 1], people[covariates])
  truth$a0 <- if (auxiliary == "measure") round(marker[, 1], 3)
  for (k in seq_len(visits)) {
    truth[[paste0("y", k)]] <- score[, k + 1]
    truth[[paste0("a", k)]] <- if (auxiliary != "none") round(marker[, k + 1], 3)
  }

  known <- truth
  for (column in names(known)) {
    known[runif(n) < holes, column] <- NA
  }
  attended <- rep(visits, n)
  for (k in rev(seq_len(visits))) {
    risk <- plogis(qlogis(0.2 / visits) + 0.5 * standardise(score[, k]) + 0.5 * marker[, k])
    attended[runif(n) < risk] <- k - 1
  }
  for (k in rev(seq_len(visits))) { # a gap at the end is a dropout
    attended[attended == k & is.na(known[[paste0("y", k)]])] <- k - 1
  }
  tail <- outer(attended, visit_of(names(known)), "<")
  colnames(tail) <- names(known)
  known[tail] <- NA
  list(
    id = people$id, arm = people$arm, visits = visits, covariates = covariates, auxiliary = auxiliary,
    truth = truth, known = known, tail = tail
  )
}

visit_of <- function(columns) as.integer(paste0("0", gsub("[a-z]", "", columns)))

# Runs lacuna on such a trial. `...` are the sections after the ingest.
run_wide <- function(study, ..., responder = NULL) {
  known <- study$known
  long <- function(param, letter) {
    do.call(rbind, lapply(seq_len(study$visits), function(k) {
      at_visit <- data.frame(id = study$id, arm = study$arm, param, visit = paste("Week", k), known[study$covariates])
      at_visit$baseline <- known[[paste0(letter, 0)]]
      at_visit$y <- known[[paste0(letter, k)]]
      at_visit$marker <- if (study$auxiliary == "column") known[[paste0("a", k)]]
      at_visit
    }))
  }
  data <- rbind(long("score", "y"), if (study$auxiliary == "measure") long("marker", "a"))
  run_lacuna(data, ingest_repeated(
    data, study$covariates,
    where = list(param = "score"), responder = responder,
    auxiliary = if (study$auxiliary == "column") list("marker"),
    measures = if (study$auxiliary == "measure") list(marker = list(param = "marker"))
  ), ...)
}

export_section <- function(m, ...) section("export.completed", fit = "main", imputations = m, ...)

# The exported datasets as such tables. They lack the auxiliary variables, and have any response at the last visit.
exported_tables <- function(run, study) {
  completed <- read_completed(run)
  completed <- completed[order(completed$imputation, completed$visit, match(completed$subject, study$id)), ]
  for (column in categories_among(study$covariates)) {
    completed[[column]] <- factor(completed[[column]], levels(study$truth[[column]]))
  }
  n <- length(study$id)
  lapply(unname(split(seq_len(nrow(completed)), completed$imputation)), function(own) {
    last <- lapply(completed, `[`, tail(own, n))
    outcomes <- split(completed$outcome[own], rep(paste0("y", seq_len(study$visits)), each = n))
    list2DF(c(list(y0 = last$baseline), last[study$covariates], outcomes, last[names(last) == "responder"]))
  })
}

# The Monte Carlo error of the mean of successive draws, from their spectrum at 0.
chain_error <- function(x) {
  if (sd(x) == 0) {
    return(0)
  }
  fit <- ar(x, order.max = 4)
  sqrt(max(var(x), fit$var.pred / (1 - sum(fit$ar))^2) / length(x))
}

# Holds the means of some summaries of lacuna's datasets to a peer's, within four Monte Carlo errors. Both have a row
# for each summary, named "KIND: WHICH", and a column for each dataset; `impute_peer(m)` gives the peer's, which are
# returned. As in agree_with_imputations(), a first look that is over three errors off gives way to a longer one.
agree_on_summaries <- function(ours, impute_peer, m) {
  error_of <- function(peer) sqrt(apply(ours, 1, chain_error)^2 + apply(peer, 1, chain_error)^2)
  peer <- impute_peer(m)
  if (any(abs(rowMeans(ours) - rowMeans(peer)) > 3 * error_of(peer))) {
    peer <- impute_peer(4 * m)
  }
  error <- error_of(peer)
  about <- trial$about
  for (name in rownames(ours)) {
    trial$about <- paste0(",", sub(".*:", "", name), about)
    agree(sub(":.*", "", name), mean(ours[name, ]), mean(peer[name, ]), 4, error[[name]])
  }
  trial$about <- about
  invisible(peer)
}

# Returns a function that summarises what a table has in the cells of some kinds, by column and arm: the mean, the
# covariance with the values that went missing, and if `spread`, the SD. A category counts as whether it is the second.
cell_summariser <- function(study, kinds = c("dropouts", "gaps", "baselines", "covariates"), spread = FALSE) {
  number <- function(x) if (is.factor(x)) as.numeric(as.integer(x) == 2) else x
  columns <- grep("^a[0-9]", names(study$known), value = TRUE, invert = TRUE)
  sets <- expand.grid(column = columns, arm = levels(study$arm), kind = kinds, stringsAsFactors = FALSE)
  cells <- Map(function(column, arm, kind) {
    hole <- if (visit_of(column) > 0) "gaps" else if (column == "y0") "baselines" else "covariates"
    which(is.na(study$known[[column]]) & study$arm == arm & ifelse(study$tail[, column], "dropouts", hole) == kind)
  }, sets$column, sets$arm, sets$kind)
  sets <- sets[lengths(cells) >= 3, ]
  cells <- cells[lengths(cells) >= 3]
  truths <- Map(function(column, cells) c(scale(number(study$truth[cells, column]), scale = FALSE)), sets$column, cells)
  statistics <- c("mean", "covariance with the truth", if (spread) "SD")
  names <- with(sets[rep(seq_len(nrow(sets)), each = length(statistics)), ], {
    paste0(kind, ", ", statistics, ": ", column, " in ", arm)
  })
  function(table) {
    setNames(c(mapply(function(column, cells, truth) {
      x <- number(table[[column]][cells])
      c(mean(x), mean(x * truth), if (spread) sd(x))
    }, sets$column, cells, truths)), names)
  }
}
