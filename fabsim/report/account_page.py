"""Why policies differ: where their machines' time and their lots' waits go."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fabsim.errors import InputError, suggest
from fabsim.report import plots
from fabsim.report.page import Plot, TextTable
from fabsim.report.ranking_page import named_with_overload
from fabsim.report.words import number, share, written
from fabsim.stats import BY_FLOWTIME, GROUPINGS, Accounts, Ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_NAMES = ("waits", "time_split", "waits_by_family", "waits_by_weight", "setups_by_family")
# In a plot by group.
MOST_GROUPS = 30
MOST_POLICIES = 6

# A flowtime's parts, in the order drawn. All but the first say what the lot's machine was doing.
FLOWTIME_PARTS = {
    "in_process": "in process",
    "other_lots": "wait: other lots",
    "family_setup": "wait: family setups",
    "record_setup": "wait: record setups",
    "down": "wait: downtime",
    "not_yet_free": "wait: not yet free",
    "idle": "wait: idle machine",
}
HOW_WAITS_ARE_SPLIT = "A wait is split by what the lot's machine was doing meanwhile."
_TOO_SMALL_TO_SHOW = 1e-9  # as a share of the whole, which rounding errors can reach


@dataclass(frozen=True)
class AccountPage:
    """The plots and tables of some `accounts`.

    Attributes:
        ranking: That of their policies.
        baseline: The one that the user named, if any.
        time_unit: The scenario's.
    """

    accounts: Accounts
    ranking: Ranking
    baseline: str | None
    time_unit: str

    def by(self, grouping: str) -> pd.DataFrame:
        """A row for each policy and each group of lots in a `grouping`, in the ranking's order."""
        if grouping not in GROUPINGS:
            hint = suggest(str(grouping), GROUPINGS)
            raise InputError(f'A comparison cannot group by "{grouping}". {hint}')
        places = {row["policy"]: place for place, row in enumerate(self.ranking.rows)}
        rows = sorted(self.accounts.groups[grouping], key=lambda row: places[row["policy"]])
        return pd.DataFrame(rows).set_index(["policy", grouping])

    def draw_time_split(
        self, ax: "Axes | None", by: str | None = None, policies: Sequence[str] | None = None
    ) -> "Axes":
        """What `Comparison.plot_time_split` draws."""
        if by is None:
            ax = plots.stacked(100 * self._machine_time(policies), "Machines' time (%)", ax)
            ax.set_xlim(0, 100)
            return ax
        groups = self.by(by)
        setups = 100 * (groups["family_setup_share"] + groups["record_setup_share"])
        name = f"Machines' time in setups for each {by} (%)"
        return self._draw_groups(setups, name, self._known(policies, self._named()), ax)

    def draw_waits(
        self, ax: "Axes | None", by: str | None = None, policies: Sequence[str] | None = None
    ) -> "Axes":
        """What `Comparison.plot_waits` draws."""
        if by is None:
            name = f"Weighted mean flowtime ({self.time_unit})"
            parts = self._flowtime(self._keeping_up(policies))
            return plots.stacked(parts, name, ax, FLOWTIME_PARTS)
        name = f"Mean wait of the lots of each {by} ({self.time_unit})"
        policies = self._keeping_up(self._known(policies, self._named()))
        return self._draw_groups(self.by(by)["mean_wait"], name, policies, ax)

    def plots(self) -> list[Plot]:
        """Those that have something to show."""
        size = plots.rows_size(len(self.ranking.rows) + 1)
        time_split = Plot("time_split", "Where the machines' time goes", self.draw_time_split, size)
        if not self.ranking.samples:
            return [time_split]
        waits = Plot(
            "waits",
            "Where a lot's time goes",
            self.draw_waits,
            plots.rows_size(len(self._keeping_up(None)) + 2),
            note=" ".join([HOW_WAITS_ARE_SPLIT, *self._source_of_lead()]),
        )
        found = [waits, time_split]
        for name, caption, draw, by in (
            ("waits_by_family", "Which families wait", self.draw_waits, "family"),
            ("waits_by_weight", "Which weights wait", self.draw_waits, "weight"),
            ("setups_by_family", "Which families take the setups", self.draw_time_split, "family"),
        ):
            groups = len({row[by] for row in self.accounts.groups[by]})
            if groups > 1:
                size = plots.rows_size(min(groups, MOST_GROUPS))
                note = f"by_{by}.csv has every policy."
                found.append(Plot(name, caption, partial(draw, by=by), size, note))
        return found

    def tables(self) -> list[TextTable]:
        """The figures behind the plots, for a report to fold away."""
        shares = self._machine_time(None).rename(columns=lambda key: key.replace("_", " "))
        tables = [_table("Where the machines' time goes", "Policy", shares.map(share))]
        if self.ranking.samples:
            policies = self._keeping_up(None)
            parts = self._flowtime(policies).rename(columns=FLOWTIME_PARTS)
            title = f"Where a lot's time goes: weighted means ({self.time_unit})"
            tables.append(_table(title, "Policy", _in_like_digits(parts)))
            for by in GROUPINGS:
                waits = _in_like_digits(_by_group(self.by(by)["mean_wait"], policies))
                title = f"Mean wait by {by} ({self.time_unit})"
                tables.append(_table(title, by.capitalize(), waits, columns_are_names=True))
        return tables

    def _source_of_lead(self) -> list[str]:
        """Sentences on the parts that most set a clear winner apart, if flowtime is what it won on."""
        ranking = self.ranking
        runner_up = ranking.runner_up
        is_paired = ranking.selection is None
        if not (ranking.by == BY_FLOWTIME and ranking.is_clear and is_paired and runner_up):
            return []
        leader = ranking.best[0]
        parts = self._flowtime([leader, runner_up])
        saved = parts.iloc[1] - parts.iloc[0]
        unit = self.time_unit
        most = str(saved.idxmax())
        sentences = [
            f"{leader} saves {number(saved.sum())} {unit} on {runner_up}.",
            f'Its largest saving is {number(saved[most])} {unit}, in "{FLOWTIME_PARTS[most]}".',
        ]
        if saved[most] > (1 + _TOO_SMALL_TO_SHOW) * saved.sum():
            least = str(saved.idxmin())
            lost = number(-saved[least])
            sentences.append(f'Its largest loss is {lost} {unit}, in "{FLOWTIME_PARTS[least]}".')
        return sentences

    def _machine_time(self, policies: Sequence[str] | None) -> pd.DataFrame:
        chosen = self._known(policies)
        shares = pd.DataFrame([self.accounts.machine_time[policy] for policy in chosen])
        shares.index = pd.Index([named_with_overload(self.ranking.row_of(each)) for each in chosen])
        return shares[[key for key in plots.PART_STYLES if key in shares]].fillna(0.0)

    def _flowtime(self, policies: Sequence[str]) -> pd.DataFrame:
        rows = [self.accounts.flowtime[policy] for policy in policies]
        parts = pd.DataFrame(rows, index=list(policies), columns=list(FLOWTIME_PARTS))
        least = _TOO_SMALL_TO_SHOW * parts.to_numpy().sum()
        return parts[[key for key in FLOWTIME_PARTS if parts[key].sum() > least]]

    def _draw_groups(
        self, values: "pd.Series[float]", name: str, policies: Sequence[str], ax: "Axes | None"
    ) -> "Axes":
        if len(policies) > MOST_POLICIES:
            raise InputError(
                f"A plot by group has room for {MOST_POLICIES} policies, not {len(policies)}. "
                "Name fewer, or read `by`, which has them all."
            )
        frame = _by_group(values, self._known(policies))
        if len(frame) > MOST_GROUPS:
            name += f", for the highest {MOST_GROUPS} of {len(frame):,}"
            frame = frame.loc[frame.max(axis="columns").nlargest(MOST_GROUPS).index]
        if values.index.names[1] == "weight":
            frame = frame.rename(index=lambda weight: f"Weight {weight}")
        return plots.dots(frame, name, ax)

    def _named(self) -> list[str]:
        """The policies that the finding names: the leader, the runner-up and the user's baseline."""
        ranked = list(self.ranking.samples) or self._known(None)
        named = {ranked[0], self.ranking.runner_up, self.baseline}
        return [policy for policy in ranked if policy in named]

    def _known(self, policies: Sequence[str] | None, default: Sequence[str] = ()) -> list[str]:
        """These `policies`, or else the `default`, or else all in the ranking's order."""
        known = [row["policy"] for row in self.ranking.rows]
        if policies is None:
            return list(default or known)
        if isinstance(policies, str) or not len(policies):
            raise InputError(f"policies should be a list of labels, as in {known[:1]}.")
        for policy in policies:
            if policy not in known:
                raise InputError(f'There is no policy "{policy}" here. {suggest(policy, known)}')
        return list(policies)

    def _keeping_up(self, policies: Sequence[str] | None) -> list[str]:
        """Like `_known`, but an overloaded policy's waits measure only the run's length."""
        known = self._known(policies)
        kept = [each for each in known if self.ranking.row_of(each)["stable"] is not False]
        if not kept or (policies is not None and kept != known):
            overloaded = next(each for each in known if each not in kept)
            raise InputError(
                f"{overloaded} is overloaded, so its waits measure only the run's length. "
                "plot_time_split shows what its machines were doing."
            )
        return kept


def _by_group(values: "pd.Series[float]", policies: Sequence[str]) -> pd.DataFrame:
    """From `values` by policy and group, to a row for each group and a column for each policy."""
    frame = pd.DataFrame({policy: values.xs(policy) for policy in policies})
    groups = values.index.get_level_values(1).unique()
    return frame.reindex(groups).rename(index=written)


def _in_like_digits(values: pd.DataFrame) -> pd.DataFrame:
    return values.map(partial(number, like=np.nanmax(values.to_numpy())))


def _table(
    title: str, corner: str, cells: pd.DataFrame, columns_are_names: bool = False
) -> TextTable:
    header = [name if columns_are_names else name.capitalize() for name in cells.columns]
    rows = [[str(name), *row] for name, row in cells.iterrows()]
    return TextTable(title, [corner, *header], rows, detail=True)
