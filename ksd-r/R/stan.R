# Any fit of a Stan program. Each library's file describes its `program`:
#
# parameters, transformed, outputs, coordinates   Stan's names for entries. The outputs start with the first two.
# gradient, unconstrain, constrain                Functions of one point
# sources       For each variable that the user knows, its place among the outputs
# adjust        What the library does to the outputs, if anything
# shown, named  Those variables that the table has, and those after which a coordinate may be named
# derived       Those that the table may have besides
# stored        The user's name for each parameter
# recover       A function that gives the parameters at the fit's draws, if those lack some

is_fit <- function(x) inherits(x, c("stanfit", "CmdStanFit", "brmsfit", "stanreg"))

fit_table <- function(fit) {
  if (inherits(fit, "CmdStanFit")) {
    cmdstanr_table(fit)
  } else if (inherits(fit, "stanreg")) {
    rstanarm_table(fit)
  } else {
    rstan_table(if (inherits(fit, "brmsfit")) fit$fit else fit)
  }
}

program_of <- function(model) {
  if (inherits(model, "CmdStanFit")) {
    cmdstanr_program(model)
  } else if (inherits(model, "stanreg")) {
    rstanarm_program(model)
  } else if (inherits(model, "brmsfit")) {
    brms_program(model)
  } else if (inherits(model, "stanfit")) {
    rstan_program(model)
  } else {
    refuse("model", class(model)[1])
  }
}

# `listed(transformed, generated)` gives Stan's names. The user knows every output under its own.
plain_program <- function(listed, coordinates, ...) {
  parameters <- bracketed(listed(FALSE, FALSE))
  transformed <- setdiff(bracketed(listed(TRUE, FALSE)), parameters)
  outputs <- bracketed(listed(TRUE, TRUE))
  list(
    parameters = parameters, transformed = transformed, outputs = outputs, coordinates = bracketed(coordinates),
    sources = stats::setNames(seq_along(outputs), outputs), adjust = identity,
    shown = parameters, named = parameters, derived = transformed, stored = parameters, ...
  )
}

# From `a.1.2` to `a[1,2]`.
bracketed <- function(names) {
  names <- sub("\\.(.*)", "[\\1]", as.character(names))
  gsub(".", ",", names, fixed = TRUE)
}

stems <- function(names) sub("\\[.*", "", names)

# The user's variables at some points. Stan gives none where a generated quantity fails.
values_at <- function(program, points, variables) {
  sources <- program$sources[variables]
  width <- length(program$parameters) + length(program$transformed)
  is_generated <- any(sources > width)
  if (is_generated) width <- length(program$outputs)
  at <- function(point) program$constrain(point, is_generated)[seq_len(width)]
  values <- program$adjust(each_point(points, or_nan(at, width), width))[sources, , drop = FALSE]
  rownames(values) <- variables
  values
}

read_stan <- function(session, draws, settings) {
  unused <- given_among(settings, c("columns", "given", constraint_keys))
  if (length(unused)) refuse("beside_fit", unused[1])
  is_own <- identical(draws, settings$model)
  if (!is_own && inherits(settings$model, "stanreg")) refuse("rstanarm_model")
  table <- plain_table(draws, settings)
  program <- program_of(settings$model)
  dim <- length(program$coordinates)
  unconstrain <- function(parameters) each_point(parameters, program$unconstrain, dim)
  parameters <- table
  parameters$values <- stored_parameters(table, program, is_own)
  derived <- derived_names(program, settings$quantities, table)
  left_out <- setdiff(intersect(colnames(table$values), names(program$sources)), c(program$shown, derived))
  left_out <- unique(stems(setdiff(left_out, c(program$stored, program$named))))
  if (!is.null(settings$unresampled)) {
    table <- unresampled_table(settings$unresampled, program)
    parameters <- list(values = table$values[, program$parameters, drop = FALSE])
  }

  with_gradient <- or_nan(function(point) {
    gradient <- program$gradient(point)
    c(attr(gradient, "log_prob"), gradient)
  }, dim + 1)
  calls <- list(
    evaluate = function(points, rows, wants_scores, are_draws) {
      each_point(points, with_gradient, dim + 1)[if (wants_scores) TRUE else 1, ]
    },
    unconstrain = unconstrain,
    natural = function(points) values_at(program, points, program$shown),
    named = function(points) values_at(program, points, program$named),
    derive = function(parameters) values_at(program, unconstrain(parameters), derived)
  )
  notes <- c(if (length(left_out)) said("not_parameters", names = left_out), program$notes, settings$notes)
  given <- c(program[c("coordinates", "shown", "named")], list(
    draws = described(parameters), derived = derived, precision = settings$precision,
    recorded = if ("lp__" %in% colnames(table$values)) reversed(table$values[, "lp__"]),
    left_out = left_out, notes = notes
  ))
  transformed <- if (length(program$derived)) function(own) values_at(program, unconstrain(own), program$derived)
  c(await(session, "program", given, calls), list(calls = calls, program = program, transformed = transformed))
}

# With its bookkeeping beside its columns, since those are about to be replaced.
plain_table <- function(draws, settings) {
  table <- as_table(draws)
  if (!is.null(table$axes) && identical(settings$layout, "chains-first")) {
    table <- as_table(aperm(draws, c(2, 1, 3)))
  }
  table$axes <- NULL
  column <- function(...) {
    name <- intersect(c(...), colnames(table$values))
    if (length(name)) table$values[, name[1]]
  }
  for (key in c("weights", "log_weights")) {
    if (is.character(name <- settings[[key]])) {
      settings[[key]] <- if (is.null(column(name))) refuse("lacks", names = name) else column(name)
    }
  }
  if (!length(given_among(settings, c("weights", "log_weights", "no_weights")))) {
    settings$log_weights <- column(".log_weight")
  }
  if (!is.null(chains <- column(".chain", "chain"))) table$chains <- match(chains, unique(chains))
  if (!is.null(diverging <- column("divergent__"))) table$diverging <- diverging
  table$is_by_path <- !is.null(column("path__"))
  weighted(table, settings)
}

stored_parameters <- function(table, program, is_own) {
  is_missing <- !program$stored %in% colnames(table$values)
  missing <- unique(stems(program$parameters[is_missing]))
  values <- if (!any(is_missing)) {
    table$values[, program$stored, drop = FALSE]
  } else if (is_own && !is.null(program$recover)) {
    program$recover(missing)
  } else {
    refuse("lacks", names = missing)
  }
  colnames(values) <- program$parameters
  values
}

# The variables that the user asks for, and the small ones that are finite: at every draw, if the draws have them.
derived_names <- function(program, quantities, draws) {
  sizes <- table(stems(program$derived))
  is_small <- vapply(sizes, is_tabled, TRUE, length(program$parameters))
  small <- program$derived[stems(program$derived) %in% names(sizes)[is_small]]
  if (length(small)) {
    sums <- rowSums(values_at(program, matrix(0.5, length(program$coordinates)), small))
    kept <- intersect(small, colnames(draws$values))
    sums[kept] <- colSums(draws$values[, kept, drop = FALSE])
    small <- small[!stems(small) %in% stems(small[!is.finite(sums)])]
  }
  if (!is.character(quantities)) {
    return(small)
  }
  known <- c(program$shown, if (identical(program$shown, program$parameters)) program$outputs)
  unknown <- setdiff(quantities, c(known, stems(known)))
  if (length(unknown)) refuse("no_variable", names = unknown)
  setdiff(union(small, known[known %in% quantities | stems(known) %in% quantities]), program$shown)
}
