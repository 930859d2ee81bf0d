formula <- Reaction ~ Days + (Days | Subject)
everything <- brms::save_pars(all = TRUE)
nuts <- quietly(brms::brm(formula, lme4::sleepstudy, save_pars = everything, seed = 1, refresh = 0, iter = 3000))
again <- function(...) quietly(update(nuts, seed = 1, refresh = 0, recompile = FALSE, ...))
known <- grep("^(b_|sd_|cor_|sigma|r_Subject)", posterior::variables(nuts), value = TRUE)

test_that("NUTS passes under brms's names, also after it was saved", {
  result <- expect_fits(nuts)
  expect_equal(rownames(summary(result)), known)
  expect_setequal(result$columns, known)
  expect_equal(summary(result)$mean, unname(colMeans(as.matrix(nuts)[, known])))
  expect_equal(expect_fits(saved_and_read(nuts))$p_value, result$p_value)
})

test_that("a mean-field fit is rejected, and its repair agrees with NUTS", {
  fit <- again(algorithm = "meanfield", save_pars = brms::save_pars())
  result <- ksd_test(fit)
  expect_equal(result$verdict, "reject")
  expect_contains(known, unlist(result$findings$parameters))
  repaired <- ksd_repair(fit)
  expect_agrees(posterior::subset_draws(repaired$draws, known), nuts)
  expect_equal(nrow(repaired$advice), 0)
})

test_that("a fit without its raw effects says how to refit", {
  fit <- again(save_pars = brms::save_pars(), chains = 1)
  expect_error(ksd_test(fit), "`z_1`, `L_1`.*save_pars\\(all = TRUE\\)", class = "ksd_error")
})

test_that("a fit by CmdStan, of several predictors and with a sorted response, has brms's names", {
  data <- transform(mtcars, gear = ordered(gear), carb = ordered(carb))
  fit <- quietly(brms::brm(
    brms::bf(gear ~ cs(wt) + cs(qsec) + mo(carb)), data, brms::sratio(), brms::prior(normal(0, 2)),
    backend = "cmdstanr", sample_prior = "yes", seed = 1, refresh = 0
  ))
  table <- summary(suppressMessages(expect_fits(fit)))
  expect_equal(rownames(table), grep("^(b_|bcs_|bsp_|simo_|disc)", posterior::variables(fit), value = TRUE))
  expect_equal(table$mean, unname(colMeans(as.matrix(fit)[, rownames(table)])), tolerance = 1e-5)
})

test_that("the manual's examples that compile run", {
  expect_gt(run_manual("../../../docs/r.md", compiling = TRUE), 0)
})
