"""The figures of one run, as a worker sends them back."""

from collections.abc import Mapping
from typing import Any

from fabsim.experiments.replicate import Simulated, simulate
from fabsim.model import Streams
from fabsim.scenario import Scenario
from fabsim.stats import (
    Collector,
    Course,
    account_of,
    cost_figures,
    course_of,
    downtime_share,
    measure,
    queue_growth,
    verdict,
)
from fabsim.workers import Factory

# Keys that no collector is likely to take.
ACCOUNT = "the run's account"
COMPLETION = "each lot's completion"
COURSE = "the run's course"
ENGINE = "the run's engine"


def figures_in(run: Simulated, collectors: Mapping[str, Collector]) -> dict[str, Any]:
    """The built-in figures of a `run`, and those of the `collectors`."""
    growth = queue_growth(run.trace)
    stable = None if growth is None else verdict([growth]) != "overloaded"
    figures: dict[str, Any] = measure(run.trace, collectors)
    figures |= {"stable": stable, "queue_growth": growth, "seconds": run.seconds}
    # Programs count on the places of the columns so far, and on their own collectors' names.
    later = cost_figures(run.trace, figures) | {"downtime_share": downtime_share(run.trace)}
    return figures | {key: value for key, value in later.items() if key not in figures}


def figures_of(
    scenario: Scenario,
    factory: Factory,
    streams: Streams,
    collectors: Mapping[str, Collector],
    account: bool = False,
    completion: bool = False,
) -> dict[str, Any]:
    """Simulates a run, and returns only its figures, so that little travels back from a worker.

    The key `random` tells whether another replication could differ, and ENGINE which engine ran.
    COURSE is for `pop_course`. With `account`, ACCOUNT says where the time went. With `completion`,
    COMPLETION holds each lot's.
    """
    run = simulate(scenario, factory, streams)
    figures = figures_in(run, collectors)
    figures["random"] = run.is_random or factory.has_own_generator
    figures[ENGINE] = run.engine
    if course := course_of(run.trace, figures):
        figures[COURSE] = course._asdict()
    if account:
        figures[ACCOUNT] = account_of(run.trace)
    if completion:
        figures[COMPLETION] = run.trace.log.completion
    return figures


def pop_course(figures: dict[str, Any]) -> Course | None:
    """Takes the run's course out of what `figures_of` gave. A finite list of lots has none."""
    if COURSE in figures:
        return Course(**figures.pop(COURSE))
    return None if figures["queue_growth"] is None else Course.of_figures(figures)
