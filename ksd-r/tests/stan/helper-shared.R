# These tests compile Stan models, which takes minutes, so neither `R CMD check` nor CI runs them. With the package
# installed: Rscript -e 'testthat::test_dir("ksd-r/tests/stan")'
# conda-forge's rstan compiles only with TBB_INC and TBB_LIB set to the environment's `include` and `lib`.

library(ksd)
testthat::source_test_helpers("../testthat", environment())

schools <- list(y = c(28, 8, -3, 7, -1, 1, 18, 12), sigma = c(15, 10, 16, 11, 9, 11, 10, 18))
centred <- c(schools, centred = 1, shapes = 0)
non_centred <- c(schools, centred = 0, shapes = 0)
with_shapes <- c(schools, centred = 0, shapes = 1)

# Stan stores a matrix by columns and an array by rows.
expect_shapes <- function(result, drawn) {
  table <- summary(result)
  testthat::expect_equal(table$mean, unname(colMeans(drawn[, rownames(table)])), tolerance = 1e-4)
  testthat::expect_contains(rownames(table), c("m[1,2,3]", "w[1,2,3]", "L[1,3,2]", "u[1,3]", "effect[8]"))
  testthat::expect_equal(grep("^m\\[", result$columns, value = TRUE)[1:3], c("m[1,1,1]", "m[1,2,1]", "m[1,1,2]"))
  testthat::expect_equal(grep("^a\\[", result$columns, value = TRUE)[1:3], c("a[1,1,1]", "a[1,1,2]", "a[1,1,3]"))
}
