# What the comparisons of mixed models share.

# The package mmrm's name for each of lacuna's covariance structures.
structures <- c(
  un = "us", toep = "toep", toeph = "toeph", ar1 = "ar1", arh1 = "ar1h", cs = "cs", csh = "csh", ante1 = "adh"
)

covariance_key <- function(by_arm) if (by_arm) "by arm" else "shared"

describe_repeated <- function(data, ...) {
  sizes <- table(data$arm[data$k == 1])
  describe(..., paste(max(data$k), "visits"), paste("n =", paste(sizes, collapse = "/")))
}

# R's optimisers need tidy scales. This gives the data on one, and the units by which results are scaled back.
tidy_scale <- function(data) {
  scaled <- list(origin = mean(data$baseline), unit = sd(data$y, na.rm = TRUE), age_unit = sd(data$age))
  data$y <- (data$y - scaled$origin) / scaled$unit
  data$baseline <- (data$baseline - scaled$origin) / scaled$unit
  data$age <- standardise(data$age)
  for (column in c("id", "sex", "site")) {
    data[[column]] <- factor(data[[column]])
  }
  scaled$subjects <- data[data$k == 1, ]
  scaled$observed <- data[!is.na(data$y), ]
  scaled
}

# -2 log L in the data's own units. By REML it moves with the outcome's unit and with log |X'X|.
unscaled_deviance <- function(deviance, terms, scaled) {
  unscaled <- transform(scaled$observed, baseline = baseline * scaled$unit, age = age * scaled$age_unit)
  design <- qr(model.matrix(reformulate(terms), scaled$observed))
  independent <- design$pivot[seq_len(design$rank)]
  log_determinant <- function(data) {
    x <- model.matrix(reformulate(terms), data)[, independent]
    2 * sum(log(abs(diag(qr.R(qr(x))))))
  }
  residual_df <- nrow(unscaled) - design$rank
  deviance + 2 * residual_df * log(scaled$unit) + log_determinant(unscaled) - log_determinant(scaled$observed)
}

# The package mmrm's fit, or NULL.
fit_mmrm <- function(terms, observed, structure, by_arm = FALSE, ...) {
  covariance <- sprintf("%s(visit | %s)", structures[structure], if (by_arm) "arm / id" else "id")
  attempt(mmrm::mmrm(reformulate(c(terms, covariance), "y"), observed, optimizer = "nlminb", ...))
}

# The least share of its variance that a visit keeps, given the earlier ones. Near 0, the fit is singular.
# A fit has one covariance, or a list of them.
least_share <- function(fit) {
  share <- function(sigma) {
    root <- attempt(chol(sigma))
    if (is.null(root)) 0 else min(diag(root)^2 / diag(sigma))
  }
  if (is.list(fit$cov)) min(sapply(fit$cov, share)) else share(fit$cov)
}

# Where lacuna gives no fit, the package mmrm must give none either, or a singular one.
judge_missing_fit <- function(what, peer, why, singular_below) {
  if (is.null(peer)) {
    note("neither fits", what)
  } else if (least_share(peer) < singular_below) {
    note("R's fit is singular", what)
  } else {
    disagree("only R fits ", what, ", with a least share of variance of ", signif(least_share(peer), 2), ": ", why)
  }
}

# Whether at some visit an arm has no values, or cannot be told from the covariates that are crossed with the visit.
# The package mmrm then drops a column in silence, and has no difference there either.
an_arm_is_lost_at_a_visit <- function(observed, terms) {
  crossed <- sub("*visit", "", grep("^[a-z]+[*]visit$", terms, value = TRUE), fixed = TRUE)
  covariates <- setdiff(crossed, "arm")
  lost_at <- function(values) {
    columns <- function(name) {
      column <- values[[name]]
      if (is.numeric(column)) column else outer(column, unique(column), "==")
    }
    rank <- function(names) qr(do.call(cbind, c(list(rep(1, nrow(values))), lapply(names, columns))))$rank
    rank(c(covariates, "arm")) - rank(covariates) < nlevels(observed$arm) - 1
  }
  any(table(observed$arm, observed$visit) == 0) || any(sapply(split(observed, observed$visit), lost_at))
}

# A section for each structure, which is named after it.
fit_every_structure <- function(by_arm = FALSE) {
  one <- function(name) fit_section("mmrm", name = name, structure = name, covariance = covariance_key(by_arm))
  unlist(lapply(names(structures), one))
}

# -2 log L of each of those fits, or NA.
structure_deviances <- function(run) {
  found <- rows(run, "minus_2_log_likelihood")
  setNames(found$estimate[match(paste0("fit.", names(structures)), found$stage)], names(structures))
}

why_not_fitted <- function(run, structure) rows(run, "difference", stage = paste0("fit.", structure))$note[1]

# A structure's maximum can be no lower than that of a special case of it.
check_nesting <- function(deviances) {
  special_cases <- list(
    un = setdiff(names(structures), "un"),
    toep = c("ar1", "cs"),
    toeph = c("toep", "arh1", "csh"),
    arh1 = "ar1",
    csh = "cs",
    ante1 = "arh1"
  )
  for (structure in names(special_cases)) {
    excess <- na.omit(deviances[structure] - deviances[special_cases[[structure]]])
    insist(
      excess <= 1e-4,
      structure, " is at a lower maximum than a special case of it: ",
      toString(paste(names(deviances), round(deviances, 2)))
    )
  }
}

# The contrast of an arm with control at a visit, where the arm is crossed with nothing but the visit.
difference_at <- function(arm, visit, coefficients) {
  as.numeric(coefficients %in% c(paste0("arm", arm), paste0("arm", arm, ":visit", visit)))
}

# An unstructured covariance needs more completers than the last visit's regression on all else has coefficients.
too_few_to_impute <- function(data, covariates) {
  first <- data[data$k == 1, ]
  replaced <- data$id[!is.na(data$event_visit)] # imputation never sees a composite event's values
  completers <- sum(!first$id %in% c(data$id[is.na(data$y)], replaced))
  columns_of <- function(column) if (is.numeric(column)) 1 else length(unique(column)) - 1
  coefficients <- nlevels(data$arm) + sum(sapply(first[c("baseline", covariates)], columns_of)) + max(data$k) - 1
  completers <= coefficients
}
