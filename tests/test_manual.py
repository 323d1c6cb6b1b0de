"""Every command and snippet in the README and the docs, run as a reader would."""

import inspect
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fabsim
from fabsim.engine.simulation import dispatch

import pins
from support import ROOT, write

README = ROOT / "README.md"
PAGES = sorted(ROOT.glob("docs/*.md"))
OTHER_PAGES = sorted(
    [*ROOT.glob("*.md"), *ROOT.glob("docs/reference/*.md"), *ROOT.glob("notebooks/*.md")]
)
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
WITH_OUR_PATH = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "MPLBACKEND": "Agg",
}


def succeeds(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{words[-1]}\n{done.stdout[-2000:]}{done.stderr[-2000:]}"


@pytest.mark.manual
@pytest.mark.parametrize(
    "page",
    [
        page
        for page in [README, *PAGES]
        if re.search("```(sh|python|toml)", page.read_text("utf-8"))
    ],
    ids=lambda page: page.name,
)
def test_a_pages_blocks_run_in_order(page):
    script = ""
    for file, language, text in BLOCK.findall(page.read_text("utf-8")):
        if file:
            write(file, text)
        elif language == "sh" and page != README:  # its commands need a clone, as below
            succeeds("bash", "-ec", text, env=WITH_OUR_PATH)
        elif language == "python":
            script += text
        elif language == "toml":
            assert tomllib.loads(text)
    succeeds(sys.executable, "-c", script, env=WITH_OUR_PATH)


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_no_block_escapes_under_another_name(page):
    """A block marked `bash`, or not marked at all, would be skipped in silence."""
    openings = re.findall(r"^ *```(.*)", page.read_text("utf-8"), re.MULTILINE)[::2]
    assert set(openings) <= {"sh", "python", "toml", "csv", "py", "text"}


def test_commands_that_are_only_shown_have_real_names_and_options():
    """Some are too slow to run here, or need a cluster or the reader's own data."""
    flags = pins.flags()
    lines = [
        line.partition("#")[0].strip()
        for page in [README, *PAGES]
        for _, language, text in BLOCK.findall(page.read_text("utf-8"))
        for line in text.splitlines()
        if language == "text" and line.startswith("fabsim ")
    ]
    assert lines
    for line in lines:
        command = max((name for name in flags if f"{line} ".startswith(f"{name} ")), key=len)
        assert command != "fabsim", line
        assert set(re.findall(r"--[\w-]+", line)) <= set(flags[command]), line


@pytest.mark.install
def test_the_readme_works_in_a_fresh_clone():
    succeeds("git", "clone", "--quiet", str(ROOT), "clone")
    commands = "".join(
        text for _, language, text in BLOCK.findall(README.read_text("utf-8")) if language == "sh"
    )
    # The whole suite is running already, and a notebook server would never end.
    env = os.environ | {
        "PYTEST_ADDOPTS": "-k tiny_schedule",
        "JUPYTER_ARGS": "--version",
        "MAKEFLAGS": "",
        "ARGS": "",
    }
    succeeds("bash", "-ec", commands, cwd="clone", env=env)
    assert Path("clone/results/demo/report.html").exists()
    quoted = re.findall(r"^> (.*)", README.read_text("utf-8"), re.MULTILINE)
    assert " ".join(quoted) == fabsim.load("clone/results/demo").finding


@pytest.mark.parametrize(
    "page", [*PAGES, *OTHER_PAGES], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_architecture_page_shows_the_main_loop_as_it_is():
    assert inspect.getsource(dispatch) in (ROOT / "docs" / "architecture.md").read_text("utf-8")
