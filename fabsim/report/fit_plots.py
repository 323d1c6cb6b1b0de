"""A log beside a draw from the scenario that was fitted to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fabsim.errors import InputError, suggest
from fabsim.model import DAY, HOUR, MILLISECONDS, WEEK, Floats
from fabsim.report.figures import BLUE, GREY, ORANGE, axes
from fabsim.report.page import Plot
from fabsim.report.plot_layout import FILL_SAMPLE, LINE_SAMPLE, Layout
from fabsim.report.plots import rows_size
from fabsim.scenario import Portrait

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 20
BAR_HEIGHT = 0.4
QUANTILES = np.linspace(0, 0.995, 400)  # the few longest times would squeeze the rest
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
LOG: dict[str, Any] = {"label": "the log", "color": BLUE}
FIT: dict[str, Any] = {"label": "fitted", "color": ORANGE}


@dataclass(frozen=True)
class FitPlots:
    """The plots of a `log` and its `fit`.

    Attributes:
        families: Their names.
        machines: Their names.
        unit: The scenario's unit of time.
        has_dates: Whether the log has timestamps.
    """

    log: Portrait
    fit: Portrait
    families: Sequence[str]
    machines: Sequence[str]
    unit: str
    has_dates: bool

    def all(self) -> list[Plot]:
        """Each of them, to be drawn when it is needed."""
        family_rows = rows_size(min(len(self.families), MOST_BARS) + 2)
        machine_rows = rows_size(min(len(self.machines), MOST_BARS) + 2)
        return [
            Plot("mix", "The mix of families", self._mix, family_rows),
            Plot("times", "The spread of processing times", self._times),
            Plot("bursts", "Bursts: higher is burstier", self._bursts),
            Plot("rhythm", "The rhythm of arrivals", self._rhythm),
            Plot("downtime", "Each machine's downtime", self._downtime, machine_rows),
        ]

    def draw(self, name: str, ax: "Axes | None") -> "Axes":
        """Draws the one with this `name` on `ax`, or on new axes."""
        plots = {plot.name: plot for plot in self.all()}
        if name not in plots:
            raise InputError(f'There is no plot of "{name}". {suggest(name, plots)}')
        ax = axes(ax, plots[name].size)
        plots[name].draw(ax)
        return ax

    def _mix(self, ax: "Axes") -> None:
        count = len(self.families)
        _bars(ax, self.families, self.log.mix(count), self.fit.mix(count), "Share of the lots (%)")

    def _downtime(self, ax: "Axes") -> None:
        shares = self.log.downtime_shares(), self.fit.downtime_shares()
        _bars(ax, self.machines, *shares, "Share of the time in listed downtime (%)")

    def _times(self, ax: "Axes") -> None:
        log, fit = (
            np.quantile(each.lots.processing, QUANTILES) / MILLISECONDS[self.unit]
            for each in (self.log, self.fit)
        )
        _lines(ax, (log, 100 * QUANTILES), (fit, 100 * QUANTILES))
        ax.set_xlim(0, auto=None)
        _finish_lines(ax, f"Processing time ({self.unit})", "Lots that take no longer (%)")

    def _bursts(self, ax: "Axes") -> None:
        from matplotlib.ticker import LogLocator

        windows = self.log.windows()
        log, fit = (np.array(list(map(each.dispersion, windows))) for each in (self.log, self.fit))
        ax.axhline(1, color=GREY, linewidth=0.8, label="Poisson arrivals")
        _lines(ax, (windows / HOUR, log), (windows / HOUR, fit))
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,g}")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.minorticks_off()
        ax.set_ylim(0, max(2, ax.get_ylim()[1]))
        _finish_lines(ax, "Window (h)", "Arrivals in a window: variance / mean")

    def _rhythm(self, ax: "Axes") -> None:
        """A week is shown even if the fit keeps none, since that is then worth seeing."""
        cycle = WEEK if self.log.length >= WEEK else DAY
        log, fit = (each.hourly_rates(cycle) for each in (self.log, self.fit))
        hours = np.arange(len(log), dtype=np.float64) + 0.5
        _lines(ax, (hours, log), (hours, fit))
        ax.set_xlim(0, len(hours))
        if cycle == DAY:
            ax.set_xticks(range(0, 25, 3))
            title = "Hour of the day"
        elif self.has_dates:
            ax.set_xticks(range(0, len(hours), 24), WEEKDAYS, ha="left")
            title = ""
        else:
            ax.set_xticks(range(0, len(hours) + 1, 24))
            title = "Hour of the week, from time 0"
        ax.set_ylim(0, auto=None)
        _finish_lines(ax, title, "Lots an hour")


def _lines(ax: "Axes", log: tuple[Floats, Floats], fit: tuple[Floats, Floats]) -> None:
    axes(ax)
    ax.plot(*log, **LOG, linewidth=2.2)
    ax.plot(*fit, **FIT, linewidth=1.2, linestyle="--")


def _finish_lines(ax: "Axes", x_title: str, y_title: str) -> None:
    layout = Layout(ax)
    layout.add_legend(*ax.get_legend_handles_labels(), LINE_SAMPLE)
    layout.finish(x_title, y_title)


def _bars(ax: "Axes", names: Sequence[str], log: Floats, fit: Floats, title: str) -> None:
    axes(ax)
    shown = np.argsort(-log, kind="stable")[:MOST_BARS]
    places = np.arange(len(shown))
    ax.barh(places - BAR_HEIGHT / 2, 100 * log[shown], BAR_HEIGHT, **LOG)
    ax.barh(places + BAR_HEIGHT / 2, 100 * fit[shown], BAR_HEIGHT, **FIT)
    layout = Layout(ax)
    layout.name_rows([names[position] for position in shown])
    if len(shown) < len(names):
        title += f", for the highest {len(shown)} of {len(names):,}"
    if not log.any():
        ax.set_xlim(0, 100)
        ax.text(0.5, 0.5, "None is listed", color=GREY, ha="center", transform=ax.transAxes)
    layout.add_legend(*ax.get_legend_handles_labels(), FILL_SAMPLE)
    layout.finish(title)
