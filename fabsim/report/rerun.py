"""All that is needed to get a result again: a command, and the files that it reads."""

import inspect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from platform import python_version
from typing import Any

from fabsim.report.page import Rerun
from fabsim.report.quoting import command_line
from fabsim.scenario import Scenario, as_files
from fabsim.version import __version__
from fabsim.workers import Factory, Name


@dataclass
class RerunBuilder:
    """Gathers the files, under names that work when they are all saved in one folder."""

    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def scenario(self, scenario: Scenario) -> str:
        """Adds the scenario's files, and returns the name by which a command finds them."""
        files, left_out = as_files(scenario)
        self.files |= files
        self.notes += left_out
        return "scenario.toml"

    def code(self, factory: Factory) -> str:
        """Adds the source of a policy or a collector, and returns its name in a command."""
        if isinstance(factory.target, str):
            return str(Name(None, factory.target, factory.parameters))
        if factory.name:
            source = factory.file.name if factory.file else factory.name.source
            self.files |= factory.sources
            return str(replace(factory.name, source=source, parameters=factory.parameters))

        defined = factory.target if hasattr(factory.target, "__name__") else type(factory.target)
        file = f"defined_{len(self.files)}.py"
        with suppress(OSError, TypeError):
            self.files[file] = inspect.cleandoc(f"\n{inspect.getsource(defined)}\n") + "\n"
        self.notes.append(
            f"{factory.label} was given in Python, so add to {file} whatever it imports or uses."
        )
        return f"{file}:{defined.__name__}"

    def rerun(self, words: Sequence[object], **options: Any) -> Rerun:
        """The command `fabsim WORDS --OPTION VALUE`, with the files gathered so far.

        An option that is None is left out, and one that is a list is repeated.
        """
        command = ["fabsim", *words]
        for name, value in options.items():
            if value is None:
                continue
            for item in value if isinstance(value, list) else [value]:
                command += [f"--{name.replace('_', '-')}", item]
        versions = (
            f"Made by fabsim {__version__}, with Python {python_version()} and NumPy "
            f"{version('numpy')}."
        )
        return Rerun(command_line(command), self.files, [versions, *self.notes])
