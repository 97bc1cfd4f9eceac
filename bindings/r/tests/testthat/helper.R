# Whole numbers from 0 to 255, so that every storage type holds them: rank one, and two outliers.
spiked <- function() {
  D <- outer(rep(1:3, 8), rep(2:4, 4)) + 0
  D[c(5, 100)] <- 200
  D
}

# Separated by the plane x1 = 1, with the margin 1.
points <- cbind(c(0, -1, 2, 4), c(0, 1, 0, -1))

expect_near <- function(actual, expected, tolerance = 1e-4) {
  testthat::expect_length(actual, length(expected))
  testthat::expect_lt(max(abs(actual - expected)), tolerance)
}

expect_refused <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "ralm_input_error")
}

shrink <- function(v, step) sign(v) * pmax(abs(v) - step, 0)

# Under A x = (1, 1), the least |x|_1 is at (0, 0, 1).
wide <- matrix(c(1, 0, 0, 1, 1, 1), 2)
