# Anything that holds draws, as a table: `values` has a row for each, chain by chain, and `chains` counts from 1.

as_table <- function(x, what = "draws") {
  if (is_fit(x)) {
    fit_table(x)
  } else if (posterior::is_draws(x)) {
    frame_table(as.data.frame(posterior::as_draws_df(x)), what)
  } else if (is.data.frame(x)) {
    frame_table(x, what)
  } else if (is.list(x) && length(x) > 0) {
    list_table(x, what)
  } else if ((is.numeric(x) || is.logical(x)) && length(dim(x)) <= 3) {
    array_table(x)
  } else {
    refuse("container", what, class(x)[1])
  }
}

# The library knows columns such as `.chain` and `lp__` by their names.
frame_table <- function(x, what) {
  x <- as.data.frame(x)
  is_chain <- tolower(names(x)) %in% c("chain", ".chain")
  x[is_chain] <- lapply(x[is_chain], function(chain) if (is.numeric(chain)) chain else match(chain, unique(chain)))
  are_numbers <- vapply(x, function(column) is.numeric(column) || is.logical(column), TRUE)
  if (!all(are_numbers)) refuse("not_numbers", name = names(x)[!are_numbers][1], what)
  list(values = as.matrix(x))
}

# R's samplers give (iterations, chains, variables). An array that does not say so is left for the library to lay out.
array_table <- function(x) {
  x <- unclass(x)
  if (length(dim(x)) < 3) {
    return(list(values = if (is.matrix(x)) x else matrix(x)))
  }
  # coda's have the chains last.
  if (isTRUE(startsWith(tolower(c(names(dimnames(x)), "", "", "")[3]), "chain"))) x <- aperm(x, c(1, 3, 2))
  values <- matrix(x, prod(dim(x)[1:2]), dimnames = list(NULL, dimnames(x)[[3]]))
  is_laid_out <- any(startsWith(tolower(c(names(dimnames(x)), "")[1]), c("iter", "draw")))
  list(values = values, chains = rep(seq_len(dim(x)[2]), each = dim(x)[1]), axes = if (!is_laid_out) dim(x))
}

list_table <- function(x, what) {
  if (inherits(x[[1]], "mcarray")) refuse("jags_arrays", what)
  has_columns <- vapply(x, function(own) length(dim(own)) == 2 && !is.null(colnames(own)), TRUE)
  is_same <- vapply(x, function(own) setequal(colnames(own), colnames(x[[1]])), TRUE)
  if (!is.null(names(x)) && !inherits(x, "mcmc.list") && !all(has_columns & is_same)) {
    return(variables_table(x, what))
  }
  chains <- lapply(x, function(chain) as_table(chain, what)$values)
  first <- chains[[1]]
  for (k in seq_along(chains)) {
    own <- chains[[k]]
    if (ncol(own) != ncol(first) || !setequal(colnames(own), colnames(first))) refuse("chains_differ", k, what)
    if (!identical(colnames(own), colnames(first))) chains[[k]] <- own[, colnames(first), drop = FALSE]
  }
  list(values = do.call(rbind, chains), chains = rep(seq_along(chains), vapply(chains, nrow, 1L)))
}

# A list like that of `rstan::extract`, where each variable's first axis runs over the draws.
variables_table <- function(x, what) {
  is_plain <- vapply(x, function(own) is.numeric(own) && !is.object(own) && NROW(own) == NROW(x[[1]]), TRUE)
  if (!all(is_plain)) refuse("container", what, class(x)[1])
  as_table(posterior::as_draws_rvars(lapply(x, posterior::rvar)), what)
}

without <- function(table, names) {
  table$values <- table$values[, !colnames(table$values) %in% names, drop = FALSE]
  table
}

# In the fields that the library takes. `like` is the table of the draws, for one that goes with them.
described <- function(table, like = table) {
  values <- t(table$values)
  names <- rownames(values)
  storage.mode(values) <- "double"
  chains <- if (!is.null(table$chains)) reversed(table$chains - 1)
  if (!is.null(like$axes) && ncol(values) == nrow(like$values)) {
    values <- reversed(array(table$values, c(like$axes[1:2], nrow(values))))
    chains <- NULL
  }
  others <- lapply(table[intersect(c("diverging", "weights"), names(table))], by_row, like)
  flags <- table[intersect(c("is_log", "is_by_path"), names(table))]
  c(list(values = values, names = names, chains = chains, naming = "table"), others, flags)
}

by_row <- function(values, table) reversed(if (is.null(table$axes)) values else matrix(values, table$axes[1]))

# One number for each of the table's draws, in any container.
one_each <- function(x, table, what) {
  if (posterior::is_draws(x)) x <- posterior::as_draws_matrix(x)
  x <- unlist(x, use.names = FALSE)
  if (!is.numeric(x) || length(x) != nrow(table$values)) {
    refuse("one_each", what, nrow(table$values), if (is.numeric(x)) length(x) else 0)
  }
  as.double(x)
}

# With any weights that are numbers. Those that are a column's name are left to the library.
weighted <- function(table, settings) {
  for (key in c("weights", "log_weights")) {
    if (!is.null(settings[[key]]) && !is.character(settings[[key]])) {
      table$weights <- one_each(settings[[key]], table, key)
      table$is_log <- key == "log_weights"
    }
  }
  table
}
