"""A scenario: its settings and tables, read and checked as a whole."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.errors import InputError, suggest, together
from fabsim.model.instance import folded
from fabsim.model.timeline import Timeline, earliest
from fabsim.model.units import SECONDS
from fabsim.scenario import bundled
from fabsim.scenario.distributions import Distribution
from fabsim.scenario.fields import parse
from fabsim.scenario.listed import families_in, lots_in, names_in
from fabsim.scenario.overrides import overridden
from fabsim.scenario.schema import MOST_FAMILIES, FamilyRow, Settings
from fabsim.scenario.sources import Cache, Sources
from fabsim.scenario.today import machines_in
from fabsim.scenario.toml import read_toml
from fabsim.tables.timestamps import is_day_first, parse_timestamp, zone_named

SHORTEST_RUN = 500  # lots; in a shorter stream, overload can pass unseen


class Scenario:
    """A workstation, its families and its lots.

    The arguments are the top-level keys of a scenario file. `families` and `lots` may also be
    data frames, with the columns of their tables.
    """

    name: str

    def __init__(self, **settings: Any) -> None:
        self._build("scenario", None, settings, {})

    @classmethod
    def load(cls, source: str | PathLike[str], set: Mapping[str, Any] | None = None) -> "Scenario":
        """Reads a TOML file, a folder with a scenario.toml, or a bundled scenario by name."""
        file = find(source)
        return cls._changed(str(source), file, read_toml(file), set or {})

    def set(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys changed, as in `set({"workstation.machines": 4})`.

        Its tables are those that were read before, even if their files have changed since.
        """
        return self._changed(self.name, self._file, self._given, changes, self._sources.cache)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name}: {len(self._starts)} machines, "
            f"{len(self._families)} families, {self._lot_count:,} lots>"
        )

    @classmethod
    def _changed(
        cls,
        name: str,
        file: Path | None,
        given: Mapping[str, Any],
        changes: Mapping[str, Any],
        read: Cache | None = None,
    ) -> "Scenario":
        changes = {key: _located(key, value, file) for key, value in changes.items()}
        scenario = cls.__new__(cls)
        scenario._build(name, file, overridden(given, changes), {} if read is None else read)
        return scenario

    def _build(self, name: str, file: Path | None, given: Mapping[str, Any], read: Cache) -> None:
        self.name = name
        self._file = file
        self._given = {
            key: {"table": value.copy()} if isinstance(value, pd.DataFrame) else value
            for key, value in given.items()
        }
        unit = str(given.get("time_unit"))
        self._settings = parse(
            Settings, self._given, name, time_unit=unit if unit in SECONDS else "min"
        )
        self._sources = Sources(cache=read)
        self._sources.read(self._settings, file.parent if file else Path(), name)
        self._inputs = [file, *self._sources.files] if file else self._sources.files
        self._interpret_tables()
        self._lot_count = self._settings.lots.count or len(self._lots or ())
        self._check_lots()

    def _interpret_tables(self) -> None:
        settings, tables = self._settings, self._sources.tables
        self._families, listed_in = self._family_rows()
        names = [row.family for row in self._families]
        self._timeline, start = self._timeline_and_start()
        lots, machines = tables.get("lots"), tables.get("machines")
        self._lots = (
            lots_in(lots, names, listed_in or "the families", self._timeline) if lots else None
        )

        count = settings.workstation.machines
        if count is None and machines is None:
            raise InputError(f"{self.name}, workstation.machines: missing. Add this key.")
        if machines and count not in {None, len(machines.frame)}:
            raise InputError(
                f"{self.name}, workstation.machines: is {count}, but {machines.name} lists "
                f"{len(machines.frame)}. Change the table."
            )
        self._starts = machines_in(
            count or 0, machines, tables.get("records"), names, listed_in, self._timeline, start
        )

    def _family_rows(self) -> tuple[list[FamilyRow], str | None]:
        """The families, and where they are listed, unless they are just those that the lots name."""
        section, tables, rows = self._settings.families, self._sources.tables, {}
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
        settings, lots, start = self._settings, self._sources.tables.get("lots"), None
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
        setup = self._settings.workstation.family_setup
        if problems := [
            f"{place}: a record_validity of {shortest:g} is shorter than the family_setup of "
            f"{setup:g}, so the record could never be used. Lengthen it."
            for place, row in rows.items()
            if row.record_setup.expectation()
            and (shortest := row.record_validity.extremes()[0]) < setup
        ]:
            raise together(problems)

    def _check_lots(self) -> None:
        if self._warmup >= self._lot_count:
            raise InputError(
                f"{self.name}, run.warmup: {self._warmup:,} leaves none of the "
                f"{self._lot_count:,} lots to measure. Make it shorter."
            )
        if self._lots and self._lots.actual is not None and self._settings.lots.actual_factor:
            raise InputError(
                f"{self.name}, lots.actual_factor: the table has actual times already. Keep one."
            )
        if self._lots:
            return
        for row in self._families:
            if not (row.processing or self._settings.lots.processing):
                raise InputError(
                    f'{self.name}, lots.processing: missing, and family "{row.family}" has no '
                    "processing time of its own. Add either."
                )
        if not any(row.share.extremes()[0] for row in self._families):
            raise InputError(f"{self.name}: every family's share can be 0. Raise one above 0.")

    @property
    def _is_stream(self) -> bool:
        """Whether the lots are a sample of arrivals that go on, and not a finite list."""
        arrivals = self._settings.lots.arrivals
        return arrivals is not None and arrivals.process != "uniform"

    @property
    def _warmup(self) -> int:
        warmup = self._settings.run.warmup
        if warmup is None:
            return self._lot_count // 10 if self._is_stream else 0
        return warmup

    @property
    def _warnings(self) -> list[str]:
        warnings = [note for table in self._sources.tables.values() for note in table.notes]
        if self._is_stream and self._lot_count < SHORTEST_RUN:
            warnings.append(
                f"With under {SHORTEST_RUN} lots, overload can pass unseen. Raise lots.count."
            )
        return warnings

    @property
    def _is_random(self) -> bool:
        """Whether its replications differ."""
        lots = self._settings.lots
        failures = self._settings.failures
        drawn: list[Distribution | None] = [
            lots.actual_factor,
            *(plan.duration for plan in self._settings.maintenance),
        ]
        drawn += [failures.up_time, failures.repair] if failures else []
        if self._settings.families.seed is None:
            drawn += [d for row in self._families for d in (row.record_setup, row.record_validity)]
        if lots.arrivals:
            arriving = [row for row in self._families if row.share.expectation()]
            if lots.arrivals.process != "renewal" or len(arriving) > 1:
                return True
            processing = arriving[0].processing or lots.processing
            drawn += [lots.arrivals.interarrival, lots.weight, processing]
        return any(distribution.is_random() for distribution in drawn if distribution)


ScenarioLike = Scenario | Mapping[str, Any] | str | PathLike[str]


def as_scenario(scenario: ScenarioLike, changes: Mapping[str, Any] | None = None) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario.set(changes) if changes else scenario
    if isinstance(scenario, Mapping):
        return Scenario._changed("scenario", None, scenario, changes or {})
    if isinstance(scenario, str | PathLike):
        return Scenario.load(scenario, changes)
    raise InputError(f"A scenario is a name, a path or a fabsim.Scenario, not {scenario!r:.60}.")


def find(source: str | PathLike[str], folder: Path = Path()) -> Path:
    """The scenario file that a path or a name stands for. The user's own files come first."""
    path = folder / Path(source).expanduser()
    for file in (path, path / bundled.FILE_NAME):
        if file.is_file():
            return file
    by_name = bundled.bundled_files()
    if str(source).casefold() in by_name:
        return by_name[str(source).casefold()]
    beside = [str(Path(source).parent / file.name) for file in path.parent.glob("*.toml")]
    raise InputError(
        f'"{source}" is neither a scenario file nor a bundled scenario. '
        f"{suggest(str(source), [*by_name, *beside])}"
    )


def _located(key: str, value: Any, file: Path | None) -> Any:
    """A changed table is sought beside the user's scenario, then in the working folder."""
    if not (key.endswith(".file") and isinstance(value, str | PathLike) and file):
        return value
    beside = (file.parent / value).exists() and not file.is_relative_to(bundled.FOLDER)
    return Path(value).resolve() if Path(value).exists() and not beside else value
