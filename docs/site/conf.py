"""How Sphinx makes the site. `make docs` runs it, and menu.md lists the pages.

The source folder is the whole checkout, so a relative link means the same here as it does there.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import fabsim

HERE = Path(__file__).parent
sys.path.append(str(HERE))  # for docstrings.py

project = "fabsim"
release = fabsim.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "docstrings"]

root_doc = "README"
include_patterns = ["*.md", "docs/**", "notebooks/*"]
exclude_patterns = [".*", "build", "results", "docs/site"]
myst_heading_anchors = 6  # links name a heading as they do on GitHub
smartquotes = False  # or else --json would get a dash
nb_execution_mode = "off"  # show the stored outputs

html_theme = "furo"
html_title = f"fabsim {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # it fetches each page, which a browser refuses for local files

default_role = "literal"  # docstrings put code in single backticks
autodoc_default_options = {"members": True, "inherited-members": True}
autodoc_member_order = "groupwise"
napoleon_attr_annotations = False  # they would name modules that are not public
toc_object_entries_show_parents = "hide"


def command_reference() -> str:
    """Every command's help, as Typer writes it in Markdown."""
    command = [sys.executable, "-m", "typer", "fabsim.cli.app", "utils", "docs", "--name", "fabsim"]
    text = subprocess.check_output(command, text=True)
    text = re.sub(r"\*\*Commands\*\*:\n\n(\* .*\n)+", "", text)  # these lists cut their sentences
    return f"#{text}"  # the page has a title already


def add_generated_parts(app: Sphinx, page: str, source: list[str]) -> None:
    """Adds what only the site can show, so that the pages themselves stay plain Markdown."""
    if page == root_doc:
        source[0] += "\n" + (HERE / "menu.md").read_text("utf-8")
    elif page == "docs/reference/commands":
        source[0] += "\n" + command_reference()


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Gives the home page the name that people and web servers look for."""
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Sphinx calls this once, before it reads any page."""
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_generated_parts)
    app.connect("build-finished", write_index)
