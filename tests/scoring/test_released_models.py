"""Every model that a release has saved opens, whole, and gives what it gave then."""

import io
import re
import struct
from contextlib import nullcontext
from pathlib import Path

import hedonica_kernels as kernels
import pandas as pd
import pytest

import hedonica
from support import ROOT

FOLDER = Path(__file__).parent / "released"
MODELS = sorted(FOLDER.glob("*/*.hedonica"))


def test_each_format_has_each_kind():
    for version in range(1, kernels.format_version + 1):
        own = (FOLDER / f"format-{version}").glob("*.hedonica")
        assert {hedonica.load(path).to_dict()["model"] for path in own} >= {
            "hedonic",
            "land",
            "gibbs",
            "monotone",
            "regional",
        }


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_it_gives_the_same(path):
    model = hedonica.load(path)
    if isinstance(model, hedonica.RegionalModel):
        found = model.forecast(horizon=2)
    else:
        premium = pytest.warns(hedonica.HedonicaWarning, match="about to be resold.*Fit the model")
        with premium if path.stem == "trees" else nullcontext():
            found = model.predict(path.parent / "parcels.csv", explain=True)
    expected = pd.read_csv(path.with_suffix(".csv"))
    pd.testing.assert_frame_equal(
        found.to_pandas()[expected.columns], expected, check_dtype=False, rtol=1e-6
    )
    assert model.summary()
    assert all(model._table(name).num_rows for name in model._TABLES)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_the_specification_reads_it_to_the_last_byte(path):
    stream, page = io.BytesIO(path.read_bytes()), (ROOT / "docs/model-format.md").read_text()
    _, version, kind, length = struct.unpack("<8sIIQ", stream.read(24))
    own = [
        part for part in page.split("\n## ") if not part.startswith("Kind") or part[5] == str(kind)
    ]
    parts = {"Array": "`name` text; `values` [f64]"} | dict(
        re.findall(r"^\| `(\w+)` \| (.*) \|$", "".join(own), re.M)
    )

    def read(name, packed=False):
        if packed and name in ("[f64]", "[i32]", "[i64]"):
            count, width = struct.unpack("<QB", stream.read(9))
            stream.read(count * width)
        elif name[0] == "[" or name == "text":
            for _ in range(*struct.unpack("<Q", stream.read(8))):
                read("bool" if name == "text" else name[1:-1], packed)
        elif name in parts:
            for field in parts[name].split("; "):
                names, what = re.match(r"((?:`\w+`(?:, )?)+) ?([\w\[\]]*)", field).groups()
                for _ in range(names.count("`") // 2):
                    read(what if what not in ("", "numbered") else "bool", packed)
        elif name[0].isdigit():
            count, item = name.split("x")
            stream.read(int(count) * int(item[1:]) // 8)
        else:
            stream.read(1 if name == "bool" else int(name[1:]) // 8)

    def text():
        return stream.read(*struct.unpack("<Q", stream.read(8)))

    for name in ("text", "Recipe", "Predictor", "[Array]") if version == 1 else ():
        read(name)
    while stream.tell() < length - 4:
        name, flags, start = text().decode(), stream.read(1)[0], stream.tell()
        content, end = text(), stream.tell()
        stream.seek(start + 8)
        for part in re.search(rf"^\| {name} \| \w+ \| `(.*?)`", page, re.M)[1].split():
            read(part, flags & 2)
        assert content
        assert stream.tell() == end
    assert len(stream.read()) == 4
