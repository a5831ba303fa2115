# The packages that statisticians use for a plan's analyses. Each job is the same work as bench/NAME.toml.
treated <- function(d) transform(d, treated = 1 * (arm == "Active"))

roles <- function(...) rbmi::set_vars(subjid = "id", visit = "visit", outcome = "y", group = "arm", covariates = c(...))
rbmi_impute <- function(method) {
  d <- read("data/visits.csv"); last <- tapply(d$visit * !is.na(d$y), d$id, max); last <- last[last < 4]
  d <- transform(d[order(d$id), ], id = factor(id), visit = factor(visit), arm = factor(arm, c("Placebo", "Active")))
  left <- data.frame(id = names(last), visit = as.character(last + 1), strategy = "JR")
  rbmi::impute(rbmi::draws(d, left, roles("base*visit", "arm*visit"), method, quiet = TRUE), c(Placebo = "Placebo", Active = "Placebo"))
}
rbmi_pool <- function(imputed, ...) rbmi::pool(rbmi::analyse(imputed, vars = roles("base"), visits = "4", ...))

# A job prints nothing if its package is not installed. Loading the package is not timed.
with_package <- function(package, work) function() if (suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) seconds(work)

packages <- list(
  mmrm = with_package("mmrm", {
    d <- transform(reshape(dbp, 7:15, "y", "visit", direction = "long"), visit = factor(visit), id = factor(id))
    fit <- mmrm(y ~ visit * (arm + m0) + sbp + age + male + us(visit | id), d, method = "Kenward-Roger", vcov = "Kenward-Roger-Linear")
    df_1d(fit, 1 * (names(coef(fit)) %in% c("armPlacebo", "visit9:armPlacebo")))
  }),
  jackknife = with_package("rbmi", rbmi_pool(rbmi_impute(method_condmean(type = "jackknife")))),
  grid = with_package("rbmi", {
    imputed <- rbmi_impute(method_approxbayes(n_samples = 100)); template <- delta_template(imputed)
    for (placebo in -5:5) for (active in -5:5)
      rbmi_pool(imputed, delta = transform(template, delta = is_post_ice * ifelse(arm == "Active", active, placebo)))
  }),
  cox = with_package("InformativeCensoring", {
    library(survival)
    d <- transform(treated(read("data/times.csv")), sex = factor(sex), gamma = ifelse(event == 0 & days < 182, 0, NA), planned = 182)
    imputed <- gammaImpute(Surv(days, event) ~ treated + age + strata(sex), d, m = 1000, gamma = "gamma", DCO.time = "planned")
    summary(ImputeStat(imputed, method = "Cox", formula = ~ treated + age + strata(sex)))
  }),
  counts = with_package("dejaVu", {
    d <- transform(treated(read("data/counts.csv")), arm = treated)
    trial <- ImportSim(MakeDejaData(d[c("id", "arm", "age")], arm = "arm", Id = "id"), suppressWarnings(expandEventCount(d$count, d$days)),
                       status = "dropout", study.time = 365, censored.time = d$days)
    summary(Simfit(Impute(Simfit(trial, equal.dispersion = TRUE, covar = ~ age), weighted_j2r(0), 1000), covar = ~ age))
  }),
  chained = with_package("mice", {
    s <- read("data/subjects.csv"); d <- read("data/diary.csv")
    wide <- function(name) with(d[d$param == name, ], cbind(base[visit == 1], matrix(y, ncol = 4, byrow = TRUE)))
    all <- data.frame(region = factor(s$region), age = s$age, pain = wide("pain"), sleep = wide("sleep"))
    sets <- lapply(split(all, s$arm), mice, m = 100, method = "pmm", printFlag = FALSE)
    pool(lapply(1:100, function(i)
      lm(pain.5 ~ arm + pain.1 + region, do.call(rbind, Map(function(set, arm) cbind(complete(set, i), arm), sets, names(sets))))))
  })
)
