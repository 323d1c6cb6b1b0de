"""Suggested commands, quoted so that they can be pasted into cmd.exe, PowerShell or sh."""

import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import PurePath
from subprocess import list2cmdline

_NEEDS_NO_QUOTES = re.compile(r"[\w./:=+-]+")
# What one of the shells still acts on between double quotes.
_NOT_PORTABLE = re.compile(
    r"""
    ["$`!\n\u201c\u201d\u201e]  # PowerShell takes curly quotes for straight ones
    | %.*%                      # a variable, to cmd.exe
    | \\\\ | \\$                # an escape, to sh
    """,
    re.VERBOSE,
)


def command_line(words: Iterable[object]) -> str:
    """A command for any of the shells, or where no quoting suits all, for this system's own.

    A path is written with forward slashes, which Windows accepts too.
    """
    texts = (word.as_posix() if isinstance(word, PurePath) else str(word) for word in words)
    return " ".join(map(_quoted, texts))


def _quoted(word: str) -> str:
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if not _NOT_PORTABLE.search(word):
        return f'"{word}"'
    if sys.platform == "win32":
        # The leading space makes it add the quotes, which cmd.exe needs around & and the like.
        return list2cmdline([f" {word}"]).replace(" ", "", 1)
    return shlex.quote(word)
