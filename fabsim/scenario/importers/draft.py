"""What an importer makes, and the TOML that it is written in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import pandas as pd
import tomli_w

from fabsim.tables import readable


@dataclass(frozen=True)
class Draft:
    """A scenario's text and tables, not written yet."""

    title: str
    toml: str
    figures: Mapping[str, Any]
    assumptions: Sequence[str]
    warnings: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


def comment(*paragraphs: str) -> str:
    """As TOML comments, whatever characters the text holds."""
    printable = (
        "".join(c if c.isprintable() else " " for c in readable(text)) for text in paragraphs
    )
    return "".join(
        fill(text, 100, initial_indent="# ", subsequent_indent="#   ") + "\n" for text in printable
    )


def quoted(text: str) -> str:
    return tomli_w.dumps({"x": text}).removeprefix("x = ").strip()
