# What the comparisons of imputed events share.

our_imputations <- 600

# Holds the scenario "chosen" to a peer's imputations: the ratio and the imputed events within four Monte Carlo
# errors, and Rubin's standard error within 15%. `peer` has a column for each dataset, and the rows
# log_ratio, variance and imputed_events.
agree_with_imputations <- function(run, quantity, peer) {
  mean_of <- rowMeans(peer)
  monte_carlo_error <- apply(peer, 1, sd) * sqrt(1 / ncol(peer) + 1 / our_imputations)
  ratio <- rows(run, quantity, scenario = "chosen")
  events <- sum(rows(run, "imputed_events", scenario = "chosen")$estimate)
  agree("log ratio", log(ratio$estimate), mean_of["log_ratio"], 4, monte_carlo_error["log_ratio"])
  agree("standard error", ratio$se, sqrt(mean_of["variance"] + var(peer["log_ratio", ])), 0.15)
  agree("imputed events", events, mean_of["imputed_events"], 4, monte_carlo_error["imputed_events"])
}
