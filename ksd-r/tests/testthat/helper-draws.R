# Independent normals as (iterations, chains, variables). Each is its quantiles, shuffled, so its spread is exact.
normal_draws <- function(sds = c(a = 1, b = 1), iterations = 500) {
  set.seed(1)
  values <- vapply(sds, function(sd) sample(qnorm(ppoints(4 * iterations), sd = sd)), numeric(4 * iterations))
  array(values, c(iterations, 4, length(sds)), list(iterations = NULL, chains = NULL, variables = names(sds)))
}

as_rows <- function(draws) matrix(draws, ncol = dim(draws)[3], dimnames = list(NULL, dimnames(draws)[[3]]))

standard <- function(x) -sum(x^2) / 2

found <- function(result, kind) unlist(result$findings$parameters[result$findings$kind == kind])

# A repair's means are within 0.15 sd and its spreads within 15%. The reference has its own Monte Carlo error, of which
# three standard errors are allowed.
expect_agrees <- function(draws, reference) {
  variables <- posterior::variables(draws)
  ours <- posterior::summarise_draws(draws, "mean", "sd")
  theirs <- posterior::summarise_draws(
    posterior::subset_draws(posterior::as_draws(reference), variables), "mean", "sd", "mcse_mean", "mcse_sd"
  )
  testthat::expect_lt(max((abs(ours$mean - theirs$mean) - 3 * theirs$mcse_mean) / theirs$sd), 0.15)
  testthat::expect_lt(max((abs(ours$sd - theirs$sd) - 3 * theirs$mcse_sd) / theirs$sd), 0.15)
}

quietly <- function(code) {
  utils::capture.output(value <- suppressMessages(suppressWarnings(code)))
  value
}

saved_and_read <- function(x) unserialize(serialize(x, NULL))
