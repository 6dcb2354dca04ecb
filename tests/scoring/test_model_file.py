import pickle
import struct
import zlib

import numpy as np
import pytest

import hedonica
from hedonica import ModelFileError
from support import fit_city


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "m.hedonica")
    return tmp_path / "m.hedonica"


def resealed(data):
    return bytes(data[:-4]) + struct.pack("<I", zlib.crc32(data[:-4]))


def test_a_reloaded_model_is_the_same_bit_for_bit(model, saved, town):
    for again in (hedonica.load(saved), pickle.loads(pickle.dumps(model))):
        assert again.predict(town, as_of="2018-03") == model.predict(town, as_of="2018-03")
        assert again.index() == model.index()
        assert again.residuals() == model.residuals()
        assert again.summary() == model.summary()
        assert again.__getstate__() == saved.read_bytes()


def test_the_file_is_framed_as_documented(saved):
    data = saved.read_bytes()
    assert struct.unpack_from("<8sIIQ", data) == (b"HEDONICA", 1, 1, len(data))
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


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ModelFileError, match=r"absent\.hedonica"):
        hedonica.load(tmp_path / "absent.hedonica")


@pytest.mark.filterwarnings("ignore")
def test_damage_behind_a_good_checksum_never_crashes(town, tmp_path):
    few = town.slice(0, 40)
    data = fit_city(few, period="year").__getstate__()
    record_end = 32 + struct.unpack_from("<Q", data, 24)[0]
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
