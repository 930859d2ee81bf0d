# Runs those of a page's examples that compile a Stan model, or the others, and counts them.
run_manual <- function(path, compiling) {
  page <- paste(readLines(path), collapse = "\n")
  examples <- regmatches(page, gregexpr("(?s)(?<=```r\n).*?(?=```)", page, perl = TRUE))[[1]]
  examples <- examples[!grepl("install_git", examples) & grepl("brm\\(|stan\\(|cmdstan_model", examples) == compiling]
  old <- setwd(tempdir())
  on.exit(setwd(old))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off(), add = TRUE)
  user <- new.env(parent = globalenv())
  utils::capture.output(suppressWarnings(source(exprs = parse(text = examples), local = user, print.eval = TRUE)))
  length(examples)
}
