"""Writes what a user may have stored, apart from model files, to the folder of this release.

Run it once for each release, with that release installed, from the repository's root:

    python -m tests.scoring.released.make_stored

What an earlier release wrote is never written again.
"""

import json
import os
import pickle
import shutil
from pathlib import Path

import hedonica
import hedonica.spark
from bench import city

HERE = Path(__file__).parent
MODELS = max(HERE.glob("format-*"))
CHANGED = 1_700_000_000  # when the inputs of the unfinished run were last changed

folder = HERE / hedonica.__version__
(folder / "pickles").mkdir(parents=True)
models = {
    name: hedonica.load(MODELS / f"{name}.hedonica")
    for name in ("walk", "land", "gibbs", "monotone", "regional")
}
sales = city.simulate(60, seed=7, months=3).sales
formula = "log(price) ~ log(area) + baths"
comparison = hedonica.compare(formula, sales, **city.ROLES, period="year")
comparison.save(folder / "comparison.json")
results = {
    "comparison": comparison,
    "validation": hedonica.validate(formula, sales, **city.ROLES, folds=2),
    "ratio_study": models["walk"].ratio_study(),
}
others = {
    "summary": models["walk"].summary(),
    "route": hedonica.route([[0, 0], [3, 4], [3, 0], [0, 4]]),
    "qp": hedonica.solve_qp([[2]], [-2], [[1]], [0.5]),
    "error": hedonica.DataError("Column 'area' is missing."),
    "markets": hedonica.spark.Markets({"north": models["land"]}, {"south": "Too few sales."}),
}
for name, thing in (models | results | {"others": others}).items():
    (folder / "pickles" / f"{name}.pickle").write_bytes(pickle.dumps(thing))
(folder / "results.json").write_text(json.dumps({k: v.to_dict() for k, v in results.items()}))

# A run over two inputs that stops at the second, which has a column twice.
(inputs := folder / "run" / "in").mkdir(parents=True)
shutil.copy(MODELS / "parcels.csv", inputs / "a.csv")
(inputs / "b.csv").write_text("parcel,area,area\n1,2,3\n")
os.utime(inputs / "a.csv", (CHANGED, CHANGED))
try:
    models["walk"].score(inputs, folder / "run" / "out", as_of="2015-10")
except hedonica.DataError:
    shutil.copy(MODELS / "parcels.csv", inputs / "b.csv")
