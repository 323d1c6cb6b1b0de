"""A tuning's two tables."""

from collections.abc import Mapping

from fabsim.experiments.tune.brief import Brief
from fabsim.experiments.tune.confirmation import Confirmation
from fabsim.experiments.tune.proposals import Setting
from fabsim.report import TextTable, Wording, ranking_page


def parameters_table(brief: Brief, best: Setting) -> TextTable:
    """Each parameter's range and how it was read, its default, and its value in the `best` setting."""
    rows = [
        [name, str(values), values.kind, str(brief.defaults[name]), str(best.get(name, ""))]
        for name, values in brief.ranges.items()
    ]
    return TextTable("", ["Parameter", "Range", "Searched as", "Default", "Best"], rows, labels=3)


def confirmation_table(
    confirmation: Confirmation, units: Mapping[str, str], wording: Wording
) -> TextTable:
    """The defaults beside the best setting, on each scenario. `units` are theirs of time."""
    gains = {name: confirmation.gain_on(name) for name in confirmation.scenarios_with_gain}
    in_percent = all(map(wording.suits_percent, gains.values()))
    policies = [confirmation.rows(label) for label in (confirmation.defaults, confirmation.tuned)]
    rows = []
    for name, ranking in confirmation.rankings.items():
        pair = [policy[name] for policy in policies]
        like = wording.like([row[wording.key] for row in pair], ranking.exact)
        means = [ranking_page.mean_and_interval(row, wording, like)[0] for row in pair]
        gain = ["", ""]
        if name in gains:
            gain = ranking_page.gain_cells(gains[name], in_percent, wording, like)
        seen = " (tuned on these lots)" if name in confirmation.seen else ""
        unit = f" ({units[name]})" if len(set(units.values())) > 1 else ""
        rows.append([name + unit + seen, *means, *gain])
    header = [
        "Scenario",
        "Defaults",
        "Best",
        *ranking_page.gain_headings(in_percent, wording, confirmation.risk),
    ]
    return TextTable(wording.title, header, rows)
