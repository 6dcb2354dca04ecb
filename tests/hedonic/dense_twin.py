"""A fitted model of the simulated city, rebuilt from its variances as one dense system."""

import numpy as np

from bench.city import FIRST_MONTH
from bench.reference.fields import Besag, Knn, Walk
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


def fixed_parcels(columns, left_out=slice(0)):
    """The hybrid model's effects: one for each parcel that keeps two or more distinct sales."""
    kept = (np.delete(columns[name], left_out) for name in ("parcel", "sale_date", "price"))
    labels, counts = np.unique(
        [sale[0] for sale in set(zip(*kept, strict=True))], return_counts=True
    )
    return labels[counts > 1], Effect(1.0 * (columns["parcel"][:, None] == labels[counts > 1]))


class Twin:
    def __init__(self, model, sales):
        record = model.to_dict()
        self.options = options = record["options"]
        self.sigma = {row["name"]: row["estimate"] for row in record["hyperparameters"]}
        self.columns = columns = arrays(sales)
        self.y = np.log(columns["price"])
        self.periods = months(columns).max() + 1
        self.effects = {"fixed": Effect(fixed(columns))}
        if options["trend"] == "dummies":
            self.effects["trend"] = Effect(indicators(months(columns))[:, 1:])
        elif options["trend"] == "smooth":
            self.effects["trend"] = random_walk("trend", months(columns), self.periods)
        self.labels = {}
        for column, name in (("zone", "re(zone)"), ("parcel", "parcel")):
            if name in self.sigma:
                self.labels[column] = np.unique(columns[column])
                self.effects[column] = independent(
                    name, columns[column].astype(type(columns[column][0]))
                )
        if options["parcel_effect"] == "hybrid":
            self.labels["parcel"], self.effects["parcel"] = fixed_parcels(columns)
        if options["spatial"] != "none":
            self.field = self._field(model)
            self.effects["spatial"] = self.field.effect
        self.posterior = self.at(self.sigma)
        self.span = dict(zip(self.effects, self.posterior.spans, strict=True))

    def _field(self, model):
        if self.options["spatial"] == "walk":
            path = places(arrays(model.effects()))
            return Walk(places(self.columns), path, self.options["steps"] == "distance")
        if self.options["spatial"] == "besag":
            return Besag(places(self.columns), self.options["radius"])
        return Knn(places(self.columns))

    def at(self, sigma, **replaced):
        if "d" in sigma:
            sigma = sigma | {"ridge": sigma["spatial"] / np.sqrt(sigma["d"])}
        return Posterior(list((self.effects | replaced).values()), self.y, sigma)

    def refit_without(self, out):
        if self.options["parcel_effect"] != "hybrid":
            return self.posterior.refit_without(out)
        _, effect = fixed_parcels(self.columns, np.array(out))
        return self.at(self.sigma, parcel=effect).refit_without(out)

    def rows_of(self, name):
        """What picks one term's effects out of the unknowns. A knn field is about its mean."""
        rows = np.eye(len(self.posterior.mean))[self.span[name]]
        if name != "spatial":
            return rows
        return rows - rows.mean(axis=0) if isinstance(self.field, Knn) else self.field.basis @ rows

    def coefficient_rows(self):
        flat = self.span["trend" if self.options["trend"] == "dummies" else "fixed"].stop
        rows = np.eye(len(self.posterior.mean))[:flat]
        if self.options["spatial"] == "knn":
            rows[0, self.span["spatial"]] = 1 / len(self.field.sites)
        return rows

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
                rows[:, self.span[column]] = known = new[column][:, None] == self.labels[column]
                extra += ~known.any(axis=1) * self.sigma.get(name, 0) ** 2
        if "spatial" in self.span:
            rows[:, self.span["spatial"]], own = self.field.new_sites(
                places(new), self.sigma.get("d", 0)
            )
            # A new site is never less known than a site of unknown place.
            extra += np.minimum(own * self.sigma["spatial"] ** 2, self.spread())
        mean, variance = self.posterior.predict(rows)
        return mean, variance + extra

    def spread(self):
        """The variance of the field over the sites, with the fixed effects and trend held."""
        free = np.r_[self.span.get("trend", self.span["fixed"]).stop : len(self.posterior.mean)]
        given = np.linalg.inv(np.linalg.inv(self.posterior.covariance)[np.ix_(free, free)])
        basis = self.field.basis
        own = given[-basis.shape[1] :, -basis.shape[1] :]
        field = basis @ self.posterior.mean[self.span["spatial"]]
        return field.var() + np.diag(basis @ own @ basis.T).mean()
