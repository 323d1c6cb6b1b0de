"""A scenario: its settings and tables, read and checked as a whole."""

from collections.abc import Mapping
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pandas.util import hash_pandas_object

from fabsim.errors import InputError, suggest, together
from fabsim.model import Lots
from fabsim.scenario import bundled
from fabsim.scenario.distributions import Distribution
from fabsim.scenario.fields import parse
from fabsim.scenario.listed import families_in, lots_in, read_listed
from fabsim.scenario.overrides import overridden
from fabsim.scenario.schema import FamilyRow, Settings
from fabsim.scenario.toml import read_toml
from fabsim.tables.reader import Table
from fabsim.units import SECONDS

Tables = dict[object, Table]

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
        return self._changed(self.name, self._file, self._given, changes, self._read)

    def __getstate__(self) -> dict[str, Any]:
        """A worker gets this scenario's tables, without those of its relatives."""
        own = {id(frame) for frame in self._tables.values()}
        return vars(self) | {"_read": {k: t for k, t in self._read.items() if id(t.frame) in own}}

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.name}: {self._settings.workstation.machines} machines, "
            f"{len(self._families)} families, {self._lot_count:,} lots>"
        )

    @classmethod
    def _changed(
        cls,
        name: str,
        file: Path | None,
        given: Mapping[str, Any],
        changes: Mapping[str, Any],
        read: Tables | None = None,
    ) -> "Scenario":
        changes = {key: _located(key, value, file) for key, value in changes.items()}
        scenario = cls.__new__(cls)
        scenario._build(name, file, overridden(given, changes), {} if read is None else read)
        return scenario

    def _build(self, name: str, file: Path | None, given: Mapping[str, Any], read: Tables) -> None:
        self.name = name
        self._read = read
        self._tables: dict[str, pd.DataFrame] = {}
        self._file = file
        self._inputs = [file] if file else []
        self._given = {
            key: {"table": value.copy()} if isinstance(value, pd.DataFrame) else value
            for key, value in given.items()
        }
        unit = str(given.get("time_unit"))
        self._settings = parse(
            Settings, self._given, name, time_unit=unit if unit in SECONDS else "min"
        )
        self._families, self._lots = self._read_tables()
        self._lot_count = self._settings.lots.count or len(self._lots or ())
        self._check_lots()

    def _table(self, what: Literal["families", "lots"]) -> Table | None:
        section, unit = getattr(self._settings, what), self._settings.time_unit
        source = section.table
        if section.file is not None:
            source = (self._file.parent if self._file else Path()) / Path(section.file).expanduser()
            self._inputs.append(source)
        if source is None:
            return None
        key = what, unit, source if section.file else _digest(source)
        if key not in self._read:
            self._read[key] = read_listed(what, source, unit)
        self._tables[what] = self._read[key].frame
        return self._read[key]

    def _read_tables(self) -> tuple[list[FamilyRow], Lots | None]:
        settings = self._settings
        section, rows, lots = settings.families, {}, None
        if table := self._table("families"):
            rows = families_in(table)
        elif section.rows:
            rows = {f"{self.name}, families.rows.{i}": row for i, row in enumerate(section.rows)}
        self._check_names(rows)
        names = [row.family for row in rows.values()]
        names = names or [f"F{number:02}" for number in range(1, (section.count or 0) + 1)]
        if table := self._table("lots"):
            listed_in = section.file or "the scenario's families"
            lots, names = lots_in(table, names or None, listed_in)
        rows = rows or {f"{self.name}, family {n}": FamilyRow(family=n) for n in names or ["F01"]}

        for_all = {key: getattr(section, key) for key in ("record_setup", "record_validity")}
        for_all = {key: value for key, value in for_all.items() if value}
        rows = {place: row.model_copy(update=for_all) for place, row in rows.items()}
        self._check_validities(rows)
        return list(rows.values()), lots

    def _check_names(self, rows: Mapping[str, FamilyRow]) -> None:
        first: dict[str, str] = {}
        if problems := [
            f'{place}: family "{row.family}" is listed twice. Keep one row for it.'
            for place, row in rows.items()
            if first.setdefault(row.family, place) != place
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
        if self._is_stream and self._lot_count < SHORTEST_RUN:
            return [f"With under {SHORTEST_RUN} lots, overload can pass unseen. Raise lots.count."]
        return []

    @property
    def _is_random(self) -> bool:
        """Whether its replications differ."""
        lots = self._settings.lots
        drawn: list[Distribution | None] = []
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


def _digest(frame: pd.DataFrame) -> bytes:
    return sha256(
        repr(list(frame)).encode() + hash_pandas_object(frame).to_numpy().tobytes()
    ).digest()
