summary.hedonica <- function(object, ...) {
  record <- from_json(.Call(model_record, object$handle))
  for (name in intersect(c("coefficients", "hyperparameters"), names(record))) {
    record[[name]] <- as_data_frame(record[[name]])
  }
  for (name in intersect(c("sigma", "loo", "loo_all"), names(record))) {
    record[name] <- list(unlist(record[[name]]))
  }
  record$warnings <- as.character(if (is.null(object$warnings)) record$warnings else object$warnings)
  structure(record, class = "summary.hedonica")
}

coef.hedonica <- function(object, ...) {
  table <- summary(object)$coefficients
  terms <- if (is.null(table$market)) table$term else paste0(table$market, ": ", table$term)
  structure(table$estimate, names = terms)
}

print.summary.hedonica <- function(x, digits = 4, ...) {
  count <- function(number) format(number, big.mark = ",", scientific = FALSE)
  cat("A ", x$model, " model of ", count(x$rows_used), " sales", sep = "")
  if (!is.null(x$formula)) cat(":", x$formula)
  cat("\n")
  findings <- vapply(x$findings, function(finding) finding$message, "")
  for (finding in findings) writeLines(c("", strwrap(paste("Finding:", finding))))
  if (!is.null(x[["markets"]])) {
    cat("\nMarkets\n")
    rows <- lapply(x$markets, function(m) c(m[c("name", "sales", "model")], m$loo[c("rmse", "mdape")]))
    print(as_data_frame(rows), digits = digits, row.names = FALSE)
  }
  cat("\nCoefficients", if (!is.null(x[["trees"]])) ", before the trees", "\n", sep = "")
  print(x$coefficients, digits = digits, row.names = FALSE)
  if (length(x$sigma) > 0) {
    cat("\nStandard deviations\n")
    print(x$sigma, digits = digits)
  }
  if (length(x[["loo"]]) > 0) {
    cat(sprintf("\nLeave-one-out: RMSE %.4g, median error %.1f%%, %.1f%% inside the 90%% interval\n",
                x$loo[["rmse"]], 100 * x$loo[["mdape"]], 100 * x$loo[["coverage"]]))
  }
  for (note in setdiff(c(unlist(x$notes), x$warnings), findings)) writeLines(c("", strwrap(note)))
  invisible(x)
}

# From a list of rows, in which NULL stands for NA.
as_data_frame <- function(rows) {
  keys <- unique(unlist(lapply(rows, names)))
  cell <- function(row, key) if (length(row[[key]]) == 1) row[[key]] else NA
  columns <- lapply(keys, function(key) unlist(lapply(rows, cell, key)))
  data.frame(structure(columns, names = keys), check.names = FALSE)
}
