"""A page's main tables as LaTeX, which compiles whatever the names in them."""

import re
import unicodedata
from collections.abc import Sequence
from string import printable

from fabsim.report.page import Page, TextTable
from fabsim.tables import readable

PREAMBLE = r"% Needs \usepackage{booktabs,graphicx}"
ON_OTHER_LETTERS = (
    "% Some letters need XeLaTeX or LuaLaTeX, with a font that has them. "
    "pdfLaTeX prints their codes."
)
MOST_ROWS = 36  # in one float, which cannot break across pages


def _in_greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1]
    return rf"$\{name.capitalize() if letter.isupper() else name.lower()}$"


_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"  # LaTeX calls each what Unicode does
_COMMANDS = {
    **{sign: rf"\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "*[]"},  # after the end of a row, these would be options
    **{letter: _in_greek(letter) for letter in _GREEK},
    "λ": r"$\lambda$",
    "Λ": r"$\Lambda$",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "×": r"$\times$",
    "±": r"$\pm$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "…": r"\dots{}",
}
# pdfLaTeX reads these in its default font encoding.
_KNOWN = set(printable + "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčŁłŠšŽž°µ")
_IF_UNICODE = r"\ifdefined\Umathcode "
_WOULD_JOIN = re.compile(r"([-',])(?=\1)")  # "--" is a dash, for example
_MINUS = re.compile(r"(?<![\w}-])-(?=\d)")


def as_latex(page: Page) -> str:
    """A float for each main table of the `page`. The last has the finding, warnings and notes."""
    parts = [
        (table, start)
        for table in page.tables
        if table.is_main
        for start in range(0, len(table.rows), MOST_ROWS)
    ]
    floats = []
    for place, (table, start) in enumerate(parts, 1):
        caption = ". ".join(filter(None, [page.title, table.title]))
        if start:
            caption += " (continued)"
        tabular = _tabular(table, table.rows[start : start + MOST_ROWS])
        floats.append(_float(caption, tabular, page.remarks if place == len(parts) else []))
    text = "\n\n".join(floats)
    comments = [PREAMBLE, ON_OTHER_LETTERS] if _IF_UNICODE in text else [PREAMBLE]
    return "\n".join([*comments, text, ""])


def escaped(text: str) -> str:
    """LaTeX that prints this `text` as it stands, on one line."""
    one_line = " ".join(readable(text).split())
    return _WOULD_JOIN.sub(r"\1\\/", "".join(map(_letter, one_line)))


def _letter(letter: str) -> str:
    if letter in _COMMANDS:
        return _COMMANDS[letter]
    if letter in _KNOWN:
        return letter
    code = f"(U+{ord(letter):04X})"
    return rf"{_IF_UNICODE}{letter}\else{code}\fi{{}}" if letter.isprintable() else code


def _float(caption: str, tabular: Sequence[str], remarks: Sequence[str]) -> str:
    lines = [
        r"\begin{table*}",
        rf"\caption{{{escaped(caption)}}}",
        r"\centering\small",
        "% It shrinks only if it is wider than the page.",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        *tabular,
        "}",
    ]
    if remarks:
        lines += [r"\par\smallskip\raggedright\footnotesize", *map(escaped, remarks)]
    return "\n".join([*lines, r"\end{table*}"])


def _tabular(table: TextTable, rows: Sequence[Sequence[str]]) -> list[str]:
    sides = "l" * table.labels + "r" * (len(table.header) - table.labels)
    return [
        rf"\begin{{tabular}}{{{sides}}}",
        r"\toprule",
        _row(list(map(_heading, table.header, sides))),
        r"\midrule",
        *(_row(list(map(_cell, row, sides))) for row in rows),
        r"\bottomrule",
        r"\end{tabular}%",
    ]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, side: str) -> str:
    lines = [escaped(line) for line in text.split("\n")]
    if len(lines) == 1:
        return lines[0]
    stack = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}"


def _cell(text: str, side: str) -> str:
    return _MINUS.sub("$-$", escaped(text)) if side == "r" else escaped(text)
