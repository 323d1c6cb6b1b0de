"""The scenario format: every key, its default and its limits."""

from os import PathLike, fspath
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from fabsim.model import RecordClock
from fabsim.scenario.distributions import (
    NEVER,
    ONE,
    ZERO,
    PositiveTime,
    Share,
    Time,
    Validity,
    Weight,
)
from fabsim.scenario.fields import Amount, Positive, Section, Unbounded, Whole, wrong

MOST_MACHINES = 1_000
MOST_FAMILIES = 5_000
MOST_LOTS = 5_000_000
MOST_REPLICATIONS = 100_000

File = Annotated[str, BeforeValidator(lambda v: fspath(v) if isinstance(v, PathLike) else v)]
Name = Annotated[
    str, BeforeValidator(lambda v: str(v) if type(v) is int else v), Field(min_length=1)
]
Seed = Annotated[Whole, Field(ge=0)]
Replications = Annotated[Whole, Field(ge=1, le=MOST_REPLICATIONS)]


def _one_of(section: Section, *keys: str) -> str | None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise wrong(given[1], f"cannot stand beside {given[0]}. Keep one of them.")
    return given[0] if given else None


class WorkstationSection(Section):
    machines: Annotated[Whole, Field(ge=1, le=MOST_MACHINES)]
    family_setup: Amount = 0.0
    record_clock: RecordClock = "since-setup"


class FamilyRow(Section):
    family: Name
    record_setup: Time = ZERO
    record_validity: Validity = NEVER
    share: Share = ONE
    processing: PositiveTime | None = None


class FamiliesSection(Section):
    file: File | None = None
    table: pd.DataFrame | None = None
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
        if self.process == "renewal" and not (
            self.interarrival and self.interarrival.expectation()
        ):
            raise wrong("interarrival", "renewal arrivals need one, with a mean above 0.")
        return self


class LotsSection(Section):
    file: File | None = None
    table: pd.DataFrame | None = None
    count: Annotated[Whole, Field(ge=1, le=MOST_LOTS)] | None = None
    arrivals: Arrivals | None = None
    processing: PositiveTime | None = None
    weight: Weight | None = None
    lookahead: Unbounded = 0.0

    @model_validator(mode="after")
    def _listed_or_random(self) -> Self:
        source = _one_of(self, "file", "table", "count")
        if source is None:
            raise ValueError("give a file of lots, or a count of lots to draw at random.")
        if source == "count" and self.arrivals is None:
            raise wrong("arrivals", 'missing. Try arrivals = { process = "poisson", load = 0.6 }.')
        for key in ("arrivals", "processing", "weight"):
            if source != "count" and getattr(self, key):
                raise wrong(key, f"applies only to random lots, and these come from a {source}.")
        return self


class RunSection(Section):
    replications: Replications = 10
    warmup: Annotated[Whole, Field(ge=0)] | None = None


class Settings(Section):
    description: str = ""
    time_unit: Literal["s", "min", "h", "d"] = "min"
    workstation: WorkstationSection
    families: FamiliesSection = FamiliesSection()
    lots: LotsSection
    run: RunSection = RunSection()
