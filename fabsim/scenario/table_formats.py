"""The columns of each table that a scenario can have."""

from math import inf, nan
from typing import NamedTuple

from fabsim.scenario.schema import MOST_FAMILIES, MOST_LOTS, MOST_MACHINES
from fabsim.tables import FAMILY, LOT, MACHINE, READY, WEIGHT, Column


class TableFormat(NamedTuple):
    """The `columns` to look for in a table, and its limit on rows."""

    columns: tuple[Column, ...]
    most_rows: int


# Other headers that these columns go by.
_PROCESSING = "processingtime processtime proctime ptime runtime processduration duration"
_SETUP = "recordsetuptime qualification qualificationtime qualtime qual"
_VALIDITY = "recordvaliditytime validity validitytime validfor qualificationvalidity qualvalidity"

_FAMILY_COLUMNS = (
    Column("family", "text", f"{FAMILY} name"),
    Column("record_setup", "duration", _SETUP, required=False, blank=0.0, warn_if_absent=True),
    Column(
        "record_validity",
        "duration",
        _VALIDITY,
        required=False,
        blank=inf,
        allows_infinity=True,
        warn_if_absent=True,
    ),
    Column("share", "number", "mix frequency", required=False, absent=1.0),
    Column("processing", "duration", _PROCESSING, required=False, blank=nan, positive=True),
)
_LOT_COLUMNS = (
    Column("lot", "text", LOT),
    Column("family", "text", FAMILY),
    Column("ready", "time", READY),
    Column("processing", "duration", _PROCESSING, positive=True),
    Column(
        "weight",
        "number",
        WEIGHT,
        required=False,
        blank=1.0,
        positive=True,
        warn_if_absent=True,
    ),
    Column(
        "actual_processing",
        "duration",
        "actualprocessingtime",
        required=False,
        blank=nan,
        positive=True,
    ),
    Column("real_completion", "time", required=False, absent=nan),
)
_MACHINE_COLUMNS = (
    Column("machine", "text", f"{MACHINE} name id"),
    Column(
        "free",
        "time",
        "freeat freefrom freetime availableat availablefrom busyuntil",
        required=False,
        blank=0.0,
        warn_if_absent=True,
    ),
    Column(
        "last_family",
        "text",
        "lastrecipe currentfamily currentrecipe family recipe",
        required=False,
        blank="",
        warn_if_absent=True,
    ),
)
_RECORD_COLUMNS = (
    Column("machine", "text", MACHINE),
    Column("family", "text", FAMILY),
    Column(
        "expiry",
        "time",
        "expires expiresat expirytime expirydate expiration validuntil",
        signed=True,
        allows_infinity=True,
    ),
)

# By the name of the table's section.
TABLES = {
    "families": TableFormat(_FAMILY_COLUMNS, MOST_FAMILIES),
    "lots": TableFormat(_LOT_COLUMNS, MOST_LOTS),
    "machines": TableFormat(_MACHINE_COLUMNS, MOST_MACHINES),
    "records": TableFormat(_RECORD_COLUMNS, MOST_LOTS),
}
