"""Runs the benchmarks named on the command line, or all of them."""

import sys
import warnings
from collections.abc import Callable

import hedonica

from . import (
    audit,
    blanks,
    choosing,
    comparables,
    contributions,
    deliverables,
    equity,
    factorisation,
    fitting,
    gibbs,
    intervals,
    joining,
    land,
    markets,
    monotone,
    regional,
    rolls,
    routes,
    scaling,
    scoring,
    screening,
    serving,
    spatial,
    trees,
)
from .peers import Absent
from .timing import DATA, report

BENCHMARKS: dict[str, Callable[[], None]] = {
    "lme4": fitting.against_lme4,
    "gpboost": fitting.against_gpboost,
    "cholmod": factorisation.against_cholmod,
    "routes": routes.on_tsplib,
    "lkh": routes.against_lkh,
    "long-route": routes.on_a_million,
    "compare": spatial.compare_on_seattle,
    "fields": spatial.fields_on_both_cities,
    "growth": spatial.growth,
    "trees": trees.on_each_city,
    "forward": trees.forward_in_time,
    "small": trees.on_few_sales,
    "catboost": trees.against_catboost,
    "flexible": trees.flexible_cost,
    "million": trees.on_a_million,
    "directions": trees.with_directions,
    "markets": markets.against_single_fits,
    "contributions": contributions.against_catboost,
    "equity": equity.on_six_cities,
    "equity-truth": equity.against_true_values,
    "blanks": blanks.on_blanked_cells,
    "chosen": choosing.against_written,
    "disguised": choosing.in_disguise,
    "screened": screening.on_five_cities,
    "spoiled": screening.on_spoiled_cities,
    "screening": screening.cost,
    "audit": audit.on_five_cities,
    "false-alarms": audit.false_alarms,
    "join": joining.against_duckdb,
    "land": land.speed,
    "land-recovery": land.recovery,
    "land-map": land.mapping,
    "deletion": gibbs.experiment,
    "tobit": gibbs.tobit,
    "missing": gibbs.missing,
    "monotone": monotone.speed,
    "monte-carlo": monotone.monte_carlo,
    "regional": regional.speed,
    "regional-recovery": regional.recovery,
    "monotone-boundary": monotone.boundary,
    "confidence": deliverables.confidence,
    "fsd": intervals.fsd,
    "ahead": intervals.ahead,
    "indices": deliverables.indices,
    "regional-states": regional.states,
    "regional-sizes": regional.sizes,
    "scoring": scoring.against_pyarrow,
    "start-up": scoring.start_up,
    "one-parcel": scoring.one_parcel,
    "memory": scoring.memory,
    "comparables": comparables.likeness,
    "comparables-speed": comparables.on_a_million,
    "roll": rolls.five_million,
    "request": serving.one_request,
    "service-memory": serving.memory,
    "first-view": serving.first_view,
    "scaling": scaling.threads_and_growth,
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"No benchmark is named {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
if not DATA.is_dir():
    sys.exit("Set HEDONICA_DATA to the folder of data that docs/benchmarks.md describes.")
warnings.simplefilter("ignore", hedonica.HedonicaWarning)
for name in sys.argv[1:] or BENCHMARKS:
    print(f"{name}: {BENCHMARKS[name].__doc__}", flush=True)
    try:
        BENCHMARKS[name]()
    except Absent as absent:
        report("skipped", f"{absent} is not installed")
