skip_if_not_installed("rjags")

x <- cars$speed - mean(cars$speed)
run <- function(monitored) {
  code <- "model {
    for (i in 1:n) { y[i] ~ dnorm(beta[1] + beta[2] * x[i], tau) }
    for (k in 1:2) { beta[k] ~ dnorm(0, 0.0001) }
    tau ~ dgamma(1, 1)
    sigma <- 1 / sqrt(tau)
  }"
  starts <- lapply(1:4, function(k) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = k))
  rjags::load.module("dic", quiet = TRUE)
  model <- rjags::jags.model(textConnection(code), list(y = cars$dist, x = x, n = 50), starts, 4, quiet = TRUE)
  update(model, 500, progress.bar = "none")
  rjags::coda.samples(model, monitored, 1000, progress.bar = "none")
}
log_density <- function(prior_sd) {
  function(p) {
    beta <- p[c("beta[1]", "beta[2]")]
    sum(dnorm(cars$dist, beta[1] + beta[2] * x, 1 / sqrt(p["tau"]), log = TRUE)) +
      sum(dnorm(beta, 0, prior_sd, log = TRUE)) + dgamma(p["tau"], 1, 1, log = TRUE)
  }
}

test_that("a correct run passes with an R function, and a slip in that is found", {
  draws <- run(c("beta", "tau", "deviance"))
  result <- expect_fits(draws, log_density = log_density(100), bounds = list(tau = c(0, Inf)))
  expect_equal(result$columns, c("beta[1]", "beta[2]", "tau"))
  expect_equal(result[c("chains", "left_out")], list(chains = 4, left_out = "deviance"))
  expect_fits(draws, log_density = log_density(100))
  expect_equal(found(ksd_test(draws, log_density = log_density(10)), "mean")[1], "beta[1]")
})

test_that("a derived node that log p does not read is not blamed on the sampler", {
  result <- expect_fits(run(c("beta", "tau", "sigma")), log_density = log_density(100))
  expect_equal(result$left_out, "sigma")
})
