# Runs tests/cases/cases.txt, whose format is described at its top.

library(ralm)

read_cases <- function(path) {
  lines <- strsplit(grep("^\\s*(#|$)", readLines(path), value = TRUE, invert = TRUE), " +")
  split(lines, cumsum(vapply(lines, `[`, "", 1) == "case"))
}

# The lines of a case that start with one of `keywords`.
lines_of <- function(case, keywords) Filter(function(words) words[1] %in% keywords, case)

by_name <- function(lines, make) stats::setNames(lapply(lines, make), vapply(lines, `[`, "", 2))

make_array <- function(words) {
  dense <- matrix(as.double(words[-(1:4)]), as.integer(words[3]), as.integer(words[4]))
  if (words[1] == "sparse") Matrix::Matrix(dense, sparse = TRUE) else dense
}

make_option <- function(words) utils::type.convert(words[3], as.is = TRUE)

make_function <- function(words, arrays) {
  pairs <- matrix(words[-(1:3)], nrow = 2)
  switch(words[3],
    custom_l1 = function_custom(
      prox = function(v, step) sign(v) * pmax(abs(v) - step, 0),
      value = function(x) sum(abs(x))
    ),
    custom_nan = function_custom(prox = function(v, step) v * NaN),
    do.call(ralm_function, c(words[3], stats::setNames(arrays[pairs[2, ]], pairs[1, ])))
  )
}

make_block <- function(words, functions, arrays) {
  A <- arrays[[words[3]]]
  if (length(words) == 3) return(block(functions[[words[2]]], A))
  product <- operator_custom(nrow(A), ncol(A), function(x) A %*% x, function(y) t(A) %*% y)
  block(functions[[words[2]]], product)
}

make_arguments <- function(case, verb, arrays) {
  pick <- function(...) sapply(c(...), function(name) arrays[[name]], simplify = FALSE)
  functions <- by_name(lines_of(case, "function"), function(words) make_function(words, arrays))
  blocks <- lapply(lines_of(case, "block"), make_block, functions, arrays)
  switch(verb,
    rpca = pick("D"),
    svm = pick("X", "y", "weights"),
    qp = pick("P", "q", "A", "lower", "upper"),
    solve = c(list(blocks, g = functions[["g"]]), pick("lower", "upper"))
  )
}

solve_case <- function(case, arrays) {
  verb <- case[[1]][3]
  arguments <- make_arguments(case, verb, arrays)
  options <- by_name(lines_of(case, "option"), make_option)
  updates <- by_name(lines_of(case, "update"), function(words) as.double(words[-(1:2)]))
  if (length(updates) == 0) return(do.call(verb, c(arguments, options)))
  solver <- do.call(paste0(sub("solve", "general", verb), "_solver"), arguments)
  do.call(solve, c(list(solver), options))
  do.call(update, c(list(solver), updates))
  do.call(solve, c(list(solver), options))
}

check_result <- function(case, result, arrays) {
  for (words in lines_of(case, "status")) expect_identical(result$status, words[2])
  for (words in lines_of(case, "expect")) {
    actual <- switch(words[2],
      predict = predict(result, arrays$samples),
      decision = decision(result, arrays$samples),
      unlist(result[[words[2]]])
    )
    expected <- as.double(words[-(1:3)])
    expect_length(actual, length(expected))
    distance <- ifelse(actual == expected, 0, abs(actual - expected))
    expect_lte(max(distance, 0), as.double(words[3]), label = paste("the error of", words[2]))
  }
}

cases <- read_cases("../cases/cases.txt")
test_that("the list is not empty", expect_gt(length(cases), 0))

for (case in cases) {
  test_that(case[[1]][2], {
    known <- c("case", "dense", "sparse", "function", "block", "option", "update", "status",
               "expect", "error", "end")
    expect_identical(lines_of(case, known), case)
    arrays <- by_name(lines_of(case, c("dense", "sparse")), make_array)
    failure <- unlist(lines_of(case, "error"))
    if (is.null(failure)) {
      check_result(case, solve_case(case, arrays), arrays)
    } else {
      error <- expect_error(solve_case(case, arrays), class = sprintf("ralm_%s_error", failure[2]))
      for (word in failure[-(1:2)]) expect_match(conditionMessage(error), word, fixed = TRUE)
    }
  })
}
