# What programs that were written against release 9b6cf25 rely on. Arguments may be added only at the end.
library(lacuna)
released <- alist(file = , data = list(), out = NULL, cache = ".lacuna", args = character())
stopifnot(identical(as.list(formals(run))[seq_along(released)], released))
stopifnot(is.function(utils::getS3method("print", "lacuna_run")))

if (nzchar(Sys.which("lacuna"))) {
  setwd(tempdir())
  stopifnot(system2("lacuna", c("example", "mmrm"), stdout = FALSE) == 0)
  r <- run("mmrm.toml")
  stopifnot(inherits(r, "lacuna_run"), c("results", "findings", "warnings", "files", "folder") %in% names(r))
  stopifnot(c("stage", "text") %in% names(r$findings), is.character(r$warnings), file.exists(r$files[["results.csv"]]))
  classes <- c(
    stage = "character", scenario = "character", quantity = "character", arm = "character", time = "character",
    estimate = "numeric", se = "numeric", lower = "numeric", upper = "numeric", p = "numeric", mcse = "numeric",
    level = "numeric", p_is_bound = "logical", verdict = "character", primary = "logical", note = "character",
    verdict_before = "character", verdict_beyond = "character"
  )
  stopifnot(identical(vapply(r$results, class, "")[names(classes)], classes))
} else {
  message("SKIP: the lacuna executable is not on the PATH")
}
