# Every treated subject against every control in its stratum, by a table of the pairs. The higher score wins.
by_pairs <- function(score, treated, stratum) {
  s <- as.data.frame(t(sapply(split(data.frame(score, treated), stratum), function(d) {
    pairs <- sign(outer(d$score[d$treated == 1], d$score[d$treated == 0], "-")); n <- nrow(d); r <- rank(d$score) / (n + 1)
    c(weight = length(pairs) / (n + 1), wins = mean(pairs > 0), losses = mean(pairs < 0),
      variance = (var(rowMeans(pairs)) / nrow(pairs) + var(colMeans(pairs)) / ncol(pairs)) / 4,
      excess = sum(r[d$treated == 1] - .5), null = length(pairs) / n * var(r))
  })))
  w <- proportions(s$weight); wins <- sum(w * s$wins); losses <- sum(w * s$losses); share <- (1 + wins - losses) / 2
  c(odds = share / (1 - share), se = sqrt(sum(w^2 * s$variance)) / (share * (1 - share)), wins = wins, losses = losses,
    z = sum(s$excess) / sqrt(sum(s$null)))
}
