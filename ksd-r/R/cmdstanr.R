# A fit of cmdstanr's.

cmdstanr_table <- function(fit) {
  if (inherits(fit, c("CmdStanMLE", "CmdStanGQ"))) {
    refuse("no_sample", "`$sample()`, `$variational()`, `$pathfinder()` or `$laplace()`")
  }
  table <- without(as_table(fit$draws(format = "draws_df")), "lp_approx__")
  if (inherits(fit, "CmdStanMCMC") && "divergent__" %in% fit$metadata()$sampler_diagnostics) {
    table$diverging <- fit$sampler_diagnostics(format = "draws_df")$divergent__
  }
  # Without the Jacobian, Laplace's method records another log p than the model has.
  if (inherits(fit, "CmdStanLaplace") && !isTRUE(as.logical(fit$metadata()$jacobian))) without(table, "lp__") else table
}

# Without this, a model that is loaded after one of rstan's shares Stan's symbols with it, and R crashes.
own_symbols <- c(CPPFLAGS = "-fvisibility=hidden")

cmdstanr_program <- function(fit) {
  # The fit's public methods check and rebuild their names at each call, which takes far longer than a gradient.
  methods <- fit$.__enclos_env__$private$model_methods_env_
  coordinates <- tryCatch(
    {
      withr::with_makevars(own_symbols, fit$init_model_methods(), assignment = "+=")
      methods$unconstrained_param_names(methods$model_ptr_, FALSE, FALSE)
    },
    error = function(error) refuse("saved_cmdstanr", conditionMessage(error))
  )
  model <- methods$model_ptr_
  plain_program(
    function(transformed, generated) methods$constrained_param_names(model, transformed, generated), coordinates,
    gradient = function(point) methods$grad_log_prob(model, point, TRUE),
    unconstrain = function(values) methods$unconstrain_variables(model, values),
    constrain = function(point, is_generated) {
      methods$constrain_variables(model, methods$model_rng_, point, TRUE, is_generated)
    }
  )
}
