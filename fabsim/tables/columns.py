"""What a table's columns hold, and the settings for a file that leaves something open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fabsim.errors import InputError

# Other headers for columns that several tables have, without spaces or punctuation.
LOT = "lotid lotname lotno lotnumber lotnr waferlot job jobid id"
FAMILY = (
    "familyname familyid productfamily waferfamily recipefamily recipe recipeid recipename product"
)
MACHINE = "machineid machinename tool toolid toolname equipment equipmentid eqp eqpid"
READY = (
    "readytime readyat readydate arrival arrivaltime arrivaldate arrived release releasetime "
    "releasedate queuein queuedat movein"
)
WEIGHT = "lotweight priorityweight"


@dataclass(frozen=True)
class Column:
    """A `time` may be a timestamp as well as a duration.

    `blank` stands for an empty cell, and also for a column left out unless `absent` does. If a
    `notable` column is left out while others go unused, the user is told.
    """

    name: str
    kind: Literal["text", "number", "duration", "time"]
    aliases: str = ""
    required: bool = True
    blank: float | str | None = None
    absent: float | None = None
    positive: bool = False
    signed: bool = False
    endless: bool = False
    notable: bool = False


@dataclass(frozen=True)
class Reading:
    """`columns` maps our names to the file's headers. An empty header says that there is no such column."""

    time_unit: str = "min"
    timezone: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    has_dates: bool = False  # whether the scenario has a start

    def __post_init__(self) -> None:
        if self.decimal not in {None, ".", ","}:
            raise InputError(f'decimal should be "." or ",", not "{self.decimal}".')
