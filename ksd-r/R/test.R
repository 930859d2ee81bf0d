#' Test whether draws come from their target
#'
#' Holds the draws against the model's own density, and says what is wrong, where and by how much.
#'
#' @param draws A fit of rstan, cmdstanr, brms or rstanarm, which brings its own target. Or any of posterior's
#'   formats, an `mcmc.list`, a matrix, an array, a data frame, a list of chains, or paths of files.
#' @param scores,log_p The gradient of log p at each draw, shaped like the draws, and log p itself, which weighs
#'   separated modes.
#' @param log_density log p up to a constant, on the natural scale and with no Jacobian. It is a function of one named
#'   vector, or a formula as text or after a `~`.
#' @param gradient A function from the same vector to the gradient of log p. Values that have the parameters' names
#'   are matched by name.
#' @param data The constants of a formula: a list, a data frame or a path. A factor stands for its codes.
#' @param model A fit whose Stan model is the target of these draws.
#' @param names,columns,given The columns' names, those that are parameters, and those that are held fixed at each
#'   draw.
#' @param bounds,simplex,ordered,positive_ordered Constraints, such as `bounds = list(sigma = c(0, Inf))` or
#'   `simplex = "w"`.
#' @param integer,categorical Counts or bits, and labels without order, with their `bounds` included. They need a
#'   `log_density`.
#' @param angle,unit_vector,correlation,covariance Angles in radians, a vector of length 1, and a matrix or its
#'   Cholesky factor.
#' @param weights,log_weights A number for each draw, or the name of a column.
#' @param no_weights Whether to ignore a column such as `.log_weight`.
#' @param layout For a plain array with three axes: `"draws-first"`, `"chains-first"` or `"auto"`.
#' @param precision `"f64"` or `"f32"`.
#' @param burn_in,thin The number or the share of each chain's first draws to leave out, and the step between those
#'   that are tested.
#' @param iid Whether the draws are known to be independent.
#' @param method `"combined"` by default, or `"exact"`, `"aggregated"`, `"nystrom"` or `"linear"`.
#' @param explore Whether to call the target far from the draws, in search of modes that they missed.
#' @param tolerance How far off each mean may be, in standard deviations, and each spread, as a share. It gives
#'   `within_tolerance`.
#' @param quantities Further things to estimate, such as `list(above = function(draws) draws$mu > 2)`. Each function
#'   gets a data frame of draws, and gives a number or a row for each. For rstan and cmdstanr, they may also be names
#'   of the model's variables.
#' @param refine,refine_budget Whether, after a rejection that leaves the estimates vague, to move a few draws and
#'   estimate from those, and the most gradients that this may take (100,000).
#' @param landmarks,locations The sizes of the methods `"nystrom"` and `"linear"`.
#' @param kernel,beta,bandwidth,precondition,flip The kernel's settings and the bootstrap's, as for the command.
#' @param replicates,alpha The number of the bootstrap's replicates, and the level.
#' @param seed,threads The test's own seed, which R's does not change, and the most threads.
#' @param misfit Whether to give each parameter's share of the misfit after a pass too.
#' @param verbose Whether the result also prints its workings.
#' @param progress Whether to show a long run's progress, or a function of the stage and its fraction.
#' @return A [ksd_result]. Bad input is an error of class `ksd_error`, and an error in your own function is raised as
#'   it was.
#' @examples
#' set.seed(123)
#' draws <- cbind(mu = rnorm(4000), sigma = rgamma(4000, 3, 2.5))
#' log_density <- function(x) dnorm(x["mu"], log = TRUE) + dgamma(x["sigma"], 3, 2, log = TRUE)
#' result <- ksd_test(draws, log_density = log_density, bounds = list(sigma = c(0, Inf)))
#' result
#' summary(result)
#' @export
ksd_test <- function(draws, scores = NULL, log_p = NULL, log_density = NULL, gradient = NULL, data = NULL,
                     model = NULL, names = NULL, columns = NULL, given = NULL, bounds = NULL, simplex = NULL,
                     ordered = NULL, positive_ordered = NULL, integer = NULL, categorical = NULL, angle = NULL,
                     unit_vector = NULL, correlation = NULL, covariance = NULL, weights = NULL, log_weights = NULL,
                     no_weights = FALSE, layout = "auto", precision = "f64", burn_in = 0, thin = 1, iid = FALSE,
                     method = NULL, explore = TRUE, tolerance = NULL, quantities = NULL, refine = TRUE,
                     refine_budget = NULL, landmarks = NULL, locations = NULL, kernel = NULL, beta = NULL,
                     bandwidth = NULL, precondition = NULL, flip = "auto", replicates = 999, alpha = 0.05, seed = 0,
                     threads = NULL, misfit = FALSE, verbose = FALSE, progress = NULL) {
  settings <- mget(setdiff(base::names(formals(ksd_test)), "draws"))
  tested <- function(...) {
    done <- run("test", draws, c(settings, list(...)))
    new_result(done$value, done$session, verbose)
  }
  made <- made_before(draws, settings)
  if (is.null(made)) {
    return(tested())
  }
  # Importance resampling can leave so few distinct draws that half of a spread goes unseen.
  result <- tryCatch(tested(), ksd_error = identity)
  if (inherits(result, "ksd_error") || !(result$verdict == "reject" || attr(result, "kept")$is_sharp)) {
    before <- tested(unresampled = made, notes = said("resampled", length(made@sim$diagnostics[[1]]$log_p__)))
    kept <- attr(before, "kept")
    kept$text <- paste(said("resampled_headline"), kept$text, sep = "\n")
    if (before$verdict == "reject" && !kept$is_accepted) result <- before
  }
  if (inherits(result, "ksd_error")) stop(result) else result
}

made_before <- function(draws, settings) {
  if (!length(given_among(settings, c(target_keys, "model", "weights", "log_weights")))) unresampled(draws)
}

run <- function(task, draws, settings) {
  progress <- chosen_progress(settings$progress)
  session <- Session$new()
  sample <- with_quantities(read_sample(session, draws, settings), settings$quantities)
  read <- c(target_keys, "model", "data", "weights", "log_weights", "unresampled")
  options <- settings[setdiff(names(settings), read)]
  options$quantity_names <- sample$quantity_names
  list(value = await(session, task, options, sample$calls, progress), session = session, sample = sample)
}

#' Expect draws to pass the test
#'
#' A testthat expectation, which fails with the findings unless the verdict is `not_rejected`. With a `tolerance`, it
#' also accepts rejected draws that are surely within it. A run that is too short to judge fails.
#'
#' @param draws,... As for [ksd_test()].
#' @param alpha,replicates The level is strict, so that a correct sampler fails about one run in a thousand.
#' @return The [ksd_result], invisibly.
#' @examplesIf requireNamespace("testthat", quietly = TRUE)
#' set.seed(123)
#' draws <- matrix(rnorm(4000), ncol = 2)
#' expect_fits(draws, scores = -draws)
#' @export
expect_fits <- function(draws, ..., alpha = 0.001, replicates = 9999) {
  need("testthat", "`expect_fits`")
  result <- ksd_test(draws, ..., alpha = alpha, replicates = replicates)
  testthat::expect(attr(result, "kept")$is_accepted, format(result))
  invisible(result)
}
