# Sequential regression on monotone data. A step takes the predictors x, the values y, and the rows that inform it and
# that it imputes. It returns one draw for the latter.
by_regression <- function(x, y, donors, takers, shift) mice::mice.impute.norm(y, donors, x, takers) + shift
by_matching <- function(neighbours) function(x, y, donors, takers, shift)
  mice::mice.impute.pmm(y, donors, x, takers, donors = neighbours) + shift

# mice's polr does not draw the coefficients. The donors have no missing value, so each set of them is fitted once.
by_ordinal <- function() {
  fits <- list()
  function(x, y, donors, takers, shift) {
    key <- paste(ncol(x), which(donors)[1])
    if (is.null(fits[[key]])) {
      fit <- MASS::polr(factor(y[donors]) ~ x[donors, ], Hess = TRUE)
      fits[[key]] <<- list(estimate = c(coef(fit), fit$zeta), root = chol(vcov(fit)))
    }
    theta <- with(fits[[key]], estimate + drop(rnorm(length(estimate)) %*% root)); slopes <- seq_len(ncol(x))
    latent <- drop(x[takers, , drop = FALSE] %*% theta[slopes]) + shift + rlogis(sum(takers))
    sort(unique(y[donors]))[1 + findInterval(latent, sort(theta[-slopes]))]
  }
}

# Returns m completed copies of y, whose columns are in the order of steps. x has the baseline predictors, and shifts
# is what each step adds among the treated. With copy, everybody is imputed by control's regressions.
sequential <- function(x, y, treated, steps, m, pooled = FALSE, copy = FALSE, shifts = 0 * seq_along(steps)) {
  groups <- if (pooled || copy) list(treated >= 0) else list(treated == 0, treated == 1); missing <- is.na(y)
  if (pooled) x <- cbind(x, treated)
  replicate(m, {
    for (k in seq_along(steps)) for (own in groups) {
      takers <- own & missing[, k]; donors <- own & !missing[, k] & !(copy & treated == 1)
      before <- cbind(x, y[, seq_len(k - 1)]); before[!own, ] <- 0
      y[takers, k] <- steps[[k]](before, y[, k], donors, takers, shifts[k] * treated[takers])
    }
    y
  })
}
