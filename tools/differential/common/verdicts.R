# What a comparison says of a trial, and the tally of it.

trial <- new.env() # the trial in hand
tally <- new.env() # all trials of the comparison in hand

begin_trial <- function(name, seed, folder) {
  trial$label <- paste(name, "seed", seed)
  trial$seed <- seed
  trial$folder <- folder
  trial$about <- ""
}

begin_tally <- function() {
  tally$started <- Sys.time()
  tally$checks <- 0
  tally$disagreeing <- integer()
  tally$largest_gaps <- list()
  tally$notes <- character()
}

# Sets the words that follow each later message about this trial.
describe <- function(...) {
  trial$about <- paste0(" (", paste(c(...), collapse = ", "), ")")
}

disagree <- function(...) {
  tally$disagreeing <- union(tally$disagreeing, trial$seed)
  cat("DISAGREES ", trial$label, ": ", ..., trial$about, "\n", sep = "")
}

# Counts a trial, or a part of one, in which there was nothing to compare.
note <- function(kind, detail = NULL) {
  tally$notes <- c(tally$notes, kind)
  cat("  note ", trial$label, ": ", paste(c(kind, detail), collapse = ": "), trial$about, "\n", sep = "")
}

# Disagrees, in the given words, unless the condition holds throughout.
insist <- function(condition, ...) {
  tally$checks <- tally$checks + length(condition)
  if (!isTRUE(all(condition))) {
    disagree(...)
  }
}

# Holds lacuna's numbers to R's, within tolerance * scale. A blank agrees only with a blank.
agree <- function(what, ours, theirs, tolerance, scale = abs(theirs)) {
  if (length(ours) != length(theirs)) {
    return(disagree(what, ": lacuna has ", length(ours), " numbers, and R has ", length(theirs)))
  }
  gap <- as.vector(abs(ours - as.vector(theirs))) / as.vector(scale)
  gap[is.na(gap)] <- Inf
  gap[which(ours == theirs | (is.na(ours) & is.na(theirs)))] <- 0
  tally$checks <- tally$checks + length(gap)
  tally$largest_gaps[[what]] <- max(0, tally$largest_gaps[[what]], gap[is.finite(gap)])
  if (any(gap > tolerance)) {
    i <- which.max(gap)
    disagree(sprintf("%s [%d]: lacuna %.8g, R %.8g, a gap of %.2g", what, i, ours[i], theirs[i], gap[i]))
  }
}

# Evaluates a call of R's in silence. If it stops, the value is NULL, and trial$r_error says why.
attempt <- function(call) {
  tryCatch(suppressMessages(suppressWarnings(call)), error = function(e) {
    trial$r_error <- substr(conditionMessage(e), 1, 200)
    NULL
  })
}

print_tally <- function(name, trials) {
  seconds <- as.numeric(Sys.time() - tally$started, units = "secs")
  cat(sprintf(
    "%s: %d trials, %d checks, %d trials disagree, %.2g s a trial\n",
    name, trials, tally$checks, length(tally$disagreeing), seconds / trials
  ))
  for (what in names(tally$largest_gaps)) {
    cat(sprintf("  largest gap in %s: %.2g\n", what, tally$largest_gaps[[what]]))
  }
  for (kind in unique(tally$notes)) {
    cat(sprintf("  %d noted: %s\n", sum(tally$notes == kind), kind))
  }
}
