library(testthat)
library(ralm)

test_check("ralm")
