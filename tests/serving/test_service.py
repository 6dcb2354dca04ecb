"""`hedonica serve`, as a process on a free port of the loopback address."""

import io
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from unittest.mock import MagicMock
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uvicorn
from PIL import Image

import hedonica
from bench.serving import serving
from hedonica._serving.colours import by_size
from hedonica._serving.guard import Guard
from hedonica._serving.projection import Placing, projection
from hedonica._serving.tiles import Dots
from support import ROOT

RELEASED = ROOT / "tests/scoring/released/format-2"
ODD_ID = "12/<b>3 é?"
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")]


def ask(service, path, body=None, **headers):
    with closing(service.connect()) as connection:
        content = json.dumps(body, default=str) if isinstance(body, list | dict) else body
        connection.request("GET" if body is None else "POST", path, content, headers)
        reply = connection.getresponse()
        text = reply.read()
        is_json = reply.headers.get_content_type() == "application/json"
        return reply.status, json.loads(text) if is_json else text


@pytest.fixture(scope="module")
def parcels(town):
    rows = town.drop_columns(["price", "sale_date"]).slice(0, 320).to_pylist()
    rows[1] |= {"parcel": ODD_ID, "area": None}
    return pa.Table.from_pylist(rows)


@pytest.fixture(scope="module")
def service(model, parcels, tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    model.save(folder / "town.hedonica")
    pq.write_table(parcels, folder / "parcels.parquet")
    with serving(folder / "town.hedonica", folder / "parcels.parquet", "--level", 0.8) as running:
        yield running


def test_sixteen_clients_get_exactly_what_score_writes(service, model, parcels, tmp_path):
    model.score(parcels, tmp_path / "values.parquet", level=0.8, as_of="2016-06", confidence=True)
    expected, records = pq.read_table(tmp_path / "values.parquet").to_pylist(), parcels.to_pylist()

    def client(first):
        lists = [records, *([record] for record in records[first::16])]
        replies = [ask(service, "/values?as_of=2016-06&confidence=true", each) for each in lists]
        return [row for _, rows in replies for row in rows]

    with ThreadPoolExecutor(16) as pool:
        for first, rows in enumerate(pool.map(client, range(16))):
            assert rows == expected + expected[first::16]
            assert list(rows[0]) == list(expected[0])


def test_the_description_follows_the_model(service, model):
    _, described = ask(service, "/model")
    assert described["fingerprint"] == model.fingerprint
    types = {column["name"]: column["type"] for column in described["columns"]}
    assert types.items() >= {"parcel": "id", "kind": "category", "area": "number"}.items()
    route = ask(service, "/openapi.json")[1]["paths"]["/values"]["post"]
    schema = route["requestBody"]["content"]["application/json"]["schema"]
    assert schema["items"]["properties"].keys() == types.keys()
    keywords = model.predict.__kwdefaults__.keys() - {"threads"}
    assert keywords <= {parameter["name"] for parameter in route["parameters"]}


@pytest.mark.parametrize(
    ("path", "body", "status", "named"),
    [
        ("/values", "[{", 400, "not JSON"),
        ("/values", b"[\xff]", 400, "not JSON"),
        pytest.param("/values", "[" * 5000, 400, "not JSON", id="deep"),
        ("/values", {"area": 1}, 422, "list of records"),
        ("/values", [{}, 3], 422, "Record 2"),
        ("/values", [{"area": {"m2": 1}}], 422, "'area', record 1"),
        ("/values?level=high", [], 422, "'level'"),
        ("/values?level=90", [], 422, "level"),
        ("/values?as_of=soon", [], 422, "as_of"),
        ("/values?asof=2016", [], 422, "'asof'"),
        ("/values?where=rooms>1", [{"area": 1}], 422, "'rooms'"),
        ("/values", [{}] * 10_001, 413, "10,000"),
        ("/parcels/nobody", None, 404, "nobody"),
        ("/map/tiles/value/1/2/0.png", None, 404, "tile"),
        ("/map/../app.py", None, 404, "Not Found"),
        ("/docs", None, 404, "Not Found"),
    ],
)
def test_a_malformed_request_is_told_why(service, path, body, status, named):
    code, reply = ask(service, path, body)
    assert code == status
    assert named in reply["detail"]
    assert "--" not in reply["detail"]


def test_a_bad_record_gets_a_status(service, parcels):
    good = parcels.to_pylist()[0]
    _, rows = ask(service, "/values", [good, good | {"lot": "1,250"}, {}])
    assert [row["value"] is None for row in rows] == [False, True, True]
    assert [row["status"] == "ok" for row in rows] == [True, False, False]


def test_a_large_body_is_refused(service):
    assert ask(service, "/values", b"", **{"Content-Length": "8000001"})[0] == 413
    assert ask(service, "/values", iter([b" " * 8_000_001]))[0] == 413


def test_the_host_header_is_checked(service):
    for host, status in {"localhost:1": 200, "[::1]": 200, "roll.test": 400, "": 400}.items():
        assert ask(service, "/model", Host=host)[0] == status
    assert not Guard(None, "127.0.0.1", True, "")._is_ours(b"192.0.2.1")
    assert Guard(None, "0.0.0.0", False, "")._is_ours(b"192.0.2.1:8000")
    assert not Guard(None, "0.0.0.0", False, "")._is_ours(b"roll.test")


def test_a_parcel_has_its_appraisal_and_its_page(service, model, parcels):
    path = f"/parcels/{quote(ODD_ID, safe='')}"
    assert ask(service, path)[1] == model.appraise(parcels, id=ODD_ID, level=0.8).to_dict()
    page = ask(service, path, Accept="text/html")[1].decode()
    assert "12/&lt;b&gt;3" in page
    assert "<b>3" not in page


@pytest.mark.parametrize(("name", "stop"), [("knn", signal.SIGTERM), ("monotone", signal.SIGINT)])
def test_a_model_without_evidence_says_why_and_a_signal_stops_it(name, stop, capfd):
    path, parcels = RELEASED / f"{name}.hedonica", RELEASED / "parcels.csv"
    rows = hedonica.load(path).predict(parcels).to_pylist()
    scores = [row for row in rows if row["value"] and row["parcel"]][-1]
    with serving(path, parcels, "--xy", "x", "y") as service:
        _, reply = ask(service, f"/parcels/{scores['parcel']}")
        assert reply["value"] == scores["value"]
        assert "evidence" in reply["no_evidence"]
        assert ask(service, f"/map/search?id={scores['parcel']}")[1]["lines"] == [
            reply["no_evidence"]
        ]
        assert ask(service, "/map/overview")[1]["bounds"]
        service.process.send_signal(stop)
        assert service.process.wait(10) == 0
    assert "Traceback" not in capfd.readouterr().err


def test_bad_options_stop_the_start(model, parcels):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, named in [
            ({"port": taken.getsockname()[1]}, "Cannot listen"),
            ({"prior": "last"}, "no column 'last'"),
            ({"tiles": "http://localhost;/{z}/{x}/{y}"}, "Give an address"),
            ({"tiles": "http://localhost/{z}/{x}/{y}"}, "crs"),
        ]:
            with pytest.raises(hedonica.HedonicaError, match=named):
                hedonica.serve(model, parcels, **{"port": 0} | options)


def test_another_address_than_the_loopback_is_warned_of(model, monkeypatch):
    listener = MagicMock(**{"__enter__.return_value.getsockname.return_value": ("0.0.0.0", 1)})
    monkeypatch.setattr("hedonica._serving.serve._listen", lambda *_: listener)
    monkeypatch.setattr(uvicorn.Server, "run", lambda *_: None)
    with pytest.warns(hedonica.HedonicaWarning, match="no log-in"):
        hedonica.serve(model, host="0.0.0.0")


def test_a_dot_lies_where_a_background_map_has_its_place():
    # A place in Toledo, in degrees and on the Ohio North plane; its tile is 12/1097/1525.
    placing = Placing(None, None, "EPSG:32122", on_earth=True)
    degrees, metres = np.array([[-83.5379, 41.6557]]), np.array([[513_550.0, 221_380.0]])
    for places in (degrees, metres):
        points = projection(places, places is degrees, placing, None)(places)
        dots, colouring = Dots(points), by_size("", np.ones(1))
        for column, is_drawn in ((1097, True), (1098, False)):
            image = np.array(Image.open(io.BytesIO(dots.tile(colouring, 12, column, 1525))))
            assert image.any() == is_drawn
        assert dots.nearest(*points[0], 12) == 0
        assert dots.nearest(*points[0] + 1e-4, 12) is None
