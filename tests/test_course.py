"""The course runs, its text is true of its outputs, and its words are explained."""

import json
import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fabsim

from support import ROOT, write

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
REFRESH = ROOT / "notebooks" / "refresh.py"
CLAIMS = tomllib.loads((ROOT / "tests" / "course_claims.toml").read_text("utf-8"))
GLOSSARY = (ROOT / "docs" / "glossary.md").read_text("utf-8")
IN_FULL = dict(
    re.findall(r"^\| `?([\w-]+)`? \| (.*?) \|", GLOSSARY.split("## Abbreviations")[1], re.MULTILINE)
)
ABBREVIATION = re.compile(r"\b(SMT2020|[A-Z]{2,}|[lfm]pr(?=\d))\d?\b")
PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)

# This runs in the notebook's kernel, before its claims.
HELPERS = """
import re
import tomllib
from pathlib import Path

import numpy as np

def near(value, target, tolerance):
    return abs(value - target) <= tolerance

def placed(run, lot):
    return tuple(run.lots.set_index("lot").loc[lot, ["machine", "start"]])

def families_of(run):
    return {f.name: (f.record_setup, f.record_validity) for f in run.trace.log.instance.families}

def idle_share(figures):
    return 1 - sum(figures[f"{work}_share"] for work in ("processing", "family_setup", "record_setup"))

def gain_of(result, row):
    return result.summary["gain_percent"][row]

def gains_surely(result, row):
    return result.summary["gain_percent_ci_low"][row] > 0

def warns(result, row, fault):
    is_shown = "Warning" in result._repr_html_()
    return is_shown and fault in result.summary["warnings"][row]

def along(sweep, policy, key):
    rows = sweep.summary[sweep.summary["policy"] == policy]
    return rows.set_index(key)["weighted_mean_flowtime"]
"""

each_notebook = pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)


def texts_of(file):
    cells = json.loads(file.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown"]


@pytest.mark.manual
@each_notebook
def test_a_notebook_and_its_answers_run_in_any_folder_and_bear_out_its_text(file, tmp_path):
    import nbformat
    from nbformat.v4 import new_code_cell

    notebook = nbformat.read(file, as_version=4)
    answers = PYTHON_BLOCK.findall(notebook.cells[-1].source)
    checks = {
        quotation: new_code_cell(f"assert ({check})", metadata={"tags": ["raises-exception"]})
        for quotation, check in CLAIMS[file.stem].items()
    }
    notebook.cells += [*map(new_code_cell, answers), new_code_cell(HELPERS), *checks.values()]
    runpy.run_path(REFRESH)["execute"](notebook, tmp_path)

    assert all(cell.execution_count for cell in checks.values())
    untrue = [
        f"{quotation}: {output.ename} {output.evalue}"
        for quotation, cell in checks.items()
        for output in cell.outputs
        if output.output_type == "error"
    ]
    assert not untrue, "\n".join(untrue)
    assert any(
        "image/png" in output.get("data", {})
        for cell in notebook.cells
        for output in cell.get("outputs", [])
    )


@each_notebook
def test_each_claim_quotes_its_notebook(file):
    text = file.read_text("utf-8")
    sources = "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"])
    assert [quotation for quotation in CLAIMS[file.stem] if quotation not in sources] == []


@each_notebook
def test_a_notebook_is_stored_small_with_its_outputs_and_no_paths(file):
    text = file.read_text("utf-8")
    assert file.stat().st_size < 1_000_000
    assert "image/png" in text
    assert not re.search(
        r'"execution_count": null|"stderr"|site-packages|fabsim\.\w+\.\w+ import|/tmp/|"iopub', text
    )


@each_notebook
def test_a_notebook_starts_with_what_it_teaches_and_is_listed(file):
    assert texts_of(file)[0].split("\n\n")[1].startswith("**You will learn**")
    assert f"({file.name})" in (file.parent / "README.md").read_text("utf-8")


@each_notebook
def test_an_abbreviation_is_spelled_out_where_it_first_appears(file):
    so_far = ""
    for text in texts_of(file):
        prose = PYTHON_BLOCK.sub("", text)
        so_far += prose.lower()
        for short in ABBREVIATION.findall(prose):
            assert short in IN_FULL, f"The glossary lacks {short}."
            assert IN_FULL[short].lower() in so_far, f"{short} is not spelled out."


def test_the_glossary_explains_every_bundled_policy():
    names = fabsim.policies().query("package == 'fabsim'")["policy"]
    kinds = {name.rstrip("0123456789") for name in names}
    assert [kind for kind in kinds if not re.search(rf"^\| `?{kind}`? \|", GLOSSARY, re.M)] == []


@each_notebook
def test_a_notebooks_links_lead_somewhere(file):
    for target in re.findall(r"\]\(([^)#]+)", "\n".join(texts_of(file))):
        assert (file.parent / target).exists(), target


def test_the_tutorial_is_true_of_the_starter_scenario():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    write("mine.py", PYTHON_BLOCK.search(tutorial)[1])
    fabsim.init("study")
    wspt = fabsim.run("study", "WSPT").metrics
    lbls4 = fabsim.run("study", "LBLS4").metrics
    mine = fabsim.run("study", "mine.py:stay_qualified").metrics

    assert "WSPT makes six record setups, where LBLS4 needs four" in tutorial
    assert (wspt["record_setups"], lbls4["record_setups"]) == (6, 4)
    assert "slightly worse than WSPT, and saves no record setup" in tutorial
    assert 1 < mine["weighted_flowtime"] / wspt["weighted_flowtime"] < 1.05
    assert mine["record_setups"] == wspt["record_setups"]


def refreshed(code):
    """Runs refresh.py on a new notebook with one cell."""
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, "small.ipynb")
    done = subprocess.run([sys.executable, REFRESH, "small.ipynb"], capture_output=True, text=True)
    return done, nbformat.read("small.ipynb", as_version=4).cells[0]


@pytest.mark.manual
def test_refreshing_keeps_outputs_but_no_stderr_timings_or_files():
    done, cell = refreshed(
        "import sys\n"
        "print('one', flush=True)\n"
        "print('a notice', file=sys.stderr, flush=True)\n"
        "print('two', flush=True)\n"
        "open('litter', 'w').close()"
    )
    assert done.returncode == 0, done.stderr
    assert [output.text for output in cell.outputs] == ["one\ntwo\n"]
    assert cell.metadata == {}
    assert not Path("litter").exists()


@pytest.mark.manual
@pytest.mark.parametrize(
    ("code", "cause"),
    [("import tempfile; tempfile.mkdtemp()", "shows a path"), ("1 / 0", "ZeroDivisionError")],
)
def test_refreshing_leaves_a_notebook_alone_if_it_fails_or_shows_a_path(code, cause):
    done, cell = refreshed(code)
    assert done.returncode != 0
    assert cause in done.stderr
    assert cell.outputs == []
