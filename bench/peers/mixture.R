# Linero and Daniels (2015): the working model in JAGS, G-computation under non-future dependence in R.
# The priors are this project's (see docs/statistics/papers.md) and act on the standardised outcome.

mixture_model <- "model {
  for (k in 1:K) {
    stick[k] ~ dbeta(1, concentration)
    remaining[k + 1] <- remaining[k] * (1 - stick[k])
    weight[k] <- ifelse(k < K, stick[k], 1) * remaining[k]
    for (j in 1:J) {
      a[k, j] ~ dnorm(a0[j], a_precision)
      tau[k, j] ~ dgamma(3, 3 * v[j])
      for (m in 1:J) { phi[k, j, m] ~ dnorm(phi0[j, m], phi_precision) }
      zeta[k, j] ~ dnorm(zeta0[j], 1)
      for (m in 1:2) { gamma[k, j, m] ~ dnorm(gamma0[m], 4) }
    }
  }
  remaining[1] <- 1
  for (j in 1:J) {
    a0[j] ~ dnorm(0, 1)
    v[j] ~ dgamma(1, 1)
    zeta0[j] ~ dnorm(-2, 0.25)
    for (m in 1:J) { phi0[j, m] ~ dnorm(0, 1) }
  }
  for (m in 1:2) { gamma0[m] ~ dnorm(0, 1) }
  a_precision ~ dgamma(2, 0.2)
  phi_precision ~ dgamma(2, 0.05)
  for (i in 1:N) {
    class[i] ~ dcat(weight)
    y[i, 1] ~ dnorm(a[class[i], 1], tau[class[i], 1])
    for (j in 2:last[i]) {
      y[i, j] ~ dnorm(a[class[i], j] + inprod(phi[class[i], j, 1:(j - 1)], y[i, 1:(j - 1)]), tau[class[i], j])
    }
    for (j in 1:exposed[i]) {
      leaves[i, j] ~ dbern(ilogit(zeta[class[i], j] + gamma[class[i], j, 1] * y[i, j] +
                                  gamma[class[i], j, 2] * (j > 1) * y[i, max(j - 1, 1)]))
    }
  }
}"

mixture_fit <- function(y, components = 20, concentration = 1, draws = 2000, thin = 10, burn = 4000) {
  J <- ncol(y)
  last <- apply(!is.na(y), 1, function(seen) max(which(seen)))
  data <- list(y = y, N = nrow(y), J = J, K = components, concentration = concentration,
               last = last, exposed = pmin(last, J - 1), leaves = outer(last, 1:J, "==") * 1)
  run_jags(mixture_model, data, c("weight", "a", "tau", "phi", "zeta", "gamma"), draws, burn = burn, thin = thin)
}

# Visit means under draw s. Anyone who would leave at a visit has the next value shifted by xi,
# with probability `informative`; that holds again at every later visit.
mixture_means <- function(post, s, xi, informative = 1, n = 2000) {
  K <- dim(post$a)[1]; J <- dim(post$a)[2]
  y <- matrix(0, n, J)
  belief <- matrix(post$weight[, s, 1], n, K, byrow = TRUE)
  shifted <- 0
  for (j in 1:J) {
    centre <- rep(post$a[, j, s, 1], each = n) + y %*% t(matrix(post$phi[, j, , s, 1], K))
    spread <- 1 / sqrt(post$tau[, j, s, 1])
    class <- max.col(log(belief) - log(rexp(n * K)), "first")
    y[, j] <- rnorm(n, centre[cbind(1:n, class)], spread[class]) + shifted * xi
    belief <- belief * dnorm(y[, j], centre, rep(spread, each = n)) + 1e-300
    stay <- plogis(-rep(post$zeta[, j, s, 1], each = n) - outer(y[, j], post$gamma[, j, 1, s, 1]) -
                     (j > 1) * outer(y[, max(j - 1, 1)], post$gamma[, j, 2, s, 1]))
    shifted <- runif(n) < informative * (1 - rowSums(belief * stay) / rowSums(belief))
    belief <- belief * stay / rowSums(belief * stay)
  }
  colMeans(y)
}
