"""A comparison in one sentence."""

from math import isclose, isfinite

import numpy as np

from fabsim.report.history_page import benchmark_name
from fabsim.report.wording import Wording
from fabsim.report.words import (
    MOST_NAMED,
    exact_percent,
    is_or_are,
    listed,
    percent,
    percent_range,
    some,
)
from fabsim.stats import (
    ALPHA,
    Gain,
    History,
    Interval,
    Outcome,
    Ranking,
    Standing,
    gain_over,
    lacking_values,
)

_SAME = 5e-4  # any less would be shown as "0.0% above" or "0.0% below"


def finding(
    ranking: Ranking, wording: Wording, history: History | None, baseline: str | None = None
) -> str:
    """Which policy is best, by how much, and how sure that is.

    Args:
        ranking: The policies' figures.
        wording: How to write the figure that they are ranked by.
        history: What really happened, if that is known.
        baseline: The one that the user named, if any.
    """
    overloaded = [row["policy"] for row in ranking.rows if row["stable"] is False]
    lacking = lacking_values(ranking.rows)
    if len(overloaded) == len(ranking.rows):
        who = overloaded[0] if len(overloaded) == 1 else "Every policy"
        return f"{who} is overloaded, so none is best: lower the load, or add a machine."

    if ranking.best:
        sentence = _lead(ranking, wording, history, baseline)
        if lacking:
            sentence += f"; {some(lacking)} cannot be ranked"
    else:
        sentence = f"No policy can be ranked, since runs have no finite {wording.key}"
    if overloaded:
        sentence += f"; {some(overloaded)} {is_or_are(overloaded)} overloaded"
    return f"{sentence}."


def _lead(ranking: Ranking, wording: Wording, history: History | None, baseline: str | None) -> str:
    sentence = _who_leads(ranking, wording)
    margins = [
        *_over_policies(ranking, wording, baseline),
        *_over_history(ranking, wording, history),
    ]
    if margins:
        sentence += f", {listed(margins)}"
    sentence += _what_is_open(ranking)
    return sentence + _doubt_about_leader(ranking)


def _doubt_about_leader(ranking: Ranking) -> str:
    """Only what makes the leader's figure misleading. The warnings give the rest."""
    leader = ranking.best[0]
    diagnosis = ranking.diagnoses.get(leader)
    if ranking.rows[0]["doubtful"]:
        return f"; {leader} is near its capacity, so the figure is doubtful"
    if diagnosis and diagnosis.start_up:
        effect = "raises" if diagnosis.start_up.raises else "lowers"
        return f"; the start-up {effect} {leader}'s flowtimes"
    if diagnosis and diagnosis.side:
        side = "higher" if diagnosis.side > 0 else "lower"
        return f"; a longer run gives {leader} a {side} mean flowtime"
    return ""


def _who_leads(ranking: Ranking, wording: Wording) -> str:
    leader = ranking.best[0]
    level = ranking.level
    selection = ranking.selection
    value = wording.phrase(ranking.rows[0][wording.key])
    if sum(row["stable"] is not False for row in ranking.rows) == 1 < len(ranking.rows):
        return f"Only {leader} keeps up, with {value}"
    if len(ranking.samples) == 1:
        return f"{leader} gives {value}"
    if not ranking.exact and ranking.counted == 1:
        return f"{leader} {wording.leads} with {value}"
    if len(level) == len(ranking.rows) > MOST_NAMED:
        return f"All {len(ranking.rows)} policies tie, with {value}"
    if selection and selection.outcome is Outcome.DECIDED:
        who = f"{leader} is" if len(level) == 1 else f"{some(level)} tie, and are"
        margin = exact_percent(selection.rule.margin)
        sure = f"{exact_percent(1 - ALPHA)} confidence"
        return f"{who} {wording.first} or within {margin} of it ({sure}), with {value}"
    if len(level) > 1:
        return f"{some(level)} tie for {wording.first}, with {value}"
    if ranking.is_clear:
        return f"{leader} is {wording.first}, with {value}"
    return f"{leader} {wording.leads} with {value}"


def _what_is_open(ranking: Ranking) -> str:
    """The clauses on the policies that may yet be better than the leader."""
    if not ranking.exact and ranking.counted == 1 < len(ranking.samples):
        return ", but one replication cannot rank policies"
    selection = ranking.selection
    if selection and selection.outcome is Outcome.CAPPED:
        contenders = [policy for policy in ranking.samples if policy in selection.contenders]
        cap = f"the cap of {selection.rule.most:,} replications"
        return f", but {cap} came before a decision between {some(contenders)}"
    clauses = ""
    if rivals := [policy for policy in ranking.best if policy not in ranking.level]:
        leaders = "it" if len(ranking.level) == 1 else "them"
        clauses += f", but the data cannot tell {leaders} from {some(rivals)}"
    if noisy := ranking.having(Standing.NOISY):
        clauses += f"; {some(noisy)} {is_or_are(noisy)} too noisy to rank"
    return clauses


def _over_policies(ranking: Ranking, wording: Wording, baseline: str | None) -> list[str]:
    """The leader's margin over the runner-up, and over the user's `baseline`."""
    runner_up = ranking.runner_up
    if runner_up is None:
        return []
    names = {runner_up: f"the runner-up {runner_up}" if len(ranking.samples) > 2 else runner_up}
    if baseline and baseline in ranking.samples and baseline not in ranking.level:
        names.setdefault(baseline, f"the baseline {baseline}")
    return [
        margin_over(ranking.lead_over(policy), name, wording, ranking.risk)
        for policy, name in names.items()
    ]


def _over_history(ranking: Ranking, wording: Wording, history: History | None) -> list[str]:
    """The leader's margin over what really happened, if one may be claimed."""
    if history is None or history.benchmark is None:
        return []
    mean = ranking.rows[0][wording.key]
    name = benchmark_name(history)
    if isclose(mean, history.benchmark, rel_tol=_SAME):
        return [f"the same as {name}"]
    gain = gain_over(np.array([history.benchmark]), np.array([mean]), ranking.by)
    return [margin_over(gain, name, wording, ranking.risk)]


def margin_over(gain: Gain, over: str, wording: Wording, risk: float) -> str:
    """As in "12.0% below FIFO (95% interval 10.0% to 14.0%)"."""
    is_below = wording.by.sign * gain.amount > 0
    if wording.suits_percent(gain):
        amount = percent(abs(gain.percent))
        ends = percent_range(*_as_sizes(gain.percent_interval, gain.amount))
    else:
        size = abs(gain.amount)
        amount = f"{wording.difference(size)} {wording.difference_unit}".rstrip()
        ends = wording.difference_range(_as_sizes(gain.interval, gain.amount), like=size)
    clause = f"{amount} {'below' if is_below else 'above'} {over}"
    if isfinite(gain.interval.low):
        clause += f" ({exact_percent(1 - risk)} interval {ends})"
    return clause


def _as_sizes(interval: Interval, amount: float) -> Interval:
    """A sentence gives a loss as a positive number, and so its `interval` too."""
    return Interval(-interval.high, -interval.low) if amount < 0 else interval
