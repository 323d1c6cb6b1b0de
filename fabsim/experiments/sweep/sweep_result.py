"""The result of a sweep, finished or not."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.experiments.options import Folder
from fabsim.experiments.result import Result
from fabsim.experiments.sweep.store import Store, open_to_read
from fabsim.experiments.sweep.summary import frames_of
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    counted,
    precision_warnings,
    sweep_page,
    sweep_plots,
    written,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SWEEP_FILES = ("results.csv", "summary.csv", "failures.csv")
MOST_PLOTS = 8  # of each kind


def load(folder: Folder) -> "Sweep":
    """Opens the result store in a sweep's folder, even while the sweep runs."""
    with open_to_read(Path(folder)) as store:
        return Sweep(store)


class Sweep(Result):
    """Its frames have a column for each varied key.

    `results` has a row for each finished run, `failures` for each failed one, and `summary` for each
    policy at each point.
    """

    def __init__(self, store: Store, ran: int = 0) -> None:
        self._study, self._ran = store.study(), ran
        frames = frames_of(store, self._study)
        self.results, self.failures, self.summary = frames.results, frames.failures, frames.summary
        self._winners, self._planned = frames.winners, frames.planned
        self._keys: list[str] = self._study["keys"]
        self._values = {
            key: list(dict.fromkeys(p["values"][i] for p in self._study["points"]))
            for i, key in enumerate(self._keys)
        }

    @property
    def complete(self) -> bool:
        """Whether every run has finished without fault."""
        return len(self.results) == self._planned

    def plot(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """Each policy along one varied key, with 95% bands. `at` gives a value for each other key."""
        (key,), rows = self._slice(self.summary, at or {}, 1)
        return sweep_plots.lines(
            rows, key, self._values[key], self._study["policies"], self._study["time_unit"], ax
        )

    def plot_map(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """The best policy over two varied keys. `at` gives a value for each other key."""
        keys, rows = self._slice(self._winners, at or {}, 2)
        return sweep_plots.winner_map(rows, keys, self._study["policies"], ax)

    def _slice(
        self, frame: pd.DataFrame, at: Mapping[str, Any], free: int
    ) -> tuple[list[str], pd.DataFrame]:
        for key, value in at.items():
            if value not in self._values.get(key, ()):
                hint = (
                    suggest(str(value), map(written, self._values[key]))
                    if key in self._values
                    else suggest(key, self._keys)
                )
                raise InputError(f"The sweep has no point at {key} = {value}. {hint}")
            frame = frame[frame[key] == value]
        keys = [key for key in self._keys if key not in at]
        if len(keys) != free or self.summary.empty:
            raise InputError(
                f"This plot needs results, and {counted(free, 'varied key')} left free by `at`, "
                f"not {len(keys)}."
            )
        return keys, frame

    def _plots(self) -> Iterator[Plot]:
        # The key with the most values runs along the lines, and of equals the last.
        keys = sorted(self._keys, key=lambda key: len(self._values[key]))
        kinds = (
            ("map", "The best policy", self.plot_map, 2),
            ("lines", "Each policy, with 95% bands", self.plot, 1),
        )
        for name, caption, draw, free in kinds:
            if len(keys) < free or self.summary.empty:
                continue
            fixed = keys[:-free]
            for number, values in enumerate(
                islice(product(*map(self._values.__getitem__, fixed)), MOST_PLOTS), 1
            ):
                at = dict(zip(fixed, values, strict=True))
                where = "".join(f", at {key} = {written(value)}" for key, value in at.items())
                yield Plot(
                    f"{name}_{number}" if fixed else name,
                    caption + where,
                    partial(draw, at=at),
                    (8, 4.5),
                )

    def _json(self) -> Mapping[str, Any]:
        counts = {
            "runs": self._planned,
            "finished": len(self.results),
            "failed": len(self.failures),
            "ran": self._ran,
        }
        frames = {"points": self._winners, "summary": self.summary, "failures": self.failures}
        about = {key: self._study[key] for key in ("scenario", "seed", "time_unit", "keys")}
        return about | counts | {name: frame.to_dict("records") for name, frame in frames.items()}

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(SWEEP_FILES, (self.results, self.summary, self.failures), strict=True))

    def _rerun(self) -> Rerun:
        return Rerun(**self._study["rerun"])

    def _page(self, details: bool = False) -> Page:
        study, unit = self._study, self._study["time_unit"]
        tables = [sweep_page.winners_table(self._winners, self.summary, self._keys, unit)]
        if details:
            tables.append(sweep_page.summary_table(self.summary, self._keys, unit))
        warnings = sweep_page.failure_warnings(self.failures) + study["warnings"]
        if left := self._planned - len(self.results) - len(self.failures):
            warnings.append(f"The sweep is unfinished, with {counted(left, 'run')} to go.")
        elif len(self.summary):
            warnings += precision_warnings(self.summary.to_dict("records"), study["precision"])
        notes = [
            study["description"],
            f"{counted(len(self.results), 'run')} with seed {study['seed']}, {self._ran:,} of "
            "them new. All policies at a point meet the same lots.",
            "A point with nothing random in it ran once."
            * any(not p["is_random"] and p["replications"] == 1 for p in study["points"]),
        ]
        policies = counted(len(study["policies"]), "policy", "policies")
        return Page(
            title=f"{study['scenario']}: {policies} at {counted(len(self._winners), 'point')}",
            finding=sweep_page.finding(self._winners, self._keys),
            notes=list(filter(None, notes)),
            warnings=warnings,
            tables=tables,
            plots=list(self._plots()),
        )
