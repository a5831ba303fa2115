# Slopes with knots and covariates: the GLSE against lme, and the PMLE against a likelihood written from the model.

needs <- c("nlme")
short_run <- 1

compare <- function() {
  knots <- pick(3, 3, c(3, 12), numeric())
  covariates <- if (length(knots) == 0) "sex" else pick(NULL, "age", c("age", "sex"))
  data <- bent_trial(arm_sizes(least = 40, most = 45, arms = pick(2, 2, 3)), knots)
  describe(paste("knots", toString(knots)), covariates)
  run <- run_lacuna(
    data,
    ingest(data, "slope", covariates, time = "month", outcome = "y", followup = "end", event = list(left = 1)),
    fit_section("slopes", knots = as.list(knots), cuts = as.list(cuts), slope = if (length(knots) > 0) pick("total", "chronic"))
  )
  if (refused(run)) {
    return(disagree("refused: ", run$refusal))
  }
  data$y <- data$y / data$unit
  z <- pieces_of(data$month, knots)
  arms <- indicators(data$arm, levels(data$arm))
  x <- cbind(do.call(cbind, lapply(seq_len(ncol(arms)), function(arm) arms[, arm] * z)), covariate_columns(data, covariates)[, -1])
  control <- list(maxIter = 300, msMaxIter = 300, niterEM = 100)
  fit <- attempt(nlme::lme(y ~ 0 + x, list(y = data$y, x = x, z = z, id = data$id), ~ 0 + z | id, method = "ML", control = control))
  if (is.null(fit)) {
    return(note("lme does not converge", trial$r_error))
  }
  singular <- grepl("singular", run$terminal) # where lme stops short of the boundary
  compare_slopes(run, "GLSE", data, knots, nlme::fixef(fit), fit$varFix, if (singular) 2e-2 else 2e-3)
  if (grepl("PMLE (lets|is not)", run$terminal)) {
    return(note("the PMLE is narrowed, or has no estimate"))
  }
  best <- probit_fit(data, x, z, fit)
  compare_slopes(run, "PMLE", data, knots, best$theta, best$covariance, 1e-2)
}

cuts <- c(12, 24, 36)

# A constant, and the time spent in each piece, in years.
pieces_of <- function(month, knots) {
  cbind(1, t(diff(t(outer(month, c(0, knots, Inf), pmin)))) / 12)
}

bent_trial <- function(sizes, knots) {
  people <- subjects(sizes)
  n <- nrow(people)
  slopes <- length(knots) + 1
  own <- matrix(rnorm(n * (slopes + 1)), n) %*% diag(c(10, rep(14, slopes - 1), 4)) + 2 * as.integer(people$arm)
  own[, 1] <- own[, 1] + 55 + 4 * (people$sex == "M") + 2 * standardise(people$age)
  people$end <- round(pmin(pick(36, runif(n, 20, 60)), 36, rexp(n, 0.012 * exp(pick(0, -0.2) * (own[, slopes + 1] - 3)))), 2)
  people$left <- as.integer(people$end < 36 & runif(n) < 0.85)
  months <- c(0, 1, 2, 3, 6, 9, 12, 18, 24, 30, 36)
  who <- rep(seq_len(n), each = length(months))
  data <- people[who, ]
  data$month <- round(months * (1 - pick(0, 0.1) * runif(nrow(data))), 2)
  data$unit <- pick(1, 1e-3, 1e4)
  data$y <- data$unit * round(rowSums(pieces_of(data$month, knots) * own[who, ]) + rnorm(nrow(data), 0, 3), 1)
  data[data$month <= data$end & (data$month == 0 | runif(nrow(data)) > 0.1), ]
}

compare_slopes <- function(run, method, data, knots, theta, covariance, tolerance) {
  slopes <- length(knots) + 1
  spans <- rbind(diag(slopes), if (slopes > 1) diff(c(0, knots, 36)) / 36)
  ours <- rows(run, "difference", scenario = method, arm = "Low")
  contrast <- cbind(0, -spans, 0, spans) * data$unit[1] / 12
  used <- seq_len(ncol(contrast))
  se <- sqrt(diag(contrast %*% covariance[used, used] %*% t(contrast)))
  agree(method, ours$estimate, contrast %*% theta[used], tolerance, se)
  agree(paste("SE of the", method), ours$se, se, tolerance)
}

# A subject's measurements and the probit's linear term are jointly normal. The search starts from lme's fit.
probit_fit <- function(data, x, z, fit) {
  q <- ncol(z)
  lower <- lower.tri(diag(q), diag = TRUE)
  rows_of <- split(seq_len(nrow(data)), data$id)
  people <- data[sapply(rows_of, `[`, 1), ]
  passed <- ifelse(people$left == 1, findInterval(people$end, cuts, left.open = TRUE), findInterval(people$end, cuts))
  shifts <- x[sapply(rows_of, `[`, 1), -seq_len(q * nlevels(data$arm)), drop = FALSE]
  kind <- rep(c("beta", "alpha", "thresholds", "error", "root"), c(ncol(x), q, 3, 1, sum(lower)))
  minus_log_likelihood <- function(theta) {
    p <- split(theta, kind)
    between <- tcrossprod(replace(matrix(0, q, q), lower, p$root))
    thresholds <- c(-Inf, cumsum(c(p$thresholds[1], p$thresholds[-1]^2)), Inf)
    residual <- data$y - x %*% p$beta
    means <- matrix(p$beta[seq_len(q * nlevels(data$arm))], q)[, as.integer(people$arm)]
    location <- drop(p$alpha %*% means) + p$alpha[1] * (shifts %*% tail(p$beta, ncol(shifts)) - 55)
    total <- 0
    for (i in seq_along(rows_of)) {
      own <- z[rows_of[[i]], , drop = FALSE]
      factor <- chol(own %*% between %*% t(own) + diag(exp(2 * p$error), nrow(own)))
      white <- backsolve(factor, cbind(residual[rows_of[[i]]], own %*% between %*% p$alpha), transpose = TRUE)
      scale <- sqrt(1 + drop(p$alpha %*% between %*% p$alpha) - sum(white[, 2]^2))
      ends <- thresholds[c(passed[i] + 1, if (people$left[i] == 1) passed[i] + 2 else 5)]
      chance <- diff(pnorm((ends + location[i] + sum(white[, 1] * white[, 2])) / scale))
      total <- total + sum(log(diag(factor))) + sum(white[, 1]^2) / 2 - log(chance)
    }
    total
  }
  root <- t(chol(matrix(nlme::getVarCov(fit), q) + diag(0.1, q)))
  start <- c(nlme::fixef(fit), rep(0, q), -1.2, 0.6, 0.5, log(fit$sigma), root[lower])
  steps <- c(sqrt(diag(fit$varFix)), rep(0.02, q), 0.1, 0.1, 0.1, 0.03, rep(1, sum(lower)))
  scaled <- function(u) minus_log_likelihood(start + steps * u)
  best <- nlminb(0 * start, scaled, control = list(iter.max = 500, eval.max = 1000, rel.tol = 1e-12))
  information <- optimHess(best$par, scaled, control = list(ndeps = rep(0.01, length(start))))
  list(theta = start + steps * best$par, covariance = solve(information + diag(1e-7, length(start))) * tcrossprod(steps))
}
