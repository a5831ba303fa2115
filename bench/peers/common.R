# What the peers share.

# Log-normal draws with the given mean and coefficient of variation; 0 and Inf stay as they are.
lognormal <- function(n, mean, cv) mean * exp(rnorm(n, -log1p(cv^2) / 2, sqrt(log1p(cv^2))))

run_jags <- function(code, data, monitor, draws, adapt = 1000, burn = 4000, thin = 1, inits = list()) {
  inits <- c(inits, .RNG.name = "base::Mersenne-Twister", .RNG.seed = sample.int(1e8, 1))
  model <- rjags::jags.model(textConnection(code), data, inits, n.adapt = adapt, quiet = TRUE)
  update(model, burn, progress.bar = "none")
  lapply(rjags::jags.samples(model, monitor, draws * thin, thin, progress.bar = "none"), unclass)
}
