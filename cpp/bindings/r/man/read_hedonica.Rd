\name{read_hedonica}
\alias{read_hedonica}
\alias{write_hedonica}
\alias{predict.hedonica}
\alias{print.hedonica}
\title{Value parcels from a model}
\description{
Reads or writes a \file{.hedonica} file, and values each row of a data frame. A model may be kept with
\code{saveRDS}, or sent to parallel workers.
}
\usage{
read_hedonica(path)
write_hedonica(model, path)
\method{predict}{hedonica}(object, newdata, as_of = NULL, level = 0.9,
  statistic = c("median", "mean", "equitable"), explain = FALSE, imputed_prices = FALSE,
  threads = 0, confidence = FALSE, as_unsold = FALSE, contributions = FALSE, ...)
\method{print}{hedonica}(x, ...)
}
\arguments{
\item{path}{A model file. Python, C and the \command{hedonica} command use the same format.}
\item{model, object, x}{A model from \code{\link{fit_hedonica}} or \code{read_hedonica}.}
\item{newdata}{A data frame with the columns that printing the model lists. They may be numbers,
text, factors, logicals or dates, with \code{NA}. Read ids as text, to keep their leading zeros.}
\item{as_of}{The valuation date. By default each row's own, else that of the last sale.}
\item{level}{The probability that an interval holds a sale price.}
\item{statistic}{Which estimate \code{value} is. \code{"equitable"} is the median, corrected for
  regressivity.}
\item{explain}{Whether to add each term's part of the value.}
\item{imputed_prices}{Whether to add a monotone model's price of each characteristic.}
\item{threads}{0 for one for each core.}
\item{confidence}{Whether to add \code{fsd} and \code{confidence}, the chance in 100 of being within a tenth.}
\item{as_unsold}{Whether to value each parcel without its own sales.}
\item{contributions}{Whether to split the value, in currency, among the columns, location, time and
  the sales.}
\item{...}{Not used.}
}
\value{
\code{predict} returns a data frame with a row for each parcel: its id, \code{value},
\code{lower}, \code{upper} and \code{status}. A row that cannot be valued has \code{NA}, and its
status says why. It warns of what is wrong with the model's sales or with the parcels as a whole,
such as a column in another unit.
}
