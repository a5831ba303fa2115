# What the comparisons of proportions share. `events` and `sizes` have a row for the treated arm, one for control,
# and a column for each stratum.

# Farrington and Manning's (1990) variance of a difference, at the likeliest risks that differ by the margin.
# They are found by search, and not from the paper's cubic.
variance_at_margin <- function(events, sizes, margin) {
  risks_at <- function(control) pmin(1, pmax(0, c(control + margin, control)))
  counts <- c(events, sizes - events) # means over imputations are not whole, as dbinom needs
  log_likelihood <- function(control) sum((counts * log(c(risks_at(control), 1 - risks_at(control))))[counts > 0])
  ends <- c(max(0, -margin), min(1, 1 - margin))
  candidates <- c(ends, optimize(log_likelihood, ends, maximum = TRUE, tol = 1e-12)$maximum)
  risks <- risks_at(candidates[which.max(sapply(candidates, log_likelihood))])
  sum(risks * (1 - risks) / sizes)
}

# The score test of a margin. Strata have Mantel and Haenszel's weights, and Miettinen and Nurminen's (1985) factor.
score_p <- function(events, sizes, margin, test) {
  events <- matrix(events, nrow = 2)
  sizes <- matrix(sizes, nrow = 2)
  n <- colSums(sizes)
  weight <- proportions(sizes[1, ] * sizes[2, ] / n)
  variance <- sapply(seq_along(n), function(j) variance_at_margin(events[, j], sizes[, j], margin))
  if (length(n) > 1) {
    variance <- variance * n / (n - 1)
  }
  departure <- sum(weight * (events[1, ] / sizes[1, ] - events[2, ] / sizes[2, ])) - margin
  test$p(if (departure == 0) 0 else departure / sqrt(sum(weight^2 * variance)))
}

# Counts by arm (treated first), response (responders first) and stratum, in the strata that have both arms.
stratified_table <- function(last, arm, strata, against = "Pbo") {
  stratum <- if (length(strata) > 0) interaction(last[strata], drop = TRUE) else rep(1, nrow(last))
  counts <- table(factor(last$arm, c(arm, against)), factor(last$responds, 1:0), stratum)
  storage.mode(counts) <- "double"
  has_both <- apply(counts, 3, function(one) all(rowSums(one) > 0))
  counts[, , has_both, drop = FALSE]
}

# Mantel and Haenszel's difference in such a table, with Sato's (1989) standard error.
sato_difference <- function(counts) {
  x1 <- counts[1, 1, ]
  x0 <- counts[2, 1, ]
  n1 <- x1 + counts[1, 2, ]
  n0 <- x0 + counts[2, 2, ]
  n <- n1 + n0
  weight <- n1 * n0 / n
  difference <- sum(weight * (x1 / n1 - x0 / n0)) / sum(weight)
  # Sato's variance is (difference * P + Q) / (sum of weights)^2.
  sato_p <- sum((n1^2 * x0 - n0^2 * x1 + n1 * n0 * (n0 - n1) / 2) / n^2)
  sato_q <- sum((x1 * (n0 - x0) + x0 * (n1 - x1)) / (2 * n))
  list(difference = difference, se = sqrt(max(0, difference * sato_p + sato_q)) / sum(weight))
}

# The covariance of the standardised risks, by Ye et al. (2023). Column a of `predicted` puts everyone in arm a.
ye_covariance <- function(y, arm, predicted) {
  arms <- seq_len(ncol(predicted))
  # Element [a, b] is the covariance, within arm a, of the outcome and the prediction for arm b.
  within <- t(sapply(arms, function(a) cov(y[arm == a], predicted[arm == a, ])))
  overall <- cov(predicted)
  residual <- tapply(y, arm, var) + diag(overall) - 2 * diag(within)
  share <- tabulate(arm) / length(y)
  (diag(as.vector(residual / share)) + within + t(within) - overall) / length(y)
}
