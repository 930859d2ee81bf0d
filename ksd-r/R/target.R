# From the arguments to a sample that the library has read. It comes back with its names, and the functions that its
# target needs.

constraint_keys <- c(
  "bounds", "simplex", "ordered", "positive_ordered", "integer", "categorical", "angle", "unit_vector",
  "correlation", "covariance"
)
target_keys <- c("scores", "log_p", "log_density", "gradient")

# Those of the arguments that were given.
given_among <- function(settings, keys) {
  Filter(function(key) !is.null(settings[[key]]) && !isFALSE(settings[[key]]), keys)
}

read_sample <- function(session, draws, settings) {
  settings <- checked(settings)
  if (is.null(settings[["model"]]) && is_fit(draws) && !length(given_among(settings, target_keys))) {
    settings$model <- draws
  }
  why <- conflict(given_among(settings, names(settings)))
  if (nzchar(why)) abort(why)
  if (!is.null(settings[["model"]])) {
    return(read_stan(session, draws, settings))
  }
  given <- reader_settings(draws, settings)
  if (!is.function(settings$log_density) && is.null(settings$gradient)) {
    return(await(session, "read", given))
  }
  held <- held_values(session, given)
  target <- function_target(await(session, "read", given), settings$log_density, settings$gradient, held)
  sample <- await(session, "function", target$given, target$calls)
  if (!is.null(sample$unread)) {
    await(session, "read", c(given, sample))
    sample <- await(session, "function", target$given)
  }
  c(sample, target["calls"])
}

checked <- function(settings) {
  log_density <- settings$log_density
  if (inherits(log_density, "formula") && length(log_density) == 2) log_density <- deparse1(log_density[[2]])
  if (is.character(log_density)) {
    settings$log_density <- settings$formula <- paste(log_density, collapse = "\n")
  } else if (!is.null(log_density) && !is.function(log_density)) {
    refuse("log_density_is_values")
  }
  if (!is.null(settings$gradient) && !is.function(settings$gradient)) refuse("gradient_is_values")
  if (is.function(settings$scores) || inherits(settings$scores, "formula")) refuse("scores_are_function")
  settings
}

reader_settings <- function(draws, settings) {
  named_weights <- Filter(function(key) is.character(settings[[key]]), c("weights", "log_weights"))
  plain <- c("formula", "columns", "given", "no_weights", "layout", "precision", constraint_keys, named_weights)
  given <- c(settings[intersect(plain, names(settings))], constants(settings[["data"]], settings$formula))
  c(given, if (is.character(draws) && is.null(dim(draws))) of_files(draws, settings) else of_tables(draws, settings))
}

# A factor stands for its codes, as it does in an index.
constants <- function(data, formula) {
  if (is.character(data)) {
    return(list(data = path.expand(data)))
  }
  if (is.environment(data)) data <- as.list(data)
  if (!is.list(data) || is.null(names(data))) {
    return(list(constants = data))
  }
  used <- as.list(data)[vapply(names(data), function(name) nzchar(name) && grepl(name, formula, fixed = TRUE), TRUE)]
  list(constants = lapply(used, function(own) {
    if (is.data.frame(own)) own <- as.matrix(own)
    if (!(is.numeric(own) || is.logical(own) || is.factor(own))) {
      return(NULL)
    }
    if (length(own) == 1 && is.null(dim(own)) && !is.data.frame(data)) as.double(own) else reversed(unclass(own))
  }))
}

of_files <- function(files, settings) {
  if (!is.null(settings[["names"]])) refuse("beside_files")
  for (key in given_among(settings, c("scores", "log_p", "weights", "log_weights"))) {
    if (!is.character(settings[[key]])) {
      if (key %in% target_keys) refuse("files", key) else refuse("files_weights")
    }
  }
  paths <- list(files = files, score_files = settings$scores, log_p_files = settings$log_p)
  lapply(Filter(Negate(is.null), paths), path.expand)
}

of_tables <- function(draws, settings) {
  table <- weighted(as_table(draws), settings)
  scores <- if (!is.null(settings$scores)) as_table(settings$scores, "scores")
  if (!is.null(names <- settings[["names"]])) {
    old <- colnames(table$values)
    own <- if (is.null(old)) seq_len(ncol(table$values)) else which(!old %in% c(".chain", ".iteration", ".draw"))
    if (!is.character(names) || length(names) != length(own)) refuse("names", length(own))
    colnames(table$values)[own] <- names
    if (!is.null(old) && setequal(colnames(scores$values), old)) {
      colnames(scores$values) <- colnames(table$values)[match(colnames(scores$values), old)]
    }
  }
  given <- list()
  # JAGS's bookkeeping.
  if (is_coda(draws) && "deviance" %in% setdiff(colnames(table$values), c(settings$columns, colnames(scores$values)))) {
    table <- without(table, "deviance")
    given <- list(left_out = "deviance", notes = said("deviance"))
  }
  given$draws <- described(table)
  given$scores <- if (!is.null(scores)) described(scores, table)
  if (!is.null(settings$log_p)) {
    given$log_p <- list(values = by_row(one_each(settings$log_p, table, "log_p"), table))
  }
  given
}

is_coda <- function(draws) inherits(draws, c("mcmc", "mcmc.list"))
