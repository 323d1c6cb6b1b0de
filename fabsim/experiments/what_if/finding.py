"""What the changes buy, in a few sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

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
    def helpful(self) -> list[str]:
        """The changes that are shown to gain, or that end an overload, best first."""
        ranked = [label for label in self.ranking.samples if label in self.changes]
        if self.present in self.overloaded:
            return ranked
        gains = {label: gain for label in ranked if (gain := self.gain(label))}
        if self.ranking.exact:
            return [label for label, gain in gains.items() if gain.amount > 0]
        return [label for label, gain in gains.items() if gain.interval.low > 0]

    @property
    def unfelt(self) -> list[str]:
        """The changes with which every run gives the very same value."""
        samples = self.ranking.samples
        if self.present not in samples:
            return []
        ranked = (label for label in self.changes if label in samples)
        return [label for label in ranked if np.array_equal(samples[label], samples[self.present])]

    @property
    def overloaded(self) -> list[str]:
        """The cases in which the policy does not keep up."""
        return [row["policy"] for row in self.ranking.rows if row["stable"] is False]

    def names(self, labels: Sequence[str]) -> list[str]:
        """Those of the changes with these `labels`."""
        return [self.changes[label].name for label in labels]


def finding(outcomes: Outcomes, machines: int, wording: Wording) -> str:
    """The best change that needs no new machine, and then the best that does.

    A machine nearly always gains most and costs most, so it would hide the cheaper answer.

    Args:
        outcomes: What the runs show.
        machines: How many there are now.
        wording: How to write the figure.
    """
    helpful = outcomes.helpful
    sizes = {label: len(outcomes.changes[label].scenario.contents.starts) for label in helpful}
    buying = [label for label in helpful if sizes[label] > machines]
    others = [label for label in helpful if label not in buying]
    sentences = [_present(outcomes, wording)]
    if others:
        word = _with if len(outcomes.changes) == 1 else _best_of
        sentences.append(word(outcomes, others, wording))
    if buying:
        sentences.append(_with(outcomes, buying, wording))
    if not helpful:
        sentences.append(_nothing_helps(outcomes))
    if outcomes.present not in outcomes.overloaded and outcomes.overloaded:
        names = outcomes.names(outcomes.overloaded)
        sentences.append(f"It is overloaded with {some(names, 'or')}.")
    return " ".join(sentences)


def _present(outcomes: Outcomes, wording: Wording) -> str:
    policy = outcomes.present
    if policy in outcomes.overloaded:
        return f"As things are, {policy} is overloaded."
    if policy not in outcomes.ranking.samples:
        return f"As things are, some runs of {policy} have no finite {wording.key}."
    return f"As things are, {policy} gives {_value(outcomes, policy, wording)}."


def _best_of(outcomes: Outcomes, labels: Sequence[str], wording: Wording) -> str:
    is_best_of_all = labels[0] == outcomes.helpful[0]
    lead = "The best change is" if is_best_of_all else "Without a new machine, the best change is"
    return f"{lead} {outcomes.names(labels)[0]}: {_effect(outcomes, labels, wording)}."


def _with(outcomes: Outcomes, labels: Sequence[str], wording: Wording) -> str:
    return f"With {outcomes.names(labels)[0]}, {_effect(outcomes, labels, wording)}."


def _effect(outcomes: Outcomes, labels: Sequence[str], wording: Wording) -> str:
    """That of the first of the changes with these `labels`, and which others may be as good."""
    ranking = outcomes.ranking
    if gain := outcomes.gain(labels[0]):
        margin = ranking_finding.margin_over(gain, "the present figure", wording, ranking.risk)
        effect = f"it is {margin}"
    else:
        effect = f"it keeps up, with {_value(outcomes, labels[0], wording)}"
    samples = {label: ranking.samples[label] for label in labels}
    standing = standings(samples, ranking.by, ranking.risk, ranking.exact)
    if rivals := [label for label in labels[1:] if standing[label] is not Standing.BEATEN]:
        effect += (
            f", though the data cannot tell this change from {some(outcomes.names(rivals), 'or')}"
        )
    return effect


def _value(outcomes: Outcomes, label: str, wording: Wording) -> str:
    row = next(row for row in outcomes.ranking.rows if row["policy"] == label)
    doubt = " (doubtful, since it is near its capacity)" if row["doubtful"] else ""
    return wording.phrase(row[wording.key]) + doubt


def _nothing_helps(outcomes: Outcomes) -> str:
    ranking = outcomes.ranking
    if outcomes.present in outcomes.overloaded:
        return "It stays so with every change that was tried."
    if ranking.counted == 1 and not ranking.exact:
        return "One replication cannot show that a change gains."
    if len(outcomes.changes) == 1:
        return "The change is not shown to gain."
    return "No change is shown to gain."
