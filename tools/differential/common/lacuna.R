# Writes a pipeline file, runs lacuna on it, and reads the results.

lacuna_program <- function() Sys.getenv("LACUNA", "lacuna")

# A list with names is an inline table, and one without is an array.
toml_value <- function(value) {
  if (is.list(value) && !is.null(names(value))) {
    return(sprintf("{ %s }", toString(toml_pairs(value))))
  }
  if (is.list(value)) {
    return(sprintf("[%s]", toString(vapply(value, toml_value, ""))))
  }
  if (is.character(value)) sprintf('"%s"', value) else tolower(value)
}

# A key that is NULL or empty is left out, but I(list()) is an empty array.
toml_pairs <- function(keys) {
  keys <- Filter(function(value) length(value) > 0 || inherits(value, "AsIs"), keys)
  sprintf("%s = %s", names(keys), vapply(keys, toml_value, ""))
}

# A section's keys are the named arguments, and those of the list `keys`.
section <- function(name, ..., keys = list()) {
  c(sprintf("[%s]", name), toml_pairs(c(list(...), keys)))
}

ingest <- function(data, endpoint, covariates, ...) {
  section(
    "ingest.trial",
    path = "data.csv", endpoint = endpoint, subject = "id", covariates = as.list(covariates),
    arm = "arm", control = "Pbo", arms = as.list(levels(data$arm)), ...
  )
}

ingest_repeated <- function(data, covariates = NULL, ..., baseline = "baseline") {
  ingest(data, "repeated", covariates, visit = "visit", outcome = "y", baseline = baseline, ...)
}

ingest_survival <- function(data, covariates) {
  ingest(data, "time-to-event", covariates, time = "time", event = list(event = 1), planned = "planned")
}

ingest_counts <- function(data, covariates) {
  ingest(data, "count", covariates, time = "time", outcome = "count", planned = 365)
}

ingest_binary <- function(data, covariates = NULL) {
  ingest(data, "binary", covariates, outcome = "y")
}

fit_section <- function(model, ..., name = "main") {
  section(paste0("fit.", name), data = "trial", model = model, ...)
}

# A sweep of the fit "main", with one scenario called "chosen".
sweep_section <- function(..., keys = list()) {
  section("sweep.main", fit = "main", scenarios = list(c(list(name = "chosen", ...), keys)))
}

# Runs the sections on the data. The value has `results`, `terminal` and `out`, or else lacuna's `refusal`.
run_lacuna <- function(data, ...) {
  path <- function(name) file.path(trial$folder, name)
  write.csv(data, path("data.csv"), row.names = FALSE, na = "", fileEncoding = "UTF-8")
  writeLines(c(...), path("pipeline.toml"), useBytes = TRUE)
  unlink(path("out"), recursive = TRUE)
  arguments <- c("run", path("pipeline.toml"), "--out", path("out"), "--cache", path("cache"), "--jobs", 1)
  log <- path("terminal.txt")
  status <- system2(lacuna_program(), shQuote(arguments), stdout = log, stderr = log, timeout = 120)
  lines <- readLines(log, encoding = "UTF-8")
  terminal <- gsub(" +", " ", paste(lines, collapse = " "))
  timed_out <- 124
  if (status == timed_out || grepl("panic|goroutine|internal error", terminal)) {
    stop("lacuna crashed or hung: ", substr(terminal, 1, 400))
  }
  if (status != 0) {
    return(list(refusal = sub(trial$folder, "", paste(tail(lines, 3), collapse = " "), fixed = TRUE)))
  }
  text_columns <- c(time = "character", arm = "character", note = "character")
  results <- read.csv(path("out/results.csv"), colClasses = text_columns)
  check_any_results(results)
  list(results = results, terminal = terminal, out = path("out"))
}

# What must hold of any results, whatever the model.
check_any_results <- function(results) {
  bare <- !is.na(results$p) & is.na(results$estimate)
  if (any(bare)) {
    disagree("a p without its estimate, in ", toString(unique(results$quantity[bare])))
  }
  if (any(is.nan(unlist(results[c("estimate", "se", "lower", "upper", "p")])))) {
    disagree("NaN among the results")
  }
}

refused <- function(run) !is.null(run$refusal)

# The rows of a quantity, narrowed by any other columns: rows(run, "difference", scenario = "MAR").
rows <- function(run, quantity, ...) {
  wanted <- list(quantity = quantity, ...)
  found <- run$results
  for (column in names(wanted)) {
    found <- found[found[[column]] %in% wanted[[column]], ]
  }
  found
}

# Rows in this order of arms. lacuna puts first the arm that the others are compared with.
in_order <- function(found, arms) found[order(match(found$arm, arms)), ]
