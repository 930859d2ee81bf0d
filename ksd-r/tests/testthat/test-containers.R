draws <- normal_draws(c(mu = 1, `theta[1]` = 1, `theta[2]` = 0.8))
target <- "-(mu^2 + sum(theta .* theta)) / 2"
expected <- ksd_test(draws, log_density = target, refine = FALSE)

test_that("a narrow entry is named, and counts from 1", {
  expect_equal(expected$verdict, "reject")
  expect_equal(found(expected, "spread"), "theta[2]")
  expect_equal(c(expected$chains, expected$n), c(4, 2000))
  unnamed <- ksd_test(unname(as_rows(draws)), scores = -unname(as_rows(draws)))
  expect_equal(found(unnamed, "spread"), "x[3]")
  expect_no_match(format(unnamed), "Python")
})

test_that("every container gives the same result", {
  chains <- lapply(1:4, function(k) draws[, k, ])
  frame <- data.frame(chain = rep(letters[1:4], each = 500), as_rows(draws), check.names = FALSE)
  containers <- list(
    posterior::as_draws_array(draws), posterior::as_draws_df(draws), posterior::as_draws_matrix(draws),
    posterior::as_draws_list(draws), posterior::as_draws_rvars(draws), chains, frame,
    frame[order(rep(1:500, 4)), ], coda::mcmc.list(lapply(chains, coda::mcmc)),
    as.array(coda::mcmc.list(lapply(chains, coda::mcmc))),
    list(one = chains[[1]], two = chains[[2]][, 3:1], three = chains[[3]], four = chains[[4]]),
    array(draws, unname(dim(draws)), unname(dimnames(draws))),
    array(aperm(draws, c(2, 1, 3)), c(4, 500, 3), list(NULL, NULL, dimnames(draws)[[3]]))
  )
  keys <- c("p_value", "v_statistic", "findings", "estimates", "chains", "columns")
  for (own in containers) expect_equal(ksd_test(own, log_density = target, refine = FALSE)[keys], expected[keys])
})

test_that("scores go with their draws in any two containers", {
  plain <- array(draws, unname(dim(draws)), unname(dimnames(draws)))
  for (own in list(posterior::as_draws_df(draws), plain)) {
    for (scores in list(-plain, -as_rows(draws)[, 3:1], posterior::as_draws_df(-draws))) {
      result <- ksd_test(own, scores, log_p = -rowSums(as_rows(draws)^2) / 2)
      expect_equal(result$v_statistic, expected$v_statistic)
    }
  }
})

test_that("a list of variables keeps its shapes, and columns can be named", {
  rows <- as_rows(draws)
  result <- ksd_test(list(mu = rows[, 1], theta = unname(rows[, 2:3])), log_density = target, refine = FALSE)
  expect_equal(found(result, "spread"), "theta[2]")
  expect_equal(found(ksd_test(rows, -rows, names = c("a", "b", "\u00e9")), "spread"), "\u00e9")
  expect_equal(found(ksd_test(unname(rows), -unname(rows), names = c("a", "b", "c")), "spread"), "c")
})

test_that("weights and divergences are heard", {
  wide <- as_rows(normal_draws(c(a = 1.3, b = 1.3)))
  log_weights <- rowSums(dnorm(wide, log = TRUE) - dnorm(wide, sd = 1.3, log = TRUE))
  expect_equal(ksd_test(wide, -wide)$verdict, "reject")
  expect_fits(wide, -wide, log_weights = log_weights)
  expect_fits(posterior::weight_draws(posterior::as_draws_df(wide), log_weights, log = TRUE), -wide)
  right <- as_rows(normal_draws())
  result <- ksd_test(cbind(right, divergent__ = rep(c(1, 0, 0, 0), 500)), -right)
  expect_equal(result[c("verdict", "divergences")], list(verdict = "inconclusive", divergences = 500))
})

test_that("a formula takes a frame, a factor and a matrix as R lays them out", {
  set.seed(1)
  x <- matrix(rnorm(60), 30, 2)
  frame <- data.frame(y = rnorm(30), group = factor(rep(c("b", "a", "a"), 10)), note = "text")
  exact <- function(x) {
    covariance <- solve(crossprod(x))
    values <- t(drop(covariance %*% crossprod(x, frame$y)) + t(chol(covariance)) %*% matrix(rnorm(4000), 2))
    `colnames<-`(values, c("b[1]", "b[2]"))
  }
  expect_fits(exact(x), log_density = "sum(normal_lpdf(y, X * b, s))", data = list(X = x, y = frame$y, s = 1))
  by_group <- exact(model.matrix(~ 0 + group, frame))
  expect_fits(by_group, log_density = ~ sum(normal_lpdf(y, b[group], 1)), data = frame)
  of_text <- ~ sum(normal_lpdf(note, b[1], 1))
  expect_error(ksd_test(by_group, log_density = of_text, data = frame), "`note` must be numbers")
  frame$y[3] <- NA
  expect_error(ksd_test(by_group, log_density = ~ sum(normal_lpdf(y, b[group], 1)), data = frame), "`y")
})

test_that("bad input is an error that names its cause", {
  rows <- as_rows(normal_draws())
  fails <- function(pattern, ...) expect_error(ksd_test(...), pattern, class = "ksd_error")
  fails("give the target with `scores`", rows)
  fails("`draws` must be numbers", NULL, -rows)
  fails("`draws` must be numbers", lm(mpg ~ wt, mtcars), -rows)
  fails("`Species` of `draws` holds no numbers", iris, log_density = standard)
  fails("chain 2 of `draws`", list(rows, rows[, 1, drop = FALSE]), log_density = standard)
  fails("2000 draws.*10 scores", rows, -rows[1:10, ])
  fails("17.*`b`.*not finite", replace(rows, 2017, NA), -rows)
  fails("`thin` must be a whole number that is not negative, not 1.5", rows, -rows, thin = 1.5)
  fails("`iid` must be TRUE or FALSE", rows, -rows, iid = "yes")
  fails("`method` must be one of", rows, -rows, method = "best")
  fails("`bounds` must be like list", rows, -rows, bounds = c(0, 1))
  fails("did you mean `a`", rows, -rows, bounds = list(A = c(0, NA)))
  fails("goes in `gradient`", rows, standard)
  fails("goes in `log_density`", rows, ~ -a^2)
  fails("gave NA.*the names are `a`, `b`", rows, log_density = function(x) dnorm(x["A"], log = TRUE))
  fails("does not go with `scores`", rows, -rows, log_density = standard)
  fails("`weights` must have a number for each of the 2000", rows, -rows, weights = 1:3)
  fails("`model` must be a fit", rows, model = 3)
  fails("no sample", rows[0, ], -rows[0, ])
  fails("nowhere.csv", "nowhere.csv", log_density = "-a^2")
})

test_that("advice on a constraint is written in R", {
  sorted <- t(apply(as_rows(normal_draws()), 1, sort))
  colnames(sorted) <- c("low", "high")
  expect_match(ksd_test(sorted, -sorted)$notes, 'ordered = c("low", "high")', fixed = TRUE, all = FALSE)
  expect_fits(sorted, -sorted, ordered = c("low", "high"))
})
