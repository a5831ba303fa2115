# Each way of holding the same trial in a data frame must give what lm() gives.
library(lacuna)
caught <- function(code) tryCatch(code, condition = identity)

if (nzchar(Sys.which("lacuna"))) {
  setwd(tempdir())
  set.seed(1)
  d <- data.frame(id = 1:60, arm = c("P", "T"), y0 = rpois(60, 20), age = sample(30:70, 60, TRUE))
  d$y1 <- d$y0 + rpois(60, 5) + round(d$age / 4) - 3 * (d$arm == "T")
  d$y1[1:8] <- NA
  writeLines(c("[ingest.d]", 'path = "absent.csv"', 'endpoint = "repeated"', 'subject = "id"', 'arm = "arm"', 'control = "P"',
               'outcome = ["y0", "y1"]', 'covariates = ["age"]', "[fit.f]", 'data = "d"', 'model = "mmrm"'), "columns.toml")
  want <- coef(lm(y1 ~ arm + y0 + age, d))[["armT"]]
  with_column <- function(name, x) {
    d[[name]] <- x
    run("columns.toml", list(d = d), cache = "columns")
  }
  agrees <- function(name, x) stopifnot(abs(subset(with_column(name, x)$results, primary)$estimate - want) < 1e-9)

  agrees("age", as.difftime(d$age, units = "days"))
  agrees("age", scale(d$age))
  agrees("id", 1e15 + d$id)
  agrees("arm", factor(d$arm, c("T", "P")))
  agrees("unused", poly(d$age, 2))
  agrees("unused", data.frame(a = d$age, b = 2))
  agrees("unused", as.list(d$age))
  agrees("unused", 1 / (d$age - d$age[1]))
  agrees("unused", as.POSIXlt(as.Date("2026-01-01") + d$age))
  if (requireNamespace("bit64", quietly = TRUE)) {
    agrees("y1", bit64::as.integer64(d$y1))
    agrees("id", bit64::as.integer64("9007199254740992000") + d$id)
  }
  if (requireNamespace("haven", quietly = TRUE)) {
    coded <- ifelse(is.na(d$y1), 99, d$y1)
    agrees("y1", haven::labelled_spss(coded, c(Missing = 99), na_values = 99))
    agrees("y1", haven::labelled_spss(coded, na_range = c(90, Inf)))
  }

  for (unusable in list(1 / (d$age - d$age[1]), poly(d$age, 2))) {
    refusal <- caught(with_column("age", unusable))
    stopifnot(inherits(refusal, "lacuna_input_error"), grepl("age (covariates) must be a number", conditionMessage(refusal), fixed = TRUE))
  }

  timed <- transform(d, y0 = as.difftime(y0, units = "weeks"), y1 = as.difftime(y1, units = "days"))
  stopifnot(grepl("y0 in weeks, y1 in days", conditionMessage(caught(run("columns.toml", list(d = timed), cache = "columns")))))

  # A copy that was cut short is written again.
  unlink("columns-inputs", recursive = TRUE)
  agrees("age", d$age)
  copy <- list.files("columns-inputs", recursive = TRUE, full.names = TRUE)
  whole <- file.size(copy)
  writeBin(readBin(copy, "raw", 500), copy)
  agrees("age", d$age)
  stopifnot(length(copy) == 1, file.size(copy) == whole)
} else {
  message("SKIP: the lacuna executable is not on the PATH")
}
