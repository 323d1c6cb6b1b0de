"""What a scenario holds: its settings and tables, read and checked as a whole."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError, together
from fabsim.model import SECONDS, Timeline, earliest, folded
from fabsim.scenario.distributions import Distribution
from fabsim.scenario.fields import parse
from fabsim.scenario.listed import families_in, lots_in, names_in
from fabsim.scenario.schema import MOST_FAMILIES, FamilyRow, Settings
from fabsim.scenario.sources import Cache, Sources
from fabsim.scenario.today import machines_in
from fabsim.tables import is_day_first, parse_timestamp, zone_named

SHORTEST_RUN = 500  # lots; in a shorter stream, overload can pass unseen


class Contents:
    """A scenario as the rest of fabsim reads it. Users are promised none of this."""

    def __init__(self, name: str, file: Path | None, given: Mapping[str, Any], read: Cache) -> None:
        self.name = name
        self.file = file
        self.given = {
            key: {"table": value.copy()} if isinstance(value, pd.DataFrame) else value
            for key, value in given.items()
        }
        unit = str(given.get("time_unit"))
        self.settings = parse(
            Settings, self.given, name, time_unit=unit if unit in SECONDS else "min"
        )
        self.sources = Sources(cache=read)
        self.sources.read(self.settings, file.parent if file else Path(), name)
        self.inputs = [file, *self.sources.files] if file else self.sources.files
        self._interpret_tables()
        self.lot_count = self.settings.lots.count or len(self.lots or ())
        self._check_lots()

    def _interpret_tables(self) -> None:
        settings, tables = self.settings, self.sources.tables
        self.families, listed_in = self._family_rows()
        names = [row.family for row in self.families]
        self.timeline, start = self._timeline_and_start()
        lots, machines = tables.get("lots"), tables.get("machines")
        self.lots = (
            lots_in(lots, names, listed_in or "the families", self.timeline) if lots else None
        )

        count = settings.workstation.machines
        if count is None and machines is None:
            raise InputError(f"{self.name}, workstation.machines: missing. Add this key.")
        if machines and count not in {None, len(machines.frame)}:
            raise InputError(
                f"{self.name}, workstation.machines: is {count}, but {machines.name} lists "
                f"{len(machines.frame)}. Change the table."
            )
        self.starts = machines_in(
            count or 0, machines, tables.get("records"), names, listed_in, self.timeline, start
        )

    def _family_rows(self) -> tuple[list[FamilyRow], str | None]:
        """The families, and where they are listed, unless they are just those that the lots name."""
        section, tables, rows = self.settings.families, self.sources.tables, {}
        listed_in: str | None = section.file or "the scenario's families"
        if "families" in tables:
            rows = families_in(tables["families"])
        elif section.rows:
            rows = {f"{self.name}, families.rows.{i}": row for i, row in enumerate(section.rows)}
        else:
            names = [f"F{number:02}" for number in range(1, (section.count or 1) + 1)]
            if "lots" in tables and not section.count:
                names, listed_in = names_in(tables["lots"], "family"), None
            if len(names) > MOST_FAMILIES:
                raise InputError(
                    f"{tables['lots'].name}: names more families than the limit of {MOST_FAMILIES:,}."
                )
            rows = {f"{self.name}, family {name}": FamilyRow(family=name) for name in names}
        self._check_names(rows)
        for_all = {
            key: value
            for key in ("record_setup", "record_validity")
            if (value := getattr(section, key))
        }
        rows = {place: row.model_copy(update=for_all) for place, row in rows.items()}
        self._check_validities(rows)
        return list(rows.values()), listed_in

    def _timeline_and_start(self) -> tuple[Timeline, float]:
        """Time 0 is at `start`, or at the first ready time if lots were waiting before that."""
        settings, lots, start = self.settings, self.sources.tables.get("lots"), None
        if settings.start is not None:
            try:
                start = parse_timestamp(
                    settings.start,
                    is_day_first([settings.start], "write its year first"),
                    settings.timezone,
                )
            except InputError as error:
                raise InputError(f"{self.name}, start: {error}") from None
        origin = earliest(
            [start, *(lots.frame["ready"] if lots and lots.frame["ready"].dtype == object else ())]
        )
        if origin and settings.timezone:
            origin = origin.astimezone(zone_named(settings.timezone))
        timeline = Timeline(origin, settings.time_unit)
        return timeline, float(timeline.times([start], f"{self.name}, start")[0]) if start else 0.0

    def _check_names(self, rows: Mapping[str, FamilyRow]) -> None:
        first: dict[str, str] = {}
        if problems := [
            f'{place}: family "{row.family}" is listed twice. Keep one row for it.'
            for place, row in rows.items()
            if first.setdefault(folded(row.family), place) != place
        ]:
            raise together(problems)

    def _check_validities(self, rows: Mapping[str, FamilyRow]) -> None:
        setup = self.settings.workstation.family_setup
        if problems := [
            f"{place}: a record_validity of {shortest:g} is shorter than the family_setup of "
            f"{setup:g}, so the record could never be used. Lengthen it."
            for place, row in rows.items()
            if row.record_setup.expectation()
            and (shortest := row.record_validity.extremes()[0]) < setup
        ]:
            raise together(problems)

    def _check_lots(self) -> None:
        if self.warmup >= self.lot_count:
            raise InputError(
                f"{self.name}, run.warmup: {self.warmup:,} leaves none of the "
                f"{self.lot_count:,} lots to measure. Make it shorter."
            )
        if self.lots and self.lots.actual is not None and self.settings.lots.actual_factor:
            raise InputError(
                f"{self.name}, lots.actual_factor: the table has actual times already. Keep one."
            )
        if self.lots:
            return
        for row in self.families:
            if not (row.processing or self.settings.lots.processing):
                raise InputError(
                    f'{self.name}, lots.processing: missing, and family "{row.family}" has no '
                    "processing time of its own. Add either."
                )
        if not any(row.share.extremes()[0] for row in self.families):
            raise InputError(f"{self.name}: every family's share can be 0. Raise one above 0.")

    @property
    def is_stream(self) -> bool:
        """Whether the lots are a sample of arrivals that go on, and not a finite list."""
        arrivals = self.settings.lots.arrivals
        return arrivals is not None and arrivals.process != "uniform"

    @property
    def warmup(self) -> int:
        warmup = self.settings.run.warmup
        if warmup is None:
            return self.lot_count // 10 if self.is_stream else 0
        return warmup

    @property
    def warnings(self) -> list[str]:
        warnings = [note for table in self.sources.tables.values() for note in table.warnings]
        if self.is_stream and self.lot_count < SHORTEST_RUN:
            warnings.append(
                f"With under {SHORTEST_RUN} lots, overload can pass unseen. Raise lots.count."
            )
        return warnings

    @property
    def is_random(self) -> bool:
        """Whether its replications differ."""
        lots = self.settings.lots
        failures = self.settings.failures
        drawn: list[Distribution | None] = [
            lots.actual_factor,
            *(plan.duration for plan in self.settings.maintenance),
        ]
        drawn += [failures.up_time, failures.repair] if failures else []
        if self.settings.families.seed is None:
            drawn += [d for row in self.families for d in (row.record_setup, row.record_validity)]
        if lots.arrivals:
            arriving = [row for row in self.families if row.share.expectation()]
            if lots.arrivals.process != "renewal" or len(arriving) > 1:
                return True
            processing = arriving[0].processing or lots.processing
            drawn += [lots.arrivals.interarrival, lots.weight, processing]
        return any(distribution.is_random() for distribution in drawn if distribution)
