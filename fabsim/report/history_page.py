"""What a comparison says of history: how far its gain can be trusted, and what idle time costs."""

from math import isfinite

from fabsim.report.wording import Wording
from fabsim.report.words import percent, some
from fabsim.stats import Claim, History

_WORTH_SAYING = 1.0  # percent


def caveats(history: History, wording: Wording) -> list[str]:
    """What a reader of the gain over this `history` must know, in the figure's `wording`."""
    no_gain = "No gain over history is claimed"
    if history.claim is Claim.NO_WAITING:
        return [f"{no_gain}, since no lot is seen to wait."]
    if history.claim is Claim.NO_REPLAY:
        return [f"{no_gain}, since the real order cannot be replayed: {history.obstacle}."]
    if history.claim is Claim.MISFIT:
        return [f"{no_gain}, since the model misses something: {_misfit(history, wording)}."]
    if history.claim is Claim.UPPER_LIMIT:
        return [
            "Any gain over history is an upper limit: the scenario does not say where and when its "
            "lots ran, so the policies may use hours and machines that the fab could not. Import "
            "the log again to learn those."
        ]
    if history.claim is Claim.GAIN and history.added_machines:
        return [
            f"The gain is not from dispatching alone: no real lot ran on "
            f"{some(history.added_machines)}."
        ]
    return []


def idle_cost(history: History, wording: Wording) -> list[str]:
    """A sentence on what the idle time in this `history` costs, if much, in the figure's `wording`."""
    cost = history.idle_cost
    if cost is None or history.without_idle is None or not cost.percent >= _WORTH_SAYING:
        return []
    return [
        f"Apart from dispatching, idle time is worth {percent(cost.percent)}: had no machine stood "
        "still with work to do, day or night, the real order would give "
        f"{wording.phrase(history.without_idle[wording.key])}."
    ]


def rows(history: History) -> dict[str, float]:
    """The `history`'s values of the figure that policies are ranked by, as a table names them."""
    named = {
        "What really happened": history.real,
        "The real order, replayed": history.replay,
        "The same, with no downtime": history.without_idle,
    }
    if history.value is None:
        return {}
    return {name: figures[history.by.key] for name, figures in named.items() if figures}


def benchmark_name(history: History) -> str:
    """What a sentence calls the value that gains over this `history` count from."""
    is_visibly_better = abs(history.difference(history.by.key)) >= 0.05
    if history.benchmark != history.value and is_visibly_better:
        return "the real order in the model"
    return "what really happened"


def _misfit(history: History, wording: Wording) -> str:
    assert history.replay is not None
    by = history.misfit
    assert by is not None
    phrase = Wording(by, wording.time_unit).phrase(history.replay[by.key])
    difference = history.difference(by.key)
    size = f"{percent(abs(difference))} " if isfinite(difference) else ""
    side = "above" if difference > 0 else "below"
    return f"the real order gives {phrase} in it, {size}{side} what really happened"
