"""The arithmetic of a roll, in which NaN is a blank."""

import numpy as np

from .._base.arrays import Floats, Mask


def differs(first: Floats, second: Floats) -> Mask:
    """By more than floating-point error."""
    return np.asarray(np.abs(first - second) > 1e-12 * np.abs(first))


def capped(values: Floats, prior: Floats, cap: float) -> Floats:
    """A parcel with no prior value is new, and has no limit."""
    return np.where(prior > 0, np.clip(values, prior * (1 - cap), prior * (1 + cap)), values)


def rounded(amounts: Floats, unit: int = 1) -> Floats:
    """Halves go up, also those that binary arithmetic leaves just short, as 1.15 * 103000."""
    return np.asarray(np.floor(np.round(amounts / unit, 7) + 0.5) * unit)


def land_part(values: Floats, land: Floats, structure: Floats, unit: int) -> Floats:
    """Of rounded values. The land stays as it was, as far as the value allows, unless there is no
    building to take the change."""
    return np.where(structure < 0.5, values, np.clip(rounded(land, unit), 0, values))
