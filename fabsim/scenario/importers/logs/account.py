"""Telling the user what was learned from a log, and from how much."""

from dataclasses import dataclass

from fabsim.errors import counted
from fabsim.model import DAY, HOUR, MILLISECONDS, Timeline
from fabsim.scenario.importers.logs.learning import Learned, ToLearn

_FEW_LOTS = 10  # of a family; with fewer, it may have missed a machine by chance
_LEAST_SHOWN = 0.001


@dataclass(frozen=True)
class Account:
    """Words what was `learned` of all that was `wanted`, with times on this `timeline`."""

    learned: Learned
    wanted: ToLearn
    timeline: Timeline

    def assumptions(self) -> list[str]:
        """A sentence or two for each part of the workstation."""
        sentences = [
            self._processing(),
            self._setups(),
            self._eligibility(),
            self._speeds(),
            self._inside(),
            self._tails(),
            self._downtime(),
            self._hours(),
            self._unforeseen(),
        ]
        return list(filter(None, sentences))

    def _duration(self, milliseconds: float) -> str:
        unit = self.timeline.time_unit
        return f"{milliseconds / MILLISECONDS[unit]:g} {unit}"

    def _processing(self) -> str:
        lots = self.learned.lots
        sentence = "A lot's processing time runs from its track-in to its track-out."
        if lots["expected"].notna().any():
            return f"{sentence} Policies know only its expected time, or the usual one."
        return sentence

    def _setups(self) -> str:
        learned = self.learned.changeovers
        takes = f"A family setup takes {self._duration(learned.setups.usual)}"
        if self.wanted.family_setup is not None:
            return ""
        if not self.wanted.setups:
            return f"{takes}, as you asked. --family-setup sets it."
        if not (learned.changes or learned.inside):
            return (
                f"{takes}: the log shows too few changes of family with a lot waiting to tell. "
                "--family-setup sets it."
            )
        if learned.setups.between:
            takes += f", but for {counted(len(learned.setups.between), 'pair')} in setups.csv"
        rows = "setup rows" if self.learned.lots["setup"].notna().any() else "gaps"
        changes = learned.changes or int(self.learned.gaps["changes"].sum())
        return (
            f"{takes}: learned from the {rows} at {counted(changes, 'change')} of family. "
            "--family-setup sets it, and --no-setups drops it."
        )

    def _inside(self) -> str:
        if inside := self.learned.changeovers.inside:
            return (
                f"A lot takes {self._duration(inside)} longer after a change of family. That is a "
                "part of the setup, and not of its processing."
            )
        return ""

    def _eligibility(self) -> str:
        if not self.wanted.eligibility:
            return "Any machine may run any family."
        pairs = self.learned.pairs
        by_family = pairs.groupby("family", observed=True)["lots"]
        is_kept = by_family.size() < len(self.learned.starts)
        lots = counted(len(self.learned.lots), "lot")
        if not is_kept.any():
            return f"Every family ran on every machine, and may do so: learned from {lots}."
        sentence = (
            "A family runs only on the machines that ran it, which restricts "
            f"{counted(int(is_kept.sum()), 'family', 'families')} in eligibility.csv: learned from "
            f"{lots}."
        )
        if rare := int((is_kept & (by_family.sum() < _FEW_LOTS)).sum()):
            sentence += f" With under {_FEW_LOTS} lots, {rare:,} may lack a machine by chance."
        return f"{sentence} --no-eligibility lifts this."

    def _speeds(self) -> str:
        if not self.wanted.speeds:
            return "All machines are equally fast."
        pairs = self.learned.pairs
        lots = counted(len(self.learned.lots), "lot")
        other = pairs.loc[pairs["time_factor"] != 1, "time_factor"]
        if other.empty:
            return f"All machines are equally fast: {lots} show no difference beyond chance."
        return (
            f"{counted(len(other), 'pair')} of family and machine in eligibility.csv "
            f"{'has' if len(other) == 1 else 'have'} a time factor, from {other.min():g} to "
            f"{other.max():g}: learned from {lots}. --no-speeds makes machines equally fast."
        )

    def _tails(self) -> str:
        if not self.learned.overlaps:
            return ""
        return (
            "Lots overlap, as on a cascading tool: a machine takes the next about "
            f"{self._duration(self.learned.lots['tail'].median())} before a track-out. That time "
            f"is each lot's tail in lots.csv: learned from {self.learned.overlaps:,} lots that "
            "overlap. --no-tails counts it as processing."
        )

    def _downtime(self) -> str:
        if not self.wanted.downtime:
            return "Machines never go down, so the policies may work hours that the fab did not."
        downtime, lots = self.learned.downtime, self.learned.lots
        source = f"learned from {counted(len(lots), 'lot')}"
        if downtime.empty:
            return f"No machine stood idle while a lot that it could run was waiting: {source}."
        machine_time = len(self.learned.starts) * (lots["track_out"].max() - lots["ready"].min())
        share = (downtime["end"] - downtime["start"]).sum() / machine_time
        amount = f"{share:.1%}" if share >= _LEAST_SHOWN else f"under {_LEAST_SHOWN:.1%}"
        closed = "were closed, or " if self.learned.hours.habits else ""
        return (
            f"For {amount} of their time, machines {closed}stood still with work to do, beyond their "
            f"setups. Every policy meets that as {counted(len(downtime), 'downtime')} in "
            f"downtime.csv: {source}. --no-downtime drops that."
        )

    def _hours(self) -> str:
        hours = self.learned.hours
        if not hours.habits:
            return ""
        when = ", nor ".join(self._when(*habit) for habit in hours.habits)
        sentence = f"Nothing was ever tracked in or out {when}, so such hours count as closed."
        if hours.is_planned_for:
            sentence += " They are planned, since no lot was started that would run into them."
        return sentence

    def _when(self, period: float, start: float, end: float) -> str:
        if self.timeline.origin is None:
            return (
                f"for {(end - start) / HOUR:.0f} hours of each {'day' if period == DAY else 'week'}"
            )
        clock = "%H:%M" if period == DAY else "%A %H:%M"
        unit = MILLISECONDS[self.timeline.time_unit]
        first, last = (self.timeline.shown(time / unit).strftime(clock) for time in (start, end))
        return f"from {first} to {last}"

    def _unforeseen(self) -> str:
        count = int(self.learned.lots["is_unforeseen"].sum())
        if not count:
            return ""
        return (
            f"{counted(count, 'lot')} took far longer than usual, as by a failure. Policies expect "
            "the family's usual time, and meet the actual_processing in lots.csv."
        )
