"""How pages and plots write a figure."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite
from textwrap import wrap

from fabsim.report.words import first_digit, number, share
from fabsim.stats import FIGURES, Criterion, Figure, Gain, Interval

HEADING_WIDTH = 14  # characters


@dataclass(frozen=True)
class Wording:
    """The words for the figure `by`, in a scenario whose unit of time is `time_unit`."""

    by: Criterion
    time_unit: str

    @property
    def key(self) -> str:
        """The figure's key in a row."""
        return self.by.key

    @property
    def figure(self) -> Figure:
        """What is known of it."""
        return self.by.figure

    @property
    def first(self) -> str:
        """The word for the policy that comes first. It is "best" only at the better end."""
        direction = self.by.direction or "min"
        if direction == self.figure.better:
            return "best"
        return "highest" if direction == "max" else "lowest"

    @property
    def leads(self) -> str:
        """The verb for a policy that comes first, but not clearly."""
        return "leads" if self.first == "best" else f"is {self.first}"

    @property
    def title(self) -> str:
        """As in "Mean flowtime (min)"."""
        return self._name + self._in_brackets

    @property
    def heading(self) -> str:
        """The title in short lines, for a column."""
        lines = wrap(self._name, HEADING_WIDTH, break_long_words=False, break_on_hyphens=False)
        if len(lines) == 1:
            lines = self._name.rsplit(" ", 1)
        return "\n".join(lines) + self._in_brackets

    def cell(self, value: float, like: float | None = None) -> str:
        """A value under the title, with as many decimals as `like` gets."""
        if self.figure.is_share:
            return share(value, decimals=2)
        if self.figure.counts and like:
            like *= 10  # a mean of counts needs a digit fewer
        return number(value, like)

    def phrase(self, value: float) -> str:
        """As in "a mean flowtime of 12 min", or "3 record setups"."""
        figure = self.figure
        if figure.counts:
            count = self.cell(value, like=self.like([value], exact=True))
            return f"{count} {figure.counts if value == 1 else figure.name}"
        if self._is_users:
            return f"{figure.name} = {number(value)}"
        article = "an" if figure.name[0] in "aeiou" else "a"
        return f"{article} {figure.name} of {self.cell(value)} {self._unit}".rstrip()

    def difference(self, amount: float, like: float | None = None) -> str:
        """A difference between two values, without its unit. That of two shares is in points."""
        return self.cell(amount, like).removesuffix("%")

    def difference_range(self, interval: Interval, like: float | None) -> str:
        """The `interval` of a difference. No end is rounded to 0, since its sign is a verdict."""
        ends = []
        for end in interval:
            text = self.difference(end, like)
            ends.append(first_digit(end * self.scale) if end and not text.strip("0.") else text)
        return " to ".join(ends)

    @property
    def gain_noun(self) -> str:
        """It is a gain only if the figure's better end comes first."""
        return "Gain" if self.first == "best" else "Lead"

    @property
    def scale(self) -> int:
        """The factor on a difference as it is shown. That of two shares is in points."""
        return 100 if self.figure.is_share else 1

    @property
    def difference_unit(self) -> str:
        """The unit of a difference, if it has one."""
        return "points" if self.figure.is_share else self._unit

    def suits_percent(self, gain: Gain) -> bool:
        """Whether it is fair to give a `gain` in percent.

        A percentage of a share would mislead. So would one that passes 100% below.
        """
        if self.figure.is_share or not isfinite(gain.percent):
            return False
        is_all = self.by.sign * gain.percent >= 100
        return not (is_all or any(self.by.sign * end > 100 for end in gain.percent_interval))

    def like(self, values: Iterable[float], exact: bool) -> float | None:
        """The value whose decimals suit a column of `values`, or None for `exact` whole counts."""
        sizes = [abs(value) for value in values if value and isfinite(value)]
        if exact and not self._unit and all(float(size).is_integer() for size in sizes):
            return None
        return min(sizes, default=None)

    @property
    def _name(self) -> str:
        return self.key if self._is_users else self.figure.name.capitalize()

    @property
    def _is_users(self) -> bool:
        return self.by.is_collected or self.key not in FIGURES

    @property
    def _unit(self) -> str:
        return "" if self.figure.is_share else self.figure.unit.format(time=self.time_unit)

    @property
    def _in_brackets(self) -> str:
        return f" ({self._unit})" if self._unit else ""
