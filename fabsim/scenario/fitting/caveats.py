"""What a fitted scenario cannot know, and what is doubtful in its log."""

from collections.abc import Iterator

import numpy as np

from fabsim.model import DAY, HOUR, WEEK, to_milliseconds
from fabsim.scenario.contents import Contents
from fabsim.scenario.lots import real_starts
from fabsim.scenario.resampling import Sample

_SAME_INSTANT = 1  # milliseconds
_FEWEST_DAYS = 4  # a shorter time is given in hours
_LONG_PAUSE = 0.15  # as a share of the log
_LARGE_CHANGE = 1.25  # as a ratio of the lots in its two halves


def caveats_for(source: Contents, sample: Sample) -> list[str]:
    """The `source`'s caveats, and those that a `sample` of it adds. Every result shows them."""
    return [*source.settings.caveats, *_of_length(sample), *_of_history(source, sample)]


def doubts_about(sample: Sample) -> Iterator[str]:
    """Signs that a log is not of one steady time, as resampling takes it to be."""
    blocks = sample.blocks
    ready = sample.lots.ready
    span = blocks.until - blocks.since
    fix = "To draw from just one part, move since or until in lots.resample."
    pause = np.diff([blocks.since, *ready, blocks.until]).max()
    if pause > max(_LONG_PAUSE * span, blocks.length):
        yield (
            f"No lot arrives for {_length(pause)} of the log's {_length(span)}, and such "
            f"pauses come again in the fitted scenario. {fix}"
        )
    half = blocks.whole // 2 * blocks.length  # whole blocks, so that a rhythm makes no difference
    early = int((ready <= blocks.since + half).sum())
    late = int((ready > blocks.until - half).sum())
    if max(early, late) > _LARGE_CHANGE * min(early, late):
        yield (
            f"{early:,} lots arrive in the log's first {_length(half)}, and {late:,} in its "
            f"last. The fitted scenario mixes the two, and follows no trend. {fix}"
        )


def _of_length(sample: Sample) -> Iterator[str]:
    blocks = sample.blocks
    yield (
        f"Fitted to {len(sample.lots):,} lots over {_length(blocks.until - blocks.since)}. The "
        "intervals do not cover the error of a log that short."
    )
    if blocks.length % WEEK:
        rhythm = "weekly" if blocks.length == DAY else "daily or weekly"
        yield f"The log is too short to show a {rhythm} rhythm, so none is kept."


def _length(milliseconds: float) -> str:
    days = milliseconds / DAY
    return f"{days:,.0f} days" if days >= _FEWEST_DAYS else f"{milliseconds / HOUR:.3g} hours"


def _of_history(source: Contents, sample: Sample) -> Iterator[str]:
    lots = source.lots
    assert lots is not None
    if lots.real_completion is None:
        return
    waits = to_milliseconds(real_starts(lots) - lots.ready, source.settings.time_unit)
    is_said = any("track-in" in caveat for caveat in source.settings.caveats)
    if (abs(waits) < _SAME_INSTANT).all() and not is_said:
        yield (
            "Each lot arrives at its track-in, so the real arrivals are unknown, and the fitted "
            "waiting is not the fab's."
        )
    if any(map(len, sample.unplanned)):
        yield (
            "Downtime stays as in the log at any volume. Stops while no lot waited may be missing, "
            "so more volume may do worse than shown."
        )
    elif lots.real_start is None and not (
        any(map(len, sample.planned)) or source.settings.failures
    ):
        yield "No downtime is listed, so the machines work round the clock, whatever the fab's did."
