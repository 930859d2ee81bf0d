# The user's own functions: log p, its gradient, and quantities.

# The given columns too, which log p reads at each draw.
held_values <- function(session, given) {
  if (is.null(given[["given"]])) {
    return(NULL)
  }
  given["columns"] <- list(if (!is.null(given$columns)) c(given$columns, given[["given"]]))
  given[["given"]] <- NULL
  names <- await(session, "read", given)$columns
  values <- await(session, "values")
  rownames(values) <- names
  values
}

function_target <- function(sample, log_density, gradient, held) {
  columns <- sample$columns
  force(held)
  # The functions get every column in its place.
  whole <- function(points, rows) {
    rownames(points) <- columns
    if (is.null(held)) {
      return(points)
    }
    all <- held[, rows, drop = FALSE]
    all[columns, ] <- points
    all
  }
  last <- function(all) stats::setNames(all[, ncol(all)], rownames(all))
  sound <- last(if (is.null(held)) whole(sample$last) else held)
  log_p <- one_number(log_density)
  slope <- if (!is.null(gradient)) in_order(gradient, columns, sound)
  evaluate <- function(points, rows, wants_scores, are_draws) {
    all <- whole(points, rows)
    width <- 1 + wants_scores * length(columns)
    own <- if (wants_scores) function(x) c(log_p(x), slope$at(x)) else log_p
    # One row would lose its name.
    at <- if (nrow(all) == 1) function(x) own(stats::setNames(x, rownames(all))) else own
    if (are_draws) {
      values <- each_point(all, at, width)
      if (any(is.na(values[1, ]) & !is.nan(values[1, ]))) refuse("log_density_na", names = rownames(all))
      return(values)
    }
    # A function that fails at a draw too is broken, and not at a wall.
    suppressWarnings(each_point(all, or_nan(at, width, function() at(sound)), width))
  }
  provides <- if (is.null(gradient)) "log_density" else if (is.null(log_density)) "scores" else "gradient"
  given <- list(provides = provides, is_conditional = !is.null(held), notes = slope$note)
  list(given = given, calls = list(evaluate = evaluate))
}

one_number <- function(log_density) {
  if (is.null(log_density)) {
    return(function(x) NaN)
  }
  function(x) {
    value <- log_density(x)
    if (length(value) != 1 || !(is.numeric(value) || is.na(value))) {
      refuse("log_density_shape", length(value), class(value)[1])
    }
    as.double(value)
  }
}

# The gradient's values go by name if each has a column's, and otherwise by position. A column without one is unread.
in_order <- function(gradient, columns, sound) {
  first <- unlist(gradient(sound))
  names <- names(first)
  is_named <- length(names) > 0 && all(names %in% names(sound)) && !anyDuplicated(names)
  if (!is_named) names <- if (length(first) == length(sound)) names(sound) else columns
  places <- match(columns, names, nomatch = length(names) + 1)
  at <- function(x) {
    values <- as.double(unlist(gradient(x), use.names = FALSE))
    if (length(values) != length(names)) refuse("gradient_shape", length(values), length(names))
    c(values, 0)[places]
  }
  list(at = at, note = if (is.unsorted(places)) said("gradient_by_name"))
}

# The sample, with the names of the quantities and the function that gives them all.
with_quantities <- function(sample, quantities) {
  if (length(quantities) == 0 || (is.character(quantities) && !is.null(sample$program))) {
    return(sample)
  }
  is_named <- !is.null(names(quantities)) && all(nzchar(names(quantities)))
  if (!is.list(quantities) || !is_named || !all(vapply(quantities, is.function, TRUE))) refuse("quantities")
  arrays <- function(points) {
    rownames(points) <- sample$parameters
    draws <- as.data.frame(t(rbind(points, if (!is.null(sample$transformed)) sample$transformed(points))))
    Map(function(name, quantity) {
      values <- quantity(draws)
      values <- as.array(if (is.data.frame(values)) as.matrix(values) else values)
      if (!(is.numeric(values) || is.logical(values)) || nrow(values) != nrow(draws)) {
        refuse("quantity_shape", name, dim(values), nrow(draws))
      }
      values
    }, names(quantities), quantities)
  }
  first <- arrays(sample$last)
  sample$quantity_names <- unlist(Map(entries, names(first), lapply(first, function(own) dim(own)[-1])), FALSE, FALSE)
  sample$calls$quantities <- function(points) t(matrix(unlist(arrays(points), use.names = FALSE), ncol(points)))
  sample
}

# The first index runs fastest.
entries <- function(name, shape) {
  if (prod(shape) == 1) {
    return(name)
  }
  paste0(name, "[", apply(arrayInd(seq_len(prod(shape)), shape), 1, paste, collapse = ","), "]")
}
