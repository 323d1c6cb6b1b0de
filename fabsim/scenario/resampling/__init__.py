"""Random lots that are drawn from a log, block by block. docs/fit.md explains the method."""

from fabsim.scenario.resampling.blocks import Piece
from fabsim.scenario.resampling.calendar import Downtimes
from fabsim.scenario.resampling.draw import resampled
from fabsim.scenario.resampling.reading import (
    FEWEST_BLOCKS,
    changed_sample,
    sample_of,
    without_clock_changes,
)
from fabsim.scenario.resampling.sample import Sample

__all__ = [
    "FEWEST_BLOCKS",
    "Downtimes",
    "Piece",
    "Sample",
    "changed_sample",
    "resampled",
    "sample_of",
    "without_clock_changes",
]
