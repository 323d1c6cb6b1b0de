"""What the changes buy, in a few sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fabsim.experiments.what_if.changes import Change
from fabsim.report import Wording, ranking_finding, some
from fabsim.stats import Gain, Ranking, Standing, gain_over, standings


@dataclass(frozen=True)
class Outcomes:
    """A policy's runs with and without each change.

    Attributes:
        ranking: Of all those cases, by label.
        present: The label of the case with no change.
        changes: The others, by label.
    """

    ranking: Ranking
    present: str
    changes: Mapping[str, Change]

    def gain(self, label: str) -> Gain | None:
        """That of a change. Its risk is shared out, so that all changes' intervals hold together."""
        ranking = self.ranking
        samples = ranking.samples
        if label not in samples or self.present not in samples:
            return None
        return gain_over(samples[self.present], samples[label], ranking.by, ranking.risk)

    @property
    def ranked(self) -> list[str]:
        """The changes with which the policy keeps up, best first."""
        return [label for label in self.ranking.samples if label in self.changes]

    @cached_property
    def helpful(self) -> list[str]:
        """The changes that are shown to gain, or that end an overload, best first."""
        if self.present in self.overloaded:
            return self.ranked
        gains = {label: gain for label in self.ranked if (gain := self.gain(label))}
        if self.ranking.exact:
            return [label for label, gain in gains.items() if gain.amount > 0]
        return [label for label, gain in gains.items() if gain.interval.low > 0]

    @property
    def unfelt(self) -> list[str]:
        """The changes with which every run gives the very same value."""
        samples = self.ranking.samples
        if self.present not in samples:
            return []
        present = samples[self.present]
        return [label for label in self.ranked if np.array_equal(samples[label], present)]

    @property
    def overloaded(self) -> list[str]:
        """The cases in which the policy does not keep up."""
        return [row["policy"] for row in self.ranking.rows if row["stable"] is False]

    def names(self, labels: Sequence[str]) -> list[str]:
        """What a report calls the changes with these `labels`."""
        return [self.changes[label].words for label in labels]


def finding(outcomes: Outcomes, machines: int, wording: Wording) -> str:
    """The best change that needs no new machine, and then the best that does.

    A machine nearly always gains most and costs most, so it would hide the cheaper answer.

    Args:
        outcomes: What the runs show.
        machines: How many there are now.
        wording: How to write the figure.
    """
    ranked = outcomes.ranked
    sizes = {label: len(outcomes.changes[label].scenario.contents.starts) for label in ranked}
    buying = [label for label in ranked if sizes[label] > machines]
    others = [label for label in ranked if label not in buying]
    sentences = [_present(outcomes, wording)]
    if len(outcomes.changes) == len(ranked) == 1:
        sentences.append(_with(outcomes, ranked, wording))
    else:
        sentences += _first_of(outcomes, others, wording, is_named_best=True)
        sentences += _first_of(outcomes, buying, wording, is_named_best=False)
    if outcomes.present in outcomes.overloaded:
        sentences += [] if ranked else ["It stays so with every change that was tried."]
        return " ".join(sentences)
    if ranked and len(sentences) == 1:
        sentences.append("None of the changes is shown to gain.")
    if outcomes.overloaded:
        names = outcomes.names(outcomes.overloaded)
        sentences.append(f"With {some(names, 'or')}, {outcomes.present} is overloaded.")
    return " ".join(sentences)


def _present(outcomes: Outcomes, wording: Wording) -> str:
    policy = outcomes.present
    if policy in outcomes.overloaded:
        return f"As things are, {policy} is overloaded."
    if policy not in outcomes.ranking.samples:
        return f"As things are, some runs of {policy} have no finite {wording.figure.name}."
    return f"As things are, {policy} gives {_value(outcomes, policy, wording)}."


def _first_of(
    outcomes: Outcomes, labels: Sequence[str], wording: Wording, is_named_best: bool
) -> list[str]:
    """Sentences on the first of these changes if it may gain, and on the first that is shown to."""
    helpful = [label for label in labels if label in outcomes.helpful]
    if not helpful or helpful[0] != labels[0]:
        gain = outcomes.gain(labels[0]) if labels else None
        hope = [_with(outcomes, labels[:1], wording)] if gain and gain.amount > 0 else []
        return [*hope, _with(outcomes, helpful[:1], wording)] if helpful else hope
    if not is_named_best:
        return [_with(outcomes, labels, wording)]
    is_best_of_all = len(labels) == len(outcomes.ranked)  # else it is not tested against them all
    lead = "The best change is" if is_best_of_all else "Without a new machine, the best change is"
    return [f"{lead} {outcomes.names(labels)[0]}: {_effect(outcomes, labels, wording)}."]


def _with(outcomes: Outcomes, labels: Sequence[str], wording: Wording) -> str:
    return f"With {outcomes.names(labels)[0]}, {_effect(outcomes, labels, wording)}."


def _effect(outcomes: Outcomes, labels: Sequence[str], wording: Wording) -> str:
    """That of the first of the changes with these `labels`, and which others may be as good."""
    ranking = outcomes.ranking
    gain = outcomes.gain(labels[0])
    if gain is None:
        effect = f"{outcomes.present} keeps up, with {_value(outcomes, labels[0], wording)}"
    elif not gain.amount:
        return "the figure is the same"
    else:
        margin = ranking_finding.margin_over(gain, "the present one", wording, ranking.risk)
        effect = f"the figure is {margin}"
        if not (ranking.exact or gain.interval.low > 0 or gain.interval.high < 0):
            return f"{effect}, but that may be chance, and more --replications would tell"
    samples = {label: ranking.samples[label] for label in labels}
    standing = standings(samples, ranking.by, ranking.risk, ranking.exact)
    if rivals := [label for label in labels[1:] if standing[label] is not Standing.BEATEN]:
        names = some(outcomes.names(rivals), "or")
        effect += f", though the data cannot tell this change from {names}"
    return effect


def _value(outcomes: Outcomes, label: str, wording: Wording) -> str:
    row = outcomes.ranking.row_of(label)
    doubt = " (doubtful, since it is near its capacity)" if row["doubtful"] else ""
    return wording.phrase(row[wording.key]) + doubt
