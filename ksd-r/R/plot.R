#' Plot what a test found
#'
#' Without a `parameter`, it shows the worst parameters beside the target, or the evidence if the target's moments
#' are unknown. For a variable, it shows each entry beside the target, and for one parameter its draws.
#'
#' @param x A [ksd_result].
#' @param parameter The name of a variable, such as `"theta"`, or of one parameter.
#' @param panel Another view. For the whole result, `"bootstrap"`, or `"neck"` if the draws missed one. For one
#'   parameter, `"trace"`, `"autocorrelation"`, or `"witness"`, which shows which way the draws should move.
#' @param ... Not used.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' set.seed(123)
#' draws <- cbind(mu = rnorm(4000), tau = rnorm(4000, sd = 0.8))
#' result <- ksd_test(draws, scores = -draws)
#' plot(result)
#' plot(result, "tau", panel = "witness")
#' @export
plot.ksd_result <- function(x, parameter = NULL, panel = NULL, ...) {
  need("ggplot2", "a plot")
  json <- if (is.null(parameter)) attr(x, "kept")$overview else from_draws(x, list(parameter = parameter))
  panels <- jsonlite::parse_json(json, simplifyVector = TRUE, simplifyDataFrame = FALSE, simplifyMatrix = FALSE)
  names(panels) <- vapply(panels, `[[`, "", "name")
  if (!is.null(panel) && !isTRUE(panel %in% names(panels))) refuse("panel", names = names(panels))
  drawn(panels[[if (is.null(panel)) 1 else panel]])
}

# The numbers and the words come from the library.
drawn <- function(panel) {
  colours <- c(draws = "#ff7f0e", target = "#1f77b4", guide = "grey50")
  marks <- Map(function(mark, k) {
    if (mark$colour == "next") mark$colour <- paste0("next", k)
    mark
  }, panel$marks, seq_along(panel$marks))
  others <- setdiff(vapply(marks, `[[`, "", "colour"), names(colours))
  colours[others] <- grDevices::hcl.colors(length(others), "Dark 3")
  part <- function(pairs, k) vapply(pairs, `[`, "", k)

  y_scale <- if (length(panel$rows)) {
    limits <- c(panel$row_count - 0.5, -0.5)
    ggplot2::scale_y_reverse(
      breaks = as.double(part(panel$rows, 1)), labels = part(panel$rows, 2), limits = limits, minor_breaks = NULL
    )
  } else if (panel$y_is_log) {
    ggplot2::scale_y_log10()
  } else if (!nzchar(panel$y_label)) {
    ggplot2::scale_y_continuous(breaks = NULL)
  }
  colour_scale <- ggplot2::scale_colour_manual(
    values = colours, breaks = part(panel$key, 1), labels = part(panel$key, 2), aesthetics = c("colour", "fill"),
    name = NULL, guide = if (length(panel$key)) "legend" else "none"
  )
  labels <- Filter(nzchar, list(title = panel$title, x = panel$x_label, y = panel$y_label))
  ggplot2::ggplot() +
    lapply(marks, layer_of) +
    y_scale +
    (if (panel$x_is_log) ggplot2::scale_x_log10()) +
    colour_scale +
    do.call(ggplot2::labs, utils::modifyList(list(x = NULL, y = NULL), labels)) +
    ggplot2::theme_minimal() +
    ggplot2::theme(legend.position = "top")
}

layer_of <- function(mark) {
  numbers <- lapply(mark[intersect(c("x", "y", "reach", "end"), names(mark))], as.double)
  data <- data.frame(numbers, colour = mark$colour)
  geom <- function(geom, mapping, ...) {
    geom(do.call(ggplot2::aes, lapply(mapping, str2lang)), data, na.rm = TRUE, key_glyph = "point", ...)
  }
  at <- c(x = "x", y = "y", colour = "colour")
  style <- if (mark$colour == "guide") "dashed" else "solid"
  switch(mark$kind,
    dots = geom(ggplot2::geom_point, at),
    cloud = geom(ggplot2::geom_point, at, size = 0.4, alpha = 0.4),
    line = geom(ggplot2::geom_line, at, linewidth = 0.3),
    bars = geom(ggplot2::geom_col, c(at, fill = "colour"), width = 0.6),
    histogram = geom(
      ggplot2::geom_histogram, c(x = "x", y = "ggplot2::after_stat(density)", colour = "colour", fill = "colour"),
      bins = 40, alpha = 0.5, linewidth = 0.1
    ),
    intervals = list(
      geom(ggplot2::geom_segment, c(at[-1], x = "x - reach", xend = "x + reach", yend = "y")),
      if (mark$has_dots) geom(ggplot2::geom_point, at)
    ),
    bands = geom(ggplot2::geom_segment, c(at, xend = "end", yend = "y"), linewidth = 3, alpha = 0.2),
    vertical = geom(ggplot2::geom_vline, c(xintercept = "x", colour = "colour"), linetype = style),
    horizontal = geom(ggplot2::geom_hline, c(yintercept = "y", colour = "colour"), linetype = style),
    remark = ggplot2::annotate("text", x = Inf, y = mark$y, label = mark$text, hjust = 1, colour = "grey50", size = 3)
  )
}
