"""The words for a scenario's keys: "Record validity (min)" for `families.record_validity`."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from math import isfinite
from typing import Any, NamedTuple

from fabsim.errors import counted
from fabsim.report.words import capitalised, written
from fabsim.scenario import TABLES

TIME = "{time}"  # stands for the scenario's unit of time


class KeyWords(NamedTuple):
    """What a reader calls a key.

    Attributes:
        name: As it stands in the middle of a sentence.
        unit: That of a bare number.
        counts: If it is a count, what one of its things is called.
        form: How a value is written in a sentence, at the {}, if not simply after the name.
    """

    name: str
    unit: str = ""
    counts: str = ""
    form: str = ""

    @property
    def depends_on_time_unit(self) -> bool:
        """Whether a bare number is read in the scenario's unit of time."""
        return TIME in self.unit

    def title(self, time_unit: str) -> str:
        """As in "Record validity (min)"."""
        unit = f" ({self.unit.format(time=time_unit)})" if self.unit else ""
        return capitalised(self.name) + unit

    def phrase(self, value: Any, time_unit: str) -> str:
        """As in "record validity 720 min", or "3 machines"."""
        if self.counts and type(value) is int:
            return counted(value, self.counts)
        text = value_words(value)
        if self.unit and is_number(value):
            text += f" {self.unit.format(time=time_unit)}"
        return self.form.replace("{}", text) if self.form else f"{self.name} {text}"


def _factor(durations: str) -> KeyWords:
    return KeyWords(f"factor on {durations}", form=f"{durations} × {{}}")


_KEYS = {
    "description": KeyWords("description"),
    "caveats": KeyWords("caveats"),
    "time_unit": KeyWords("time unit"),
    "start": KeyWords("start time"),
    "timezone": KeyWords("time zone"),
    "workstation": KeyWords("workstation"),
    "workstation.machines": KeyWords("machines", counts="machine"),
    "workstation.family_setup": KeyWords("family setup", TIME),
    "workstation.record_clock": KeyWords("record clock"),
    "workstation.add_machines": KeyWords("added machines", counts="added machine"),
    "workstation.remove_machines": KeyWords("removed machines", counts="removed machine"),
    "workstation.allow": KeyWords("newly allowed families"),
    "machines": KeyWords("machine states"),
    "records": KeyWords("records"),
    "eligibility": KeyWords("eligibility"),
    "setups": KeyWords("setups"),
    "downtime": KeyWords("downtime"),
    "families": KeyWords("families"),
    "families.count": KeyWords("number of families"),
    "families.record_setup": KeyWords("record setup", TIME),
    "families.record_validity": KeyWords("record validity", TIME),
    "families.seed": KeyWords("seed of the families"),
    "lots": KeyWords("lots"),
    "lots.count": KeyWords("lots in a run", counts="lot"),
    "lots.arrivals": KeyWords("arrivals"),
    "lots.arrivals.process": KeyWords("arrival process"),
    "lots.arrivals.load": KeyWords("load"),
    "lots.arrivals.rate": KeyWords("arrival rate", f"lots/{TIME}"),
    "lots.arrivals.interarrival": KeyWords("time between arrivals", TIME),
    "lots.processing": KeyWords("processing time", TIME),
    "lots.weight": KeyWords("lot weight"),
    "lots.weights": KeyWords("weights of the priorities"),
    "lots.actual_factor": KeyWords("ratio of actual to expected processing time"),
    "lots.lookahead": KeyWords("lookahead", TIME),
    "lots.due_after": KeyWords("time until due", TIME),
    "lots.due_hour": KeyWords("hour of the day when due"),
    "lots.queue_limit": KeyWords("queue limit", TIME),
    "lots.tail": KeyWords("tail", TIME),
    "lots.volume": _factor("volume"),
    "lots.resample": KeyWords("resampling"),
    "lots.resample.block": KeyWords("resampled block", TIME),
    "lots.resample.since": KeyWords("start of the resampled period", TIME),
    "lots.resample.until": KeyWords("end of the resampled period", TIME),
    "failures": KeyWords("failures"),
    "failures.up_time": KeyWords("time between failures", TIME),
    "failures.repair": KeyWords("repair time", TIME),
    "failures.voids_records": KeyWords("failures void records", form="failures void records: {}"),
    "maintenance": KeyWords("maintenance"),
    "maintenance.every": KeyWords("time between maintenance", TIME),
    "maintenance.every_work": KeyWords("work between maintenance", TIME),
    "maintenance.every_lots": KeyWords("maintenance interval", "lots"),
    "maintenance.first": KeyWords("first maintenance"),  # a time, or else a number of lots
    "maintenance.duration": KeyWords("maintenance time", TIME),
    "maintenance.voids_records": KeyWords(
        "maintenance voids records", form="maintenance voids records: {}"
    ),
    "objective": KeyWords("objective"),
    "objective.flowtime": KeyWords("cost of flowtime"),
    "objective.tardiness": KeyWords("cost of tardiness"),
    "objective.queue_overrun": KeyWords("cost of queue overrun"),
    "run": KeyWords("run settings"),
    "run.replications": KeyWords("replications", counts="replication"),
    "run.warmup": KeyWords("warm-up", "lots"),
    "scale": KeyWords("factors on durations"),
    "scale.record_setup": _factor("record setups"),
    "scale.record_validity": _factor("record validity"),
    "scale.family_setup": _factor("family setups"),
    "scale.processing": _factor("processing times"),
    "scale.queue_limit": _factor("queue limits"),
    "scale.tail": _factor("tails"),
    "scale.downtime": _factor("downtime"),
    "scale.repair": _factor("repair times"),
    "scale.maintenance": _factor("maintenance times"),
}
# Under these, the user chooses the last part of the key. It goes at the {}.
_WITH_A_NAME = {
    "workstation.allow": "families newly allowed on {}",
    "lots.weights": "weight of priority {}",
    **{f"{table}.columns": f"header of {{}} in the {table} table" for table in TABLES},
}
# In these two, the words for the table or the quantity go at the {}.
_OF_A_TABLE = {
    "file": "{} file",
    "table": "{} table",
    "rows": "{} rows",
    "columns": "headers of the {} table",
    "other_columns": "other columns of the {} table",
    "decimal": "decimal mark of the {} table",
    "day_first": "day first in the {} table",
    "encoding": "encoding of the {} table",
    "sheet": "sheet of the {} table",
}
_OF_A_DISTRIBUTION = {
    "mean": "mean {}",
    "sd": "standard deviation of {}",
    "low": "least {}",
    "high": "greatest {}",
    "mode": "likeliest {}",
    "values": "choices of {}",
    "weights": "odds of each {}",
    "dist": "distribution of {}",
}
_WITHOUT_UNIT = {"weights", "dist"}
_IN_A_PLAN = re.compile(r"maintenance\.(?P<place>\d+)\.(?P<key>\w+)")
_IN_A_ROW = re.compile(r"(?P<table>\w+)\.rows\.(?P<place>\d+)\.(?P<column>\w+)")


def words_for(key: str) -> KeyWords | None:
    """Those for a scenario's dotted `key`, or None if it is no such key."""
    if key in _KEYS:
        return _KEYS[key]
    if (match := _IN_A_PLAN.fullmatch(key)) and (words := _KEYS.get(f"maintenance.{match['key']}")):
        return KeyWords(f"{words.name} in plan {int(match['place']) + 1}", words.unit)
    if (match := _IN_A_ROW.fullmatch(key)) and match["table"] in TABLES:
        return _cell_words(match["table"], int(match["place"]), match["column"])

    parent, _, last = key.rpartition(".")
    if parent in _WITH_A_NAME:
        return KeyWords(_WITH_A_NAME[parent].format(last))
    if parent in TABLES and last in _OF_A_TABLE:
        return KeyWords(_OF_A_TABLE[last].format(parent))
    whole = words_for(parent) if parent else None
    if whole and last.isdecimal():
        return KeyWords(f"entry {int(last) + 1} of {whole.name}", whole.unit)
    if whole and last in _OF_A_DISTRIBUTION:
        unit = "" if last in _WITHOUT_UNIT else whole.unit
        return KeyWords(_OF_A_DISTRIBUTION[last].format(whole.name), unit)
    return None


def _cell_words(table: str, place: int, column: str) -> KeyWords:
    times = [each.name for each in TABLES[table].columns if each.kind in {"time", "duration"}]
    name = f"{column.replace('_', ' ')} in {table} row {place + 1}"
    return KeyWords(name, TIME if column in times else "")


def is_number(value: Any) -> bool:
    """Whether a key's `value` is a finite number. A text such as "2 h" has its own unit."""
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)


def value_words(value: Any) -> str:
    """A key's `value`, as in "0.6" or "uniform (low 180, high 600)". A store keeps a table as JSON."""
    if isinstance(value, str) and value.startswith(("{", "[")):
        with suppress(ValueError):
            value = json.loads(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_words, value))}]"
    if isinstance(value, Mapping):
        return _table_words(value)
    return "a data frame" if hasattr(value, "columns") else written(value)


def _table_words(table: Mapping[str, Any]) -> str:
    others = dict(table)
    kind = others.pop("dist", None) or others.pop("process", "")
    pairs = ", ".join(f"{key} {value_words(value)}" for key, value in others.items())
    return f"{kind} ({pairs})".strip() if pairs else str(kind or "none")
