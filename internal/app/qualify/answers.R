# Writes answers.csv for qualification.toml, without lacuna. Run from this folder: Rscript answers.R
# It needs rjags and mice, and takes about a quarter of an hour. An exact answer has a tolerance near its optimiser's precision.
# A simulated one has a stated share of its standard error, which is at least four Monte Carlo errors of the two sides together.
for (file in c("common", "longitudinal", "binary", "survival", "slopes", "mixture")) source(sprintf("../../../bench/peers/%s.R", file))
for (file in c("mmrm", "imputation", "events", "primary", "chained", "ranks")) source(sprintf("reference/%s.R", file))
example <- function(name) read.csv(sprintf("../../../configs/data/%s.csv", name), na.strings = "")
set.seed(1); answers <- NULL

# labels is the stage, scenario, quantity, arm and time; values are named by their columns.
expect <- function(labels, values, tolerance, source) answers <<- rbind(answers, data.frame(
  stage = labels[1], scenario = labels[2], quantity = labels[3], arm = labels[4], time = labels[5], column = names(values),
  value = signif(unname(values), 9), tolerance = signif(tolerance, 2), source = source))
both <- function(estimate, se) c(estimate = unname(estimate), se = unname(se))
simulated <- function(labels, values, share, source) expect(labels, values[1:2], share * values[[2]], source)
drawn <- function(labels, draws, share, source) simulated(labels, both(mean(draws), sd(draws)), share, source)
ratio <- function(labels, values, share, source) expect(labels, both(exp(values[1]), values[2]), share * values[[2]] * c(exp(values[[1]]), 1), source)

# mmrm and refbased
w <- example("simulated-weight"); u <- w[!duplicated(w$USUBJID), ]; y <- matrix(w$AVAL, ncol = 4, byrow = TRUE)
s <- data.frame(treated = 1 * (u$TRT01P == "Drug"), base = u$BASE, z = u$REGION); missing <- is.na(y[, 4])
long <- data.frame(id = rep(1:400, each = 4), time = 1:4, visit = factor(1:4), s[rep(1:400, each = 4), ], y = w$AVAL)
form <- y ~ visit * (treated + base) + z; seen <- na.omit(long); x <- model.matrix(form, seen)
at52 <- function(stage, scenario) c(stage, scenario, "difference", "Drug", "Week 52")
reml <- function(structure) mmrm_contrast(seen$y, x, seen$id, seen$time, structure, 1 * (colnames(x) %in% c("treated", "visit4:treated")))
fit <- reml("toeph")
expect(at52("fit.mmrm", "MMRM"), both(fit["estimate"], fit["kenward_roger"]), 2e-4, "reference/mmrm.R")
expect(c("fit.mmrm", "MMRM", "degrees_of_freedom", "Drug", "Week 52"), c(estimate = fit[["df"]]), .5, "reference/mmrm.R")
fit <- reml("un")
expect(at52("fit.sandwich", "MMRM"), both(fit["estimate"], fit["sandwich"]), 2e-4, "reference/mmrm.R")

final <- impute_final(s, y, 20000); stopped <- !is.na(u$STOPVIS)
retrieved <- final; for (a in 0:1) retrieved <- impute_from(retrieved, s, s$treated == a & stopped & !missing, s$treated == a & missing)
simulated(at52("fit.imputed", "MAR"), ancova(final, s), .04, "reference/imputation.R")
for (case in list(list("JR", impute_final(s, y, 20000, jump = TRUE)), list("retrieved", retrieved), list("RTB", return_to_baseline(final, s, missing)),
                  list("washout", impute_from(final, s, s$treated == 0 & !missing, s$treated == 1 & missing))))
  simulated(at52("sweep.imputed", case[[1]]), ancova(case[[2]], s), .04, "reference/imputation.R")

responds <- function(y) 1 * (!is.na(y) & y - s$base <= -5 + 1e-9); nri <- responds(y[, 4, drop = FALSE])
simulated(at52("fit.stratified", "MAR"), mantel_haenszel(responds(final), s), .04, "reference/imputation.R")
expect(at52("sweep.stratified", "NRI"), mantel_haenszel(nri, s)[1:2], 1e-8, "reference/imputation.R")
expect(at52("sweep.logistic", "NRI"), standardised(nri, s)[1:2], 1e-6, "reference/imputation.R")

# enumeration and binary
d <- example("trophy-counts"); d <- d[rep(seq_len(nrow(d)), d$subjects), ]; arm <- factor(d$arm, c("Placebo", "Candesartan"))
fisher <- function(events) fisher.test(arm, replace(d$hypertension %in% 1, which(is.na(d$hypertension) & arm != "Placebo")[seq_len(events)], TRUE))$p.value
expect(c("fit.fisher", "no events among the dropouts", "difference", "Candesartan", ""), c(p = fisher(0)), 1e-8, "stats::fisher.test")
expect(c("tipping.fisher", "", "tipping_point", "Candesartan", ""), c(estimate = match(TRUE, sapply(1:98, fisher) >= .05)), 0, "stats::fisher.test")
fit <- binary_fit(d$hypertension, arm, draws = 40000)
drawn(c("sweep.binary", "worse", "difference", "Candesartan", ""), binary_risk(fit, 2, 3, .3) - binary_risk(fit, 1, 1, .3), .06, "JAGS, bench/peers/binary.R")

# cox and counts
d <- with(example("simulated-outcomes"), data.frame(time = days, event = status == "Event", treated = 1 * (arm == "Active"), x = age, z = region, open = status != "Event", planned))
library(survival); fit <- coxph(Surv(time, event) ~ treated + x + strata(z), d)
expect(c("fit.cox", "Cox", "hazard_ratio", "Active", ""), both(exp(coef(fit)[1]), sqrt(vcov(fit)[1, 1])), 1e-6, "survival::coxph")
expect(c("fit.cox", "Cox", "log_rank", "Active", ""), c(estimate = survdiff(Surv(time, event) ~ treated + strata(z), d)$chisq), 1e-6, "survival::survdiff")
ratio(c("sweep.cox", "worse", "hazard_ratio", "Active", ""), cox_imputed(d, 2000, c(1, 3)), .05, "reference/events.R")
d <- with(subset(example("simulated-exacerbations"), arm != "Low dose"), data.frame(y = exacerbations, time = days, treated = 1 * (arm != "Placebo"), x = prior, open = TRUE, planned = 365))
fit <- negative_binomial(d$y, cbind(1, d$treated, d$x), d$time)
expect(c("fit.counts", "ML", "rate_ratio", "High dose", ""), both(exp(fit$theta[2]), sqrt(fit$covariance[2, 2])), 1e-5, "MASS::glm.nb")
ratio(c("sweep.counts", "JR", "rate_ratio", "High dose", ""), counts_imputed(d, 2000, strategy = "JR"), .05, "reference/events.R")

# survival and slopes
d <- example("simulated-onset")
incidence <- function(a, l) with(d[d$arm == a, ], survival_arm(survival_counts(month, status == "event", status == "dropout", 1:4 * 12), l, .5))[, 4]
drawn(c("sweep.survival", "worse", "difference", "Active", "48"), incidence("Active", 2) - incidence("Placebo", 1), .03, "bench/peers/survival.R")
d <- subset(example("simulated-fev"), years <= 3); u <- d[!duplicated(d$id), ]
fit <- slopes_fit(slope_sums(d$id, d$years, d$fev1), 1 + (u$arm != "Control"), u$followup, u$died == 1, 1:3)
for (m in c("UWLE", "GLSE", "PMLE"))
  expect(c("fit.slopes", m, "difference", "Treatment", ""), both(diff(fit[[m]]$slope), sqrt(sum(fit[[m]]$cov * c(1, -1, -1, 1)))), 2e-5, "bench/peers/slopes.R")

# the readers, the jackknife, longitudinal and mixture
d <- read.csv2("data/scores.csv"); y <- as.matrix(d[3:5]); active <- d$arm == "Active"
long <- na.omit(data.frame(id = d$id, active, base = d$y0, time = rep(1:2, each = nrow(d)), y = c(y[, 2:3]))); long$visit <- factor(long$time)
fit <- nlme::gls(y ~ 0 + visit + visit:I(1 * active) + visit:base, long[order(long$id), ], nlme::corSymm(form = ~ time | id), nlme::varIdent(form = ~ 1 | visit))
for (format in c("v5", "v8", "sas", "json", "xlsx", "csv"))
  expect(c(paste0("fit.read-", format), "MMRM", "difference", "Active", "y2"), both(coef(fit)[4], sqrt(vcov(fit)[4, 4])), 1e-4, "nlme::gls")
conditional <- function(keep) {
  own <- subset(long, id %in% d$id[keep]); fit <- nlme::gls(y ~ visit * (active + base), own[order(own$id), ], nlme::corSymm(form = ~ time | id), nlme::varIdent(form = ~ 1 | visit))
  sigma <- nlme::getVarCov(fit, individual = as.character(d$id[keep][complete.cases(y[keep, ])][1]))
  mean <- sapply(1:2, function(k) predict(fit, data.frame(active, base = d$y0, visit = factor(k, 1:2))))
  final <- ifelse(is.na(y[, 3]), mean[, 2] + ifelse(is.na(y[, 2]), 0, sigma[1, 2] / sigma[1, 1] * (y[, 2] - mean[, 1])), y[, 3])
  coef(lm(final ~ active + d$y0, subset = keep))[[2]]
}
n <- nrow(d); without <- sapply(1:n, function(i) conditional((1:n)[-i]))
expect(c("fit.jackknife", "MAR", "difference", "Active", "y2"), both(conditional(1:n), sd(without) * (n - 1) / sqrt(n)), 2e-4, "nlme::gls, without each subject")
course <- function(rows, l) longitudinal_arm(y[rows, ], l = l, d = .3, a = 1.3, cv = .3, draws = 60000)[, 3]
drawn(c("sweep.longitudinal", "worse", "difference", "Active", "y2"), course(active, 2) - course(!active, 0), .05, "JAGS, bench/peers/longitudinal.R")
spread <- sd(y, na.rm = TRUE); fit <- mixture_fit(((y - mean(y, na.rm = TRUE)) / spread)[active, ], draws = 2000, thin = 20)
drawn(c("sweep.mixture", "worse", "change", "Active", "y2"), spread * sapply(1:2000, function(i) diff(mixture_means(fit, i, 4 / spread)[c(1, 3)])), .2, "JAGS, bench/peers/mixture.R")

# simple, and the keys of a primary analysis
set.seed(2); d <- read.csv("data/doses.csv"); y <- as.matrix(d[paste0("y", 0:3)])
d <- transform(d, low = 1 * (arm == "Low"), high = 1 * (arm == "High"), score = c(Placebo = 0, Low = 10, High = 30)[arm])
exact <- function(labels, values, source) expect(labels, values, 1e-6, source)
term <- function(fit, name, covariance = vcov(fit)) both(coef(fit)[name], sqrt(covariance[name, name]))
as_ratio <- function(values) both(exp(values[1]), values[2])
high <- function(stage, scenario) c(stage, scenario, "difference", "High", "y3")
trend <- function(stage, scenario, time = "y3") c(stage, scenario, "trend", "", time)
by_region <- function(stage, scenario, time = "y3") c(stage, paste0(scenario, "; by region"), "interaction", "High", time)

fit <- lm(y3 ~ low + high + y0 + age + sex, d)
exact(high("fit.observed", "observed"), term(fit, "high"), "stats::lm")
exact(trend("fit.observed", "observed"), term(lm(y3 ~ score + y0 + age + sex, d), "score"), "stats::lm")
fit <- lm(y3 ~ (low + high) * region + y0 + age + sex, d)
exact(by_region("fit.observed", "observed"), wald(coef(fit), vcov(fit), "high:", fit$df.residual), "stats::lm")
filled <- list(LOCF = carried(y, function(seen) tail(seen, 1)), BOCF = ifelse(is.na(d$y3), d$y0, d$y3), WOCF = carried(y, max))
for (rule in names(filled))
  exact(high("sweep.observed", rule), term(lm(filled[[rule]] ~ low + high + y0 + age + sex, d), "high"), "stats::lm")
planned <- with(d, ifelse(is.na(y3), pmin(pmax(filled$LOCF + 2 * high, y0 - 4), y0 + 3), y3))
fit <- lm(planned ~ I(arm == "Placebo") + high + y0, d)
exact(high("fit.planned", "planned"), term(fit, "high", sandwich_of(model.matrix(fit), 1, resid(fit))), "reference/primary.R")
long <- na.omit(data.frame(d[c("id", "score", "y0", "age", "sex")], time = rep(1:3, each = nrow(d)), y = c(y[, -1]), row.names = NULL))
long <- transform(long[order(long$id), ], visit = factor(time))
fit <- nlme::gls(y ~ 0 + visit + visit:score + visit:y0 + age + sex, long, nlme::corSymm(form = ~ time | id), nlme::varIdent(form = ~ 1 | visit))
expect(trend("fit.mmrm-trend", "MMRM"), term(fit, "visit3:score"), 1e-5, "nlme::gls")

d$responds <- 1 * (!is.na(d$y3) & d$y3 - d$y0 <= -3 + 1e-9)
pair <- transform(subset(d, arm != "Low"), treated = high, z = sex)
exact(high("fit.cmh", "NRI"), c(p = with(pair, mantelhaen.test(treated, responds, z, correct = FALSE))$p.value), "stats::mantelhaen.test")
exact(high("fit.cmh", "NRI"), mantel_haenszel(pair$responds, pair)[1:2], "reference/imputation.R")
exact(trend("fit.cmh", "NRI"), c(estimate = coef(lm(responds ~ score + sex, d))[["score"]], p = with(d, mantel_trend(responds, score, sex))), "reference/primary.R")
each <- sapply(split(pair, pair$region), function(own) mantel_haenszel(own$responds, own))
q <- sum((each[1, ] - weighted.mean(each[1, ], 1 / each[2, ]^2))^2 / each[2, ]^2)
exact(by_region("fit.cmh", "NRI"), c(estimate = q / 2, p = pchisq(q, 2, lower.tail = FALSE)), "reference/primary.R")
z <- function(difference) miettinen_nurminen(pair$responds, pair, difference)
limit <- function(p) uniroot(function(difference) z(difference) - qnorm(p), c(-.6, .6), tol = 1e-12)$root
exact(high("fit.score-interval", "NRI"), c(lower = limit(.975), upper = limit(.025), p = 2 * pnorm(-abs(z(.05)))), "reference/primary.R")
logistic <- function(form) glm(form, binomial, d, control = list(epsilon = 1e-14))
rao <- anova(logistic(responds ~ low + y0 + age + sex), logistic(responds ~ low + high + y0 + age + sex), test = "Rao")
exact(high("fit.logistic-score", "NRI"), c(p = rao[2, "Pr(>Chi)"]), "stats::glm")
exact(trend("fit.logistic-score", "NRI"), as_ratio(term(logistic(responds ~ score + y0 + age + sex), "score")), "stats::glm")
fit <- logistic(responds ~ (low + high) * region + y0 + age + sex)
exact(by_region("fit.logistic-score", "NRI"), wald(coef(fit), vcov(fit), "high:"), "stats::glm")

hazards <- function(stage) c(stage, "Cox", "hazard_ratio", "High", "")
exact(hazards("fit.log-rank"), c(p = pchisq(survdiff(Surv(days, event) ~ high + strata(sex), pair)$chisq, 1, lower.tail = FALSE)), "survival::survdiff")
exact(hazards("fit.log-rank"), as_ratio(term(coxph(Surv(days, event) ~ low + high + age + strata(sex), d, robust = TRUE), "high")), "survival::coxph")
without <- coef(coxph(Surv(days, event) ~ low + age, d))
rao <- coxph(Surv(days, event) ~ low + age + high, d, init = c(without, 0), iter.max = 0)$score
exact(hazards("fit.cox-score"), c(p = pchisq(rao, 1, lower.tail = FALSE)), "survival::coxph")
exact(trend("fit.cox-score", "Cox", ""), as_ratio(term(coxph(Surv(days, event) ~ score + age, d), "score")), "survival::coxph")
fit <- coxph(Surv(days, event) ~ (low + high) * region + age, d)
exact(by_region("fit.cox-score", "Cox", ""), wald(coef(fit), vcov(fit), "high:"), "survival::coxph")

# Covariates are centred, so that the intercept is the log rate at their means.
d <- transform(d, age = (age - mean(age)) / 10, male = (sex == "M") - mean(sex == "M"))
rates <- function(form) {
  x <- model.matrix(form, d); fit <- negative_binomial(d$attacks, x, d$followed); j <- seq_len(ncol(x))
  list(coefficients = setNames(fit$theta[j], colnames(x)), covariance = `dimnames<-`(fit$covariance[j, j], dimnames(x)[c(2, 2)]),
       x = x, size = exp(fit$theta[-j]))
}
fit <- rates(~ low + high + age + male); rate <- 360 * exp(cumsum(coef(fit)[c(1, 3)])); gradient <- c(diff(rate), 0, rate[2], 0, 0)
expect(c("fit.rates", "ML", "rate_difference", "High", ""), both(diff(rate), sqrt(drop(gradient %*% fit$covariance %*% gradient))), 1e-5, "MASS::glm.nb")
fit <- rates(~ I(score / 10) + age + male)
expect(trend("fit.rates", "ML", ""), as_ratio(term(fit, "I(score/10)", fit$covariance) / 10), 1e-5, "MASS::glm.nb")
fit <- rates(~ (low + high) * region + age + male)
expect(by_region("fit.rates", "ML", ""), wald(coef(fit), fit$covariance, "high:"), 1e-5, "MASS::glm.nb")
fit <- rates(~ low + high); mu <- d$followed * exp(drop(fit$x %*% coef(fit))); spread <- 1 + mu / fit$size
expect(c("fit.rates-sandwich", "ML", "rate_ratio", "High", ""),
       as_ratio(term(fit, "high", sandwich_of(fit$x, mu / spread, (d$attacks - mu) / spread))), 1e-5, "reference/primary.R")

w <- example("simulated-weight"); u <- w[!duplicated(w$USUBJID), ]; y <- matrix(w$AVAL, ncol = 4, byrow = TRUE)
s <- data.frame(treated = 1 * (u$TRT01P == "Drug"), base = u$BASE, z = u$REGION); missing <- is.na(y[, 4])
final <- impute_final(s, y, 20000, jump = TRUE)
final[missing, ] <- pmin(pmax(final[missing, ], s$base[missing] - 6), s$base[missing] + 1)
simulated(at52("fit.bounded", "JR"), ancova(final, s), .04, "reference/imputation.R")
stop <- match(u$STOPVIS, unique(w$AVISIT), nomatch = 5); values <- cbind(s$base, y)
s$at <- sapply(1:400, function(i) max(which(!is.na(values[i, 1:min(stop[i], 4)]))))
s <- transform(s, last = values[cbind(1:400, at)], final = y[, 4], stopped = stop < 5)
from_donors <- function(s) {
  for (arm in 0:1) {
    takers <- s$treated == arm & is.na(s$final)
    s$final[takers] <- predict(lm(final ~ last + at, s[s$treated == arm & s$stopped, ]), s[takers, ])
  }
  coef(lm(final ~ treated + base + z, s))[[2]]
}
without <- sapply(1:400, function(i) from_donors(s[-i, ]))
exact(at52("fit.donors", "retrieved"), both(from_donors(s), sd(without) * 399 / sqrt(400)), "stats::lm, without each subject")

# chained. Each side has m datasets, so the estimates differ by sqrt(2 B / m), and the standard errors by less.
set.seed(3); d <- read.csv("data/grades.csv"); m <- 4000
s <- data.frame(treated = 1 * (d$arm == "Active"), base = d$p0, z = d$z)
chained <- function(stage, scenario, time, values, source)
  expect(c(stage, scenario, "difference", "Active", time), values[1:2], 4 * sqrt(2 * values[["between"]] / m), source)
x <- cbind(d$p0, d$z == "Y", d$marker); y <- cbind(d$p1, d$p2)
pain <- function(step, ..., columns = 1:3) ancova(sequential(x[, columns, drop = FALSE], y, s$treated, list(step, step), m, ...)[, 2, ], s)
chained("fit.regressed", "MAR", "p2", pain(by_regression), "mice::mice.impute.norm")
chained("sweep.regressed", "CR", "p2", pain(by_regression, copy = TRUE), "mice::mice.impute.norm")
chained("sweep.regressed", "carried", "p2", pain(by_regression, shifts = c(2, 2)), "mice::mice.impute.norm")
chained("fit.matched", "MAR", "p2", pain(by_matching(3), pooled = TRUE, columns = 1:2), "mice::mice.impute.pmm")

x <- cbind(d$g0, x); y <- as.matrix(d[c("g1", "p1", "g2", "p2")]); ordinal <- by_ordinal()
remits <- function(grade, pain) 1 * (!is.na(grade) & grade <= 1 & (pain <= 11.05 | grade + pain - d$g0 - d$p0 <= -3.05))
remission <- function(...) {
  all <- sequential(x, y, s$treated, list(ordinal, by_regression, ordinal, by_regression), m, ...)
  mantel_haenszel(remits(all[, 3, ], all[, 4, ]), s)
}
chained("fit.graded", "MAR", "g2", remission(), "reference/chained.R")
chained("sweep.graded", "better", "g2", remission(shifts = c(-3, 0, -3, 0)), "reference/chained.R")
exact(c("sweep.graded", "NRI", "difference", "Active", "g2"), mantel_haenszel(remits(d$g2, d$p2), s)[1:2], "reference/imputation.R")

# Proportional odds and ranks, of the observed values.
d <- transform(na.omit(read.csv("data/grades.csv")), treated = 1 * (arm == "Active"), change = round(p2 - p0, 1))
fit <- MASS::polr(factor(g2) ~ treated + g0 + z, d, Hess = TRUE, control = list(reltol = 1e-15))
expect(c("fit.shift", "observed", "odds_ratio", "Active", "g2"), both(exp(coef(fit)[1]), sqrt(vcov(fit)[1, 1])), 1e-5, "MASS::polr")
ranked <- function(quantity, values, source = "reference/ranks.R") exact(c("fit.ranks", "observed", quantity, "Active", "p2"), values, source)
pairs <- by_pairs(-d$change, d$treated, d$z)
ranked("win_odds", both(pairs["odds"], pairs["se"]))
ranked("wins", c(estimate = pairs[["wins"]]))
ranked("win_ratio", c(estimate = pairs[["wins"]] / pairs[["losses"]]))
ranked("van_elteren", c(estimate = pairs[["z"]]))
ranked("hodges_lehmann", c(estimate = with(d, median(outer(change[treated == 1], change[treated == 0], "-")))), "stats::median")

# Adjusted p-values.
for (procedure in c("holm", "hochberg")) {
  adjusted <- p.adjust(c(A = .02, B = .04, C = .001, D = .03), procedure)
  for (claim in names(adjusted)) {
    exact(c(paste0("testing.", procedure), claim, "adjusted_p", "", ""), c(estimate = adjusted[[claim]]), "stats::p.adjust")
  }
}

# Recurrent events, competing events, retrieved dropouts, and slopes with a knot.
set.seed(35)
for (file in c("common/trials", "common/verdicts", "common/analyses", "common/recurrent", "comparisons/knots")) {
  source(sprintf("../../../tools/differential/%s.R", file))
}
in_arms <- function(d) transform(d, arm = factor(arm, c("Placebo", "Drug")))
d <- transform(in_arms(example("simulated-heart")), time = days, at = day, event = 1 * (admitted == "Y"))
fit <- lwyy(spells(d), c("age", "diabetes"), "diabetes")
expect(c("fit.lwyy", "LWYY", "rate_ratio", "Drug", ""), both(exp(fit$estimate), sqrt(fit$variance)), 1e-6, "survival::coxph")

d <- transform(in_arms(example("simulated-heart-first")), event = status == "Admitted", died = status == "Died")
fit <- coxph(Surv(days, event) ~ arm, d)
expect(c("fit.competing", "Cox", "hazard_ratio", "Drug", ""), both(exp(coef(fit)), sqrt(vcov(fit))), 1e-6, "survival::coxph")
curves <- summary(survfit(Surv(days, factor(event + 2 * died)) ~ arm, d), times = 700)
for (labels in list(c("fit.competing", "Cox"), c("fit.incidence", "Aalen-Johansen"))) {
  expect(c(labels, "incidence", "Drug", "700"), both(curves$pstate[2, 2], curves$std.err[2, 2]), 1e-8, "survival::survfit")
}
ratio(c("sweep.competing", "retrieved", "hazard_ratio", "Drug", ""), cox_retrieved(d, 730, 2000), .05, "reference/events.R")

d <- transform(in_arms(example("simulated-egfr")), y = egfr, end = 12 * end, left = failure == "Y")
z <- pieces_of(12 * d$years, 3)
x <- cbind((d$arm == "Placebo") * z, (d$arm == "Drug") * z, d$diabetes == "Y")
fit <- nlme::lme(y ~ 0 + x, list(y = d$y, x = x, z = z, id = d$id), ~ 0 + z | id, method = "ML")
total <- function(theta, covariance) {
  weights <- c(0, -1, -11, 0, 1, 11) / 12
  both(sum(weights * theta[1:6]), sqrt(weights %*% covariance[1:6, 1:6] %*% weights))
}
expect(c("fit.knots", "GLSE", "difference", "Drug", "0 to 3"), total(nlme::fixef(fit), fit$varFix), 1e-4, "nlme::lme")
best <- probit_fit(d, x, z, fit)
expect(c("fit.knots", "PMLE", "difference", "Drug", "0 to 3"), total(best$theta, best$covariance), 1e-4, "tools/differential/comparisons/knots.R")

write.csv(answers, "answers.csv", row.names = FALSE)
