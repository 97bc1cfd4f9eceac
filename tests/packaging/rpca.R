d <- matrix(1, 400, 9)
d[78] <- 10
result <- ralm::rpca(d)
stopifnot(result$status == "solved", abs(result$objective - 60.45) < 1e-3)
