"""What a scenario holds: its settings and tables, read and checked as a whole."""

from collections.abc import Mapping
from datetime import datetime
from itertools import chain
from math import inf
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from fabsim.errors import InputError
from fabsim.model import (
    SECONDS,
    FamilySetups,
    Floats,
    Lots,
    MachineStart,
    Objective,
    Timeline,
    earliest,
    has_unknown_zone,
    in_zone_of,
)
from fabsim.scenario.distributions import Distribution
from fabsim.scenario.downtime import with_downtime
from fabsim.scenario.eligibility import eligibility_list, with_eligibility
from fabsim.scenario.families import FamilyList, families_of
from fabsim.scenario.fields import parse
from fabsim.scenario.load import Stream
from fabsim.scenario.lots import lots_in
from fabsim.scenario.maintenance import with_dates_as_times
from fabsim.scenario.names import warnings_of_totals
from fabsim.scenario.resampling import Sample, sample_of, without_clock_changes
from fabsim.scenario.runnable import why_none_can_run
from fabsim.scenario.scaling import lots_have
from fabsim.scenario.schema import Settings
from fabsim.scenario.setups import setups_list, setups_of
from fabsim.scenario.sources import Cache, Distrusted, Sources
from fabsim.scenario.starts import add_records, doubt_last_families, machines_in, warnings_of_added
from fabsim.scenario.status import without_holds
from fabsim.scenario.unused import warnings_of_unused
from fabsim.tables import Grid, Table, is_day_first, parse_timestamp, zone_named

SHORTEST_RUN = 500  # lots; in a shorter stream, the test for overload can err either way
LOTS_PER_WARMUP_LOT = 10  # by default, the first tenth of a stream is its warm-up


class Contents:
    """A scenario as the rest of fabsim reads it. This is not part of the public interface.

    Its durations are as given, before [scale]. `changes.py` adds, removes and allows machines.

    Args:
        name: What messages call the scenario.
        file: Its TOML file, if it has one.
        given: Its top-level keys, as the user gave them.
        cache: Tables that have been read before. It gains those that are read now.
        distrusted: The columns to pass over if their header is in any doubt.

    Attributes:
        settings: The keys, checked, and with their defaults.
        sources: The tables as they were read.
        inputs: Every file that was read, so that no output overwrites one.
        families: A row for each family.
        setups: The family setups.
        timeline: Relates times to timestamps.
        start: When the run starts.
        zone: The name of the zone that its timestamps are in, if that is known.
        lots: The listed lots, or None if they are drawn at random.
        sample: The log that they are drawn from, if they are resampled.
        held_lots: The names of the lots that are on hold, and so are left out.
        lot_count: How many lots a run has.
        starts: Each machine's state at the start.
        unchanged_starts: The same, before machines are added, removed or allowed.
        machine_numbers: Each machine's position among those, or a higher number if it was added.
        notes: The warnings that belong to no one table.
        overrides: The dotted keys that `set` has changed since the scenario was read or made.
    """

    def __init__(
        self,
        name: str,
        file: Path | None,
        given: Mapping[str, Any],
        cache: Cache,
        distrusted: Distrusted,
    ) -> None:
        self.name = name
        self.file = file
        self.given = {
            key: {"table": value.copy()} if isinstance(value, pd.DataFrame) else value
            for key, value in given.items()
        }
        self.settings = _parse_settings(self.given, name)
        self.sources = Sources(cache=cache)
        self.sources.read(self.settings, file.parent if file else Path(), name, distrusted)
        self.inputs = [file, *self.sources.files] if file else self.sources.files
        self.notes: list[str] = []
        self.overrides: tuple[str, ...] = ()

        tables = self.sources.tables
        families = families_of(self.settings, tables, name)
        self.families = families.rows
        self.setups = self._setups(families)
        lots_table = tables.get("lots")
        self.held_lots: tuple[str, ...] = ()
        if lots_table:
            lots_table, self.held_lots = without_holds(lots_table)
        start = self._start_timestamp()
        self.timeline = self._timeline(start, lots_table)
        self.zone = _zone_of(self.timeline)
        self.start = float(self.timeline.times([start], f"{name}, start")[0]) if start else 0.0
        self.starts = self._machines(families)
        self.unchanged_starts = self.starts
        self.machine_numbers = tuple(range(len(self.starts)))
        self.settings = with_dates_as_times(
            self.settings, self.starts, self.timeline, self.start, name
        )
        self.lots: Lots | None = None
        if lots_table:
            self.lots = lots_in(
                lots_table, self.settings.lots, families, self.starts, self.timeline, self.start
            )
        self.lot_count = self.settings.lots.count or len(self.lots or ())

        if self.lots:
            self._check_listed_lots(self.lots)
        else:
            self._check_random_lots()

        self.sample: Sample | None = None
        if self.lots and self.settings.lots.resample:
            self._resample(self.lots, families)
        self._check_warmup()

    @property
    def is_stream(self) -> bool:
        """Whether the lots are a sample of arrivals that go on, and not a finite list."""
        arrivals = self.settings.lots.arrivals
        return self.sample is not None or (arrivals is not None and arrivals.process != "uniform")

    @property
    def has_due_dates(self) -> bool:
        """Whether any lot has a due date."""
        if lots := self.lots_in_table:
            return lots.due is not None
        return self.settings.lots.due_after is not None

    @property
    def has_downtime(self) -> bool:
        """Whether any machine has listed downtime, planned or not."""
        return any(start.planned or start.unplanned for start in self.starts)

    @property
    def has_objective(self) -> bool:
        """Whether the scenario gives an [objective]."""
        return self.settings.objective is not None

    @property
    def objective(self) -> Objective:
        """What lots cost: by the scenario's [objective], or else their weighted flowtime."""
        return Objective(**dict(self.settings.objective or {}))

    @property
    def warmup(self) -> int:
        """How many of the first lots to arrive are left out of means and percentiles."""
        warmup = self.settings.run.warmup
        if warmup is None:
            return self.lot_count // LOTS_PER_WARMUP_LOT if self.is_stream else 0
        return warmup

    @property
    def warnings(self) -> list[str]:
        """Doubts about the scenario that do not stop it from running."""
        doubts = [*self.notes, *self._table_warnings(), *self._other_warnings()]
        return [*self.settings.caveats, *doubts]

    @property
    def is_random(self) -> bool:
        """Whether its replications differ."""
        if self.sample:
            return True
        settings = self.settings
        lots = settings.lots
        drawn: list[Distribution | None] = [lots.actual_factor]
        drawn += [plan.duration for plan in settings.maintenance]
        if settings.failures:
            drawn += [settings.failures.up_time, settings.failures.repair]
        if settings.families.seed is None:
            for row in self.families:
                drawn += [row.record_setup, row.record_validity]
        if lots.arrivals:
            arriving = [row for row in self.families if row.share.expectation()]
            if lots.arrivals.process != "renewal" or len(arriving) > 1:
                return True
            processing = arriving[0].processing or lots.processing
            drawn += [lots.arrivals.interarrival, lots.weight, processing, lots.due_after]
            drawn += [
                getattr(lots, name)
                for name in ("queue_limit", "tail")
                if getattr(arriving[0], name) is None
            ]
        return any(distribution.is_random() for distribution in drawn if distribution)

    def stream(self, shares: Floats | None = None) -> Stream:
        """The work that the random lots bring, with the families' mean shares or these `shares`."""
        section = self.settings.lots
        if self.sample:
            unit = self.settings.time_unit
            stream = Stream.of_sample(section, self.families, self.sample, self.starts, unit)
        else:
            if shares is None:
                shares = np.array([row.share.expectation() for row in self.families])
            stream = Stream.of_distributions(section, self.families, shares, self.unchanged_starts)
            stream = stream.on_machines(self.starts)
        return stream.with_longer_lots(self.settings.scale.processing)

    def has_duration(self, name: str) -> bool:
        """Whether the factor in [scale] with this `name` has anything to scale."""
        settings = self.settings
        if name in {"queue_limit", "tail"}:
            return lots_have(name, self.lots_in_table, settings.lots, self.families)
        recorded = [row for row in self.families if row.record_setup.expectation()]
        can_expire = any(row.record_validity.expectation() < inf for row in recorded)
        setups = [self.setups.changeover(None, row.family) for row in self.families]
        return {
            "record_setup": bool(recorded),
            "record_validity": can_expire and settings.scale.record_setup > 0,
            "family_setup": any(setups) or any(self.setups.between.values()),
            "processing": True,
            "downtime": self.has_downtime,
            "repair": settings.failures is not None,
            "maintenance": bool(settings.maintenance),
        }[name]

    @property
    def lots_in_table(self) -> Lots | None:
        """The listed lots, or those that resampled ones are drawn from."""
        return self.sample.lots if self.sample else self.lots

    def _start_timestamp(self) -> datetime | None:
        start = self.settings.start
        if start is None:
            return None
        try:
            day_first = is_day_first([start], "write its year first")
            return parse_timestamp(start, day_first, self.settings.timezone)
        except InputError as error:
            raise InputError(f"{self.name}, start: {error}") from None

    def _timeline(self, start: datetime | None, lots: Table | None) -> Timeline:
        """Time 0 is at `start`, or at the first ready time if lots were waiting before that."""
        timestamps = [start]
        if lots and lots.frame["ready"].dtype == object:  # bare times are floats
            timestamps.extend(lots.frame["ready"])
        origin = earliest(timestamps)
        if origin and self.settings.timezone:
            origin = origin.astimezone(zone_named(self.settings.timezone))
        elif origin:
            origin = in_zone_of(origin, chain([start], self.sources.timestamps()))
        return Timeline(origin, self.settings.time_unit)

    def _setups(self, families: FamilyList) -> FamilySetups:
        tables = self.sources.tables
        if isinstance(grid := tables.get("setups"), Grid):
            tables["setups"] = setups_list(grid)
        return setups_of(self.settings.workstation.family_setup, families, tables.get("setups"))

    def _machines(self, families: FamilyList) -> tuple[MachineStart, ...]:
        tables = self.sources.tables
        number = self.settings.workstation.machines
        table = tables.get("machines")
        starts = machines_in(number, table, families, self.timeline, self.start, self.name)
        if table and "setups" in tables and not families.listed_in:
            doubt_last_families(table, tables["lots"], tables["setups"])
        if "records" in tables:
            add_records(starts, tables["records"], families, self.timeline, self.start)
        if isinstance(grid := tables.get("eligibility"), Grid):
            names = [start.name for start in starts]
            tables["eligibility"] = eligibility_list(grid, names, families.names)
        if "eligibility" in tables:
            starts = with_eligibility(starts, tables["eligibility"], families)
        if "downtime" in tables:
            starts = with_downtime(starts, tables["downtime"], self.timeline, self.start)
        if table:
            self.notes += warnings_of_added(starts[len(table.frame) :], families.names)
        return starts

    def _resample(self, lots: Lots, families: FamilyList) -> None:
        """The listed lots become a sample. Runs then follow the fab's wall clock, with no zone."""
        self.sample = sample_of(
            lots, self.starts, families.names, self.settings, self.timeline, self.name
        )
        self.lots = None
        self.timeline = without_clock_changes(self.timeline)
        self.settings = self.settings.model_copy(update={"timezone": None})

    def _table_warnings(self) -> list[str]:
        machines = [start.name for start in self.unchanged_starts]
        warnings = []
        for what, table in self.sources.tables.items():
            warnings += warnings_of_unused(table, what, getattr(self.settings, what), machines)
            warnings += table.warnings
            # In the other tables, a row of totals lacks a required cell, and so is an error.
            if column := {"families": "family", "machines": "machine"}.get(what):
                warnings += warnings_of_totals(table, column)
        return warnings

    def _other_warnings(self) -> list[str]:
        warnings = []
        origin = self.timeline.origin
        if origin and has_unknown_zone(origin):
            warnings.append(
                f"The timestamps have several offsets, so all times are shown in {origin:%Z}. "
                'For local times, set timezone, as in "Europe/Berlin".'
            )
        if objective := self.settings.objective:
            warnings += objective.warnings(self.has_due_dates, self._has_queue_limits())
        if self.is_stream:
            warnings += self.stream().warnings()
        if self.is_stream and self.lot_count < SHORTEST_RUN:
            warnings.append(
                f"With under {SHORTEST_RUN} lots, overload can pass unseen, and a queue that builds "
                "up at the start can be mistaken for it. Raise lots.count."
            )
        return warnings

    def _has_queue_limits(self) -> bool:
        if lots := self.lots_in_table:
            return lots.queue_limit is not None
        of_a_family = any(row.queue_limit is not None for row in self.families)
        return of_a_family or self.settings.lots.queue_limit is not None

    def _check_warmup(self) -> None:
        if self.warmup >= self.lot_count:
            raise InputError(
                f"{self.name}, run.warmup: {self.warmup:,} leaves none of the "
                f"{self.lot_count:,} lots to measure. Make it shorter."
            )

    def _check_listed_lots(self, lots: Lots) -> None:
        if lots.actual is not None and self.settings.lots.actual_factor:
            raise InputError(
                f"{self.name}, lots.actual_factor: the table has actual times already. Keep one."
            )

    def _check_random_lots(self) -> None:
        for row in self.families:
            if not (row.processing or self.settings.lots.processing):
                raise InputError(
                    f'{self.name}, lots.processing: missing, and family "{row.family}" has no '
                    "processing time of its own. Add either."
                )
            if row.share.expectation() and (cause := why_none_can_run(row.family, self.starts)):
                raise InputError(
                    f'{self.name}: no machine can run family "{row.family}", whose lots arrive: {cause}'
                )
        least_shares = [row.share.extremes()[0] for row in self.families]
        if not any(least_shares):
            raise InputError(f"{self.name}: every family's share can be 0. Raise one above 0.")


def _zone_of(timeline: Timeline) -> str | None:
    zone = timeline.origin.tzinfo if timeline.origin else None
    return zone.key if isinstance(zone, ZoneInfo) else None


def _parse_settings(given: Mapping[str, Any], name: str) -> Settings:
    """Durations need the unit before it has been checked. `parse` still reports a wrong one."""
    unit = str(given.get("time_unit"))
    return parse(Settings, given, name, time_unit=unit if unit in SECONDS else "min")
