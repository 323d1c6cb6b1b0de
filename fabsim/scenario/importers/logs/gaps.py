"""The gaps between a machine's lots, and the tails that they show. Times are in milliseconds."""

import pandas as pd

from fabsim.scenario.importers.logs.spans import spans, time_in, within

FEWEST_GAPS = 3  # from which to estimate anything
_MOST_IN_BATCHES = 0.05  # of the lots; with more, overlaps are no cascade
_TOGETHER = 0.02  # of a lot's time; two that start within it are in one batch
_LONGEST_TAIL = 0.9  # of a lot's time
_ROUNDING_ERROR = 1e-3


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
