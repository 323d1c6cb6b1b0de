"""The file from which `load` opens a comparison: its record, and how to run it again, as JSON."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config

from fabsim.errors import InputError
from fabsim.experiments.compare.record import Record
from fabsim.report import Rerun

FILE_NAME = "comparison.json"
FORMAT = 1


@with_config(ConfigDict(arbitrary_types_allowed=True, extra="forbid"))
@dataclass(frozen=True)
class Stored:
    """What the file holds."""

    format: int
    record: Record
    rerun: Rerun


@cache
def _adapter() -> TypeAdapter[Stored]:
    return TypeAdapter(Stored)


def write(folder: Path, record: Record, rerun: Rerun) -> None:
    """Writes the file in this `folder`. As in a sweep's store, a number may be NaN or Infinity."""
    content = _adapter().dump_python(Stored(FORMAT, record, rerun), warnings=False)
    (folder / FILE_NAME).write_text(json.dumps(content), encoding="utf-8")


def read(file: Path) -> Stored:
    """What `write` wrote to this `file`."""
    try:
        content = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    except ValueError as error:
        raise damaged(file, str(error)) from None
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{file} has format {version}, from a newer fabsim, and this one reads up to {FORMAT}. "
            "Upgrade fabsim."
        )
    try:
        return _adapter().validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "its content"
        raise damaged(file, f"{place}: {first['msg']}") from None


def damaged(file: Path, cause: str) -> InputError:
    """The error for a `file` that cannot be used, with this `cause`."""
    return InputError(
        f"{file} is not as `compare --out` wrote it ({cause}). To make it afresh, run the command "
        "at the end of the comparison's report.html."
    )
