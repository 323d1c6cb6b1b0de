"""The runs of a search: making them in time, keeping them, and reusing those that were kept."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import inf, isfinite
from typing import Any, NamedTuple

from fabsim.errors import InputError
from fabsim.experiments.figures import COURSE, ENGINE, figures_of
from fabsim.experiments.setups import code_fingerprint, scenario_fingerprint, setup_of
from fabsim.experiments.store import Store
from fabsim.experiments.tune.brief import Brief
from fabsim.experiments.tune.proposals import Setting
from fabsim.model import Streams
from fabsim.scenario import MOST_REPLICATIONS, SHORTEST_RUN, Scenario
from fabsim.stats import collected
from fabsim.stopwatch import working_seconds
from fabsim.workers import Factory, Failure, Pool, Task, fingerprint, product_digest

# The search's replications come after any that a comparison can have, so it sees none of those.
FIRST_REPLICATION = 2 * MOST_REPLICATIONS
SHORT = 0  # the replication that has fewer lots, since a bad setting's long queue is slow to run
TIMES_SHORTER = 4
LOTS_A_SECOND = 25_000  # roughly, on SimPy. It serves only to choose the engine
MOST_TO_CONFIRM = 0.5  # of the time limit, that the search leaves for the confirmation


class Outcome(NamedTuple):
    """A run's `value` of the figure that is tuned, and its queue's `growth`, if it has one."""

    value: float
    growth: float | None


@dataclass(eq=False)
class Candidate:
    """A setting, and what is known of it.

    Attributes:
        number: Its place in the order of trying, from 1.
        outcomes: By the position of the scenario, and the replication.
        error: Why it is out, if it failed.
    """

    number: int
    setting: Setting
    factory: Factory
    outcomes: dict[tuple[int, int], Outcome] = field(default_factory=dict)
    error: str | None = None

    def outcomes_in(
        self, positions: Sequence[int], replications: Sequence[int]
    ) -> list[list[Outcome]] | None:
        """A row for each of the `positions`, of these `replications`. It is None if any is lacking."""
        try:
            return [[self.outcomes[at, number] for number in replications] for at in positions]
        except KeyError:
            return None


class Run(NamedTuple):
    """A `candidate` on the scenario at a `position`, in one of the search's replications."""

    candidate: Candidate
    position: int
    replication: int


@dataclass
class Tally:
    """How many runs a search `ran` and `reused`, on which `engines`, and `warnings` about reuse."""

    ran: int = 0
    reused: int = 0
    engines: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


class SearchRuns:
    """Gives candidates their outcomes.

    Its clock starts when the first new run ends, so that neither going through the stored runs nor
    starting a worker and compiling uses up the time.

    Args:
        brief: What to run.
        pool: Where to run it.
        store: Where to keep each run, if anywhere.

    Attributes:
        by: The figure that is tuned, which runs may show to be a collector's.
        tally: What it has done.
        is_random: Whether another replication could differ.
    """

    def __init__(self, brief: Brief, pool: Pool, store: Store | None) -> None:
        self.by = brief.by
        self.tally = Tally()
        self.is_random = False
        self._brief = brief
        self._pool = pool
        self._store = store
        self._began: float | None = None
        self._lots = 0
        self._short = list(map(_shortened, brief.scenarios))
        self._digests: dict[Scenario, str] = {}
        if store:
            self._take_fingerprints()

    @property
    def time_spent(self) -> float:
        """As a share of the search's time. That leaves what the confirmation is likely to take."""
        brief = self._brief
        if self._began is None or brief.seconds == inf:
            return 0.0
        elapsed = working_seconds() - self._began
        lots_to_confirm = 2 * brief.replications * brief.lots_in_replication
        seconds_a_lot = elapsed / self._lots
        to_confirm = min(seconds_a_lot * lots_to_confirm, MOST_TO_CONFIRM * brief.seconds)
        return elapsed / (brief.seconds - to_confirm)

    def candidate(self, number: int, setting: Setting) -> Candidate:
        """A new one. If the policy refuses its `setting`, it has failed already."""
        candidate = Candidate(number, setting, self._brief.factory.with_parameters(setting))
        try:
            candidate.factory.try_out()
        except InputError as error:
            candidate.error = str(error)
        return candidate

    def complete(
        self, candidates: Sequence[Candidate], replications: Sequence[int], tick: Callable[[], None]
    ) -> None:
        """Gives the `candidates` these `replications` of each scenario, while there is time.

        It calls `tick` after each run.
        """
        wanted = [
            Run(candidate, position, replication)
            for candidate in candidates
            for replication in replications
            for position in range(len(self._short))
            if not candidate.error and (position, replication) not in candidate.outcomes
        ]
        lacking = [run for run in wanted if not self._reuse(run)]
        if not lacking:
            return
        self._prepare(lacking)
        for run, figures in self._pool.run(self._tasks(lacking)):
            if self._began is None:
                self._began = working_seconds()
            self.tally.ran += 1
            self._lots += self._scenario_of(run).contents.lot_count
            if isinstance(figures, Failure):
                run.candidate.error = figures.cause
            else:
                figures.pop(COURSE, None)
                if self._store:
                    self._store.save_run(*self._key(run), figures, error=None)
                self._brief.engines.note_run(run.candidate.factory.label, figures[ENGINE])
                self._take(run, figures)
            tick()

    def _take_fingerprints(self) -> None:
        brief = self._brief
        shared = [product_digest(), brief.seed, *brief.collectors]
        for factory in (brief.factory, *brief.collectors.values()):
            digest, warnings = code_fingerprint(factory, "this search")
            shared.append(digest)
            self.tally.warnings += warnings
        for scenario in (*brief.scenarios, *self._short):
            self._digests[scenario] = fingerprint(shared, scenario_fingerprint(scenario))

    def _prepare(self, runs: Sequence[Run]) -> None:
        brief = self._brief
        work = {run.candidate: self._scenario_of(run).contents.lot_count for run in runs}
        if self._began is None:  # the whole search decides whether it pays to compile
            in_time = brief.seconds * LOTS_A_SECOND * self._pool.size
            work[runs[0].candidate] = int(
                min(in_time, brief.most_tries * brief.lots_in_replication)
            )
        brief.engines.prepare([(each.factory, lots) for each, lots in work.items()], self._pool)

    def _tasks(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Task]]:
        brief = self._brief
        for run in runs:
            # The first candidate is finished in any case, so that there is a result.
            if self.time_spent >= 1 and (run.candidate.number, run.replication) != (1, SHORT):
                return
            if not run.candidate.error:
                factory = brief.engines.assigned(run.candidate.factory)
                streams = Streams(brief.seed, FIRST_REPLICATION + run.replication)
                scenario = self._scenario_of(run)
                yield run, partial(figures_of, scenario, factory, streams, brief.collectors)

    def _reuse(self, run: Run) -> bool:
        figures = self._store and self._store.figures(*self._key(run))
        if figures:
            self.tally.reused += 1
            self._take(run, figures)
        return bool(figures)

    def _take(self, run: Run, figures: Mapping[str, Any]) -> None:
        figures = dict(figures)
        self.is_random |= figures.pop("random")
        self.tally.engines.add(figures.pop(ENGINE))
        if not run.candidate.outcomes:
            contents = self._scenario_of(run).contents
            self.by.check_first_runs([figures], contents.has_due_dates, contents.has_objective)
            self.by = self.by.knowing(collected([figures]))
        value = figures.get(self.by.key)
        if value is None or not isfinite(value):
            run.candidate.error = f"A run has no finite {self.by.key}."
        else:
            outcome = Outcome(value, figures["queue_growth"])
            run.candidate.outcomes[run.position, run.replication] = outcome

    def _scenario_of(self, run: Run) -> Scenario:
        return (self._short if run.replication == SHORT else self._brief.scenarios)[run.position]

    def _key(self, run: Run) -> tuple[str, int]:
        """What the store keeps the `run` under."""
        setting = sorted(run.candidate.setting.items())
        setup = setup_of(self._digests[self._scenario_of(run)], setting)
        return setup, FIRST_REPLICATION + run.replication


def _shortened(scenario: Scenario) -> Scenario:
    """The `scenario` with fewer lots, if they are a stream that still shows an overload."""
    contents = scenario.contents
    count = max(contents.lot_count // TIMES_SHORTER, SHORTEST_RUN)
    if not (contents.is_stream and contents.is_random) or count >= contents.lot_count:
        return scenario
    warmup = contents.warmup * count // contents.lot_count
    return scenario.set({"lots.count": count, "run.warmup": warmup})
