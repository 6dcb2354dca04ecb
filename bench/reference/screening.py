"""Screening's pilot model and its rule for price outliers, with dense matrices between sales.

Above 20,000 sales or 5,000 sites the core takes some statistics from a sample, and this does not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .gmrf import Floats

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Sites = tuple[Integers, Integers, Floats]


@dataclass(frozen=True)
class Sales:
    """`numbers`, `masked` and `codes` have a row for each variable or factor."""

    log_price: Floats
    numbers: Floats  # NaN for a blank
    masked: Flags  # suspect numbers, which are fitted as if they were the median
    codes: Integers
    parcel: Integers  # -1 without an id
    prior_weight: Floats
    weight: Floats | None = None  # the user's
    dates: NDArray[np.datetime64] | None = None
    places: Floats | None = None


@dataclass(frozen=True)
class Pilot:
    residual: Floats
    before_location: Floats
    sd: Floats


def quantile(values: Floats, p: float) -> float:
    """The nearest order statistic."""
    return float(np.sort(values)[int(p * (len(values) - 1) + 0.5)])


def robust_sd(errors: Floats) -> float:
    return max(quantile(np.abs(errors), 0.8) / 1.2816, 1e-3)


def standardise(x: Floats) -> Floats:
    """About the median, which also stands in for NaN."""
    centred = x - quantile(x[~np.isnan(x)], 0.5)
    return np.where(np.isnan(x), 0, centred / np.sqrt(np.nanmean(centred**2)))


def design(sales: Sales) -> tuple[Floats, Floats]:
    """The regressors but for the intercept, and their change as each variable rises by one sd."""
    variables, n = sales.numbers.shape
    unit = np.eye(variables)
    columns = []
    if sales.dates is not None:
        columns.append((standardise(sales.dates.astype(float)), np.zeros(variables)))
    for v, x in enumerate(np.where(sales.masked, np.nan, sales.numbers)):
        z, blank = standardise(x), np.isnan(sales.numbers[v])
        columns.append((z, unit[v]))
        if n > 40 * variables:
            columns.append((z / (1 + np.abs(z) / 2), unit[v] / 1.5))
        if np.sum(x == 0) >= 5:
            columns.append((1.0 * (x == 0), np.zeros(variables)))
        if blank.sum() >= 20:
            columns.append((1.0 * blank, np.zeros(variables)))
    regressors, changes = zip(*columns, strict=True)
    return np.column_stack(regressors), np.column_stack(changes)


def eras(dates: NDArray[np.datetime64]) -> Integers:
    """Each sale's run of months. A run ends once it has √n sales."""
    _, month, counts = np.unique(dates.astype("M8[M]"), return_inverse=True, return_counts=True)
    era_of_month, era, size = [], 0, 0
    for count in counts:
        era_of_month.append(era)
        size += count
        if size >= int(np.sqrt(len(dates))):
            era, size = era + 1, 0
    return np.array(era_of_month)[month]


def sites_of(places: Floats) -> Sites:
    """Each sale's site, each site's ten nearest others, and its distance to the first of them."""
    sites, site = np.unique(places, axis=0, return_inverse=True)
    distances, nearest = KDTree(sites).query(sites, 11)
    return site.ravel(), nearest[:, 1:], distances[:, 1]


def location_kernel(site: Integers, near: Integers, w: Floats) -> Floats:
    """1 within a site. The r-th nearest site shares 3 / (2 + r) among its sales."""
    kernel = np.eye(len(near))
    shares = 3 / np.arange(3, 13) / np.maximum(np.bincount(site, w), 1)[near]
    np.put_along_axis(kernel, near, shares, axis=1)
    return kernel[np.ix_(site, site)]


def mean_of_others(kernel: Floats, w: Floats, y: Floats, prior: float) -> tuple[Floats, Floats]:
    """The leave-one-out weighted mean of y, shrunk toward zero, and its total weight."""
    weights = kernel * w
    np.fill_diagonal(weights, 0)
    total = weights.sum(axis=1) + prior
    return weights @ y / total, total


def sd_by_price(fitted: Floats, errors: Floats, among: Flags) -> Floats:
    """Interpolates the robust sds of equal bands of the fitted price, each of 400 sales or more."""
    order = np.flatnonzero(among)[np.argsort(fitted[among])]
    count = np.clip(len(order) // 400, 1, 12)
    bands = order[: len(order) // count * count].reshape(count, -1)
    middles = fitted[bands[:, bands.shape[1] // 2]]
    return np.interp(fitted, middles, [robust_sd(errors[band]) for band in bands])


def fit_pilot(sales: Sales) -> Pilot:
    """Five sweeps of backfitting: log price = regression + categories + location + error."""
    y, w, n = sales.log_price, sales.prior_weight, len(sales.log_price)
    regressors, changes = design(sales)
    x = np.column_stack([regressors, np.ones(n)])
    ridge = np.diag([0.1] * regressors.shape[1] + [0.0])
    factors = [*sales.codes, *([] if sales.dates is None else [eras(sales.dates)])]
    terms = np.zeros((len(factors) + 2, n))  # the regression, each factor, the location
    for _ in range(5):
        slopes = np.linalg.solve(x.T * w @ x + ridge, x.T * w @ (y - terms[1:].sum(axis=0)))
        terms[0] = x @ slopes
        variance = np.zeros(n)
        for f, code in enumerate(factors, 1):
            partial = y - terms.sum(axis=0) + terms[f]
            terms[f], total = mean_of_others(code[:, None] == code, w, partial, 1)
            effects = np.bincount(code, w * partial) / (np.bincount(code, w) + 1)
            variance += np.mean(effects**2) / total
        before_location = y - terms[:-1].sum(axis=0)
        if sales.places is not None:
            site, near, _ = sites_of(sales.places)
            terms[-1], _ = mean_of_others(location_kernel(site, near, w), w, before_location, 0.3)
        errors = before_location - terms[-1]
        scale = robust_sd(errors[sales.prior_weight == 1])
        w = sales.prior_weight * np.minimum(1, (2.5 * scale / errors) ** 2)

    variance += sd_by_price(y - errors, errors, sales.prior_weight == 1) ** 2
    usual = np.clip(terms[0], quantile(terms[0], 0.01), quantile(terms[0], 0.99))
    variance += ((terms[0] - usual) / 2) ** 2
    if sales.weight is not None:
        variance *= np.maximum(1, np.median(sales.weight) / sales.weight)
    variance += (changes @ slopes[:-1]) ** 2 @ np.isnan(sales.numbers)
    return Pilot(errors, before_location, np.sqrt(variance))


def is_corroborated(i: int, sales: Sales, pilot: Pilot, sites: Sites | None) -> bool:
    """Whether another sale of the parcel, or enough sales nearby, have an error like sale i's."""
    size, others = abs(pilot.residual[i]), np.arange(len(pilot.sd)) != i
    gaps = np.abs(pilot.before_location - pilot.before_location[i])
    agrees = others & (sales.prior_weight == 1) & (gaps < size / 2.5)
    gross = size > 2.3
    if not gross and sales.parcel[i] >= 0 and agrees[sales.parcel == sales.parcel[i]].any():
        return True
    if sites is None:
        return False
    site, near, _ = sites
    voters = [np.flatnonzero(site == s)[:20] for s in (site[i], *near[site[i], :4])]
    shares = [agrees[rows].sum() / max(others[rows].sum(), 1) for rows in voters]
    votes = shares[0] * (3 if len(voters[0]) > 2 else 1) + sum(shares[1:])
    return bool(votes >= (3 if gross else 2))


def threshold(i: int, pilot: Pilot, sites: Sites | None) -> float:
    """In sds: 3.8, scaled by the errors of the neighbours' neighbours, or 5.5 if isolated."""
    if sites is None:
        return 5.5
    site, near, gap = sites
    s = site[i]
    rows = np.concatenate([np.flatnonzero(site == t)[:4] for t in (s, *near[near[s]].ravel())])
    squares = np.minimum((pilot.residual[rows[rows != i]] / pilot.sd[i]) ** 2, 12)
    isolated = gap[s] > 3 * np.median(gap) and np.sum(site == s) == 1
    return float(max(3.8 * np.sqrt((5 + squares.sum()) / (5 + len(squares))), 5.5 * isolated))


def without_submarkets(suspect: Flags, classes: Sequence[Integers], gross: Flags) -> Flags:
    """Clears the suspects of a class that has 8 or more, at 8% and ten times the rate elsewhere."""
    for code in classes:
        size, count = np.bincount(code), np.bincount(code, suspect)
        elsewhere = (suspect.sum() - count + 1) / (len(code) - size + 1)
        submarket = (count >= 8) & (count > size * np.maximum(0.08, 10 * elsewhere))
        suspect = suspect & (gross | ~submarket[code])
    return suspect


def benjamini_hochberg(z: Floats, suspect: Flags) -> Integers:
    """At a false discovery rate of 25%, against an exponential tail fitted to the ordinary z."""
    q80, q92 = (quantile(z[np.abs(z) < 3.8], p) for p in (0.8, 0.92))
    rows = np.flatnonzero(suspect)[np.argsort(-z[suspect])]
    p_values = 0.08 * (0.08 / 0.2) ** ((z[rows] - q92) / (q92 - q80))
    ranks = np.arange(1, len(rows) + 1)
    return np.sort(rows[: ranks[p_values <= 0.25 * ranks / len(z)].max(initial=0)])


def outliers(sales: Sales, pilot: Pilot, side: int) -> Integers:
    """The rows whose price is too low (side -1) or too high (side 1)."""
    error = side * pilot.residual
    z = error / pilot.sd
    sites = None if sales.places is None else sites_of(sales.places)
    suspect = (z > 3.8) & (error > 0.5)
    for i in np.flatnonzero(suspect).tolist():
        suspect[i] = not is_corroborated(i, sales, pilot, sites)
    dummies = [1 * (x == 1) for x in sales.numbers if not np.any((x < 0) | (x > 1))]
    suspect = without_submarkets(suspect, [*sales.codes, *dummies], error >= 2.3)
    for i in np.flatnonzero(suspect).tolist():
        suspect[i] = z[i] >= threshold(i, pilot, sites)
    return benjamini_hochberg(z, suspect)
