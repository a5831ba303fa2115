# Writes the made-up data, one set in each format that lacuna reads. Run from this folder: Rscript data.R
# It needs haven, jsonlite and LibreOffice.
set.seed(1); n <- 120; arm <- rep(c("Placebo", "Active"), n / 2)
y <- round(20 + rnorm(n, 0, 3) + matrix(rnorm(3 * n, 0, 2.5), n) - outer(arm == "Active", 0:2), 1)
y[col(y) > 3 - (runif(n) < plogis((y[, 2] - 26) / 4)) - (runif(n) < .08)] <- NA
d <- data.frame(id = sprintf("S%03d", 1:n), arm, y0 = y[, 1], y1 = y[, 2], y2 = y[, 3])

setwd("data")
write.csv(d, "scores.csv", row.names = FALSE, na = "")
system2("soffice", c("--headless", "--convert-to", "xlsx", "scores.csv"), env = "LD_LIBRARY_PATH=")
write.csv2(d, "scores.csv", row.names = FALSE, na = "") # semicolons and decimal commas
for (version in c(5, 8)) haven::write_xpt(d, paste0("scores", version, ".xpt"), version = version)
haven::write_sas(d, "scores.sas7bdat")
columns <- data.frame(itemOID = names(d), name = names(d), label = names(d), dataType = rep(c("string", "double"), 2:3))
jsonlite::write_json(list(datasetJSONVersion = "1.1.0", records = n, name = "SCORES", columns = columns, rows = lapply(1:n, function(i) unname(as.list(d[i, ])))),
                     "scores.json", auto_unbox = TRUE, na = "null")

# A trial of two doses with every kind of endpoint, for the keys of a primary analysis.
set.seed(2); n <- 240; dose <- rep(0:2, n / 3); age <- round(rnorm(n, 55, 9))
region <- sample(c("North", "South", "West"), n, TRUE); sex <- sample(c("F", "M"), n, TRUE)
y <- round(30 + age / 10 + rnorm(n, 0, 3) + matrix(rnorm(4 * n, 0, 2.5), n) - outer(dose + 1, 0:3 / 2), 1)
seen <- sample(1:4, n, TRUE, c(1, 1, 2, 10)); y[col(y) > seen | col(y) == 3 & runif(n) < .1] <- NA
followed <- ifelse(seen == 4, 360, ceiling(120 * (seen - runif(n))))
rate <- exp(age / 50 - dose / 4 + (region == "West") / 3) / 700; first <- ceiling(rexp(n, rate))
d <- data.frame(id = 1:n, arm = c("Placebo", "Low", "High")[dose + 1], age, region, sex, y0 = y[, 1], y1 = y[, 2],
                y2 = y[, 3], y3 = y[, 4], followed, days = pmin(first, followed), event = 1 * (first <= followed),
                attacks = rnbinom(n, 1.5, mu = 2 * rate * followed))
write.csv(d, "doses.csv", row.names = FALSE, na = "", quote = FALSE)

# Grades from 0 to 3 and a second measure, for sequential regression. Subjects leave for good, mostly if a marker is high.
set.seed(3); n <- 300; treated <- rep(0:1, n / 2); marker <- round(rnorm(n), 2); z <- sample(c("N", "Y"), n, TRUE)
level <- 1.6 + .6 * marker + .3 * (z == "Y") + rnorm(n, 0, .4) - outer(treated + 1, 0:2 / 4)
grade <- matrix(findInterval(level + rlogis(3 * n, 0, .5), 0:2), n); pain <- round(10 + 2 * level + rnorm(3 * n), 1)
gone <- col(grade) > 3 - rbinom(n, 2, plogis(marker - 2)); grade[gone] <- NA; pain[gone] <- NA
d <- data.frame(1:n, c("Placebo", "Active")[treated + 1], z, marker, grade, pain)
write.csv(setNames(d, c("id", "arm", "z", "marker", paste0("g", 0:2), paste0("p", 0:2))), "grades.csv", row.names = FALSE, na = "", quote = FALSE)
