"""The LaTeX and Markdown tables, read back by pdfLaTeX and by a Markdown parser."""

import re
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

import fabsim
from fabsim.report import Page, TextTable, as_latex

from support import write

AWKWARD = [
    "mine.py:rule_2(k=0.5)",
    "50% & up #1",
    "$x^2$ ~ {y}",
    r"\input{nothing}\end{table*}",
    "[first]",
    "*star*",
    "a|b <c> `d`",
    "one--two",
    "<script>&amp;",
    "λ=2 Müller",
]
DOCUMENT = r"""\documentclass[twocolumn]{article}
\usepackage{booktabs,graphicx}
\begin{document}
\input{summary}
\end{document}
"""


def compiled(folder):
    """The text of the PDF that this folder's summary.tex gives, without its spaces."""
    write(f"{folder}/paper.tex", DOCUMENT)
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    done = subprocess.run(["pdflatex", *options, "paper"], cwd=folder, capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-2000:]
    assert "Overfull" not in log and "too large" not in log
    text = subprocess.run(
        ["pdftotext", "-layout", "paper.pdf", "-"], cwd=folder, capture_output=True
    )
    return "".join(text.stdout.decode().split())


@pytest.mark.latex
def test_a_comparisons_latex_compiles_and_prints_awkward_names_as_they_are():
    policies = dict.fromkeys([*AWKWARD, "선입", "two\nlines"], "FIFO") | {"LBLS2": "LBLS2"}
    comparison = fabsim.compare(
        "paper", policies, replications=2, set={"lots.count": 30}, out="out"
    )
    text = compiled("out")
    # In its default font, LaTeX draws _ as a rule and ^ and ~ as accents, which are not text.
    for printed in ["mine.py:rule2(k=0.5)", "50%&up#1", "{y}", AWKWARD[3], "[first]", "*star*"]:
        assert printed in text
    for printed in ["a|b<c>", "one--two", "<script>&amp;", "λ=2", "(U+C120)(U+C785)", "twolines"]:
        assert printed in text
    assert "".join(comparison.finding.split())[:30] in text
    assert "XeLaTeX" in comparison.to_latex()


@pytest.mark.latex
def test_a_long_and_wide_table_of_any_letters_compiles_over_several_pages():
    letters = [chr(code) for code in [*range(0x250), *range(0x370, 0x400), 0x2028, 0xDC80, 0x1F600]]
    cells = ["".join(letters[start : start + 8]) for start in range(0, len(letters), 8)]
    rows = [[cell, *["-1,234.5 to -1.0"] * 12] for cell in cells]
    table = TextTable("Wide", ["[a]\n*b", *["Mean"] * 12], rows)
    write("out/summary.tex", as_latex(Page("Title", "The finding.", tables=[table])))
    text = compiled("out")
    assert text.count("−1,234.5to−1.0") == 12 * len(rows)
    assert "Wide(continued)" in text


@pytest.mark.latex
def test_a_sweeps_latex_compiles():
    study = {
        "scenario": "paper",
        "policies": dict.fromkeys(AWKWARD[:4], "FIFO") | {"LBLS2": "LBLS2"},
        "replications": 2,
        "set": {"lots.count": 30},
        "vary": {"workstation.machines": [3, 5]},
    }
    sweep = fabsim.sweep(study, "out", jobs=1)
    text = compiled("out")
    assert "Machines" in text
    assert "50%&up#1" in text
    for mean in sweep.summary["weighted_mean_flowtime"]:
        assert f"{mean:,.0f}" in text


def test_markdown_keeps_names_as_text_and_the_warnings_with_the_table():
    comparison = fabsim.compare("tiny", dict.fromkeys(AWKWARD, "FIFO"), rank_by="throughput")
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(comparison.to_markdown())
    inlines = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inlines for child in children} == {"text"}
    texts = ["".join(child.content for child in children) for children in inlines]
    assert {f"{name} *" for name in AWKWARD} <= set(texts)
    assert texts[-1].startswith(f"{comparison.finding} Warning: {comparison.warnings[0]}")


@pytest.mark.slow
def test_the_saved_tables_hold_the_summarys_figures():
    comparison = fabsim.compare("tiny", ["WSPT", "LBLS2"], out="out")
    for file, separator in (("summary.tex", "&"), ("summary.md", r"\|")):
        text = Path("out", file).read_text("utf-8")
        cell = re.search(rf"WSPT +{separator} +([\d,.]+)", text)[1]
        expected = comparison.summary.loc["WSPT", "weighted_mean_flowtime"]
        assert float(cell.replace(",", "")) == pytest.approx(expected, rel=1e-3)


def test_a_sweeps_tables_do_not_depend_on_which_runs_were_stored_already():
    study = {"scenario": "tiny", "policies": ["FIFO", "LBLS2"]}
    fresh = fabsim.sweep(study, "out", jobs=1)
    stored = fabsim.load("out")

    assert "2 runs with seed 1, 0 of them new." in repr(stored)
    assert "2 runs with seed 1. " in stored.to_markdown()
    assert stored.to_markdown() == fresh.to_markdown()
    assert stored.to_latex() == fresh.to_latex()
