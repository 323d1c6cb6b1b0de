"""Spans of time, as frames with a `start` and an `end`."""

from math import inf
from typing import Any

import numpy as np
import pandas as pd


def spans(start: Any, end: Any) -> pd.DataFrame:
    """The spans from each `start` to each `end`, without those that cover no time."""
    frame = pd.DataFrame({"start": start, "end": end}, dtype=float)
    return frame[frame["end"] > frame["start"]]


def union(*frames: pd.DataFrame) -> pd.DataFrame:
    """The time that any span in the `frames` covers, as spans that lie apart and in order."""
    every = pd.concat([each[["start", "end"]] for each in frames], ignore_index=True)
    every = every.sort_values("start")
    reach = every["end"].cummax()
    is_first = ~(every["start"] <= reach.shift())
    is_last = is_first.shift(-1, fill_value=True)
    return spans(every["start"][is_first].to_numpy(), reach[is_last].to_numpy())


def within(some: pd.DataFrame, covered: pd.DataFrame) -> pd.DataFrame:
    """The pieces of `some` spans that lie in the union `covered`. Each keeps its span's label."""
    starts, ends = covered["start"].to_numpy(), covered["end"].to_numpy()
    first = np.searchsorted(ends, some["start"], side="right")
    counts = (np.searchsorted(starts, some["end"]) - first).clip(min=0)
    pieces = some.iloc[np.repeat(np.arange(len(some)), counts)]
    place_in_span = np.arange(len(pieces)) - np.repeat(counts.cumsum() - counts, counts)
    met = np.repeat(first, counts) + place_in_span
    return pieces.assign(
        start=np.maximum(pieces["start"], starts[met]), end=np.minimum(pieces["end"], ends[met])
    )


def outside(some: pd.DataFrame, covered: pd.DataFrame) -> pd.DataFrame:
    """The pieces of `some` spans that lie outside the union `covered`."""
    return within(some, spans(np.append(-inf, covered["end"]), np.append(covered["start"], inf)))


def time_in(pieces: pd.DataFrame, labels: "pd.Index[int]") -> "pd.Series[float]":
    """For each of the `labels`, the time that the `pieces` with that label cover."""
    lengths = pieces["end"] - pieces["start"]
    return lengths.groupby(level=0).sum().reindex(labels, fill_value=0.0)


def time_to_next(covered: pd.DataFrame, times: "pd.Series[float]") -> "pd.Series[float]":
    """From each of the `times` to the next start in the union `covered`, or inf."""
    starts = np.append(covered["start"], inf)
    return pd.Series(starts[np.searchsorted(starts, times)], times.index, float) - times
