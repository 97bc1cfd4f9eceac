# Robust PCA.

rpca <- function(D, ...) solve_once(rpca_solver(D), list(...))

rpca_solver <- function(D) {
  D <- as_real(D, "D")
  shape <- shape_of(D)
  if (length(shape) > 3) {
    refuse("D must be a matrix or a height x width x frames stack, but is ", format_shape(shape))
  }
  size <- switch(length(shape), c(shape, 1), shape, c(prod(shape[1:2]), shape[3]))
  like_data <- without_null(list(dim = dim(D), dimnames = dimnames(D), names = names(D)))
  new_solver(
    "rpca", .Call(C_rpca_new, D, size[1], size[2]), rpca_setter(shape),
    attributes = list(L = like_data, S = like_data, dual = like_data),
    finish = rpca_finisher(shape)
  )
}

# These closures are made out here, and force their arguments, so that a solver does not hold D.
rpca_setter <- function(shape) {
  force(shape)
  function(handle, name, value) {
    value <- as_real(value, name)
    if (name %in% c("D", "L", "S", "dual") && !identical(shape_of(value), shape)) {
      refuse(name, " is ", format_shape(shape_of(value)), " but the problem is ",
             format_shape(shape))
    }
    .Call(C_solver_set, handle, name, value)
  }
}

rpca_finisher <- function(shape) {
  force(shape)
  function(fields) {
    if (length(shape) == 3) dim(fields$U) <- c(shape[1:2], ncol(fields$U))
    fields
  }
}
