"""A fitted model of the simulated city, rebuilt from its variances as one dense system."""

import numpy as np

from bench.city import FIRST_MONTH
from bench.reference.fields import Knn
from bench.reference.gmrf import Effect, Posterior, independent, indicators, random_walk
from support import arrays

FORMULA = "log(price) ~ log(area) + baths + kind"


def months(columns):
    return (columns["sale_date"].astype("datetime64[M]") - FIRST_MONTH).astype(int)


def places(columns):
    return np.c_[columns["x"], columns["y"]]


def fixed(columns):
    kinds = [columns["kind"] == kind for kind in ("house", "terrace")]
    ones = np.ones(len(columns["area"]))
    return np.column_stack([ones, np.log(columns["area"]), columns["baths"], *kinds])


class Twin:
    def __init__(self, model, sales):
        self.options, self.sigma = model.to_dict()["options"], model.sigma
        self.columns = columns = arrays(sales)
        self.y = np.log(columns["price"])
        self.periods = months(columns).max() + 1
        self.effects = {"fixed": Effect(fixed(columns))}
        if self.options["trend"] == "dummies":
            self.effects["trend"] = Effect(indicators(months(columns))[:, 1:])
        elif self.options["trend"] == "smooth":
            self.effects["trend"] = random_walk("trend", months(columns), self.periods)
        if "re(zone)" in self.sigma:
            self.effects["zone"] = independent("re(zone)", columns["zone"])
        if self.options["parcel_effect"] == "random":
            self.effects["parcel"] = independent("parcel", columns["parcel"].astype(str))
        if self.options["spatial"] == "knn":
            self.field = Knn(places(columns))
            self.effects["spatial"] = self.field.effect
        self.posterior = self.at(self.sigma)
        self.span = dict(zip(self.effects, self.posterior.spans, strict=True))

    def at(self, sigma):
        return Posterior(list(self.effects.values()), self.y, sigma)

    def coefficients(self):
        """Means and variances, with the field's mean moved into the intercept."""
        flat = self.span["trend" if self.options["trend"] == "dummies" else "fixed"].stop
        rows = np.eye(len(self.posterior.mean))[:flat]
        if "spatial" in self.span:
            rows[0, self.span["spatial"]] = 1 / len(self.field.sites)
        return self.posterior.predict(rows)

    def predict(self, parcels):
        """The exact predictive mean and variance of log price."""
        new = arrays(parcels)
        rows = np.zeros((parcels.num_rows, len(self.posterior.mean)))
        extra = np.full(parcels.num_rows, self.sigma["noise"] ** 2)
        rows[:, self.span["fixed"]] = fixed(new)
        if "trend" in self.span:
            rows[:, self.span["trend"]] = np.eye(self.periods)[months(new)][:, 1:]
        for column, name in (("zone", "re(zone)"), ("parcel", "parcel")):
            if column in self.span:
                known = new[column][:, None] == np.unique(self.columns[column])
                rows[:, self.span[column]] = known
                extra += ~known.any(axis=1) * self.sigma[name] ** 2
        if "spatial" in self.span:
            rows[:, self.span["spatial"]], own = self.field.new_sites(places(new))
            # A new site is never less known than a site of unknown place.
            extra += np.minimum(own * self.sigma["spatial"] ** 2, self.spread())
        mean, variance = self.posterior.predict(rows)
        return mean, variance + extra

    def spread(self):
        """The variance of the field over the sites, with the fixed effects and trend held."""
        free = np.r_[self.span.get("trend", self.span["fixed"]).stop : len(self.posterior.mean)]
        given = np.linalg.inv(np.linalg.inv(self.posterior.covariance)[np.ix_(free, free)])
        field = self.posterior.mean[self.span["spatial"]]
        return field.var() + np.diag(given)[-len(field) :].mean()
