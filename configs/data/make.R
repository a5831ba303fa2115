# Writes the examples' made-up data. Run from this folder: Rscript make.R (it needs haven).
# None of it is from a real trial. trophy-counts.csv is not made here: it is rebuilt from the
# totals and rates that Kaciroti et al. (2009) print.
save <- function(data, name) write.csv(data, name, row.names = FALSE, quote = FALSE, na = "")

# simulated-dbp.csv: blood pressure, with TROPHY's size, visits and dropout rates.
set.seed(1)
arm <- rep(c("Placebo", "Active"), c(381, 391)); n <- length(arm); active <- arm == "Active"
x <- data.frame(sbp = round(rnorm(n, 134, 4.4)), age = round(rnorm(n, 48, 8)), male = rbinom(n, 1, .6))
y <- matrix(round(qnorm(runif(n, 0, pnorm(91, 85.6, 4.6)), 85.6, 4.6)), n, 10)
colnames(y) <- paste0("m", c(0, 1, seq(3, 24, 3)))
level <- .5 * (y[, 1] - 85) + .15 * (x$sbp - 134) - .05 * (x$age - 48) + rnorm(n, 0, 3.5)
last <- rep(10, n); noise <- 0
for (k in 2:10) {
  last[last == 10 & runif(n) < plogis(ifelse(active, -3.5, -2.8) + .1 * (y[, k - 1] - 83))] <- k - 1
  noise <- .3 * noise + rnorm(n, 0, 5)
  y[, k] <- round(ifelse(active, 78.6, 83.6) + level + noise)
}
y[col(y) > last | (col(y) > 1 & col(y) < last & runif(length(y)) < .01)] <- NA
save(data.frame(id = 1:n, arm, x, y), "simulated-dbp.csv")

# simulated-onset.csv: months to hypertension over 18 visits, at the same size.
set.seed(2)
months <- c(1, seq(3, 24, 3), 25, seq(27, 48, 3))
risk <- rbind(rep(.05, 18), rep(c(.014, .075, .05), c(9, 3, 6)))
event <- sapply(1 + active, function(g) match(TRUE, c(runif(18) < risk[g, ], TRUE)))
leaves <- 1 + rgeom(n, .025)
seen <- event < leaves & event <= 18
save(data.frame(id = 1:n, arm, month = ifelse(seen, months[pmin(event, 18)], c(0, months)[pmin(leaves, 19)]),
                status = ifelse(seen, "event", ifelse(leaves > 18, "completed", ifelse(runif(n) < .85, "dropout", "site closed")))),
     "simulated-onset.csv")

# simulated-fev.csv: lung function with staggered entry, censored by death as in Wu and Carroll.
set.seed(3)
n <- 300; arm <- rep(c("Control", "Treatment"), each = n / 2)
b <- cbind(rnorm(n, .96, .3), rnorm(n, ifelse(arm == "Control", -.09, -.05), .091))
years <- rowSums(outer(rnorm(n) + c(b %*% c(2.5, 8)), qnorm(1 - .88^(1:3)) + 2.5 * .96 - 8 * .09, ">"))
death <- ifelse(years < 3, years + runif(n), Inf); closes <- pmin(3, runif(n, 2, 6))
followup <- round(pmin(death, closes), 2)
visits <- do.call(rbind, lapply(1:n, function(i) {
  t <- round(c(0, pmin(3, seq(.5, 3, .5) + runif(6, -.08, .08))), 2); t <- t[t <= followup[i]]
  data.frame(id = i, arm = arm[i], years = t, fev1 = round(b[i, 1] + b[i, 2] * t + rnorm(length(t), 0, .1), 2),
             followup = followup[i], died = as.integer(death[i] <= closes[i]))
}))
save(visits, "simulated-fev.csv")

# simulated-panss.csv: a symptom score with stable and erratic subjects, three arms, dropout by cause.
set.seed(4)
arm <- rep(c("Placebo", "Test drug", "Active control"), c(78, 81, 45)); n <- length(arm)
erratic <- runif(n) < .3; gain <- c(Placebo = 1, `Test drug` = 1.5, `Active control` = 3)[arm] + 2.5 * erratic
y <- matrix(round(rnorm(n, 92, 11)), n, 6, dimnames = list(NULL, c("base", "day4", paste0("week", 1:4)))); last <- rep(6, n)
for (k in 2:6) {
  last[last == 6 & runif(n) < plogis(-3.1 + .9 * erratic + .04 * (y[, k - 1] - 88))] <- k - 1
  y[, k] <- round(88 + .9 * (y[, k - 1] - 88) - gain + rnorm(n, 0, ifelse(erratic, 12, 4.5)))
}
y[col(y) > last] <- NA
reason <- ifelse(last == 6, NA, ifelse(runif(n) < ifelse(arm == "Active control", .4, .85), "Lack of efficacy", "Protocol violation"))
save(data.frame(id = 1:n, arm, y, reason), "simulated-panss.csv")

# adsl.xpt and adqs.xpt: a depression trial as ADaM, with two parameters, LOCF rows, screen
# failures, and randomised subjects who have no visit after baseline.
set.seed(5)
n <- 206; weeks <- c(0, 2, 4, 8, 12)
adsl <- data.frame(USUBJID = sprintf("EX-%03d", 1:n), TRT01P = c(rep(c("Placebo", "Examplazole"), 100), rep("", 6)),
                   AGE = round(rnorm(n, 45, 11)), SEX = sample(c("F", "M"), n, TRUE), ITTFL = rep(c("Y", "N"), c(200, 6)))
treated <- adsl$TRT01P == "Examplazole"; level <- rnorm(n, 0, 4); last <- rep(5, n)
y <- matrix(round(24 + level / 2 + rnorm(n, 0, 3)), n, 5)
for (k in 2:5) {
  last[last == 5 & runif(n) < plogis(-2.7 + .1 * (y[, k - 1] - 20))] <- k - 1
  y[, k] <- pmax(0, round(24 - (7 + 3 * treated) * (1 - .55^(k - 1)) + .3 * (y[, 1] - 24) + level + rnorm(n, 0, 3.5)))
}
adsl$DCREASCD <- ifelse(last == 5, "", sample(c("Adverse Event", "Lack of Efficacy", "Moved Away"), n, TRUE, c(.35, .45, .2)))
rows <- expand.grid(k = 1:5, i = 1:200); carried <- rows$k > last[rows$i]
score <- with(rows, data.frame(USUBJID = adsl$USUBJID[i], TRTP = adsl$TRT01P[i], ITTFL = "Y", PARAMCD = "HAMD17",
                               AVISIT = ifelse(k == 1, "Baseline", paste("Week", weeks[k])), AVISITN = weeks[k],
                               AVAL = y[cbind(i, pmin(k, last[i]))], BASE = y[i, 1], DTYPE = ifelse(carried, "LOCF", "")))
severity <- transform(score[!carried, ], PARAMCD = "CGIS", AVAL = pmin(7, 1 + AVAL %/% 6), BASE = pmin(7, 1 + BASE %/% 6))
labels <- c(USUBJID = "Unique Subject Identifier", TRT01P = "Planned Treatment for Period 01", TRTP = "Planned Treatment",
            AGE = "Age", SEX = "Sex", ITTFL = "Intent-To-Treat Population Flag", DCREASCD = "Reason for Discontinuation",
            PARAMCD = "Parameter Code", AVISIT = "Analysis Visit", AVISITN = "Analysis Visit (N)", AVAL = "Analysis Value",
            BASE = "Baseline Value", DTYPE = "Derivation Type")
transport <- function(data, name) {
  for (column in names(data)) attr(data[[column]], "label") <- labels[[column]]
  haven::write_xpt(data, paste0(name, ".xpt"), version = 5, name = toupper(name), label = "Made-up data")
}
transport(adsl, "adsl")
transport(rbind(score, severity), "adqs")

# simulated-weight.csv: many subjects are still weighed after stopping treatment. STOPVIS and RESCVIS name
# the first visit after stopping, and after rescue medication.
set.seed(11); weeks <- paste("Week", c(12, 26, 40, 52))
save(do.call(rbind, lapply(1:400, function(i) {
  drug <- i > 200; base <- round(rnorm(1, 104, 15), 1); region <- sample(c("Asia", "Europe", "Americas"), 1)
  own <- -c(1, 1.6, 2, 2.2) - .03 * (base - 104) + (region == "Asia") + rnorm(1, 0, 3) + cumsum(rnorm(4, 0, 2.2))
  benefit <- drug * -3.2 * c(.5, .8, .95, 1)
  first <- function(chance) match(TRUE, runif(4) < chance, 5)
  stop <- first(plogis(-2.4 + .4 * drug + .1 * c(0, head(own + benefit, -1)))); rescue <- first(c(0, .03, .03, .03))
  change <- own + benefit * ifelse(1:4 >= stop, .25, 1) - 3 * (1:4 >= rescue)
  leaves <- min(if (runif(1) < .55) 5 else stop + rbinom(1, 1, .3), first(rep(.01, 4)))
  data.frame(USUBJID = sprintf("W%03d", i), TRT01P = if (drug) "Drug" else "Placebo", REGION = region, BASE = base,
             STOPVIS = weeks[stop], RESCVIS = weeks[rescue], AVISIT = weeks, AVAL = ifelse(1:4 < leaves, round(base + change, 1), NA))
})), "simulated-weight.csv")

# simulated-outcomes.csv: days to a cardiovascular event, with staggered entry, so that each subject has a planned end.
set.seed(12); n <- 1200
d <- data.frame(id = 1:n, arm = rep(c("Placebo", "Active"), each = n / 2), age = round(rnorm(n, 66, 8)),
                region = sample(c("Asia", "Europe", "Americas"), n, TRUE), planned = sample(730:1095, n, TRUE))
event <- ceiling(rexp(n, 4e-4 * exp(-.4 * (d$arm == "Active") + .03 * (d$age - 66) + .3 * (d$region == "Americas"))))
left <- ceiling(rexp(n, ifelse(d$arm == "Active", 2.2e-4, 1.6e-4)))
d$days <- pmin(event, left, d$planned)
d$status <- ifelse(event == d$days, "Event", ifelse(left == d$days, sample(c("Adverse event", "Withdrew consent"), n, TRUE), "Completed"))
save(d, "simulated-outcomes.csv")

# simulated-exacerbations.csv: a count and a time for each subject of a one-year trial of two doses.
set.seed(13); n <- 600
d <- data.frame(id = 1:n, arm = rep(c("Placebo", "Low dose", "High dose"), each = n / 3), prior = 1 + rpois(n, 1), days = pmin(365, ceiling(rexp(n, 7e-4))))
d$exacerbations <- rnbinom(n, 1.6, mu = d$days / 365 * 1.4 * rep(c(1, .75, .6), each = n / 3) * exp(.2 * (d$prior - 2)))
save(d, "simulated-exacerbations.csv")

# simulated-doses.csv: a cognitive score, on which lower is better, with placebo and two doses.
set.seed(31)
arm <- rep(c("Placebo", "50 mg", "100 mg"), each = 90); n <- length(arm); dose <- rep(c(0, 50, 100), each = 90)
level <- rnorm(n, 0, 3.5); last <- rep(4, n)
y <- matrix(round(rnorm(n, 26, 6)), n, 4, dimnames = list(NULL, c("base", paste0("week", c(8, 16, 24)))))
for (k in 2:4) {
  last[last == 4 & runif(n) < plogis(-3 + dose / 120 + .08 * (y[, k - 1] - y[, 1]))] <- k - 1
  y[, k] <- pmax(0, round(y[, 1] + (k - 1) * (1 - dose / 90) + level + rnorm(n, 0, 3)))
}
y[col(y) > last] <- NA
save(data.frame(id = 1:n, arm, sex = sample(c("F", "M"), n, TRUE), region = sample(c("East", "North", "West"), n, TRUE), y),
     "simulated-doses.csv")

# simulated-colitis.csv: three subscores from 0 to 3 and a biomarker, in ADaM's long form. Subjects leave when the
# biomarker is high. A few miss a visit or an endoscopy, and a few lack their weight.
set.seed(32); n <- 260
arm <- rep(c("Placebo", "Drug"), each = n / 2); weight <- round(rnorm(n, 74, 13)); prior <- sample(c("N", "Y"), n, TRUE)
activity <- matrix(rnorm(n, 1.6, .5), n, 4); last <- rep(4, n); marker <- activity
for (k in 1:4) {
  if (k > 1) {
    last[last == 4 & runif(n) < plogis(-3.9 + .8 * marker[, k - 1])] <- k - 1
    activity[, k] <- .8 * activity[, k - 1] - .27 * (arm == "Drug") + .15 * (prior == "Y") + rnorm(n, 0, .6)
  }
  marker[, k] <- activity[, k] + rnorm(n, 0, .4)
}
score <- function(offset) matrix(findInterval(activity + offset + rlogis(4 * n, 0, .4), c(0, 1, 2)), n)
values <- list(SFS = score(0), RBS = score(-.5), ENDO = score(.3), FCP = round(5 + marker, 2))
values$ENDO[, 2:3] <- NA; values$ENDO[runif(n) < .04, 4] <- NA
seen <- col(activity) <= last & !(col(activity) %in% 2:3 & col(activity) < last & runif(4 * n) < .03)
weight[sample(n, 9)] <- NA
d <- do.call(rbind, lapply(names(values), function(code) data.frame(
  USUBJID = 1:n, TRTP = arm, PRIOR = prior, WEIGHT = weight, PARAMCD = code, AVISIT = rep(paste("Week", c(4, 8, 12)), each = n),
  BASE = values[[code]][, 1], AVAL = c(values[[code]][, -1]))[c(seen[, -1]) | rep(1:3 == 1, each = n), ]))
d$AVAL[d$AVISIT == "Week 4" & !seen[d$USUBJID, 2]] <- NA
save(d[!is.na(d$AVAL) | d$AVISIT == "Week 4", ], "simulated-colitis.csv")

# simulated-stroke.csv: the modified Rankin scale in words, and a quality-of-life score that the dead do not have.
set.seed(33); n <- 400
arm <- rep(c("Placebo", "Drug"), each = n / 2); severity <- sample(c("Mild", "Severe"), n, TRUE); age <- round(rnorm(n, 70, 10))
rankin <- c("No symptoms", "No disability", "Slight", "Moderate", "Moderately severe", "Severe")
burden <- .04 * (age - 70) + (severity == "Severe") - .55 * (arm == "Drug") + rlogis(n, 0, .8)
death <- ifelse(burden + rlogis(n, 0, .4) > 2.7, sample(2, n, TRUE), 3); last <- ifelse(runif(n) < plogis(-2 + .3 * burden), 1, 2)
d <- do.call(rbind, lapply(1:2, function(k) {
  now <- burden - .4 * (k - 1) + rlogis(n, 0, .4); seen <- k < death & k <= last
  data.frame(id = 1:n, arm, severity, age, died = c("Day 30", "Day 90", "")[death], visit = c("Day 30", "Day 90")[k],
             rankin = ifelse(seen, rankin[1 + findInterval(now, c(-1.9, -.9, 0, .9, 1.9))], ""),
             quality = ifelse(seen, pmin(100, pmax(0, round(62 - 9 * now + rnorm(n, 0, 9)))), NA))
}))
save(d, "simulated-stroke.csv")

# simulated-migraine.csv: three endpoints of a trial of two doses, one row for each subject and endpoint.
set.seed(34)
arm <- rep(c("Placebo", "Low", "High"), each = 110); n <- length(arm); dose <- rep(c(0, .7, 1), each = 110)
severity <- rnorm(n); response <- rnorm(n)
last <- 1 + pmin(rgeom(n, plogis(-2.8 + .5 * dose + .4 * response)), 2)
per_protocol <- ifelse(runif(n) < .88, "Y", "N")
endpoint <- function(code, mean, sd, effect) {
  own <- .6 * severity + .8 * rnorm(n); change <- .5 * response + .5 * rnorm(n) - effect * dose
  y <- round(mean + sd * cbind(base = own, week6 = .8 * own + .7 * change + rnorm(n, 0, .4), week12 = .8 * own + change + rnorm(n, 0, .4)), 1)
  y[col(y) > last] <- NA
  data.frame(id = 1:n, arm, per_protocol, endpoint = code, y)
}
save(rbind(endpoint("DAYS", 14, 3, .55), endpoint("FUNCTION", 50, -11, .5), endpoint("SLEEP", 11, 2.5, .25)), "simulated-migraine.csv")

# simulated-heart.csv has a row for each admission for heart failure, or one row for a subject who had none, and
# simulated-heart-first.csv the time to the first. Admissions are commonest early, and those who stop treatment lose
# its effect. About half of them are still followed.
set.seed(35)
n <- 900
subjects <- data.frame(id = 1:n, arm = rep(c("Placebo", "Drug"), each = n / 2), age = round(rnorm(n, 68, 9)),
                       diabetes = sample(c("N", "Y"), n, TRUE))
frailty <- rgamma(n, 1.2, 1.2) * exp(.02 * (subjects$age - 68) + .3 * (subjects$diabetes == "Y"))
stopped <- ceiling(rexp(n, .3 / 730))
lost <- ifelse(runif(n) < .5, stopped, Inf)
death <- ceiling(rexp(n, .2 / 730 * exp(.04 * (subjects$age - 68))))
subjects$days <- pmin(730, lost, death)
subjects$status <- ifelse(death == subjects$days, "Died", ifelse(subjects$days < 730, "Withdrew", "Completed"))
subjects$stopped <- ifelse(stopped <= subjects$days, stopped, NA)
admissions <- lapply(1:n, function(i) {
  day <- seq_len(subjects$days[i])
  effect <- ifelse(day > stopped[i], 1.3, if (subjects$arm[i] == "Drug") .66 else 1)
  day[runif(length(day)) < .9 * frailty[i] * effect * diff(c(0, (day / 730)^.8))]
})
rows <- subjects[rep(1:n, pmax(1, lengths(admissions))), ]
rows$day <- unlist(lapply(admissions, function(days) if (length(days) > 0) days else NA))
rows$admitted <- ifelse(is.na(rows$day), "N", "Y")
save(rows, "simulated-heart.csv")
first <- transform(rows[!duplicated(rows$id), ], status = ifelse(is.na(day), status, "Admitted"))
first$days <- ifelse(is.na(first$day), first$days, first$day)
save(first[names(subjects)], "simulated-heart-first.csv")

# simulated-egfr.csv: kidney function dips on the drug for a quarter of a year, and then falls more slowly. Those who
# decline fastest reach kidney failure, and are measured no more.
set.seed(36)
n <- 360
years <- c(0, .125, .25, .5, 1, 1.5, 2, 2.5, 3)
arm <- rep(c("Placebo", "Drug"), each = n / 2)
diabetes <- sample(c("N", "Y"), n, TRUE)
initial <- rnorm(n, 58 - 5 * (diabetes == "Y"), 10)
acute <- rnorm(n, -4 - 10 * (arm == "Drug"), 12)
chronic <- rnorm(n, -4.4 + 2.2 * (arm == "Drug"), 3)
total <- (.25 * acute + 2.75 * chronic) / 3
interval <- 1 + findInterval(rnorm(n) + .3 * (total + 4) + .02 * (initial - 55), c(-1.9, -1.3, -.9))
end <- pmin(3, round(interval - runif(n, 0, .99), 2))
d <- data.frame(id = 1:n, arm, diabetes, end, failure = ifelse(interval <= 3, "Y", "N"), years = rep(years, each = n))
d$egfr <- round(initial + acute * pmin(d$years, .25) + chronic * pmax(d$years - .25, 0) + rnorm(nrow(d), 0, 3), 1)
d <- d[order(d$id, d$years), ]
save(d[d$years <= d$end, ], "simulated-egfr.csv")
