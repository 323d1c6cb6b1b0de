"""Making a sample of a scenario's listed lots and downtimes, and checking it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from math import ceil, inf
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from fabsim.errors import InputError
from fabsim.model import (
    MILLISECONDS,
    Downtime,
    Floats,
    Lots,
    MachineStart,
    Timeline,
    to_milliseconds,
)
from fabsim.scenario.resampling.blocks import Blocks
from fabsim.scenario.resampling.calendar import Downtimes
from fabsim.scenario.resampling.sample import Sample
from fabsim.scenario.schema import MOST_LOTS, Resample, Settings
from fabsim.tables import parse_timestamp

FEWEST_BLOCKS = 2
MOST_IN_RUN = 4 * MOST_LOTS  # of the log's lots and downtimes, that a run may go through
_FARTHEST_DATE = 100 * 365 * MILLISECONDS["d"]  # from time 0; a later one stands for "never"


def sample_of(
    lots: Lots,
    starts: Sequence[MachineStart],
    families: Sequence[str],
    settings: Settings,
    timeline: Timeline,
    name: str,
) -> Sample:
    """The part of a log that lots.resample names.

    Args:
        lots: The listed lots.
        starts: The machines, with the listed downtimes.
        families: The names of the scenario's families.
        settings: Its settings.
        timeline: Relates its times to timestamps.
        name: What errors call it.
    """
    assert settings.lots.resample is not None
    place = f"{name}, lots.resample"
    on_wall = partial(_on_wall_clock, timeline=timeline)
    lots = replace(
        lots.with_times(partial(to_milliseconds, unit=timeline.time_unit)),
        ready=on_wall(lots.ready),
        due=None if lots.due is None else on_wall(lots.due),
        real_completion=None,
        real_start=None,
        real_machine=None,
        real_record=None,
    ).in_order_of_arrival()
    blocks = _blocks(settings.lots.resample, lots.ready, settings.timezone, timeline, place)
    sample = Sample(
        lots=lots.rows((lots.ready > blocks.since) & (lots.ready <= blocks.until)),
        planned=tuple(_downtimes(start.planned, timeline) for start in starts),
        unplanned=tuple(_downtimes(start.unplanned, timeline) for start in starts),
        blocks=blocks,
        monday=_monday(timeline),
        timeline=timeline,
    )
    _check_blocks(sample, timeline.time_unit, place)
    _check_time_to_work(sample, starts, families, timeline.time_unit, place)
    _check_run_length(sample, settings, name)
    return sample


def changed_sample(
    sample: Sample,
    lots: Lots,
    starts: Sequence[MachineStart],
    families: Sequence[str],
    factor: float,
    place: str,
) -> Sample:
    """The `sample` on other machines. It brings the same lots at the same times.

    Args:
        sample: The log as it was.
        lots: Its lots, whose own lists name the new machines.
        starts: Those machines, with their downtimes.
        families: The names of the scenario's families.
        factor: That by which a run will scale the processing times.
        place: What errors call the changed scenario.
    """
    timeline = sample.timeline
    changed = replace(
        sample,
        lots=lots,
        planned=tuple(_downtimes(start.planned, timeline) for start in starts),
        unplanned=tuple(_downtimes(start.unplanned, timeline) for start in starts),
        unchanged=sample,
    )
    as_run = replace(changed, lots=replace(lots, processing=lots.processing * factor))
    _check_time_to_work(as_run, starts, families, timeline.time_unit, place)
    return changed


def without_clock_changes(timeline: Timeline) -> Timeline:
    """The `timeline` of a resampled run, in which every week has 168 hours."""
    if timeline.origin and isinstance(timeline.origin.tzinfo, ZoneInfo):
        return replace(timeline, origin=timeline.origin.replace(tzinfo=None))
    return timeline


def _on_wall_clock(times: Floats, timeline: Timeline) -> Floats:
    """In milliseconds, and as the fab's clocks show them, since shifts follow those."""
    milliseconds = to_milliseconds(times, timeline.time_unit)
    plain = without_clock_changes(timeline)
    if plain is timeline or plain.origin is None:
        return milliseconds
    is_dated = abs(milliseconds) < _FARTHEST_DATE
    shown = timeline.shown(times[is_dated]).tz_localize(None)
    milliseconds[is_dated] = (shown - plain.origin) / pd.Timedelta(milliseconds=1)
    return milliseconds


def _monday(timeline: Timeline) -> float:
    if timeline.origin is None:
        return 0.0
    origin = pd.Timestamp(timeline.origin.replace(tzinfo=None))
    monday = origin.normalize() - pd.Timedelta(days=origin.weekday())
    return float((monday - origin) / pd.Timedelta(milliseconds=1))


def _downtimes(downtimes: Sequence[Downtime], timeline: Timeline) -> Downtimes:
    on_wall = Downtimes.of(downtimes).with_times(partial(_on_wall_clock, timeline=timeline))
    return Downtimes.of(on_wall.rows())  # in an hour that the clocks repeat, some now overlap


def _blocks(
    resample: Resample, ready: Floats, zone: str | None, timeline: Timeline, place: str
) -> Blocks:
    """Their edges are whole milliseconds, so that pieces fit together exactly."""

    def edge(key: str, default: float) -> float:
        given: object = getattr(resample, key)
        if given is None:
            return float(ceil(default))
        if isinstance(given, date):
            try:
                given = parse_timestamp(given, False, zone)
            except InputError as error:
                raise InputError(f"{place}.{key}: {error}") from None
        times = timeline.times([given], f"{place}.{key}")
        return float(ceil(_on_wall_clock(times, timeline)[0]))

    length = ceil(to_milliseconds(resample.block, timeline.time_unit))
    return Blocks(edge("since", ready[0]), edge("until", ready[-1]), float(length))


def _check_blocks(sample: Sample, unit: str, place: str) -> None:
    blocks = sample.blocks
    if sample.releases < FEWEST_BLOCKS:
        raise InputError(
            f"{place}: lots arrive at fewer than {FEWEST_BLOCKS} times after since and up to "
            "until. Move those two further apart."
        )
    span = f"the log's {(blocks.until - blocks.since) / MILLISECONDS[unit]:,.6g} {unit}"
    if blocks.whole < FEWEST_BLOCKS:
        raise InputError(
            f"{place}.block: {span} hold fewer than {FEWEST_BLOCKS} blocks. Make them shorter."
        )
    if blocks.whole > len(sample.lots):
        raise InputError(f"{place}.block: {span} hold more blocks than lots. Make them longer.")


def _check_time_to_work(
    sample: Sample, starts: Sequence[MachineStart], families: Sequence[str], unit: str, place: str
) -> None:
    """In the log, a lot could wait for the listed downtime to end. Here it never ends."""
    lots = sample.lots
    can_run = np.zeros(len(lots), dtype=bool)
    for position, start in enumerate(starts):
        if not sample.up_shares[position]:
            continue
        factors = np.array(list(map(start.time_factor, families))).take(lots.family)
        fits = (factors < inf) & (lots.processing * factors <= _longest_break(sample, position))
        if lots.allowed is not None:
            fits &= np.array([own is None or position in own for own in lots.allowed])
        can_run |= fits
    if not can_run.all():
        row = int(np.argmin(can_run))
        raise InputError(
            f'{place}: lot "{lots.id[row]}" takes {lots.processing[row] / MILLISECONDS[unit]:.6g} '
            f"{unit}, and the downtime leaves none of its machines so long to run it. Correct the "
            "downtime, or if work may pause for it, set its planned to no."
        )


def _longest_break(sample: Sample, machine: int) -> float:
    """The longest time without planned downtime. The log's end is taken to lead to its start."""
    blocks = sample.blocks
    planned = sample.planned[machine].within(blocks.all)
    if not len(planned):
        return inf
    next_starts = np.append(planned.starts[1:], planned.starts[0] + blocks.until - blocks.since)
    return float((next_starts - planned.ends).max())


def _check_run_length(sample: Sample, settings: Settings, name: str) -> None:
    """A low volume makes a long run, all of whose blocks must be laid out."""
    section = settings.lots
    times_through_log = (section.count or 0) / section.volume / len(sample.lots)
    rows = len(sample.lots) + sum(map(len, sample.down))
    if times_through_log * rows > MOST_IN_RUN:
        raise InputError(
            f"{name}, lots.count: at a volume of {section.volume:g}, so many lots take "
            f"{times_through_log:,.0f} times as long as the log, which is too long to simulate. "
            "Lower lots.count, or raise lots.volume."
        )
