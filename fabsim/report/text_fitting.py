"""Measuring, wrapping and shortening users' names, so that they fit a width in points."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from fabsim.report.figures import label, shortened

if TYPE_CHECKING:
    from matplotlib.font_manager import FontProperties

SMALLEST_TEXT = 6  # journals ask for at least this
SHRINKING = (1, 0.85, 0.7, 0.6)  # the factors on a text's size to try
LONGEST_NAME = 120  # characters
SHORTENED_TO = (48, 40, 34, 28, 24, 20, 16, 12)  # characters, where whole names do not fit
MISSING_LETTER = "Glyph .* missing"  # how matplotlib warns that its font lacks one

_WORD = re.compile(r".+?(?:[ /_:-]+|$)")  # a line may end after any of these, as in a path


def text_width(text: str, size: float) -> float:
    """That of the widest line of a `text` of this `size`."""
    from matplotlib.font_manager import FontProperties

    font = FontProperties(size=size)
    return max(_line_width(line.replace(r"\$", "$"), font) for line in text.split("\n"))


@lru_cache(maxsize=2_000)
def _line_width(line: str, font: "FontProperties") -> float:
    from matplotlib.textpath import text_to_path

    with any_script():
        return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0]


def wrapped(name: str, width: float, size: float) -> str:
    """A user's `name` as `label` gives it, in lines that are no wider than this."""
    name = shortened(name, LONGEST_NAME)
    words = [name] if text_width(name, size) <= width else _WORD.findall(name)
    lines = [""]
    for word in words:
        pieces = [word] if text_width(word.rstrip(), size) <= width else list(word)
        for piece in pieces:
            if lines[-1] and text_width((lines[-1] + piece).rstrip(), size) > width:
                lines.append("")
            lines[-1] += piece
    return "\n".join(label(line.strip(), LONGEST_NAME) for line in lines)


def fits(name: str, width: float, size: float) -> bool:
    """Whether it can be wrapped to this `width` without breaking a word."""
    words = _WORD.findall(shortened(name, LONGEST_NAME))
    return all(text_width(word.rstrip(), size) <= width for word in words)


def shortenings(names: Sequence[str]) -> Iterator[list[str]]:
    """Ever shorter forms of the `names`, in which those that differ still do."""
    for longest in SHORTENED_TO:
        short = [shortened(name, longest) for name in names]
        if len(set(short)) == len(set(names)):
            yield short


def cut_to(names: Sequence[str], width: float, size: float, lines: int) -> list[str]:
    """The `names`, each in at most so many `lines` of this `width`, or as near as they can be."""
    texts = marked(names, [""] * len(names), width, size, max(lines, 1))
    if max(map(lines_in, texts)) <= max(lines, 1):
        return texts
    *_, shortest = names, *shortenings(names)
    return [label(name, LONGEST_NAME) for name in shortest]


def marked(
    names: Sequence[str], marks: Sequence[str], width: float, size: float, lines: int
) -> list[str]:
    """The `names`, each followed by its one of the `marks`, such as " (best)", which stays whole.

    The names are shortened until all fit in so many `lines` of this `width`, if they can be.
    """
    for short in (names, *shortenings(names)):
        texts = [wrapped(name + mark, width, size) for name, mark in zip(short, marks, strict=True)]
        if max(map(lines_in, texts)) <= lines:
            break
    return texts


def lines_in(text: str) -> int:
    """How many lines the `text` has."""
    return text.count("\n") + 1


def shrinking(size: float) -> Iterator[float]:
    """The `size`, and then smaller ones down to the smallest that can be read."""
    least = min(size, SMALLEST_TEXT)
    yield from dict.fromkeys(max(factor * size, least) for factor in SHRINKING)


def size_of(setting: Any) -> float:
    """The size of text that this `setting` of matplotlib's gives."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties

    return FontProperties(size=rcParams[setting]).get_size_in_points()


@contextmanager
def any_script() -> Iterator[None]:
    """Measuring a letter that the font lacks needs no warning. Drawing it will give one."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_LETTER)
        yield
