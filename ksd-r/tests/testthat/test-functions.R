right <- normal_draws()
narrow <- normal_draws(c(a = 1, b = 0.7))

test_that("a function is tested with its gradient, without it, and by it alone", {
  both <- list(log_density = standard, gradient = `-`)
  for (target in list(both[1], both[2], both)) {
    do.call(expect_fits, c(list(right), target))
    expect_equal(found(do.call(ksd_test, c(list(narrow), target)), "spread"), "b")
  }
  expect_fits(right[, , "a", drop = FALSE], log_density = function(x) -x[["a"]]^2 / 2, gradient = function(x) -x[["a"]])
})

test_that("a gradient with names is matched by them, and a wrong one is an error", {
  result <- expect_fits(narrow, gradient = function(x) c(b = -x[["b"]] / 0.49, a = -x[["a"]]))
  expect_match(result$notes, "by name", all = FALSE)
  expect_error(ksd_test(right, log_density = standard, gradient = function(x) -x * 1:2), "not that of log p in `b`")
  expect_error(ksd_test(right, gradient = function(x) 1:3), "the gradient has the shape 3", class = "ksd_error")
  expect_error(ksd_test(right, log_density = function(x) -x^2), "sum its terms", class = "ksd_error")
})

test_that("a wall may be an error, or NaN with its warning", {
  half <- abs(right)
  expect_fits(half, log_density = function(x) if (any(x < 0)) stop("negative") else standard(x), gradient = `-`)
  expect_no_warning(expect_fits(half, log_density = function(x) standard(x) + 0 * sum(log(x))))
})

test_that("a function reads the given columns, and discrete ones are tested", {
  set.seed(1)
  z <- rbinom(2000, 1, 0.3)
  draws <- cbind(z = z, x = rnorm(2000, 2 * z))
  joint <- function(p) function(x) dbinom(x["z"], 1, p, log = TRUE) + dnorm(x["x"], 2 * x["z"], log = TRUE)
  expect_equal(expect_fits(draws, log_density = joint(0.5), given = "z")$columns, "x")
  expect_fits(draws, gradient = function(x) 2 * x[["z"]] - x[["x"]], given = "z")
  expect_fits(draws, log_density = joint(0.3), integer = "z", bounds = list(z = 0:1))
  expect_equal(ksd_test(draws, log_density = joint(0.5), integer = "z", bounds = list(z = 0:1))$verdict, "reject")
})

test_that("a count that was not declared is named, and nothing passes beside it", {
  set.seed(1)
  draws <- cbind(n = rpois(2000, 30), mu = rnorm(2000, 5))
  result <- ksd_test(draws, log_density = function(x) dpois(x["n"], 30, log = TRUE) + dnorm(x["mu"], log = TRUE))
  expect_equal(result[c("verdict", "reasons")], list(verdict = "inconclusive", reasons = "undeclared_discrete"))
  expect_match(result$notes, 'integer = "n"', all = FALSE)
})

test_that("quantities get a frame, and may give rows", {
  result <- expect_fits(right, -right, quantities = list(above = function(d) d$a > 0, both = function(d) 2 * d))
  table <- summary(result)
  expect_equal(rownames(table), c("a", "b", "above", "both[1]", "both[2]"))
  expect_equal(table["both[2]", "mean"], 2 * mean(right[, , "b"]))
  expect_error(ksd_test(right, -right, quantities = list(m = function(d) mean(d$a))), "`m` must give a number")
})

test_that("the user's own condition comes back whenever it is raised, and the next test works", {
  after <- function(count, act, value = standard) {
    function(x) {
      count <<- count - 1
      if (count < 0) act()
      value(x)
    }
  }
  mine <- function() stop(errorCondition("boom", class = "mine"))
  for (count in c(0, 100, 2100)) {
    expect_error(ksd_test(narrow, log_density = after(count, mine), gradient = `-`), "boom", class = "mine")
  }
  expect_error(ksd_repair(narrow, log_density = after(1500, mine), gradient = `-`), class = "mine")
  expect_error(ksd_test(right, -right, quantities = list(q = after(1, mine, function(d) d$a))), class = "mine")

  calls <- 0
  interrupted <- function(x) {
    if ((calls <<- calls + 1) == 1000) tools::pskill(Sys.getpid(), tools::SIGINT)
    standard(x)
  }
  ended <- tryCatch(ksd_repair(narrow, log_density = interrupted, gradient = `-`), interrupt = identity)
  expect_s3_class(ended, "interrupt")
  expect_fits(right, -right)
})

test_that("long work in the library shows its progress, and stops at Ctrl-C", {
  many <- normal_draws(iterations = 100000)
  long <- function(progress) ksd_test(many, -many, method = "exact", progress = progress)
  stop_in_bootstrap <- function(stage, fraction) if (stage == "bootstrap") tools::pskill(Sys.getpid(), tools::SIGINT)
  expect_equal(tryCatch(long(stop_in_bootstrap), interrupt = function(e) "heard"), "heard")

  shown <- capture.output(type = "message", {
    setTimeLimit(elapsed = 5, transient = TRUE)
    error <- tryCatch(suppressMessages(long(TRUE)), error = identity)
    setTimeLimit()
  })
  expect_match(conditionMessage(error), "time limit")
  expect_match(shown, "ksd: [a-z]+ \\[=* *\\] [0-9]+%", all = FALSE)
})

test_that("a forked process can test too, and R's own seed is left alone", {
  before <- .Random.seed
  expected <- ksd_test(right, log_density = standard)$p_value
  expect_identical(.Random.seed, before)
  forked <- parallel::mclapply(1:2, function(k) ksd_test(right, log_density = standard)$p_value, mc.cores = 2)
  expect_equal(unlist(forked), rep(expected, 2))
})
