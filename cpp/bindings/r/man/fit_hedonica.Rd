\name{fit_hedonica}
\alias{fit_hedonica}
\alias{summary.hedonica}
\alias{print.summary.hedonica}
\alias{coef.hedonica}
\title{Fit a spatial hedonic model to sales}
\description{
Screens the sales, imputes blank characteristics, and fits a hedonic regression with effects of
place, time and parcel, and if asked boosted trees. It gives the same model as Python and the
\command{hedonica fit} command. A long fit can be interrupted.
}
\usage{
fit_hedonica(formula, sales, ...)
\method{summary}{hedonica}(object, ...)
\method{print}{summary.hedonica}(x, digits = 4, ...)
\method{coef}{hedonica}(object, ...)
}
\arguments{
\item{formula}{A formula with \code{log(price)} or \code{price} on the left, or its text in
Hedonica's own notation. Beside R's operators, \code{I} and \code{factor}, it may use \code{age(year)},
\code{re(group)}, \code{s(x)}, \code{te(x, z)}, \code{local(x)} and \code{offset(x)}. It can name only
columns of \code{sales}, and is never evaluated.}
\item{sales}{A data frame with a row for each sale. Read ids as text, to keep their leading zeros.}
\item{...}{For \code{fit_hedonica}, the keywords of Python's \code{hedonica.fit}, such as
\code{parcel}, \code{date}, \code{lonlat} or \code{xy} (two columns), \code{weights}, \code{share}, \code{trees},
\code{land}, \code{structure}, \code{vacant}, \code{flexible}, \code{increasing}, \code{seed} and \code{threads}. Columns are named as text.
\code{where} is a one-sided formula, or a condition as text.}
\item{object}{A model.}
\item{x}{Its summary.}
\item{digits}{How many significant digits to print.}
}
\value{
\code{fit_hedonica} returns a model for \code{\link{predict.hedonica}}, \code{\link{write_hedonica}}
and \code{saveRDS}. Its warnings are signalled, and kept in its element \code{warnings}.

\code{summary} returns a list with the keys of \command{hedonica fit --json}, among them the data frame
\code{coefficients}, the standard deviations \code{sigma} and the leave-one-out accuracy \code{loo}.
}
\examples{
set.seed(1)
sales <- data.frame(area = runif(300, 60, 200), x = runif(300, 0, 5000), y = runif(300, 0, 5000))
sales$price <- 3000 * sales$area^0.8 * exp(sales$x / 20000 + rnorm(300, sd = 0.1))
model <- fit_hedonica(log(price) ~ log(area), sales, xy = c("x", "y"), threads = 1)
summary(model)
predict(model, data.frame(area = 120, x = 2500, y = 2500))
}
