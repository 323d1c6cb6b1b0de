"""The table of a sweep's settings, and the notes that go with it."""

from collections.abc import Sequence
from math import isfinite

from fabsim.report.page import TextTable
from fabsim.report.ranking_page import mean_and_interval
from fabsim.report.sweep_contest import Contest, Setting
from fabsim.report.sweep_tables import MOST_ROWS
from fabsim.report.sweep_wording import SweepWording
from fabsim.stats import Extra, Standing


def table(contests: Sequence[Contest], wording: SweepWording) -> TextTable:
    """Every setting in order or, of several `contests`, the leader and best setting of each."""
    rows = []
    for contest in contests:
        where = wording.key_values(contest.where)
        shown = contest.settings if len(contests) == 1 else _foremost(contest)
        rows += [
            [*where, setting.name, _verdict(contest, setting, wording), *_figures(setting, wording)]
            for setting in shown
        ]
        if not shown:
            rows.append([*where, "none can be ranked", "", "", ""])
    keys = list(contests[0].where)
    header = [*map(wording.key_title, keys), "Setting", "Standing", wording.heading, "95% interval"]
    title = f"The first {MOST_ROWS} of {len(rows):,} rows" if len(rows) > MOST_ROWS else ""
    return TextTable(title, header, rows[:MOST_ROWS], labels=len(keys) + 2)


def _foremost(contest: Contest) -> list[Setting]:
    best = contest.best_setting
    return contest.ranked[:1] + ([best] if best and best is not contest.leader else [])


def _verdict(contest: Contest, setting: Setting, wording: SweepWording) -> str:
    if setting.fault:
        return setting.fault.value
    first = contest.settings[0]
    if setting.is_level_with(first) and contest.is_tie:
        verdict = "tied first"
    elif setting is first:
        verdict = wording.first if contest.is_clear else "first, unclear"
    elif setting.is_unbeaten:
        verdict = f"may be {wording.first}"
    else:
        verdict = "not tested" if setting.standing is Standing.DROPPED else "beaten"
    return f"{verdict} (doubtful)" if setting.doubtful else verdict


def _figures(setting: Setting, wording: SweepWording) -> list[str]:
    if setting.fault:
        return ["", ""]
    row = {
        Extra.STANDING: setting.standing,
        wording.key: setting.mean,
        "ci_low": setting.ci_low,
        "ci_high": setting.ci_high,
    }
    return mean_and_interval(row, wording, like=setting.mean if isfinite(setting.ci_low) else None)


def notes(contests: Sequence[Contest], has_selection: bool) -> list[str]:
    """How far the ranking in these `contests` goes. `has_selection` is for `until_decided`."""
    notes = []
    best = next((contest.best_setting for contest in contests if contest.best_setting), None)
    if best and best.name != best.spec:
        notes.append(f"For --policy, write {best.name} as {best.spec}.")
    if any(len(contest.ranked) > 1 and not contest.is_exact for contest in contests):
        notes.append(
            "The leader was picked on these same runs, so its figure may flatter it. To confirm a "
            "gain, give it to `fabsim compare` with another --seed."
        )
    if any(contest.close and not contest.is_tie for contest in contests):
        notes.append("More --replications may tell the settings apart, and reuse these runs.")
    if any(contest.edges for contest in contests):
        notes.append("A better setting may lie beyond the grid. `fabsim tune` searches a range.")
    if has_selection:
        notes.append("--until-decided selects among the policies at a point, not among settings.")
    if any(contest.is_cut for contest in contests):
        notes.append(
            "Settings are ranked on the replications that all of them have, so their means may "
            "differ from those in summary.csv."
        )
    if any(each.standing is Standing.DROPPED for contest in contests for each in contest.settings):
        notes.append("The settings are too many to test in pairs, so only the foremost were.")
    return notes
