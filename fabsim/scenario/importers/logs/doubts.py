"""Where a log contradicts the model, or hides something that would make a gain false."""

from collections.abc import Iterator

import pandas as pd

from fabsim.errors import comma_separated, counted
from fabsim.model import MILLISECONDS
from fabsim.scenario.importers.logs.gaps import is_overlap, runs_batches
from fabsim.scenario.importers.logs.learning import Learned, ToLearn
from fabsim.scenario.importers.logs.notes import named_rows
from fabsim.scenario.importers.logs.spans import spans, within

_MINUTE = MILLISECONDS["min"]
_FEWEST_LOTS = 10  # from which to judge a habit
_FEWEST_ALIKE = 5  # lots of a kind, or gaps of one length
_WIDE_SPREAD = 0.04  # the median distance of a lot's time from the usual one, as a share
_MUCH_OF_THE_WAITING = 0.1
_LONG_WAIT = 0.25  # of the usual lot's time
_CAMPAIGNS = 0.7  # of the changes of family that chance would bring


def caveats_of(learned: Learned, wanted: ToLearn, has_records: bool) -> Iterator[str]:
    """What every result must say of a workstation `learned` as `wanted`. It `has_records`, or not."""
    if runs_batches(learned.lots):
        yield (
            "These machines run several lots at once, in batches or in chambers, and the model "
            "runs one at a time."
        )
    if not has_records and (families := _with_long_setups(learned)):
        yield (
            f"Gaps of one length recur before lots of {comma_separated(families)}. If they are record "
            "setups, which a policy may save or add to, import again with --families."
        )
    if wanted.setups and not learned.changeovers.setups.usual and _runs_campaigns(learned):
        yield (
            "The fab runs families in campaigns, yet a change of family takes no time in the "
            "model. If it really does, a policy that mixes them gains less: give --family-setup."
        )
    if (share := _waiting_on_hold(learned)) >= _MUCH_OF_THE_WAITING:
        yield (
            f"{counted(len(learned.passed_over), 'lot')}, with {share:.0%} of all waiting, waited "
            "while a machine was up and idle, as if on hold or on the way. The policies may run "
            "such a lot sooner, which overstates their gain and the cost of idle time."
        )
    if _waits_at_idle_machines(learned):
        yield (
            "Most lots wait even at an idle machine. If they are still on the way then, the "
            "policies may run them too soon, which overstates their gain."
        )
    if _times_vary(learned.lots):
        yield (
            "The policies know each lot's time in advance, and those times vary. If your "
            'dispatchers do not, part of a gain is hindsight: import an "expected" column.'
        )
    if not wanted.setups and wanted.family_setup is None:
        yield "Setups were not learned, so a policy may change family for nothing."
    if not wanted.eligibility and (learned.pairs["lots"] == 0).any():
        yield "The model lets machines run families that they never ran."


def warnings_of(learned: Learned) -> Iterator[str]:
    """The rows that contradict what was `learned`."""
    gaps = learned.gaps
    overlaps = gaps.index[is_overlap(gaps)]
    if len(overlaps) and not learned.overlaps:
        yield (
            f"Lots overlap on a machine in {named_rows(overlaps)}. The model runs one lot at a "
            "time, so the policies get less capacity than the fab had."
        )
    setups = learned.changeovers.setups
    shortest = min([setups.usual, *setups.between.values()])
    room = gaps["gap"] + (learned.lots["track_in"] - learned.lots["real_start"])[gaps.index]
    too_quick = gaps["changes"] & room.between(0, shortest / 2, inclusive="left")
    if too_quick.any():
        rows = named_rows(gaps.index[too_quick])
        yield f"A family changes in under half the family setup in {rows}."


def _with_long_setups(learned: Learned) -> list[str]:
    """The families whose lots often follow an unexplained gap of just the same length."""
    gaps = learned.gaps
    setups = learned.changeovers.setups
    longest = max([setups.usual, *setups.between.values()])
    long = gaps[gaps["is_telling"] & (gaps["gap"] > max(1.5 * longest, 60 * _MINUTE))]
    counts = long.groupby(["family", (long["gap"] / _MINUTE).round()], observed=True).size()
    by_family = counts.groupby(level="family", observed=True)
    is_habit = by_family.max() >= (by_family.sum() / 3).clip(lower=_FEWEST_ALIKE)
    return sorted(pd.Series(is_habit.index)[is_habit.to_numpy()])


def _runs_campaigns(learned: Learned) -> bool:
    """Whether machines change family far less often than they would in a random order."""
    gaps = learned.gaps
    of_family = gaps.groupby(["machine", "family"], observed=True)["gap"].transform("size")
    of_machine = gaps.groupby("machine", observed=True)["gap"].transform("size")
    by_chance = (1 - of_family / of_machine).sum()
    return bool(by_chance >= 2 * _FEWEST_LOTS and gaps["changes"].sum() < _CAMPAIGNS * by_chance)


def _waiting_on_hold(learned: Learned) -> float:
    """The share of all waiting that falls to the lots which were passed over."""
    if not learned.passed_over:
        return 0.0
    waits = learned.lots["real_start"] - learned.lots["ready"]
    return float(waits[list(learned.passed_over)].sum() / waits.sum())


def _waits_at_idle_machines(learned: Learned) -> bool:
    """Whether a lot that finds its machine idle, in open hours, is usually kept waiting."""
    gaps = learned.gaps
    gaps = gaps[gaps["track_in"] - gaps["gap"] < gaps["ready"]]
    in_closed_hours = within(spans(gaps["ready"], gaps["track_in"]), learned.hours.closed)
    gaps = gaps.drop(index=in_closed_hours.index)
    waits = gaps["track_in"] - gaps["ready"] - gaps["changes"] * learned.changeovers.setups.usual
    return len(gaps) >= _FEWEST_LOTS and waits.median() > _LONG_WAIT * gaps["worked"].median()


def _times_vary(lots: pd.DataFrame) -> bool:
    """Whether lots' times differ from the usual one, with no sign that anyone foresaw that."""
    if len(lots) < _FEWEST_LOTS or lots["expected"].notna().any():
        return False
    times = lots["processing"]
    by_kind = times.groupby(lots["route"])
    is_common = by_kind.transform("size") >= _FEWEST_ALIKE
    usual = by_kind.transform("median").where(is_common, times.median())
    return bool((times / usual - 1).abs().median() > _WIDE_SPREAD)
