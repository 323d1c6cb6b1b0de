"""Drawing one replication of a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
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
    Integers,
    Lots,
    Maintenance,
    Purpose,
    Streams,
    convert,
    tidied,
    to_milliseconds,
)
from fabsim.scenario.contents import Contents
from fabsim.scenario.dates import of_families, with_dates_completed
from fabsim.scenario.distributions import ONE, Constant, Distribution, pick
from fabsim.scenario.load import Stream
from fabsim.scenario.resampling import resampled
from fabsim.scenario.scaling import scaled, with_scaled_downtime
from fabsim.scenario.scenario import Scenario
from fabsim.scenario.schema import Arrivals, MaintenanceSection

DRAWS_AT_ONCE = 64


def draw(scenario: Scenario, streams: Streams) -> Instance:
    """The replication of the `scenario` that these random `streams` give."""
    contents = scenario.contents
    settings = contents.settings
    pinned_seed = settings.families.seed
    family_streams = streams if pinned_seed is None else Streams(pinned_seed, 0)

    lots = contents.lots
    starts = contents.starts
    stream = None
    if contents.sample:
        stream = contents.stream()
        lots, starts = resampled(
            contents.sample,
            starts,
            streams,
            count=contents.lot_count,
            volume=settings.lots.volume,
            load=stream.least_load() or stream.load,
            start=contents.start,
            unit=settings.time_unit,
        )
    elif lots is None:
        drawn = _one_each([row.share for row in contents.families], family_streams, Purpose.SHARES)
        shares = np.array(drawn)
        stream = contents.stream(shares) if contents.is_stream else None
        lots = _draw_lots(scenario, shares, stream, streams)
    if not contents.sample:  # whose downtime is scaled already
        starts = with_scaled_downtime(
            starts, settings.scale.downtime, contents.start, settings.time_unit
        )
    if factor := settings.lots.actual_factor:
        factors = factor.quantile(streams.uniforms(Purpose.ACTUAL_TIMES, len(lots)))
        lots = replace(lots, actual=lots.processing * factors)

    instance = Instance(
        starts=starts,
        setups=contents.setups,
        record_clock=settings.workstation.record_clock,
        families=_draw_families(contents, family_streams),
        lots=lots,
        lookahead=settings.lots.lookahead,
        timeline=contents.timeline,
        disturbances=_disturbances(contents, streams),
        warmup=contents.warmup,
        load=stream.load if stream else None,
        least_load=stream.least_load() if stream else None,
        objective=contents.objective,
        start=contents.start,
    )
    return scaled(instance, settings.scale).with_times(partial(tidied, unit=settings.time_unit))


def _one_each(
    distributions: Sequence[Distribution], streams: Streams, purpose: Purpose
) -> list[float]:
    if all(isinstance(distribution, Constant) for distribution in distributions):
        return [distribution.expectation() for distribution in distributions]
    uniforms = streams.uniforms(purpose, len(distributions))
    return [
        float(distribution.quantile(uniforms[place : place + 1])[0])
        for place, distribution in enumerate(distributions)
    ]


def _draw_families(contents: Contents, streams: Streams) -> tuple[Family, ...]:
    rows = contents.families
    setups = _one_each([row.record_setup for row in rows], streams, Purpose.RECORD_SETUPS)
    validities = _one_each(
        [row.record_validity for row in rows], streams, Purpose.RECORD_VALIDITIES
    )
    return tuple(
        Family(row.family, setup, validity if setup else inf)
        for row, setup, validity in zip(rows, setups, validities, strict=True)
    )


# Lots


def _draw_lots(scenario: Scenario, shares: Floats, stream: Stream | None, streams: Streams) -> Lots:
    """The lots of a `stream` of arrivals, or else of a finite list."""
    contents = scenario.contents
    section = contents.settings.lots
    count = contents.lot_count
    machines = len(contents.unchanged_starts)
    assert section.arrivals is not None

    family = pick(shares, streams.uniforms(Purpose.FAMILIES, count))
    processing = _processing(contents, family, streams.uniforms(Purpose.PROCESSING, count))
    weight = (section.weight or ONE).quantile(streams.uniforms(Purpose.WEIGHTS, count))

    uniforms = streams.uniforms(Purpose.ARRIVALS, count)
    if stream:
        gaps = _gaps(section.arrivals, uniforms, stream.mean_gap)
        unit = contents.settings.time_unit
        ready = convert(np.cumsum(to_milliseconds(gaps, unit)), "ms", unit)
    else:
        ready = _finite_list(
            section.arrivals, uniforms, float(processing.sum()) / machines, section.volume
        )
    if ready.max() > LARGEST_NUMBER:
        raise InputError(f"{scenario.name}, lots.arrivals: too slow to simulate. Raise the load.")

    order = slice(None) if stream else np.argsort(ready, kind="stable")
    lots = Lots(None, family[order], ready[order], processing[order], weight[order])
    return _with_dates(lots, contents, streams)


def _processing(contents: Contents, family: Integers, uniforms: Floats) -> Floats:
    """Each lot's time, from its `family`'s own distribution or else from the usual one."""
    usual = contents.settings.lots.processing
    processing = usual.quantile(uniforms) if usual else np.empty(len(uniforms))
    for position, row in enumerate(contents.families):
        if row.processing:
            members = family == position
            processing[members] = row.processing.quantile(uniforms[members])
    return processing


def _with_dates(lots: Lots, contents: Contents, streams: Streams) -> Lots:
    """The lots with due dates, queue limits and tails. A family's own values come first."""
    section = contents.settings.lots

    def drawn(distribution: Distribution, purpose: Purpose) -> Floats:
        return distribution.quantile(streams.uniforms(purpose, len(lots)))

    def own_or(name: str, values: Floats) -> Floats:
        own = of_families(contents.families, name)[lots.family]
        return np.where(np.isnan(own), values, own)

    dated = lots
    if section.due_after:
        dated = replace(dated, due=lots.ready + drawn(section.due_after, Purpose.DUE_DATES))
    if section.queue_limit:
        limits = drawn(section.queue_limit, Purpose.QUEUE_LIMITS)
        dated = replace(dated, queue_limit=own_or("queue_limit", limits))
    if section.tail:
        dated = replace(dated, tail=own_or("tail", drawn(section.tail, Purpose.TAILS)))
    return with_dates_completed(dated, contents.families)


def _gaps(arrivals: Arrivals, uniforms: Floats, wanted_gap: float) -> Floats:
    """The times between a stream's arrivals, whose mean is the `wanted_gap`."""
    if arrivals.interarrival:
        gaps = arrivals.interarrival.quantile(uniforms)
        mean_gap = arrivals.interarrival.expectation()
    else:
        gaps = -np.log1p(-uniforms)
        mean_gap = 1.0
    return gaps * (wanted_gap / mean_gap)


def _finite_list(
    arrivals: Arrivals, uniforms: Floats, work_per_machine: float, volume: float
) -> Floats:
    """The paper's ready times: whole numbers, uniform from 0 to a horizon."""
    if arrivals.rate:
        horizon = len(uniforms) / arrivals.rate
    else:
        horizon = work_per_machine / (arrivals.load or 1)
    ready: Floats = np.floor(uniforms * (np.floor(horizon / volume) + 1))
    return ready


# Disturbances


def _disturbances(contents: Contents, streams: Streams) -> Disturbances:
    section = contents.settings.failures
    durations = partial(_durations, streams, contents.machine_numbers)
    failures = None
    if section:
        failures = Failures(
            up=durations(section.up_time, Purpose.UP_TIMES),
            repair=durations(section.repair, Purpose.REPAIRS),
            voids_records=section.voids_records,
        )
    plans = tuple(
        _maintenance(contents, plan, durations(plan.duration, Purpose.MAINTENANCE, number))
        for number, plan in enumerate(contents.settings.maintenance)
    )
    return Disturbances(failures, plans)


def _maintenance(contents: Contents, plan: MaintenanceSection, duration: Durations) -> Maintenance:
    """The machines take turns, evenly spread over the plan's interval."""
    intervals = {"calendar": plan.every, "work": plan.every_work, "lots": plan.every_lots}
    by, every = next((by, every) for by, every in intervals.items() if every)
    machines = len(contents.unchanged_starts)
    first = every / machines if plan.first is None else plan.first
    if by == "calendar":
        first += min(start.free for start in contents.unchanged_starts)
    turns = [_turn(number, machines) for number in contents.machine_numbers]
    firsts = tuple(first + every * turn / machines for turn in turns)
    return Maintenance(by, every, firsts, duration, plan.voids_records)


def _turn(number: int, machines: int) -> float:
    """A machine that was added to so many `machines` comes between two, so that none has to move."""
    lap, turn = divmod(number, machines)
    return turn + 0.5**lap if lap else turn


def _durations(
    streams: Streams,
    numbers: Sequence[int],
    distribution: Distribution,
    purpose: Purpose,
    plan: int = 0,
) -> Durations:
    """Each machine has a stream of its own, so its n-th outage is the same under every policy."""

    def blocks(machine: int) -> Iterator[Floats]:
        generator = streams.generator(purpose, numbers[machine], plan)
        while True:
            uniforms = np.maximum(generator.random(DRAWS_AT_ONCE), SMALLEST_UNIFORM)
            yield distribution.quantile(uniforms)

    return Durations(distribution.expectation(), blocks)
