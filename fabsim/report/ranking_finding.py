"""A comparison in one sentence."""

from math import isclose, isfinite

import numpy as np

from fabsim.report.history_page import benchmark_name
from fabsim.report.wording import Wording
from fabsim.report.words import MOST_NAMED, is_or_are, percent, some
from fabsim.stats import Gain, History, Ranking, gain_over, is_ranked, lacking_values

_SAME = 5e-4  # any less would be shown as "0.0% above" or "0.0% below"


def finding(ranking: Ranking, wording: Wording, history: History | None) -> str:
    """Which policy is best, by how much, and how sure that is.

    Args:
        ranking: The policies' figures.
        wording: How to write the figure that they are ranked by.
        history: What really happened, if that is known.
    """
    overloaded = [row["policy"] for row in ranking.rows if row["stable"] is False]
    lacking = lacking_values(ranking.rows)
    if len(overloaded) == len(ranking.rows):
        who = overloaded[0] if len(overloaded) == 1 else "Every policy"
        return f"{who} is overloaded, so none is best: lower the load, or add a machine."

    if ranking.best:
        sentence = _lead(ranking, wording, history)
        if lacking:
            sentence += f"; {some(lacking)} cannot be ranked"
    else:
        sentence = f"No policy can be ranked, since runs have no finite {wording.key}"
    if overloaded:
        sentence += f"; {some(overloaded)} {is_or_are(overloaded)} overloaded"
    return f"{sentence}."


def _lead(ranking: Ranking, wording: Wording, history: History | None) -> str:
    sentence = _who_leads(ranking, wording)
    if margin := _by_how_much(ranking, wording, history):
        sentence += f", {margin}"
    rivals = [policy for policy in ranking.best if policy not in ranking.level]
    if rivals and ranking.counted > 1:
        leaders = "it" if len(ranking.level) == 1 else "them"
        sentence += f", but the data cannot tell {leaders} from {some(rivals)}"
    if ranking.rows[0]["doubtful"]:
        sentence += "; it is near its capacity, so the figure is doubtful"
    return sentence


def _who_leads(ranking: Ranking, wording: Wording) -> str:
    leader = ranking.best[0]
    value = wording.phrase(ranking.rows[0][wording.key])
    if sum(row["stable"] is not False for row in ranking.rows) == 1 < len(ranking.rows):
        return f"Only {leader} keeps up, with {value}"
    if sum(map(is_ranked, ranking.rows)) == 1:
        return f"{leader} gives {value}"
    if len(ranking.best) == 1:
        return f"{leader} is {wording.first}, with {value}"
    if not ranking.exact and ranking.counted == 1:
        return f"{leader} {wording.leads} with {value}, but one replication cannot rank policies"
    if len(ranking.level) == 1:
        return f"{leader} {wording.leads} with {value}"
    if len(ranking.level) == len(ranking.rows) > MOST_NAMED:
        return f"All {len(ranking.rows)} policies tie, with {value}"
    return f"{some(ranking.level)} tie for {wording.first}, with {value}"


def _by_how_much(ranking: Ranking, wording: Wording, history: History | None) -> str | None:
    """The leader's margin over what really happened, or else over another policy."""
    if history and (benchmark := history.benchmark) is not None:
        mean = ranking.rows[0][wording.key]
        name = benchmark_name(history)
        if isclose(mean, benchmark, rel_tol=_SAME):
            return f"the same as {name}"
        gain = gain_over(np.array([benchmark]), np.array([mean]), ranking.by)
        return _margin(gain, name, wording)
    if ranking.margin is None:
        return None
    over, gain = ranking.margin
    return _margin(gain, over, wording)


def _margin(gain: Gain, over: str, wording: Wording) -> str:
    """As in "12.0% below FIFO (95% interval 10.0% to 14.0%)"."""
    is_below = wording.by.sign * gain.amount > 0
    if wording.suits_percent(gain.percent, gain.percent_error):
        size = abs(gain.percent)
        amount = percent(size)
        low = percent(size - gain.percent_error)
        high = percent(size + gain.percent_error)
    else:
        size = abs(gain.amount)
        amount = f"{wording.difference(size)} {wording.difference_unit}".rstrip()
        low = wording.difference(size - gain.error, like=size)
        high = wording.difference(size + gain.error, like=size)
    clause = f"{amount} {'below' if is_below else 'above'} {over}"
    if isfinite(gain.error):
        clause += f" (95% interval {low} to {high})"
    return clause
