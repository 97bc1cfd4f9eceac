\name{svm}
\alias{svm}
\alias{svm_solver}
\alias{predict.ralm_svm}
\alias{decision}
\title{Linear Support Vector Machine}
\description{
  Minimises \eqn{\|w\|^2/2 + C \sum_i c_i \max(0, 1 - y_i (w^T x_i + b))}{|w|^2/2 + C sum_i c_i max(0, 1 - y_i (w'x_i + b))},
  where \eqn{c} holds the weights, \eqn{b} is the bias, and \eqn{y_i} is 1 for the second class and -1
  for the first. Features are not scaled.
}
\usage{
svm(X, y, weights = NULL, ...)
svm_solver(X, y, weights = NULL)
\method{predict}{ralm_svm}(object, newdata, type = c("class", "decision"), ...)
decision(object, newdata)
}
\arguments{
  \item{X}{a sample in each row: a dense or sparse matrix, or a data frame of numbers.}
  \item{y}{labels with two distinct values: numbers, logicals, strings or a factor.}
  \item{weights}{a factor on \code{C} for each sample.}
  \item{\dots}{\link[=ralm_options]{options}, such as \code{tol} and \code{C}, which is 1 by default
    and \code{Inf} for the hard margin. \code{predict} ignores them.}
  \item{object}{a result of \code{svm}.}
  \item{newdata}{samples, as \code{X}. If both have column names, features are found by name and other
    columns are ignored. A vector is one sample, unless the model has one feature.}
  \item{type}{whether to return labels or decision values.}
}
\value{
  \code{svm} returns a \link[=ralm_result]{result} of class \code{ralm_svm}, with
  \item{w, bias}{the separating plane.}
  \item{alpha}{the multiplier of each sample; those above zero are the support vectors.}
  \item{classes}{the two labels, of which the second is positive. A factor is sorted by its levels,
    and strings by their bytes in any locale.}

  \code{predict} returns labels of the type of \code{y}, and \code{decision} returns
  \code{newdata \%*\% w + bias}. \code{svm_solver} returns a \link[=ralm_solver]{handle}, whose
  \code{update} takes new \code{weights}, and \code{w}, \code{bias} and \code{alpha} to start from.
}
\seealso{\code{\link{plot.ralm_svm}}}
\examples{
flowers <- droplevels(iris[51:150, ])
model <- svm(flowers[c("Petal.Length", "Petal.Width")], flowers$Species, C = 10)
table(predicted = predict(model, flowers), actual = flowers$Species)
plot(model, flowers, flowers$Species)
}
