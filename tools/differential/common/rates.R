# What the comparisons of counts share.

# The rate of a level without events tends to 0, and in that limit its subjects add nothing to the likelihood.
without_eventless_levels <- function(data, covariates) {
  for (category in categories_among(covariates)) {
    data <- data[ave(data$count, data[[category]], FUN = sum) > 0, ]
  }
  data
}

# The parameters are the coefficients and then log k, where the dispersion is 1/k.
fit_negative_binomial <- function(poisson, formula, data) {
  start <- na.omit(coef(poisson))
  x <- model.matrix(poisson)[, names(start)]
  y <- data$count
  beta <- seq_along(start)
  mean_at <- function(theta) drop(exp(x %*% theta[beta] + poisson$offset))
  loss <- function(theta) -sum(dnbinom(y, size = exp(theta[-beta]), mu = mean_at(theta), log = TRUE))
  gradient <- function(theta) {
    mu <- mean_at(theta)
    k <- exp(theta[-beta])
    by_coefficients <- crossprod(x, (y - mu) * k / (k + mu))
    by_log_k <- k * sum(digamma(y + k) - digamma(k) + log(k / (k + mu)) + (mu - y) / (k + mu))
    -c(by_coefficients, by_log_k)
  }

  starts <- list(c(start, -1), c(start, 2))
  by_mass <- attempt(MASS::glm.nb(formula, data))
  if (!is.null(by_mass) && by_mass$theta < 1e3) {
    starts <- c(starts, list(c(coef(by_mass)[names(start)], log(by_mass$theta))))
  }
  upper <- c(rep(Inf, length(beta)), 12)
  climb <- function(from) attempt(nlminb(from, loss, gradient, upper = upper, control = list(rel.tol = 1e-14)))
  fits <- Filter(Negate(is.null), lapply(starts, climb))
  best <- fits[[which.min(sapply(fits, function(fit) fit$objective))]]
  if (-best$objective <= logLik(poisson) + 1e-7) {
    return(list(coefficients = start, covariance = vcov(poisson, complete = FALSE), dispersion = 0))
  }
  covariance <- solve(optimHess(best$par, loss, gradient))[beta, beta]
  list(coefficients = best$par[beta], covariance = covariance, dispersion = exp(-best$par[-beta]))
}
