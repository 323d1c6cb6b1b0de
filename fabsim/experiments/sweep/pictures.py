"""Which plots a sweep has, and which of its rows go into each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabsim.errors import InputError, counted, suggest
from fabsim.experiments.sweep.heat_maps import HeatMaps
from fabsim.experiments.sweep.summary import Frames
from fabsim.report import (
    SCENARIO,
    Plot,
    SweepWording,
    sweep_heat_map,
    sweep_page,
    sweep_plots,
    sweep_winner_map,
    written,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PLOTS = 8  # of each kind
PLOT_NAMES = r"(map|heat_map|gains|lines)(_\d\d?)?"  # not a name with a year, which is the user's

At = Mapping[str, Any]  # the values at which a plot holds some keys still


@dataclass(frozen=True)
class Pictures:
    """Draws a sweep. `Sweep`'s methods explain the arguments.

    Attributes:
        frames: Its tables.
        heat_maps: The cells of its heat maps.
        policies: The labels of its policies.
        wording: How to write its figure and its keys.
    """

    frames: Frames
    heat_maps: HeatMaps
    policies: Sequence[str]
    wording: SweepWording

    def means(self, ax: "Axes | None", at: At) -> "Axes":
        """Each policy's figure along one key."""
        key, rows, wording = self._along_one_key(at)
        self._refuse_unlike([key], at)
        return sweep_plots.means(rows, key, self.policies, wording, ax)

    def gains(self, ax: "Axes | None", at: At) -> "Axes":
        """Each policy's gain over the baseline along one key."""
        key, rows, wording = self._along_one_key(at)
        baseline = self.frames.baseline
        if baseline is None or not self._has_gains(at):
            raise InputError(
                "There are no gains to plot. They need a point at which the baseline and another "
                "policy are both ranked."
            )
        if not sweep_page.gains_suit_percent(rows, wording):
            self._refuse_unlike([key], at)
        return sweep_plots.gains(rows, key, self.policies, baseline, wording, ax)

    def winners(self, ax: "Axes | None", at: At) -> "Axes":
        """The best policy over two keys."""
        keys, rows = self._slice(self.frames.winners, at, free=2)
        return sweep_winner_map.winner_map(rows, keys, self.policies, self.wording.at(at), ax)

    def heat_map(self, ax: "Axes | None", at: At, policy: str | None) -> "Axes":
        """One policy's figure over two keys."""
        mapped = self.heat_maps.policies
        policy = policy or next(iter(mapped), "")
        if policy not in mapped:
            hint = f" {suggest(policy, mapped)}" if mapped else ""
            raise InputError(
                f"A heat map needs results of a lone policy, or of one whose parameters vary.{hint}"
            )
        keys, cells = self._slice(self.heat_maps.cells(policy), at, free=2)
        self._refuse_unlike(keys, at)
        return sweep_heat_map.heat_map(cells, keys, self.wording.at(at), ax)

    @cached_property
    def for_report(self) -> tuple[list[Plot], bool]:
        """The plots, with the most telling first, and whether some were too many to include."""
        if self.frames.summary.empty:
            return [], False
        maps = [self._heat_map_plots(), self._winner_plots()]
        lines = [self._gain_plots(), self._mean_plots()]
        if sweep_page.lacks_gains(self.frames.summary):
            lines.reverse()  # where the baseline is overloaded, only the means show the others
        has_a_grid = sum(len(values) > 1 for values in self.wording.values.values()) > 1
        kinds = maps + lines if has_a_grid else lines + maps
        plots = []
        is_cut = False
        for kind in kinds:
            plots += [plot for _, plot in zip(range(MOST_PLOTS), kind, strict=False)]
            is_cut |= next(kind, None) is not None
        return plots, is_cut

    def _heat_map_plots(self) -> Iterator[Plot]:
        """A lone policy has no map of the winner, and its heat maps take that name."""
        name = "map" if len(self.policies) == 1 else "heat_map"
        heat_maps = self.heat_maps
        cuts = [(policy, at) for policy in heat_maps.policies for at in heat_maps.cuts(policy)]
        for number, (policy, at) in enumerate(cuts, 1):
            stem = f"{name}_{number}" if at or len(cuts) > 1 else name
            caption = f"{self.wording.at(at).title} of {policy}"
            yield self._plot(stem, caption, partial(self.heat_map, policy=policy), at)

    def _winner_plots(self) -> Iterator[Plot]:
        if len(self.policies) > 1 and len(self.wording.keys) > 1:
            caption = f"The {self.wording.first} policy"
            yield from self._plots("map", caption, self.winners, self._held(free=2))

    def _gain_plots(self) -> Iterator[Plot]:
        if self.wording.keys and self._has_gains({}):
            caption = f"Each policy against {self.frames.baseline}, on the same lots"
            is_comparable = sweep_page.gains_suit_percent(self.frames.summary, self.wording)
            held = self._held(free=1, compares_figures=not is_comparable)
            for plot, at in zip(
                self._plots("gains", caption, self.gains, held), self._cuts(held), strict=True
            ):
                if self._has_gains(at):
                    yield plot

    def _mean_plots(self) -> Iterator[Plot]:
        if self.wording.keys:
            held = self._held(free=1, compares_figures=True)
            yield from self._plots("lines", "Each policy's mean", self.means, held)

    def _held(self, free: int, compares_figures: bool = False) -> list[str]:
        """The keys that plots hold still. Those with the most values go on the axes."""
        values = self.wording.values

        def claim_to_an_axis(key: str) -> tuple[bool, bool, int]:
            # A line along the load says more than the scenarios side by side.
            return len(values[key]) > 1, key != SCENARIO or free > 1, len(values[key])

        keys = sorted(values, key=claim_to_an_axis)
        held = keys[:-free]
        if compares_figures and self.wording.are_unlike and SCENARIO not in held:
            return [SCENARIO, *keys[: -free - 1]]
        return held

    def _cuts(self, held: Sequence[str]) -> Iterator[At]:
        for values in product(*(self.wording.values[key] for key in held)):
            yield dict(zip(held, values, strict=True))

    def _plots(
        self, name: str, caption: str, draw: Callable[..., "Axes"], held: Sequence[str]
    ) -> Iterator[Plot]:
        for number, at in enumerate(self._cuts(held), 1):
            yield self._plot(f"{name}_{number}" if held else name, caption, draw, at)

    def _plot(self, stem: str, caption: str, draw: Callable[..., "Axes"], at: At) -> Plot:
        if at:
            caption += f", {self.wording.place(at)}"
        return Plot(stem, caption, partial(draw, at=at), sweep_plots.SIZE)

    def _has_gains(self, at: At) -> bool:
        rows = _rows_at(self.frames.summary, at)
        return bool(rows.loc[rows["policy"] != self.frames.baseline, "gain"].notna().any())

    def _along_one_key(self, at: At) -> tuple[str, pd.DataFrame, SweepWording]:
        """The key for the x axis, its rows, and their wording. `at` may settle that key too."""
        wording = self.wording.at(at)
        keys = wording.keys
        if keys and at.keys() == set(keys):
            _, rows = self._slice(self.frames.summary, at, free=0)
            return keys[0], rows, wording.with_only(keys[0], at[keys[0]])
        (key,), rows = self._slice(self.frames.summary, at, free=1)
        return key, rows, wording

    def _slice(self, frame: pd.DataFrame, at: At, free: int) -> tuple[list[str], pd.DataFrame]:
        """The keys that `at` leaves open, which must be `free` in number, and the rows there."""
        for key, value in at.items():
            self._check_value(key, value)
        if self.frames.summary.empty:
            raise InputError("This plot needs results, and the sweep has none yet.")
        values = self.wording.values
        keys = [key for key in values if key in frame and key not in at]
        for key in [key for key in keys if len(values[key]) == 1]:
            if len(keys) > free:  # one with a single value holds still by itself
                keys.remove(key)
        if len(keys) != free:
            fix = ""
            if len(keys) > free:
                fix = f" Hold one still, as in at={ {keys[0]: values[keys[0]][0]} }."
            raise InputError(
                f"This plot needs {counted(free, 'varied key')} left free by `at`, not "
                f"{len(keys)}.{fix}"
            )
        return keys, _rows_at(frame, at)

    def _check_value(self, key: str, value: Any) -> None:
        values = self.wording.values
        if key not in values:
            hint = suggest(key, values)
        elif value not in values[key]:
            hint = suggest(str(value), map(written, values[key]))
        else:
            return
        raise InputError(f"The sweep has no point at {key} = {value}. {hint}")

    def _refuse_unlike(self, keys: Sequence[str], at: At) -> None:
        wording = self.wording
        if wording.are_unlike and SCENARIO in keys and SCENARIO not in at:
            one = {**at, SCENARIO: wording.values[SCENARIO][0]}
            raise InputError(
                f"The scenarios differ in their time unit or objective, so their "
                f"{wording.figure.name} cannot share a scale. Plot one at a time, as in at={one}."
            )


def _rows_at(frame: pd.DataFrame, at: At) -> pd.DataFrame:
    for key, value in at.items():
        if key in frame:  # a heat map lacks the parameters of other policies
            frame = frame[frame[key] == value]
    return frame
