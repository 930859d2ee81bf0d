skip_if_not_installed("rstanarm")
# `stan_lmer` looks for `stan_glmer` where it was called.
suppressPackageStartupMessages(library(rstanarm))

in_file <- function() tempfile(fileext = ".csv")
fitted <- function(how, ...) quietly(how(..., seed = 1, refresh = 0))
mixed <- function(...) {
  fitted(rstanarm::stan_glmer, cbind(incidence, size - incidence) ~ period + (1 | herd), lme4::cbpp, binomial, ...)
}

test_that("a mean-field stan_glmer is rejected, and its repair agrees with NUTS", {
  fit <- mixed(algorithm = "meanfield")
  result <- ksd_test(fit)
  expect_equal(result$verdict, "reject")
  expect_equal(rownames(summary(result)), colnames(as.matrix(fit)))
  expect_match(result$notes, "before that", all = FALSE)
  expect_output(print(result), "^This is about the approximation itself")
  expect_contains(found(result, "spread"), "(Intercept)")

  nuts <- mixed(iter = 3000, diagnostic_file = in_file())
  expect_equal(expect_fits(nuts)$chains, 4)
  repaired <- ksd_repair(fit)
  expect_equal(posterior::variables(repaired$draws), colnames(as.matrix(fit)))
  expect_agrees(repaired$draws, nuts)
})

test_that("resampled draws that are enough are tested as they are", {
  # On this scale the approximation converges, so its weights are even.
  data <- as.data.frame(scale(mtcars))
  fit <- fitted(rstanarm::stan_glm, mpg ~ wt, data = data, algorithm = "fullrank", output_samples = 4000)
  expect_gt(anyDuplicated(as.matrix(fit)), 0)
  expect_equal(summary(ksd_test(fit))$mean, unname(colMeans(as.matrix(fit))), tolerance = 1e-5)
})

test_that("no resampling lets a mean-field fit of collinear predictors pass", {
  for (seed in 1:5) {
    fit <- quietly(stan_glm(mpg ~ wt + hp + disp, data = mtcars, algorithm = "meanfield", seed = seed, refresh = 0))
    expect_equal(ksd_test(fit, refine = FALSE)$verdict, "reject")
  }
})

test_that("a draw that was rounded onto a bound, and a lone predictor of stan_lm, are tested", {
  fit <- fitted(stan_lmer, Reaction ~ Days + (Days | Subject), lme4::sleepstudy, algorithm = "meanfield")
  expect_equal(max(read.csv(fit$stanfit@stan_args[[1]]$sample_file, comment.char = "#")$rho.1), 1)
  expect_equal(ksd_test(fit, refine = FALSE)$verdict, "reject")
  fit <- fitted(stan_lm, mpg ~ wt, mtcars, prior = R2(0.5, "mean"), algorithm = "meanfield")
  expect_equal(rownames(summary(ksd_test(fit, refine = FALSE))), colnames(as.matrix(fit)))
  expect_error(ksd_test(as.matrix(fit), model = fit), "without `model`", class = "ksd_error")
})

test_that("QR and correlated effects have the values and the names that the fit shows", {
  fit <- fitted(
    rstanarm::stan_lmer, mpg ~ wt + hp + (1 + wt | cyl), mtcars,
    QR = TRUE, algorithm = "meanfield", importance_resampling = FALSE
  )
  result <- ksd_test(fit, refine = FALSE)
  expect_equal(rownames(summary(result)), colnames(as.matrix(fit)))
  expect_equal(summary(result)$sd, unname(apply(as.matrix(fit), 2, sd)), tolerance = 1e-3)
  expect_contains(result$columns, colnames(as.matrix(fit)))
})

test_that("a fit that lacks what is needed says how to refit", {
  plain <- function(...) fitted(rstanarm::stan_glm, mpg ~ wt, data = mtcars, chains = 2, ...)
  expect_error(ksd_test(plain()), "refit it with `diagnostic_file = ", class = "ksd_error")
  expect_error(ksd_test(fitted(rstanarm::stan_glm, mpg ~ wt, data = mtcars, algorithm = "optimizing")), "sampling")
  file <- in_file()
  fit <- plain(sample_file = file, cores = 2, thin = 2, iter = 4000)
  expect_equal(expect_fits(fit)$columns, c("(Intercept)", "wt", "sigma"))
  expect_error(ksd_test(saved_and_read(fit)), "was saved", class = "ksd_error")
  quietly(rstanarm::stan_glm(mpg ~ hp, data = mtcars, chains = 2, sample_file = file))
  expect_error(ksd_test(fit), "written over", class = "ksd_error")
})
