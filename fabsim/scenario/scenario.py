"""A scenario as users make, load and change it."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from fabsim.errors import InputError, suggest
from fabsim.scenario import bundled
from fabsim.scenario.contents import Contents
from fabsim.scenario.earlier import contents_of
from fabsim.scenario.overrides import differing, overridden
from fabsim.scenario.toml import read_toml

UNNAMED = "scenario"  # the name of one that comes from no file


class Scenario:
    """A workstation, its families and its lots.

    Make one from its settings, or read one with `Scenario.load`. It never changes: `set` gives a
    changed copy.

    Args:
        settings: The top-level keys of a scenario file, such as `workstation={"machines": 2}`.
            A table, such as `lots` or `eligibility`, may also be a data frame.

    Attributes:
        name: The path or name that it was loaded by, or else "scenario".
    """

    name: str

    def __init__(self, **settings: Any) -> None:
        self.name = UNNAMED
        self.contents = contents_of(self.name, None, settings, cache={})

    @classmethod
    def load(cls, source: str | PathLike[str], set: Mapping[str, Any] | None = None) -> "Scenario":
        """Reads a scenario and its tables.

        Args:
            source: A TOML file, a folder with a scenario.toml, or the name of a bundled scenario.
            set: Values to change, by dotted key, as in `{"workstation.machines": 4}`.
        """
        file = find(source)
        given = read_toml(file)
        changes = set or {}
        contents = contents_of(str(source), file, _changed(given, changes, file), cache={})
        return _holding(cls, contents, differing(given, changes))

    def set(self, changes: Mapping[str, Any]) -> "Scenario":
        """A changed copy. It keeps the tables as they were read, even if their files changed since.

        Args:
            changes: Values by dotted key, as in `{"workstation.machines": 4}`.
        """
        old = self.contents
        settings = _changed(old.given, changes, old.file)
        contents = contents_of(self.name, old.file, settings, old.sources.cache)
        return _holding(type(self), contents, [*old.overrides, *differing(old.given, changes)])

    def __repr__(self) -> str:
        contents = self.contents
        return (
            f"<Scenario {self.name}: {len(contents.starts)} machines, "
            f"{len(contents.families)} families, {contents.lot_count:,} lots>"
        )


ScenarioLike = Scenario | Mapping[str, Any] | str | PathLike[str]


def as_scenario(scenario: ScenarioLike, changes: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario that a command was given.

    Args:
        scenario: A `Scenario`, the settings for one, or what `Scenario.load` takes.
        changes: Values to change, by dotted key.
    """
    if isinstance(scenario, Scenario):
        return scenario.set(changes) if changes else scenario
    if isinstance(scenario, Mapping):
        changes = changes or {}
        contents = contents_of(UNNAMED, None, overridden(scenario, changes), cache={})
        return _holding(Scenario, contents, differing(scenario, changes))
    if isinstance(scenario, str | PathLike):
        return Scenario.load(scenario, changes)
    raise InputError(f"A scenario is a name, a path or a fabsim.Scenario, not {scenario!r:.60}.")


def find(source: str | PathLike[str], folder: Path = Path()) -> Path:
    """The scenario file that a path or a name stands for. The user's own files come first.

    Args:
        source: A file, a folder with a scenario.toml, or the name of a bundled scenario.
        folder: Where a relative path starts.
    """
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


def _holding(kind: type[Scenario], contents: Contents, overrides: Sequence[str]) -> Scenario:
    """A scenario around ready `contents`. The constructor cannot do this: it takes only settings."""
    contents.overrides = tuple(dict.fromkeys(overrides))
    scenario = kind.__new__(kind)
    scenario.name = contents.name
    scenario.contents = contents
    return scenario


def _changed(
    settings: Mapping[str, Any], changes: Mapping[str, Any], file: Path | None
) -> dict[str, Any]:
    """The `settings` of the scenario in `file`, with the `changes` made."""
    located = dict(changes)
    for key, value in changes.items():
        if file and key.endswith(".file") and isinstance(value, str | PathLike):
            located[key] = _located(value, file)
    return overridden(settings, located)


def _located(table: str | PathLike[str], scenario_file: Path) -> str | PathLike[str]:
    """Looks for a `table` beside the user's own scenario, and then in the working folder."""
    is_users_scenario = not scenario_file.is_relative_to(bundled.FOLDER)
    if is_users_scenario and (scenario_file.parent / table).exists():
        return table
    return Path(table).resolve() if Path(table).exists() else table
