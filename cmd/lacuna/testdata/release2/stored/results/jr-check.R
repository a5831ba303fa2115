# Redoes an imputed analysis from its datasets, and compares the results with lacuna's. It needs only R's
# standard packages. Run it in the folder of the files, with Rscript; it stops with an error if they differ.
data_file <- "jr.xpt"
estimates_file <- "jr-estimates.xpt"

read <- function(file) foreign::read.xport(file)
d <- read(data_file)
d <- d[d$AVISITN == 4, ]
d$arm <- factor(d$TRTPN) # 0 is control

# One dataset's contrast of an arm with control: its estimate, standard error and degrees of freedom.
analyse <- function(d, treated) {
  fit <- lm(AVAL ~ arm + BASE, d)
  c(coef(summary(fit))[1 + treated, 1:2], fit$df.residual)
}

pool <- function(each) {
  m <- ncol(each)
  # Rubin's rules, with the degrees of freedom of Barnard and Rubin.
  between <- (1 + 1 / m) * var(each[1, ]); total <- mean(each[2, ]^2) + between
  share <- between / total; complete <- each[3, 1]
  observed <- if (is.finite(complete)) (complete + 1) / (complete + 3) * complete * (1 - share) else Inf
  c(mean(each[1, ]), sqrt(total), 1 / (share^2 / (m - 1) + 1 / observed))
}

alternative <- "two.sided"; margin <- 0; tail <- 0.025
p_value <- function(t, df) switch(alternative, two.sided = 2 * pt(-abs(t), df), less = pt(t, df), greater = pt(-t, df))
arms <- c("Drug")
lacuna <- list(c(-3.7385344325437373, 1.9945559737865632, -7.772739118916274, 0.29567025382880274, 0.06837458159080514))
given <- read(estimates_file)

for (treated in seq_along(arms)) {
  each <- unname(sapply(split(d, d[[1]]), analyse, treated))
  pooled <- pool(each)
  r <- c(pooled[1:2], pooled[1] + pooled[2] * qt(c(tail, 1 - tail), pooled[3]), p_value((pooled[1] - margin) / pooled[2], pooled[3]))
  cat("\n", arms[treated], " against control\n", sep = "")
  print(matrix(c(r, lacuna[[treated]]), 2, byrow = TRUE, dimnames = list(c("R", "lacuna"), c("estimate", "se", "lower", "upper", "p"))))
  own <- given[given$TRTPN == treated, ]
  # In standard errors, and for p as it is.
  apart <- c(c(r - lacuna[[treated]]) / c(rep(pooled[2], 4), 1), c(each[1, ] - own$ESTIMATE, each[2, ] - own$STDERR) / pooled[2])
  if (!isTRUE(max(abs(apart)) < 1e-6)) stop("R and lacuna differ by ", max(abs(apart)))
}
cat("\nR agrees with lacuna, in each dataset and pooled.\n")
