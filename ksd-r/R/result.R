#' What a test found
#'
#' A list with the keys of the command's JSON, such as `verdict`, `p_value`, `findings`, `estimates` and `advice`.
#' Those that are lists of records are data frames, and what is unknown is `NULL` or `NA`. It prints as a report.
#'
#' @param object,result A result of [ksd_test()].
#' @param ... Not used.
#' @param path A file to write the page to.
#' @return
#' * `summary()` gives a data frame with a row for each parameter, and then for each quantity. `mean` and `sd` are
#'   the draws'. `target_mean` and `target_sd` are what they should have been, each with the ends of its 95% interval,
#'   and `q05` to `q95` are the target's quantiles.
#' * `ksd_report()` gives one self-contained HTML page, invisibly.
#' * `ksd_json()` gives the text that `ksd test --json` prints.
#' @seealso [plot.ksd_result()]
#' @examples
#' set.seed(123)
#' draws <- cbind(mu = rnorm(4000), tau = rnorm(4000, sd = 0.8))
#' result <- ksd_test(draws, scores = -draws)
#' result$verdict
#' result$findings
#' summary(result)
#' ksd_report(result, tempfile(fileext = ".html"))
#' @name ksd_result
NULL

# An empty list has no records to show its kind by.
texts <- c("reasons", "columns", "left_out", "warnings", "notes")

parsed <- function(json) {
  fields <- jsonlite::parse_json(json, simplifyVector = TRUE, simplifyMatrix = FALSE)
  if (identical(fields, list())) {
    return(data.frame())
  }
  for (key in names(fields)[vapply(fields, identical, TRUE, list())]) {
    fields[[key]] <- if (key %in% texts) character() else if (key == "chain_weights") numeric() else data.frame()
  }
  fields
}

new_result <- function(shown, session, verbose) {
  kept <- c(shown, session = session, text = if (isTRUE(verbose)) shown$whole else shown$brief)
  structure(parsed(shown$json), kept = list2env(kept, parent = emptyenv()), class = "ksd_result")
}

# The page or a parameter's figure, for which the library must still hold the draws.
from_draws <- function(result, given = list()) {
  session <- attr(result, "kept")$session
  tryCatch(session$end(), error = function(error) refuse("lost_draws"))
  await(session, "show", given)
}

#' @export
format.ksd_result <- function(x, ...) attr(x, "kept")$text

#' @export
print.ksd_result <- function(x, ...) {
  cat(format(x), sep = "\n")
  invisible(x)
}

#' @rdname ksd_result
#' @export
summary.ksd_result <- function(object, ...) {
  rows <- rbind(object$estimates, object$quantities)
  columns <- c(
    "mean", "target_mean", "mean_low", "mean_high", "sd", "target_sd", "sd_low", "sd_high", "q05", "q50", "q95"
  )
  values <- lapply(stats::setNames(nm = columns), function(column) as.double(rows[[column]]))
  data.frame(values, row.names = make.unique(as.character(rows$name)))
}

#' @rdname ksd_result
#' @export
ksd_report <- function(result, path = NULL) {
  page <- from_draws(own_result(result))
  if (!is.null(path)) writeLines(page, path, useBytes = TRUE)
  invisible(page)
}

#' @rdname ksd_result
#' @export
ksd_json <- function(result) attr(own_result(result), "kept")$json

own_result <- function(result) {
  if (inherits(result, "ksd_repaired")) result <- result$result
  if (!inherits(result, "ksd_result")) refuse("no_result", class(result)[1])
  result
}
