test_that("the certificate of robust PCA holds when recomputed", {
  D <- spiked()
  result <- rpca(D, nu = 0.25)
  primal <- sum(svd(result$L)$d) + 0.25 * sum(abs(D - result$L))
  expect_lte(norm(result$dual, "2"), 1 + 1e-12)
  expect_lte(max(abs(result$dual)), 0.25 + 1e-12)
  expect_lte(1 - sum(result$dual * D) / primal, 1e-6)
  expect_near(result$U %*% (result$sigma * t(result$V)), result$L, 1e-8)
  expect_s3_class(result$history, "data.frame")
  expect_equal(max(result$history$iteration), result$iterations)
})

test_that("a handle starts warm, takes new data and can start cold again", {
  solver <- rpca_solver(spiked())
  cold <- solve(solver)
  expect_lt(solve(solver)$iterations, cold$iterations)
  expect_identical(solve(reset(solver))$L, cold$L)
  expect_near(solve(update(solver, D = 2 * spiked()))$L, 2 * cold$L, 1e-2)
  expect_refused(update(solver, D = t(spiked())), "D is 12 x 24 but the problem is 24 x 12")

  solver <- qp_solver(diag(2), c(1, -2), diag(2), lower = 0, upper = 1)
  expect_near(solve(update(solver, upper = NULL))$x, c(0, 2))
  expect_near(solve(update(solver, P = 2 * diag(2), lower = -3))$x, c(-0.5, 1))

  solver <- svm_solver(c(-1, 1), c(0, 1))
  path <- vapply(c(0.1, 0.2, 10), function(C) solve(solver, C = C, tol = 1e-9)$w, 0)
  expect_near(path, c(0.2, 0.4, 1))
})

test_that("changing a result changes neither its solver nor its copies", {
  solver <- rpca_solver(spiked())
  twin <- rpca_solver(spiked())
  result <- solve(solver)
  copy <- result
  result$L[] <- 0
  expect_identical(copy$L, solve(twin)$L)
  expect_identical(solve(solver)$L, solve(twin)$L)
})

test_that("a closed or reloaded handle gives an error, and results live on", {
  solver <- svm_solver(points, c(1, 1, 2, 2))
  reloaded <- unserialize(serialize(list(solver, solve(solver), ralm_function("l1")), NULL))
  close(solver)
  close(solver)
  expect_refused(solve(solver), "closed")
  expect_refused(solve(reloaded[[1]]), "saved and loaded")
  expect_refused(function_value(reloaded[[3]], 1), "saved and loaded")
  expect_identical(predict(reloaded[[2]], points), c(1, 1, 2, 2))
})

test_that("options are checked, and hold for one call", {
  solver <- rpca_solver(spiked())
  expect_identical(solve(solver, max_iter = 1L, tol = NULL)$status, "iteration_limit")
  expect_identical(solve(solver)$status, "solved")
  for (bad in list(list(tol = 1:2), list(tol = NA), list(1e-3), list(monitor = 1), list(tl = 1))) {
    expect_error(do.call(solve, c(list(solver), bad)), class = "ralm_option_error")
  }
  expect_identical(ralm_options()["tol", "default"], "1e-6")
})

test_that("no option is taken for an abbreviation of a verb's argument", {
  for (verb in list(rpca, svm, qp, getS3method("solve", "ralm_block"))) {
    arguments <- names(formals(verb))
    leading <- arguments[seq_len(match("...", arguments) - 1)]
    expect_false(any(outer(leading, ralm_options()$name, startsWith)))
  }
})

test_that("progress is shown only when asked for, and a monitor can stop the solve", {
  expect_silent(rpca(spiked()))
  expect_output(rpca(spiked(), verbose = TRUE), "step +seconds.*solved")
  result <- rpca(spiked(), monitor = function(step) step[["iteration"]] == 2)
  expect_identical(result$status, "interrupted")
  expect_identical(result$iterations, 2L)
})
