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
from fabsim.experiments.sweep.contests import best_settings, contests_of
from fabsim.experiments.sweep.heat_maps import HeatMaps
from fabsim.experiments.sweep.summary import frames_of
from fabsim.report import (
    Page,
    Plot,
    Rerun,
    TextTable,
    Wording,
    counted,
    doubts,
    engine_notes,
    ranking_page,
    sweep_contest_finding,
    sweep_contest_page,
    sweep_finding,
    sweep_heat_map,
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


def _plot(stem: str, caption: str, draw: Callable[..., "Axes"], at: Mapping[str, Any]) -> Plot:
    where = "".join(f", at {key} = {written(value)}" for key, value in at.items())
    return Plot(stem, caption + where, partial(draw, at=at), sweep_plots.SIZE)


class Sweep(Result):
    """A sweep, finished or not. Its frames have a column for each varied key.

    Attributes:
        results: A row for each finished run.
        failures: A row for each failed run, with its `error`.
        summary: A row for each policy at each point, as in a `Comparison`.
        best_settings: If policies' parameters are varied, a row for each point of the other keys.
            Its `setting` is the one with the best mean there, as `--policy` takes it.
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
        self._policies: list[str] = self._study["policies"]
        self._contests = contests_of(store, self._study, frames.by)
        self._heat_maps = HeatMaps(frames, self._contests, self._values, self._policies)
        self.best_settings = best_settings(self._contests, self._keys)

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
        return sweep_plots.lines(rows, key, self._values[key], self._policies, self._wording, ax)

    def plot_map(self, ax: "Axes | None" = None, *, at: Mapping[str, Any] | None = None) -> "Axes":
        """Draws the best policy over two varied keys, or a lone policy's heat map.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys.
        """
        if len(self._policies) == 1:
            return self.plot_heat_map(ax, at=at)
        keys, rows = self._slice(self._winners, at or {}, free=2)
        return sweep_plots.winner_map(rows, keys, self._policies, ax)

    def plot_heat_map(
        self,
        ax: "Axes | None" = None,
        *,
        at: Mapping[str, Any] | None = None,
        policy: str | None = None,
    ) -> "Axes":
        """Draws one policy's figure over two varied keys, with its best setting marked.

        Args:
            ax: The matplotlib axes to draw on. New ones by default.
            at: A value for each of the other varied keys that act on the policy.
            policy: Its label. By default, the first that takes a varied parameter.
        """
        mapped = self._heat_maps.policies
        policy = policy or next(iter(mapped), "")
        if policy not in mapped:
            hint = f" {suggest(policy, mapped)}" if mapped else ""
            raise InputError(
                f"A heat map needs results of a lone policy, or of one whose parameters vary.{hint}"
            )
        keys, cells = self._slice(self._heat_maps.cells(policy), at or {}, free=2)
        values = {key: self._values[key] for key in keys}
        return sweep_heat_map.heat_map(cells, values, self._wording, ax)

    def _slice(
        self, frame: pd.DataFrame, at: Mapping[str, Any], free: int
    ) -> tuple[list[str], pd.DataFrame]:
        """The keys that `at` leaves open, which must be `free` in number, and the rows there."""
        for key, value in at.items():
            self._check_value(key, value)
            if key in frame:  # a heat map lacks the parameters of other policies
                frame = frame[frame[key] == value]
        keys = [key for key in self._keys if key in frame and key not in at]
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
            yield _plot(f"{name}_{number}" if fixed else name, caption, draw, at)

    def _maps(self) -> list[Plot]:
        """The heat maps, and then those of the winner. A lone policy's heat maps are its maps."""
        is_lone = len(self._policies) == 1
        name = "map" if is_lone else "heat_map"
        heat_maps = self._heat_maps
        cuts = [(policy, at) for policy in heat_maps.policies for at in heat_maps.cuts(policy)]
        maps = []
        for number, (policy, at) in enumerate(cuts[:MOST_PLOTS], 1):
            stem = f"{name}_{number}" if at or len(cuts) > 1 else name
            caption = f"{self._wording.title} of {policy}"
            maps.append(_plot(stem, caption, partial(self.plot_heat_map, policy=policy), at))
        if not is_lone:
            maps += self._plots("map", f"The {self._wording.first} policy", self.plot_map, free=2)
        return maps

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
            "best_settings": self.best_settings.to_dict("records"),
        }
        return about | counts | records | later

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return dict(zip(SWEEP_FILES, (self.results, self.summary, self.failures), strict=True))

    def _rerun(self) -> Rerun:
        return Rerun(**self._study["rerun"])

    def _page(self, details: bool = False) -> Page:
        study = self._study
        policies = counted(len(study["policies"]), "policy", "policies")
        return Page(
            title=f"{study['scenario']}: {policies} at {counted(len(self._winners), 'point')}",
            finding=self._finding(),
            notes=self._notes(details),
            warnings=self._warnings(),
            tables=self._tables(details),
            plots=[
                *self._maps(),
                *self._plots("lines", "Each policy, with 95% bands", self.plot, free=1),
            ],
        )

    def _finding(self) -> str:
        if self._contests and not self.summary.empty:
            return sweep_contest_finding.finding(self._contests, self._wording)
        facts = (self._winners, self._summary, self._keys, self._wording)
        if len(self._policies) == 1:
            return sweep_finding.lone_finding(*facts)
        return sweep_finding.finding(*facts, self._study.get("margin"))

    def _tables(self, details: bool) -> list[TextTable]:
        facts = (self._summary, self._keys, self._wording)
        tables = []
        if len(self._policies) > 1 or not self._contests:
            tables.append(sweep_page.winners_table(self._winners, *facts))
        if self._contests:
            tables.append(sweep_contest_page.table(self._contests, self._wording))
        if details:
            tables.append(sweep_page.summary_table(*facts))
        return tables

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
        if self._contests:
            notes += sweep_contest_page.notes(self._contests, bool(study.get("margin")))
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
