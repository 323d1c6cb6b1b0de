"""The search: a race in which the better candidates get more runs.

Every candidate starts on rung 0, with one short run. Each rung up has twice the replications of the
last, and half as many places. On one rung all candidates meet the same lots. Places open as more
settings are tried, so the race can stop at any time, and its leader is the best tested.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from fabsim.experiments.tune.brief import Brief
from fabsim.experiments.tune.proposals import Setting, as_numbers, every_setting, proposals
from fabsim.experiments.tune.runs import SHORT, Candidate, Outcome, SearchRuns
from fabsim.stats import pooled, verdict

RUNGS = 10
# A round's number of settings grows with the search. It never depends on the number of workers,
# and so neither does the result.
LEAST_ROUND = 8
LARGEST_ROUND = 64
ROUND_SHARE = 0.25  # of the settings so far
FEW_SETTINGS = 32  # if there are no more than this, all are tried
ENOUGH_SETTINGS = 10  # for each parameter


class Score(NamedTuple):
    """A candidate on one rung.

    Attributes:
        overloads: The names of the scenarios in which it does not keep up.
        value: Its mean of the figure, over all scenarios.
    """

    overloads: list[str]
    value: float


def replications_on(rung: int) -> Sequence[int]:
    """Those by which the candidates on a `rung` are judged."""
    return range(1, 2 ** (rung - 1) + 1) if rung else [SHORT]


class Race:
    """Tries settings in rounds, and moves the better ones up.

    Attributes:
        candidates: The different settings, in the order of trying.
        tries: How many settings were proposed, repeats included.
        scores: For each rung, those of the candidates that have all of its runs, best first.
        lacked_time: Whether the time ended before it had tried enough settings to go by.
    """

    def __init__(self, brief: Brief, runs: SearchRuns) -> None:
        self.candidates: list[Candidate] = []
        self.tries = 0
        self.lacked_time = False
        self.scores: list[dict[Candidate, Score]] = [{} for _ in range(RUNGS)]
        self._brief = brief
        self._runs = runs
        self._grid = every_setting(brief.ranges, min(FEW_SETTINGS, brief.most_tries))
        self._known: set[tuple[float, ...]] = set()

    def run(self, show: Callable[[float], None]) -> None:
        """Goes on until the time or the tries are spent, and lets `show` have the share done."""
        most_tries = self._brief.most_tries

        def tick() -> None:
            show(max(self._runs.time_spent, self.tries / most_tries))

        while self.tries < most_tries and self._runs.time_spent < 1:
            self._climb(0, self._new_candidates(), tick)
            for rung in range(1, RUNGS if self._runs.is_random else 1):
                self._climb(rung, self._promoted_to(rung), tick)
        enough = len(self._grid) or ENOUGH_SETTINGS * len(self._brief.ranges)
        self.lacked_time = self._runs.time_spent >= 1 and len(self.tried) < enough

    @property
    def leader(self) -> Candidate | None:
        """The best candidate so far, unless none has a score."""
        return next(iter(self.ranked()), None)

    @property
    def tried(self) -> list[Candidate]:
        """The candidates that have a score or have failed. The time may have run out for others."""
        return [each for each in self.candidates if each.error or each in self.scores[0]]

    def ranked(self) -> list[Candidate]:
        """The candidates that have a score, best first: by keeping up, by rung, and by value."""
        by_rung = dict.fromkeys(chain(*reversed(self.scores)))
        sound = [candidate for candidate in by_rung if not candidate.error]
        return sorted(sound, key=lambda candidate: len(self.latest(candidate)[1].overloads))

    def latest(self, candidate: Candidate) -> tuple[int, Score]:
        """The highest rung of one of the `ranked` candidates, and its score there."""
        rung = max(rung for rung, scores in enumerate(self.scores) if candidate in scores)
        return rung, self.scores[rung][candidate]

    def _new_candidates(self) -> list[Candidate]:
        known = len(self.candidates)
        for setting in islice(self._settings(), self._brief.most_tries - self.tries):
            self.tries += 1
            identity = tuple(as_numbers(self._brief.ranges, setting).values())
            if identity not in self._known:
                self._known.add(identity)
                self.candidates.append(self._runs.candidate(len(self._known), setting))
        return self.candidates[known:]

    def _settings(self) -> Iterator[Setting]:
        """Those of the next round. The first begins with the defaults, if the ranges allow them."""
        brief = self._brief
        is_allowed = all(value in brief.ranges[name] for name, value in brief.defaults.items())
        first = [brief.defaults] if is_allowed and not self.tries else []
        if self._grid:
            return chain(first, (setting for setting in self._grid if setting not in first))
        failed = [candidate for candidate in self.candidates if candidate.error]
        ranked = [candidate.setting for candidate in [*self.ranked(), *failed]]
        size = min(max(LEAST_ROUND, int(ROUND_SHARE * self.tries)), LARGEST_ROUND)
        return islice(chain(first, proposals(brief.ranges, ranked, (brief.seed, self.tries))), size)

    def _promoted_to(self, rung: int) -> list[Candidate]:
        """The best of the rung below. One that is more overloaded than their leader stays there."""
        below = {each: score for each, score in self.scores[rung - 1].items() if not each.error}
        fewest = min((len(score.overloads) for score in below.values()), default=0)
        fit = [candidate for candidate, score in below.items() if len(score.overloads) == fewest]
        promoted = fit[: self.tries // 2**rung]
        return promoted if len({*promoted, *self.scores[rung]}) > 1 else []

    def _climb(self, rung: int, candidates: Sequence[Candidate], tick: Callable[[], None]) -> None:
        try:
            self._runs.complete(candidates, replications_on(rung), tick)
        finally:  # so that after Ctrl-C, too, the finished runs count
            self.scores[rung] = self._scored(rung, [*self.scores[rung], *candidates])

    def _scored(self, rung: int, candidates: Sequence[Candidate]) -> dict[Candidate, Score]:
        by = self._runs.by
        positions = range(len(self._brief.scenarios))
        values = {}
        overloads = {}
        for candidate in candidates:
            outcomes = candidate.outcomes_in(positions, replications_on(rung))
            if outcomes and not candidate.error:
                values[candidate] = np.array([[each.value for each in row] for row in outcomes])
                named = zip(self._brief.names, outcomes, strict=True)
                overloads[candidate] = [name for name, row in named if _is_overloaded(row)]
        scores = {
            candidate: Score(overloads[candidate], float(sample.mean()))
            for candidate, sample in pooled(values, by).items()
        }

        def place(candidate: Candidate) -> tuple[int, float, int]:
            overloads, value = scores[candidate]
            return len(overloads), by.sign * value, candidate.number

        return {candidate: scores[candidate] for candidate in sorted(scores, key=place)}


def _is_overloaded(outcomes: Sequence[Outcome]) -> bool:
    growths = [outcome.growth for outcome in outcomes if outcome.growth is not None]
    return bool(growths) and verdict(growths) == "overloaded"
