# What the comparisons of proportions share. `events` and `sizes` have a row for the treated arm, one for control,
# and a column for each stratum.

# Farrington and Manning's (1990) variance of a difference, at the likeliest risks that differ by the margin.
# They are found by search, and not from the paper's cubic.
variance_at_margin <- function(events, sizes, margin) {
  risks_at <- function(control) pmin(1, pmax(0, c(control + margin, control)))
  log_likelihood <- function(control) sum(dbinom(events, sizes, risks_at(control), log = TRUE))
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
