"""How fast each machine runs each family, and which lots took longer than anyone could foresee."""

import numpy as np
import pandas as pd

FEWEST_LOTS = 5  # of a family on a machine, from which to tell its speed there
FEWEST_LOTS_FOR_A_LIMIT = 20  # of a kind, from which to tell what is usual
FACTOR_DECIMALS = 2
_STANDARD_ERRORS = 4  # by which speeds must differ; a log has many pairs in which chance may show
_LEAST_DIFFERENCE = 0.02
_ERROR_OF_A_MEDIAN = 2.2  # in median deviations, for one lot; between a normal and an even spread
_MANY_LOTS = 100
_FAR_LONGER = 1.25  # than usual, at the least
_ROUNDS = 30
_QUICKEST = 0.02
_ROUNDING_ERROR = 1e-9
_PAIR = ["family", "machine"]


def time_factors(lots: pd.DataFrame) -> "pd.Series[float]":
    """For each family and machine of the `lots`: its time there, over that on its busiest machine.

    A difference counts only if it is beyond chance. A machine's speed is judged on all its families
    together, and then that of each family on it.
    """
    known = lots["expected"].notna().all()
    logs = np.log(lots["worked"] / lots["expected"] if known else lots["worked"])
    by_pair = pd.Series(logs).groupby([lots[name] for name in _PAIR], observed=True)
    deviations = (
        (logs - by_pair.transform("median")).abs().where(by_pair.transform("size") >= FEWEST_LOTS)
    )
    by_family = deviations.groupby(lots["family"], observed=True)
    # A few lots may lie close together by chance, so they are not held to be steadier than all.
    spread = by_family.median()
    spread = spread.mask(
        by_family.size() < _MANY_LOTS, spread.clip(lower=deviations.dropna().median())
    )
    pairs = pd.DataFrame({"time": by_pair.median(), "lots": by_pair.size()}).reset_index()
    of_family = spread.reindex(pairs["family"]).to_numpy()
    pairs["error"] = _ERROR_OF_A_MEDIAN * of_family / np.sqrt(pairs["lots"])

    telling = pairs[pairs["lots"] >= FEWEST_LOTS]
    telling = telling[telling.duplicated("family", keep=False)]
    of_machine = _machine_effects(telling)
    pairs["effect"] = of_machine.reindex(pairs["machine"]).fillna(0.0).to_numpy()
    rest = telling["time"] - pairs["effect"][telling.index]
    rest -= _weighted_mean(rest, telling, "family")
    has_own = _is_beyond_chance(rest, telling["error"]).groupby(telling["family"], observed=True)
    own = rest.where(has_own.transform("any"), 0.0)
    pairs["effect"] += own.reindex(pairs.index, fill_value=0.0)

    busiest_first = pairs.sort_values("lots", ascending=False, kind="stable")
    of_busiest = busiest_first.groupby("family", observed=True)["effect"].transform("first")
    effect = pairs["effect"] - of_busiest.sort_index()
    of_pair = effect.set_axis(pd.MultiIndex.from_frame(pairs[_PAIR]))
    if not shows_in_the_quickest(logs, of_each_lot(of_pair, lots), lots["family"].cat.codes):
        of_pair[:] = 0.0
    factors = np.exp(of_pair.where(of_pair.abs() > _LEAST_DIFFERENCE, 0.0)).round(FACTOR_DECIMALS)
    return pd.Series(factors).clip(lower=10.0**-FACTOR_DECIMALS)


def of_each_lot(of_pair: "pd.Series[float]", lots: pd.DataFrame) -> "pd.Series[float]":
    """For each of the `lots`, the value `of_pair` for its family and its machine."""
    return of_pair.reindex(pd.MultiIndex.from_frame(lots[_PAIR])).set_axis(lots.index)


def shows_in_the_quickest(
    times: "pd.Series[float]", effect: "pd.Series[float]", kinds: "pd.Series[int]"
) -> bool:
    """Whether the lots that an `effect` is said to slow have longer `times` even at their quickest.

    A machine that is merely given the long lots seems slow too, but its few short ones are as
    short as any. Only lots of the same `kinds` are compared.
    """
    times, effect = (each - each.groupby(kinds).transform("mean") for each in (times, effect))
    slowed, others = effect > _ROUNDING_ERROR, effect < -_ROUNDING_ERROR
    if not slowed.any():
        return False
    expected = effect[slowed].mean() - effect[others].mean()
    found = times[slowed].quantile(_QUICKEST) - times[others].quantile(_QUICKEST)
    return bool(found >= expected / 2)


def _machine_effects(pairs: pd.DataFrame) -> "pd.Series[float]":
    """What each machine adds to the logarithm of a time. All are 0 unless one is beyond chance."""
    effect = pd.Series(0.0, pairs.index)
    for _ in range(_ROUNDS):
        of_family = _weighted_mean(pairs["time"] - effect, pairs, "family")
        effect = _weighted_mean(pairs["time"] - of_family, pairs, "machine")
    machine = pairs["machine"]
    lots = pairs["lots"].groupby(machine, observed=True).transform("sum")
    variance = ((pairs["error"] * pairs["lots"]) ** 2).groupby(machine, observed=True)
    if not _is_beyond_chance(effect, variance.transform("sum") ** 0.5 / lots).any():
        effect[:] = 0.0
    return effect.groupby(machine, observed=True).first()


def _weighted_mean(values: "pd.Series[float]", pairs: pd.DataFrame, by: str) -> "pd.Series[float]":
    """For each of the `pairs`, the mean of the `values` over the lots of its family or machine."""
    total = (values * pairs["lots"]).groupby(pairs[by], observed=True).transform("sum")
    return total / pairs["lots"].groupby(pairs[by], observed=True).transform("sum")


def _is_beyond_chance(effect: "pd.Series[float]", error: "pd.Series[float]") -> "pd.Series[bool]":
    return effect.abs() > (_STANDARD_ERRORS * error).clip(lower=_LEAST_DIFFERENCE / 2)


def foreseen(
    times: "pd.Series[float]", lots: pd.DataFrame, hides_failures: bool
) -> "pd.Series[float]":
    """What a dispatcher could have expected of the `times` of these `lots`.

    That is the log's expected time, if it has any, and where that is empty, the usual one.

    Otherwise it is the time itself. But a lot far longer than its kind most likely met a failure. A
    policy that knew of it would put that lot last, and gain by hindsight. So if the import
    `hides_failures`, policies are told the usual time.
    """
    by_kind = times.groupby(lots["route"])
    low, usual, high = (by_kind.transform("quantile", share) for share in (0.25, 0.5, 0.75))
    expected = lots["expected"]
    if expected.notna().any():
        of_kind = expected.groupby(lots["route"]).transform("median")
        return expected.fillna(of_kind.fillna(usual).round())
    limit = ((high + 1.5 * (high - low)) * (1 + _LEAST_DIFFERENCE)).clip(lower=_FAR_LONGER * usual)
    can_tell = by_kind.transform("size") >= FEWEST_LOTS_FOR_A_LIMIT
    return times.mask((times > limit) & can_tell & hides_failures, usual.round())
