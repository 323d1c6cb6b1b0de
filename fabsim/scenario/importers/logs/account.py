"""Telling the user what was learned from a log, from how much, and what to doubt."""

from dataclasses import dataclass

import pandas as pd

from fabsim.errors import listed
from fabsim.model import MILLISECONDS, Timeline
from fabsim.scenario.importers.logs.gaps import is_overlap, runs_batches
from fabsim.scenario.importers.logs.hours import DAY, HOUR
from fabsim.scenario.importers.logs.learning import Learned, ToLearn
from fabsim.scenario.importers.logs.notes import Notes, counted, named_rows

_FEW_LOTS = 10  # of a family; with fewer, it may have missed a machine by chance
_FEWEST_ALIKE = 5  # idle times of one length, to suspect a record setup
_LEAST_SHOWN = 0.001
_MINUTE = MILLISECONDS["min"]
_WIDE_SPREAD = 0.1  # of a lot's time from its family's usual one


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
            self._tails(),
            self._downtime(),
            self._hours(),
            self._unforeseen(),
        ]
        return list(filter(None, sentences))

    def add_doubts(self, notes: Notes, has_records: bool) -> None:
        """Adds to the `notes` where the log contradicts the model. It `has_records`, or not."""
        gaps = self.learned.gaps
        overlaps = gaps.index[is_overlap(gaps)]
        if runs_batches(self.learned.lots):
            notes.caveats.append(
                "These machines run several lots at once, in batches or in chambers, and the model "
                "runs one at a time."
            )
        if len(overlaps) and not self.learned.overlaps:
            notes.warnings.append(
                f"Lots overlap on a machine in {named_rows(overlaps)}. The model runs one lot at "
                "a time, so the policies get less capacity than the fab had."
            )
        setups = self.learned.setups
        shortest = min([setups.usual, *setups.between.values()])
        too_quick = gaps["changes"] & gaps["gap"].between(0, shortest / 2, inclusive="left")
        if too_quick.any():
            notes.warnings.append(
                "A family changes in under half the family setup in "
                f"{named_rows(gaps.index[too_quick])}."
            )
        if not has_records and (families := self._with_long_setups()):
            notes.caveats.append(
                f"Gaps of one length recur before lots of {listed(families)}. If they are record "
                "setups, which a policy may save or add to, import again with --families."
            )
        if self._times_vary():
            notes.caveats.append(
                "The policies know each lot's time in advance, and times vary within a family. If "
                'your dispatchers do not, part of a gain is hindsight: import an "expected" column.'
            )
        if not self.wanted.eligibility and (self.learned.pairs["lots"] == 0).any():
            notes.caveats.append("The model lets machines run families that they never ran.")

    def _duration(self, milliseconds: float) -> str:
        unit = self.timeline.time_unit
        return f"{milliseconds / MILLISECONDS[unit]:g} {unit}"

    def _processing(self) -> str:
        lots = self.learned.lots
        sentence = "A lot's processing time runs from its track-in to its track-out."
        if lots["expected"].notna().any():
            return f"{sentence} Policies know only its expected time."
        return sentence

    def _times_vary(self) -> bool:
        """Whether times differ widely within a family, with no sign that anyone foresaw that."""
        lots = self.learned.lots
        usual = lots["actual"].groupby(lots["route"]).transform("median")
        is_wide = (lots["actual"] / usual - 1).abs().median() > _WIDE_SPREAD
        return is_wide and len(lots) >= _FEW_LOTS and lots["expected"].isna().all()

    def _setups(self) -> str:
        setups, changes = self.learned.setups, self.learned.changes
        takes = f"A family setup takes {self._duration(setups.usual)}"
        if self.wanted.family_setup is not None:
            return ""
        if not self.wanted.setups:
            return f"{takes}, as you asked. --family-setup sets it."
        if not changes:
            return (
                f"{takes}: the log shows too few changes of family with a lot waiting to tell. "
                "--family-setup sets it."
            )
        if setups.between:
            takes += f", but for {counted(len(setups.between), 'pair')} in setups.csv"
        source = (
            f"the setup rows of {counted(changes, 'change')} of family"
            if self.learned.lots["setup"].notna().any()
            else f"the shortest tenth of {changes:,} gaps before a waiting lot of another family"
        )
        return f"{takes}: learned from {source}. --family-setup sets it, and --no-setups drops it."

    def _eligibility(self) -> str:
        if not self.wanted.eligibility:
            return "Any machine may run any family."
        pairs = self.learned.pairs
        by_family = pairs.groupby("family", observed=True)["lots"]
        is_kept = by_family.size() < len(self.learned.starts)
        lots = counted(len(self.learned.lots), "lot")
        if not is_kept.any():
            return f"Any machine may run any family, as all did: learned from {lots}."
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
            "The machines cascade: they take the next lot about "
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
        return (
            f"For {amount} of their time, machines stood still with work to do, beyond their "
            f"setups. Every policy meets that as {counted(len(downtime), 'downtime')} in "
            f"downtime.csv: {source}. --no-downtime drops that."
        )

    def _hours(self) -> str:
        habit = self.learned.hours.habit
        if habit is None:
            return ""
        period, start, end = habit
        when = f"for {(end - start) / HOUR:.0f} hours of each {'day' if period == DAY else 'week'}"
        if self.timeline.origin:
            clock = "%H:%M" if period == DAY else "%A %H:%M"
            unit = MILLISECONDS[self.timeline.time_unit]
            first, last = (
                self.timeline.shown(time / unit).strftime(clock) for time in (start, end)
            )
            when = f"from {first} to {last}"
        sentence = f"Nothing was ever tracked in or out {when}, so such hours are downtime too."
        if self.learned.hours.is_planned_for:
            sentence += " They are planned, since no lot was started that would run into them."
        return sentence

    def _unforeseen(self) -> str:
        lots = self.learned.lots
        count = int(((lots["processing"] != lots["actual"]) & lots["expected"].isna()).sum())
        if not count:
            return ""
        return (
            f"{counted(count, 'lot')} took far longer than usual, as by a failure. Policies expect "
            "the family's usual time, and meet the actual_processing in lots.csv."
        )

    def _with_long_setups(self) -> list[str]:
        """The families whose lots often follow an unexplained gap of just the same length."""
        gaps = self.learned.gaps
        setups = self.learned.setups
        longest = max([setups.usual, *setups.between.values()])
        long = gaps[gaps["is_telling"] & (gaps["gap"] > 2 * longest + 10 * _MINUTE)]
        counts = long.groupby(["family", (long["gap"] / _MINUTE).round()], observed=True).size()
        by_family = counts.groupby(level="family", observed=True)
        is_habit = by_family.max() >= (by_family.sum() / 3).clip(lower=_FEWEST_ALIKE)
        return sorted(pd.Series(is_habit.index)[is_habit.to_numpy()])
