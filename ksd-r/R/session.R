# Waiting for the library's work, and answering its calls.

# The library's sentence with this code. A part that has a name is a list of names.
said <- function(code, ...) {
  sentence(code, lapply(list(...), function(part) enc2utf8(as.character(part))))
}

abort <- function(message, class = NULL, ...) {
  stop(errorCondition(message, ..., class = c(class, "ksd_error")))
}

refuse <- function(code, ...) abort(said(code, ...))

need <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) refuse("needs", purpose, package)
}

# The library takes an array with its axes in reverse, and gives it so.
reversed <- function(x) {
  x <- as.array(x)
  array(as.double(aperm(x)), rev(dim(x)))
}

# Does one task. `calls` are the functions that it may call, each on a matrix with a column for each point.
await <- function(session, task, given = list(), calls = list(), progress = FALSE) {
  session$start(task, rapply(given, enc2utf8, "character", how = "replace"))
  on.exit(show_text(session$end(), progress))
  values <- failure <- NULL
  repeat {
    event <- session$wait(values)
    values <- NULL
    if (!is.null(event$done)) {
      return(event$done)
    } else if (!is.null(event$failed)) {
      raise(event$failed, failure)
    } else if (is.null(event$call)) {
      show_progress(event, progress)
    } else if (event$call == "evaluate") {
      values <- as.double(calls$evaluate(event$points, event$rows, event$wants_scores, event$are_draws))
    } else {
      # Only the library knows whether this was at a draw, where it matters.
      values <- tryCatch(as.double(calls[[event$call]](event$points)), error = identity)
      if (inherits(values, "error")) {
        failure <- values
        values <- NULL
      }
    }
  }
}

raise <- function(failed, failure) {
  if (isTRUE(failed$is_own) && !is.null(failure)) stop(failure)
  if (is.null(failed$code)) abort(failed$message)
  advice <- parsed(failed$advice)
  abort(failed$message, "ksd_repair_error", code = failed$code, advice = advice, evaluations = failed$evaluations)
}

# By default, only a console or a terminal gets the line.
chosen_progress <- function(progress) {
  if (is.null(progress)) {
    return(interactive() || isatty(stderr()))
  }
  if (!(isTRUE(progress) || isFALSE(progress) || is.function(progress))) refuse("progress")
  progress
}

show_progress <- function(event, progress) {
  if (!is.null(event$notice)) message(event$notice)
  if (is.function(progress) && !is.null(event$stage)) progress(event$stage, event$fraction)
  show_text(event$line, progress)
}

show_text <- function(text, progress) {
  force(text)
  if (isTRUE(progress)) cat(text, file = stderr())
}

# `at` for each column of `points`, as columns of this length.
each_point <- function(points, at, width) {
  matrix(vapply(seq_len(ncol(points)), function(k) at(points[, k]), numeric(width), USE.NAMES = FALSE), width)
}

# An error that comes again at its point marks a place without mass. Another, such as a time limit's, is raised.
or_nan <- function(at, width, after_error = function() NULL) {
  function(x) {
    tryCatch(at(x), error = function(error) {
      if (!inherits(tryCatch(at(x), error = identity), "error")) stop(error)
      after_error()
      rep(NaN, width)
    })
  }
}
