"""All that is needed to get a result again: a command, and the files that it reads."""

import inspect
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.metadata import version
from itertools import chain, count
from platform import python_version
from typing import Any

from fabsim.report.page import Rerun
from fabsim.report.quoting import command_line
from fabsim.scenario import Scenario, as_files, toml_text
from fabsim.version import __version__
from fabsim.workers import Factory, Name, split_label

SCENARIO_FILE = "scenario.toml"


@dataclass
class RerunBuilder:
    """Gathers the files, under names that work when they are all saved in one folder."""

    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def scenario(self, scenario: Scenario, stem: str = "") -> str:
        """Adds the `scenario`'s files, and returns the name by which a command finds them.

        If there are several scenarios, each needs a `stem` of its own for the names of its files.
        """
        files, left_out = as_files(scenario)
        if not stem:
            self.files |= files
            self.notes += left_out
            return SCENARIO_FILE

        settings = tomllib.loads(files.pop(SCENARIO_FILE))
        for section in scenario.contents.sources.tables:
            settings[section]["file"] = f"{stem}_{settings[section]['file']}"
        self.files[f"{stem}.toml"] = toml_text(settings)
        self.files |= {f"{stem}_{name}": text for name, text in files.items()}
        self.notes += [f"{stem}_{note}" for note in left_out]  # each starts with its file's name
        return f"{stem}.toml"

    def code(self, factory: Factory) -> str:
        """Adds the source of a policy or a collector, and returns its name in a command.

        A label that the user chose comes before the name, as in "Ours=mine.py:rule".
        """
        name = self._name_of(factory)
        if not factory.is_labelled or factory.label == name:
            return name
        labelled = f"{factory.label}={name}"
        if factory.label and split_label(labelled) == (factory.label, name):
            return labelled
        self.notes.append(f'A command cannot give the label "{factory.label}", so it says {name}.')
        return name

    def _name_of(self, factory: Factory) -> str:
        if isinstance(factory.target, str):
            return factory.spec
        if factory.name:
            source = self._add_sources(factory) or factory.name.source
            return str(replace(factory.name, source=source, parameters=factory.parameters))

        defined = factory.target
        parameters = {}
        if isinstance(defined, partial) and not defined.args:
            parameters = defined.keywords
            defined = defined.func
        if not hasattr(defined, "__name__"):
            defined = type(defined)
        file = f"defined_{len(self.files)}.py"
        with suppress(OSError, TypeError):
            self.files[file] = inspect.cleandoc(f"\n{inspect.getsource(defined)}\n") + "\n"
        self.notes.append(
            f"{factory.label} was given in Python, so add to {file} whatever it imports or uses."
        )
        return str(Name(file, defined.__name__, parameters))

    def _add_sources(self, factory: Factory) -> str | None:
        """Adds its files, and returns the name of its own. Two folders may each have a mine.py."""
        own_name = None
        for name, text in factory.sources.items():
            free_name = self._free_name(name, text)
            self.files[free_name] = text
            if factory.file and name == factory.file.name:
                own_name = free_name
            elif free_name != name:
                self.notes.append(
                    f"{factory.label} imports another {name}, which is {free_name} here. Change "
                    "its import to match."
                )
        return own_name

    def _free_name(self, name: str, text: str) -> str:
        """The `name`, with a number if a file with another `text` has it already."""
        numbered = (f"{name.removesuffix('.py')}_{number}.py" for number in count(2))
        return next(each for each in chain([name], numbered) if self.files.get(each, text) == text)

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
