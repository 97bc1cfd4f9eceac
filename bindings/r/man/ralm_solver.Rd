\name{ralm_solver}
\alias{ralm_solver}
\alias{solve.ralm_solver}
\alias{update.ralm_solver}
\alias{reset}
\alias{reset.ralm_solver}
\alias{close.ralm_solver}
\alias{print.ralm_solver}
\title{Handles and Warm Starts}
\description{
  A handle holds one problem with its set-up and its last point. Each solve starts where the last one
  ended, also after a limit or Ctrl-C. \code{\link{rpca_solver}}, \code{\link{svm_solver}},
  \code{\link{qp_solver}} and \code{\link{general_solver}} make one.
}
\usage{
\method{solve}{ralm_solver}(a, ...)
\method{update}{ralm_solver}(object, ...)
reset(object, ...)
\method{close}{ralm_solver}(con, ...)
}
\arguments{
  \item{a, object, con}{a handle.}
  \item{\dots}{for \code{solve}, \link[=ralm_options]{options}, which hold for that call only. For
    \code{update}, new data or parts of the next starting point, by name; they are applied in order.}
}
\details{
  A handle is a reference: \code{update} and \code{reset} change it in place, and a copy is the same
  handle. \code{reset} makes the next solve start cold. \code{close} frees the memory at once, which
  is worth doing for large problems, since R's collector does not know their size.

  A handle cannot be saved or sent to a cluster. A forked worker gets its own copy.
}
\value{
  \code{solve} returns a \link[=ralm_result]{result}. \code{update} and \code{reset} return the handle
  and \code{close} returns \code{NULL}, all invisibly.
}
\examples{
# A path over C.
solver <- svm_solver(iris[51:150, 1:4], iris$Species[51:150])
sapply(10^(-2:2), function(C) solve(solver, C = C)$w)
close(solver)

solver <- qp_solver(P = 2, q = -2)
solve(solver)$x
update(solver, q = -6)
solve(solver)$x
}
