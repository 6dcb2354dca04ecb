# Options go to the library as JSON, and a summary comes back as JSON. These few lines spare the
# package a dependency.

options_json <- function(options) {
  if (length(options) == 0) return("{}")
  if (is.null(names(options)) || !all(nzchar(names(options)))) {
    stop("Name each option, as in date = \"sale_date\".", call. = FALSE)
  }
  values <- vapply(options, value_json, character(1))
  paste0("{", paste0(text_json(names(options)), ": ", values, collapse = ", "), "}")
}

value_json <- function(value) {
  if (inherits(value, "formula")) value <- expression_text(value[[length(value)]])
  if (length(value) == 0) return("null")
  cells <- if (is.numeric(value)) sprintf("%.17g", as.double(value)) else tolower(value)
  # NA goes as text, so that the library's message names the option.
  quoted <- if (is.numeric(value) || is.logical(value)) !is.finite(value) else TRUE
  cells[quoted] <- text_json(paste(value))[quoted]
  if (length(cells) == 1) cells else paste0("[", paste(cells, collapse = ", "), "]")
}

text_json <- function(text) paste0('"', gsub('(["\\\\])', "\\\\\\1", enc2utf8(text)), '"')

# An object becomes a named list, and an array of single values a vector.
from_json <- function(text) {
  pattern <- '"(?:[^"\\\\]++|\\\\.)*+"|[][{}]|[^][{}:,\\s"]+'
  tokens <- regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1]]
  Encoding(tokens) <- "UTF-8"
  at <- 0
  read_value <- function() {
    token <- tokens[[at <<- at + 1]]
    if (!token %in% c("{", "[")) return(scalar_from_json(token))
    items <- list()
    while (!tokens[[at + 1]] %in% c("}", "]")) items[length(items) + 1] <- list(read_value())
    at <<- at + 1
    if (token == "[") {
      single <- vapply(items, function(item) is.atomic(item) && length(item) == 1, logical(1))
      return(if (length(items) > 0 && all(single)) unlist(items) else items)
    }
    is_key <- seq_along(items) %% 2 == 1
    structure(items[!is_key], names = as.character(items[is_key]))
  }
  read_value()
}

scalar_from_json <- function(token) {
  if (!startsWith(token, '"')) {
    return(switch(token, null = NULL, true = TRUE, false = FALSE, as.numeric(token)))
  }
  # The token is one string literal, and R's escapes include those that a record uses.
  if (grepl("\\", token, fixed = TRUE)) str2lang(token) else substring(token, 2, nchar(token) - 1)
}
