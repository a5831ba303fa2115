run <- function(file, data = list(), out = NULL, cache = ".lacuna", args = character()) {
  if (is.data.frame(data) || length(data) > 0 && (is.null(names(data)) || !all(nzchar(names(data))) || !all(vapply(data, is.data.frame, NA)))) {
    fail("data must be a named list of data frames, such as list(adqs = my_data)", "lacuna_input_error")
  }
  question_units(data, file)
  inputs <- vapply(names(data), function(name) {
    paste0("--input=", name, "=", stand_in(data[[name]], name, paste0(cache, "-inputs")))
  }, "")
  printed <- tempfile()
  said <- tempfile()
  on.exit(unlink(c(printed, said)))
  flags <- c("run", "--json", paste0("--cache=", path.expand(cache)), if (!is.null(out)) paste0("--out=", path.expand(out)), inputs, args)
  status <- system2(executable(), shQuote(c(flags, "--", path.expand(file))), stdout = printed, stderr = said)
  if (!isTRUE(file.size(printed) > 0)) {
    fail(paste(c(readLines(said, encoding = "UTF-8"), paste("lacuna ended with status", status)), collapse = "\n"))
  }
  report <- jsonlite::read_json(printed, simplifyVector = TRUE)
  for (text in report$warnings) warning(warningCondition(text, class = "lacuna_warning"))
  result <- if (length(report$files) > 0) read_run(report)
  if (!is.null(report$error)) fail(report$error$message, if (report$error$bad_input) "lacuna_input_error", run = result)
  result
}

print.lacuna_run <- function(x, ...) {
  for (stage in unique(x$findings$stage)) writeLines(c(stage, strwrap(x$findings$text[x$findings$stage == stage], indent = 2, exdent = 4)))
  cat(nrow(x$results), "results, and", length(x$files), "files in", x$folder, "\n")
  invisible(x)
}

fail <- function(message, class = NULL, ...) stop(errorCondition(message, ..., class = c(class, "lacuna_error")))

executable <- function() {
  path <- Sys.which(path.expand(getOption("lacuna.executable", "lacuna")))
  if (!nzchar(path)) fail("the lacuna executable was not found; put it on the PATH, or set options(lacuna.executable = \"...\")")
  path
}

read_run <- function(report) {
  files <- structure(report$files, names = basename(report$files))
  results <- utils::read.csv(files[["results.csv"]], colClasses = "character", na.strings = "", encoding = "UTF-8", check.names = FALSE)
  names(results)[1] <- "stage" # past any byte-order mark
  numbers <- c("estimate", "se", "lower", "upper", "level", "p", "mcse")
  results[numbers] <- lapply(results[numbers], as.numeric)
  results[c("p_is_bound", "primary")] <- lapply(results[c("p_is_bound", "primary")], function(x) !is.na(x))
  # The file guards spreadsheets against text that looks like a formula.
  texts <- c("scenario", "quantity", "arm", "time", "note")
  results[texts] <- lapply(results[texts], function(x) sub("^'(?=[-=+@\t\r])", "", x, perl = TRUE))
  findings <- data.frame(stage = as.character(report$findings$stage), text = as.character(report$findings$text))
  claims <- report$claims
  if (length(claims) == 0) {
    claims <- data.frame(stage = character(), claim = character(), fit = character(), arm = character(),
                         nominal_p = numeric(), adjusted_p = numeric(), alpha = numeric(), status = character())
  }
  structure(list(results = results, findings = findings, claims = claims, warnings = as.character(report$warnings), files = files, folder = report$folder), class = "lacuna_run")
}
