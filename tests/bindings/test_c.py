import ctypes as c
import os
import re
import struct
import subprocess

import numpy as np
import pyarrow as pa
import pytest

import arrow_types
import hedonica
from support import ROOT, assert_same_values

BAD_ARGUMENT, BAD_DATA, BAD_MODEL, CANNOT_READ, INFEASIBLE, NOT_CONVEX = range(1, 7)

pytestmark = pytest.mark.filterwarnings("ignore:.*come from release 0.2.0")


@pytest.fixture(scope="module")
def library(build):
    found = c.CDLL(str(build / "cpp/bindings/c/libhedonica.so"))
    for name in ("version", "last_error", "model_kind", "model_record", "scores_status"):
        getattr(found, f"hedonica_{name}").restype = c.c_char_p
    found.hedonica_scores_column.restype = c.POINTER(c.c_double)
    return found


def load(library, path):
    data, model = path.read_bytes(), c.c_void_p()
    assert library.hedonica_model_from_bytes(data, c.c_size_t(len(data)), c.byref(model)) == 0
    return model


def pointer(array):
    return array.ctypes.data_as(c.c_void_p)


def score_arrow(library, model, rows, options=None):
    address = c.PYFUNCTYPE(c.c_void_p, c.py_object, c.c_char_p)(
        ("PyCapsule_GetPointer", c.pythonapi)
    )
    capsules, scores = rows.__arrow_c_array__(), c.c_void_p()
    schema, array = (
        c.c_void_p(address(own, name))
        for own, name in zip(capsules, (b"arrow_schema", b"arrow_array"), strict=True)
    )
    assert library.hedonica_score_arrow(model, schema, array, options, c.byref(scores)) == 0
    return scores


def test_a_program_and_the_command_give_pythons_values(programs, saved, cli, tmp_path):
    parcels = saved.parent / "parcels.csv"
    assert_same_values(
        subprocess.check_output([programs / "score", saved, parcels], text=True),
        saved,
        explain=True,
    )
    cli("score", saved, parcels, "-o", "out.csv")
    assert_same_values((tmp_path / "out.csv").read_text(), saved)


def test_only_the_headers_symbols_are_exported(build):
    listed = subprocess.check_output(
        ["nm", "-D", "--defined-only", build / "cpp/bindings/c/libhedonica.so"], text=True
    )
    declared = re.findall(r"(hedonica_\w+)\(", (ROOT / "cpp/bindings/c/hedonica.h").read_text())
    assert {line.split()[-1] for line in listed.splitlines()} == set(declared)


@pytest.mark.parametrize(("size", "columns"), [(40, 3), (48, 5)])
def test_options_of_the_first_release_end_before_confidence(library, size, columns):
    saved = ROOT / "tests/scoring/released/format-1/knn.hedonica"
    options = c.create_string_buffer(struct.pack("NPd6i", size, 0, 0.9, 0, 0, 0, 1, 1, 0))
    (rows,) = hedonica.read_table(saved.parent / "parcels.csv").to_batches()
    scores = score_arrow(library, load(library, saved), rows, options)
    assert library.hedonica_scores_column_count(scores) == columns


def test_a_batch_has_its_warnings(library, model, sales, tmp_path):
    model.save(tmp_path / "m")
    rows = pa.RecordBatch.from_pandas(sales.assign(area=sales.area * 10.764))
    scores = score_arrow(library, load(library, tmp_path / "m"), rows)
    library.hedonica_scores_warning.restype = c.c_char_p
    assert library.hedonica_scores_warning_count(scores) == 1
    assert b"'area' looks 10.76 times too large" in library.hedonica_scores_warning(scores, 0)
    assert library.hedonica_scores_warning(scores, 1) is None
    library.hedonica_scores_free(scores)


def test_arrow_and_plain_arrays(library, saved):
    table, model = hedonica.read_table(saved.parent / "parcels.csv"), load(library, saved)
    expected = hedonica.load(saved).predict(table)
    from_arrow = score_arrow(library, model, table.to_batches()[0])
    from_arrays, batch = c.c_void_p(), c.c_void_p()

    library.hedonica_batch_new(c.c_int64(len(table)), c.byref(batch))
    for index in range(library.hedonica_model_column_count(model)):
        name, role = c.c_char_p(), c.c_int()
        library.hedonica_model_column(model, index, c.byref(name), c.byref(role))
        column = table[name.value.decode()]
        if role.value == 0:
            kind, cells = "numbers", pointer(column.to_numpy().astype(float))
        elif role.value == 3:
            kind, cells = "dates", pointer(column.cast("int32").fill_null(-(2**31)).to_numpy())
        elif column.type == "int64":
            kind, cells = "integers", pointer(column.to_numpy())
        else:
            kind, cells = "text", (c.c_char_p * len(table))(*column.cast("binary").to_pylist())
        assert getattr(library, f"hedonica_batch_add_{kind}")(batch, name, cells) == 0
    assert library.hedonica_score(model, batch, None, c.byref(from_arrays)) == 0
    for scores in (from_arrow, from_arrays):
        np.testing.assert_array_equal(
            library.hedonica_scores_column(scores, 2)[: len(table)], expected["upper"]
        )
        statuses = [
            library.hedonica_scores_status(scores, c.c_int64(i)) for i in range(len(table) + 1)
        ]
        assert statuses == [*expected["status"].cast("binary").to_pylist(), None]
        library.hedonica_scores_free(scores)
    library.hedonica_batch_free(batch)
    library.hedonica_model_free(model)


def test_every_arrow_type_gives_pythons_values(library, tmp_path):
    arrow_types.model().save(tmp_path / "m")
    model = load(library, tmp_path / "m")
    expected = arrow_types.model().predict(arrow_types.sales())["value"].to_pylist()

    def values(rows):
        scores = score_arrow(library, model, rows)
        found = library.hedonica_scores_column(scores, 0)[: len(rows)]
        status = library.hedonica_scores_status(scores, c.c_int64(0))
        library.hedonica_scores_free(scores)
        return found, status

    for case, _, table in arrow_types.retyped():
        assert values(table.to_batches()[0].slice(3))[0] == expected[3:], case
    # A null row of the struct hides its fields, whatever they hold.
    batch = arrow_types.sales().to_batches()[0]
    hidden = pa.array(np.arange(len(batch)) == 3)
    rows = pa.StructArray.from_arrays(batch.columns, batch.schema.names, mask=hidden).slice(3)
    found, status = values(rows)
    blank = arrow_types.model().predict(pa.table(rows.flatten(), batch.schema.names))
    assert (found[1:], status.decode()) == (expected[4:], blank["status"][0].as_py())
    assert status != b"ok"
    library.hedonica_model_free(model)


def test_failures_have_a_status_and_a_message(library, tmp_path):
    folder, handle, batch = ROOT / "tests/scoring/released/format-1", c.c_void_p(), c.c_void_p()
    data = (folder / "knn.hedonica").read_bytes()

    def opening(content):
        (tmp_path / "m").write_bytes(content)
        return library.hedonica_model_load(bytes(tmp_path / "m"), c.byref(handle))

    library.hedonica_batch_new(c.c_int64(0), c.byref(batch))
    model, no_size = load(library, folder / "land.hedonica"), c.create_string_buffer(64)
    for call, status, message in [
        (lambda: opening(data[:-9]), BAD_MODEL, b"truncated"),
        (lambda: opening(data[:900] + bytes([data[900] ^ 4]) + data[901:]), BAD_MODEL, b"checksum"),
        (lambda: opening(data[:8] + b"\x09" + data[9:]), BAD_MODEL, b"Upgrade"),
        (lambda: opening((folder / "regional.hedonica").read_bytes()), BAD_ARGUMENT, b"no parcels"),
        (
            lambda: library.hedonica_model_load(bytes(tmp_path), c.byref(handle)),
            CANNOT_READ,
            b"Check the path",
        ),
        (
            lambda: library.hedonica_model_load(None, c.byref(handle)),
            BAD_ARGUMENT,
            b"`path` is NULL",
        ),
        (
            lambda: library.hedonica_score(model, batch, None, c.byref(handle)),
            BAD_DATA,
            b"'lot' is missing",
        ),
        (
            lambda: library.hedonica_score(model, batch, no_size, c.byref(handle)),
            BAD_ARGUMENT,
            b"OPTIONS_INIT",
        ),
    ]:
        assert call() == status
        assert message in library.hedonica_last_error()
        assert handle.value is None
    assert library.hedonica_version().decode() == hedonica.__version__


def test_routes_and_the_qp(library):
    points, order, length = (
        np.random.default_rng(0).random((200, 2)),
        np.zeros(200, np.int32),
        c.c_double(),
    )

    def route(method):
        return library.hedonica_route(
            pointer(points),
            200,
            method,
            c.c_double(1),
            c.c_uint64(3),
            2,
            pointer(order),
            c.byref(length),
        )

    assert (route(b"fastest"), route(b"two-opt")) == (BAD_ARGUMENT, 0)
    expected = hedonica.route(points, "two-opt", seed=3)
    assert (order.tolist(), length.value) == (expected.order.tolist(), expected.length)

    x, z = np.zeros(2), np.zeros(2)

    def solve(p, g):
        p, q, g, h = (pointer(np.array(own, float)) for own in (p, [-2, -2], g, [0.5, -1]))
        return library.hedonica_solve_qp(
            2, p, q, 2, g, h, 0, None, None, pointer(x), None, pointer(z), None
        )

    assert solve(np.eye(2), [[1, 0], [1, -1]]) == 0
    np.testing.assert_allclose([x, z], [[0.5, 2], [1.5, 0]])
    assert solve(np.eye(2), [[1, 0], [-1, 0]]) == INFEASIBLE
    assert solve(-np.eye(2), np.eye(2)) == NOT_CONVEX


def test_the_manuals_example_builds_with_pkg_config(installed, tool, tmp_path):
    (tmp_path / "values.c").write_text(
        re.search(r"```c\n(.*?)```", (ROOT / "docs/production.md").read_text(), re.S)[1]
    )
    flags = subprocess.check_output(
        [tool("pkg-config"), "--cflags", "--libs", "hedonica"], env=installed, text=True
    ).split()
    folder = next(flag[2:] for flag in flags if flag.startswith("-L"))
    subprocess.run(["cc", "values.c", *flags, f"-Wl,-rpath,{folder}"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(
        tmp_path / "a.out", cwd=ROOT / "tests/scoring/released/format-1", text=True
    )
    assert re.fullmatch(r"(\d+ \w.*\n){2}", printed)


@pytest.mark.parametrize("name", ["modèle-模型".encode(), "modèle".encode("latin-1")])
def test_a_path_is_any_bytes(library, tmp_path, name):
    path, model = tmp_path / os.fsdecode(name), c.c_void_p()
    path.write_bytes((ROOT / "tests/scoring/released/format-1/knn.hedonica").read_bytes())
    assert library.hedonica_model_load(bytes(path), c.byref(model)) == 0
    library.hedonica_model_free(model)


def test_it_exports_what_the_header_declares(build, tool):
    header = (ROOT / "cpp/bindings/c/hedonica.h").read_text()
    table = subprocess.check_output(
        [tool("nm"), "-D", "--defined-only", build / "cpp/bindings/c/libhedonica.so"], text=True
    )
    assert set(re.findall(r" T (\w+)", table)) == set(re.findall(r"(hedonica_\w+)\(", header))


def test_equitable_values_need_the_larger_options(library, model, sales, tmp_path):
    model.save(tmp_path / "m")
    rows, counts = pa.RecordBatch.from_pandas(sales), []
    for size in (48, 56):
        options = c.create_string_buffer(struct.pack("NPd6iq", size, 0, 0.9, 0, 1, 0, 1, 0, 0, 1))
        scores = score_arrow(library, load(library, tmp_path / "m"), rows, options)
        counts.append(library.hedonica_scores_column_count(scores))
    assert counts[1] == counts[0] + 1  # effect_equitable


def test_contributions_are_more_columns(library, model, sales, tmp_path):
    model.save(tmp_path / "m")
    options = c.create_string_buffer(struct.pack("NPd8i", 56, 0, 0.9, 0, 0, 0, 1, 0, 0, 0, 1))
    rows = pa.RecordBatch.from_pandas(sales)
    scores = score_arrow(library, load(library, tmp_path / "m"), rows, options)
    parts = model.predict(sales, contributions=True).filter(like="contribution_")
    assert library.hedonica_scores_column_count(scores) == 3 + parts.shape[1]


def test_comparables_are_pythons(library, model, sales, tmp_path):
    model.save(tmp_path / "m")
    parcels = sales[:20]
    expected = model.comparables(parcels, count=3, earlier=True)
    address = c.PYFUNCTYPE(c.c_void_p, c.py_object, c.c_char_p)(
        ("PyCapsule_GetPointer", c.pythonapi)
    )
    capsules, chosen = pa.RecordBatch.from_pandas(parcels).__arrow_c_array__(), c.c_void_p()
    rows = [c.c_void_p(at) for at in map(address, capsules, (b"arrow_schema", b"arrow_array"))]
    loaded, find = load(library, tmp_path / "m"), library.hedonica_comparables_arrow
    assert find(loaded, *rows, None, 0, 1, c.byref(chosen)) == BAD_ARGUMENT
    assert find(loaded, *rows, None, 3, 1, c.byref(chosen)) == 0
    assert library.hedonica_scores_row_count(chosen) == len(expected)
    for at, name in ((0, "row"), (2, "sale_row"), (5, "adjusted_price"), (7, "weight")):
        cells = library.hedonica_scores_column(chosen, at)[: len(expected)]
        np.testing.assert_allclose(cells, expected[name])
    library.hedonica_scores_sale_parcel.restype = c.c_char_p
    first = library.hedonica_scores_sale_parcel(chosen, c.c_int64(0))
    assert first.decode() == str(expected.sale_parcel[0])
    library.hedonica_scores_free(chosen)
