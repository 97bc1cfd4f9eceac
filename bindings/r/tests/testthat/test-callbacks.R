# Ways to have the library call `act` in the middle of its work.
callers <- list(
  prox = function(act) solve(block(function_custom(function(v, step) act()), wide), b = 1),
  value = function(act) solve(block(function_custom(shrink, function(x) act()), wide), b = 1),
  gradient = function(act) {
    smooth <- function_custom(gradient = function(x) act(), lipschitz = 1)
    solve(block(A = wide, smooth = smooth), b = 1)
  },
  product = function(act) {
    solve(block(A = operator_custom(2, 3, function(x) act(), function(y) act())), b = 1)
  },
  direct = function(act) function_prox(function_custom(function(v, step) act()), 1),
  monitor = function(act) rpca(spiked(), monitor = function(step) act())
)

test_that("an error in any callback reaches the user as itself, and nothing is called after it", {
  mine <- errorCondition("mine", class = "my_error", payload = new.env())
  for (caller in callers) {
    calls <- 0
    fail <- function() {
      calls <<- calls + 1
      stop(mine)
    }
    expect_identical(tryCatch(caller(fail), my_error = identity), mine)
    expect_identical(calls, 1)
    nested <- function() callers$prox(fail)
    expect_identical(tryCatch(caller(nested), my_error = identity), mine)
  }
  expect_near(solve(block(function_custom(shrink), wide), b = 1)$x, c(0, 0, 1))
})

test_that("warnings, restarts and time limits behave as in plain R", {
  expect_identical(tryCatch(callers$prox(function() warning("w")), warning = conditionMessage), "w")
  leave <- function() invokeRestart("out", 7)
  expect_identical(withRestarts(callers$prox(leave), out = identity), 7)
  noisy <- function_custom(function(v, step) {
    warning("w")
    shrink(v, step)
  })
  expect_identical(suppressWarnings(solve(block(noisy, wide), b = 1))$status, "solved")
  limited <- function() {
    on.exit(setTimeLimit())
    D <- matrix(sin(seq_len(2e4)^2), 500)
    setTimeLimit(elapsed = 0.2)
    rpca(D, method = "pd-ralm", tol = 1e-300, max_iter = 1e9, time_limit = 30)
  }
  expect_error(limited(), "elapsed time limit")
})

test_that("a handle is usable after its prox has failed", {
  calls <- 0
  prox <- function(v, step) if ((calls <<- calls + 1) == 3) stop("third") else shrink(v, step)
  solver <- general_solver(block(function_custom(prox), wide), b = 1)
  expect_error(solve(solver), "third")
  expect_near(solve(solver)$x, c(0, 0, 1))
})

test_that("what a callback returns is converted or refused", {
  expect_identical(callers$direct(function() 2L), 2)
  for (bad in list(1:2, NULL, "a", 1i, quote(stop("evaluated")), NA)) {
    expect_error(callers$direct(function() bad), class = "ralm_callback_error")
  }
})

test_that("a callback may keep its argument, solve, and use or close the running handle", {
  seen <- list()
  prox <- function(v, step) {
    seen[[length(seen) + 1]] <<- list(v, v + 0)
    qp(diag(3), -v, diag(3), lower = 0, tol = 1e-10)$x
  }
  nonnegative <- function_tilted(function_custom(prox), 1)
  expect_near(solve(block(nonnegative, wide), b = 1)$x, c(0, 0, 1))
  expect_identical(lapply(seen, `[[`, 1), lapply(seen, `[[`, 2))

  solver <- rpca_solver(spiked())
  expect_error(solve(solver, monitor = function(step) solve(solver)), class = "ralm_busy_error")
  expect_identical(solve(solver, monitor = function(step) close(solver))$status, "solved")
  expect_refused(solve(solver), "closed")
})

test_that("a solver keeps its callbacks alive, and only as long as it lives", {
  is_collected <- FALSE
  make_function <- function() {
    reg.finalizer(environment(), function(frame) is_collected <<- TRUE)
    function_scaled(function_custom(function(v, step) shrink(v, step)), 2)
  }
  collect <- function() for (depth in 1:6) gc()
  solver <- general_solver(block(make_function(), wide), b = 1)
  collect()
  expect_false(is_collected)
  expect_near(solve(solver)$x, c(0, 0, 1))
  rm(solver)
  collect()
  expect_true(is_collected)
})
