"""The site that `make docs` builds: it is whole, and it works from the disk with no network."""

import inspect
import os
import shutil
import subprocess
import sys
from functools import cache, cached_property
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import fabsim
import fabsim.gym
import policies

import pins
from support import ROOT, write

pytestmark = pytest.mark.manual


def copy_checkout(folder):
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, encoding="utf-8").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)


def make_docs(checkout):
    """Runs the Makefile's own recipe, but with the packages that are installed here."""
    return subprocess.run(
        ["make", "docs", "--assume-old=.venv/docs", f"BIN={Path(sys.executable).parent}"],
        cwd=checkout,
        env=os.environ | {"MAKEFLAGS": "", "PYTHONPATH": str(checkout)},
        capture_output=True,
        encoding="utf-8",
    )


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    checkout = tmp_path_factory.mktemp("checkout")
    copy_checkout(checkout)
    done = make_docs(checkout)
    assert done.returncode == 0, done.stderr
    return checkout / "build" / "html"


class Page(HTMLParser):
    """A built page's anchors and text, and each address that it links to or loads."""

    def __init__(self, file):
        super().__init__()
        self.anchors = set()
        self.addresses = []
        self.text = ""
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        for name, value in attributes:
            if name == "id":
                self.anchors.add(value)
            elif name in ("href", "src"):
                self.addresses.append((tag, value))

    def handle_data(self, text):
        self.text += text


def bad_addresses(folder):
    """Those that lead nowhere in the folder, or that would be loaded from a host.

    Sphinx misses some, such as any in raw HTML. A link to another site is not followed.
    """
    read = cache(Page)
    bad = []
    for file in sorted(folder.rglob("*.html")):
        for tag, address in read(file).addresses:
            scheme, host, path, _, anchor = urlsplit(address)
            target = (file.parent / unquote(path)).resolve() if path else file
            if scheme or host:
                is_good = tag == "a" or scheme == "data"
            elif target.is_file() and target.is_relative_to(folder):
                is_good = not anchor or unquote(anchor) in read(target).anchors
            else:
                is_good = False
            if not is_good:
                bad.append(f"{file.relative_to(folder)}: {address}")
    return bad


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_a_host(site):
    assert (site / "index.html").exists()
    assert bad_addresses(site) == []


def test_bad_addresses_are_found():
    good = ["#top", "b.html", "b.html#part", "https://example.invalid"]
    bad = ["#bottom", "c.html", "b.html#other", "../outside.html"]
    script = "https://example.invalid/script.js"
    links = "".join(f'<a href="{address}">link</a>' for address in good + bad)
    write("site/a.html", f'<h1 id="top">A</h1>{links}<script src="{script}"></script>')
    write("site/b.html", '<h1 id="part">B</h1>')
    write("outside.html", "")
    assert bad_addresses(Path("site").resolve()) == [f"a.html: {each}" for each in [*bad, script]]


def test_the_build_fails_on_a_broken_link_and_on_a_page_in_no_menu(tmp_path):
    copy_checkout(tmp_path)
    write("docs/in-no-menu.md", "# Forgotten\n")
    with Path("docs/glossary.md").open("a") as page:
        page.write("\n[a](no-page.md) [b](model.md#no-heading) [c](#not-here) ![d](no-image.png)\n")
    done = make_docs(tmp_path)
    assert done.returncode != 0
    for fault in ("in-no-menu", "no-page", "no-heading", "not-here", "no-image"):
        assert fault in done.stderr


def public_names():
    """All that is exported, and the methods and properties that fabsim gives its classes."""
    for package in (fabsim, fabsim.gym, policies):
        for name in package.__all__:
            full_name = f"{package.__name__}.{name}"
            yield full_name
            for base in getattr(getattr(package, name), "__mro__", ()):
                if package is not policies and base.__module__.startswith("fabsim."):
                    yield from (f"{full_name}.{method}" for method in public_methods(base))


def public_methods(cls):
    return [
        name
        for name, member in vars(cls).items()
        if not name.startswith("_")
        and (
            inspect.isfunction(member)
            or isinstance(member, property | cached_property | classmethod | staticmethod)
        )
    ]


def test_the_reference_has_every_public_name(site):
    """Give a new export its line in one of docs/reference/*.rst."""
    anchors = set().union(*(Page(file).anchors for file in site.glob("docs/reference/*.html")))
    names = set(public_names())
    assert {"fabsim.Comparison.save", "fabsim.gym.Agent", "policies.LBLS4"} <= names
    assert names - anchors == set()


def test_the_reference_has_every_command_and_option(site):
    text = Page(site / "docs/reference/commands.html").text
    usages = text.split("$ ")[1:]
    for command, flags in pins.flags().items():
        (usage,) = (usage for usage in usages if usage.startswith(f"{command} [OPTIONS]"))
        assert [flag for flag in flags if flag.startswith("--") and flag not in usage] == []


def test_every_notebook_shows_its_stored_plots(site):
    notebooks = sorted(ROOT.glob("notebooks/*.ipynb"))
    assert notebooks
    for notebook in notebooks:
        tags = [tag for tag, _ in Page(site / "notebooks" / f"{notebook.stem}.html").addresses]
        assert tags.count("img") == notebook.read_text("utf-8").count('"image/png": "') > 0


@pytest.fixture
def home(site, browser):
    """The home page, with the network off. An error, or a request outside the site, fails the test."""
    context = browser.new_context(offline=True)
    page = context.new_page()
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(site.as_uri()) or faults.append(sent.url))
    page.goto((site / "index.html").as_uri())
    yield page
    context.close()
    assert faults == []


@pytest.mark.browser
@pytest.mark.parametrize(
    ("words", "address"),
    [
        ("plot_gantt", "docs/reference/simulating.html#fabsim.Run.plot_gantt"),
        ("--day-first", "docs/reference/commands.html"),
        ("record_validity", "docs/model.html"),
        ("WSPT", "notebooks/2-"),
    ],
)
def test_search_works_offline(home, words, address):
    home.get_by_placeholder("Search").fill(words)
    home.keyboard.press("Enter")
    home.get_by_text("Search finished").wait_for()
    home.locator(f'#search-results a[href^="{address}"]').first.click()
    home.wait_for_url(lambda url: address in url)
    assert words in home.locator("article").inner_text()


@pytest.mark.browser
def test_the_site_follows_dark_mode(home):
    def brightness(scheme):
        home.emulate_media(color_scheme=scheme)
        colour = home.evaluate("getComputedStyle(document.body).backgroundColor")
        return max(map(int, colour.strip("rgb()").split(",")))

    assert brightness("dark") < 50 < 200 < brightness("light")
