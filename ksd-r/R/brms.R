# A fit of brms's, which renames its Stan program's outputs.

brms_program <- function(fit) {
  need("brms", "a brmsfit")
  refit <- "save_pars = save_pars(all = TRUE)"
  inner <- brms_inner(fit)
  instance <- rstan_instance(fit$fit)
  if (is.null(instance)) {
    # This is known before a model is compiled.
    declared <- sub("(?s).*\nparameters \\{(.*?)\n\\}.*", "\\1", brms::stancode(fit), perl = TRUE)
    missing <- setdiff(inner, fit$fit@sim$pars_oi_old)
    missing <- Filter(function(name) grepl(paste0(" ", name, ";"), declared, fixed = TRUE), missing)
    if (length(missing)) refuse("refit", names = missing, refit)
    instance <- brms_instance(fit)
  }
  program <- rstan_program(fit$fit, instance, refit)

  sources <- match(brms_origins(fit), program$outputs)
  names(sources) <- posterior::variables(fit)
  sources <- sources[!is.na(sources)]
  origins <- stems(program$outputs[sources])
  # `Intercept` is that of centred predictors, and a summary shows `b_Intercept` under that very name.
  uncentred <- paste0("b", sub("^Intercept", "", origins), "_Intercept")
  is_centred <- startsWith(origins, "Intercept") & uncentred %in% origins
  is_shown <- !(origins %in% c(inner, "lprior") | startsWith(origins, "prior_") | is_centred)
  program$stored <- names(sources)[match(seq_along(program$parameters), sources)]
  program$sources <- sources
  program$shown <- program$named <- names(sources)[is_shown]
  program["derived"] <- list(NULL)
  program
}

# The variables that brms does not show unless it is asked to save all.
brms_inner <- function(fit) {
  fit$save_pars <- brms::save_pars(latent = TRUE)
  utils::getFromNamespace("exclude_pars", "brms")(fit)
}

# A saved fit still has its compiled model, unless that was CmdStan's or another system's.
brms_instance <- function(fit) {
  again <- function() rstan::sampling(fit$fit@stanmodel, data = brms::standata(fit), chains = 0)
  instance <- if (!identical(fit$backend, "cmdstanr")) {
    tryCatch(rstan_instance(suppressMessages(again())), error = function(error) NULL)
  }
  if (is.null(instance)) rstan_instance(brms::add_rstan_model(fit, overwrite = TRUE)$fit) else instance
}

# Stan's name for each of the fit's variables. brms renames a draw in which each entry holds its own place.
brms_origins <- function(fit) {
  names <- posterior::variables(fit)
  sim <- fit$fit@sim
  old <- sim$fnames_oi_old
  sim[c("pars_oi", "dims_oi", "fnames_oi")] <- sim[c("pars_oi_old", "dims_oi_old", "fnames_oi_old")]
  sim$samples <- list(stats::setNames(as.list(as.double(seq_along(old))), old))
  sim[c("chains", "iter", "n_save", "warmup", "warmup2", "permutation")] <- list(1, 1, 1, 0, 0, list(1))
  fit$fit@sim <- sim
  renamed <- brms::rename_pars(fit)$fit@sim
  places <- unlist(renamed$samples[[1]], use.names = FALSE)[match(names, renamed$fnames_oi)]
  old[match(places, seq_along(old))]
}
