# What the comparisons of imputed events share.

our_imputations <- 600

# Holds the scenario "chosen" to a peer's imputations: the ratio and the imputed events within four Monte Carlo
# errors, and Rubin's standard error within 15%. `impute_peer(m)` returns a column for each of m datasets, and the rows
# log_ratio, variance and imputed_events; or NULL if the peer fails.
#
# A few dozen skewed draws stray that far once in some hundred trials. So where the first look is over three errors
# off, the verdict comes from ten times as many fresh ones, which hold lacuna more tightly.
agree_with_imputations <- function(run, quantity, impute_peer, m) {
  ratio <- rows(run, quantity, scenario = "chosen")
  events <- sum(rows(run, "imputed_events", scenario = "chosen")$estimate)
  ours <- c(log_ratio = log(ratio$estimate), imputed_events = events)
  error_of <- function(peer) apply(peer, 1, sd) * sqrt(1 / ncol(peer) + 1 / our_imputations)
  gaps <- function(peer) abs(ours - rowMeans(peer)[names(ours)]) / error_of(peer)[names(ours)]

  peer <- impute_peer(m)
  if (!is.null(peer) && any(gaps(peer) > 3, na.rm = TRUE)) {
    peer <- impute_peer(10 * m)
  }
  if (is.null(peer)) {
    return(note("the peer fails", trial$r_error))
  }
  mean_of <- rowMeans(peer)
  agree("log ratio", ours["log_ratio"], mean_of["log_ratio"], 4, error_of(peer)["log_ratio"])
  agree("standard error", ratio$se, sqrt(mean_of["variance"] + var(peer["log_ratio", ])), 0.15)
  agree("imputed events", events, mean_of["imputed_events"], 4, error_of(peer)["imputed_events"])
}
