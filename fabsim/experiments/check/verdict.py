"""What `check` found, in figures and in words."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fabsim.experiments.check.judge import Judge
from fabsim.experiments.check.visits import Visit
from fabsim.experiments.overlaps import overlap_warnings, overlapping_lots
from fabsim.experiments.result import Result
from fabsim.model import FLOWTIME, Instance
from fabsim.report import Page, TextTable, a_few_of, counted, listed, missed_dates_tables

MOST_SHOWN = 50  # violations


class Verdict(Result):
    """What `check` found. The figures are None if the schedule is infeasible.

    Attributes:
        violations: A frame with the `row`, `kind` and `message` of each violation.
        weighted_flowtime: The sum of each lot's weight times its flowtime.
        cost: The schedule's value by the scenario's objective.
        weighted_tardiness: The sum of each lot's weight times how late it is.
        queue_breaches: How many lots wait longer than their queue limits.
    """

    def __init__(
        self, title: str, instance: Instance, judge: Judge, warnings: Sequence[str]
    ) -> None:
        violations = pd.DataFrame(judge.violations, columns=["row", "kind", "message"])
        self.violations = violations.astype({"row": "Int64"})
        self.weighted_flowtime: float | None = None
        self.cost: float | None = None
        self.weighted_tardiness: float | None = None
        self.queue_breaches: int | None = None
        self._title = title
        self._unit = instance.time_unit
        self._objective = instance.objective
        visits = pd.DataFrame(judge.visits.done, columns=list(Visit._fields))
        self._missing_dates = visits[(visits["tardiness"] > 0) | (visits["queue_overrun"] > 0)]
        self._overlapping = overlapping_lots(
            visits["lot"].to_numpy(), visits["start"], visits["completion"], judge.tolerance
        )
        self._warnings = [*warnings, *overlap_warnings(self._overlapping)]
        if self.feasible:
            self._add_up(visits)

    @property
    def feasible(self) -> bool:
        """Whether the schedule has no violation. It may still have late lots, or warnings."""
        return self.violations.empty

    def _add_up(self, visits: pd.DataFrame) -> None:
        def weighted(column: str) -> float:
            return float((visits["weight"] * visits[column]).sum())

        self.weighted_flowtime = weighted("flowtime")
        self.weighted_tardiness = weighted("tardiness")
        self.queue_breaches = int((visits["queue_overrun"] > 0).sum())
        self.cost = (
            self._objective.flowtime * self.weighted_flowtime
            + self._objective.tardiness * self.weighted_tardiness
            + self._objective.queue_overrun * weighted("queue_overrun")
        )

    def _json(self) -> Mapping[str, Any]:
        return {
            "feasible": self.feasible,
            "weighted_flowtime": self.weighted_flowtime,
            "violations": self.violations.to_dict("records"),
            "cost": self.cost,
            "weighted_tardiness": self.weighted_tardiness,
            "queue_breaches": self.queue_breaches,
        }

    def _frames(self) -> Mapping[str, pd.DataFrame]:
        return {"violations.csv": self.violations}

    def _page(self, details: bool = False) -> Page:
        if not self.feasible:
            return self._violations_page()
        tables = missed_dates_tables(self._missing_dates, self._unit)
        return Page(self._title, self._finding(), warnings=self._warnings, tables=tables)

    def _finding(self) -> str:
        value = f"a weighted flowtime of {self.weighted_flowtime:,.10g} {self._unit}"
        if self._objective != FLOWTIME:
            value = f"a cost of {self.cost:,.10g} and {value}"
        missing = self._missing_dates
        lots_by_flaw = {
            "in two places at once": self._overlapping,
            "late": list(missing.loc[missing["tardiness"] > 0, "lot"]),
            "over the queue limit": list(missing.loc[missing["queue_overrun"] > 0, "lot"]),
        }
        flaws = [
            f"{counted(len(lots), 'lot')} {flaw} ({a_few_of(lots)})"
            for flaw, lots in lots_by_flaw.items()
            if lots
        ]
        if not flaws:
            return f"The schedule is feasible, with {value}."
        return f"The schedule keeps the machines' rules, with {value}, but has {listed(flaws)}."

    def _violations_page(self) -> Page:
        count = len(self.violations)
        finding = f"The schedule is infeasible: it has {counted(count, 'violation')}."
        if count > MOST_SHOWN:
            finding += f" The first {MOST_SHOWN} are shown, and --json gives all."
        rows = []
        for violation in self.violations.head(MOST_SHOWN).to_dict("records"):
            where = "" if violation["row"] is None else f"row {violation['row']}"
            rows.append([where, violation["kind"], violation["message"]])
        table = TextTable("", ["Where", "Violation", "Cause"], rows, labels=3)
        return Page(self._title, finding, warnings=self._warnings, tables=[table])
