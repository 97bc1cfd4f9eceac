# Checks an installed package, wherever it is: robust PCA runs, and R's BLAS cannot be bound.

D <- outer(1:60, 1:40, function(i, j) sin(i) * cos(j) + 2)
D[3, 4] <- D[3, 4] + 50
result <- ralm::rpca(D)
stopifnot(result$status == "solved", result$rank == 2, abs(result$S[3, 4] - 50) < 1e-2)

# The package's own shared object and, unless it is linked in, the library's.
mapped <- sub("^[^/]*", "", readLines("/proc/self/maps"))
objects <- unique(grep("/(lib)?ralm[.]so[.0-9]*$", mapped, value = TRUE))
symbols <- system2("nm", c("--dynamic", shQuote(objects)), stdout = TRUE)
stopifnot(
  any(grepl(" T R_init_ralm$", symbols)),
  !any(grepl(" (cblas_|openblas_|[sd][a-z0-9]{3,5}_$)", symbols))
)
cat("R: robust PCA", result$message, "\n")
