# R must survive a model of rstan's that was loaded first.
loadNamespace("rstanarm")
model <- quietly(cmdstanr::cmdstan_model("schools.stan", dir = tempdir()))
fitted <- function(method, data, ...) quietly(model[[method]](data, seed = 1, refresh = 0, ...))
reference <- fitted("sample", non_centred, iter_sampling = 3000, adapt_delta = 0.95)

test_that("a centred model gets the advice for its neck, and every kind of parameter passes", {
  fit <- fitted("sample", centred)
  result <- ksd_test(fit)
  expect_equal(result$divergences, sum(fit$diagnostic_summary(quiet = TRUE)$num_divergent))
  expect_equal(result$advice$text, "write `theta` as `mu + tau * z`, where `z` is standard normal")
  expect_fits(reference)
  fit <- fitted("sample", with_shapes, adapt_delta = 0.95, sig_figs = 6)
  expect_shapes(expect_fits(fit), fit$draws(format = "draws_matrix"))
})

test_that("each approximation is rejected and repaired", {
  fits <- list(
    fitted("variational", centred), fitted("pathfinder", centred, psis_resample = FALSE),
    fitted("laplace", non_centred), fitted("laplace", non_centred, jacobian = FALSE, opt_args = list(iter = 5))
  )
  for (fit in fits[1:3]) {
    expect_equal(ksd_test(fit, refine = FALSE)$verdict, "reject")
    repaired <- ksd_repair(fit)
    expect_agrees(posterior::subset_draws(repaired$draws, c("mu", "tau", "effect", "another")), reference$draws())
  }
  expect_equal(ksd_test(fits[[4]], refine = FALSE)$verdict, "reject")
})

test_that("Pathfinder's resampled draws are rejected, or get their table if too few are left", {
  expect_equal(ksd_test(fitted("pathfinder", non_centred), refine = FALSE)$verdict, "reject")
  few <- ksd_test(fitted("pathfinder", centred))
  expect_contains(few$reasons, "too_few_draws")
  expect_equal(summary(few)["mu", "target_sd"], sd(reference$draws("mu")), tolerance = 0.1)
})

test_that("a fit that lacks something says what to give", {
  expect_error(ksd_test(fitted("optimize", non_centred)), "holds no draws", class = "ksd_error")
  from_files <- cmdstanr::as_cmdstan_fit(reference$output_files())
  expect_error(ksd_test(from_files), "force_recompile = TRUE", class = "ksd_error")
  expect_error(ksd_test(saved_and_read(reference)), "force_recompile = TRUE", class = "ksd_error")
  expect_fits(from_files, model = reference)
})
