"""Drawing one replication of a scenario."""

from collections.abc import Sequence
from math import inf

import numpy as np

from fabsim.errors import InputError
from fabsim.model import LARGEST_NUMBER, Family, Floats, Instance, Lots
from fabsim.randomness import Purpose, Streams
from fabsim.scenario.distributions import ONE, Distribution, pick
from fabsim.scenario.scenario import Scenario
from fabsim.scenario.schema import Arrivals


def draw(scenario: Scenario, streams: Streams) -> Instance:
    settings, rows = scenario._settings, scenario._families
    pinned = settings.families.seed
    family_streams = streams if pinned is None else Streams(pinned, 0)

    def one_each(distributions: Sequence[Distribution], purpose: Purpose) -> list[float]:
        u = family_streams.uniforms(purpose, len(rows))
        return [float(d.quantile(u[i : i + 1])[0]) for i, d in enumerate(distributions)]

    setups = one_each([row.record_setup for row in rows], Purpose.RECORD_SETUPS)
    validities = one_each([row.record_validity for row in rows], Purpose.RECORD_VALIDITIES)
    if scenario._lots:
        lots, load = scenario._lots, None
    else:
        shares = np.array(one_each([row.share for row in rows], Purpose.SHARES))
        lots, load = _draw_lots(scenario, shares, streams)
    return Instance(
        machines=tuple(f"M{number + 1}" for number in range(settings.workstation.machines)),
        family_setup=settings.workstation.family_setup,
        record_clock=settings.workstation.record_clock,
        families=tuple(
            Family(row.family, setup, validity if setup else inf)
            for row, setup, validity in zip(rows, setups, validities, strict=True)
        ),
        lots=lots,
        lookahead=settings.lots.lookahead,
        time_unit=settings.time_unit,
        warmup=scenario._warmup,
        load=load,
    )


def _draw_lots(scenario: Scenario, shares: Floats, streams: Streams) -> tuple[Lots, float | None]:
    section, count = scenario._settings.lots, scenario._lot_count
    machines, arrivals = scenario._settings.workstation.machines, section.arrivals
    assert arrivals is not None

    family = pick(shares, streams.uniforms(Purpose.FAMILIES, count))
    processing, means = streams.uniforms(Purpose.PROCESSING, count), []
    for position, row in enumerate(scenario._families):
        distribution = row.processing or section.processing
        assert distribution is not None
        members = family == position
        processing[members] = distribution.quantile(processing[members])
        means.append(distribution.expectation())
    weight = (section.weight or ONE).quantile(streams.uniforms(Purpose.WEIGHTS, count))

    u = streams.uniforms(Purpose.ARRIVALS, count)
    if scenario._is_stream:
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
