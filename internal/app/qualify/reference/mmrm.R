# The MMRM by REML, with each covariance structure in SAS's parameters, since the full Kenward-Roger
# adjustment depends on them. Derivatives are numerical: this is for checking, not for speed.

scaled <- function(variances, correlation) correlation * sqrt(outer(variances, variances))
lags <- function(k) abs(outer(1:k, 1:k, "-"))
structures <- list(
  un = list(start = function(v, k) (diag(k) * v)[lower.tri(diag(k), TRUE)],
            sigma = function(t, k) { s <- diag(k); s[lower.tri(s, TRUE)] <- t; s + t(s) - diag(diag(s)) }),
  cs = list(start = function(v, k) c(.1 * v, v), sigma = function(t, k) t[1] + diag(t[2], k)),
  toep = list(start = function(v, k) c(v, rep(.1 * v, k - 1)), sigma = function(t, k) toeplitz(t)),
  ar1 = list(start = function(v, k) c(v, .2), sigma = function(t, k) t[1] * t[2]^lags(k)),
  csh = list(start = function(v, k) c(rep(v, k), .2), sigma = function(t, k) scaled(t[1:k], t[k + 1]^(lags(k) > 0))),
  arh1 = list(start = function(v, k) c(rep(v, k), .2), sigma = function(t, k) scaled(t[1:k], t[k + 1]^lags(k))),
  toeph = list(start = function(v, k) c(rep(v, k), rep(.1, k - 1)), sigma = function(t, k) scaled(t[1:k], toeplitz(c(1, t[-(1:k)])))),
  ante1 = list(start = function(v, k) c(rep(v, k), rep(.2, k - 1)), sigma = function(t, k) {
    between <- Vectorize(function(i, j) if (i == j) 1 else prod(t[k + min(i, j):(max(i, j) - 1)]))
    scaled(t[1:k], outer(1:k, 1:k, between))
  }))

# y, x, subject and visit (1 to k) have one entry for each observed row. Returns one contrast of the coefficients.
mmrm_contrast <- function(y, x, subject, visit, structure, contrast) {
  k <- max(visit); form <- structures[[structure]]; same <- outer(subject, subject, "==")
  spread <- function(theta) Matrix::Matrix(form$sigma(theta, k)[visit, visit] * same, sparse = TRUE)
  groups <- split(seq_along(y), subject)
  patterns <- split(groups, sapply(groups, function(i) paste(visit[i], collapse = " ")))
  deviance <- function(theta) tryCatch(suppressWarnings({
    sigma <- form$sigma(theta, k); total <- 0; cross <- 0
    for (p in patterns) {
      root <- chol(sigma[visit[p[[1]]], visit[p[[1]]]]); rows <- unlist(p)
      white <- matrix(backsolve(root, matrix(cbind(x, y)[rows, ], nrow(root)), transpose = TRUE), length(rows))
      total <- total + 2 * length(p) * sum(log(diag(root))); cross <- cross + crossprod(white)
    }
    d <- diag(chol(cross)); total + 2 * sum(log(head(d, -1))) + tail(d, 1)^2
  }), error = function(e) Inf)
  theta <- nlminb(form$start(var(y), k), deviance, control = list(rel.tol = 1e-14, iter.max = 2000, eval.max = 4000))$par
  step <- 3e-4 * pmax(abs(theta), .1); nudge <- function(i) replace(0 * theta, i, step[i])
  first <- function(f, i) (f(theta + nudge(i)) - f(theta - nudge(i))) / (2 * step[i])
  second <- function(f, i, j) (f(theta + nudge(i) + nudge(j)) - f(theta + nudge(i) - nudge(j)) -
    f(theta - nudge(i) + nudge(j)) + f(theta - nudge(i) - nudge(j))) / (4 * step[i] * step[j])
  each <- seq_along(theta)
  w <- solve(outer(each, each, Vectorize(function(i, j) second(deviance, i, j))) / 2)

  inverse <- Matrix::solve(spread(theta)); vx <- as.matrix(inverse %*% x)
  phi <- solve(crossprod(x, vx)); beta <- phi %*% crossprod(vx, y)
  slopes <- lapply(each, function(i) as.matrix(first(spread, i) %*% vx))
  p <- lapply(slopes, function(s) -crossprod(vx, s))
  linear <- 0; curved <- 0
  for (i in each) for (j in each) {
    linear <- linear + w[i, j] * (crossprod(slopes[[i]], as.matrix(inverse %*% slopes[[j]])) - p[[i]] %*% phi %*% p[[j]])
    curved <- curved + w[i, j] * crossprod(vx, as.matrix(second(spread, i, j) %*% vx)) / 4
  }
  se <- function(covariance) sqrt(drop(contrast %*% covariance %*% contrast))
  gradient <- sapply(p, function(m) contrast %*% phi %*% m %*% phi %*% contrast)
  c(estimate = drop(contrast %*% beta), model = se(phi),
    kenward_roger = se(phi + 2 * phi %*% (linear - curved) %*% phi), kenward_roger_linear = se(phi + 2 * phi %*% linear %*% phi),
    sandwich = se(phi %*% crossprod(rowsum(vx * drop(y - x %*% beta), subject)) %*% phi),
    df = 2 * se(phi)^4 / drop(gradient %*% w %*% gradient))
}
