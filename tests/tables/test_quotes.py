"""Random tables in many dialects, whole and damaged. Every row is read, or the file is refused."""

import bz2
import csv
import io
import random
import warnings

import pytest

import hedonica
from hedonica import DataError, HedonicaWarning
from hedonica._tables import blocks
from support import fit_city

NOTES = [
    "AS IS",
    "",
    "a,b",
    "a;b|c\td",
    'the "Elms"',
    '5" pipe',
    '"',
    "one\ntwo",
    "é\r\n\nß",
    "C:\\x",
]
NAMES = ["id", "note", "price", "remark", "date"]


def random_table(rng):
    notes = rng.choice([NOTES[:2], NOTES[:4], NOTES])
    order = rng.sample(range(5), 5)
    rows = [
        [f"P{i}", rng.choice(notes), str(rng.randrange(10**6)), rng.choice(notes), "2016-02-04"]
        for i in range(rng.choice([3, 30, 300]))
    ]
    return [[row[at] for at in order] for row in [NAMES, *rows]]


def lines_of(rows, rng):
    """Each row's text, the delimiter, and the line end."""
    delimiter, end = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
    quoting, as_spark = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.random() < 0.25
    lines = []
    for row in rows:
        csv.writer(stream := io.StringIO(), delimiter=delimiter, quoting=quoting).writerow(row)
        lines.append(stream.getvalue().removesuffix("\r\n"))
        if as_spark:
            escaped = (cell.replace('"', '\\"') for cell in row)
            lines[-1] = delimiter.join(f'"{cell}"' for cell in escaped)
    return lines, delimiter, end


@pytest.fixture
def read(tmp_path, monkeypatch):
    def run(text, rng):
        monkeypatch.setattr(blocks, "_BLOCK", rng.choice([256, 1000, 1 << 22]))
        (tmp_path / "t.csv").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        return hedonica.read_table(tmp_path / "t.csv", text=NAMES)

    return run


def test_a_sound_table_is_read_cell_for_cell(read):
    for seed in range(300):
        rng = random.Random(seed)
        lines, _, end = lines_of(rows := random_table(rng), rng)
        table = read(end.join(lines) + end * rng.randrange(3), rng)
        assert [table.column_names, *(list(row.values()) for row in table.to_pylist())] == rows, (
            seed
        )


def damage(line, delimiter, rng):
    at = rng.randrange(len(line) + 1)
    starts = [0] + [i + 1 for i, sign in enumerate(line) if sign == delimiter]
    quotes = [i for i, sign in enumerate(line) if sign == '"'] or [len(line)]
    start, quote = rng.choice(starts), rng.choice(quotes)
    return rng.choice(
        [
            f'{line[:start]}"{line[start:]}',
            f'{line[:at]}"{line[at:]}',
            line[:quote] + line[quote + 1 :],
            line[: max(at, 12)],
            f"{line[:at]}\0{line[at:]}",
        ]
    )


def test_damage_loses_no_other_row(read):
    refused = 0
    for seed in range(500):
        rng = random.Random(seed)
        lines, delimiter, end = lines_of(rows := random_table(rng), rng)
        harmed = rng.sample(range(1, len(rows)), rng.choice([1, 1, 2]))
        for at in harmed:
            lines[at] = damage(lines[at], delimiter, rng)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", HedonicaWarning)
                table = read(end.join(lines) + end, rng)
        except DataError as error:
            assert "row" in str(error) or "line" in str(error), seed  # noqa: PT017
            refused += 1
            continue
        found = [rows[0], *(list(row.values()) for row in table.to_pylist())]
        assert len(found) == len(rows), seed
        assert all(found[at] == row for at, row in enumerate(rows) if at not in harmed), seed
    assert refused < 300


@pytest.mark.parametrize(
    ("delimiter", "notes"),
    [(",", {700: '"AS IS'}), ("\t", {700: '"', 900: '"'}), ("\t", {700: '"', 701: '"'})],
)
def test_a_stray_quote_is_text(model, sales, tmp_path, delimiter, notes):
    head, *lines = sales.to_csv(index=False, sep=delimiter).splitlines()
    rows = [f"{line}{delimiter}{notes.get(at, 'x')}" for at, line in enumerate(lines)]
    (path := tmp_path / "in.csv").write_text("\n".join([f"{head}{delimiter}note", *rows]))
    with pytest.warns(HedonicaWarning, match="line 702: a quote opens a cell"):
        assert model.score(path, tmp_path / "v.parquet", keep="note", strict=True) == {"ok": 1500}
    assert hedonica.read_table(tmp_path / "v.parquet")["note"][700].as_py() == notes[700]
    with pytest.warns(HedonicaWarning, match="line 702"):
        assert fit_city(path).coefficients == model.coefficients


def test_among_words_alone_a_stray_cannot_be_told_from_a_long_cell(tmp_path):
    (path := tmp_path / "t.csv").write_text('id,note\na,x\nb,"\nc,y\nd,"\ne,z\n')
    with pytest.raises(DataError, match="line 3: a quote there may open a cell of several lines"):
        hedonica.read_table(path)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (b"# of baths,price\n2,100\n3,200\n", {}, {"# of baths": [2, 3], "price": [100, 200]}),
        (b"# made by a clerk, today\na,b\n1,2\n# the end\n", {}, {"a": [1], "b": [2]}),
        (bz2.compress(b"a,b\n1,2\n", 1), {}, {"a": [1], "b": [2]}),
        (b"BZh1,b\n1,2\n", {}, {"BZh1": [1], "b": [2]}),
        (b'a,b\n"5\\" pipe, \\"new\\"",2\n', {}, {"a": ['5" pipe, "new"'], "b": [2]}),
        (b'a,b\n"C:\\",2\n"x",3\n', {}, {"a": ["C:\\", "x"], "b": [2, 3]}),
        (b"a,b\n1,#NAME?\n2,#WERT!\n3,4\n", {}, {"a": [1, 2, 3], "b": [None, None, 4]}),
        (b"a,b\n1\0,2\n3,4\n\0\0\0", {}, {"a": [1, 3], "b": [2, 4]}),
        (b"1,,\n2,3,4\n", {"names": "a,b,c"}, {"a": [1, 2], "b": [None, 3], "c": [None, 4]}),
    ],
)
def test_small_files(tmp_path, content, options, expected):
    (tmp_path / "t.csv").write_bytes(content)
    assert hedonica.read_table(tmp_path / "t.csv", **options).to_pydict() == expected


def test_a_short_row_that_starts_like_a_comment_is_not_skipped(tmp_path):
    (tmp_path / "t.csv").write_text("address,area,price\n1 Elm,80,100\n# 2 Elm,90\n3 Elm,70,90\n")
    with pytest.raises(DataError, match="row 2: there are 2 cells"):
        hedonica.read_table(tmp_path / "t.csv")
