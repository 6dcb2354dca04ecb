"""Text is read as the nearest double, to the bit, as Python's `float` reads it."""

import decimal
import math
import random
import struct
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pytest

from hedonica._base.native import core

EDGES = """0 -0 -0.0e5 0e999999999999999999999 5. .5 +5 1E+2 007 1e22 1e23 1e-22 1e-23 8.5e22
9007199254740992 9007199254740993 9007199254740995 9007199254740993.00000000000000000001
18446744073709551615 18446744073709551616 9999999999999999999 0.000000000000000000000000012345
1.7976931348623157e308 1.7976931348623158e308 2.2250738585072011e-308 2.2250738585072014e-308
4.9e-324 2.4703282292062328e-324 9999999999999999999e-342"""


def read(cells):
    return core.read_numbers(pa.record_batch({"a": cells}), "a")


def assert_as_python(cells):
    # A point before three digits could be a separator of thousands, but for the exponent.
    cells = [cell if "e" in cell.lower() or cell[-4:-3] != "." else cell + "e0" for cell in cells]
    pairs = zip(cells, read(cells).tolist(), strict=True)
    assert [cell for cell, found in pairs if found.hex() != float(cell).hex()] == []


def doubles(rng, count):
    """Of every size, with many subnormal, many ordinary, and many just below a power of two."""
    for _ in range(count):
        field = rng.choice([0, rng.randrange(2046), rng.randrange(1000, 1090)])
        fraction = rng.choice([rng.getrandbits(52), rng.getrandbits(rng.randint(1, 52)), -1])
        yield struct.unpack("<d", struct.pack("<Q", field << 52 | (fraction % 2**52 or 1)))[0]


def test_edges():
    assert_as_python([*EDGES.split(), "0." + "0" * 5000 + "1e5001", "1" + "0" * 5000 + "e-5000"])


def test_digits_of_any_length_at_any_power():
    rng, cells = random.Random(0), []
    for _ in range(40_000):
        digits = str(rng.randrange(1, 10 ** rng.randint(1, 30)))
        point = rng.randint(0, len(digits))
        plain = f"{rng.choice(['', '-'])}{digits[:point]}.{digits[point:]}"
        cells += [plain, f"{plain}e{rng.randint(-320, 308) - point}"]
    assert_as_python(cells)


def test_numbers_at_and_beside_halfway_between_doubles():
    cells = []
    for low in doubles(random.Random(1), 3000):
        half = Fraction(low) + Fraction(math.ulp(low)) / 2
        for digits in (17, 18, 19, 20, 40, 800):
            context = decimal.Context(digits)
            near = context.divide(half.numerator, half.denominator)
            cells += [f"{x:e}" for x in (near.next_minus(context), near, near.next_plus(context))]
    assert_as_python(cells)


@pytest.mark.parametrize(
    "cell",
    [
        *["1.7976931348623159e308", "1e309", "1e99999999999999999999", "2.4703282292062327e-324"],
        *["1e-343", "1e", "1e+", "e5", "-.", "1e5x", "0x10", "1_0", "0.1234567:", "0.123/5678"],
    ],
)
def test_what_is_out_of_range_or_malformed_is_no_number(cell):
    assert np.isnan(read([cell])[0])
