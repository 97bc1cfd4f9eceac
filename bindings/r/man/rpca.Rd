\name{rpca}
\alias{rpca}
\alias{rpca_solver}
\title{Robust Principal Component Analysis}
\description{
  Splits \eqn{D} into a low-rank and a sparse part: minimises
  \eqn{\|L\|_* + \nu \|S\|_1}{|L|_* + nu |S|_1} subject to \eqn{L + S = D} on the observed entries.
}
\usage{
rpca(D, ...)
rpca_solver(D)
}
\arguments{
  \item{D}{a matrix, a data frame, or a height x width x frames array. \code{NA} marks a missing
    entry.}
  \item{\dots}{\link[=ralm_options]{options}, such as \code{tol} and \code{nu}, which is
    \code{1 / sqrt(max(rows, columns))} by default.}
}
\value{
  \code{rpca} returns a \link[=ralm_result]{result} of class \code{ralm_rpca}, with
  \item{L, S}{the two parts, with the shape and names of \code{D}. \code{L} fills in missing entries.}
  \item{dual}{a \eqn{Y} of spectral norm at most 1 and entries at most \code{nu} in size, so that
    \code{sum(Y * D, na.rm = TRUE)} is a lower bound on the objective.}
  \item{rank, U, sigma, V}{the singular value decomposition of \code{L}. For a stack, \code{U} is
    height x width x rank.}

  \code{rpca_solver} returns a \link[=ralm_solver]{handle}, whose \code{update} takes new data
  \code{D}, and \code{L}, \code{S} and \code{dual} to start from.
}
\seealso{\code{\link{plot.ralm_rpca}}}
\examples{
# A spot crosses a landscape under changing light.
video <- outer(volcano, 1 + sin(1:15) / 5)
for (frame in 1:15) video[5 * frame + 0:4, 28:33, frame] <- 250
result <- rpca(video)
result
plot(result, frame = 12)
}
