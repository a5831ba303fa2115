# Times one peer on one core, and prints its seconds and then any other figures.
# Run from the folder bench: Rscript peers/run.R NAME [FOLDER]
for (file in c("common", "longitudinal", "binary", "survival", "slopes", "mixture", "packages")) source(paste0("peers/", file, ".R"))
read <- function(path) read.csv(path, na.strings = "")
seconds <- function(work) system.time(work)[["elapsed"]]
dbp <- read("../configs/data/simulated-dbp.csv")
folder <- commandArgs(TRUE)[2]

peers <- list(
  # One scenario, in both arms: 1,000 + 4,000 + 10,000 iterations.
  longitudinal = function() seconds(for (arm in split(dbp, dbp$arm))
    longitudinal_arm(as.matrix(arm[6:15]), as.matrix(arm[3:5]), l = 2, d = .3, a = 1.3, cv = .3)),

  # 100 imputations under MAR, by arm, each analysed and pooled.
  refbased = function() {
    loadNamespace("mice")
    seconds({
      sets <- lapply(split(dbp[3:15], dbp$arm), mice::mice, m = 100, method = "norm", printFlag = FALSE)
      mice::pool(lapply(1:100, function(i)
        lm(m24 ~ arm + m0, do.call(rbind, Map(function(s, arm) cbind(mice::complete(s, i), arm), sets, names(sets))))))
    })
  },

  # 5,000 + 40,000 iterations, and the lesser effective size of the difference and the variance.
  binary = function() {
    d <- read("data/response.csv")
    loadNamespace("rjags")
    time <- seconds(fit <- binary_fit(d$response, factor(d$arm), d$centre, 40000))
    c(time, min(coda::effectiveSize(cbind(binary_risk(fit, 2) - binary_risk(fit, 1), fit$variance))))
  },

  # One scenario, in both arms, with 100,000 draws.
  survival = function() {
    d <- read("../configs/data/simulated-onset.csv")
    cuts <- sort(unique(d$month[d$status == "event"]))
    seconds(for (arm in split(d, d$arm))
      survival_arm(survival_counts(arm$month, arm$status == "event", arm$status == "dropout", cuts), 1.2, .5))
  },

  # 40 trials of Wu and Carroll's Table 2, each fitted by all three estimators.
  slopes = function() seconds(for (i in 1:40)
    with(slopes_trial(c(-3.8, -11.3)), try(slopes_fit(sums, arm, followup, event, 1:3, FALSE), TRUE))),

  # The mixed model of the example kidney, with its subjects 14 times over.
  knots = function() {
    d <- read("../configs/data/simulated-egfr.csv")
    d <- do.call(rbind, lapply(1:14, function(copy) transform(d, id = paste(copy, id))))
    d <- transform(d, acute = pmin(years, .25), chronic = pmax(years - .25, 0))
    loadNamespace("nlme")
    seconds(nlme::lme(egfr ~ arm * (acute + chronic) + diabetes, d, ~ acute + chronic | id, method = "ML"))
  },

  # 5,100 sweeps of one arm, and the effective size for each sweep of its mean change.
  mixture = function() {
    d <- read("data/scores.csv")
    all <- as.matrix(d[-(1:2)])
    y <- (all[d$arm == "Control", ] - mean(all, na.rm = TRUE)) / sd(all, na.rm = TRUE)
    time <- seconds(fit <- mixture_fit(y, draws = 1000, thin = 1, burn = 3100))
    c(time, coda::effectiveSize(sapply(1:1000, function(s) diff(mixture_means(fit, s, 0)[c(1, 6)]))) / 1000)
  },

  # Writes transport files of 50 columns, with 100,000 and 1,000,000 rows, and reads the larger.
  transport = function() {
    for (parameters in c(10, 100)) {
      d <- expand.grid(AVISITN = 0:9, PARAMCD = sprintf("P%03d", 1:parameters), id = 1:1000, stringsAsFactors = FALSE)
      d <- transform(d, USUBJID = sprintf("S-%05d", id), TRTP = c("Placebo", "Drug")[1 + id %% 2], AVAL = rnorm(nrow(d)))
      for (j in 1:22) d[paste0(c("N", "C"), j)] <- list(d$AVAL * j, d$TRTP)
      path <- file.path(folder, paste0(parameters, ".xpt"))
      haven::write_xpt(d, path, version = 5, name = "ADQS")
    }
    rm(d); gc()
    seconds({ d <- haven::read_xpt(path); d[d$PARAMCD == "P001", ] })
  }
)

set.seed(1)
cat(c(peers, packages)[[commandArgs(TRUE)[1]]](), "\n")
