# The linear support vector machine.

svm <- function(X, y, weights = NULL, ...) solve_once(svm_solver(X, y, weights), list(...))

svm_solver <- function(X, y, weights = NULL) {
  y <- as_labels(y)
  classes <- sorted_classes(y)
  X <- as_samples(X, has_one_feature = length(y) > 1)
  weights <- as_vector(weights, "weights")
  # The library would read no weights as all ones.
  if (!is.null(weights) && length(weights) == 0) refuse("weights is empty")
  labels <- if (length(classes) == 2) as.double(match(y, classes)) else as.double(y)
  handle <- with_matrix(X, "X", function(samples) .Call(C_svm_new, samples, labels, weights))
  attributes <- list(w = list(names = colnames(X)), alpha = list(names = rownames(X)))
  new_solver("svm", handle, set_vector, attributes, svm_finisher(classes))
}

svm_finisher <- function(classes) {
  force(classes)
  function(fields) {
    fields$classes <- classes
    fields
  }
}

# Labels as a vector of their own type.
as_labels <- function(y) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else as.matrix(y)
  if (is.list(y) && all(lengths(y) == 1)) y <- unlist(y)
  if (!is.atomic(y) || is.complex(y) || is.raw(y)) y <- as_real(y, "y")
  y <- require_vector(y, "y")
  if (!is.null(dim(y))) dim(y) <- NULL
  if (anyNA(y)) refuse("y has a missing label (NA or NaN) at entry ", which(is.na(y))[1])
  if (is.character(y)) enc2utf8(y) else y
}

# A factor sorts by its levels, and strings by their bytes, so that the locale does not choose the
# positive class. The library judges numbers itself.
sorted_classes <- function(y) {
  classes <- unique(y)
  if (length(classes) > 0) classes <- classes[order(classes, method = "radix")]
  if (is.numeric(y) && any(is.infinite(classes))) {
    refuse("y has an infinite label at entry ", which(is.infinite(y))[1])
  }
  if (length(classes) != 2 && !is.numeric(y) && length(y) > 0) {
    count <- if (length(classes) == 1) "only one class" else paste(length(classes), "classes")
    refuse("y has ", count, " (", toString(classes, width = 60), "), but an SVM needs exactly two")
  }
  classes
}

# A plain vector is one sample, unless the samples are known to have one feature.
as_samples <- function(X, has_one_feature) {
  if (!is_sparse(X)) X <- as_real(X, "X")
  if (length(dim(X)) < 2 && has_one_feature) as.matrix(X) else as_matrix(X, "X")
}

# Features are found by name where the model and the samples both have names.
model_samples <- function(object, newdata) {
  features <- names(object$w)
  if (is.atomic(newdata) && length(features) > 1 && length(dim(newdata)) < 2) newdata <- t(newdata)
  given <- colnames(newdata)
  is_named <- length(features) > 0 && all(nzchar(features)) && !anyDuplicated(features)
  if (is_named && !is.null(given)) {
    absent <- setdiff(features, given)
    if (length(absent) > 0) refuse("X has no column '", absent[1], "', which the model needs")
    if (!identical(given, features)) newdata <- newdata[, features, drop = FALSE]
  }
  as_samples(newdata, has_one_feature = length(object$w) == 1)
}

decision <- function(object, newdata) {
  if (!inherits(object, "ralm_svm")) {
    refuse("object must be a result of svm, but is ", describe_value(object))
  }
  X <- model_samples(object, newdata)
  w <- as_vector(object$w, "w")
  bias <- as_number(object$bias, "bias")
  values <- with_matrix(X, "X", function(samples) .Call(C_svm_decision, samples, nrow(X), w, bias))
  stats::setNames(values, rownames(X))
}

predict.ralm_svm <- function(object, newdata, type = c("class", "decision"), ...) {
  if (missing(newdata)) refuse("newdata is needed, since a model does not keep its samples")
  values <- decision(object, newdata)
  if (match.arg(type) == "decision") return(values)
  stats::setNames(object$classes[1 + (values > 0)], names(values))
}
