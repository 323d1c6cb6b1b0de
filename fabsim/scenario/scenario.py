"""A scenario as users make, load and change it."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from fabsim.errors import InputError, suggest
from fabsim.scenario import bundled
from fabsim.scenario.contents import Contents
from fabsim.scenario.overrides import overridden
from fabsim.scenario.sources import Cache
from fabsim.scenario.toml import read_toml


class Scenario:
    """A workstation, its families and its lots.

    The arguments are the top-level keys of a scenario file. `families` and `lots` may also be
    data frames, with the columns of their tables.
    """

    name: str

    def __init__(self, **settings: Any) -> None:
        self.name = "scenario"
        self.contents = Contents(self.name, None, settings, {})

    @classmethod
    def load(cls, source: str | PathLike[str], set: Mapping[str, Any] | None = None) -> "Scenario":
        """Reads a TOML file, a folder with a scenario.toml, or a bundled scenario by name."""
        file = find(source)
        return cls._changed(str(source), file, read_toml(file), set or {})

    def set(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys changed, as in `set({"workstation.machines": 4})`.

        Its tables are those that were read before, even if their files have changed since.
        """
        return self._changed(
            self.name, self.contents.file, self.contents.given, changes, self.contents.sources.cache
        )

    def __repr__(self) -> str:
        contents = self.contents
        return (
            f"<Scenario {self.name}: {len(contents.starts)} machines, "
            f"{len(contents.families)} families, {contents.lot_count:,} lots>"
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
        scenario.name = name
        scenario.contents = Contents(
            name, file, overridden(given, changes), {} if read is None else read
        )
        return scenario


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
