"""What every result can do: show itself, turn into JSON, and write its files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fabsim.experiments.options import Folder
from fabsim.report import Page, Rerun, as_text, check_folder, render, write_files


class Result(ABC):
    _inputs: Sequence[Path] = ()

    @abstractmethod
    def _page(self, details: bool = False) -> Page:
        """`details` adds the tables that only the HTML report shows."""

    @abstractmethod
    def _json(self) -> Mapping[str, Any]: ...

    @abstractmethod
    def _frames(self) -> Mapping[str, pd.DataFrame]:
        """The tables that `save` writes, by file name."""

    def _rerun(self) -> Rerun | None:
        return None

    @property
    def finding(self) -> str:
        """The result in one sentence."""
        return self._page().finding

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the figures."""
        return list(self._page().warnings)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        page = self._page()
        plain: dict[str, Any] = _plain(
            {**self._json(), "finding": page.finding, "warnings": page.warnings}
        )
        return plain

    def save(self, folder: Folder) -> None:
        """Writes what the command writes with --out."""
        frames = self._frames()
        check_folder(Path(folder), frames, self._inputs)
        write_files(Path(folder), frames, self._page(details=True), self._rerun())

    def __repr__(self) -> str:
        return as_text(self._page())

    def _repr_html_(self) -> str:
        return render("notebook.html", page=self._page())


def _plain(value: Any) -> Any:
    """JSON has no NaN, no infinity and no NumPy."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not isfinite(value) else value
