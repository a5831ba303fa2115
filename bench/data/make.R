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

# The sizes of the trials on which the R packages are usually shown: visits.csv, times.csv and counts.csv.
set.seed(21); n <- 172; arm <- rep(c("Placebo", "Active"), c(88, 84)); base <- round(rnorm(n, 18, 5.5))
y <- round(base + rnorm(n, 0, 3.5) + t(apply(matrix(rnorm(4 * n, -1.3, 2.8), n), 1, cumsum)) - outer(arm == "Active", 1:4 * .7))
y[col(y) > sample(1:4, n, TRUE, c(.08, .06, .11, .75))] <- NA
write.csv(data.frame(id = 1:n, arm, base, visit = rep(1:4, each = n), y = c(y)), "visits.csv", row.names = FALSE, quote = FALSE, na = "")
n <- 170; arm <- rep(c("Placebo", "Active"), c(86, 84))
event <- ceiling(rexp(n, ifelse(arm == "Active", .014, .003))); left <- ceiling(rexp(n, .003)); days <- pmin(event, left, 182)
write.csv(data.frame(id = 1:n, arm, age = round(rnorm(n, 75, 8)), sex = sample(c("F", "M"), n, TRUE), days, event = 1 * (event == days)), "times.csv", row.names = FALSE, quote = FALSE)
n <- 128; arm <- rep(c("Placebo", "Active"), c(65, 63)); days <- pmin(365, sample(200:400, n, TRUE))
write.csv(data.frame(id = 1:n, arm, age = round(rgamma(n, 2.2, .15)), days, count = rnbinom(n, 1.1, mu = days / 365 * ifelse(arm == "Active", .4, 1.1))), "counts.csv", row.names = FALSE, quote = FALSE)

# Pain and sleep at four visits in three arms of 200, a quarter of whom drop out: subjects.csv and diary.csv.
set.seed(32); n <- 600
s <- data.frame(id = 1:n, arm = rep(c("Placebo", "Low", "High"), each = 200), region = sample(c("Americas", "Asia", "Europe"), n, TRUE), age = round(rnorm(n, 55, 12)))
course <- function() rnorm(n, 0, 8) + t(apply(matrix(rnorm(5 * n, 0, 6), n), 1, cumsum))
pain <- 60 + .1 * (s$age - 55) + course() - outer(rep(2:4, each = 200), 0:4 * .7); sleep <- 10 + .5 * pain + course()
for (k in 2:5) pain[which(runif(n) < plogis(-2.7 + .04 * (pain[, k - 1] - 55))), k:5] <- NA
sleep[is.na(pain)] <- NA
long <- function(param, y) data.frame(id = rep(1:n, each = 4), param, visit = 1:4, base = rep(round(y[, 1], 1), each = 4), y = round(c(t(y[, -1])), 1))
save(s, "subjects.csv"); save(rbind(long("pain", pain), long("sleep", sleep)), "diary.csv")
