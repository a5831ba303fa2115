# The claims of a testing section come back as a data frame.
if (nzchar(Sys.which("lacuna"))) {
  file <- tempfile(fileext = ".toml")
  writeLines(c("[testing.t]", 'procedure = "holm"', 'claims = [{ name = "A", p = 0.01 }, { name = "B", p = 0.06 }]'), file)
  claims <- lacuna::run(file, out = tempfile(), cache = tempfile())$claims
  stopifnot(identical(claims$claim, c("A", "B")), identical(claims$status, c("holds", "fails")),
            all.equal(claims$adjusted_p, p.adjust(c(0.01, 0.06), "holm")))
}
