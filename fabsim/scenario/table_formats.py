"""The columns of each table that a scenario can have."""

from functools import partial
from math import inf, nan
from typing import NamedTuple

from fabsim.scenario.schema import (
    MOST_DOWNTIMES,
    MOST_FAMILIES,
    MOST_LOTS,
    MOST_MACHINES,
    MOST_PAIRS,
)
from fabsim.tables import FAMILY, LOT, MACHINE, READY, WEIGHT, Column


class TableFormat(NamedTuple):
    """The `columns` to look for in a table, and its limit on rows."""

    columns: tuple[Column, ...]
    most_rows: int


# Other headers that these columns go by.
_PROCESSING = "processingtime processtime proctime ptime runtime processduration duration"
_SETUP = "recordsetuptime qualification qualificationtime qualtime qual"
_VALIDITY = "recordvaliditytime validity validitytime validfor qualificationvalidity qualvalidity"
_DUE = "duedate duetime duedatetime dueat dueby dueon deadline needdate needby"
_LIMIT = (
    "queuetimelimit qtimelimit qtlimit qlimit maxqueuetime maxqtime maxwait maxwaittime waitlimit"
)
_ALLOWED = (
    "allowedmachine allowedtools allowedtool allowedequipment allowedeqp eligiblemachines "
    "eligibletools qualifiedmachines qualifiedtools permittedmachines permittedtools toolsallowed "
    "machinesallowed validtools dedicatedtool requiredtool allowedtoollist allowedtoolslist "
    "allowedmachinelist eligibletoollist qualifiedtoollist"
)
_STATE = (
    "status toolstate toolstatus machinestate machinestatus equipmentstate equipmentstatus "
    "eqpstate eqpstatus currentstate currentstatus e10state e10status"
)

# The columns that came after the first release. Short names are much like other words, such as
# "tail" and "detail", so their spelling is not checked.
_recent = partial(Column, required=False, blank=nan, is_recent=True)
_words = partial(_recent, kind="text", blank="", checks_spelling=False, is_passed_on=True)
_QUEUE_LIMIT = _recent("queue_limit", "duration", _LIMIT, allows_infinity=True)
_TAIL = _recent("tail", "duration", "tailtime", checks_spelling=False)
# The lots table has this only beside lots.weights.
PRIORITY = _words("priority", aliases="prio lotpriority priorityclass prioritycode", required=True)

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
    _recent("family_setup", "duration", "familysetuptime"),
    _QUEUE_LIMIT,
    _TAIL,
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
    _recent("real_start", "time"),
    _recent("real_machine", "text", blank=""),
    _recent("real_record", "text", blank=""),
    _recent("due", "time", _DUE, signed=True, allows_infinity=True),
    _QUEUE_LIMIT,
    _TAIL,
    _words("status", aliases="state lotstatus lotstate currentstatus currentstate wipstatus"),
    _words("hold", aliases="onhold held ishold isonhold holdflag holdstate holdstatus"),
    _words("allowed_machines", aliases=_ALLOWED, is_passed_on=False),
)
_MACHINE_COLUMNS = (
    Column("machine", "text", f"{MACHINE} name id"),
    Column(
        "free",
        "time",
        "freeat freefrom freetime availableat availablefrom busyuntil",
        required=False,
        blank=nan,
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
    _words("state", aliases=_STATE),
    _words("down", aliases="isdown"),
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
_ELIGIBILITY_COLUMNS = (
    Column("machine", "text", MACHINE),
    Column("family", "text", FAMILY),
    Column(
        "time_factor",
        "number",
        "factor",
        required=False,
        blank=1.0,
        positive=True,
        warn_if_absent=True,
    ),
    Column(
        "eligible",
        "flag",
        "allowed qualified enabled",
        required=False,
        absent=1.0,
        warn_if_absent=True,
    ),
)
_SETUP_COLUMNS = (
    Column("from", "text", "fromfamily fromrecipe lastfamily lastrecipe previous"),
    Column("to", "text", "tofamily torecipe nextfamily nextrecipe next"),
    Column("setup", "duration", "setuptime familysetup changeover changeovertime time duration"),
)
_DOWNTIME_COLUMNS = (
    Column("machine", "text", MACHINE),
    Column(
        "start", "time", "starttime startdate startat begin from downfrom plannedstart", signed=True
    ),
    Column(
        "end", "time", "endtime enddate endat finish to until downuntil plannedend", signed=True
    ),
    Column(
        "planned", "flag", "isplanned scheduled", required=False, blank=1.0, warn_if_absent=True
    ),
    Column("voids_records", "flag", "voidsqualifications requalify", required=False, blank=0.0),
)

# By the name of the table's section.
TABLES = {
    "families": TableFormat(_FAMILY_COLUMNS, MOST_FAMILIES),
    "lots": TableFormat(_LOT_COLUMNS, MOST_LOTS),
    "machines": TableFormat(_MACHINE_COLUMNS, MOST_MACHINES),
    "records": TableFormat(_RECORD_COLUMNS, MOST_LOTS),
    "eligibility": TableFormat(_ELIGIBILITY_COLUMNS, MOST_PAIRS),
    "setups": TableFormat(_SETUP_COLUMNS, MOST_PAIRS),
    "downtime": TableFormat(_DOWNTIME_COLUMNS, MOST_DOWNTIMES),
}
