"""Suggested commands, as sh reads them and as cmd.exe passes them to a program."""

import html
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

import fabsim
from fabsim.report import command_line

from support import ROOT, write

WORDS = [
    "LBLS2+IIP",
    "my study/scenario.toml",
    "산화/scenario.toml",
    "mine.py:rule(k=2, name='a b')",
    "R&D;<1>|^,@{x}[*]~#",
    "2%",
    r"a\b",
    "",
]
NO_QUOTING_SUITS_ALL = ["$HOME & co", 'say "no"', "`x`", "ends\\", r"\\server"]


def windows_words(line):
    """Microsoft's rules for a program's arguments. Only double quotes group words."""
    assert not re.search(r"[&|<>^(),;@{}]", re.sub(r'"[^"]*"', "", line.replace('\\"', "")))

    def unescaped(match):
        pairs, is_escaped = divmod(len(match[1]), 2)
        return "\\" * pairs + ('"' if is_escaped else "")

    words = re.findall(r'(?:"(?:\\.|[^"\\])*"|[^ "])+', line)
    return [re.sub(r'(\\*)"', unescaped, word) for word in words]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
def test_sh_gets_each_word_back(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    line = command_line(["printf", r"%s\n", *WORDS, *NO_QUOTING_SUITS_ALL])
    monkeypatch.undo()
    done = subprocess.run(["sh", "-c", line], capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.splitlines() == WORDS + NO_QUOTING_SUITS_ALL


def test_windows_gets_each_word_back_wherever_the_command_was_made():
    assert windows_words(command_line(WORDS)) == WORDS


def test_windows_gets_its_own_quoting_where_none_suits_all(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert windows_words(command_line(NO_QUOTING_SUITS_ALL)) == NO_QUOTING_SUITS_ALL


def test_a_windows_path_gets_forward_slashes():
    assert command_line([PureWindowsPath(r"C:\fab\scenario.toml")]) == "C:/fab/scenario.toml"


def test_init_and_import_suggest_a_command_for_any_shell(cli):
    log = write("log.csv", "lot,family,machine,ready,start,end\na,x,T1,0,0,60\n")
    suggestions = {
        "my study": cli("init", "my study").stdout,
        "my fab": fabsim.import_history(log, "my fab").finding,
    }
    for folder, message in suggestions.items():
        line = message[message.index("fabsim compare") :].strip()
        expected = ["fabsim", "compare", f"{folder}/scenario.toml"]
        assert windows_words(line) == shlex.split(line) == expected


@pytest.mark.slow
def test_a_report_gives_a_command_for_any_shell():
    write("mine.py", "def rule(lot, machine, state, k=1, tag=''):\n    return k\n")
    policy = "mine.py:rule(k=2, tag='a b')"
    fabsim.compare("tiny", [policy], out="out")
    report = Path("out/report.html").read_text("utf-8")
    line = html.unescape(re.search(r'<pre id="command">(.*)</pre>', report)[1])
    assert windows_words(line) == shlex.split(line)
    assert policy in windows_words(line)


def test_the_manuals_commands_suit_any_shell():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("scenarios/**/*.toml")]
    text = "\n".join(page.read_text("utf-8") for page in pages)
    blocks = "\n".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    lines = re.findall(r"^(?:fabsim|pip) .*", blocks, re.MULTILINE)
    lines += re.findall(r"^#   (fabsim .*)", text, re.MULTILINE)
    lines += re.findall(r"`((?:fabsim |pip |--)[^`\n]*)`", text)
    assert len(lines) > 20
    for line in lines:
        assert windows_words(line) == shlex.split(line, comments=True), line
