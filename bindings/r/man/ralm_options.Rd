\name{ralm_options}
\alias{ralm_options}
\title{Options of a Solve}
\description{Lists the options that the verbs take as named arguments. \code{NULL} leaves the default.}
\usage{ralm_options()}
\details{
  \code{verbose = 1} prints progress to the console. One more option exists in R alone:
  \code{monitor} is a function that gets the measures of each step as a named vector. If it returns
  \code{TRUE}, the solve ends with the status \code{"interrupted"}.
}
\value{
  A data frame with a row for each option, and the columns \code{name}, \code{type}, \code{range},
  \code{default}, \code{verbs} and \code{help}.
}
\examples{
ralm_options()[c("tol", "time_limit", "threads"), c("default", "help")]
result <- rpca(volcano, verbose = 1, monitor = function(step) step[["iteration"]] >= 5)
result$status
}
