# Pictures of results, in base graphics.

# Told apart with any kind of colour vision.
line_colours <- c("#0072B2", "#D55E00", "#009E73")

# Calls `drawer` with the user's arguments in place of any defaults of the same name.
draw <- function(drawer, defaults, ...) {
  given <- list(...)
  do.call(drawer, c(defaults[setdiff(names(defaults), names(given))], given))
}

plot.ralm_result <- function(x, ...) {
  measures <- x$history[c("gap", "primal_residual", "dual_residual")]
  is_shown <- lapply(measures, function(values) is.finite(values) & values > 0)
  shown <- unlist(Map(`[`, measures, is_shown))
  steps <- x$history$iteration
  draw(graphics::plot, list(
    x = range(0, steps), y = if (length(shown) > 0) range(shown) else c(1e-16, 1), type = "n",
    log = "y", xlab = "step", ylab = "relative error",
    main = sprintf("%s after %.0f steps", x$status, x$iterations)
  ), ...)
  drawn <- which(vapply(is_shown, any, NA))
  for (k in drawn) {
    rows <- is_shown[[k]]
    graphics::lines(steps[rows], measures[[k]][rows], type = if (sum(rows) > 50) "l" else "o",
                    col = line_colours[k], lty = k, lwd = 2, pch = 20)
  }
  if (length(drawn) > 0) {
    graphics::legend("topright", sub("_", " ", names(drawn)), col = line_colours[drawn],
                     lty = drawn, lwd = 2, bty = "n")
  }
  invisible(x)
}

# Draws a matrix as it is printed, with its first row at the top.
draw_matrix <- function(values, title, limits, colours, aspect, ...) {
  can_raster <- identical(grDevices::dev.capabilities()$rasterImage, "yes")
  draw(graphics::image, list(
    x = 0:ncol(values), y = 0:nrow(values),
    z = t(values[rev(seq_len(nrow(values))), , drop = FALSE]),
    zlim = limits, col = colours, asp = aspect, axes = FALSE, xlab = "", ylab = "", main = title,
    useRaster = can_raster
  ), ...)
  graphics::rect(0, 0, ncol(values), nrow(values), xpd = TRUE)
}

plot.ralm_rpca <- function(x, what = c("parts", "history"), frame = 1, ...) {
  if (match.arg(what) == "history") return(plot.ralm_result(x, ...))
  shape <- dim(x$L)
  is_stack <- length(shape) == 3
  if (is_stack && !as_size(frame, "frame") %in% seq_len(shape[3])) {
    refuse("frame is ", frame, " but the stack has ", shape[3], " frames")
  }
  picture <- function(part) if (is_stack) matrix(part[, , frame], shape[1]) else as.matrix(part)
  low <- picture(x$L)
  sparse <- picture(x$S)
  aspect <- if (is_stack) 1 else NA
  greys <- grDevices::grey(0:255 / 255)
  limits <- range(low, low + sparse)
  earlier <- graphics::par(mfrow = c(1, 3), mar = c(1, 1, 3, 1))
  on.exit(graphics::par(earlier))
  draw_matrix(low + sparse, "L + S", limits, greys, aspect, ...)
  draw_matrix(low, paste("L, rank", x$rank), limits, greys, aspect, ...)
  draw_matrix(sparse, "S", c(-1, 1) * max(abs(sparse)), grDevices::hcl.colors(255, "Blue-Red 3"),
              aspect, ...)
  invisible(x)
}

draw_plane <- function(model, X, class, ...) {
  axes <- if (is.null(colnames(X))) c("feature 1", "feature 2") else colnames(X)
  draw(graphics::plot, list(
    x = X[, 1], y = X[, 2], col = line_colours[class], pch = 15 + class,
    xlab = axes[1], ylab = axes[2]
  ), ...)
  w <- model$w
  for (level in -1:1) {
    offset <- level - model$bias
    if (w[2] != 0) {
      graphics::abline(offset / w[2], -w[1] / w[2], lty = 1 + abs(level))
    } else if (w[1] != 0) {
      graphics::abline(v = offset / w[1], lty = 1 + abs(level))
    }
  }
}

draw_decisions <- function(values, class, ...) {
  draw(graphics::plot, list(
    x = seq_along(values), y = values, col = line_colours[class], pch = 15 + class,
    xlab = "sample", ylab = "decision value"
  ), ...)
  graphics::abline(h = -1:1, lty = c(2, 1, 2))
}

plot.ralm_svm <- function(x, X = NULL, y = NULL, what = c("model", "history"), ...) {
  if (match.arg(what) == "history") return(plot.ralm_result(x, ...))
  if (is.null(X)) {
    labels <- if (is.null(names(x$w))) seq_along(x$w) else names(x$w)
    draw(graphics::barplot, list(height = x$w, names.arg = labels, col = line_colours[1],
                                 xlab = "feature", ylab = "weight"), ...)
    return(invisible(x))
  }
  X <- model_samples(x, X)
  values <- decision(x, X)
  class <- match(if (is.null(y)) predict(x, X) else as_labels(y), x$classes)
  if (length(class) != nrow(X) || anyNA(class)) {
    refuse("y must hold one of the model's classes for each of the ", nrow(X), " rows of X")
  }
  if (ncol(X) == 2) draw_plane(x, as.matrix(X), class, ...) else draw_decisions(values, class, ...)
  # Above the frame, where it hides no sample.
  graphics::legend("bottom", as.character(x$classes), col = line_colours[1:2], pch = 16:17,
                   horiz = TRUE, bty = "n", inset = 1, xpd = TRUE)
  invisible(x)
}
