# A fit of rstanarm's. It keeps none of its Stan program's parameters, so those come from the sampler's files.

rstanarm_refit <- "diagnostic_file = tempfile(fileext = \".csv\")"

rstanarm_table <- function(fit) {
  if (fit$algorithm == "optimizing") refuse("no_sample", paste0("`algorithm = \"sampling\", ", rstanarm_refit, "`"))
  table <- rstan_table(fit$stanfit)
  without(table, Filter(is_padding, colnames(table$values)))
}

# What its `as.matrix` leaves out: a level of each group that has no data, and a prediction.
is_padding <- function(names) grepl("_NEW_|mean_PPD", names)

rstanarm_program <- function(fit) {
  stanfit <- fit$stanfit
  instance <- rstan_instance(stanfit)
  if (is.null(instance)) refuse("saved_rstanarm")
  program <- rstan_program(stanfit, instance)
  outputs <- rstan_outputs(stanfit, program)
  if (is.null(outputs)) refuse("refit", names = unique(stems(program$parameters)), rstanarm_refit)

  # Its columns are renamed, but its samples keep Stan's names.
  drawn <- rstan_table(stanfit)$values
  shown <- stanfit@sim$fnames_oi
  own <- bracketed(names(stanfit@sim$samples[[1]])[seq_along(shown)])
  sources <- stats::setNames(match(own, program$outputs), shown)
  sources <- sources[!is.na(sources) & !grepl("mean_PPD", names(sources))]
  drawn <- drawn[, names(sources), drop = FALSE]
  agrees <- function(adjust) {
    gaps <- abs(t(adjust(t(outputs)))[, sources, drop = FALSE] - drawn)
    # The files have six digits.
    apply(gaps, 2, max) <= 1e-3 * apply(abs(drawn), 2, max)
  }
  covariances <- from_cholesky(fit$glmod$reTrms$cnms, which(stems(program$outputs) == "theta_L"))
  turned <- from_qr(outputs, drawn, sources, stems(program$outputs), agrees(covariances))
  program$adjust <- function(outputs) turned(covariances(outputs))
  is_followed <- agrees(program$adjust) %in% TRUE
  if (!any(is_followed)) refuse("other_files", "the sampler's files", rstanarm_refit)

  program$sources <- sources[is_followed]
  program$named <- names(program$sources)
  program$shown <- program$named[!is_padding(program$named)]
  program$notes <- if (!all(is_followed)) said("not_followed", names = names(sources)[!is_followed])
  program$stored <- rep(NA, length(program$parameters))
  program["derived"] <- list(NULL)
  program$recover <- function(missing) outputs[, seq_along(program$parameters), drop = FALSE]
  program
}

# It shows each group's covariance matrix in the rows of its Cholesky factor, both by the columns of a lower triangle.
from_cholesky <- function(terms, rows) {
  sizes <- lengths(terms)
  if (sum(choose(sizes + 1, 2)) != length(rows)) {
    return(identity)
  }
  blocks <- split(rows, rep(seq_along(sizes), choose(sizes + 1, 2)))
  function(outputs) {
    factors <- outputs
    for (k in seq_along(sizes)) {
      place <- matrix(0, sizes[k], sizes[k])
      place[lower.tri(place, diag = TRUE)] <- blocks[[k]]
      for (j in seq_len(sizes[k])) {
        for (i in j:sizes[k]) {
          outputs[place[i, j], ] <- colSums(factors[place[i, 1:j], , drop = FALSE] * factors[place[j, 1:j], ])
        }
      }
    }
    outputs
  }
}

# With `QR = TRUE` it shows a matrix times Stan's coefficients. It drops the matrix, but the draws give it.
from_qr <- function(outputs, drawn, sources, stems, agrees) {
  changed <- intersect(stems[sources[!agrees]], c("beta", "omega"))
  turns <- lapply(changed, function(stem) {
    own <- stems[sources] == stem
    list(rows = sources[own], by = t(qr.coef(qr(outputs[, sources[own], drop = FALSE]), drawn[, own, drop = FALSE])))
  })
  function(outputs) {
    for (turn in turns) outputs[turn$rows, ] <- turn$by %*% outputs[turn$rows, , drop = FALSE]
    outputs
  }
}
