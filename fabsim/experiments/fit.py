"""Turning a scenario's listed lots into random ones like them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fabsim.experiments.options import Folder
from fabsim.experiments.result import Result
from fabsim.model import DAY, MILLISECONDS, Streams
from fabsim.report import (
    REPORT,
    FitPlots,
    Page,
    TextTable,
    command_line,
    counted,
    number,
    percent,
    refuse_existing,
    write_files,
)
from fabsim.scenario import (
    FILE_NAME,
    Portrait,
    Sample,
    Scenario,
    ScenarioLike,
    as_scenario,
    as_tables,
    comment,
    doubts_about,
    draw,
    fitted,
    toml_text,
)
from fabsim.stats import half_width
from fabsim.tables import readable, write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The draw that is shown beside the log is long, so that its own luck hides little.
TIMES_THE_LOG = 10
ENOUGH_LOTS_SHOWN = 100_000


def fit(scenario: ScenarioLike, out: Folder, *, set: Mapping[str, Any] | None = None) -> "Fit":
    """Turns listed lots, such as those of an imported log, into a scenario of random ones like them.

    Each replication of the new scenario strings together random blocks of the log, such as whole
    weeks, with their lots and their downtime. So it gives intervals, and `lots.volume` can be raised.

    Args:
        scenario: A path, a `Scenario`, or its keys as a dict. Its lots must be listed.
        out: A folder for the new scenario, its tables and a report. Nothing there is overwritten.
        set: Changes to the scenario by dotted key, as in `{"workstation.machines": 4}`.
    """
    return Fit(as_scenario(scenario, set), Path(out))


class Fit(Result):
    """A random scenario that was fitted to listed lots.

    Attributes:
        file: The path of its TOML file.
        scenario: That file, loaded.
        summary: A row for each figure, with its value in the `log` and in a long `fitted` draw.
    """

    def __init__(self, source: Scenario, folder: Path) -> None:
        self._source = source
        self._unsaved = fitted(source)
        contents = self._unsaved.contents
        assert contents.sample is not None
        self._sample: Sample = contents.sample
        self._stream = contents.stream()
        self._unit = contents.settings.time_unit
        self._plots = FitPlots(
            log=Portrait.of_log(self._sample),
            fit=self._long_draw(),
            families=[row.family for row in contents.families],
            machines=[start.name for start in contents.starts],
            unit=self._unit,
            has_dates=contents.timeline.origin is not None,
        )
        portraits = {"log": self._plots.log, "fitted": self._plots.fit}
        figures = {name: each.figures(self._unit) for name, each in portraits.items()}
        self.summary = pd.DataFrame(figures).rename_axis("figure")
        self._settings, self._tables = as_tables(self._unsaved)
        self.file = folder / FILE_NAME
        self.save(folder)
        self.scenario = Scenario.load(self.file)

    def plot(self, aspect: str = "rhythm", ax: "Axes | None" = None) -> "Axes":
        """Draws the fit beside the log.

        Args:
            aspect: "mix", "times", "bursts", "rhythm" or "downtime".
            ax: The matplotlib axes to draw on. New ones by default.
        """
        return self._plots.draw(aspect, ax)

    def save(self, folder: Folder) -> None:
        """Writes the scenario, its tables, the plots and the report: all of them, or none.

        Args:
            folder: Where to write. Nothing in it is overwritten, since it may have been edited.
        """
        refuse_existing(Path(folder), [FILE_NAME, *self._tables, REPORT])
        super().save(folder)

    def _long_draw(self) -> Portrait:
        in_log = len(self._sample.lots)
        count = max(in_log, min(TIMES_THE_LOG * in_log, ENOUGH_LOTS_SHOWN))
        instance = draw(self._unsaved.set({"lots.count": count}), Streams(1, 1))
        return Portrait.of_draw(instance, self._sample)

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return self._tables

    def _write(self, folder: Path, frames: Mapping[str, pd.DataFrame]) -> None:
        heading = comment(
            f"Fitted to {self._source.name}. Each replication draws lots.count lots from lots.csv in "
            "blocks, each with its downtime. It draws from the arrivals after since and up to "
            "until. A lots.volume of 1.2 brings a fifth more lots in the same time."
        )
        text = f"{heading}\n{toml_text(self._settings)}"
        (folder / FILE_NAME).write_text(readable(text), encoding="utf-8")
        for name, frame in frames.items():
            write_csv(frame, folder / name, to_edit=True)
        write_files(folder, {}, self._page(details=True), rerun=None)

    def _json(self) -> Mapping[str, Any]:
        return {
            "scenario": self.file,
            "time_unit": self._unit,
            "lots": len(self._sample.lots),
            "left_out": self._left_out(),
            "days": self._plots.log.length / DAY,
            "block": self._sample.blocks.length / MILLISECONDS[self._unit],
            "load": self._stream.load,
            "work_error_percent": self._work_error(),
            **{str(name): column.to_dict() for name, column in self.summary.items()},
        }

    def _page(self, details: bool = False) -> Page:
        return Page(
            title=f"Fitted to {self._source.name}",
            finding=self._rates() if details else self._next_step(),
            notes=self._notes(),
            warnings=self._warnings(),
            tables=[self._table()],
            plots=self._plots.all(),
        )

    def _next_step(self) -> str:
        command = command_line(["fabsim", "compare", self.file, "--set", "lots.volume=1.1"])
        return f"Wrote {self.file}, and {REPORT} with plots. For a tenth more volume: {command}"

    def _rates(self) -> str:
        """What the report opens with, since its reader needs no word of the files."""
        log, fit = map(float, self.summary.loc["lots_per_day"].to_numpy())
        return (
            f"A long draw from the fitted scenario brings {number(fit, like=log)} lots a day, "
            f"against {number(log, like=log)} in the log."
        )

    def _table(self) -> TextTable:
        names = {
            "lots_per_day": "Lots a day",
            "mean_processing": f"Mean processing time ({self._unit})",
            "sd_processing": f"Its standard deviation ({self._unit})",
            "gap_variation": "Gaps between arrivals: sd / mean",
        }
        rows = []
        for key, name in names.items():
            log, fit = map(float, self.summary.loc[key].to_numpy())
            rows.append([name, number(log, like=log), number(fit, like=log)])
        shares = self.summary.loc["downtime_share"].to_numpy()
        rows.append(["Listed downtime", *map(percent, 100 * shares)])
        return TextTable("", ["", "The log", "Fitted"], rows)

    def _notes(self) -> list[str]:
        block = self._settings["lots"]["resample"]["block"]
        notes = [
            f"A run draws {self._unsaved.contents.lot_count:,} lots, in blocks of {block}. "
            f'"Fitted" is one draw of {len(self._plots.fit.lots):,}.',
            f"The load is {self._stream.load:.3f} of the time that listed downtime leaves, before setups.",
        ]
        error = self._work_error()
        if error < 100:
            notes.append(
                f"The log gives the rate of work to within {percent(error)} (95% interval). To see "
                f"what that leaves open, try a lots.volume of {1 - error / 100:.3f} and of "
                f"{1 + error / 100:.3f}."
            )
        if left_out := self._left_out():
            notes.append(
                f"Left out: {counted(left_out, 'lot')} at the edges of the log, where it does not "
                "show every arrival."
            )
        return notes

    def _warnings(self) -> list[str]:
        warnings = [*self._unsaved.contents.warnings, *doubts_about(self._sample)]
        if self._stream.load >= 1:
            warnings.append(
                "The lots bring more work than the machines have time for, so every policy will be "
                "overloaded. Check the machines and their downtime, or lower lots.volume."
            )
        return warnings

    def _left_out(self) -> int:
        return self._source.contents.lot_count - len(self._sample.lots)

    def _work_error(self) -> float:
        """In percent: the half-width of an interval for the mean work in a block."""
        sample = self._sample
        work = np.array(
            [sample.work[sample.rows_in(piece)].sum() for piece in sample.blocks.each()]
        )
        return float(100 * half_width(work) / work.mean())
