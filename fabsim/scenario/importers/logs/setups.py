"""The family setups that a log shows, before a lot's track-in or after it. In milliseconds."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import sqrt

import pandas as pd

from fabsim.model import Family, FamilySetups
from fabsim.scenario.importers.logs.families import record_setups
from fabsim.scenario.importers.logs.gaps import FEWEST_GAPS, is_overlap
from fabsim.scenario.importers.logs.speeds import shows_in_the_quickest

FEWEST_OF_A_PAIR = 5  # changes, from which to be sure of its setup
_FEWEST_FOR_INSIDE = 10  # lots after a change, and lots after none
_STANDARD_ERRORS = 3.5  # beyond which a difference is no chance
_SHORT_END = 0.1
_LONG_END = 0.9
_FAR = 3  # interquartile ranges above the upper quartile: such a gap holds some other delay
_ALIKE = 0.05  # a time within this share of another is the same
_MOST_INSIDE = 0.9  # of a lot's time
_SECOND = 1000.0
_PAIR = ["last_family", "family"]


@dataclass(frozen=True)
class Changeovers:
    """What a change of family takes.

    Attributes:
        setups: The family setups, with the part that is `inside`.
        changes: How many changes they are learned from.
        inside: The part of each that comes after the track-in.
        handling: What a machine usually takes between any two lots. No order can save it.
        spread: The standard deviation of one change's time.
    """

    setups: FamilySetups
    changes: int = 0
    inside: float = 0.0
    handling: float = 0.0
    spread: float = 0.0


def changeovers(
    lots: pd.DataFrame, gaps: pd.DataFrame, families: Mapping[str, Family], inside: float
) -> Changeovers:
    """The setups that the `lots` report, or else that their `gaps` leave room for.

    The `families` tell how much of a gap may be a record setup. Each setup gains the time `inside`.
    """
    is_reported = lots["setup"].notna().any()
    sample = _reported(lots, gaps) if is_reported else _room_for_setups(gaps, families)
    changed, same = sample[sample["changes"]], sample[~sample["changes"]]
    if len(changed) < (1 if is_reported else FEWEST_GAPS):
        return Changeovers(FamilySetups(inside), inside=inside)

    usual_changed, usual_same = _without_delays(changed), _without_delays(same)
    of_pair = usual_changed.groupby(_PAIR, observed=True, dropna=False)["time"]
    spread = _pooled_deviation(usual_changed["time"] - of_pair.transform("mean"), of_pair.ngroups)
    has_same = len(same) >= FEWEST_GAPS
    if is_reported or (has_same and _is_longer(usual_changed["time"], usual_same["time"])):
        handling = usual_same["time"].mean() if has_same else 0.0
        pairs = pd.DataFrame({"time": of_pair.mean(), "changes": of_pair.size()})
        overall = usual_changed["time"].mean()
    else:  # setups cannot be told from other delays, so only the shortest gaps count
        handling = same["time"].quantile(_SHORT_END, "lower") if has_same else 0.0
        by_pair = changed.groupby(_PAIR, observed=True)["time"]
        pairs = pd.DataFrame(
            {"time": by_pair.quantile(_SHORT_END, "lower"), "changes": by_pair.size()}
        )
        overall = changed["time"].quantile(_SHORT_END, "lower")

    def setup(time: float) -> float:
        return round((max(time - handling, 0.0) + inside) / _SECOND) * _SECOND

    usual, own = _usual_and_own(pairs, overall, spread)
    between = {pair: setup(time) for pair, time in own.to_dict().items()}
    between = {pair: time for pair, time in between.items() if time != setup(usual)}
    setups = FamilySetups(setup(usual), between=between)  # type: ignore[arg-type]
    return Changeovers(setups, len(changed), inside, handling, spread)


def setup_inside(gaps: pd.DataFrame) -> float:
    """How much longer a lot takes after a change of family than after none, if beyond chance.

    In many shops a lot is tracked in first, and the machine is then set up. Each of the `gaps`
    has the time that its lot `worked`.
    """
    changes = gaps["changes"].astype(float)
    if min(changes.sum(), len(gaps) - changes.sum()) < _FEWEST_FOR_INSIDE:
        return 0.0
    alike = [gaps["route"], gaps["machine"]]
    typical = gaps["worked"].groupby(gaps["route"]).transform("median")
    times = gaps["worked"].clip(upper=_FAR * typical) - gaps["expected"].fillna(0.0)
    # The slope of the times on the changes, among lots of one kind on one machine.
    x, y = (
        each - each.groupby(alike, observed=True).transform("mean") for each in (changes, times)
    )
    evidence = (x**2).sum()
    if evidence < _FEWEST_FOR_INSIDE / 2:
        return 0.0
    slope = (x * y).sum() / evidence
    error = sqrt(((y - slope * x) ** 2 * x**2).sum()) / evidence
    is_real = slope > max(_STANDARD_ERRORS * error, _ALIKE * typical.median())
    is_real = is_real and shows_in_the_quickest(times, slope * changes, gaps["route"])
    return float(round(slope / _SECOND) * _SECOND) if is_real else 0.0


def inside_each(gaps: pd.DataFrame, learned: Changeovers) -> "pd.Series[float]":
    """For each lot after a change in the `gaps`: how much of its time is the `learned` setup."""
    worked: pd.Series[float] = gaps.loc[gaps["changes"], "worked"]
    return (_MOST_INSIDE * worked).round().clip(upper=learned.inside)


def saved_on_setups(gaps: pd.DataFrame, learned: Changeovers) -> "pd.Series[float]":
    """For each lot after a change in the `gaps`: by how much its setup was quicker than `learned`.

    The model's setups never vary, so the lot's own time takes up the difference. A gap that is far
    too long holds some other delay, and is left as it is.
    """
    changed = gaps[gaps["changes"] & ~is_overlap(gaps)]
    pairs = zip(changed["last_family"].tolist(), changed["family"].tolist(), strict=True)
    setups = pd.Series([learned.setups.changeover(*pair) for pair in pairs], changed.index, float)
    room = changed["gap"].clip(upper=changed["track_in"] - changed["ready"])
    saved = (setups - learned.inside + learned.handling - room).round()
    varies = learned.spread > _ALIKE * learned.setups.usual > 0
    is_usual = saved >= -(_FAR + 2) * learned.spread
    return saved[is_usual & varies]


def _reported(lots: pd.DataFrame, gaps: pd.DataFrame) -> pd.DataFrame:
    first_lots = lots.drop(index=gaps.index)
    first_lots = first_lots[first_lots["setup"] > 0].assign(changes=True)
    sample = pd.concat([gaps, first_lots]) if len(first_lots) else gaps
    return sample.assign(time=sample["setup"])[[*_PAIR, "changes", "time"]]


def _room_for_setups(gaps: pd.DataFrame, families: Mapping[str, Family]) -> pd.DataFrame:
    sample = gaps[gaps["is_telling"] & ~is_overlap(gaps)]
    record_setup = record_setups(sample, families)
    time = sample["gap"] - record_setup.where(sample["gap"] >= record_setup, 0.0)
    return sample.assign(time=time)[[*_PAIR, "changes", "time"]]


def _without_delays(sample: pd.DataFrame) -> pd.DataFrame:
    """A time is far if it is so among all, and also among those of a pair that has enough."""
    times = sample["time"]
    by_pair = sample.groupby(_PAIR, observed=True, dropna=False)["time"]
    low, high = times.quantile([0.25, 0.75])
    is_far: pd.Series[bool] = times > high + _FAR * (high - low) + _SECOND
    is_usual_for_pair = (by_pair.transform("size") >= FEWEST_OF_A_PAIR) & (
        times <= (1 + _ALIKE) * by_pair.transform("quantile", 0.25)
    )
    return sample[~is_far | is_usual_for_pair]


def _pooled_deviation(deviations: "pd.Series[float]", groups: int) -> float:
    return sqrt((deviations**2).sum() / max(len(deviations) - groups, 1))


def _is_longer(these: "pd.Series[float]", those: "pd.Series[float]") -> bool:
    error = sqrt(these.var(ddof=0) / len(these) + those.var(ddof=0) / len(those))
    return bool(these.mean() - those.mean() > _STANDARD_ERRORS * error)


def _usual_and_own(
    pairs: pd.DataFrame, overall: float, spread: float
) -> tuple[float, "pd.Series[float]"]:
    """The time for most of the `pairs`, and that of each which differs from it beyond chance."""
    pairs = pairs[pairs.index.get_level_values("last_family").notna()]
    chance = _STANDARD_ERRORS * spread / pairs["changes"] ** 0.5

    def differ_from(time: float) -> "pd.Series[bool]":
        return (pairs["time"] - time).abs() > chance + _ALIKE * time

    is_sure = pairs["changes"] >= FEWEST_OF_A_PAIR
    usual = overall
    if (differ_from(overall) & is_sure).any():
        # A change that the log hardly shows may be one that the fab avoids: it is not made cheap.
        usual = pairs.loc[is_sure, "time"].quantile(_LONG_END, "nearest")
        is_own = is_sure | (differ_from(usual) & (pairs["time"] < usual))
        return usual, pairs.loc[is_own & ((pairs["time"] - usual).abs() > _ALIKE * usual), "time"]
    return usual, pairs.loc[differ_from(usual) & (pairs["time"] < usual), "time"]
