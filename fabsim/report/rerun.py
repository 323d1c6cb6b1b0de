"""All that is needed to get a result again: a command, and the files that it reads."""

import inspect
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from platform import python_version
from typing import Any

from fabsim.report.page import Rerun
from fabsim.scenario.export import as_files
from fabsim.scenario.scenario import Scenario
from fabsim.version import __version__
from fabsim.workers.names import Name
from fabsim.workers.policy import Recipe


@dataclass
class Kit:
    """Gathers the files, under names that work when they are all saved in one folder."""

    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def scenario(self, scenario: Scenario) -> str:
        files, left_out = as_files(scenario)
        self.files |= files
        self.notes += left_out
        return "scenario.toml"

    def code(self, recipe: Recipe) -> str:
        """A policy or a collector as a command names it."""
        if isinstance(recipe.target, str):
            return str(Name(None, recipe.target, recipe.parameters))
        if recipe.name:
            source = recipe.file.name if recipe.file else recipe.name.source
            self.files |= recipe.sources
            return str(replace(recipe.name, source=source, parameters=recipe.parameters))

        defined = recipe.target if hasattr(recipe.target, "__name__") else type(recipe.target)
        file = f"defined_{len(self.files)}.py"
        with suppress(OSError, TypeError):
            self.files[file] = inspect.cleandoc(f"\n{inspect.getsource(defined)}\n") + "\n"
        self.notes.append(
            f"{recipe.label} was given in Python, so add to {file} whatever it imports or uses."
        )
        return f"{file}:{defined.__name__}"

    def rerun(self, words: Sequence[object], **options: Any) -> Rerun:
        """An option that is None is left out, and a list repeats it."""
        command = ["fabsim", *map(str, words)]
        for name, value in options.items():
            for item in value if isinstance(value, list) else [] if value is None else [value]:
                command += [f"--{name.replace('_', '-')}", str(item)]
        versions = (
            f"Made by fabsim {__version__}, with Python {python_version()} and NumPy "
            f"{version('numpy')}."
        )
        return Rerun(shlex.join(command), self.files, [versions, *self.notes])
