# KSD_PYTHON names a Python that has the package `ksd`, and so the command too.
python <- Sys.getenv("KSD_PYTHON")
skip_if(!nzchar(python), "KSD_PYTHON is not set")

test_that("the same draws, scores and seed give the same JSON as the command and Python", {
  draws <- as_rows(normal_draws(c(mu = 1, tau = 0.9)))
  files <- tempfile(c("draws", "scores"), fileext = ".csv")
  writeLines(c("mu,tau", sprintf("%.17g,%.17g", draws[, 1], draws[, 2])), files[1])
  writeLines(c("mu,tau", sprintf("%.17g,%.17g", -draws[, 1], -draws[, 2])), files[2])
  printed <- function(...) paste(suppressWarnings(system2(python, shQuote(c(...)), stdout = TRUE)), collapse = "\n")
  code <- "import json, sys, ksd, numpy as np
draws, scores = (np.loadtxt(file, delimiter=',', skiprows=1) for file in sys.argv[1:])
print(json.dumps(ksd.test(draws, scores, names=['mu', 'tau'], seed=7).to_dict()))"

  ours <- ksd_json(ksd_test(draws, -draws, seed = 7))
  expect_identical(ours, printed("-m", "ksd", "test", files[1], "--scores", files[2], "--seed", 7, "--json"))
  expect_identical(jsonlite::parse_json(ours), jsonlite::parse_json(printed("-c", code, files)))
  expect_identical(ksd_json(ksd_test(files[1], files[2], seed = 7)), ours)
})
