\name{ralm_operator}
\alias{ralm_operator}
\alias{operator_identity}
\alias{operator_diagonal}
\alias{operator_difference}
\alias{operator_difference_2d}
\alias{operator_vstack}
\alias{operator_hstack}
\alias{operator_custom}
\alias{operator_apply}
\alias{operator_adjoint}
\alias{dim.ralm_operator}
\alias{print.ralm_operator}
\title{Linear Operators}
\description{
  Linear maps that need not be stored as matrices. A dense or sparse matrix is accepted wherever an
  operator is.
}
\usage{
ralm_operator(A)
operator_identity(size, scale = 1)
operator_diagonal(values)
operator_difference(size)
operator_difference_2d(rows, cols)
operator_vstack(parts)
operator_hstack(parts)
operator_custom(rows, cols, apply, adjoint)

operator_apply(A, x)
operator_adjoint(A, y)
}
\arguments{
  \item{A}{a matrix or an operator.}
  \item{size}{the number of columns. A difference has one row fewer.}
  \item{scale}{a factor on the identity.}
  \item{values}{the diagonal.}
  \item{rows, cols}{the shape of a custom operator; or that of an image, whose differences are
    \code{2 * rows * cols} numbers with the two of a pixel side by side.}
  \item{parts}{a list of matrices and operators.}
  \item{apply, adjoint}{functions of a vector that multiply it by the operator and by its transpose.}
  \item{x, y}{a vector to multiply by the operator, and by its transpose.}
}
\value{
  \code{operator_apply} and \code{operator_adjoint} return a vector. The others return an object of
  class \code{ralm_operator}, which has a \code{dim}, lasts for the session and cannot be saved.
}
\examples{
sums <- operator_custom(4, 4, cumsum, function(y) rev(cumsum(rev(y))))
both <- operator_vstack(list(sums, operator_difference(4)))
dim(both)
operator_apply(both, c(1, 4, 9, 16))
}
