# What the comparisons of proportions share.

# Farrington and Manning's (1990) test of a margin, whose variance is at the likeliest risks that differ by it.
# `events` and `sizes` are of the treated arm and then control. The risks are found by search, not from their cubic.
farrington_manning_p <- function(events, sizes, margin, test) {
  events <- as.vector(events)
  sizes <- as.vector(sizes)
  risks_at <- function(control) pmin(1, pmax(0, c(control + margin, control)))
  log_likelihood <- function(control) sum(dbinom(events, sizes, risks_at(control), log = TRUE))
  range <- c(max(0, -margin), min(1, 1 - margin))
  candidates <- c(range, optimize(log_likelihood, range, maximum = TRUE, tol = 1e-12)$maximum)
  risks <- risks_at(candidates[which.max(sapply(candidates, log_likelihood))])
  difference <- events[1] / sizes[1] - events[2] / sizes[2]
  test$p((difference - margin) / sqrt(sum(risks * (1 - risks) / sizes)))
}
