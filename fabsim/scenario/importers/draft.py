"""What an importer makes, and the TOML that it is written in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import pandas as pd
import tomli_w

from fabsim.tables import readable

_COMMENT_WIDTH = 100


@dataclass(frozen=True)
class Draft:
    """A scenario's text and tables, not written yet.

    Attributes:
        title: What was imported.
        toml: The text of the scenario's file.
        figures: Its size, such as the number of lots, by name.
        assumptions: What the importer assumed where the data did not say.
        warnings: What is doubtful in the data.
        tables: The frames to write beside the scenario, by file name.
    """

    title: str
    toml: str
    figures: Mapping[str, Any]
    assumptions: Sequence[str]
    warnings: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def comment(*paragraphs: str) -> str:
    """The `paragraphs` as lines of TOML comments. A character that is not printable becomes a space."""
    comments = []
    for text in paragraphs:
        printable = "".join(each if each.isprintable() else " " for each in readable(text))
        wrapped = fill(printable, _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="#   ")
        comments.append(f"{wrapped}\n")
    return "".join(comments)


def quoted(text: str) -> str:
    """The `text` as a TOML string."""
    return tomli_w.dumps({"x": text}).removeprefix("x = ").strip()
