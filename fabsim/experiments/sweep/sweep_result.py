"""The result of a sweep, finished or not."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.experiments.options import Folder
from fabsim.experiments.result import Result
from fabsim.experiments.store import Store, open_to_read
from fabsim.experiments.sweep.summary import frames_of
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    Wording,
    counted,
    doubts,
    engine_notes,
    ranking_page,
    sweep_finding,
    sweep_page,
    sweep_plots,
    written,
)
from fabsim.stats import COSTS, published

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SWEEP_FILES = ("results.csv", "summary.csv", "failures.csv")
MOST_PLOTS = 8  # of each kind


def load(folder: Folder) -> "Sweep":
    """Opens the result store in a sweep's folder, even while the sweep runs.

    Args:
        folder: The sweep's `out` folder, or the results.sqlite in it.
    """
    with open_to_read(Path(folder)) as store:
        return Sweep(store)


class Sweep(Result):
    """A sweep, finished or not. Its frames have a column for each varied key.

    Attributes:
        results: A row for each finished run.
        failures: A row for each failed run, with its `error`.
        summary: A row for each policy at each point, as in a `Comparison`.
        rank_by: The figure that the order, the intervals and the gains are of.
        engines: For each policy, those that ran it: "compiled", "simpy" or both.
    """

    def __init__(self, store: Store, ran: int = 0, inputs: Iterable[Path] = ()) -> None:
        self._study = store.study()
        frames = frames_of(store, self._study)
        self.results = frames.results
        self.failures = frames.failures
        self.summary = pd.DataFrame(
            published(dict(frames.summary.items()), taken=self.results.columns)
        )
        self.rank_by = str(frames.by)
        self.engines = frames.engines
        self._wording = Wording(frames.by, self._study["time_unit"])
        self._summary = frames.summary
        self._baseline = frames.baseline
        self._winners = frames.winners
        self._planned = frames.planned
        self._cases = frames.cases
        self._ran = ran
        self._inputs = list(inputs)
        self._keys: list[str] = self._study["keys"]
        self._values = {
            key: list(dict.fromkeys(point["values"][index] for point in self._study["points"]))
            for index, key in enumerate(self._keys)
        }

    @property
    def complete(self) -> bool:
        """Whether every run has finished without fault."""
        return len(self.results) == self._planned

    def plot(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """Draws the figure that policies are ranked by along one varied key, with 95% bands.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys.
        """
        (key,), rows = self._slice(self._summary, at or {}, free=1)
        return sweep_plots.lines(
            rows, key, self._values[key], self._study["policies"], self._wording, ax
        )

    def plot_map(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """Draws the best policy over two varied keys.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys.
        """
        keys, rows = self._slice(self._winners, at or {}, free=2)
        return sweep_plots.winner_map(rows, keys, self._study["policies"], ax)

    def _slice(
        self, frame: pd.DataFrame, at: Mapping[str, Any], free: int
    ) -> tuple[list[str], pd.DataFrame]:
        """The keys that `at` leaves open, which must be `free` in number, and the rows there."""
        for key, value in at.items():
            self._check_value(key, value)
            frame = frame[frame[key] == value]
        keys = [key for key in self._keys if key not in at]
        if len(keys) != free or self.summary.empty:
            raise InputError(
                f"This plot needs results, and {counted(free, 'varied key')} left free by `at`, "
                f"not {len(keys)}."
            )
        return keys, frame

    def _check_value(self, key: str, value: Any) -> None:
        if key not in self._values:
            hint = suggest(key, self._keys)
        elif value not in self._values[key]:
            hint = suggest(str(value), map(written, self._values[key]))
        else:
            return
        raise InputError(f"The sweep has no point at {key} = {value}. {hint}")

    def _plots(
        self, name: str, caption: str, draw: Callable[..., "Axes"], free: int
    ) -> Iterator[Plot]:
        """Plots over the `free` keys with the most values, one for each setting of the others."""
        if len(self._keys) < free or self.summary.empty:
            return
        by_size = sorted(self._keys, key=lambda key: len(self._values[key]))
        fixed = by_size[:-free]
        settings = product(*(self._values[key] for key in fixed))
        for number, values in enumerate(islice(settings, MOST_PLOTS), 1):
            at = dict(zip(fixed, values, strict=True))
            where = "".join(f", at {key} = {written(value)}" for key, value in at.items())
            stem = f"{name}_{number}" if fixed else name
            yield Plot(stem, caption + where, partial(draw, at=at), sweep_plots.SIZE)

    def _json(self) -> Mapping[str, Any]:
        counts = {
            "runs": self._planned,
            "finished": len(self.results),
            "failed": len(self.failures),
            "ran": self._ran,
        }
        points = self._winners.drop(columns=["level", "capped"])
        frames = {"points": points, "summary": self.summary, "failures": self.failures}
        about = {key: self._study[key] for key in ("scenario", "seed", "time_unit", "keys")}
        records = {name: frame.to_dict("records") for name, frame in frames.items()}
        later = {
            "rank_by": self.rank_by,
            "engines": self.engines,
            "margin": self._study.get("margin"),
        }
        return about | counts | records | later

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(SWEEP_FILES, (self.results, self.summary, self.failures), strict=True))

    def _rerun(self) -> Rerun:
        return Rerun(**self._study["rerun"])

    def _page(self, details: bool = False) -> Page:
        study = self._study
        wording = self._wording
        tables = [sweep_page.winners_table(self._winners, self._summary, self._keys, wording)]
        if details:
            tables.append(sweep_page.summary_table(self._summary, self._keys, wording))
        policies = counted(len(study["policies"]), "policy", "policies")
        return Page(
            title=f"{study['scenario']}: {policies} at {counted(len(self._winners), 'point')}",
            finding=sweep_finding.finding(
                self._winners, self._summary, self._keys, wording, study.get("margin")
            ),
            notes=self._notes(details),
            warnings=self._warnings(),
            tables=tables,
            plots=[
                *self._plots("map", f"The {wording.first} policy", self.plot_map, free=2),
                *self._plots("lines", "Each policy, with 95% bands", self.plot, free=1),
            ],
        )

    def _notes(self, details: bool) -> list[str]:
        study = self._study
        notes = [study["description"]] if study["description"] else []
        notes.append(
            f"{counted(len(self.results), 'run')} with seed {study['seed']}, {self._ran:,} of "
            "them new. All policies at a point meet the same lots."
        )
        if any(not point["is_random"] and point["replications"] == 1 for point in study["points"]):
            notes.append("A point with nothing random in it ran once.")
        by = self._wording.by
        if study.get("objective_varies") and by.key in COSTS:
            notes.append("The objective differs between points, so compare costs only within one.")
        notes += sweep_page.ranking_notes(self._summary, self._baseline, details)
        notes += doubts.notes(self._cases)
        if len({case.point for case in self._cases if case.diagnosis.faults}) > 1:
            notes.append('The column "warnings" of summary.csv says where each warning applies.')
        return notes + ranking_page.criterion_notes(by) + engine_notes(self.engines)

    def _warnings(self) -> list[str]:
        study = self._study
        by = self._wording.by
        rows = self._summary.to_dict("records")
        warnings = [
            *ranking_page.criterion_warnings(rows, by),
            *sweep_page.failure_warnings(self.failures),
            *sweep_page.selection_warnings(self._winners),
            *study["warnings"],
        ]
        left = self._planned - len(self.results) - len(self.failures)
        if left:
            warnings.append(f"The sweep is unfinished, with {counted(left, 'run')} to go.")
        elif rows:
            warnings += ranking_page.precision_warnings(rows, by.key, study["precision"])
        return warnings + doubts.warnings(self._cases, study["time_unit"])
