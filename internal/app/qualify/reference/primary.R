# Single imputation, and the tests and errors that a plan may ask for.

# y has the baseline in its first column. Returns the last column, filled in from the values seen after baseline.
carried <- function(y, pick) apply(y, 1, function(own) {
  later <- na.omit(own[-1])
  if (!is.na(own[length(own)])) own[[length(own)]] else if (length(later)) pick(later) else own[[1]]
})

# The sandwich with no correction, from each subject's weight in the information and its residual in the score.
sandwich_of <- function(x, weight, residual) {
  bread <- solve(crossprod(x, x * weight)); bread %*% crossprod(x * residual) %*% bread
}

# Wald's statistic over its degrees of freedom, for the coefficients whose names match a pattern.
wald <- function(beta, covariance, pattern, df = Inf) {
  j <- grep(pattern, names(beta)); f <- drop(beta[j] %*% solve(covariance[j, j], beta[j])) / length(j)
  c(estimate = f, p = pf(f, length(j), df, lower.tail = FALSE))
}

# Miettinen and Nurminen's (1985) statistic at a difference, over the strata z with Mantel-Haenszel weights.
miettinen_nurminen <- function(responds, s, difference) {
  each <- sapply(split(data.frame(responds, treated = s$treated), s$z), function(own) {
    x <- tapply(own$responds, own$treated, sum); n <- c(table(own$treated))
    slope <- function(p) sum(x / (p + 0:1 * difference) - (n - x) / (1 - p - 0:1 * difference))
    ends <- c(max(0, -difference), min(1, 1 - difference)) + c(1e-12, -1e-12)
    p <- uniroot(slope, ends, tol = 1e-14)$root + 0:1 * difference; weight <- prod(n) / sum(n)
    c(weight * (diff(x / n) - difference), weight^2 * sum(p * (1 - p) / n) * sum(n) / (sum(n) - 1))
  })
  sum(each[1, ]) / sqrt(sum(each[2, ]))
}

# Mantel's (1963) test of trend, from each stratum's table of scores by response.
mantel_trend <- function(responds, score, z) {
  each <- sapply(split(data.frame(responds, score), z), function(own) with(own, {
    n <- length(score); r <- sum(responds)
    c(sum(score * responds) - r * mean(score), r * (n - r) * (n * sum(score^2) - sum(score)^2) / (n^2 * (n - 1)))
  }))
  pchisq(sum(each[1, ])^2 / sum(each[2, ]), 1, lower.tail = FALSE)
}
