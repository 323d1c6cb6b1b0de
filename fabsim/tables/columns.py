"""What a table's columns hold."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    """`blank` stands for an empty cell, and also for a column left out unless `absent` does."""

    name: str
    kind: Literal["text", "number", "duration"]
    required: bool = True
    blank: float | str | None = None
    absent: float | None = None
    positive: bool = False
    signed: bool = False
    endless: bool = False
