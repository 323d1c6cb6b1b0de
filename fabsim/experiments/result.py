"""What every result can do: show itself, turn into JSON, and write its files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
from rich.console import RenderableType

from fabsim.errors import FabsimError, NotSavedError
from fabsim.experiments.options import Folder
from fabsim.report import (
    Page,
    Rerun,
    as_latex,
    as_markdown,
    as_text,
    plots_in,
    protect_inputs,
    render,
    rich_page,
    write_files,
)
from fabsim.tables import readable, writing_together


class Result(ABC):
    """What a command's function returns. A subclass gives its page, its JSON and its tables.

    The names with an underscore are for subclasses to define. Nothing else uses them.
    """

    _inputs: Sequence[Path] = ()  # files that `save` must not overwrite
    _other_files: Sequence[str] = ()  # what `_write` may add; old ones are removed
    _occasional_plots: Sequence[str] = ()  # the same for plots, as patterns of their names

    @abstractmethod
    def _page(self, details: bool = False) -> Page:
        """`details` adds the tables that only the HTML report shows."""

    @abstractmethod
    def _json(self) -> Mapping[str, Any]:
        """The keys of `to_dict`, besides the finding and the warnings."""

    @abstractmethod
    def _frames(self) -> Mapping[str, pd.DataFrame]:
        """The tables that `save` writes, by file name."""

    def _rerun(self) -> Rerun | None:
        """How to get this result again, if the report can say."""
        return None

    def _write(self, folder: Path, frames: Mapping[str, pd.DataFrame]) -> None:
        """Writes every file of the result to an empty folder."""
        write_files(folder, frames, self._page(details=True), self._rerun())

    @property
    def finding(self) -> str:
        """The result in words: one sentence, and any that limit it."""
        return readable(self._page().finding)

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the figures."""
        return [readable(warning) for warning in self._page().warnings]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        page = self._page()
        content = {**self._json(), "finding": page.finding, "warnings": page.warnings}
        return {key: _for_json(value) for key, value in content.items()}

    def save(self, folder: Folder) -> None:
        """Writes what the command writes with --out: all of the files, or none.

        Args:
            folder: Where to write. It is made if it is missing.

        Raises:
            InputError: The folder cannot be made, or an input would be overwritten.
            FabsimError: The files could not be written. If an old one is open in another program,
                the message names a subfolder that holds the new ones.
        """
        frames = self._frames()
        obsolete = [*self._other_files, *plots_in(Path(folder), self._occasional_plots)]
        protect_inputs(Path(folder), [*frames, *obsolete], self._inputs)
        try:
            with writing_together(Path(folder), obsolete) as draft:
                self._write(draft, frames)
        except FabsimError as error:
            raise NotSavedError(str(error), self) from None

    def __getstate__(self) -> bytes:
        """Plain pickle, as other libraries use it, refuses many policies and distributions."""
        return bytes(cloudpickle.dumps(vars(self)))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def __repr__(self) -> str:
        return as_text(self._page())

    def __rich__(self) -> RenderableType:
        """How the command line shows it."""
        return rich_page(self._page())

    def _repr_html_(self) -> str:
        """How a notebook shows it."""
        return render("notebook.html", page=self._page())


class Publishable(Result):
    """A result whose main table can go into a paper."""

    def _page_for_a_paper(self) -> Page:
        """Without what matters only to whoever ran it."""
        return self._page()

    def to_latex(self) -> str:
        """The main table as a LaTeX float, with the finding, the warnings and the notes under it.

        It needs the packages booktabs and graphicx. `save` writes it to summary.tex.
        """
        return as_latex(self._page_for_a_paper())

    def to_markdown(self) -> str:
        """The main table in Markdown, with the finding, the warnings and the notes under it.

        `save` writes it to summary.md.
        """
        return as_markdown(self._page_for_a_paper())

    def _write(self, folder: Path, frames: Mapping[str, pd.DataFrame]) -> None:
        super()._write(folder, frames)
        (folder / "summary.tex").write_text(self.to_latex(), encoding="utf-8")
        (folder / "summary.md").write_text(self.to_markdown(), encoding="utf-8")


def _for_json(value: Any) -> Any:
    """JSON has no NaN, no infinity and no NumPy, and its text must be valid Unicode."""
    if isinstance(value, str):
        return readable(value)
    if isinstance(value, Path):  # left as it is, so that a program can open it
        return str(value)
    if isinstance(value, Mapping):
        return {_for_json(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not isfinite(value):
        return None
    return value
