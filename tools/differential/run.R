# Compares lacuna with R on seeded random trials.
#
#   LACUNA=/path/to/lacuna Rscript run.R TRIALS SEED [COMPARISON ...]
#
# Trial i has the seed SEED + i - 1, so "1 SEED COMPARISON" reruns one. The files of a trial that disagrees, or that
# was run alone, are kept under $LACUNA_TRIALS (by default out/differential). The exit status is 1 on a disagreement.
#
# The list of comparisons is the folder comparisons/. Each file there sets
#
#   needs        the R packages without which it is skipped;
#   short_run    how many trials CI runs, from seed 1, or 0 if it needs a package that CI lacks;
#   compare()    which makes up one trial, runs lacuna and R on it, and calls agree(), disagree() or note().

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE)))
for (file in list.files(file.path(here, "common"), full.names = TRUE)) {
  source(file)
}

run_trial <- function(comparison, name, seed, keep) {
  folder <- file.path(Sys.getenv("LACUNA_TRIALS", "out/differential"), paste0(name, "-", seed))
  unlink(folder, recursive = TRUE)
  dir.create(folder, recursive = TRUE)
  begin_trial(name, seed, normalizePath(folder))
  set.seed(seed)
  tryCatch(comparison$compare(), error = function(e) disagree("the comparison stopped: ", conditionMessage(e)))
  if (keep || seed %in% tally$disagreeing) {
    unlink(file.path(folder, "cache"), recursive = TRUE)
  } else {
    unlink(folder, recursive = TRUE)
  }
}

# Returns "agrees", "disagrees" or "skipped".
run_comparison <- function(name, seeds) {
  comparison <- new.env()
  source(file.path(here, "comparisons", paste0(name, ".R")), local = comparison, encoding = "UTF-8")
  absent <- Filter(function(package) system.file(package = package) == "", comparison$needs)
  if (length(absent) > 0) {
    cat(sprintf("%s: skipped, since R lacks %s\n", name, toString(absent)))
    return("skipped")
  }
  begin_tally()
  for (seed in seeds) {
    run_trial(comparison, name, seed, keep = length(seeds) == 1)
  }
  print_tally(name, length(seeds))
  if (length(tally$disagreeing) > 0) "disagrees" else "agrees"
}

main <- function(arguments) {
  known <- sub("\\.R$", "", list.files(file.path(here, "comparisons"), pattern = "\\.R$"))
  if (length(arguments) < 2 || !all(grepl("^[1-9][0-9]{0,8}$", arguments[1:2]))) {
    stop("give the number of trials and the first seed, both from 1, and then any of ", toString(known), call. = FALSE)
  }
  chosen <- if (length(arguments) > 2) arguments[-(1:2)] else known
  if (!all(chosen %in% known)) {
    stop("no comparison is called ", toString(setdiff(chosen, known)), "; there are ", toString(known), call. = FALSE)
  }
  if (Sys.which(lacuna_program()) == "") {
    stop("there is no program ", lacuna_program(), "; set LACUNA to its path", call. = FALSE)
  }
  seeds <- seq(as.integer(arguments[2]), length.out = as.integer(arguments[1]))
  verdicts <- vapply(chosen, run_comparison, "", seeds)
  for (verdict in unique(verdicts)) {
    cat(sprintf("%s: %s\n", verdict, toString(chosen[verdicts == verdict])))
  }
  quit(status = if (any(verdicts == "disagrees")) 1 else 0)
}

main(commandArgs(trailingOnly = TRUE))
