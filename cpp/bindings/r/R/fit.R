fit_hedonica <- function(formula, sales, ...) {
  if (!is.data.frame(sales)) stop("`sales` must be a data frame.", call. = FALSE)
  plain <- vapply(sales, is_plain_column, logical(1)) & !is.na(names(sales))
  columns <- Map(for_fit, as.list(sales)[plain], names(sales)[plain])
  fitted <- .Call(fit_sales, columns, nrow(sales), formula_text(formula), options_json(list(...)))
  if (is.null(fitted)) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  model <- as_model(fitted[[1]])
  model$warnings <- fitted[[2]]
  for (message in model$warnings) warning(message, call. = FALSE)
  model
}

is_plain_column <- function(column) {
  inherits(column, "POSIXt") || (is.atomic(column) && NCOL(column) == 1)
}

# As elsewhere in R, a factor is a category, and so is text that is only digits. Other text is read
# as a file's would be, so that "1.250,50" is a number.
for_fit <- function(column, name) {
  cells <- for_library(column, name)
  digits <- is.character(column) && all(grepl("^[0-9]*$", column) | is.na(column))
  if (is.factor(column) || digits) class(cells) <- "categories"
  cells
}

formula_text <- function(formula) {
  if (is.character(formula) && length(formula) == 1) return(formula)
  if (!inherits(formula, "formula")) {
    stop("`formula` comes first, as in log(price) ~ log(area) + factor(zone).", call. = FALSE)
  }
  expression_text(formula)
}

# The library's names for R's operators and functions, where they differ.
library_names <- c("^" = "**", "&" = "and", "|" = "or", "!" = "not ", factor = "C",
                   as.factor = "C", pmin = "min", pmax = "max")

expression_text <- function(node) {
  if (is.logical(node)) return(if (isTRUE(node)) "True" else "False")
  if (!is.call(node)) return(paste(deparse(node, backtick = TRUE, control = NULL), collapse = ""))
  name <- paste(deparse(node[[1]], backtick = FALSE), collapse = "")
  parts <- vapply(as.list(node)[-1], expression_text, character(1))
  listed <- paste(parts, collapse = ", ")
  if (name == "(") return(paste0("(", listed, ")"))
  if (name == "c") return(paste0("[", listed, "]"))
  is_call <- grepl("^[[:alpha:].]", name)
  if (name == "%in%" && startsWith(parts[2], "[")) name <- "in"
  # (1 | group) stays as it is, so that the library can say to write re(group).
  if (name %in% names(library_names) && !identical(c(name, parts[1]), c("|", "1"))) {
    name <- library_names[[name]]
  }
  if (is_call) return(paste0(name, "(", listed, ")"))
  if (length(parts) == 1) return(paste0(name, parts))
  paste(parts, collapse = if (name == ":") name else paste0(" ", name, " "))
}
