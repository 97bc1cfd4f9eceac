# What the package does to the process that it lives in: signals, memory, forks and unloading.

library(ralm)

start_r <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(deparse(code), script)
  rscript <- file.path(R.home("bin"), "Rscript")
  processx::process$new(rscript, c("--vanilla", script), stdin = "|", stdout = "|", stderr = "2>&1")
}

# The wait is long, since only a hang on a busy machine should end it.
next_line <- function(child) {
  deadline <- Sys.time() + 300
  while (child$is_incomplete_output() && Sys.time() < deadline) {
    child$poll_io(1000)
    line <- child$read_output_lines(1)
    if (length(line) > 0) return(trimws(line))
  }
  stop("the R process gave no answer")
}

# CPU time, unlike the clock, does not depend on what else the machine is doing.
cpu_seconds <- function(child) sum(child$get_cpu_times()[c("user", "system")])

# Solves that do not end by themselves, by where they spend their time.
endless <- list(
  `robust PCA` = quote(ralm::rpca_solver(matrix(rnorm(4e5), 4000))),
  `a prox written in R` = quote(ralm::general_solver(
    ralm::block(ralm::function_custom(function(v, step) v + rnorm(length(v))), diag(3)), b = 1
  ))
)

for (name in names(endless)) {
  test_that(paste("Ctrl-C ends", name, "within a second, and the handle goes on"), {
    child <- start_r(bquote({
      solver <- .(endless[[name]])
      announce <- function(step) if (step[["iteration"]] == 1) cat("running\n")
      tryCatch(
        solve(solver, method = "pd-ralm", tol = 1e-300, max_iter = 1e9, monitor = announce),
        interrupt = function(condition) cat("interrupted\n")
      )
      readLines("stdin", 1)
      cat(solve(solver, method = "pd-ralm", tol = 1e-300, max_iter = 2)$status, "\n")
    }))
    on.exit(child$kill())
    expect_identical(next_line(child), "running")
    Sys.sleep(0.2)
    before <- cpu_seconds(child)
    child$interrupt()
    expect_identical(next_line(child), "interrupted")
    expect_lt(cpu_seconds(child) - before, 1)
    child$write_input("go on\n")
    expect_identical(next_line(child), "iteration_limit")
  })
}

# The growth of resident memory, in MiB, over `count` cycles that follow a warm-up. It is measured
# in a process of its own, whose heap has no room left over from other tests to hide a leak in.
growth <- function(cycle, count) {
  child <- start_r(bquote({
    library(ralm)
    cycle <- .(cycle)
    resident_after <- function(count) {
      for (k in seq_len(count)) {
        cycle(k)
        if (k %% 500 == 0) gc()
      }
      line <- grep("^VmRSS", readLines("/proc/self/status"), value = TRUE)
      as.double(gsub("\\D", "", line)) / 1024
    }
    before <- resident_after(1500)
    cat(resident_after(.(count)) - before, "\n")
  }))
  on.exit(child$kill())
  answer <- next_line(child)
  tryCatch(as.double(answer), warning = function(condition) stop(answer))
}

test_that("ten thousand cycles of create, solve and free keep memory flat", {
  cycle <- quote(function(k) {
    A <- matrix(c(1, 0, 0, 1, 1, 1), 2)
    solver <- switch(k %% 4 + 1,
      rpca_solver(A),
      svm_solver(A, c("a", "b")),
      qp_solver(diag(3), 1:3, A, lower = 1),
      general_solver(block(ralm_function("l1"), A), b = 1)
    )
    solve(solver, max_iter = 20, threads = 1)
    # Half are left to the collector.
    if (k %% 8 < 4) close(solver)
  })
  expect_lt(growth(cycle, 10000), 2)
})

test_that("solves that a condition ends keep memory flat", {
  cycle <- quote(function(k) {
    fail <- function(...) stop("no")
    f <- if (k %% 2 == 0) function_custom(fail) else ralm_function("l1")
    try(solve(block(f, operator_identity(500)), b = 1, monitor = fail), silent = TRUE)
  })
  expect_lt(growth(cycle, 2000), 2)
})

test_that("forked workers solve with threads after their parent has, and on its handles", {
  child <- start_r(quote({
    library(ralm)
    set.seed(1)
    D <- tcrossprod(matrix(rnorm(8000), ncol = 2), matrix(rnorm(80), ncol = 2))
    expected <- rpca(D, threads = 2)$L
    inherited <- rpca_solver(D)
    results <- parallel::mclapply(mc.cores = 2, 1:4, function(k) {
      solve(if (k <= 2) inherited else rpca_solver(D), threads = 2)$L
    })
    cat(identical(results, rep(list(expected), 4)), "\n")
  }))
  on.exit(child$kill())
  expect_identical(next_line(child), "TRUE")
})

test_that("a handle may be collected after the package is unloaded, which may be loaded again", {
  child <- start_r(quote({
    solver <- ralm::qp_solver(2, -2)
    path <- find.package("ralm")
    unloadNamespace("ralm")
    library.dynam.unload("ralm", path)
    rm(solver)
    gc()
    cat(ralm::qp(2, -2)$status, "\n")
  }))
  on.exit(child$kill())
  expect_identical(next_line(child), "solved")
})

test_that("attaching the package masks nothing, and leaves Matrix's solve in place", {
  child <- start_r(quote({
    library(Matrix)
    library(ralm)
    result <- solve(list(block(ralm_function("l1"), 2)), b = 4)
    cat(isS4(solve(Diagonal(2))), round(result$x[[1]]), "\n")
  }))
  on.exit(child$kill())
  expect_identical(next_line(child), "TRUE 2")
})

test_that("the package has the version of the library", {
  manifest <- readLines("../../Cargo.toml")
  expect_true(sprintf('version = "%s"', packageVersion("ralm")) %in% manifest)
})
