"""The scenario format: every key, its default and its limits. docs/scenarios.md explains them.

A sweep tells scenarios apart by the `repr` of these sections, so each value must show in it exactly.
"""

from datetime import date
from numbers import Real
from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    TypeAdapter,
    model_validator,
)

from fabsim.model import RecordClock
from fabsim.scenario.distributions import (
    NEVER,
    ONE,
    ZERO,
    AboveZero,
    PositiveTime,
    Share,
    Time,
    Validity,
    Weight,
)
from fabsim.scenario.fields import (
    Amount,
    AmountOrDate,
    Plain,
    Positive,
    Section,
    Unbounded,
    Whole,
    shown,
    wrong,
)
from fabsim.tables import zone_named

MOST_MACHINES = 1_000
MOST_FAMILIES = 5_000
MOST_LOTS = 5_000_000
MOST_PAIRS = 250_000  # rows of the eligibility or the setups table
MOST_DOWNTIMES = MOST_LOTS  # a log may leave one before each lot
MOST_REPLICATIONS = 100_000
LARGEST_FACTOR = 1_000  # in [scale]

# The keys beside `file` that settle how a table is read.
READING_KEYS = ("columns", "decimal", "day_first", "encoding", "sheet")


def _path_as_text(value: Any) -> Any:
    return fspath(value) if isinstance(value, PathLike) else value


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _lone_table_as_list(value: Any) -> Any:
    """Lets [maintenance] stand for a single [[maintenance]]."""
    return [value] if isinstance(value, dict) else value


def _headers_or_flag(value: Any) -> Any:
    headers = [value] if isinstance(value, str) else value
    are_headers = isinstance(headers, list | tuple) and all(
        isinstance(each, str) for each in headers
    )
    if not (are_headers or isinstance(value, bool)):
        raise ValueError(f"should be true, or a list of headers in quotes, not {shown(value)}.")
    return headers


def _lone_name_as_list(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, str) or type(value) is int:
        return [value]
    raise ValueError(f"should be a name, or a list of names, not {shown(value)}.")


def _number_or_names(value: Any) -> Any:
    """A bare number counts machines. In a list, it is a name."""
    return (_MACHINE_COUNT if isinstance(value, Real) else _NAMES).validate_python(value)


File = Annotated[str, BeforeValidator(_path_as_text)]
Text = Annotated[str, BeforeValidator(_whole_number_as_text)]
Name = Annotated[Text, Field(min_length=1)]
Seed = Annotated[Whole, Field(ge=0)]
Replications = Annotated[Whole, Field(ge=1, le=MOST_REPLICATIONS)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_lone_name_as_list)]
Machines = Annotated[int | tuple[str, ...], PlainValidator(_number_or_names)]
Factor = Annotated[Positive, Field(le=LARGEST_FACTOR)]
FactorOrZero = Annotated[Plain, Field(le=LARGEST_FACTOR)]
_NAMES: TypeAdapter[tuple[str, ...]] = TypeAdapter(Names)
_MACHINE_COUNT: TypeAdapter[int] = TypeAdapter(Annotated[Whole, Field(ge=0, le=MOST_MACHINES)])


def _one_of(section: Section, *keys: str) -> str | None:
    """Which of the `keys` is given, if any. Two of them are an error."""
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise wrong(given[1], f"cannot stand beside {given[0]}. Keep one of them.")
    return given[0] if given else None


class TableSection(Section):
    """Where a table is, and the settings for what its file leaves open."""

    file: File | None = None
    table: pd.DataFrame | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    day_first: StrictBool | None = None
    encoding: str | None = None
    sheet: str | None = None
    other_columns: Annotated[bool | tuple[str, ...], BeforeValidator(_headers_or_flag)] = False

    @model_validator(mode="after")
    def _has_a_table_to_read(self) -> Self:
        for key in (*READING_KEYS, "other_columns"):
            if key in self.model_fields_set and self.file is None and self.table is None:
                raise wrong(key, "applies only to a table, and there is no file.")
        return self


class RowsSection(TableSection):
    """A table such as [machines] or [setups], which may also be given inline as `rows`."""

    rows: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _one_of(self, "file", "table", "rows")
        return self


class WorkstationSection(Section):
    """[workstation]: how many machines there are, and the rules that they share."""

    machines: Annotated[Whole, Field(ge=1, le=MOST_MACHINES)] | None = None
    family_setup: Amount = 0.0
    record_clock: RecordClock = "since-setup"
    add_machines: Machines = ()
    remove_machines: Machines = ()
    allow: dict[Name, Names] = Field(default_factory=dict)


class ScaleSection(Section):
    """[scale]: a factor on each kind of duration, wherever the scenario gives it."""

    record_setup: FactorOrZero = 1.0
    record_validity: Factor = 1.0
    family_setup: FactorOrZero = 1.0
    processing: Factor = 1.0
    queue_limit: Factor = 1.0
    tail: Factor = 1.0
    downtime: Factor = 1.0
    repair: Factor = 1.0
    maintenance: Factor = 1.0

    @property
    def factors(self) -> dict[str, float]:
        """Those that are not 1, by name."""
        return {name: factor for name, factor in self if factor != 1}


class FamilyRow(Section):
    """One family, from [[families.rows]] or from a row of the families table."""

    family: Name
    record_setup: Time = ZERO
    record_validity: Validity = NEVER
    share: Share = ONE
    processing: PositiveTime | None = None
    family_setup: Amount | None = None
    queue_limit: Unbounded | None = None
    tail: Amount | None = None


class FamiliesSection(TableSection):
    """[families]: a table, inline `rows` or a `count`, and the values that hold for all of them."""

    rows: Annotated[list[FamilyRow], Field(min_length=1, max_length=MOST_FAMILIES)] | None = None
    count: Annotated[Whole, Field(ge=1, le=MOST_FAMILIES)] | None = None
    record_setup: Time | None = None
    record_validity: Validity | None = None
    seed: Seed | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _one_of(self, "file", "table", "rows", "count")
        return self


class Arrivals(Section):
    """lots.arrivals: when random lots arrive."""

    process: Literal["poisson", "renewal", "uniform"] = "poisson"
    load: Positive | None = None
    rate: Positive | None = None
    interarrival: Time | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not _one_of(self, "load", "rate") and self.process == "poisson":
            raise wrong("load", "missing. Poisson arrivals need a load or a rate.")
        if self.process != "renewal" and self.interarrival:
            raise wrong("interarrival", 'applies only with process = "renewal".')
        has_gaps = self.interarrival and self.interarrival.expectation()
        if self.process == "renewal" and not has_gaps:
            raise wrong("interarrival", "renewal arrivals need one, with a mean above 0.")
        return self


class Resample(Section):
    """lots.resample: which part of the listed lots to draw from, and in blocks of what length."""

    block: AboveZero
    since: AmountOrDate | None = None
    until: AmountOrDate | None = None


class LotsSection(TableSection):
    """[lots]: a table of lots, a `count` of them and how to draw them, or both to `resample`."""

    count: Annotated[Whole, Field(ge=1, le=MOST_LOTS)] | None = None
    arrivals: Arrivals | None = None
    processing: PositiveTime | None = None
    weight: Weight | None = None
    actual_factor: Weight | None = None
    lookahead: Unbounded = 0.0
    due_after: Time | None = None
    queue_limit: Validity | None = None
    tail: Time | None = None
    weights: Annotated[dict[Text, Positive], Field(min_length=1)] | None = None
    due_hour: Annotated[Plain, Field(le=24)] | None = None
    resample: Resample | None = None
    volume: Positive = 1.0

    @model_validator(mode="after")
    def _resampling_is_complete(self) -> Self:
        if self.resample and not _one_of(self, "file", "table"):
            raise wrong("resample", "needs a file of lots to draw from.")
        if self.resample and self.count is None:
            raise wrong("count", "missing. Say how many lots a run draws from the table.")
        if self.resample and self.arrivals:
            raise wrong(
                "arrivals",
                "resampled lots arrive as in their table. For more or fewer, set lots.volume.",
            )
        return self

    @model_validator(mode="after")
    def _listed_or_random(self) -> Self:
        source = _one_of(self, "file", "table", *([] if self.resample else ["count"]))
        if source is None:
            raise ValueError("give a file of lots, or a count of lots to draw at random.")
        if source == "count" and self.arrivals is None:
            raise wrong("arrivals", 'missing. Try arrivals = { process = "poisson", load = 0.6 }.')
        for key in ("arrivals", "processing", "weight", "due_after", "queue_limit", "tail"):
            if source != "count" and getattr(self, key):
                raise wrong(key, f"applies only to random lots, and these come from a {source}.")
        if self.volume != 1 and self.count is None:
            raise wrong(
                "volume",
                "applies only to random lots, and these are listed. `fabsim fit SCENARIO --out DIR` "
                "makes random lots like them.",
            )
        for key in ("weights", "due_hour"):
            if source == "count" and getattr(self, key) is not None:
                raise wrong(key, "applies only to a table of lots, and these are drawn at random.")
        if self.columns.get("priority") and not self.weights:
            raise wrong("weights", 'missing. Give each priority a weight, as in { "1" = 10 }.')
        return self


class FailuresSection(Section):
    """[failures]: how long a machine stays up, and how long its repair takes."""

    up_time: PositiveTime
    repair: PositiveTime
    voids_records: StrictBool = False


class MaintenanceSection(Section):
    """[[maintenance]]: one plan, due by the calendar, by processing time or by the number of lots."""

    every: AboveZero | None = None
    every_work: AboveZero | None = None
    every_lots: Annotated[Positive, Field(ge=1)] | None = None
    first: AmountOrDate | None = None
    duration: PositiveTime
    voids_records: StrictBool = False

    @model_validator(mode="after")
    def _one_interval(self) -> Self:
        if not _one_of(self, "every", "every_work", "every_lots"):
            raise wrong("every", "missing. Give every (by the calendar), every_work or every_lots.")
        first: object = self.first
        if isinstance(first, date) and not self.every:
            raise wrong(
                "first", "a date needs every. With every_work or every_lots, give an amount."
            )
        return self


class ObjectiveSection(Section):
    """[objective]: what a unit of time costs for a lot of weight 1."""

    flowtime: Plain = 1.0
    tardiness: Plain = 0.0
    queue_overrun: Plain = 0.0

    @model_validator(mode="after")
    def _costs_something(self) -> Self:
        if not (self.flowtime or self.tardiness or self.queue_overrun):
            raise ValueError(
                "flowtime, tardiness and queue_overrun are all 0, so no schedule costs anything. "
                "Raise one of them."
            )
        return self

    def warnings(self, has_due_dates: bool, has_queue_limits: bool) -> list[str]:
        """Says which terms can cost nothing, as the lots lack due dates or queue limits."""
        warnings = []
        if self.tardiness and not has_due_dates:
            warnings.append("objective.tardiness has no effect, since no lot has a due date.")
        if self.queue_overrun and not has_queue_limits:
            warnings.append(
                "objective.queue_overrun has no effect, since no lot has a queue limit."
            )
        terms = sum(map(bool, (self.flowtime, self.tardiness, self.queue_overrun)))
        if len(warnings) == terms:
            warnings[-1] += " So every schedule costs 0, and none is better than another."
        return warnings


class RunSection(Section):
    """[run]: how many replications to make, and how many lots to leave out of the figures."""

    replications: Replications = 10
    warmup: Annotated[Whole, Field(ge=0)] | None = None


class Settings(Section):
    """A whole scenario file."""

    description: str = ""
    time_unit: Literal["s", "min", "h", "d"] = "min"
    start: Any = None
    timezone: Annotated[str, AfterValidator(lambda name: zone_named(name).key)] | None = None
    workstation: WorkstationSection = WorkstationSection()
    machines: RowsSection = RowsSection()
    records: RowsSection = RowsSection()
    families: FamiliesSection = FamiliesSection()
    lots: LotsSection
    failures: FailuresSection | None = None
    maintenance: Annotated[
        tuple[MaintenanceSection, ...], BeforeValidator(_lone_table_as_list)
    ] = ()
    run: RunSection = RunSection()
    eligibility: RowsSection = RowsSection()
    setups: RowsSection = RowsSection()
    downtime: RowsSection = RowsSection()
    objective: ObjectiveSection | None = None
    caveats: tuple[str, ...] = ()
    scale: ScaleSection = ScaleSection()

    @property
    def changes(self) -> list[str]:
        """The dotted keys by which it changes the workstation while the lots stay the same."""
        workstation = self.workstation
        is_given = {
            "workstation.add_machines": workstation.add_machines,
            "workstation.remove_machines": workstation.remove_machines,
            "workstation.allow": any(workstation.allow.values()),
        }
        scaled = [f"scale.{name}" for name in self.scale.factors]
        return [*scaled, *(key for key in is_given if is_given[key])]

    @model_validator(mode="after")
    def _leaves_time_to_work(self) -> Self:
        available_share = 1.0
        if self.failures:
            up_time = self.failures.up_time.expectation()
            repair = self.failures.repair.expectation() * self.scale.repair
            available_share = up_time / (up_time + repair)
        maintenance_share = self.scale.maintenance * sum(
            plan.duration.expectation() / plan.every for plan in self.maintenance if plan.every
        )
        if maintenance_share >= available_share:
            is_scaled = self.scale.factors.keys() & {"repair", "maintenance"}
            when = " after [scale]" if is_scaled else ""
            raise wrong(
                "maintenance",
                f"takes all the time that a machine has{when}. Make it shorter or rarer.",
            )
        return self
