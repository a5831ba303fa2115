# Writes a data frame as Dataset-JSON, which keeps its types and every digit, and returns the file's path. The file
# stays, in a folder named by its content, so that the audit trail of every run that used it can still be verified.
stand_in <- function(data, name, folder) {
  folder <- path.expand(folder)
  dir.create(folder, showWarnings = FALSE, recursive = TRUE, mode = "0700")
  # The draft is beside its final place, so that renaming it is one step.
  draft <- tempfile("draft-", folder)
  on.exit(unlink(draft))
  write_whole(dataset_json(data), draft)
  hash <- unname(tools::md5sum(draft))
  path <- file.path(folder, hash, paste0(gsub("[^A-Za-z0-9_-]", "-", basename(name)), ".json"))
  if (identical(unname(tools::md5sum(path)), hash)) {
    return(path)
  }
  dir.create(dirname(path), showWarnings = FALSE, mode = "0700")
  if (!suppressWarnings(file.rename(draft, path))) {
    fail(paste0("cannot write ", path, "; check the folder's permissions"))
  }
  path
}

dataset_json <- function(data) {
  columns <- lapply(seq_along(data), function(j) read_column(data[[j]], nrow(data)))
  described <- data.frame(itemOID = names(data), name = names(data), label = names(data), dataType = vapply(columns, `[[`, "", "type"))
  head <- jsonlite::toJSON(list(datasetJSONVersion = "1.1.0", records = nrow(data), columns = described), auto_unbox = TRUE)
  values <- lapply(columns, `[[`, "values")
  names(values) <- paste0("column", seq_along(values))
  rows <- jsonlite::toJSON(as.data.frame(values), dataframe = "values", na = "null", digits = I(17))
  charToRaw(enc2utf8(paste0(sub("}$", ',"rows":', head), "\n", rows, "\n}\n")))
}

# A full disk may raise no error, so the file's size is checked.
write_whole <- function(bytes, path) {
  try(suppressWarnings(writeBin(bytes, path)), silent = TRUE)
  if (!isTRUE(file.size(path) == length(bytes))) {
    fail(paste0("cannot write a copy of the data frame in ", dirname(path), "; check the folder's permissions, and free some space"))
  }
}
