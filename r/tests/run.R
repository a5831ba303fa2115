library(lacuna)
caught <- function(code) tryCatch(code, condition = identity)
executable <- options(lacuna.executable = "no-such-program")
stopifnot(inherits(caught(run("p.toml")), "lacuna_error"))
options(executable)

if (nzchar(Sys.which("lacuna"))) {
  setwd(tempdir())
  set.seed(1)
  arm <- "=New $(drug) \"1\""
  d <- data.frame(id = 1:60, arm = factor(c("Placebo", arm)), y0 = rnorm(60), y1 = rnorm(60), seen = as.Date("2026-01-01") + 1:60)
  d$y1[1:9] <- NA
  writeLines(c("[ingest.d]", 'path = "absent.xpt"', 'endpoint = "repeated"', 'subject = "id"', 'arm = "arm"', 'control = "Placebo"', 'outcome = ["y0", "y1"]',
               "[fit.f]", 'data = "d"', 'model = "mmrm"', "[report.appendix]"), "my trial.toml")
  r <- run("my trial.toml", list(d = d))
  primary <- subset(r$results, primary)
  want <- coef(summary(lm(y1 ~ relevel(arm, "Placebo") + y0, d)))[2, ]
  stopifnot(primary$arm == arm, abs(primary$estimate - want[1]) < 1e-12, abs(primary$se - want[2]) < 1e-6, file.exists(r$files["appendix.pdf"]),
            any(grepl("By MMRM", r$findings$text)), system2("lacuna", c("verify", "--rerun", shQuote(r$folder)), stdout = FALSE, stderr = FALSE) == 0)
  print(r)

  stopifnot(inherits(caught(run("my trial.toml", list(d = na.omit(d)))), "lacuna_warning"))
  wrong <- caught(run("my trial.toml", list(d = d[-2])))
  stopifnot(inherits(wrong, "lacuna_input_error"), grepl("arm", conditionMessage(wrong)))
  stopifnot(inherits(caught(run("my trial.toml", list(typo = d))), "lacuna_input_error"), inherits(caught(run("my trial.toml", args = "--nonsense")), "lacuna_error"))
} else {
  message("SKIP: the lacuna executable is not on the PATH")
}
