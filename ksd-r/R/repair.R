#' Right draws from a wrong fit
#'
#' Moves a fit's draws to the target, and gives them back only if they pass the test. log p and its gradient must be
#' callable, so give a Stan fit, a formula, or both functions.
#'
#' @param fit,scores,... As for [ksd_test()], whose `draws` is `fit` here.
#' @param draws How many to give, in 8 chains. By default as many as pin down every mean, spread and quantile, and at
#'   least 400 effective ones of every parameter.
#' @param budget The calls of log p after which it stops sampling (500,000).
#' @return A list of class `ksd_repaired`:
#' * `draws`, in the format of posterior's that came in, or else as a `draws_df`. For a Stan fit they have its
#'   variables, generated quantities included.
#' * `result`, the [ksd_result] of those draws.
#' * `evaluations`, the calls of log p, for the warm-up and the tests too.
#' * `advice`, a data frame that says how to rewrite the model, so that other samplers can follow it too.
#'
#' If the draws could not be got right, it is an error of class `ksd_repair_error`, with a `code`, `advice` and
#' `evaluations`.
#' @examples
#' set.seed(123)
#' narrow <- cbind(mu = rnorm(1000, sd = 0.1))
#' repaired <- ksd_repair(narrow, log_density = ~ logistic_lpdf(mu, 5, 1))
#' summary(repaired$draws)
#' @export
ksd_repair <- function(fit, scores = NULL, ..., draws = NULL, budget = NULL) {
  given <- list(...)
  settings <- as.list(formals(ksd_test))
  settings[c("draws", "refine", "refine_budget", "landmarks", "locations")] <- NULL
  unknown <- setdiff(if (is.null(names(given))) rep("", length(given)) else names(given), names(settings))
  if (length(unknown)) refuse("unknown_argument", names = unknown)
  given <- c(given, list(scores = scores, draws = draws, budget = budget))
  settings[names(given)] <- given

  settings$unresampled <- made_before(fit, settings)
  done <- run("repair", fit, settings)
  moved <- done$value
  repaired <- list(
    draws = as_chains(repaired_values(moved, done$sample$program), moved$chains, fit),
    result = new_result(moved$result, done$session, settings$verbose),
    evaluations = moved$evaluations,
    advice = parsed(moved$advice)
  )
  structure(repaired, headline = moved$headline, class = "ksd_repaired")
}

repaired_values <- function(moved, program) {
  values <- moved$values
  rownames(values) <- moved$names
  if (is.null(program)) {
    return(values)
  }
  variables <- setdiff(names(program$sources), setdiff(program$named, program$shown))
  all <- values_at(program, moved$points, variables)
  # These are there even where a generated quantity fails.
  all[moved$names, ] <- values
  all
}

as_chains <- function(values, chains, like) {
  shape <- c(ncol(values) / chains, chains, nrow(values))
  draws <- posterior::as_draws_array(array(t(values), shape, list(NULL, NULL, rownames(values))))
  format <- if (posterior::is_draws(like)) grep("^draws_", class(like), value = TRUE)[1] else "draws_df"
  getExportedValue("posterior", paste0("as_", format))(draws)
}

#' @export
print.ksd_repaired <- function(x, ...) {
  cat(attr(x, "headline"), "", format(x$result), sep = "\n")
  invisible(x)
}

#' @export
summary.ksd_repaired <- function(object, ...) summary(object$result, ...)

#' @export
plot.ksd_repaired <- function(x, ...) plot(x$result, ...)

#' @exportS3Method posterior::as_draws
as_draws.ksd_repaired <- function(x, ...) x$draws
