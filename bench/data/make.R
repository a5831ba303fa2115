# Writes the benchmarks' made-up data. Run from this folder: Rscript make.R
save <- function(data, name) write.csv(data, name, row.names = FALSE, quote = FALSE, na = "")
set.seed(1)

# A response in 172 subjects of 17 centres, a quarter of whom drop out.
d <- data.frame(id = 1:172, arm = c("Control", "Treatment"), centre = sample(17, 172, TRUE))
d$response <- rbinom(172, 1, plogis(-1 + .7 * (d$arm == "Treatment") + rnorm(17, 0, 1.1)[d$centre]))
d$response[runif(172) < .25] <- NA
save(d, "response.csv")

# Six scores in three arms of 50, from two classes, with heavy dropout.
d <- data.frame(id = 1:150, arm = c("Control", "Low", "High"))
volatile <- runif(150) < .4; y <- matrix(rnorm(150, 55, 11), 150, 6, dimnames = list(NULL, paste0("y", 0:5)))
for (k in 2:6) {
  y[, k] <- 10 + .8 * y[, k - 1] - 2 * (d$arm != "Control") + rnorm(150, 0, ifelse(volatile, 11, 4))
  y[which(runif(150) < plogis(-1.9 + .05 * (y[, k - 1] - 55))), k] <- NA
}
save(cbind(d, round(y)), "scores.csv")
