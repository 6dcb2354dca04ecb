import pickle
import struct
import zlib

import numpy as np
import pytest

import hedonica
from hedonica import ModelFileError
from hedonica._base.native import core
from support import fit_city


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "m.hedonica")
    return tmp_path / "m.hedonica"


def resealed(data):
    return bytes(data[:-4]) + struct.pack("<I", zlib.crc32(data[:-4]))


def section(name, required=True, content=b"later"):
    return struct.pack(f"<Q{len(name)}s?Q", len(name), name, required, len(content)) + content


def with_body(data, body):
    return resealed(data[:16] + struct.pack("<Q", 28 + len(body)) + body + data[-4:])


def test_a_reloaded_model_is_the_same_bit_for_bit(model, saved, town):
    for again in (hedonica.load(saved), pickle.loads(pickle.dumps(model))):
        assert again.predict(town, as_of="2018-03") == model.predict(town, as_of="2018-03")
        assert again.index() == model.index()
        assert again.residuals() == model.residuals()
        assert again.summary() == model.summary()
        assert again.__getstate__() == saved.read_bytes()


def test_the_file_is_framed_as_documented(saved):
    data = saved.read_bytes()
    assert struct.unpack_from("<8sIIQ", data) == (b"HEDONICA", 2, 1, len(data))
    assert resealed(data) == data


def test_it_records_how_it_was_made(town):
    record = fit_city(town, "log(price) ~ area", seed=42, period="quarter").to_dict()
    assert (record["formula"], record["seed"]) == ("log(price) ~ area", 42)
    assert (record["version"], record["options"]["period"]) == (hedonica.__version__, "quarter")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: b"", "not a Hedonica model"),
        (lambda d: b"parcel,price\n", "not a Hedonica model"),
        (lambda d: d[:10], "truncated"),
        (lambda d: d[:-1], "truncated"),
        (lambda d: d[:5000] + bytes([d[5000] ^ 1]) + d[5001:], "checksum"),
        (lambda d: resealed(d[:8] + b"\x63" + d[9:]), "version 99.*Upgrade"),
    ],
)
def test_a_damaged_file_is_refused(saved, spoil, message):
    saved.write_bytes(spoil(saved.read_bytes()))
    with pytest.raises(ModelFileError, match=message):
        hedonica.load(saved)


def test_an_unknown_section_is_passed_over_and_kept_if_it_is_optional(model, saved, town):
    data = saved.read_bytes()
    saved.write_bytes(later := with_body(data, section(b"notes", False) + data[24:-4]))
    assert hedonica.load(saved).predict(town) == model.predict(town)
    hedonica.load(saved).save(saved)
    assert saved.read_bytes() == later


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda body: body + section(b"forest"), "section 'forest'.*Upgrade"),
        (lambda body: body + body, "do not agree"),
        (lambda body: body[: body.index(section(b"predictor")[:17])], "do not agree"),
    ],
)
def test_a_required_section_that_is_unknown_repeated_or_absent(saved, change, message):
    data = saved.read_bytes()
    saved.write_bytes(with_body(data, change(data[24:-4])))
    with pytest.raises(ModelFileError, match=message):
        hedonica.load(saved)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ModelFileError, match=r"absent\.hedonica"):
        hedonica.load(tmp_path / "absent.hedonica")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_damage_behind_a_good_checksum_never_crashes(town, tmp_path):
    few = town.slice(0, 40)
    data = fit_city(few, period="year").__getstate__()
    record_end = data.index(section(b"recipe")[:14])
    rng, path, refused = np.random.default_rng(0), tmp_path / "m", 0
    for _ in range(1500):
        spoilt = bytearray(data)
        at = record_end + int((len(data) - 4 - record_end) * rng.random() ** 3)
        spoilt[at] = rng.choice([0, 1, 127, 255])
        path.write_bytes(resealed(spoilt))
        try:
            hedonica.load(path).predict(few, threads=1)
        except hedonica.HedonicaError:
            refused += 1
    assert 100 < refused < 1400


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_damage_to_the_kept_sales_never_crashes(town, tmp_path):
    few = town.slice(0, 40)
    data = fit_city(few, period="year").__getstate__()
    start = data.index(b"kept-sales") + 19
    size = int.from_bytes(data[start - 8 : start], "little")
    rng, path, refused = np.random.default_rng(0), tmp_path / "m", 0
    for _ in range(400):
        spoilt = bytearray(data)
        spoilt[start + rng.integers(size)] = rng.choice([0, 1, 127, 255])
        path.write_bytes(resealed(spoilt))
        try:
            hedonica.load(path).comparables(few, threads=1)
        except hedonica.HedonicaError:
            refused += 1
    assert 40 < refused < 360


@pytest.mark.parametrize("seed", range(8))
def test_packing_loses_nothing(model, seed):
    rng = np.random.default_rng(seed)
    words = rng.integers(0, 2**64, 300, np.uint64) >> np.uint64(8 * seed) << np.uint64(8 * seed)
    fitted = core.Model.from_bytes(plain := model.__getstate__())
    for count in (0, 1, 7, 8, 300):
        fitted.set_array(f"~{count}", words[:count].view(float))
    again = core.Model.from_bytes(packed := fitted.to_bytes())
    for count in (0, 1, 7, 8, 300):
        assert again.get_array(f"~{count}").tobytes() == words[:count].tobytes()
    assert len(packed) - len(plain) < 316 * (8 - seed) + 110


def test_a_path_through_a_field_that_has_none_is_refused(saved):
    data, sites = saved.read_bytes(), len(hedonica.load(saved).effects("spatial"))
    start = data.index(section(b"predictor")[:17]) + 18
    at = data.index(struct.pack("<QBQ", 0, 1, sites), start)  # no `paths`, and then `places`
    length = struct.pack("<Q", struct.unpack_from("<Q", data, start)[0] + 4)
    paths = struct.pack("<QBhh", 2, 2, 0, sites - 1)
    body = data[24:start] + length + data[start + 8 : at] + paths + data[at + 9 : -4]
    saved.write_bytes(with_body(data, body))
    with pytest.raises(ModelFileError, match="do not agree"):
        hedonica.load(saved)
