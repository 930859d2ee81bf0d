model <- rstan::stan_model("schools.stan")
sampled <- function(data, ...) quietly(rstan::sampling(model, data, seed = 1, refresh = 0, ...))
strict <- list(adapt_delta = 0.95)
reference <- sampled(non_centred, iter = 6000, control = strict)

test_that("a centred model gets the advice for its neck, and its repair agrees with the other form", {
  fit <- sampled(centred)
  result <- ksd_test(fit)
  expect_false(result$verdict == "not_rejected")
  expect_equal(result$divergences, rstan::get_num_divergent(fit))
  expect_equal(result$advice$text, "write `theta` as `mu + tau * z`, where `z` is standard normal")
  repaired <- ksd_repair(fit)
  expect_equal(posterior::variables(repaired$draws), setdiff(names(fit), "lp__"))
  expect_agrees(posterior::subset_draws(repaired$draws, c("mu", "tau", "effect", "another")), reference)
  expect_fits(reference)
})

test_that("every kind of parameter passes under its own name, from chains in other processes too", {
  fit <- sampled(with_shapes, cores = 2, control = strict)
  expect_shapes(expect_fits(fit), as.matrix(fit))
  result <- ksd_test(fit, quantities = list(gap = function(draws) draws$`effect[1]` - draws$mu))
  expect_equal(summary(result)["gap", "mean"], mean(as.matrix(fit, "effect[1]") - as.matrix(fit, "mu")))
})

test_that("a variational fit's rounded draws are rejected and repaired", {
  fit <- quietly(rstan::vb(model, with_shapes, seed = 1, refresh = 0))
  result <- ksd_test(fit, refine = FALSE)
  expect_equal(result$verdict, "reject")
  expect_shapes(result, as.matrix(fit))
  repaired <- ksd_repair(quietly(rstan::vb(model, centred, seed = 1, refresh = 0, pars = "mu")))
  expect_agrees(posterior::subset_draws(repaired$draws, c("mu", "tau", "effect")), reference)
})

test_that("a fit that lacks something says what to give, and that works", {
  expect_error(ksd_test(sampled(non_centred, pars = "effect")), "`mu`.*refit it with `pars = NA`", class = "ksd_error")
  saved <- saved_and_read(reference)
  expect_error(ksd_test(saved), "model = rstan::sampling", class = "ksd_error")
  again <- function(data) quietly(rstan::sampling(saved@stanmodel, data = data, chains = 0))
  expect_fits(saved, model = again(non_centred))
  expect_error(ksd_test(saved, model = again(centred)), "not the density that was sampled")
  expect_error(ksd_test(again(centred)), "holds no draws")
  alone <- posterior::subset_draws(posterior::as_draws(saved), c("theta", "tau", "mu"))
  expect_equal(ksd_test(alone, model = again(centred), refine = FALSE)$verdict, "reject")
})
