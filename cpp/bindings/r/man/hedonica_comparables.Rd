\name{hedonica_comparables}
\alias{hedonica_comparables}
\title{Find each parcel's comparable sales}
\description{
Chooses, among the sales that a model was fitted to, those most like each parcel and near it, and
adjusts their prices to it.
}
\usage{
hedonica_comparables(model, newdata, count = 5, as_of = NULL, earlier = FALSE,
  as_unsold = FALSE, threads = 0)
}
\arguments{
\item{model}{A model from \code{\link{fit_hedonica}} or \code{\link{read_hedonica}}.}
\item{newdata, as_of, threads}{As for \code{\link{predict.hedonica}}.}
\item{count}{How many comparables each parcel gets, from 1 to 100.}
\item{earlier}{Whether to cite only sales before the valuation date.}
\item{as_unsold}{Whether to cite none of a parcel's own sales.}
}
\value{
A data frame with a row for each parcel and comparable: the parcel's \code{row} and id, the
\code{rank}, the \code{sale_row}, \code{sale_parcel} and \code{sale_date}, the \code{price}, the
\code{adjusted_price}, the \code{distance} in metres and the \code{weight}.
}
