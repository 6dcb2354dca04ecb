from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats = NDArray[np.float64]
_Codes = NDArray[np.int32]
_Json = dict[str, Any]  # part of a record, whose keys are public
_Observer = Callable[[str], None] | None

simd: str
header_size: int

class _Enum:
    __members__: ClassVar[dict[str, Self]]
    name: str

# linalg

def solve_qp(*arrays: Any) -> tuple[_Floats, float, _Floats, _Floats, NDArray[np.int32]]: ...

# geometry

def nearest(points: ArrayLike, queries: ArrayLike, k: int, /) -> NDArray[np.int32]: ...

# route

class RouteMethod(_Enum): ...

def route(
    points: ArrayLike,
    method: RouteMethod,
    effort: float,
    seed: int,
    threads: int,
    observer: _Observer,
    /,
) -> tuple[NDArray[np.int32], float]: ...
def with_keywords(message: str | bytes, /) -> str: ...

# table

selection_name: str

def parse_date(text: str, /) -> int | None: ...
def read_places(batch: Any, roles: Roles | Recipe, /) -> _Floats: ...
def read_numbers(batch: Any, name: str, /) -> _Floats: ...
def read_codes(batch: Any, name: str, /) -> NDArray[np.int32]: ...
def read_groups(batch: Any, name: str, /) -> tuple[NDArray[np.int32], list[str]]: ...
def read_spellings(batch: Any, name: str, /) -> tuple[NDArray[np.int32], list[str]]: ...
def read_days(batch: Any, name: str, /) -> _Floats: ...
def mend_quotes(
    text: bytes, delimiter: str, valued: Sequence[bool], last: bool, /
) -> tuple[int, bytes | None, list[int], int]: ...

class CellCounts:
    numbers: int
    formatted: int
    grouped: int
    pairs: int
    units: list[str]
    texts: int
    points: int
    commas: int
    ambiguous_points: int
    ambiguous_commas: int
    dates: int
    day_first: int
    month_first: int
    ambiguous_dates: int
    are_dates: bool
    decimal: str
    date_order: str

def count_cells(batch: Any, name: str, /) -> CellCounts: ...

# design

class Period(_Enum): ...
class Coordinates(_Enum): ...
class Screening(_Enum): ...
class ExclusionKind(_Enum): ...

class Recipe:
    columns: list[str]
    price: int
    log_price: bool
    imputes: bool
    parcel: int
    date: int
    period: Period
    coordinates: Coordinates
    x: int
    y: int
    first_period: int
    last_day: int
    date_order: str
    period_names: list[str]
    categories: list[str]
    def sources(self, column: int, /) -> list[str]: ...

class RowGroup:
    reason: str
    rows: _Codes
    kind: ExclusionKind

class Sales:
    """The arrays are by sale, but for `deed`, which is by row of the table."""

    rows: _Codes
    prices: _Floats
    original: _Codes
    site: _Codes
    day: _Codes
    month: _Codes
    period: _Codes
    parcel: _Codes
    deed: _Codes
    incomplete_rows: _Codes
    exclusions: list[RowGroup]
    blanked: list[RowGroup]
    first_period: int
    periods: list[str]
    vacant: int
    warnings: list[str]
    record: _Json
    def describe(self, batch: Any, /) -> _Json: ...
    def screening_warnings(self, blank_advice: str, /) -> list[str]: ...

def describe_numbers(name: str, numbers: ArrayLike, /) -> _Json: ...
def dropped_warnings(dropped: list[dict[str, str]], /) -> list[str]: ...

# formula

class Op(_Enum):
    constant: Op
    column: Op
    flag: Op
    time: Op

class Operand:
    label: str
    column: str | None
    crossed: bool
    columns: list[str]
    def __init__(self, label: str, op: Op, column: str = "") -> None: ...

class Term:
    label: str
    operands: list[Operand]
    columns: list[str]
    kind: str  # "product", or the function that makes it
    def __init__(self, label: str, operands: Sequence[Operand], /) -> None: ...

class Formula:
    text: str
    price: str
    log_price: bool
    terms: list[Term]
    structure: Term | None
    vacant: Operand | None
    lot_area: Operand | None
    characteristics: list[str]
    def __init__(
        self,
        text: str,
        price: str,
        log_price: bool,
        terms: Sequence[Term],
        structure: Term | None = None,
        vacant: Operand | None = None,
        lot_area: Operand | None = None,
    ) -> None: ...
    def without(self, terms: str, /) -> Formula: ...

class Roles:
    parcel: str | None
    date: str | None
    period: str
    lonlat: list[str] | None
    sale_id: str | None
    share: str | None
    doubtful: str
    findings: str
    parcel_columns: list[str]
    date_columns: list[str]
    coordinates: list[str]
    columns: list[str]
    def __init__(
        self, is_column: Callable[[str], bool] | None = None, **keywords: object
    ) -> None: ...
    def replace(self, **keywords: object) -> Roles: ...
    def options(self) -> _Json: ...

class Condition:
    columns: list[str]
    def __init__(self, text: str | bytes, /) -> None: ...
    def select(self, batch: Any, roles: Roles, /) -> NDArray[np.bool_]: ...
    def truth(self, batch: Any, roles: Roles, /) -> NDArray[np.float64]: ...

def parse_formula(text: str | bytes, /) -> Formula: ...
def quoted_name(name: str, /) -> str: ...
def split_names(text: bytes, /) -> list[str]: ...
def columns_of(formula: Formula, roles: Roles, /) -> list[str]: ...
def is_local_trend(term: Term, roles: Roles, /) -> bool: ...
def is_category(operand: Operand, batch: Any, typed: bool) -> bool: ...
def compute(operand: Operand, roles: Roles, batch: Any, lenient: bool) -> _Floats: ...
def compile_recipe(
    formula: Formula, roles: Roles, batch: Any, typed: bool, /
) -> tuple[Recipe, list[str]]: ...

# scoring

class Model:
    record: str
    recipe: Recipe
    sold_parcels: int
    districts: list[str]
    array_names: list[str]
    def effect_labels(self, name: str, /) -> list[str]: ...
    @staticmethod
    def from_bytes(data: bytes, /) -> Model: ...
    def to_bytes(self) -> bytes: ...
    def get_array(self, name: str, /) -> _Floats: ...
    def set_array(self, name: str, values: ArrayLike, /) -> None: ...
    def price_index(
        self, by: int, base: int | None, level: float, count: int, ahead: int, /
    ) -> list[IndexSeries]: ...

def check_header(start: bytes, size: int, /) -> None: ...

class ScoreOptions:
    def __init__(
        self,
        *,
        as_of: int | None = None,
        level: float = ...,
        mean: bool = False,
        explain: bool = False,
        imputed_prices: bool = False,
        confidence: bool = False,
        as_unsold: bool = False,
        equitable: bool = False,
        contributions: bool = False,
    ) -> None: ...

class ScoredBatch:
    columns: list[tuple[str, _Floats]]
    status_codes: _Codes
    status_labels: list[str]
    summary: dict[str, int]

class ComparableFinder:
    def __init__(self, model: Model, sales: Any, threads: int, observer: _Observer, /) -> None: ...
    def find(
        self,
        parcels: Any,
        *,
        as_of: int | None,
        count: int,
        earlier: bool,
        as_unsold: bool,
        threads: int,
    ) -> NDArray[np.void]: ...
    def adjustments(
        self, parcel: Any, sales: Any, as_of: int | None, /
    ) -> tuple[list[str], _Floats, float]: ...

def importance_of(model: Model) -> list[tuple[str, float]]: ...
def kept_column(model: Model, name: str, /) -> tuple[int, bytes, NDArray[np.int64]]: ...

class Scorer:
    required_columns: list[str]
    def __init__(self, model: Model, /) -> None: ...
    def score(self, batch: Any, options: ScoreOptions, threads: int, /) -> ScoredBatch: ...
    def warnings(self, summary: dict[str, int], /) -> list[tuple[str, bool]]: ...

# hedonic

impute_advice: str

class FitOptions:
    roles: Roles
    keywords: _Json
    flexible: bool
    seed: int
    shared_sites: bool
    screened: bool
    audit_only: bool
    censors: bool
    lacks_characteristics: bool
    market: str
    land: LandTerms
    def __init__(self, roles: Roles, /, **keywords: object) -> None: ...

def screen_land(
    batch: Any, typed: bool, price: str, options: FitOptions, threads: int, observer: Any, /
) -> Sales: ...
def fit_model(
    batch: Any, typed: bool, formula: Formula, options: FitOptions, threads: int, observer: Any, /
) -> Model: ...

fewest_market_sales: int
_Outcome = tuple[str, int, Model | None, str]

def split_markets(
    batch: Any, typed: bool, formula: Formula, options: FitOptions, /
) -> list[tuple[str | None, NDArray[np.int32], Formula, FitOptions]]: ...
def with_table_rows(message: str, rows: ArrayLike, /) -> str: ...
def combine_markets(
    column: str, formula: str, rows: int, outcomes: list[_Outcome], fallback: _Outcome, /
) -> Model: ...
def market_model(model: Model, position: int, /) -> Model | None: ...
def find_markets(model: Model, batch: Any, /) -> NDArray[np.int32]: ...
def screen(
    batch: Any,
    typed: bool,
    formula: Formula,
    options: FitOptions,
    threads: int,
    observer: _Observer,
    /,
) -> Sales: ...
def fit(
    batch: Any,
    typed: bool,
    formula: Formula,
    options: FitOptions,
    threads: int,
    observer: _Observer,
    /,
) -> tuple[Model, Sales]: ...

# land

class LandTerms:
    lot_area: str
    land_share: float | None
    def __init__(self, **keywords: object) -> None: ...
    def __bool__(self) -> bool: ...
    def formula(self, price: str, columns: list[str], /) -> Formula: ...

def for_land_map(formula: Formula, roles: Roles, batch: Any, typed: bool, /) -> Formula: ...

class Select(_Enum): ...
class IndexMethod(_Enum): ...
class IndexWeights(_Enum): ...

class Discounts:
    land: float
    structure: float
    def __init__(self, land: float, structure: float, /) -> None: ...

class LandAnchor:
    land_share: float | None
    building_cost: float | None

class LandOptions:
    market: bool
    anchor: LandAnchor
    select: Select
    discounts: Discounts | None
    noise_sd: float | None
    start_periods: int | None
    smooth: bool
    calibrated: bool
    lot_area: int

class LandSettings:
    discounts: Discounts
    noise_variance: float
    start_periods: int

class LandTrial:
    settings: LandSettings
    r_squared: list[float]
    log_likelihood: float

class LandSearch:
    start: LandTrial
    chosen: LandTrial
    grid: list[LandTrial]
    converged: bool

class LandShocks:
    market: float
    land: float
    structure: float
    term: float
    market_drift: float
    land_drift: float
    structure_drift: float
    fading: float

class LandSummary:
    search: LandSearch
    shocks: LandShocks
    even_noise: float
    placebo: float
    alternatives: list[tuple[str, float]]

class LandPeriods:
    terms: list[str]
    dropped: list[str]
    land_columns: int
    mean: _Floats
    variance: _Floats
    names: list[str]
    sales: list[int]
    negative: list[int]
    outside_baskets: list[int]
    land_share: list[float]
    land_relative_sd: list[float]

def fit_land(
    recipe: Recipe, batch: Any, options: LandOptions, threads: int, observer: _Observer, /
) -> tuple[Model, Sales, LandSummary]: ...
def update_land(
    model: Model,
    batch: Any,
    screening: Screening,
    stops_at_findings: bool,
    sale_id: str | None,
    threads: int,
    observer: _Observer,
    /,
) -> tuple[Model, Sales]: ...
def land_periods(model: Model, /) -> LandPeriods: ...

# gibbs

class Regressors(_Enum): ...
class GibbsNoise(_Enum): ...
class Mismeasure(_Enum): ...

class MeasurementError:
    column: int
    kind: Mismeasure
    log: bool
    sd: float

class GibbsOptions:
    at_least: int
    at_most: int
    regressors: Regressors
    noise: GibbsNoise
    errors: list[MeasurementError]
    observed_cells: bool
    exact_errors: bool
    chains: int
    draws: int
    burn_in: int
    thin: int | None
    imputations: int
    seed: int

class GibbsEffect:
    name: str
    size: int
    prior_scale: float

class GibbsPriors:
    fixed: int
    noise_scale: float
    effects: list[GibbsEffect]

class ChainDiagnostics:
    r_hat: float
    ess_bulk: float
    ess_tail: float

class GibbsCells:
    row: NDArray[np.int32]
    column: NDArray[np.int32]
    gap: NDArray[np.int32]
    summaries: _Floats
    draws: _Floats

class GibbsFit:
    labels: list[str]
    priors: GibbsPriors
    diagnostics: list[ChainDiagnostics]
    thin: int
    converged: bool
    cells: GibbsCells
    uncertain_columns: list[int]
    tilted_columns: list[int]
    draws: _Floats
    dropped: list[dict[str, str]]
    mean: _Floats
    variance: _Floats
    noise_df: float

def fit_gibbs(
    recipe: Recipe, batch: Any, options: GibbsOptions, threads: int, observer: _Observer, /
) -> tuple[Model, Sales, GibbsFit]: ...
def gibbs_levels(model: Model, /) -> dict[int, list[str]]: ...

# monotone
class Scale(_Enum): ...
class Extent(_Enum): ...

class Form:
    quadratic: bool
    scale: Scale

class MonotoneOptions:
    signs: list[int]
    form: Form
    extent: Extent
    replicates: int
    normal_multipliers: bool
    partitions: int
    seed: int

class FormTests:
    form: Form
    freedom: int
    adjusted_r2: float
    reset2: float
    reset3: float
    j: float

class Holdout:
    share: float
    least_squares: float
    constrained: float

class MonotoneEstimates:
    constrained: _Floats
    least_squares: _Floats
    least_squares_sd: _Floats
    draws: _Floats

class MonotoneSummary:
    labels: list[str]
    terms: list[str]
    names: list[str]
    dropped: list[dict[str, str]]
    active: int
    coefficients: MonotoneEstimates
    prices: MonotoneEstimates
    constrained_rss: float
    least_squares_rss: float
    residuals: _Floats
    violated: _Floats
    worst_t: _Floats
    slope_freedom: list[int]
    sampled_constrained: _Floats
    sampled_least_squares: _Floats
    holdouts: list[Holdout]

def test_forms(
    recipe: Recipe, batch: Any, characteristics: int, threads: int, observer: _Observer, /
) -> list[FormTests]: ...
def fit_monotone(
    recipe: Recipe, batch: Any, options: MonotoneOptions, threads: int, observer: _Observer, /
) -> tuple[Model, Sales, MonotoneSummary]: ...

# regional
class Criterion(_Enum): ...
class Shock(_Enum): ...
class Measure(_Enum): ...

class PanelRoles:
    region: int
    gdp: int
    rate: int
    deflator: int
    benchmark: str
    infer_period: bool
    log_rate: bool
    seasonal: bool

class RegionalOptions:
    classes: int | None
    max_classes: int
    criterion: Criterion
    starts: int
    seed: int
    robust: bool

class Scenario:
    horizon: int
    shock: Shock
    size: float
    level: float
    draws: int
    seed: int

class PretestOptions:
    lags: int | None
    trend: bool
    seed: int

class ClassCandidate:
    classes: int
    log_likelihood: float
    parameters: int
    criteria: list[float]

class ClassEstimates:
    coefficients: _Floats
    shares: _Floats
    covariance: _Floats
    membership: _Floats

class ErrorCorrelation:
    value: float
    z: float

class RegionalBacktest:
    origins: int
    model: float
    blended: float
    no_change: float
    weight: float

class RegionalFit:
    candidates: list[ClassCandidate]
    observations: int
    terms: list[int]
    estimates: ClassEstimates
    corrected: ClassEstimates
    variance: _Floats
    loadings: _Floats
    loading_sds: _Floats
    heterogeneous: _Floats
    floored: list[int]
    output_orders: list[int]
    across: ErrorCorrelation
    serial: ErrorCorrelation
    backtest: RegionalBacktest
    converged: bool
    benchmark: int
    regions: list[str]

class ForecastPaths:
    centre: _Floats
    lower: _Floats
    upper: _Floats

class SimulatedTest:
    statistic: float
    p_value: float
    critical: float

class Pretests:
    cd_raw: float
    cd: float
    lm: float
    llc: SimulatedTest
    ips: SimulatedTest
    cips: SimulatedTest

def fit_regional(
    recipe: Recipe,
    batch: Any,
    roles: PanelRoles,
    options: RegionalOptions,
    threads: int,
    observer: _Observer,
    /,
) -> tuple[Model, RegionalFit, list[str]]: ...
def test_gaps(model: Model, seed: int, threads: int, observer: _Observer, /) -> float: ...
def regional_series(model: Model, /) -> tuple[_Floats, _Floats]: ...
def forecast_regions(
    model: Model, scenario: Scenario, threads: int, observer: _Observer, /
) -> tuple[list[str], ForecastPaths]: ...
def test_regions(
    model: Model, measure: Measure, options: PretestOptions, threads: int, observer: _Observer, /
) -> Pretests | None: ...
def scale_regions(
    model: Model, *, residuals: bool, threads: int, observer: _Observer
) -> _Floats: ...

# indices

class IndexSeries:
    group: str
    periods: list[str]
    index: list[float]
    lower: list[float]
    upper: list[float]
    sd: list[float]
    sales: list[int]

class IndexEstimator(_Enum): ...

class IndexOptions:
    def __init__(
        self, method: IndexEstimator, window: int, min_hold: int, fixed_base: int
    ) -> None: ...

class IndexLevels:
    log: list[float]
    sales: list[int]
    equal_weights: bool
    def series(
        self, periods: Sequence[str], base: int | None, level: float, count: int, /
    ) -> IndexSeries: ...

class SaleHistory:
    def __init__(
        self,
        parcels: ArrayLike,
        months: ArrayLike,
        periods: ArrayLike,
        prices: ArrayLike,
        period_count: int,
        /,
    ) -> None: ...

def pair_sales(history: SaleHistory, sales: ArrayLike, min_hold: int, /) -> NDArray[np.int32]: ...
def repeat_sales_levels(
    history: SaleHistory,
    strata: ArrayLike,
    count: int,
    options: IndexOptions,
    threads: int,
    observer: _Observer,
    /,
) -> list[IndexLevels]: ...
def hedonic_levels(
    recipe: Recipe,
    batch: Any,
    strata: ArrayLike,
    count: int,
    options: IndexOptions,
    threads: int,
    observer: _Observer,
    /,
) -> list[IndexLevels]: ...

class LandIndices:
    land: IndexSeries
    structure: IndexSeries
    property: IndexSeries
    median: IndexSeries
    land_share: list[float]

def land_index(
    model: Model, method: IndexMethod, weights: IndexWeights, *, chained: bool, base: int | None
) -> LandIndices: ...

# selection

class CandidateKind(_Enum): ...

class Candidate:
    def __init__(
        self, kind: CandidateKind, values: ArrayLike, parent: int, handicap: float, /
    ) -> None: ...

def choose_terms(
    candidates: Sequence[Candidate],
    log_prices: ArrayLike,
    periods: ArrayLike,
    neighbours: ArrayLike,
    /,
) -> list[int]: ...
