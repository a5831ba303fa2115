# Returns a column as lacuna is to read it: its `type` in Dataset-JSON, and its `values` as numbers or text.
# The class decides, since the storage can mislead: an integer64 is kept in the bits of a double.
read_column <- function(x, rows) {
  if (is.matrix(x) && ncol(x) == 1) {
    x <- x[, 1] # as scale() returns it
  }
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (!is.null(dim(x)) && length(dim(x)) > 1 || !is.atomic(x) || is.complex(x) || is.raw(x)) {
    return(unreadable_column(rows))
  }
  load_methods_of(x)
  column <- if (inherits(x, "Date")) {
    list(type = "date", values = format(x, "%Y-%m-%d"))
  } else if (inherits(x, "POSIXct")) {
    list(type = "datetime", values = format(x, "%Y-%m-%dT%H:%M:%S%z"))
  } else if (inherits(x, "integer64")) {
    whole_numbers(as.character(x))
  } else if (is.factor(x) || is.logical(x)) {
    list(type = "string", values = as.character(x))
  } else if (is.character(x)) {
    list(type = "string", values = as.character(unclass(x)))
  } else if (is.numeric(x) || inherits(x, "difftime")) {
    list(type = "double", values = as.double(unclass(x)))
  } else {
    list(type = "string", values = as.character(x))
  }
  column$values[is_missing(x)] <- NA
  column$values <- as_written(column$values)
  column
}

# A class's methods exist only once its package is loaded, which readRDS() does not do.
load_methods_of <- function(x) {
  if (inherits(x, "integer64") && !requireNamespace("bit64", quietly = TRUE)) {
    fail("a column is an integer64, which only the package bit64 can read; install it", "lacuna_input_error")
  }
}

# SPSS's user-defined codes are looked up here too, so that they count with or without haven.
is_missing <- function(x) {
  missing <- is.na(x)
  if (inherits(x, "haven_labelled_spss")) {
    codes <- as.vector(unclass(x))
    range <- attr(x, "na_range")
    missing <- missing | codes %in% attr(x, "na_values")
    if (!is.null(range)) missing <- missing | codes >= range[1] & codes <= range[2]
  }
  missing
}

# An id may have more digits than a double holds, and is then text.
whole_numbers <- function(digits) {
  if (any(nchar(digits) > 15, na.rm = TRUE)) {
    return(list(type = "string", values = digits))
  }
  list(type = "double", values = as.double(digits))
}

# Large numbers go as text, since jsonlite would round an id of 16 digits. So does an infinity, which JSON lacks:
# it then does no harm in a column that is not used, and lacuna names it in one that is.
as_written <- function(values) {
  if (is.character(values)) {
    return(enc2utf8(values))
  }
  if (!any(abs(values) >= 1e15, na.rm = TRUE)) {
    return(values)
  }
  ifelse(is.na(values), NA, ifelse(is.infinite(values), paste(ifelse(values > 0, "plus", "minus"), "infinity"), sprintf("%.17g", values)))
}

# Declared as numbers and holding none, it is refused by name if the analysis uses it.
unreadable_column <- function(rows) list(type = "double", values = rep("a list or matrix in R", rows))

# A difftime loses its unit, so two that the pipeline file uses must have the same one.
question_units <- function(data, file) {
  columns <- do.call(c, lapply(unname(data), function(frame) Filter(function(x) inherits(x, "difftime"), as.list(frame))))
  if (length(columns) < 2 || !file.exists(file)) {
    return(invisible())
  }
  words <- tolower(unlist(strsplit(readLines(file, warn = FALSE), "[][{}\"',=]")))
  used <- vapply(columns, units, "")[tolower(names(columns)) %in% trimws(words)]
  if (length(unique(used)) > 1) {
    text <- paste0("These times are read as bare numbers, and their units differ: ", paste(names(used), "in", used, collapse = ", "),
                   ". If they are compared, give them one unit with units<-.")
    warning(warningCondition(text, class = "lacuna_warning"))
  }
}
