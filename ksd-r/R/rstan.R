# A fit of rstan's, which brms and rstanarm hold too.

rstan_table <- function(fit) {
  need("rstan", "a stanfit")
  if (fit@mode != 0 || !length(fit@sim$samples)) refuse("no_sample", "sampling or a variational method")
  sim <- fit@sim
  rows <- Map(function(chain, warm_up) setdiff(seq_along(chain[[1]]), seq_len(warm_up)), sim$samples, sim$warmup2)
  stacked <- function(of) do.call(rbind, Map(function(chain, rows) of(chain)[rows, , drop = FALSE], sim$samples, rows))
  values <- stacked(function(chain) do.call(cbind, unname(as.list(chain)[seq_along(sim$fnames_oi)])))
  colnames(values) <- sub("^log-posterior$", "lp__", sim$fnames_oi)
  # A variational fit has log p apart, for all the draws that it made.
  if (length(log_p <- sim$diagnostics[[1]]$log_p__)) {
    values <- cbind(values[, colnames(values) != "lp__", drop = FALSE], lp__ = log_p[resampled(fit, length(log_p))])
  }
  table <- list(values = values, chains = rep(seq_along(rows), lengths(rows)))
  divergent <- function(chain) attr(chain, "sampler_params")$divergent__
  if (length(divergent(sim$samples[[1]]))) table$diverging <- stacked(function(chain) cbind(divergent(chain)))
  table
}

# Which of the draws that a variational fit made it has kept.
resampled <- function(fit, made) {
  kept <- fit@sim$diagnostics$ir_idx
  if (is.null(kept)) seq_len(made) else kept
}

# The fit as it was before any resampling, if there was any and its file is still there.
unresampled <- function(fit) {
  fit <- if (inherits(fit, "brmsfit")) fit$fit else if (inherits(fit, "stanreg")) fit$stanfit else fit
  if (!inherits(fit, "stanfit") || is.null(fit@sim$diagnostics$ir_idx)) {
    return(NULL)
  }
  fit@sim$diagnostics$ir_idx <- NULL
  if (!is.null(rstan_instance(fit)) && file.exists(fit@stan_args[[1]]$sample_file)) fit
}

unresampled_table <- function(fit, program) {
  values <- cbind(rstan_outputs(fit, program), fit@sim$diagnostics[[1]]$log_p__)
  colnames(values) <- c(program$outputs, "lp__")
  list(values = values)
}

# The compiled model with its data, unless that was lost in saving.
rstan_instance <- function(fit) {
  need("rstan", "a stanfit")
  is_live <- tryCatch(rstan::get_num_upars(fit) >= 0, error = function(error) FALSE)
  if (is_live) fit@.MISC$stan_fit_instance
}

rstan_program <- function(fit, instance = rstan_instance(fit), refit = "pars = NA") {
  if (is.null(instance)) refuse("saved_rstan")
  gradient <- instance$grad_log_prob
  constrain <- instance$constrain_pars
  unconstrain <- instance$unconstrain_pars
  program <- plain_program(
    instance$constrained_param_names, instance$unconstrained_param_names(FALSE, FALSE),
    gradient = function(point) gradient(point, TRUE),
    constrain = function(point, is_generated) constrain(point)
  )
  # Stan asks for its empty parameters too.
  shapes <- instance$param_dims()
  places <- split(seq_along(program$parameters), factor(stems(program$parameters), names(shapes)))
  is_needed <- lengths(places) > 0 | vapply(shapes, prod, 1) == 0
  shapes <- lapply(shapes[is_needed], function(shape) if (length(shape)) as.integer(shape))
  places <- places[is_needed]
  program$unconstrain <- function(values) {
    names(values) <- NULL
    unconstrain(Map(function(own, shape) `dim<-`(values[own], shape), places, shapes))
  }
  program$recover <- function(missing) {
    outputs <- rstan_outputs(fit, program)
    if (is.null(outputs)) refuse("refit", names = missing, refit)
    outputs[, seq_along(program$parameters), drop = FALSE]
  }
  program
}

# All the outputs at the fit's draws, if it has files that hold them or its coordinates.
rstan_outputs <- function(fit, program) {
  files <- function(key) as.character(unlist(lapply(fit@stan_args, `[[`, key)))
  are_there <- function(key) length(files(key)) == length(fit@sim$samples) && all(file.exists(files(key)))
  key <- Find(are_there, c("sample_file", "diagnostic_file"))
  if (is.null(key)) {
    return(NULL)
  }
  wanted <- if (key == "sample_file") program$outputs else program$coordinates
  made <- length(fit@sim$diagnostics[[1]]$log_p__)
  counts <- if (made > 0) made else fit@sim$n_save - fit@sim$warmup2
  values <- do.call(rbind, Map(function(file, count) {
    all <- utils::read.csv(file, comment.char = "#", check.names = FALSE, colClasses = "numeric")
    columns <- match(wanted, bracketed(names(all)))
    if (anyNA(columns) || nrow(all) < count) refuse("other_files", names = file, paste(key, "= tempfile()"))
    # Any warm-up comes first, and so does the mean of an approximation.
    as.matrix(all[nrow(all) - count + resampled(fit, count), columns, drop = FALSE])
  }, files(key), counts))
  if (key == "sample_file") {
    return(values)
  }
  width <- length(program$outputs)
  t(each_point(t(values), or_nan(function(point) program$constrain(point, TRUE), width), width))
}
