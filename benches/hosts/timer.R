# Times robust PCA from R, as timer.c does from C. Usage: timer.R FILE ROWS

arguments <- commandArgs(trailingOnly = TRUE)
D <- matrix(readBin(arguments[1], "double", file.size(arguments[1]) / 8), as.integer(arguments[2]))
requests <- file("stdin", "rb")
while (length(readBin(requests, "raw")) > 0) {
  start <- Sys.time()
  result <- ralm::rpca(D)
  seconds <- as.double(Sys.time() - start, units = "secs")
  line <- sprintf("%.6f %d %.17g\n", seconds, result$iterations, result$objective)
  rm(result)
  gc()
  cat(line)
  flush(stdout())
}
