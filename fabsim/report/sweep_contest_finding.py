"""The best setting of a sweep in a few sentences.

They quote no gain, since the best of many settings owes part of its lead to luck.
"""

from collections import Counter
from collections.abc import Sequence

from fabsim.errors import counted
from fabsim.report.sweep_contest import Contest, Fault, Setting
from fabsim.report.sweep_wording import SCENARIO, SweepWording
from fabsim.report.words import capitalised, listed, some
from fabsim.stats import BY_FLOWTIME

MOST_SETTINGS_NAMED = 3  # in one clause
MOST_CONTESTS_NAMED = 3

_FAULTS = {
    Fault.OVERLOADED: "overloaded",
    Fault.FAILED: "a failed run",
    Fault.NO_VALUE: "no finite value",
    Fault.NO_RESULT: "no result yet",
}


def finding(contests: Sequence[Contest], wording: SweepWording) -> str:
    """Which setting is best and how sure that is, at each point of the scenario's keys.

    Args:
        contests: One for each of those points.
        wording: How to write the figure that settings are ranked by.
    """
    if not any(contest.leader for contest in contests):
        sentences = ["No setting can be ranked"]
    elif len(contests) == 1:
        sentences = _only_contest(contests[0], wording.at(contests[0].where))
    elif len(contests) <= MOST_CONTESTS_NAMED:
        sentences = [_in_brief(contest, wording.at(contest.where)) for contest in contests]
    else:
        sentences = _tally(contests, wording)
    sentences += _edges(contests, wording)
    sentences += _unranked(contests)
    return ". ".join(sentences) + "."


def _only_contest(contest: Contest, wording: SweepWording) -> list[str]:
    rivals = sum(setting.is_rival for setting in contest.settings)
    field = counted(len(contest.settings) - rivals, "setting")
    if rivals:
        field += f" and {counted(rivals, 'other policy', 'other policies')}"
    sentences = [f"Of {field}, {_lead(contest, wording)}"]
    best = contest.best_setting
    if best and best is not contest.leader:
        figure = _figure(best, wording)
        sentences.append(f"Among the settings alone, {best.name} {wording.leads} with {figure}")
    return sentences


def _in_brief(contest: Contest, wording: SweepWording) -> str:
    verdict = _lead(contest, wording, most_named=1) if contest.leader else "none can be ranked"
    return f"{capitalised(wording.place(contest.where))}, {verdict}"


def _lead(contest: Contest, wording: SweepWording, most_named: int = MOST_SETTINGS_NAMED) -> str:
    """The leader with its figure, and those that may be as good."""
    leader, *others = contest.ranked
    close = contest.close
    figure = _figure(leader, wording)
    if contest.is_cut:
        figure += f" in the {counted(contest.replications, 'replication')} that all have"
    if not others:
        return f"only {leader.name} can be ranked, with {figure}"
    if contest.replications == 1 and not contest.is_exact:
        return f"{leader.name} {wording.leads} with {figure}, but one replication cannot rank them"
    if not close:
        return f"{leader.name} is {wording.first}, with {figure}"

    is_everyone = len(close) == len(others) > most_named
    who = f"the other {len(close):,}" if is_everyone else _names(close, most_named)
    if all(setting.is_level_with(leader) for setting in close):
        return f"{leader.name} ties with {who} for {wording.first}, with {figure}"
    return f"{leader.name} {wording.leads} with {figure}, but the data cannot tell it from {who}"


def _figure(setting: Setting, wording: SweepWording) -> str:
    doubt = " (doubtful, as it is near its capacity)" if setting.doubtful else ""
    return wording.phrase(setting.mean) + doubt


def _names(settings: Sequence[Setting], most_named: int) -> str:
    """Rivals are always named, since it matters most whether any setting beats them."""
    rivals = [setting.name for setting in settings if setting.is_rival]
    names = [setting.name for setting in settings if not setting.is_rival]
    if len(names) > most_named:
        names = [counted(len(names), "other setting")]
    return listed([*rivals, *names])


def _tally(contests: Sequence[Contest], wording: SweepWording) -> list[str]:
    """How often each setting comes first. A tie counts for none, since its order means nothing."""
    leaders = [contest.leader for contest in contests if contest.leader and not contest.is_tie]
    leads = Counter(leader.name for leader in leaders).most_common()
    counts = {f"{name} {wording.leads}": count for name, count in leads[:MOST_SETTINGS_NAMED]}
    counts["others come first"] = sum(count for _, count in leads[MOST_SETTINGS_NAMED:])
    counts["several tie"] = sum(contest.is_tie for contest in contests)
    counts["none can be ranked"] = sum(not contest.leader for contest in contests)
    keys = list(contests[0].where)
    at = "on" if keys == [SCENARIO] else "at"
    clauses = [f"{what} {at} {count:,}" for what, count in counts.items() if count]

    names = listed([wording.key_name(key) for key in keys])
    points = f"{len(contests):,} " + ("scenarios" if keys == [SCENARIO] else f"points of {names}")
    sentences = [f"Of {points}, {listed(clauses)}"]
    if wording.by != BY_FLOWTIME:
        sentences[0] += f", ranked by {wording.figure.name}"
    clear = sum(contest.is_clear for contest in contests)
    sentences.append(f"The lead is clear {at} {clear:,} of them" if clear else "No lead is clear")
    if doubtful := sum(contest.leader.doubtful for contest in contests if contest.leader):
        sentences.append(f"The leader is doubtful {at} {doubtful:,}")
    return sentences


def _edges(contests: Sequence[Contest], wording: SweepWording) -> list[str]:
    """A sentence if a best setting lies at the edge of the grid."""
    at_edge = [contest for contest in contests if contest.edges]
    if not at_edge:
        return []
    keys = dict.fromkeys(wording.key_name(key) for contest in at_edge for key in contest.edges)
    sentence = f"The leading setting lies at the edge of the grid in {listed(list(keys))}"
    if len(contests) > 1:
        sentence += f", at {len(at_edge):,} of these {len(contests):,} points"
    return [sentence]


def _unranked(contests: Sequence[Contest]) -> list[str]:
    """A sentence on the settings and rivals that are left out, by their fault, if any are."""
    entrants = [setting for contest in contests for setting in contest.settings]
    somewhere = " at one point or more" if len(contests) > 1 else ""
    clauses = []
    for fault, words in _FAULTS.items():
        faulty = {setting.name: setting for setting in entrants if setting.fault is fault}
        if not faulty:
            continue
        who = [name for name, setting in faulty.items() if setting.is_rival]
        if settings := len(faulty) - len(who):
            who.insert(0, counted(settings, "setting"))
        clauses.append(f"{some(who)} ({words}{somewhere})")
    return [f"Not ranked: {'; '.join(clauses)}"] if clauses else []
