# KSD_MANUAL names docs/r.md. Its examples that compile a Stan model are run by the tests in `stan`.
manual <- Sys.getenv("KSD_MANUAL")
skip_if(!nzchar(manual), "KSD_MANUAL is not set")

test_that("the manual's examples run", {
  expect_gt(run_manual(manual, compiling = FALSE), 2)
})
