narrow <- normal_draws(c(mu = 1, `theta[1]` = 1, `theta[2]` = 0.8))
result <- ksd_test(narrow, -narrow)

test_that("it prints, and has a table, a page and JSON", {
  expect_output(print(result), "^Rejected.*theta\\[2\\] +too narrow")
  expect_gt(nchar(format(ksd_test(narrow, -narrow, verbose = TRUE))), nchar(format(result)))
  row <- summary(result)["theta[2]", ]
  expect_equal(row$sd, sd(narrow[, , 3]), tolerance = 1e-3)
  expect_true(row$sd_low < 1 && row$sd_high > 1 && row$sd_high - row$sd_low < 0.2)
  path <- tempfile(fileext = ".html")
  ksd_report(result, path)
  expect_match(paste(readLines(path), collapse = ""), "<svg.*theta\\[2\\]")
  expect_named(jsonlite::parse_json(ksd_json(result)), names(result))
  expect_equal(nrow(result$advice), 0)
})

test_that("the next step names R's function, in print and on the page", {
  refined <- ksd_test(narrow, log_density = standard, gradient = `-`)
  for (text in c(format(refined), ksd_report(refined))) expect_match(text, "use this table, or .{1,6}ksd_repair")
})

test_that("each panel is a ggplot with the library's numbers", {
  y_labels <- function(plot) ggplot2::get_guide_data(plot, "y")$.label
  expect_equal(y_labels(plot(result))[1], "theta[2]")
  many <- normal_draws(setNames(rep(1, 20), letters[1:20]))
  expect_length(y_labels(plot(ksd_test(many, -many))), 12)
  variable <- plot(result, "theta")
  expect_equal(y_labels(variable), c("theta[1]", "theta[2]"))
  expect_equal(ggplot2::layer_data(variable, 2)$x, unname(colMeans(as_rows(narrow))[2:3]))
  # Draws that are too narrow are pushed outwards.
  expect_gt(with(ggplot2::layer_data(plot(result, "theta[2]", "witness"), 2), cor(x, y)), 0)
  expect_length(plot(result, "mu", "trace")$layers, 4)
  expect_match(y_labels(plot(ksd_test(narrow / 9, -narrow / 9)))[1], "too narrow")

  v <- 2 * as_rows(narrow)[, 1]
  funnel <- cbind(v = v, a = exp(v) * narrow[, , 2][TRUE], b = exp(v) * narrow[, , 3][TRUE] / 0.8)[v > -1, ]
  neck <- ksd_test(funnel, log_density = "normal_lpdf(v, 0, 2) + normal_lpdf(a, 0, exp(v)) + normal_lpdf(b, 0, exp(v))")
  expect_equal(plot(neck, panel = "neck")$labels$y, "v")

  others <- list(plot(result, panel = "bootstrap"), plot(result, "mu"), plot(result, "mu", "autocorrelation"))
  grDevices::pdf(NULL)
  for (own in c(others, list(plot(neck), plot(neck, panel = "neck")))) expect_no_warning(print(own))
  grDevices::dev.off()
  expect_error(plot(result, "nu"), "no parameter `nu`", class = "ksd_error")
  expect_error(plot(result, panel = "neck"), "`estimates`, `bootstrap`", class = "ksd_error")
})

test_that("a saved result keeps all that does not need the draws", {
  saved <- saved_and_read(result)
  expect_equal(list(format(saved), summary(saved)), list(format(result), summary(result)))
  expect_s3_class(plot(saved), "ggplot")
  expect_error(ksd_report(saved), "lost its draws", class = "ksd_error")
})

test_that("expect_fits fails on a misfit and on too few draws", {
  right <- normal_draws()
  expect_success(expect_fits(right, -right))
  expect_failure(expect_fits(narrow, -narrow), "too narrow")
  expect_failure(expect_fits(right[1:5, , ], -right[1:5, , ]), "Inconclusive")
  expect_success(expect_fits(narrow, -narrow, tolerance = 0.3))
})

test_that("repaired draws are right, and posterior and bayesplot take them", {
  set.seed(1)
  fit <- cbind(rate = runif(1000, 0.4, 0.6))
  positive <- list(rate = c(0, Inf))
  repaired <- ksd_repair(fit, log_density = ~ gamma_lpdf(rate, 3, 2), bounds = positive)
  expect_s3_class(repaired$draws, "draws_df")
  expect_equal(c(repaired$result$verdict, posterior::nchains(repaired$draws)), c("not_rejected", 8))
  expect_agrees(repaired$draws, cbind(rate = rgamma(1e5, 3, 2)))
  expect_output(print(repaired), "^Repaired: 8 chains")
  expect_s3_class(bayesplot::mcmc_areas(repaired$draws), "ggplot")
  expect_match(ksd_report(repaired), "<svg")

  by_functions <- ksd_repair(
    posterior::as_draws_array(fit), bounds = positive, draws = 4000,
    log_density = function(x) dgamma(x, 3, 2, log = TRUE), gradient = function(x) 2 / x - 2
  )
  expect_equal(dim(by_functions$draws), c(500, 8, 1))
  expect_agrees(by_functions$draws, cbind(rate = rgamma(1e5, 3, 2)))
})

test_that("a refusal is a condition with its code", {
  code <- function(...) tryCatch(ksd_repair(narrow, ...), ksd_repair_error = function(error) error$code)
  expect_equal(code(log_density = standard, gradient = `-`, budget = 100), "budget")
  expect_equal(code(log_density = standard), "unsuited")
  expect_equal(code(-narrow), "unsuited")
  expect_error(ksd_repair(narrow, -narrow, sead = 1), "unexpected argument `sead`", class = "ksd_error")
})
