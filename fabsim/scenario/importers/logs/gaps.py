"""What the gaps between a machine's lots tell: tails, and family setups. In milliseconds."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from fabsim.model import Family, FamilySetups
from fabsim.scenario.importers.logs.families import record_setups
from fabsim.scenario.importers.logs.spans import spans, time_in, within

FEWEST_GAPS = 3  # from which to estimate anything
FEWEST_GAPS_OF_A_PAIR = 5
# A gap may also hold some other delay, so a setup is taken from the short end of the gaps.
_SHORT_END = 0.1
_LONG_END = 0.9
_ALIKE = 0.05  # a setup within this share of the usual one is the usual one
_MOST_IN_BATCHES = 0.05  # of the lots; with more, overlaps are no cascade
_TOGETHER = 0.02  # of a lot's time; two that start within it are in one batch
_LONGEST_TAIL = 0.9  # of a lot's time
_ROUNDING_ERROR = 1e-3


class LearnedSetups(NamedTuple):
    """The family `setups`, and the number of `changes` of family that they are learned from."""

    setups: FamilySetups
    changes: int


def gaps_before(lots: pd.DataFrame, closed: pd.DataFrame) -> pd.DataFrame:
    """For each of the `lots` that follows another on its machine: the `gap` between them.

    Also whether the family `changes`, the `last_family`, and whether the gap `is_telling`: the lot
    was there to be run, and none of the gap lay in the `closed` hours.
    """
    free = lots["track_out"] - lots.get("tail", 0.0)
    by_machine = lots["machine"]
    last_free = free.groupby(by_machine, observed=True).cummax()
    last_free = last_free.groupby(by_machine, observed=True).shift()
    last_family = lots["family"].groupby(by_machine, observed=True).shift()
    closed_time = time_in(within(spans(last_free, lots["track_in"]), closed), lots.index)
    gaps = lots.assign(
        gap=lots["track_in"] - last_free,
        last_family=last_family,
        changes=last_family != lots["family"],
        is_telling=(lots["ready"] <= last_free + _ROUNDING_ERROR) & (closed_time == 0),
    )
    return gaps[last_free.notna()]


def is_overlap(gaps: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each lot began before its machine was free."""
    return gaps["gap"] < -_ROUNDING_ERROR


def runs_batches(lots: pd.DataFrame) -> bool:
    """Whether lots start together on a machine, or overtake, as none do on a cascading tool."""
    before = lots.groupby("machine", observed=True)[["track_in", "track_out"]].shift()
    lead = lots["track_in"] - before["track_in"]
    starts_together = lead < _TOGETHER * (before["track_out"] - before["track_in"])
    overtakes = lots["track_out"] < before["track_out"]
    return bool((starts_together | overtakes).mean() > _MOST_IN_BATCHES)


def tails(lots: pd.DataFrame, gaps: pd.DataFrame) -> tuple["pd.Series[float]", int]:
    """For each of the `lots`, how long it stays once its machine is free for the next.

    That is its family's usual overlap in the `gaps`, if most lots that could overlap do. The
    number of overlaps that tell so comes with it.
    """
    # A lot that arrived during the tail overlaps by only a part of it, and a setup hides a part.
    last_track_in = lots["track_in"].groupby(lots["machine"], observed=True).shift()
    telling = gaps[gaps["is_telling"]]
    for narrower in (~gaps["changes"], gaps["ready"] <= last_track_in[gaps.index]):
        if narrower[telling.index].sum() >= FEWEST_GAPS:
            telling = telling[narrower[telling.index]]
    overlaps = telling[is_overlap(telling)]
    if len(overlaps) < max(FEWEST_GAPS, len(telling) / 2) or runs_batches(lots):
        return pd.Series(0.0, lots.index), 0
    by_family = (-overlaps["gap"]).groupby(overlaps["last_family"], observed=True)
    of_family = by_family.median()[by_family.size() >= FEWEST_GAPS].to_dict()
    tail = lots["family"].astype(object).map(of_family).astype(float)
    tail = tail.fillna(-overlaps["gap"].median()).clip(upper=_LONGEST_TAIL * lots["worked"])
    return tail.round(), len(overlaps)


def family_setups(
    lots: pd.DataFrame, gaps: pd.DataFrame, families: Mapping[str, Family]
) -> LearnedSetups:
    """The setups that the `lots` report, or else that their `gaps` leave room for.

    What a machine takes between two lots of one family is no setup, since no order can save it.
    The `families` tell how much of a gap may be a record setup.
    """
    if lots["setup"].notna().any():
        first_lots = lots.drop(index=gaps.index)
        first_lots = first_lots[first_lots["setup"] > 0].assign(changes=True)
        sample = pd.concat([gaps, first_lots]) if len(first_lots) else gaps
        times, quantile, fewest = sample["setup"], 0.5, 1
    else:
        sample = gaps[gaps["is_telling"] & ~is_overlap(gaps)]
        record_setup = record_setups(sample, families)
        times = sample["gap"] - record_setup.where(sample["gap"] >= record_setup, 0.0)
        quantile, fewest = _SHORT_END, FEWEST_GAPS

    changes = sample["changes"].astype(bool)
    if changes.sum() < fewest:
        return LearnedSetups(FamilySetups(0.0), 0)
    if (~changes).sum() >= FEWEST_GAPS:
        times = (times - times[~changes].quantile(quantile, "lower")).clip(lower=0)
    times = times[changes]
    by_pair = times.groupby([sample["last_family"], sample["family"]], observed=True)
    of_pair = by_pair.quantile(quantile, "lower")
    is_sure = by_pair.size() >= FEWEST_GAPS_OF_A_PAIR

    # A change that the log hardly shows may be one that the fab avoids, so it is not made cheap.
    sure = of_pair[is_sure]
    usual = sure.quantile(_LONG_END, "nearest") if len(sure) else times.quantile(quantile, "lower")
    differs = (of_pair - usual).abs() > _ALIKE * usual + _ROUNDING_ERROR
    own = of_pair[differs & (is_sure | (of_pair < usual))]
    between = {pair: _to_the_second(time) for pair, time in own.to_dict().items()}
    return LearnedSetups(FamilySetups(_to_the_second(usual), between=between), len(times))


def _to_the_second(time: float) -> float:
    return round(float(time), -3)
