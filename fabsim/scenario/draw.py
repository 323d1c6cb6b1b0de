"""Drawing one replication of a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

import numpy as np

from fabsim.errors import InputError
from fabsim.model import (
    LARGEST_NUMBER,
    SMALLEST_UNIFORM,
    Disturbances,
    Durations,
    Failures,
    Family,
    Floats,
    Instance,
    Lots,
    Maintenance,
    Purpose,
    Streams,
)
from fabsim.scenario.distributions import ONE, Distribution, pick
from fabsim.scenario.scenario import Scenario
from fabsim.scenario.schema import Arrivals


def draw(scenario: Scenario, streams: Streams) -> Instance:
    settings, rows = scenario.contents.settings, scenario.contents.families
    pinned = settings.families.seed
    family_streams = streams if pinned is None else Streams(pinned, 0)

    def one_each(distributions: Sequence[Distribution], purpose: Purpose) -> list[float]:
        u = family_streams.uniforms(purpose, len(rows))
        return [float(d.quantile(u[i : i + 1])[0]) for i, d in enumerate(distributions)]

    setups = one_each([row.record_setup for row in rows], Purpose.RECORD_SETUPS)
    validities = one_each([row.record_validity for row in rows], Purpose.RECORD_VALIDITIES)
    if scenario.contents.lots:
        lots, load = scenario.contents.lots, None
    else:
        shares = np.array(one_each([row.share for row in rows], Purpose.SHARES))
        lots, load = _draw_lots(scenario, shares, streams)
    if factor := settings.lots.actual_factor:
        factors = factor.quantile(streams.uniforms(Purpose.ACTUAL_TIMES, len(lots)))
        lots, load = (
            replace(lots, actual=lots.processing * factors),
            load and load * factor.expectation(),
        )
    return Instance(
        starts=scenario.contents.starts,
        family_setup=settings.workstation.family_setup,
        record_clock=settings.workstation.record_clock,
        families=tuple(
            Family(row.family, setup, validity if setup else inf)
            for row, setup, validity in zip(rows, setups, validities, strict=True)
        ),
        lots=lots,
        lookahead=settings.lots.lookahead,
        timeline=scenario.contents.timeline,
        disturbances=_disturbances(scenario, streams),
        warmup=scenario.contents.warmup,
        load=load,
    )


def _disturbances(scenario: Scenario, streams: Streams) -> Disturbances:
    """Each machine has streams of its own, so its n-th outage is the same under every policy."""

    def durations(distribution: Distribution, purpose: Purpose, plan: int = 0) -> Durations:
        def values(machine: int) -> Iterator[float]:
            generator = streams.generator(purpose, machine, plan)
            while True:
                yield from distribution.quantile(
                    np.maximum(generator.random(64), SMALLEST_UNIFORM)
                ).tolist()

        return Durations(distribution.expectation(), values)

    section, count, plans = scenario.contents.settings.failures, len(scenario.contents.starts), []
    failures = None
    if section:
        up, repair = (
            durations(section.up_time, Purpose.UP_TIMES),
            durations(section.repair, Purpose.REPAIRS),
        )
        failures = Failures(up, repair, section.voids_records)
    begin = min(start.free for start in scenario.contents.starts)
    for number, plan in enumerate(scenario.contents.settings.maintenance):
        intervals = {"calendar": plan.every, "work": plan.every_work, "lots": plan.every_lots}
        by, every = next((by, every) for by, every in intervals.items() if every)
        # The machines take turns, evenly spread over the interval.
        first = (every / count if plan.first is None else plan.first) + begin * (by == "calendar")
        firsts = tuple(first + every * machine / count for machine in range(count))
        plans.append(
            Maintenance(
                by,
                every,
                firsts,
                durations(plan.duration, Purpose.MAINTENANCE, number),
                plan.voids_records,
            )
        )
    return Disturbances(failures, tuple(plans))


def _draw_lots(scenario: Scenario, shares: Floats, streams: Streams) -> tuple[Lots, float | None]:
    section, count = scenario.contents.settings.lots, scenario.contents.lot_count
    machines, arrivals = len(scenario.contents.starts), section.arrivals
    assert arrivals is not None

    family = pick(shares, streams.uniforms(Purpose.FAMILIES, count))
    processing, means = streams.uniforms(Purpose.PROCESSING, count), []
    for position, row in enumerate(scenario.contents.families):
        distribution = row.processing or section.processing
        assert distribution is not None
        members = family == position
        processing[members] = distribution.quantile(processing[members])
        means.append(distribution.expectation())
    weight = (section.weight or ONE).quantile(streams.uniforms(Purpose.WEIGHTS, count))

    u = streams.uniforms(Purpose.ARRIVALS, count)
    if scenario.contents.is_stream:
        ready, load = _stream(arrivals, u, float(np.average(means, weights=shares)) / machines)
    else:
        ready, load = _finite_list(arrivals, u, float(processing.sum()) / machines), None
    if ready.max() > LARGEST_NUMBER:
        raise InputError(f"{scenario.name}, lots.arrivals: too slow to simulate. Raise the load.")

    order = np.argsort(ready, kind="stable")
    ids = np.array([f"L{number}" for number in range(1, count + 1)], dtype=object)
    return Lots(ids, family[order], ready[order], processing[order], weight[order]), load


def _stream(arrivals: Arrivals, u: Floats, gap_at_full_load: float) -> tuple[Floats, float]:
    """Ready times, and the load that they bring."""
    if arrivals.interarrival:
        gaps, mean_gap = arrivals.interarrival.quantile(u), arrivals.interarrival.expectation()
    else:
        gaps, mean_gap = -np.log1p(-u), 1.0
    if arrivals.load:
        wanted_gap = gap_at_full_load / arrivals.load
    else:
        wanted_gap = 1 / arrivals.rate if arrivals.rate else mean_gap
    return np.cumsum(gaps * (wanted_gap / mean_gap)), arrivals.load or gap_at_full_load / wanted_gap


def _finite_list(arrivals: Arrivals, u: Floats, work_per_machine: float) -> Floats:
    """The paper's ready times: whole numbers, uniform from 0 to a horizon."""
    horizon = len(u) / arrivals.rate if arrivals.rate else work_per_machine / (arrivals.load or 1)
    ready: Floats = np.floor(u * (np.floor(horizon) + 1))
    return ready
