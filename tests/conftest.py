import os
import shutil
import sys
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from fabsim.cli.app import app
from fabsim.experiments.engines import Engines

matplotlib.use("Agg")
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture(autouse=True)
def stay_on_simpy(request, monkeypatch):
    """Or else the engine under test would depend on what earlier tests have compiled.

    A slow test may choose, unless it is of the definition itself.
    """
    is_of_the_definition = request.path.parent.name in ("engine", "policies", "release")
    if is_of_the_definition or not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(Engines, "_pays_to_compile", lambda *arguments: False)


@pytest.fixture
def cli():
    """Runs a command in this process. A traceback fails the test."""
    return lambda *words: CliRunner().invoke(
        app, [str(word) for word in words], catch_exceptions=False
    )


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    path = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    assert path, "Install Chromium, or set CHROMIUM to its path."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-quic", "--disable-gpu"]
        )


@pytest.fixture
def visit(browser):
    """Opens a file with the network off. Any error, dialog or request fails the test."""
    context, faults = browser.new_context(offline=True), []

    def open_page(file):
        page, address = context.new_page(), Path(file).resolve().as_uri()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda request: (
                request.url.startswith((address, "data:")) or faults.append(request.url)
            ),
        )
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert faults == []
