read_hedonica <- function(path) {
  if (!file.exists(path) || dir.exists(path)) {
    stop("Cannot read ", path, ". Check the path.", call. = FALSE)
  }
  as_model(readBin(path, "raw", file.size(path)))
}

write_hedonica <- function(model, path) {
  if (!inherits(model, "hedonica") || !is.character(path) || length(path) != 1 || is.na(path)) {
    stop("Give a model and then one path, as in write_hedonica(model, 'city.hedonica').",
         call. = FALSE)
  }
  .Call(save_model, model$handle, path.expand(path))
  invisible(model)
}

as_model <- function(bytes) {
  opened <- .Call(open_model, bytes)
  roles <- c("number", "category", "id", "date")[opened[[4]] + 1]
  columns <- data.frame(name = opened[[3]], role = roles)
  structure(list(kind = opened[[2]], columns = columns, handle = opened[[1]]), class = "hedonica")
}

print.hedonica <- function(x, ...) {
  cat("A", x$kind, "model, which reads:\n")
  print(x$columns, row.names = FALSE)
  invisible(x)
}

predict.hedonica <- function(object, newdata, as_of = NULL, level = 0.9,
                             statistic = c("median", "mean", "equitable"), explain = FALSE,
                             imputed_prices = FALSE, threads = 0, confidence = FALSE,
                             as_unsold = FALSE, contributions = FALSE, ...) {
  if (...length() > 0) stop("Unknown argument. See ?predict.hedonica.", call. = FALSE)
  at <- parcel_positions(object, newdata, as_of)
  columns <- parcel_columns(newdata, at)
  id <- at[object$columns$role == "id"]
  if (object$kind %in% c("hedonic", "markets") && anyNA(id)) {
    warning("There is no column '", names(id), "', so every parcel is valued as if it had not sold.",
            call. = FALSE)
  }
  statistic <- match.arg(statistic)
  switches <- c(statistic == "mean", isTRUE(explain), isTRUE(imputed_prices),
                threads[[1]], isTRUE(confidence), isTRUE(as_unsold), statistic == "equitable",
                isTRUE(contributions))
  scored <- .Call(score_rows, object$handle, columns, nrow(newdata),
                 if (!is.null(as_of)) format(as_of), as.double(level), as.integer(switches))
  for (message in scored[[2]]) warning(message, call. = FALSE)
  scores <- scored[[1]]
  ids <- lapply(id[!is.na(id)], function(c) newdata[[c]])
  structure(c(ids, scores[unique(c(1:3, length(scores), seq_along(scores)))]),
            class = "data.frame", row.names = .row_names_info(newdata, 0L))
}

hedonica_comparables <- function(model, newdata, count = 5, as_of = NULL, earlier = FALSE,
                                 as_unsold = FALSE, threads = 0) {
  if (!inherits(model, "hedonica")) stop("Give a model and then the parcels.", call. = FALSE)
  at <- parcel_positions(model, newdata, as_of)
  switches <- c(count[[1]], isTRUE(earlier), isTRUE(as_unsold), threads[[1]])
  result <- .Call(compare_rows, model$handle, parcel_columns(newdata, at), nrow(newdata),
                  if (!is.null(as_of)) format(as_of), as.integer(switches))
  sales <- result[[1]]
  id <- at[model$columns$role == "id" & !is.na(at)]
  ids <- lapply(id, function(c) newdata[[c]][sales$row])
  names(ids) <- if (length(id) == 1) "parcel" else sprintf("parcel_%s", names(id))
  columns <- c(list(row = as.integer(sales$row)), ids,
               lapply(sales[c("rank", "sale_row")], as.integer),
               if ("id" %in% model$columns$role) list(sale_parcel = result[[2]]),
               if ("date" %in% model$columns$role) list(sale_date = .Date(sales$sale_date)),
               sales[c("price", "adjusted_price", "distance", "weight")])
  structure(columns, class = "data.frame", row.names = .set_row_names(length(sales$row)))
}

# Where each of the model's columns is among the parcels', or NA.
parcel_positions <- function(model, newdata, as_of) {
  if (!is.data.frame(newdata)) stop("`newdata` must be a data frame of parcels.", call. = FALSE)
  if (length(as_of) > 1) stop("`as_of` must be one date.", call. = FALSE)
  vapply(model$columns$name, find_column, integer(1), names(newdata))
}

parcel_columns <- function(newdata, at) {
  present <- at[!is.na(at)]
  Map(function(name, c) for_library(newdata[[c]], name), names(present), present)
}

# Give or take case, and the dots that read.csv() puts for spaces and signs.
find_column <- function(name, present) {
  plain <- function(text) gsub("[._]+", "_", tolower(make.names(trimws(text))))
  matches <- which(present == name)
  if (length(matches) == 0) matches <- which(plain(present) == plain(name))
  if (length(matches) > 1) stop("Two columns are named '", name, "'. Rename one.", call. = FALSE)
  matches[1]
}

for_library <- function(column, name) {
  if (inherits(column, "POSIXt")) return(format(column, "%Y-%m-%d"))
  if (!is.atomic(column) || NCOL(column) != 1) {
    stop("Column '", name, "' holds no plain values. Convert it to numbers, text or dates.",
         call. = FALSE)
  }
  if (inherits(column, "Date")) return(as.integer(floor(unclass(column))))
  if (is.logical(column)) return(c("false", "true")[column + 1])
  if (inherits(column, "integer64")) return(column)
  if (is.numeric(column)) as.double(column) else as.character(column)
}
