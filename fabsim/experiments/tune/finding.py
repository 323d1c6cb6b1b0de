"""A confirmation in words. No gain from the search itself is ever given."""

from collections.abc import Sequence

from fabsim.experiments.tune.confirmation import Confirmation
from fabsim.report import Wording, ranking_finding, some
from fabsim.stats import ALPHA, Gain


def finding(confirmation: Confirmation, wording: Wording) -> str:
    """Whether the best setting gains on the defaults, by how much, and how sure that is."""
    tuned = confirmation.tuned
    if overloaded := confirmation.overloaded(tuned):
        too = ", as the defaults are" if confirmation.overloaded(confirmation.defaults) else ""
        return (
            f"No gain is confirmed: the best setting found, {tuned}, is overloaded"
            f"{_where(overloaded, confirmation)}{too}. Widen the ranges, or lower the load."
        )
    if confirmation.cures_overload:
        return _cure(confirmation, wording)
    gain = confirmation.gain
    if gain is None:
        return f"No gain is confirmed for {tuned}: {_why_no_gain(confirmation, wording)}."

    margin = _margin(gain, confirmation, wording)
    if confirmation.seen:
        where = _where(confirmation.seen, confirmation)
        return (
            f"{tuned} is {margin}, but no gain is confirmed, since{where} it met the very lots "
            "that it was tuned on. `fabsim fit` makes a scenario that draws fresh lots like them."
        )
    if gain.interval.high < 0:
        return (
            f"No gain, so keep the defaults: the best setting found, {tuned}, is worse, {margin}."
        )
    if not confirmation.is_confirmed:
        return f"No gain is confirmed: on fresh lots, the best setting found, {tuned}, is {margin}."
    verb = "is" if len(confirmation.names) > 1 else f"gives {_value(confirmation, wording)},"
    return f"On fresh lots, {tuned} {verb} {margin}{_doubts(confirmation)}."


def _margin(gain: Gain, confirmation: Confirmation, wording: Wording) -> str:
    margin = ranking_finding.margin_over(gain, "the defaults", wording, ALPHA)
    if not gain.amount:
        margin = "level with the defaults"
    names = confirmation.scenarios_with_gain
    if len(names) > 1:
        return f"{margin}, on average over {len(names)} scenarios"
    return margin + _where(names, confirmation)


def _cure(confirmation: Confirmation, wording: Wording) -> str:
    where = _where(confirmation.overloaded(confirmation.defaults), confirmation)
    sentence = f"The defaults are overloaded{where}. On fresh lots, {confirmation.tuned} keeps up"
    if len(confirmation.names) == 1:
        sentence += f", with {_value(confirmation, wording)}"
    if gain := confirmation.gain:
        sentence += f". Where both keep up, it is {_margin(gain, confirmation, wording)}"
    return f"{sentence}{_doubts(confirmation)}."


def _why_no_gain(confirmation: Confirmation, wording: Wording) -> str:
    if confirmation.doubtful(confirmation.tuned) and confirmation.overloaded(confirmation.defaults):
        return "the defaults are overloaded, and it is near its own capacity"
    return f"some runs have no finite {wording.figure.name}"


def _value(confirmation: Confirmation, wording: Wording) -> str:
    (row,) = confirmation.rows(confirmation.tuned).values()
    return wording.phrase(row[wording.key])


def _doubts(confirmation: Confirmation) -> str:
    clauses = ""
    if losses := confirmation.losses:
        clauses += f"; it is worse than the defaults{_where(losses, confirmation)}"
    if doubtful := confirmation.doubtful(confirmation.tuned):
        where = _where(doubtful, confirmation)
        clauses += f"; it is near its capacity{where}, so the figure is doubtful"
    elif doubtful := confirmation.doubtful(confirmation.defaults):
        where = _where(doubtful, confirmation)
        clauses += f"; the defaults are near their capacity{where}, so the figure is doubtful"
    return clauses


def _where(names: Sequence[str], confirmation: Confirmation) -> str:
    return f" on {some(names)}" if len(confirmation.names) > 1 else ""
