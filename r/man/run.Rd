\name{run}
\alias{run}
\alias{print.lacuna_run}
\title{Run a Pipeline File}
\description{
Runs the \command{lacuna} executable, which is looked for at \code{getOption("lacuna.executable")} and then on the \env{PATH}.
}
\usage{
run(file, data = list(), out = NULL, cache = ".lacuna", args = character())
\method{print}{lacuna_run}(x, ...)
}
\arguments{
  \item{file}{the pipeline file.}
  \item{data}{data frames to read in place of its inputs. Each is named by an ingest section, by that name and \code{.join}, or by a path as the file has it.}
  \item{out}{the output folder; by default one under \file{out}.}
  \item{cache}{the cache folder. The data frames are kept beside it, in a folder whose name ends in \file{-inputs}, for the audit trail to verify.}
  \item{args}{further flags of \command{lacuna run}.}
  \item{x}{a run.}
  \item{...}{ignored.}
}
\value{
A list of \code{results}, \code{findings} and \code{claims}, which are data frames; \code{warnings}; \code{files}, the outputs' paths by name; and their \code{folder}.
}
\section{Columns}{
A column is read by its class: a factor by its labels, a \code{difftime} or \code{integer64} as a number, and a date or time as its
clock shows it. Whatever \code{is.na} finds is missing. A list, a matrix or an infinite value is an error only if the analysis uses it.
}
\section{Conditions}{
Warnings have the class \code{lacuna_warning}, and errors \code{lacuna_error}. A mistake in the pipeline file or the data also has
\code{lacuna_input_error}. If only a simulation's acceptance limit was missed, the error's \code{run} holds the results.
}
\examples{
\dontrun{
r <- run("trial.toml", data = list(adqs = adqs))
subset(r$results, primary)
r$files["appendix.pdf"]
}
}
